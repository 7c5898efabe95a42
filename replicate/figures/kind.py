"""What a kind of figure is: how to read its parameters, compute its tables and draw them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

from matplotlib.figure import Figure

from replicate.base.errors import InputError, error_of, faults_of
from replicate.config.faults import Faults
from replicate.config.reading import TomlTable, at_key
from replicate.config.validation import require_known
from replicate.dynamics.engines.interface import Engine
from replicate.figures.drawing.style import Tables
from replicate.gate.prose import require_placeholders
from replicate.gate.spec import FigureSpec
from replicate.gate.tables import Schema, Table
from replicate.model.flow_family import ModelFamily
from replicate.populations.update_rules import FERMI, UpdateRule, update_rule

Given = TypeVar("Given")


@dataclass(frozen=True)
class Kind(Generic[Given]):
    """`read` validates a config's parameters for a game. A kind may be `only` for some models."""

    read: Callable[[Any, TomlTable], Given]  # of the sort of family whose catalogue has the kind
    tables: Callable[[Given], Schema]
    compute: Callable[[Given, Engine], dict[str, Table]]
    draw: Callable[[Tables, Given], Figure]
    only: type[ModelFamily] | None = None
    takes_rule: bool = False  # its parameters have `update` and `fitness`, which a study may set


Catalogue: TypeAlias = Mapping[str, Kind[Any]]  # each kind has a type of parameters of its own


@dataclass(frozen=True)
class FigurePlan(Generic[Given]):
    """A kind, and parameters that are valid for it."""

    kind: Kind[Given]
    given: Given


def _under_rule(parameters: TomlTable, family: ModelFamily, default: UpdateRule) -> TomlTable:
    """The parameters with their rule spelt out, if it is not the usual one."""
    own = {name: value for name, value in parameters.items() if name not in family.parameters}
    with at_key("parameters"):
        rule = update_rule(own.get("update"), own.get("fitness"), default)
    return parameters if rule == FERMI else {**parameters, **rule.keys}


def plan_figure(
    spec: FigureSpec, family: ModelFamily, kinds: Catalogue, rule: UpdateRule = FERMI
) -> FigurePlan[Any]:
    """Validate the rest of a figure's config. `rule` is the study's."""
    usable = [name for name, kind in kinds.items() if isinstance(family, kind.only or ModelFamily)]
    if spec.kind in kinds and spec.kind not in usable:
        raise InputError(
            f"kind: '{spec.kind}' is not for this model. Use one of: {', '.join(usable)}."
        )
    require_known("kind", "kind of figure", spec.kind, usable)
    kind = kinds[spec.kind]
    parameters = _under_rule(spec.parameters, family, rule) if kind.takes_rule else spec.parameters
    faults = Faults()
    for name in spec.assumed:
        with faults.noted():
            require_known("assumed", "parameter", name, {**family.defaults, **parameters})
    try:
        tables = kind.tables(given := kind.read(family, parameters))
    except InputError as error:
        raise error_of([*faults_of(error), *faults.found]) from None
    with faults.noted():
        spec.tolerance.require_columns(tables)
    for key, text in ("caption", spec.caption), *(("notes", note) for note in spec.notes):
        with faults.noted():
            require_placeholders(key, text, tables)
    faults.require_none()
    return FigurePlan(kind, given)
