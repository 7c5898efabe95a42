"""A stretch of an orbit, and measurements along it that do not depend on the solver's steps."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np
import scipy

from replicate.base.errors import ComputationError
from replicate.base.intervals import Array
from replicate.dynamics.integration import steppers
from replicate.dynamics.integration.integrator import OBSTACLES, Integrator
from replicate.model.in_floats import floats_of

Height: TypeAlias = Callable[[Array], Array]  # a function of a row for each variable

_MOST_STEPS = 200_000
_ZOOMS, _ZOOMED = 4, 9  # each is 4 times finer. A parabola then leaves an error below 1e-12
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


class Trajectory:
    """It can be read at any time."""

    def __init__(self, integrator: Integrator, state: Array, duration: float) -> None:
        """Integrate from a state."""
        self.integrator, self.duration = integrator, duration
        segment = integrator.advance(state, duration, _MOST_STEPS, records=True)
        if segment.status != steppers.TIME_UP:
            cause = OBSTACLES.get(
                segment.status, f"the orbit leaves or takes {_MOST_STEPS:,} steps"
            )
            raise ComputationError(f"{cause} at t = {state[steppers.TIME]:.7g}")
        self.record = segment.record.copy()
        steps = np.append(self.record[:-1, steppers.TIME], duration)
        self.knots = np.interp(np.arange(2 * len(steps) - 1) / 2, np.arange(len(steps)), steps)

    def at(self, times: Array) -> Array:
        """A row for each variable at the given times."""
        return self.integrator.places_between(self.record, times).T

    @cached_property
    def at_knots(self) -> Array:
        """The same at the ends and the middles of the solver's steps."""
        return self.at(self.knots)

    def divergence_integrals(self) -> Array:
        """The integral of the divergence up to each of the solver's steps."""
        state = self.integrator.state_at(self.record[0], self.record[0, steppers.STEP])
        segment = self.integrator.advance(
            state, self.duration, _MOST_STEPS, records=True, measures=True, divergence=True
        )
        return segment.record[:, steppers.SUM_OF_DIVERGENCE]

    def rates(self, places: Array) -> Array:
        """A row for each variable's rate, from a row for each variable."""
        model = self.integrator.model
        inputs = dict(zip(model.form.variables, places, strict=True))
        return floats_of(model.form.field, {**model.values, **inputs})

    def _integrals(self, rate: Callable[[Array], Array], low: Array, high: Array) -> Array:
        half = (high - low)[:, None] / 2
        times = low[:, None] + half * (1 + _NODES)
        return np.asarray((rate(times.ravel()).reshape(times.shape) * half) @ _WEIGHTS)

    def maximum(self, height: Height) -> float:
        """The largest value that a function of the variables takes on a closed path."""
        times = np.concatenate([[self.knots[-2] - self.duration], self.knots])
        heights = height(np.column_stack([self.at_knots[:, -2], self.at_knots]))
        top = heights.max()  # a peak at a kink is on a knot
        for _ in range(_ZOOMS):
            best = 1 + int(np.argmax(heights[1:-1]))
            times = np.linspace(times[best - 1], times[best + 1], _ZOOMED)
            heights = height(self.at(times % self.duration))
        best = 1 + int(np.argmax(heights[1:-1]))
        before, peak, after = heights[best - 1 : best + 2].tolist()
        if peak > top and (bend := 2 * peak - before - after) > abs(after - before):
            peak += (after - before) ** 2 / (8 * bend)
        return float(max(top, peak, before, after))

    def extremes(self, variable: int) -> tuple[float, float]:
        """The least and the greatest value of a variable on a closed path."""
        return -self.maximum(lambda at: -at[variable]), self.maximum(lambda at: at[variable])

    def crossings(self, level: Height) -> tuple[Array, Array]:
        """The times at which a function of the variables changes sign, and whether it rises."""
        positive = level(self.at_knots) > 0
        changes = np.flatnonzero(positive[:-1] != positive[1:])
        times = [
            scipy.optimize.brentq(
                lambda t: level(self.at(np.array([t])))[0], *self.knots[k : k + 2]
            )
            for k in changes
        ]
        return np.array(times), positive[changes + 1]

    def time_share(self, level: Height) -> float:
        """The share of the time for which a function of the variables is positive."""
        edges = np.concatenate([[0], self.crossings(level)[0], [self.duration]])
        positive = level(self.at((edges[:-1] + edges[1:]) / 2)) > 0
        return float(np.diff(edges)[positive].sum() / self.duration)

    def even_times(self, count: int) -> Array:
        """Times even in a blend of arc length and time, so that bursts get their points."""

        def speed(times: Array) -> Array:
            rates = self.rates(self.at(times))
            return np.asarray(np.sqrt((rates**2).sum(axis=0) + self.duration**-2))

        knots = np.union1d(self.knots, np.linspace(0, self.duration, count))
        progress = np.append(0, self._integrals(speed, knots[:-1], knots[1:]).cumsum())
        targets = np.linspace(0, progress[-1], count)[1:-1]
        panel = np.searchsorted(progress, targets) - 1
        times = np.interp(targets, progress, knots)
        for _ in range(5):
            excess = progress[panel] + self._integrals(speed, knots[panel], times) - targets
            times = np.clip(times - excess / speed(times), knots[panel], knots[panel + 1])
        return np.concatenate([[0], times, [self.duration]])
