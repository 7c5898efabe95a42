"""The evidence that a lap which closes in floats is a cycle.

Beside a saddle, a lap magnifies the integration error, and a fixed point of that noise is no cycle.
"""

import math

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.context import Context
from replicate.dynamics.integration import steppers
from replicate.dynamics.integration.frames import Section
from replicate.dynamics.integration.integrator import Integrator
from replicate.dynamics.integration.steppers import DOUBTS, STATE, SUM_OF_DIVERGENCE, TIME, WORST
from replicate.dynamics.outcomes import Fate

UNSURE_CYCLE = Fate(
    "unresolved",
    reason="a lap closes, but it magnifies the integration error too much to be taken for a cycle, "
    "as it does very near a saddle",
)
_MOST_STEPS = 200_000
_LAPS = 1.5  # so that the errors of half a lap pass every point, wherever it starts
_PLAIN = 1e4  # tolerances: a hundred steps, each against a scale that varies a hundredfold
_AGREEMENT = 1e-5  # of the period and the log multiplier, between the two tolerances
_SKIMMING = 1e-3  # a relative distance, which a tolerance of 1e-10 leaves with seven digits
_NEARLY_A_LAP = 0.98


def confirmed_cycle(context: Context, fate: Fate) -> Fate:
    """The cycle if the evidence holds, and else UNSURE_CYCLE."""
    integrator, period = context.integrator, fate.period or 0.0
    state = integrator.state_at(fate.on_cycle or (), period / 100)
    segment = integrator.advance(
        state, _LAPS * period, _MOST_STEPS, records=True, doubts=np.empty((1, STATE))
    )
    if segment.status != steppers.TIME_UP or state[DOUBTS]:
        return UNSURE_CYCLE
    is_plain = state[WORST] <= _PLAIN * integrator.method.tolerance
    if is_plain and not (context.is_quick and _skims_an_edge(integrator, segment.record)):
        return fate
    if context.is_quick:
        return UNSURE_CYCLE
    state = integrator.state_at(fate.on_cycle or (), period / 100)
    record = integrator.advance(state, period, segment.steps + 100, records=True).record
    base = max(record, key=lambda row: np.abs(integrator.velocity(row)).max())
    own, tight = (_second_lap(one.integrator, base, period) for one in (context, context.tighter))
    error = max(abs(own[0] / period - 1), abs(tight[0] / period - 1))
    if not (error < _AGREEMENT and abs(own[1] - tight[1]) < _AGREEMENT * (1 + abs(own[1]))):
        return UNSURE_CYCLE
    return fate._replace(error=max(fate.error, 10 * error))


def _skims_an_edge(integrator: Integrator, record: Array) -> bool:
    """Whether a variable nears an edge other than 0, so that its distance keeps few digits."""
    places, edges = record[:, : integrator.size], integrator.limits[[steppers.LOW, steppers.HIGH]]
    rooms = np.abs([places.min(axis=0), places.max(axis=0)] - edges)
    return bool((rooms < _SKIMMING * np.abs(edges)).any())


def _second_lap(integrator: Integrator, base: Array, period: float) -> tuple[float, float]:
    """Its period and its integral of the divergence, from a section through the base point."""
    velocity, state = integrator.velocity(base), base
    axis = int(np.abs(velocity).argmax())
    section = Section(axis, float(base[axis]), 1 if velocity[axis] > 0 else -1)
    for _ in range(2):
        state = integrator.state_at(state, period / 100)
        for horizon, end in (_NEARLY_A_LAP * period, None), (2 * period, section):
            segment = integrator.advance(
                state, horizon, _MOST_STEPS, end, measures=True, divergence=True
            )
        if segment.status != steppers.CROSSED:
            return math.nan, math.nan
    return float(state[TIME]), float(state[SUM_OF_DIVERGENCE])
