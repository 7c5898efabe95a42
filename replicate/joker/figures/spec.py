"""What the joker game's kinds of figure share."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Self, TypeVar

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pydantic import AfterValidator, Field, model_validator

from replicate.base.errors import InputError
from replicate.config.reading import TomlTable
from replicate.config.validation import Spec, validated
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.sweeps.grid import parse_axis
from replicate.figures.drawing.style import GREY, Tables
from replicate.figures.kind import Kind
from replicate.figures.settings import MAX_RANGE
from replicate.gate.tables import Schema, Table
from replicate.joker.game import MAX_GROUP, Game, Jokers
from replicate.model.game import Family

Given = TypeVar("Given", bound=Spec)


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


def _distinct(values: list[float]) -> list[float]:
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


def _read(model: type[Given], _: Family, parameters: TomlTable) -> Given:
    return validated(model, parameters, "parameters")


def kind_of(
    model: type[Given],
    tables: Schema,
    compute: Callable[[Given, Engine], dict[str, Table]],
    draw: Callable[[Tables, Given], Figure],
) -> Kind[Given]:
    """A kind that is only for the joker game."""
    return Kind(partial(_read, model), lambda _: tables, compute, draw, only=Jokers)


def region_edge(axes: Axes, d: float) -> None:
    """The line between regions I and II, on axes whose abscissa is d."""
    axes.axvline(d, color=GREY, lw=0.7, ls="--")
    where: dict[str, Any] = {"xycoords": axes.get_xaxis_transform(), "textcoords": "offset points"}
    axes.annotate("edge of region I", (d, 0), (-11, 5), rotation=90, size=9, color=GREY, **where)
