"""The fate of a start under each game of a batch: the one route that every command takes."""

import math
from collections.abc import Sequence

import numpy as np

from replicate.general.base.errors import ComputationError
from replicate.general.base.numbers import give_or_take
from replicate.general.games.dynamics import velocity
from replicate.general.games.rules import CENTRE, Rules, Shares, Value
from replicate.general.solve.chart import (
    Array,
    as_batch,
    chart_velocity,
    jacobian,
    select,
    to_shares,
)
from replicate.general.solve.engines import load_engine
from replicate.general.solve.engines.interface import TOLERANCE, Engine
from replicate.general.solve.journeys import Place, seek_fate
from replicate.general.solve.rest_points import SMALLEST_MUTATION, rest_points
from replicate.general.solve.return_map import PROMISED_ACCURACY, Accuracy, Fate, RestPoint

FATE_COLUMNS = ("outcome", "period", "area", "mean_x", "mean_y", "mean_z")
_FULL, _QUICK = 1e-11, 1e-8  # either leaves the promised 1e-6 a wide margin
_OFF_THE_BOUNDARY = 1e-20
_NUDGE = 1e-10


def fates(
    rules: Rules, mu: Value, engine: Engine, start: Value = CENTRE, *, quick: bool = False
) -> list[Fate]:
    """One fate for each game. The parameters, mu and the start's shares may be numbers or arrays.

    A `quick` one has 8 digits and not 11. It is tried again in full if that leaves it unresolved.
    """
    games, rates = as_batch(rules, mu + 0 * np.asarray(start[0]))
    starts = np.array([np.broadcast_to(share, rates.shape) for share in start], dtype=float)
    slowed, pace = games.in_own_time()
    pace = np.broadcast_to(pace, rates.shape)
    searched = rates / pace >= SMALLEST_MUTATION
    found = {}
    for index in np.flatnonzero(~searched).tolist():
        x, y, z = starts[:, index].tolist()
        found[index] = _without_mutation(select(games, index), rates[index], (x, y, z))
    some = np.flatnonzero(searched)
    for one in dict.fromkeys([engine.loosened(), load_engine(engine.name)]) if quick else [engine]:
        if len(some):
            accuracy = Accuracy(_QUICK if quick else _FULL, max(one.tolerance, TOLERANCE))
            ends = _search(
                select(slowed, some), (rates / pace)[some], one, starts[:, some], accuracy
            )
            found.update(zip(some.tolist(), ends, strict=True))
            some = some[[end.outcome == "unresolved" for end in ends]]
    return [_in_real_time(found[index], factor) for index, factor in enumerate(pace.tolist())]


def settled(fate: Fate, where: object = None) -> Fate:
    """The fate, provided that the solver could decide it."""
    if fate.outcome == "unresolved":
        place = "" if where is None else f" at {where}"
        raise ComputationError(f"the fate{place} is unresolved: {fate.reason}")
    return fate


def fate_row(fate: Fate) -> tuple[Value, ...]:
    """The cells under FATE_COLUMNS, with their errors, of a fate that is settled."""
    sizes = (
        None if v is None else give_or_take(v, fate.error * v) for v in (fate.period, fate.area)
    )
    return settled(fate).outcome, *sizes, *mean_shares(fate)


def mean_shares(fate: Fate) -> list[float | None]:
    """With their errors. Where a strategy is absent for good, its share is exactly 0."""
    if fate.mean is None:
        return [None] * 3
    if fate.mean.count(0) == 2:
        return [give_or_take(share, 0) for share in fate.mean]
    return [share_with_error(share, fate.error) for share in fate.mean]


def share_with_error(share: float, relative: float) -> float:
    """Log coordinates keep the digits of a share near 0, and those of its complement near 1."""
    return give_or_take(share, relative * min(share, abs(1 - share)) + 1e-14 * share)


def _in_real_time(fate: Fate, pace: float) -> Fate:
    return fate if pace == 1 or fate.period is None else fate._replace(period=fate.period / pace)


def _without_mutation(rules: Rules, mu: float, start: Shares) -> Fate:
    if mu > 0:
        reason = (
            f"below mu = {SMALLEST_MUTATION:g} of the payoffs, rounding error outweighs mutation"
        )
        return Fate("unresolved", reason=reason)
    if rules.short_cuts:
        return rules.short_cuts.fate_without_mutation(start)
    from replicate.general.solve import without_mutation as boundary
    from replicate.general.solve.exact import census

    if fate := boundary.fate_at_once(rules, start):
        return fate
    found, slowed = census(rules, 0), rules.in_own_time()[0]
    attraction = boundary.boundary_attraction(rules, found)
    rests = boundary.inner_rests(slowed, found, attraction)
    pair = _either_side(slowed, None, *step_inside(slowed, np.zeros(()), start))
    journeys = [
        seek_fate(
            place,
            rests,
            Accuracy(_FULL, TOLERANCE),
            boundary.boundary_watch(slowed, found, attraction),
        )
        for place in pair
    ]
    ends = load_engine("portable").follow(*as_batch(slowed, np.zeros(2)), journeys)
    return _agreed(ends, slowed, 0, start, [point.shares for point in found.points])


