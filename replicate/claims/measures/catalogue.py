"""The numbers that a claim's numerical check can ask for, at each of many parameter points."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from replicate.base.errors import ComputationError
from replicate.base.numbers import Approximate, as_written, give_or_take
from replicate.claims.measures.hopf import (
    CRITICAL_RATE,
    HOPF,
    enclosed_hopf,
    landmark_rates,
)
from replicate.claims.measures.measure import (
    STARTS,
    Landmark,
    Measure,
    Point,
    Proved,
    Reading,
    attempted,
    in_batches,
    pointwise,
    start_at,
    with_a_moving_start,
)
from replicate.claims.subject import BringsItsOwn
from replicate.dynamics.cycles.enclosure_guesses import proved_cycle
from replicate.dynamics.cycles.measurement import SHAPE_COLUMNS, Path, shape_row
from replicate.dynamics.cycles.return_map import AT_REST, Fate
from replicate.dynamics.engines.interface import TOLERANCE, Engine
from replicate.dynamics.equilibria.census import counted_equilibria, mixed_equilibria
from replicate.dynamics.fates.attractors import SORTS, Survey
from replicate.dynamics.fates.of_batch import (
    FATE_COLUMNS,
    fate_row,
    fates,
    settled,
    share_with_error,
)
from replicate.dynamics.linearisation import select
from replicate.model.family import Family
from replicate.model.game import Rules
from replicate.populations.analysis import (
    FiniteResult,
    analyse_population,
    checked_population,
)
from replicate.populations.population import MOVES

ATTRACTOR_COLUMNS = ("count", "equilibria", "lines", "cycles", "families", "boundary_cycles")
_LAP_ERROR = 1e-8


def fates_at(family: Family, points: Sequence[Point], engine: Engine) -> list[tuple[Rules, Fate]]:
    """Each point's game, and the fate of its start."""
    found = {}
    for places, games in in_batches(family, points):
        rates = np.array([points[k]["mu"] for k in places], float)
        starts = np.array([start_at(points[k]) for k in places]).T
        for index, fate in enumerate(
            fates(games, rates, engine, starts, quick=engine.tolerance > TOLERANCE)
        ):
            found[places[index]] = select(games, index), fate
    resting = (k for k, (_, fate) in found.items() if fate.reason == AT_REST)
    moved = {k: p for k in resting if (p := with_a_moving_start(family, points[k])) != points[k]}
    if moved:
        found.update(zip(moved, fates_at(family, list(moved.values()), engine), strict=True))
    return [found[place] for place in range(len(points))]


def _fate(family: Family, points: Sequence[Point], engine: Engine) -> list[Reading]:
    return [attempted(fate_row, fate) for _, fate in fates_at(family, points, engine)]


def _cycle(family: Family, points: Sequence[Point], engine: Engine) -> list[Reading]:
    pairs = zip(points, fates_at(family, points, engine), strict=True)
    return [attempted(shape_row, game, p["mu"], engine, fate) for p, (game, fate) in pairs]


def _size_row(rules: Rules, mu: float, engine: Engine, fate: Fate) -> tuple[Any, ...]:
    if settled(fate).outcome != "cycle":
        return fate.outcome, None, None, None
    path = Path.around(rules, mu, engine, fate)
    peaks = path.maximum(lambda s: s[0]), path.maximum(lambda s: s[2])
    area = fate_row(fate)[FATE_COLUMNS.index("area")]
    return fate.outcome, area, *(share_with_error(peak, fate.error + 1e-9) for peak in peaks)


def _size(family: Family, points: Sequence[Point], engine: Engine) -> list[Reading]:
    pairs = zip(points, fates_at(family, points, engine), strict=True)
    return [attempted(_size_row, game, p["mu"], engine, fate) for p, (game, fate) in pairs]


def _equilibria(family: Family, point: Point, _: Engine) -> tuple[Any, ...]:
    mixed = counted_equilibria(family.at(point), point["mu"])
    kinds = [equilibrium.kind.split()[0] for equilibrium in mixed]
    counts = len(mixed), kinds.count("unstable"), kinds.count("stable")
    if len(mixed) != 1:
        return *counts, None, None, None, None
    only = *mixed[0].shares, mixed[0].eigenvalues[0].real
    return *counts, *(give_or_take(value, 1e-15 * abs(value)) for value in only)


def surveys_at(family: Family, points: Sequence[Point], engine: Engine) -> list[Survey]:
    """Each point's attractors."""
    found: dict[int, Survey] = {}
    for places, games in in_batches(family, points):
        rates = np.array([points[k]["mu"] for k in places], float)
        surveys = Survey.of_batch(games, rates, engine, quick=engine.tolerance > TOLERANCE)
        found.update(zip(places, surveys, strict=True))
    return [found[place] for place in range(len(points))]


def attractor_counts(survey: Survey) -> tuple[int, ...]:
    """The cells under ATTRACTOR_COLUMNS."""
    if survey.unresolved:
        raise ComputationError(f"the attractors are unresolved: {survey.unresolved[0]}")
    sorts = [found.sort for found in survey.attractors]
    return len(sorts), *map(sorts.count, SORTS)


