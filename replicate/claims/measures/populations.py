"""The measures of a finite population."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from replicate.base.errors import InputError
from replicate.base.numbers import Approximate, give_or_take
from replicate.claims.measures.measure import Measure, Point, pointwise
from replicate.dynamics.engines.interface import Engine
from replicate.gate.tables import Row
from replicate.model.game import Family
from replicate.populations.analysis import (
    FiniteResult,
    analyse_population,
    checked_population,
    size_obstacle,
)
from replicate.populations.population import Population, moves_among
from replicate.populations.update_rules import FERMI, UpdateRule

# A measure's row at a point, given a function that analyses the population at any point.
RowMaker: TypeAlias = Callable[[Callable[[Point], FiniteResult], Point], Row]
_UNDERFLOW = 1e-306


def strength_key(family: Family) -> str:
    """The key for the strength of selection, which gives way to a game's own beta."""
    return "selection" if "beta" in family.parameters else "beta"


def _population_at(family: Family, point: Point, *, rule: UpdateRule, mutates: bool) -> Population:
    """A mean that is too costly still exists, so it is refused, and never reported as missing."""
    beta, mu = point[strength_key(family)], point["mu"] if mutates else 0
    population = checked_population(family.at(point), point["population"], beta, mu, rule)
    if mu and (too_large := size_obstacle(population)):
        raise InputError(
            f"population = {population.size} is out of range. {too_large} "
            "The measure 'rare_mutation' takes larger populations."
        )
    return population


def _row(
    make: RowMaker,
    population_at: Callable[[Family, Point], Population],
    family: Family,
    point: Point,
    _: Engine,
    *,
    again: bool = False,
) -> Row:
    return make(lambda at: analyse_population(population_at(family, at), again=again), point)


def population_measure(
    needs: tuple[str, ...], columns: tuple[str, ...], make: RowMaker, rule: UpdateRule = FERMI
) -> Measure:
    """A measure of a finite population under one rule, which can be had under any other."""
    population_at = partial(_population_at, rule=rule, mutates="mu" in needs)
    return Measure(
        needs,
        columns,
        pointwise(partial(_row, make, population_at)),
        recompute=pointwise(partial(_row, make, population_at, again=True)),
        integrates=False,
        require=population_at,
        with_rule=partial(population_measure, needs, columns, make),
    )


def mean_shares_in(found: FiniteResult) -> list[float | None]:
    """The mean shares with their errors. That of a type that dies out for good is exactly 0."""
    process = found.process
    if found.mean is None or found.error_bound is None:
        return [None] * process.types
    (lasting,), error = process.closed_classes, found.error_bound + 1e-14
    floors = process.rule.least_shares(process.mutation).tolist()
    return [
        Approximate(share, max(share - error, min(floor * (1 - 1e-14), share)), share + error)
        if k in lasting and len(lasting) > 1
        else share
        for k, (share, floor) in enumerate(zip(found.mean.values(), floors, strict=True))
    ]


def _with_log_error(chance: float, log_error: float) -> float:
    """An underflow is no exact 0."""
    return give_or_take(chance, math.expm1(min(log_error, 700)) * chance + _UNDERFLOW)


def fixation_chance(found: FiniteResult, resident: str, invader: str) -> float:
    """The chance with its error, which grows with its logarithm."""
    return _with_log_error(found.fixation[resident][invader], found.log_error(resident, invader))


def _fixation_chances(found: FiniteResult) -> list[float]:
    names = list(found.fixation)
    return [fixation_chance(found, names[b], names[a]) for a, b in moves_among(len(names))]


def _fixation_columns(family: Family) -> list[str]:
    names = family.plain_names
    return [f"fix_{names[a]}_in_{names[b]}" for a, b in moves_among(len(names))]


def _rare_shares_in(found: FiniteResult) -> list[float | None]:
    """Each is a ratio of sums over trees, and a tree has one chance of fixation from each type."""
    if found.rare_mutation is None:
        return [None] * len(found.fixation)
    (lasting,), rows = found.process.closed_classes, found.fixation.items()
    error = 2 * sum(max(found.log_error(a, b) for b in row) for a, row in rows)
    return [
        _with_log_error(share, error) if k in lasting and len(lasting) > 1 else share
        for k, share in enumerate(found.rare_mutation.values())
    ]


def _finite(analyse: Callable[[Point], FiniteResult], point: Point) -> Row:
    found = analyse(point)
    current = [found.current] if found.process.types == 3 else []
    return *mean_shares_in(found), *current, *_fixation_chances(found)


def _rare_mutation(analyse: Callable[[Point], FiniteResult], point: Point) -> Row:
    found = analyse(point)
    return *_rare_shares_in(found), *_fixation_chances(found)


def stationary_columns(family: Family) -> tuple[str, ...]:
    """The mean of each share, and for three strategies the current."""
    means = tuple(f"mean_{label}" for label in family.share_labels)
    return (*means, "current") if family.size == 3 else means


def finite_measure(family: Family) -> Measure:
    """The measure `finite`, whose columns are named after the family's strategies."""
    columns = *stationary_columns(family), *_fixation_columns(family)
    return population_measure(("mu", "population", strength_key(family)), columns, _finite)


def rare_mutation_measure(family: Family) -> Measure:
    """The measure `rare_mutation`: the share of time in each pure state, and fixation."""
    columns = *(f"share_{name}" for name in family.plain_names), *_fixation_columns(family)
    return population_measure(("population", strength_key(family)), columns, _rare_mutation)