def _search(
    rules: Rules, mu: Array, engine: Engine, starts: Array, accuracy: Accuracy
) -> list[Fate]:
    rests = _grouped_rest_points(rules, mu)
    flow = np.abs(velocity(rules, mu, *starts)).max(axis=0)
    at_rest = (flow < 1e-16 * np.minimum(1, 1e6 * mu) * (1 if rules.short_cuts else 8)).tolist()
    bound = rules.short_cuts.cycle_free_rate() if rules.short_cuts else np.inf
    cycle_free = (mu > bound).tolist()
    u, v = (part.tolist() for part in step_inside(rules, mu, starts))
    found: dict[int, list[Fate]] = {}
    owners, journeys = [], []
    for index, points in enumerate(rests):
        if at_rest[index]:
            x, y, z = starts[:, index].tolist()
            found[index] = [
                Fate("equilibrium", (x, y, z), reason="The start is itself an equilibrium.")
            ]
        elif cycle_free[index] and len(points) == 1:
            found[index] = [points[0].fate]  # by Poincaré-Bendixson
        else:
            places = [(u[index], v[index])]
            if len(points) > 1 and not rules.short_cuts:
                places = _either_side(select(rules, index), mu[index], *places[0])
            owners += [index] * len(places)
            journeys += [seek_fate(place, points, accuracy) for place in places]
    sizes = np.broadcast_to(rules.n, mu.shape)[owners]
    for size in np.unique(sizes):  # each has equations of its own
        chosen = np.flatnonzero(sizes == size).tolist()
        games = [owners[k] for k in chosen]
        ends = engine.follow(select(rules, games), mu[games], [journeys[k] for k in chosen])
        for index, end in zip(games, ends, strict=True):
            found.setdefault(index, []).append(end)
    return [
        found[k][0]
        if len(found[k]) == 1
        else _agreed(found[k], select(rules, k), mu[k], starts[:, k], [r.shares for r in rests[k]])
        for k in range(len(mu))
    ]


def _either_side(rules: Rules, mu: float | None, u: Value, v: Value) -> list[Place]:
    """Two starts that straddle the orbit. On a border between basins, rounding would choose."""
    du, dv = map(float, chart_velocity(rules, mu, u, v))
    angle = math.atan2(dv, du)
    return [
        (float(u) - k * math.sin(angle), float(v) + k * math.cos(angle)) for k in (_NUDGE, -_NUDGE)
    ]


def _agreed(
    ends: Sequence[Fate], rules: Rules, mu: float, start: Value, rests: Sequence[Shares]
) -> Fate:
    first, second = ends
    alike = first.outcome == second.outcome != "unresolved"
    if alike and math.dist(first.mean or (), second.mean or ()) < 10 * PROMISED_ACCURACY:
        return first
    for rest in sorted(rests, key=lambda rest: math.dist(rest, start)):
        if _runs_straight_to(rules, mu, np.array(start), np.array(rest)):
            reason = "The start lies on a straight line that leads there. Starts beside it may not."
            return Fate("equilibrium", rest, reason=reason)
    reason = "the start lies on the border between two basins, where the least error decides"
    return next(
        (end for end in ends if end.outcome == "unresolved"), Fate("unresolved", reason=reason)
    )


def _runs_straight_to(rules: Rules, mu: float, start: Array, end: Array) -> bool:
    """As it does on a game's line of symmetry."""
    way = (end - start)[:, None]
    flow = np.array(velocity(rules, mu, *(start[:, None] + way * np.linspace(0, 0.99, 50))))
    along = (flow * way).sum(axis=0)
    return bool((abs(flow[0] * way[2] - flow[2] * way[0]) < 1e-10 * along).all())


def step_inside(rules: Rules, mu: Array, start: Value) -> tuple[Array, Array]:
    """(u, v) of the start. On the boundary they are infinite, so it first moves a moment on."""
    on_boundary = np.min(start, axis=0) < _OFF_THE_BOUNDARY
    moment = np.where(on_boundary, 1e-6 / (1 + rules.spread), 0)
    rates = velocity(rules, mu, *start)
    x, y, z = (share + moment * rate for share, rate in zip(start, rates, strict=True))
    return np.log(x / y), np.log(z / (x + y))


def _grouped_rest_points(rules: Rules, mu: Array) -> list[list[RestPoint]]:
    found, vouched = rest_points(rules, mu), rules.short_cuts is not None
    sides = np.ones(len(found.u))
    if not vouched:
        slope = jacobian(select(rules, found.game), mu[found.game], found.u, found.v)
        sides[slope.vu > 0] = -1
    groups: list[list[RestPoint]] = [[] for _ in mu]
    columns = (column.tolist() for column in (*found, *to_shares(found.u, found.v), sides))
    for game, u, v, trace, determinant, x, y, z, side in zip(*columns, strict=True):
        groups[game].append(RestPoint(u, v, trace, determinant, (x, y, z), side, vouched))
    return groups
