"""Measurements along an orbit that do not depend on where the solver happened to step."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy

from replicate.base.errors import ComputationError
from replicate.base.intervals import Array
from replicate.base.numbers import give_or_take
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.linearisation import Jacobian, jacobian
from replicate.dynamics.outcomes import Fate
from replicate.model.chart import to_chart, to_shares
from replicate.model.flow import Flow, Shares, Value

_ZOOMS = 3
_NOISE = 1e-10  # of an integral over a lap, as a share of the size of its terms
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_OFF_THE_BOUNDARY = 1e-20


def step_inside(flow: Flow, start: Value) -> tuple[Array, Array]:
    """(u, v) of the start. On the boundary they are infinite, so it first moves a moment on."""
    on_boundary = np.min(start, axis=0) < _OFF_THE_BOUNDARY
    moment = np.where(on_boundary, 1e-6 / (1 + flow.speed_limit), 0)
    rates = flow.rates(*start)
    x, y, z = (share + moment * rate for share, rate in zip(start, rates, strict=True))
    if not np.min([x, y, z]) > 0:  # it takes two mutations to bring a type in
        x, y, z = (np.where(share > 0, share, 1e-30) for share in (x, y, z))
    return np.log(x / y), np.log(z / (x + y))


class Trajectory:
    """A stretch of an orbit which can be read at any time."""

    def __init__(
        self, flow: Flow, engine: Engine, start: tuple[float, float], duration: float
    ) -> None:
        """Integrate from `start`, given as (u, v)."""
        self.flow, self.duration = flow, duration
        self.orbit = engine.orbit(flow, *start, duration)
        steps = self.orbit.steps
        self.knots = np.interp(np.arange(2 * len(steps) - 1) / 2, np.arange(len(steps)), steps)

    @classmethod
    def from_shares(
        cls, flow: Flow, engine: Engine, start: Shares, duration: float
    ) -> "Trajectory":
        """Integrate from an interior point (x, y, z)."""
        return cls(flow, engine, to_chart(start), duration)

    @classmethod
    def around(cls, flow: Flow, engine: Engine, fate: Fate) -> "Trajectory":
        """One lap of the cycle that a fate ends on, from its section."""
        if fate.on_cycle is None or fate.period is None:
            found = fate.reason or f"the orbit ends in an {fate.outcome}"
            raise ComputationError(
                f"There is no cycle to follow at {flow}, mu = {flow.mu}: {found}."
            )
        u, v = fate.on_cycle
        return cls(flow, engine, (u, v), fate.period)

    def shares(self, times: Array) -> Array:
        """The rows x, y and z at the given times."""
        return np.array(to_shares(*self.orbit.at(times)))

    @cached_property
    def _at_knots(self) -> Array:
        return self.shares(self.knots)

    def _integrals(self, rate: Callable[[Array], Array], low: Array, high: Array) -> Array:
        half = (high - low)[:, None] / 2
        times = low[:, None] + half * (1 + _NODES)
        return np.asarray((rate(times.ravel()).reshape(times.shape) * half) @ _WEIGHTS)

    def log_multiplier(self, error: float = 0) -> float:
        """The integral of the divergence. The Floquet multiplier itself would underflow.

        It comes with its error, given the relative one of the lap itself.
        """

        def slope(times: Array) -> Jacobian:
            return jacobian(self.flow, *self.orbit.at(times))

        total = self._integrals(lambda t: slope(t).trace, self.knots[:-1], self.knots[1:]).sum()
        uu, uv, vu, vv = slope(self.knots)
        size = np.trapezoid(abs(uu) + abs(vv) + np.sqrt(abs(uv * vu)), self.knots)
        return give_or_take(float(total), _NOISE * float(size) + 10 * error * abs(float(total)))

    def maximum(self, height: Callable[[Array], Array]) -> float:
        """The largest value that a function of the shares takes on a closed path."""
        times = np.concatenate([[self.knots[-2] - self.duration], self.knots])
        heights = height(np.column_stack([self._at_knots[:, -2], self._at_knots]))
        for _ in range(_ZOOMS):
            best = 1 + int(np.argmax(heights[1:-1]))
            times = np.linspace(times[best - 1], times[best + 1], 17)
            heights = height(self.shares(times % self.duration))
        best = 1 + int(np.argmax(heights[1:-1]))
        before, top, after = heights[best - 1 : best + 2]
        bend = 2 * top - before - after  # of the parabola through the three
        return float(top + min((after - before) ** 2 / (8 * bend), bend) if bend > 0 else top)

    def crossings(self, level: Callable[[Array], Array]) -> tuple[Array, Array]:
        """The times at which a function of the shares changes sign, and whether it rises there."""
        positive = level(self._at_knots) > 0
        changes = np.flatnonzero(positive[:-1] != positive[1:])
        times = [
            scipy.optimize.brentq(
                lambda t: level(self.shares(np.array([t])))[0], *self.knots[k : k + 2]
            )
            for k in changes
        ]
        return np.array(times), positive[changes + 1]

    def time_share(self, level: Callable[[Array], Array]) -> float:
        """The share of the time for which a function of the shares is positive."""
        edges = np.concatenate([[0], self.crossings(level)[0], [self.duration]])
        positive = level(self.shares((edges[:-1] + edges[1:]) / 2)) > 0
        return float(np.diff(edges)[positive].sum() / self.duration)

    def even_times(self, count: int) -> Array:
        """Times even in a blend of arc length and time, so that bursts get their points."""

        def pace(times: Array) -> Array:
            rates = np.array(self.flow.rates(*self.shares(times)))
            return np.asarray(np.sqrt((rates**2).sum(axis=0) + self.duration**-2))

        knots = np.union1d(self.knots, np.linspace(0, self.duration, count))
        progress = np.append(0, self._integrals(pace, knots[:-1], knots[1:]).cumsum())
        targets = np.linspace(0, progress[-1], count)[1:-1]
        panel = np.searchsorted(progress, targets) - 1
        times = np.interp(targets, progress, knots)
        for _ in range(5):
            excess = progress[panel] + self._integrals(pace, knots[panel], times) - targets
            times = np.clip(times - excess / pace(times), knots[panel], knots[panel + 1])
        return np.concatenate([[0], times, [self.duration]])
