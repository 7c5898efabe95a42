"""The measure of a finite population."""

from functools import partial

from replicate.base.numbers import Approximate, give_or_take
from replicate.claims.measures.measure import Measure, Point, pointwise
from replicate.dynamics.engines.interface import Engine
from replicate.gate.tables import Row
from replicate.model.game import Family
from replicate.populations.analysis import FiniteResult, analyse_population, checked_population
from replicate.populations.population import MOVES


def _strength_key(family: Family) -> str:
    return "selection" if "beta" in family.parameters else "beta"


def mean_shares_in(found: FiniteResult, mu: float) -> list[float | None]:
    """The mean shares with their errors. Mutation alone keeps each above mu/3."""
    if found.mean is None or found.error_bound is None:
        return [None] * 3
    error = found.error_bound + 1e-14
    return [Approximate(v, max(v - error, mu / 3), v + error) for v in found.mean.values()]


def fixation_chance(found: FiniteResult, resident: str, invader: str) -> float:
    """The chance with its error, which grows with its logarithm. An underflow is no exact 0."""
    chance, size = found.fixation[resident][invader], abs(found.log10_fixation[resident][invader])
    return give_or_take(chance, 1e-11 * (1 + size) * chance + 1e-306)


def _finite(family: Family, point: Point, _: Engine, *, again: bool = False) -> Row:
    game, beta = family.at(point), point[_strength_key(family)]
    found = analyse_population(
        checked_population(game, point["population"], beta, point["mu"]), again=again
    )
    chances = (fixation_chance(found, game.strategies[b], game.strategies[a]) for a, b in MOVES)
    return *mean_shares_in(found, point["mu"]), found.current, *chances


def finite_measure(family: Family) -> Measure:
    """The measure `finite`, whose columns are named after the family's strategies."""
    names = family.plain_names
    fixation = (f"fix_{names[a]}_in_{names[b]}" for a, b in MOVES if max(a, b) < len(names))
    return Measure(
        ("mu", "population", _strength_key(family)),
        ("mean_x", "mean_y", "mean_z", "current", *fixation),
        pointwise(_finite),
        recompute=pointwise(partial(_finite, again=True)),
        integrates=False,
    )
