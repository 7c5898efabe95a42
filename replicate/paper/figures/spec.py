"""The keys of a figure's config, and the parameter types that the kinds share."""

from dataclasses import dataclass
from importlib import import_module
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from replicate.errors import InputError
from replicate.harness.prose import require_placeholders
from replicate.harness.spec import Spec, TaskSpec, Text, require_known, validated
from replicate.harness.table import Table
from replicate.model.game import MAX_GROUP, Game
from replicate.paper.figures import KINDS
from replicate.solve.engines.interface import Engine
from replicate.solve.sweeps.grid import parse_axis

MAX_RANGE = 200


def _rising_positive(text: str) -> str:
    axis = parse_axis("the range", text)
    if not (2 <= axis.count <= MAX_RANGE and 0 < axis.listed[0] < axis.listed[1] <= 100):
        raise InputError(
            f"{text!r} must rise from above 0 to at most 100, in 2 to {MAX_RANGE} steps"
        )
    return text


def _rates(text: str) -> str:
    if min(range_values(text)) < 1e-12 or max(range_values(text)) > 1:
        raise InputError(f"{text!r} is out of range: use rates from 1e-12 to 1")
    return text


def _distinct(values: list[Any]) -> list[Any]:
    if len(set(values)) < len(values):
        raise InputError("each value may be listed once")
    return values


GroupSize = Annotated[int, Field(ge=2, le=MAX_GROUP)]
Damage = Annotated[float, Field(ge=0, le=100)]
PositiveDamage = Annotated[float, Field(gt=0, le=100)]
Rate = Annotated[float, Field(ge=1e-12, le=1)]
Range = Annotated[str, AfterValidator(_rising_positive)]
RateRange = Annotated[Range, AfterValidator(_rates)]
Distinct = AfterValidator(_distinct)


def range_values(text: str) -> list[float]:
    """The values of a Range."""
    return parse_axis("the range", text).all_values()


class GameParameters(Spec):
    """A group size and a gain that make a dilemma."""

    n: GroupSize
    r: float

    @model_validator(mode="after")
    def _is_dilemma(self) -> Self:
        self.game(0)
        return self

    @property
    def d_edge(self) -> float:
        """The damage at which region I ends."""
        return (self.r - 1) / (self.n - 1)

    def game(self, d: float) -> Game:
        """The game with this damage."""
        return Game(self.n, self.r, d)


class FigureSpec(TaskSpec):
    """configs/figures/<id>.toml. `assumed` lists the parameters that the paper does not give."""

    kind: Text
    title: Text
    caption: Text
    alt: Text
    assumed: list[str] = []
    parameters: dict[str, Any]


@dataclass(frozen=True)
class FigurePlan:
    """A kind, and parameters that are valid for it."""

    kind: str
    parameters: Spec

    def compute(self, engine: Engine) -> dict[str, Table]:
        """The figure's tables."""
        return dict(import_module(f"{__package__}.{self.kind}").compute(self.parameters, engine))


def plan_figure(data: dict[str, Any]) -> tuple[FigureSpec, FigurePlan]:
    """Validate everything in a figure's config."""
    spec = validated(FigureSpec, data)
    require_known("kind", "kind of figure", spec.kind, KINDS)
    kind = import_module(f"{__package__}.{spec.kind}")
    parameters = validated(kind.Parameters, spec.parameters, "parameters")
    for name in spec.assumed:
        require_known("assumed", "parameter", name, kind.Parameters.model_fields)
    spec.tolerance.require_columns(kind.TABLES)
    for key, text in ("caption", spec.caption), *(("notes", note) for note in spec.notes):
        require_placeholders(key, text, kind.TABLES)
    return spec, FigurePlan(spec.kind, parameters)
