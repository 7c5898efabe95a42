"""The times at which an orbit is drawn."""

from decimal import ROUND_FLOOR, Context

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.integration.integrator import OBSTACLES, Integrator
from replicate.dynamics.integration.steppers import TIME
from replicate.dynamics.outcomes import Fate
from replicate.model.flow import Shares

_MOST_DRAWN_STEPS = 6000


def drawn_times(integrator: Integrator, start: Shares, duration: float) -> Array:
    """Several to each of the solver's steps, so that turns look round and no spike is missed."""
    state = integrator.state_from(start)
    steps = integrator.advance(state, duration, 20 * _MOST_DRAWN_STEPS, records=True).record[
        :, TIME
    ]
    parts = max(1, min(8, _MOST_DRAWN_STEPS // len(steps)))
    marks = np.arange((len(steps) - 1) * parts + 1) / parts
    return np.union1d(np.interp(marks, range(len(steps)), steps), np.linspace(0, duration, 400))


def usual_duration(integrator: Integrator, start: Shares, fate: Fate) -> float:
    """A round time in which an orbit with this fate shows where it is going."""
    state, steps = integrator.state_from(start), 10**5 if fate.period else 600
    status, _, record = integrator.advance(state, 8 * (fate.period or 1e9), steps, records=True)
    places = integrator.places_of(record)
    if fate.outcome in {"blows_up", "unbounded"}:
        moving = (np.abs(places) < 30 * (np.abs(start).max() + 1)).all(axis=1)
        return float(f"{record[moving, TIME].max() or 1:.2g}")
    if fate.outcome == "equilibrium":
        moving = (np.abs(places - fate.mean) > 2e-3 * np.ptp(places, axis=0) + 1e-12).any(axis=1)
        return float(f"{1.2 * record[moving, TIME].max(initial=0) or 10:.2g}")
    if status in OBSTACLES:  # it cannot be followed any further
        return float(Context(2, ROUND_FLOOR).create_decimal(float(record[-1, TIME]) or 1))
    return float(f"{record[-1, TIME] or 1:.2g}")
