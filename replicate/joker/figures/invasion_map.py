"""Fig. 1: the regions of the (d, r) plane, found from the payoffs of single mutants."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pydantic import Field, model_validator

from replicate.base.errors import InputError
from replicate.base.numbers import as_written
from replicate.config.validation import Spec
from replicate.dynamics.engines.interface import Engine
from replicate.figures.drawing.style import GREY, INK, Tables, new_figure
from replicate.gate.prose import number_text
from replicate.gate.tables import Table, tables_of
from replicate.joker.figures.spec import GroupSize, kind_of
from replicate.joker.invasion import INVASIONS, invasion_gain, invasion_region
from replicate.joker.payoffs import JokerPayoffs, Strategy

TABLES = {
    "landmarks": ("n", "r_max", "d1", "d_max"),
    "boundaries": ("d", "r_upper", "r_lower"),
    "regions": ("d", "r", "region"),
    "invasions": ("region", "mutant", "resident"),
}
_CELLS = 24
_FILLS = {"I": "#FFF6B8", "II": "#C9E9C0", "III": "#A9CFF0"}
_NAMES = {"I": "Cycle", "II": "Bistability", "III": "Joker invasion"}
_CORNERS = {"C": np.array([0.5, 0.72]), "D": np.array([0.2, 0.17]), "J": np.array([0.8, 0.17])}


class Parameters(Spec):
    """The group, the population, and how far the d axis runs."""

    n: GroupSize
    population: int = Field(le=10**9)
    d_max: float = Field(gt=0, le=1e6)

    @model_validator(mode="after")
    def _has_bound(self) -> Self:
        if self.population <= self.n:
            raise InputError(f"population = {self.population} is too small: it must exceed n")
        return self


def _root(affine: Callable[[Fraction], Fraction]) -> Fraction:
    return affine(Fraction(0)) / (affine(Fraction(0)) - affine(Fraction(1)))


def compute(given: Parameters, _: Engine) -> dict[str, Table]:
    """All in exact fractions, so that no grid point falls on the wrong side of a line."""
    n, size, d_max = given.n, Fraction(given.population), as_written(given.d_max)

    def break_even(d: Fraction, mutant: Strategy, resident: Strategy) -> Fraction:
        return _root(lambda r: invasion_gain(JokerPayoffs(n, r, d), size, mutant, resident))

    r_max = break_even(Fraction(0), "D", "C")
    d1 = _root(lambda d: break_even(d, "C", "J") - r_max)
    centres = [Fraction(2 * k + 1, 2 * _CELLS) for k in range(_CELLS)]
    games = [JokerPayoffs(n, 1 + (r_max - 1) * b, d_max * a) for a in centres for b in centres]
    regions = [invasion_region(game, size) for game in games]
    examples = {region: game for region, game in zip(regions, games, strict=True) if region}
    damages = [d_max * k / 10 for k in range(11)]
    return tables_of(
        TABLES,
        landmarks=[(n, r_max, d1, d_max)],
        boundaries=[(d, break_even(d, "C", "J"), break_even(d, "J", "C")) for d in damages],
        regions=[(game.d, game.r, region) for game, region in zip(games, regions, strict=True)],
        invasions=[
            (region, *pair)
            for region, game in sorted(examples.items())
            for pair in INVASIONS
            if invasion_gain(game, size, *pair) > 0
        ],
    )


def draw(tables: Tables, given: Parameters) -> Figure:
    """The plane, and beside it each region's invasions."""
    figure = new_figure(3.9)
    grid = figure.add_gridspec(3, 2, width_ratios=(4.2, 1))
    axes = figure.add_subplot(grid[:, 0])
    n, r_max, d1, d_max = map(float, tables["landmarks"].rows[0])  # type: ignore[arg-type]
    d, upper, lower = (np.array(tables["boundaries"][name]) for name in ("d", "r_upper", "r_lower"))
    bands: dict[str, tuple[Any, Any]] = {
        "I": (upper, np.maximum(upper, r_max)),
        "II": (lower, upper),
        "III": (1, lower),
    }
    for place, (region, (bottom, top)) in enumerate(bands.items()):
        axes.fill_between(d, bottom, top, color=_FILLS[region], linewidth=0)
        if (inside := tables["regions"].where(region=region)).rows:
            centre = [float(np.mean(inside["d"])), float(np.mean(inside["r"]))]
            if abs(centre[1] - n) < 0.06 * (r_max - 1):  # keep clear of the dashed line
                centre[1] = n + 0.12 * (r_max - 1)
            axes.text(
                centre[0], centre[1], region, size=14, weight="bold", ha="center", va="center"
            )
            _invasions(figure.add_subplot(grid[place, 1]), region, tables["invasions"])
    for line, label, share in (
        (upper, "$r = 1 + (n-1)\\,d$", 0.3),
        (lower, "$r = 1 + d/(M-1)$", 0.4),
    ):
        axes.plot(d, line, color=INK, lw=1)
        at = share * min(d_max, float(np.interp(r_max, line, d)))
        angle = float(np.degrees(np.arctan2(line[1] - line[0], d[1])))
        where = at, float(np.interp(at, d, line))
        axes.annotate(
            label,
            where,
            (13, -2) if line is upper else (0, 4),
            textcoords="offset points",
            rotation=angle,
            transform_rotates_text=True,
            rotation_mode="anchor",
            ha="center",
        )
    axes.axhline(n, color=GREY, lw=0.7, ls="--")
    axes.axvline(d1, color=GREY, lw=0.7, ls=":")
    axes.set(xlim=(0, d_max), ylim=(1, r_max), xlabel="Damage, $d$", ylabel="Gain factor, $r$")
    axes.spines[:].set_visible(True)
    axes.secondary_yaxis("right").set_ticks([n, r_max], ["$n$", r"$r_{\rm max}$"], size=11)
    if d1 < d_max:
        axes.secondary_xaxis("top").set_ticks([d1], ["$d_1$"], size=11)
    sizes = f"$n$ = {given.n},  $M$ = {number_text(float(given.population))}"
    axes.text(1, 1.02, sizes, transform=axes.transAxes, ha="right")
    return figure


def _invasions(axes: Axes, region: str, invasions: Table) -> None:
    axes.set(xticks=[], yticks=[], xlim=(0, 1), ylim=(0, 0.88), facecolor=_FILLS[region])
    axes.spines[:].set_visible(True)
    axes.set_title(f"{region}. {_NAMES[region]}", pad=3)
    for name, corner in _CORNERS.items():
        axes.text(*corner, name, size=12, ha="center", va="center_baseline")  # type: ignore[call-arg]
    own = invasions.where(region=region)
    for mutant, resident in zip(own["mutant"], own["resident"], strict=True):
        style = {"arrowstyle": "-|>", "color": INK, "shrinkA": 8, "shrinkB": 8, "lw": 1}
        axes.annotate("", tuple(_CORNERS[mutant]), tuple(_CORNERS[resident]), arrowprops=style)


KIND = kind_of(Parameters, TABLES, compute, draw)
