"""Fig. 1: the regions of the (d, r) plane, found from the payoffs of single mutants."""

from collections.abc import Callable
from fractions import Fraction
from typing import Self

from pydantic import Field, model_validator

from replicate.errors import InputError
from replicate.harness.spec import Spec
from replicate.harness.table import Table, tables_of
from replicate.model.game import JokerRules, Strategy
from replicate.model.invasion import INVASIONS, invasion_gain, invasion_region
from replicate.paper.figures.spec import GroupSize
from replicate.solve.engines.interface import Engine
from replicate.values import as_written

TABLES = {
    "landmarks": ("n", "r_max", "d1", "d_max"),
    "boundaries": ("d", "r_upper", "r_lower"),
    "regions": ("d", "r", "region"),
    "invasions": ("region", "mutant", "resident"),
}
_CELLS = 24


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
        return _root(lambda r: invasion_gain(JokerRules(n, r, d), size, mutant, resident))

    r_max = break_even(Fraction(0), "D", "C")
    d1 = _root(lambda d: break_even(d, "C", "J") - r_max)
    centres = [Fraction(2 * k + 1, 2 * _CELLS) for k in range(_CELLS)]
    games = [JokerRules(n, 1 + (r_max - 1) * b, d_max * a) for a in centres for b in centres]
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
