"""Where one orbit of a planar flow ends. Each section is checked for being transversal."""

import math
from collections.abc import Callable, Sequence
from itertools import cycle

from replicate.base.errors import ComputationError
from replicate.dynamics.batches.linearisation import chart_velocity
from replicate.dynamics.batches.rest_points import RestPoint
from replicate.dynamics.batches.return_map import (
    CAPTURE_RADIUS,
    FIRST_HORIZON,
    LAST_HORIZON,
    PLAIN_LAPS,
    PROMISED_ACCURACY,
    Accuracy,
    circle,
    cycle_fate,
)
from replicate.dynamics.engines.interface import Search
from replicate.dynamics.outcomes import Fate
from replicate.model.chart import Place
from replicate.model.flow import Flow, Value

# It is shown each place where the orbit pauses, and may end the search.
Watch = Callable[[Place], Fate | None]
_PLAIN_CROSSINGS = 400
_MOST_CROSSINGS_IN_A_LAP = 4
_CLOSED = 1e-10
_NUDGE = 1e-10


def either_side(flow: Flow, u: Value, v: Value) -> list[Place]:
    """Two starts that straddle the orbit. On a border between basins, rounding would choose."""
    du, dv = map(float, chart_velocity(flow, u, v))
    angle = math.atan2(dv, du)
    return [
        (float(u) - k * math.sin(angle), float(v) + k * math.cos(angle)) for k in (_NUDGE, -_NUDGE)
    ]


def agreed(ends: Sequence[Fate]) -> Fate:
    """The fate that the starts on either side have in common."""
    first, last = ends[0], ends[-1]
    for end in ends:
        if end.outcome == "unresolved":
            return end
    apart = math.dist(first.mean, last.mean) if first.mean and last.mean else 0
    if first.outcome == last.outcome and apart < 10 * PROMISED_ACCURACY:
        return first
    reason = "the start lies on the border between two basins, where the least error decides"
    return Fate("unresolved", reason=reason)


def capture_by(rests: Sequence[RestPoint]) -> Watch:
    """A watch that ends the search beside a stable equilibrium."""

    def watch(place: Place) -> Fate | None:
        near = (r for r in rests if r.stable and math.dist(place, (r.u, r.v)) < CAPTURE_RADIUS)
        return next((rest.fate for rest in near), None)

    return watch


def seek_fate(place: Place, rests: Sequence[RestPoint], accuracy: Accuracy) -> Search[Fate]:
    """Follow the orbit to a cycle or an equilibrium, or say why that failed."""
    anchors = sorted((rest for rest in rests if rest.determinant > 0), key=lambda r: -r.determinant)
    alone, captured = len(rests) == 1, capture_by(rests)
    # Around a lone repeller every orbit comes back. Otherwise stop now and then to look for
    # capture, and try the section of each equilibrium that a cycle could enclose.
    horizon = LAST_HORIZON if alone and rests[0].trace > 0 else FIRST_HORIZON
    try:
        for anchor in cycle(anchors or [None]):
            if horizon > LAST_HORIZON:
                break
            if anchor is None:
                _, end = yield *place, -math.inf, horizon
                found: Fate | Place = end[0], end[1]
            else:
                found = yield from _around(place, anchor, horizon, accuracy, alone, captured)
            if isinstance(found, Fate):
                return found
            place = found
            if fate := captured(place):
                return fate
            horizon *= 3
    except ComputationError as error:
        return Fate("unresolved", reason=str(error))
    return Fate("unresolved", reason="the orbit neither came round again nor settled")


def _around(
    place: Place, anchor: RestPoint, horizon: float, accuracy: Accuracy, alone: bool, watch: Watch
) -> Search[Fate | Place]:
    """The fate, or where the orbit is when it has stayed off the anchor's line for the horizon."""
    crossed, end = yield *place, anchor.v, horizon
    if not crossed:
        return end[0], end[1]
    failure = None
    try:
        found = yield from circle(end, anchor, horizon, accuracy, 0 if alone else PLAIN_LAPS)
        if found is not None:
            return found
    except ComputationError as error:
        if anchor.vouched:
            raise
        failure = error
    return (yield from _plainly(end[0], anchor, horizon, watch, failure))


def _plainly(
    u: float, anchor: RestPoint, horizon: float, watch: Watch, failure: ComputationError | None
) -> Search[Fate | Place]:
    """From crossing to crossing with no jump, until they repeat. A lap may hold several."""
    ends: list[Sequence[float]] = []
    for _ in range(_PLAIN_CROSSINGS):
        crossed, end = yield u, anchor.v, anchor.v, horizon
        if not crossed:
            return end[0], end[1]
        if fate := watch((u := end[0], anchor.v)):
            return fate
        ends.append(end)
        for count in range(1, min(_MOST_CROSSINGS_IN_A_LAP + 1, len(ends))):
            if abs(u - ends[-1 - count][0]) < _CLOSED * min(abs(u - anchor.u), 1 + abs(u)):
                lap = [sum(column) for column in zip(*ends[-count:], strict=True)]
                if failure and len(ends) == count + 1:
                    raise failure  # the very first lap closes, so it may be one of a family
                return cycle_fate(lap, (u, anchor.v), 1000 * _CLOSED)
    raise failure or ComputationError(f"the orbit had not closed after {_PLAIN_CROSSINGS} laps")
