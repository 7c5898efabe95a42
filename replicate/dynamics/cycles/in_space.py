"""Whether an orbit of three dimensions or more has reached a cycle, perhaps on a face."""

from collections.abc import Callable

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.context import Context
from replicate.dynamics.cycles.evidence import confirmed_cycle
from replicate.dynamics.cycles.periodic import cycle_near
from replicate.dynamics.integration.frames import Frame
from replicate.dynamics.integration.integrator import Integrator
from replicate.dynamics.integration.steppers import TIME
from replicate.dynamics.outcomes import Fate
from replicate.model.system import ON_THE_EDGE

FADED, DEEP = 40, 1000  # in the logarithm of the distance from an edge
_NEAR_A_CYCLE = 0.1  # of its extent, which leaves room for the gaps between steps
_NOISE = 1e-9  # of a coordinate
_MOST_STEPS = 400_000  # of one lap


def cycle_in_space(
    context: Context, record: Array, sizes: Array, planar_fate: Callable[[Array], Fate]
) -> Fate | None:
    """The cycle of the variables that have not faded. If they span a plane, `planar_fate` tells.

    `sizes` are the greatest that the variables have had.
    """
    integrator, system = context.integrator, context.model.form
    moving = integrator.moving_in(record[-1])
    depths = {k: np.abs(record[:, k]).min() for k in moving if any(system.logarithmic[k])}
    # A switch could still act on a tiny variable, until that underflows.
    faded = [
        k for k, depth in depths.items() if depth > (DEEP if integrator.has_switches else FADED)
    ]
    if any(k in system.inflows for k in faded):
        absent = system.staying_absent(
            [k for k in system.domain.shares if k in faded or k not in moving]
        )
        faded = [k for k in faded if k in absent or k not in system.inflows]
    on_the_face = record.copy()
    on_the_face[:, faded] = np.sign(record[:, faded]) * ON_THE_EDGE
    frame = Frame.of(system.domain, [k for k in moving if k not in faded], record.min(axis=0))
    if len(frame.axes) < 2 or not np.isfinite(integrator.place_of(on_the_face[-1])).all():
        return None
    moves = np.diff(frame.read(record), axis=0)
    if (
        np.minimum(moves.clip(0).sum(axis=0), (-moves).clip(0).sum(axis=0))
        > _NOISE * np.abs(frame.read(record)).max(axis=0)
    ).sum() < 2:
        return None  # on a cycle, two coordinates or more go up and down
    if len(frame.axes) == 2:
        fate = planar_fate(integrator.state_at(on_the_face[-1]))
    elif found := cycle_near(context.fine, on_the_face, frame, sizes):
        fate = confirmed_cycle(context.tighter if context.is_quick else context, found)
        if fate.neutral and any(depths[k] > FADED / 2 for k in depths if k not in faded):
            return None  # a tiny variable may only seem frozen, and grow much later
    else:
        return None
    if fate.outcome != "cycle" or not faded:
        return fate if fate.outcome == "cycle" else None
    is_reached = _is_near(integrator, fate, on_the_face, frame)
    return fate if is_reached and _fade_further(integrator, fate, record[-1], faded) else None


def _is_near(integrator: Integrator, cycle: Fate, record: Array, frame: Frame) -> bool:
    """Whether the orbit has nearly reached the cycle. On the way, faded variables may grow."""
    state, period = integrator.state_at(cycle.on_cycle or ()), cycle.period or 0
    lap = frame.read(integrator.advance(state, period, _MOST_STEPS // 20, records=True).record)
    recent = frame.read(record[record[:, TIME] >= record[-1, TIME] - 2 * period])
    gaps = np.abs([recent.min(axis=0) - lap.min(axis=0), recent.max(axis=0) - lap.max(axis=0)])
    return bool((gaps <= _NEAR_A_CYCLE * np.ptp(lap, axis=0) + 1e-9).all())


def _fade_further(integrator: Integrator, cycle: Fate, last: Array, faded: list[int]) -> bool:
    """Whether a lap takes the faded variables further out. Fed shares keep their ratios."""
    state, sides = integrator.state_at(cycle.on_cycle or ()), np.sign(last[faded])
    is_fed = np.isin(faded, list(integrator.system.inflows))
    state[faded] = before = sides * DEEP + last[faded] * is_fed.any()
    integrator.advance(state, cycle.period or 0, _MOST_STEPS)
    return bool((sides * (state[faded] - before) > 1e-6).all())
