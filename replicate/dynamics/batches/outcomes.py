"""The fates of a batch of games, wherever floats and a game's own closed forms make them plain."""

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.batches.equilibria import SMALLEST_MUTATION, rest_points
from replicate.dynamics.batches.linearisation import jacobian
from replicate.dynamics.batches.planar_orbit import agreed, either_side, seek_fate
from replicate.dynamics.batches.rest_points import RestPoint
from replicate.dynamics.batches.return_map import FULL, QUICK, Accuracy
from replicate.dynamics.batches.short_cuts import FlowWithShortCuts
from replicate.dynamics.engines.choice import load_engine
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.methods import TOLERANCE
from replicate.dynamics.outcomes import Fate
from replicate.model.chart import to_shares
from replicate.model.flow import Flow, Value
from replicate.model.model import chart_system_of, form_of

_OFF_THE_BOUNDARY = 1e-20
_NEARLY_SINGULAR = 1e-9
_TOO_WEAK = Fate(
    "unresolved",
    reason=f"below mu = {SMALLEST_MUTATION:g} of the payoffs, rounding error outweighs mutation",
)
_IN_DOUBT = Fate("unresolved", reason="floats leave the equilibria or the start in doubt")


def plain_fates(flows: Flow, engine: Engine, starts: Array, *, quick: bool) -> list[Fate | None]:
    """For each flow of a flat batch and its column of `starts`: the fate, or None to decline.

    A `quick` one has 8 digits and not 11. It is tried again in full if that leaves it unresolved.
    """
    slowed, scale = flows.in_own_time()
    scale = np.broadcast_to(scale, flows.mu.shape)
    is_weak = (slowed.mu > 0) & (slowed.mu < SMALLEST_MUTATION) & (flows.size > 2)
    found: list[Fate | None] = [_TOO_WEAK if weak else None for weak in is_weak.tolist()]
    if isinstance(flows, FlowWithShortCuts):
        for index in np.flatnonzero(flows.mu == 0).tolist():
            found[index] = flows.select(index).fate_without_mutation(
                tuple(starts[:, index].tolist())
            )
    if flows.size != 3 or not flows.feeds_every_share:
        return found
    # What is left open despite a game's closed forms needs more digits than floats have.
    is_final = isinstance(flows, FlowWithShortCuts) and not engine.method.is_patient
    some = np.flatnonzero(slowed.mu >= SMALLEST_MUTATION)
    for one in dict.fromkeys([engine.loosened(), load_engine(engine.name)]) if quick else [engine]:
        if len(some):
            accuracy = Accuracy(QUICK if quick else FULL, max(one.method.tolerance, TOLERANCE))
            ends = _search(slowed.select(some), one, starts[:, some], accuracy)
            for index, end, factor in zip(some.tolist(), ends, scale[some].tolist(), strict=True):
                is_declined = end.outcome == "unresolved" and (end is _IN_DOUBT or not is_final)
                found[index] = None if is_declined else end.in_real_time(factor)
            some = some[[end.outcome == "unresolved" and end is not _IN_DOUBT for end in ends]]
    return found


def _step_inside(flow: Flow, start: Value) -> tuple[Array, Array]:
    """(u, v) of the start. On the boundary they are infinite, so it first moves a moment on."""
    on_boundary = np.min(start, axis=0) < _OFF_THE_BOUNDARY
    moment = np.where(on_boundary, 1e-6 / (1 + flow.speed_limit), 0)
    rates = flow.rates(*start)
    x, y, z = (share + moment * rate for share, rate in zip(start, rates, strict=True))
    if not np.min([x, y, z]) > 0:  # it takes two mutations to bring a type in
        x, y, z = (np.where(share > 0, share, 1e-30) for share in (x, y, z))
    return np.log(x / y), np.log(z / (x + y))


def _search(flow: Flow, engine: Engine, starts: Array, accuracy: Accuracy) -> list[Fate]:
    rests, mu, short_cuts = grouped_rest_points(flow), flow.mu, isinstance(flow, FlowWithShortCuts)
    speed = np.abs(flow.rates(*starts)).max(axis=0)
    at_rest = (speed < 1e-16 * np.minimum(1, 1e6 * mu) * (1 if short_cuts else 8)).tolist()
    cycle_free = (
        mu > (flow.cycle_free_rate() if isinstance(flow, FlowWithShortCuts) else np.inf)
    ).tolist()
    doubts = [False] * len(mu) if short_cuts else _doubts(flow, starts, rests)
    u, v = (part.tolist() for part in _step_inside(flow, starts))

    found: dict[int, list[Fate]] = {}
    owners, searches = [], []
    for index, points in enumerate(rests):
        if at_rest[index] or doubts[index]:
            found[index] = [_IN_DOUBT]
        elif cycle_free[index] and len(points) == 1:
            found[index] = [points[0].fate]  # by Poincaré-Bendixson
        else:
            places = [(u[index], v[index])]
            if len(points) > 1 and not short_cuts:
                places = either_side(flow.select(index), *places[0])
            owners += [index] * len(places)
            searches += [seek_fate(place, points, accuracy) for place in places]

    sizes = np.broadcast_to(flow.degree, mu.shape)[owners]
    for size in np.unique(sizes):  # each has equations of its own
        chosen = np.flatnonzero(sizes == size).tolist()
        own = [owners[k] for k in chosen]
        alike = flow.select(own)
        rows = np.column_stack([alike.mu, *alike.parameters])
        ends = engine.follow(chart_system_of(form_of(alike)), rows, [searches[k] for k in chosen])
        for index, end in zip(own, ends, strict=True):
            found.setdefault(index, []).append(end)
    return [found[k][0] if len(found[k]) == 1 else agreed(found[k]) for k in range(len(mu))]


def _doubts(flow: Flow, starts: Array, rests: list[list[RestPoint]]) -> list[bool]:
    """Where an equilibrium is missed or blurred, or the start may run straight into a saddle."""
    way = np.array(flow.rates(*starts))
    speed = np.abs(way).max(axis=0)
    later = flow.rates(*(starts + 0.03 * way / np.maximum(speed, 1e-300)))
    straight = (abs(later[0] * way[2] - later[2] * way[0]) < 1e-14).tolist()
    return [
        sum(1 if point.determinant > 0 else -1 for point in points) != 1  # by Poincaré-Hopf
        or any(abs(point.determinant) < _NEARLY_SINGULAR for point in points)
        or (is_straight and (len(points) > 1 or not points[0].stable))
        for points, is_straight in zip(rests, straight, strict=True)
    ]


def grouped_rest_points(flow: Flow) -> list[list[RestPoint]]:
    """The equilibria of each flow in a batch, in floats."""
    found, vouched = rest_points(flow), isinstance(flow, FlowWithShortCuts)
    sides = np.ones(len(found.u))
    if not vouched:
        slope = jacobian(flow.select(found.owner), found.u, found.v)
        sides[slope.vu > 0] = -1
    groups: list[list[RestPoint]] = [[] for _ in flow.mu]
    columns = (column.tolist() for column in (*found, *to_shares(found.u, found.v), sides))
    for owner, u, v, trace, determinant, x, y, z, side in zip(*columns, strict=True):
        groups[owner].append(RestPoint(u, v, trace, determinant, (x, y, z), side, vouched))
    return groups
