"""The numbers that a claim's numerical check can ask for, at each of many parameter points."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, TypeAlias

import numpy as np

from replicate.general.base.errors import ComputationError, InputError
from replicate.general.base.values import checked_mutation, checked_start
from replicate.general.games.family import Family
from replicate.general.games.population import MOVES
from replicate.general.games.rules import CENTRE, Rules, Shares
from replicate.general.solve.chart import select
from replicate.general.solve.engines.interface import TOLERANCE, Engine
from replicate.general.solve.exact import counted_equilibria, mixed_equilibria
from replicate.general.solve.fates import FATE_COLUMNS, fate_row, fates, settled
from replicate.general.solve.finite.analysis import analyse_population, checked_population
from replicate.general.solve.hopf import critical_mutation_rates
from replicate.general.solve.onset import HOPF_COLUMNS, hopf_point, leading_equilibrium
from replicate.general.solve.orbits import SHAPE_COLUMNS, Path, shape_row
from replicate.general.solve.return_map import Fate
from replicate.general.solve.validated import proved_cycle, proved_hopf

Point: TypeAlias = Mapping[str, Any]  # floats, or for an exact measure fractions
Reading: TypeAlias = tuple[Any, ...] | ComputationError  # the second where it is unresolved
Compute: TypeAlias = Callable[[Family, Sequence[Point], Engine], list[Reading]]
STARTS = ("start_x", "start_z")


@dataclass(frozen=True)
class Measure:
    """It `needs` and `allows` keys besides the game's own. An `exact` one does not round."""

    needs: tuple[str, ...]
    columns: tuple[str, ...]
    compute: Compute
    allows: tuple[str, ...] = ()
    integrates: bool = True
    exact: bool = False
    recompute: Compute | None = None  # a second route, where another integrator makes none
    enclose: Callable[[Family, Point], Mapping[str, Any]] | None = (
        None  # proves a ball for each column
    )
    theorem: str = ""  # whose hypotheses that checks


@dataclass(frozen=True)
class Landmark:
    """A special value of one parameter, from the others. It is NaN where there is none."""

    needs: tuple[str, ...]
    compute: Callable[[Family, Sequence[Point]], list[float]]


def start_at(point: Point) -> Shares:
    """The centre, unless the point says otherwise."""
    if not any(name in point for name in STARTS):
        return CENTRE
    x, z = (point.get(name, 1 / 3) for name in STARTS)
    return checked_start((x, round(1 - x - z, 15), z))


def require_valid(family: Family, point: Point, measure: Measure) -> None:
    """Raise InputError if a parameter is outside the model."""
    game = family.at(point)
    start_at(point)
    checked_mutation(point.get("mu", 0))
    if not 0 < point.get("duration", 1) <= 10_000:
        raise InputError(f"duration = {point['duration']} is out of range: use above 0, to 10,000.")
    if "population" in measure.needs:
        checked_population(game, point["population"], point[measure.needs[-1]], point["mu"])


def in_batches(family: Family, points: Sequence[Point]) -> Iterator[tuple[list[int], Rules]]:
    """The places of some points, and their games, until all are done. Few batches are quickest."""
    names = {name for variant in family.variants for name in variant} - {"n"}
    sizes = np.array([point.get("n", 2) for point in points], int)
    order = np.argsort(sizes, kind="stable")
    mixed = bool(points) and family.mixes_group_sizes(points[0])
    for batch in [order] if mixed else [order[sizes[order] == n] for n in np.unique(sizes)]:
        places = batch.tolist()
        values = {
            k: np.array([points[i][k] for i in places], float) for k in names if k in points[0]
        }
        games = family.batch({"n": sizes[batch] if mixed else int(sizes[batch[0]]), **values})
        yield places, games.mapped(partial(np.full, len(places)))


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
    return [found[place] for place in range(len(points))]


def attempted(compute: Callable[..., tuple[Any, ...]], *arguments: Any) -> Reading:
    """One point that cannot be resolved does not stop the others."""
    try:
        return compute(*arguments)
    except ComputationError as error:
        return error


def _one_by_one(
    compute: Callable[[Family, Point, Engine], tuple[Any, ...]],
    family: Family,
    points: Sequence[Point],
    engine: Engine,
) -> list[Reading]:
    return [attempted(compute, family, point, engine) for point in points]


def pointwise(compute: Callable[[Family, Point, Engine], tuple[Any, ...]]) -> Compute:
    """For a measure that gains nothing from a batch."""
    return partial(_one_by_one, compute)


def _fate(family: Family, points: Sequence[Point], engine: Engine) -> list[Reading]:
    return [attempted(fate_row, fate) for _, fate in fates_at(family, points, engine)]


def _cycle(family: Family, points: Sequence[Point], engine: Engine) -> list[Reading]:
    pairs = zip(points, fates_at(family, points, engine), strict=True)
    return [attempted(shape_row, game, p["mu"], engine, fate) for p, (game, fate) in pairs]


def _size_row(rules: Rules, mu: float, engine: Engine, fate: Fate) -> tuple[Any, ...]:
    if settled(fate).outcome != "cycle":
        return fate.outcome, None, None, None
    path = Path.around(rules, mu, engine, fate)
    return fate.outcome, fate.area, path.maximum(lambda s: s[0]), path.maximum(lambda s: s[2])


