"""The fate of a start under each flow of a batch: the one route that every command takes."""

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.cycles.return_map import FULL, QUICK, Accuracy
from replicate.dynamics.engines.choice import load_engine
from replicate.dynamics.engines.interface import TOLERANCE, Engine
from replicate.dynamics.equilibria.in_floats import SMALLEST_MUTATION, rest_points
from replicate.dynamics.fates.from_census import Landscape
from replicate.dynamics.fates.of_orbit import agreed, either_side, seek_fate
from replicate.dynamics.linearisation import jacobian
from replicate.dynamics.orbits import step_inside
from replicate.dynamics.other_dimensions.long_run import fate_of
from replicate.dynamics.outcomes import AT_REST, Fate
from replicate.dynamics.rest_points import RestPoint
from replicate.dynamics.short_cuts import FlowWithShortCuts
from replicate.model.chart import to_shares
from replicate.model.flow import Flow, Shares, Value

_NEARLY_SINGULAR = 1e-9
_TOO_WEAK = Fate(
    "unresolved",
    reason=f"below mu = {SMALLEST_MUTATION:g} of the payoffs, rounding error outweighs mutation",
)
_IN_DOUBT = Fate("unresolved", reason="floats leave the equilibria or the start in doubt")


def fates(flow: Flow, engine: Engine, start: Value = None, *, quick: bool = False) -> list[Fate]:
    """One fate for each flow. The parameters, mu and the start's shares may be numbers or arrays.

    A `quick` one has 8 digits and not 11. It is tried again in full if that leaves it unresolved.
    """
    start = flow.centre if start is None else start
    flows = flow.as_batch(np.shape(start[0]))
    starts = np.array([np.broadcast_to(share, flows.mu.shape) for share in start], dtype=float)
    if flow.size != 3:
        again = engine.tolerance < TOLERANCE
        return [
            fate_of(flows.select(k), tuple(at), again=again)
            for k, at in enumerate(starts.T.tolist())
        ]
    slowed, pace = flows.in_own_time()
    pace = np.broadcast_to(pace, flows.mu.shape)
    found = [_TOO_WEAK] * len(flows.mu)
    some = np.flatnonzero(slowed.mu >= SMALLEST_MUTATION)
    if not flows.feeds_every_share:  # then the boundary may attract, which takes the exact route
        found, some = [_IN_DOUBT] * len(flows.mu), some[:0]
    for one in dict.fromkeys([engine.loosened(), load_engine(engine.name)]) if quick else [engine]:
        if len(some):
            accuracy = Accuracy(QUICK if quick else FULL, max(one.tolerance, TOLERANCE))
            ends = _search(slowed.select(some), one, starts[:, some], accuracy)
            for index, end, factor in zip(some.tolist(), ends, pace[some].tolist(), strict=True):
                found[index] = end.in_real_time(factor)
            some = some[[end.outcome == "unresolved" and end is not _IN_DOUBT for end in ends]]
    for index, rate in enumerate(flows.mu.tolist()):
        in_doubt = found[index].outcome == "unresolved" or found[index].neutral
        if rate == 0 or (in_doubt and found[index] is not _TOO_WEAK):
            x, y, z = starts[:, index].tolist()
            found[index] = _exactly(flows.select(index), (x, y, z), engine) or found[index]
    return found


def _exactly(flow: Flow, start: Shares, engine: Engine) -> Fate | None:
    """The fate from the exact equilibria, or None if short cuts have done all that can be done."""
    if isinstance(flow, FlowWithShortCuts):
        return None if flow.mu else flow.fate_without_mutation(start)
    return Landscape(flow, engine).fate(start)


def _search(flow: Flow, engine: Engine, starts: Array, accuracy: Accuracy) -> list[Fate]:
    rests, mu, short_cuts = grouped_rest_points(flow), flow.mu, isinstance(flow, FlowWithShortCuts)
    speed = np.abs(flow.rates(*starts)).max(axis=0)
    at_rest = (speed < 1e-16 * np.minimum(1, 1e6 * mu) * (1 if short_cuts else 8)).tolist()
    cycle_free = (
        mu > (flow.cycle_free_rate() if isinstance(flow, FlowWithShortCuts) else np.inf)
    ).tolist()
    doubts = [False] * len(mu) if short_cuts else _doubts(flow, starts, rests)
    u, v = (part.tolist() for part in step_inside(flow, starts))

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
                places = either_side(flow.select(index), *places[0])
            owners += [index] * len(places)
            journeys += [seek_fate(place, points, accuracy) for place in places]

    sizes = np.broadcast_to(flow.degree, mu.shape)[owners]
    for size in np.unique(sizes):  # each has equations of its own
        chosen = np.flatnonzero(sizes == size).tolist()
        own = [owners[k] for k in chosen]
        ends = engine.follow(flow.select(own), [journeys[k] for k in chosen])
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
