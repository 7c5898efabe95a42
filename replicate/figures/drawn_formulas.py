"""Formulas that a figure draws. They may use the model's own names, and its rates such as x_dot."""

from collections.abc import Collection, Mapping

import numpy as np

from replicate.base.intervals import Array
from replicate.base.numbers import as_written
from replicate.formula.circuit import Circuit, Program
from replicate.formula.circuit_building import Builder
from replicate.formula.functions import DRAWN_FUNCTIONS
from replicate.formula.tree import Node
from replicate.formula.vocabulary import Vocabulary
from replicate.model.equations.family import EquationFile
from replicate.model.flow_family import ModelFamily
from replicate.model.in_floats import floats_of
from replicate.model.typed_formulas import require_small


def named_formulas(family: ModelFamily) -> dict[str, str]:
    """Those of a file of equations, with its rates. A game's are in the counts, and so left out."""
    if not isinstance(family, EquationFile):
        return {}
    rates = zip(family.plain_names, family.formulas, strict=True)
    return {**family.definitions, **{f"{name}_dot": text for name, text in rates}}


def admit_drawn(tree: Node, names: Collection[str], family: ModelFamily) -> None:
    """Raise InputError unless the formula is well formed. It may set the model's variables."""
    state = family.plain_names if isinstance(family, EquationFile) else ()
    known, named = [*names, *state], named_formulas(family)
    Vocabulary([*known, "pi"], DRAWN_FUNCTIONS, named, known, any_power=True).admit(tree)
    require_small(tree, named)


def drawn_values(
    tree: Node, family: ModelFamily, fixed: Mapping[str, float], varying: Mapping[str, Array]
) -> Array:
    """The formula's values, with NaN where it has none."""
    circuit = Circuit()
    known = {name: circuit.number(as_written(value)) for name, value in fixed.items()}
    known |= {name: circuit.input(name) for name in varying}
    (values,) = floats_of(Program([Builder(circuit, known, named_formulas(family))(tree)]), varying)
    return np.where(np.isfinite(values), values, np.nan)