def _size(family: Family, points: Sequence[Point], engine: Engine) -> list[Reading]:
    pairs = zip(points, fates_at(family, points, engine), strict=True)
    return [attempted(_size_row, game, p["mu"], engine, fate) for p, (game, fate) in pairs]


def _equilibria(family: Family, point: Point, _: Engine) -> tuple[Any, ...]:
    mixed = counted_equilibria(family.exactly_at(point), point["mu"])
    kinds = [equilibrium.kind.split()[0] for equilibrium in mixed]
    only = (*mixed[0].shares, mixed[0].eigenvalues[0].real) if len(mixed) == 1 else (None,) * 4
    return len(mixed), kinds.count("unstable"), kinds.count("stable"), *only


def _critical_rates(family: Family, points: Sequence[Point]) -> list[float]:
    names = [name for variant in family.variants for name in variant if name in points[0]]
    keys = [tuple(point[name] for name in names) for point in points]
    rates = _known_rates(family, tuple(names))
    new = [key for key in dict.fromkeys(keys) if key not in rates]
    for places, games in in_batches(family, [dict(zip(names, key, strict=True)) for key in new]):
        found = critical_mutation_rates(games).tolist()
        rates.update(zip((new[place] for place in places), found, strict=True))
    return [rates[key] for key in keys]


@lru_cache(maxsize=4)
def _known_rates(_family: Family, _names: tuple[str, ...]) -> dict[tuple[Any, ...], float]:
    """Searches of one region meet the same games again and again."""
    return {}


def _critical_rate(family: Family, points: Sequence[Point], _: Engine) -> list[Reading]:
    return [(None if np.isnan(rate) else rate,) for rate in _critical_rates(family, points)]


def _critical_rate_exactly(family: Family, point: Point, _: Engine) -> tuple[Any, ...]:
    """The exact equilibria must change their stability there."""
    game, (rate,) = family.at(point), _critical_rates(family, [point])
    if np.isnan(rate):
        return (None,)
    below, above = (
        leading_equilibrium(game, rate * k).eigenvalues[0].real for k in (1 - 1e-7, 1 + 1e-7)
    )
    if not below > 0 > above:
        raise ComputationError("the exact equilibria do not change their stability there")
    return (rate,)


def _hopf(family: Family, point: Point, engine: Engine) -> tuple[Any, ...]:
    return hopf_point(family.at(point), engine)


def _laps(family: Family, point: Point, engine: Engine) -> tuple[Any, ...]:
    rules = family.at(point)
    mixed = mixed_equilibria(rules, 0)
    if not mixed:
        return (None,) * 4
    path = Path.from_shares(rules, 0, engine, start_at(point), point["duration"])
    times, rising = path.crossings(lambda shares: shares[2] - mixed[0].z)
    returns = times[rising][:4]
    if len(returns) < 4:
        raise ComputationError("three laps take longer than the duration")
    depth = path.shares(returns).prod(axis=0)
    return *np.diff(returns), depth[-1] / depth[0]


def _strength_key(family: Family) -> str:
    return "selection" if "beta" in family.parameters else "beta"


def _finite(family: Family, point: Point, _: Engine, *, again: bool = False) -> tuple[Any, ...]:
    game, beta = family.at(point), point[_strength_key(family)]
    found = analyse_population(
        checked_population(game, point["population"], beta, point["mu"]), again=again
    )
    names, means = game.strategies, found.mean.values() if found.mean else (None,) * 3
    return *means, found.current, *(found.fixation[names[b]][names[a]] for a, b in MOVES)


def _cycle_enclosed(family: Family, point: Point) -> Mapping[str, Any]:
    return proved_cycle(family.exactly_at(point).exact(), point["mu"], start_at(point))


def _hopf_enclosed(family: Family, point: Point) -> Mapping[str, Any]:
    return proved_hopf(family.exactly_at(point))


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
    hopf = Measure((), HOPF_COLUMNS, pointwise(_hopf))
    enclosed = "period", "mean_x", "mean_y", "mean_z", "max_x", "burst_share", "log_multiplier"
    return {
        "proved_cycle": _proved(cycle, enclosed, _cycle_enclosed, "Banach's fixed-point theorem"),
        "proved_hopf": _proved(hopf, HOPF_COLUMNS[:4], _hopf_enclosed, "Krawczyk's test"),
        "fate": Measure(("mu",), FATE_COLUMNS, _fate, STARTS),
        "cycle": cycle,
        "size": Measure(("mu",), ("outcome", "area", "max_x", "max_z"), _size, STARTS),
        "equilibria": Measure(
            ("mu",), counts, pointwise(_equilibria), integrates=False, exact=True
        ),
        "critical_rate": Measure(
            (),
            ("mu_c",),
            _critical_rate,
            integrates=False,
            recompute=pointwise(_critical_rate_exactly),
        ),
        "hopf": hopf,
        "laps": Measure(("duration",), laps, pointwise(_laps), STARTS),
        "finite": Measure(
            ("mu", "population", _strength_key(family)),
            ("mean_x", "mean_y", "mean_z", "current", *fixation),
            pointwise(_finite),
            recompute=pointwise(partial(_finite, again=True)),
            integrates=False,
        ),
        **family.own_measures,
    }


def landmarks_of(family: Family) -> dict[str, Landmark]:
    """The Hopf point, and the game's own."""
    needs = tuple(name for name in family.parameters if name not in family.defaults)
    return {"mu_c": Landmark(needs, _critical_rates), **family.own_landmarks}
