"""The fate of a start under each game of a batch: the one route that every command takes."""

import numpy as np

from replicate.base.errors import ComputationError
from replicate.base.numbers import give_or_take
from replicate.dynamics.cycles.return_map import AT_REST, FULL, QUICK, Accuracy, Fate, RestPoint
from replicate.dynamics.engines import load_engine
from replicate.dynamics.engines.interface import TOLERANCE, Engine
from replicate.dynamics.equilibria.in_floats import SMALLEST_MUTATION, rest_points
from replicate.dynamics.fates.of_orbit import agreed, either_side, seek_fate, step_inside
from replicate.dynamics.linearisation import (
    Array,
    as_batch,
    jacobian,
    select,
    to_shares,
)
from replicate.model.game import CENTRE, Rules, Shares, Value
from replicate.model.replicator import velocity

FATE_COLUMNS = ("outcome", "period", "area", "mean_x", "mean_y", "mean_z")
_NEARLY_SINGULAR = 1e-9
_TOO_WEAK = Fate(
    "unresolved",
    reason=f"below mu = {SMALLEST_MUTATION:g} of the payoffs, rounding error outweighs mutation",
)
_IN_DOUBT = Fate("unresolved", reason="floats leave the equilibria or the start in doubt")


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
    found = [_TOO_WEAK] * len(rates)
    some = np.flatnonzero(rates / pace >= SMALLEST_MUTATION)
    for one in dict.fromkeys([engine.loosened(), load_engine(engine.name)]) if quick else [engine]:
        if len(some):
            accuracy = Accuracy(QUICK if quick else FULL, max(one.tolerance, TOLERANCE))
            ends = _search(
                select(slowed, some), (rates / pace)[some], one, starts[:, some], accuracy
            )
            for index, end, factor in zip(some.tolist(), ends, pace[some].tolist(), strict=True):
                found[index] = end.in_real_time(factor)
            some = some[[end.outcome == "unresolved" and end is not _IN_DOUBT for end in ends]]
    for index, rate in enumerate(rates.tolist()):
        in_doubt = found[index].outcome == "unresolved" or found[index].neutral
        if rate == 0 or (in_doubt and found[index] is not _TOO_WEAK):
            x, y, z = starts[:, index].tolist()
            found[index] = _exactly(select(games, index), rate, (x, y, z), engine) or found[index]
    return found


def _exactly(rules: Rules, mu: float, start: Shares, engine: Engine) -> Fate | None:
    """None if the game's short cuts have done all that can be done."""
    if rules.short_cuts:
        return None if mu else rules.short_cuts.fate_without_mutation(start)
    from replicate.dynamics.fates.from_census import Landscape  # most sweeps need no exact algebra

    return Landscape(rules, mu, engine).fate(start)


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


def _search(
    rules: Rules, mu: Array, engine: Engine, starts: Array, accuracy: Accuracy
) -> list[Fate]:
    rests, short_cuts = grouped_rest_points(rules, mu), rules.short_cuts
    flow = np.abs(velocity(rules, mu, *starts)).max(axis=0)
    at_rest = (flow < 1e-16 * np.minimum(1, 1e6 * mu) * (1 if short_cuts else 8)).tolist()
    cycle_free = (mu > (short_cuts.cycle_free_rate() if short_cuts else np.inf)).tolist()
    doubts = [False] * len(mu) if short_cuts else _doubts(rules, mu, starts, rests)
    u, v = (part.tolist() for part in step_inside(rules, mu, starts))

    found: dict[int, list[Fate]] = {}
    owners, journeys = [], []
    for index, points in enumerate(rests):
        if at_rest[index]:
            x, y, z = starts[:, index].tolist()
            found[index] = [Fate("equilibrium", (x, y, z), reason=AT_REST)]
        elif doubts[index]:
            found[index] = [_IN_DOUBT]
        elif cycle_free[index] and len(points) == 1:
            found[index] = [points[0].fate]  # by Poincaré-Bendixson
        else:
            places = [(u[index], v[index])]
            if len(points) > 1 and not short_cuts:
                places = either_side(select(rules, index), mu[index], *places[0])
            owners += [index] * len(places)
            journeys += [seek_fate(place, points, accuracy) for place in places]

    sizes = np.broadcast_to(rules.n, mu.shape)[owners]
    for size in np.unique(sizes):  # each has equations of its own
        chosen = np.flatnonzero(sizes == size).tolist()
        games = [owners[k] for k in chosen]
        ends = engine.follow(select(rules, games), mu[games], [journeys[k] for k in chosen])
        for index, end in zip(games, ends, strict=True):
            found.setdefault(index, []).append(end)
    return [found[k][0] if len(found[k]) == 1 else agreed(found[k]) for k in range(len(mu))]


def _doubts(rules: Rules, mu: Array, starts: Array, rests: list[list[RestPoint]]) -> list[bool]:
    """Where an equilibrium is missed or blurred, or the start may run straight into a saddle."""
    way = np.array(velocity(rules, mu, *starts))
    speed = np.abs(way).max(axis=0)
    later = velocity(rules, mu, *(starts + 0.03 * way / np.maximum(speed, 1e-300)))
    straight = (abs(later[0] * way[2] - later[2] * way[0]) < 1e-14).tolist()
    return [
        sum(1 if point.determinant > 0 else -1 for point in points) != 1  # by Poincaré-Hopf
        or any(abs(point.determinant) < _NEARLY_SINGULAR for point in points)
        or (is_straight and (len(points) > 1 or not points[0].stable))
        for points, is_straight in zip(rests, straight, strict=True)
    ]


def grouped_rest_points(rules: Rules, mu: Array) -> list[list[RestPoint]]:
    """The equilibria of each game in a batch, in floats."""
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