def _attractors(family: Family, points: Sequence[Point], engine: Engine) -> list[Reading]:
    return [attempted(attractor_counts, survey) for survey in surveys_at(family, points, engine)]


def _laps(family: Family, point: Point, engine: Engine) -> tuple[Any, ...]:
    rules = family.at(point)
    mixed = mixed_equilibria(rules, 0)
    if not mixed:
        return (None,) * 4
    path = Path.from_shares(
        rules, 0, engine, start_at(with_a_moving_start(family, point)), point["duration"]
    )
    times, rising = path.crossings(lambda shares: shares[2] - mixed[0].z)
    returns = times[rising][:4]
    if len(returns) < 4:
        raise ComputationError("three laps take longer than the duration")
    depth = path.shares(returns).prod(axis=0)
    return tuple(give_or_take(v, _LAP_ERROR * v) for v in (*np.diff(returns), depth[-1] / depth[0]))


def _strength_key(family: Family) -> str:
    return "selection" if "beta" in family.parameters else "beta"


def mean_shares_in(found: FiniteResult, mu: float) -> list[float | None]:
    """With their errors. Mutation alone keeps each above mu/3."""
    if found.mean is None or found.error_bound is None:
        return [None] * 3
    error = found.error_bound + 1e-14
    return [Approximate(v, max(v - error, mu / 3), v + error) for v in found.mean.values()]


def fixation_chance(found: FiniteResult, resident: str, invader: str) -> float:
    """With its error, which grows with its logarithm. One that underflows is not known to be 0."""
    chance, size = found.fixation[resident][invader], abs(found.log10_fixation[resident][invader])
    return give_or_take(chance, 1e-11 * (1 + size) * chance + 1e-306)


def _finite(family: Family, point: Point, _: Engine, *, again: bool = False) -> tuple[Any, ...]:
    game, beta = family.at(point), point[_strength_key(family)]
    found = analyse_population(
        checked_population(game, point["population"], beta, point["mu"]), again=again
    )
    chances = (fixation_chance(found, game.strategies[b], game.strategies[a]) for a, b in MOVES)
    return *mean_shares_in(found, point["mu"]), found.current, *chances


def _cycle_enclosed(family: Family, point: Point) -> Proved:
    start = start_at(with_a_moving_start(family, point))
    return Proved([proved_cycle(family.at(point).exact(), as_written(point["mu"]), start)])


def _picked(measure: Measure, columns: tuple[str, ...], *arguments: Any) -> list[Reading]:
    places = [measure.columns.index(name) for name in columns]
    rows = measure.compute(*arguments)
    return [row if isinstance(row, Exception) else tuple(row[k] for k in places) for row in rows]


def _proved(measure: Measure, columns: tuple[str, ...], enclose: Any, theorem: str) -> Measure:
    """Some columns of a floating-point measure, with the proof that encloses them."""
    floats = partial(_picked, measure, columns)
    return replace(measure, columns=columns, compute=floats, enclose=enclose, theorem=theorem)


def measures_of(family: Family) -> dict[str, Measure]:
    """The general ones, and the game's own."""
    names = family.plain_names
    fixation = (f"fix_{names[a]}_in_{names[b]}" for a, b in MOVES)
    counts = "count", "repellers", "attractors", "x", "y", "z", "growth"
    laps = "lap_1", "lap_2", "lap_3", "depth_ratio"
    cycle = Measure(("mu",), SHAPE_COLUMNS, _cycle, STARTS)
    enclosed = "period", "mean_x", "mean_y", "mean_z", "max_x", "burst_share", "log_multiplier"
    return {
        "proved_cycle": _proved(cycle, enclosed, _cycle_enclosed, "Banach's fixed-point theorem"),
        "proved_hopf": _proved(HOPF, HOPF.columns[:4], enclosed_hopf, "Krawczyk's test"),
        "fate": Measure(("mu",), FATE_COLUMNS, _fate, STARTS),
        "cycle": cycle,
        "size": Measure(("mu",), ("outcome", "area", "max_x", "max_z"), _size, STARTS),
        "equilibria": Measure(
            ("mu",), counts, pointwise(_equilibria), integrates=False, exact=True, fragile=True
        ),
        "attractors": Measure(("mu",), ATTRACTOR_COLUMNS, _attractors),
        "critical_rate": CRITICAL_RATE,
        "hopf": HOPF,
        "laps": Measure(("duration",), laps, pointwise(_laps), STARTS),
        "finite": Measure(
            ("mu", "population", _strength_key(family)),
            ("mean_x", "mean_y", "mean_z", "current", *fixation),
            pointwise(_finite),
            recompute=pointwise(partial(_finite, again=True)),
            integrates=False,
        ),
        **(family.own_measures if isinstance(family, BringsItsOwn) else {}),
    }


def landmarks_of(family: Family) -> dict[str, Landmark]:
    """The Hopf point, and the game's own."""
    needs = tuple(name for name in family.parameters if name not in family.defaults)
    own = family.own_landmarks if isinstance(family, BringsItsOwn) else {}
    return {"mu_c": Landmark(needs, landmark_rates), **own}
