"""What a proof about a file of equations may name."""

import math
from collections import Counter
from fractions import Fraction
from functools import lru_cache

from replicate.base.numbers import as_written, exact_text
from replicate.model.equations.family import EquationFile
from replicate.proof.flow_meanings import determinant_meanings
from replicate.proof.theory import Theory

_MOST_FOR_A_DETERMINANT = 4  # variables


def _jacobian(names: tuple[str, ...]) -> dict[str, str]:
    """J_x_w for each entry, and J_xw too unless that could be read in two ways."""
    meanings, pairs = {}, []
    for i, row in enumerate(names):
        for k, column in enumerate(names):
            meanings[f"_J{i}{k}"] = f"slope({row}_dot, {column})"
            pairs += [(f"J_{row}{gap}{column}", f"_J{i}{k}") for gap in ("", "_")]
    uses = Counter(name for name, _ in pairs)
    meanings |= {name: entry for name, entry in pairs if uses[name] == 1}
    meanings["trace"] = " + ".join(f"_J{k}{k}" for k in range(len(names)))
    meanings["divergence"] = "trace"
    if len(names) <= _MOST_FOR_A_DETERMINANT:
        meanings |= determinant_meanings(len(names))
    return meanings


@lru_cache(maxsize=16)
def theory_of_equations(file: EquationFile) -> Theory:
    """The model's Theory. The spare variables s and t give way to any name that the file has."""
    names = file.plain_names
    rates = {f"{name}_dot": text for name, text in zip(names, file.formulas, strict=True)}
    familiar = {
        k: one.inside(Fraction(3 + i, 13 * (len(file.shares) if k in file.shares else 1)))
        for i, (k, one) in enumerate(file.ranges.items())
    }
    refused = {}
    if len(names) != 2:
        refused = {
            word: f"'{word}' needs a plane, of two variables. This model has {len(names)}"
            for word in ("lyapunov", "second_lyapunov")
        }
    if len(names) > _MOST_FOR_A_DETERMINANT:
        refused["determinant"] = f"'determinant' is for up to {_MOST_FOR_A_DETERMINANT} variables"
    spare = [name for name in ("s", "t") if name not in {*names, *file.given, *file.definitions}]
    return Theory(
        variables=(*file.parameters, *names, *spare),
        whole=file.whole,
        parameters=file.parameters,
        counts=(),
        familiar={
            **{name: str(as_written(round(value, 1) or value)) for name, value in familiar.items()},
            **{name: str(as_written(value)) for name, value in file.defaults.items()},
        },
        meanings={"pi": "pi(0)", **rates, **_jacobian(names), **file.definitions},
        quantities={},
        shares=(),
        yielding=frozenset(file.definitions),
        refused=refused,
        state=names,
        partial_shares=file.shares,
        limits={
            name: tuple(
                f"{name} {sign} {exact_text(end)}"
                for sign, end in zip((">=", "<="), ends, strict=True)
                if math.isfinite(end)
            )
            for name, ends in file.ranges.items()
        },
    )
