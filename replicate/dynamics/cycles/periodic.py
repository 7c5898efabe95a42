"""Cycles of three variables or more, by Newton's method on a near return."""

import math
from collections.abc import Iterator

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.integration import steppers
from replicate.dynamics.integration.frames import Frame
from replicate.dynamics.integration.integrator import Integrator
from replicate.dynamics.integration.steppers import SUMS, TIME
from replicate.dynamics.outcomes import Fate, Remark

_NEAR = 0.05  # of the orbit's extent
_PRIMES = [k for k in range(2, 100) if all(k % d for d in range(2, k))]  # numbers of laps
_MOST_RETURNS = 4
_PAST_ALL_SWITCHES = 1e-9  # of the extent. Further out, a switch could lie on the way to the cycle
_LAPS_OF_A_NEUTRAL_CYCLE = 200  # over which it must stay closed


class _Shooting:
    """Laps from near the end of a record, in the axes of a frame over their extent."""

    def __init__(self, integrator: Integrator, record: Array, frame: Frame, sizes: Array) -> None:
        self._integrator, self._axes, self._last = integrator, frame.axes, record[-1]
        self._read = frame.read
        self._record, self._steps = record, 5 * len(record) + 1000
        recent = frame.read(record[len(record) // 2 :])
        self._extent = np.ptp(recent, axis=0) + 1e-4 * np.abs(recent).max(axis=0) + 1e-300
        # A variable that has died out holds only noise, but one that was always small matters.
        own = np.where(np.any(integrator.system.logarithmic, axis=1), np.inf, sizes)[frame.axes]
        self._extent = np.maximum(self._extent, 1e-6 * np.minimum(self._extent.max(), own))
        self._heading = self._velocity(self._last)

    def _velocity(self, state: Array) -> Array:
        return np.asarray(self._read(self._integrator.velocity(state)) / self._extent)

    def returns(self) -> Iterator[float]:
        """How long ago the orbit passed near its end in the same direction, the latest first."""
        gaps = self._read(self._record - self._last) / self._extent
        ahead, times = gaps @ self._heading, self._record[:, TIME]
        for k in np.flatnonzero((ahead[:-2] < 0) & (ahead[1:-1] >= 0))[::-1]:
            share = ahead[k] / (ahead[k] - ahead[k + 1])
            if np.abs(gaps[k] + share * (gaps[k + 1] - gaps[k])).max() < _NEAR:
                yield float(times[-1] - times[k] - share * (times[k + 1] - times[k]))

    def _end(self, shift: Array, time: float, laps: int = 1) -> tuple[Array, Array]:
        """The state after that time, and its shift from the record's end. It is NaN if lost."""
        state = self._integrator.state_at(self._last, time / 100)
        state[self._axes] += shift * self._extent
        self._integrator.normalise(state)
        segment = self._integrator.advance(state, time * laps, self._steps * laps, measures=True)
        lost = 0 if segment.status == steppers.TIME_UP else math.nan
        return state, self._read(state - self._last) / self._extent + lost

    def _monodromy(self, shift: Array, period: float) -> Array:
        nudges = 1e-5 * np.eye(len(shift))
        pairs = ([self._end(shift + k * nudge, period)[1] for k in (1, -1)] for nudge in nudges)
        return np.array([(ahead - behind) / 2e-5 for ahead, behind in pairs]).T

    def _time_of_return(self, period: float) -> float:
        """When the orbit itself is back abreast of its end. It may be one of a closed family."""
        for _ in range(3):
            gap = self._end(np.zeros(len(self._axes)), period)[1]
            delay = float(gap @ self._heading / (self._heading @ self._heading))
            period -= delay if abs(delay) < _NEAR * period else 0
        return period

    def cycle(self, period: float) -> Fate | None:
        """The cycle near a return, if it attracts or is one of a family."""
        size = len(self._axes)
        shift, period = np.zeros(size), self._time_of_return(period)
        for _ in range(14):
            (state, end), slopes = self._end(shift, period), self._monodromy(shift, period)
            if not np.isfinite(slopes).all() or np.abs(shift).max() > 2 * _NEAR:
                return None
            along = self._velocity(state) * period
            if np.abs(along).max() < 0.1:  # it has shrunk to an equilibrium
                return None
            if np.abs(end - shift).max() < 1e-10:
                parts = (period / k for k in _PRIMES)
                once = (t for t in parts if np.abs(self._end(shift, t)[1] - shift).max() < 1e-7)
                if (shorter := next(once, None)) is not None:  # it went round several times
                    period = shorter
                    continue
                if not self._is_drawn_in(shift, period, slopes):
                    return None
                return self._judged(shift, period, state, slopes)
            top, bottom = np.column_stack([slopes - np.eye(size), along]), np.append(along, 0)
            step = np.linalg.lstsq(np.vstack([top, bottom]), np.append(shift - end, 0), 1e-7)[0]
            shift, period = shift + step[:-1], period * (1 + float(np.clip(step[-1], -0.2, 0.2)))
        return None

    def _is_drawn_in(self, shift: Array, period: float, slopes: Array) -> bool:
        """Whether the orbit moves as the cycle's linear flow would move it.

        Otherwise Newton's method may have jumped over a cycle that repels.
        """
        if self._integrator.has_switches and np.abs(shift).max() > _PAST_ALL_SWITCHES:
            return False
        actual, linear = self._end(0 * shift, period)[1], shift - slopes @ shift
        heading = self._heading / np.linalg.norm(self._heading)
        actual, linear = (move - heading * (move @ heading) for move in (actual, linear))
        return bool(np.abs(actual - linear).max() < np.abs(linear).max() / 2 + 1e-8)

    def _judged(self, shift: Array, period: float, state: Array, slopes: Array) -> Fate | None:
        along = self._velocity(state)  # the multiplier 1 of this direction is projected out
        multipliers = np.linalg.eigvals(slopes - np.outer(along, along @ slopes) / (along @ along))
        leading = math.log(max(*map(abs, multipliers), 1e-8))
        is_neutral = abs(leading) < 1e-5
        if is_neutral:
            far = self._end(shift, period, _LAPS_OF_A_NEUTRAL_CYCLE)[1] - shift
            aside = far - self._heading * (far @ self._heading) / (self._heading @ self._heading)
            if not (np.abs(aside).max() < 1e-8 and np.abs(shift).max() < 1e-8):
                return None
        elif leading > 0:
            return None
        size, start = self._integrator.size, self._last.copy()
        start[self._axes] += shift * self._extent
        return Fate(
            "cycle",
            tuple((state[SUMS : SUMS + size] / period).tolist()),
            period,
            on_cycle=tuple(self._integrator.normalise(start)[:size].tolist()),
            reason=Remark.NEUTRAL if is_neutral else "",
            error=1e-8 if is_neutral else 1e-9 / min(-leading, 0.1),
            neutral=is_neutral,
        )


def cycle_near(integrator: Integrator, record: Array, frame: Frame, sizes: Array) -> Fate | None:
    """The cycle that a recorded orbit has come close to, if it has."""
    shooting = _Shooting(integrator, record, frame, sizes)
    for _, period in zip(range(_MOST_RETURNS), shooting.returns(), strict=False):
        if fate := shooting.cycle(period):
            return fate
    return None
