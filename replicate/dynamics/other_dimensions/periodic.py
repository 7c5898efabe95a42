"""Closed orbits of any number of shares: from a near return to the cycle, by Newton's method."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from replicate.base.errors import ComputationError
from replicate.base.intervals import Array
from replicate.dynamics.other_dimensions.field import LogField, normalised

_POINTS = 512  # of a lap, at which it is sampled
_NEAR = 0.03  # a return, as a share of the orbit's width
_MOST_RETURNS = 4
_LONGEST_PERIOD = 5000
_CLOSED = 2e-9


class Lap(NamedTuple):
    """A closed orbit: its period, and its states at even times from the first to the last."""

    period: float
    states: Array
    log_multiplier: float
    neutral: bool = False

    @property
    def means(self) -> Array:
        """The time averages. Even samples of a smooth lap give them to many digits."""
        return np.asarray(np.exp(self.states[:-1]).mean(axis=0))


@dataclass(frozen=True)
class CycleSearch:
    """It works `again` with the second integrator."""

    field: LogField
    again: bool

    def _states(self, logs: Array, period: float, points: int = 1) -> Array:
        return self.field.orbit(logs, np.linspace(0, period, points + 1), again=self.again)[0]

    def near_returns(self, times: Array, states: Array) -> list[float]:
        """The times since the orbit last passed close to its present place, the shortest first."""
        if np.ptp(np.exp(states), axis=0).max() < 1e-7:
            return []
        offsets, heading = states - states[-1], self.field.linearised(states[-1])[0]
        ahead, width = offsets @ heading, np.ptp(offsets, axis=0).max()
        found = []
        for k in np.flatnonzero((ahead[:-2] < 0) & (ahead[1:-1] >= 0))[::-1]:
            share = ahead[k] / (ahead[k] - ahead[k + 1])
            step = offsets[k + 1] - offsets[k]
            period = times[-1] - times[k] - share * (times[k + 1] - times[k])
            miss = np.abs(offsets[k] + share * step).max()
            if miss < _NEAR * width + np.abs(step).max() / 2 and period < _LONGEST_PERIOD:
                found.append(period)
        return found[:_MOST_RETURNS]

    def _return_to(self, logs: Array, period: float) -> tuple[float, Array]:
        """The time at which the orbit is next level with its start, and by what it misses that."""
        heading = self.field.linearised(logs)[0]
        for _ in range(8):
            end = self._states(logs, period)[-1]
            delay = (logs - end) @ heading / (self.field.linearised(end)[0] @ heading)
            if not abs(delay) < period / 4:
                break
            period += delay
            if abs(delay) < 1e-11 * period:
                return period, end - logs
        raise ComputationError("the orbit does not return")

    def _slope_of_return(self, logs: Array, period: float) -> tuple[Array, Array, float]:
        """A basis across the orbit, the return map's derivative in it, and the log of its scale.

        The lap is taken in short pieces, and their product is rescaled, so nothing underflows.
        """
        pieces = max(_POINTS, int(8 * period))
        rates, slopes = self.field.linearised(self._states(logs, period, 2 * pieces))
        start, middle, end, step = slopes[:-2:2], slopes[1::2], slopes[2::2], period / pieces
        # The Magnus expansion, of the fourth order.
        moves = scipy.linalg.expm(
            step * (start + 4 * middle + end) / 6 + step**2 * (end @ start - start @ end) / 12
        )
        along = np.stack([np.ones_like(rates[::2]), rates[::2]], axis=1)
        bases = np.linalg.svd(along)[2][:, 2:]
        bases[-1] = bases[0]
        product, scale = np.eye(len(logs) - 2), 0.0
        for factor in bases[1:] @ moves @ bases[:-1].transpose(0, 2, 1):
            product = factor @ product
            scale += math.log(size := np.abs(product).max())
            product /= size
        return bases[0], product, scale

    def lap_from(self, logs: Array, period: float) -> Lap | None:
        """The attracting or neutral cycle on which the orbit is about to settle, if it is."""
        start = logs
        try:
            period, miss = self._return_to(logs, period)
            if (first_miss := np.abs(miss).max()) > _NEAR:
                return None
            for _ in range(10):
                basis, slope, scale = self._slope_of_return(logs, period)
                growth = scale + math.log(np.abs(np.linalg.eigvals(slope)).max())
                is_closed = np.abs(miss).max() < _CLOSED * (1 + np.ptp(logs))
                if (
                    is_closed
                    and abs(growth) < 1e-5
                    and logs is start
                    and not self.field.links.any()
                ):
                    return self._lap(logs, period, 0.0)._replace(neutral=True)
                if growth > (-1e-5 if is_closed else 0.5):
                    return None
                if is_closed and logs is not start:
                    lap = self._lap(logs, period, growth)
                    return lap if _draws_in(lap, start, first_miss) else None
                move = (
                    np.linalg.solve(np.eye(len(slope)) - slope * math.exp(scale), basis @ miss)
                    @ basis
                )
                if np.abs(move).max() > 1:
                    return None
                logs = normalised(logs + move)
                period, miss = self._return_to(logs, period)
        except (ComputationError, np.linalg.LinAlgError, ValueError):
            return None
        return None

    def _lap(self, logs: Array, period: float, growth: float) -> Lap:
        return Lap(period, self._states(logs, period, max(4 * _POINTS, int(32 * period))), growth)


def _draws_in(lap: Lap, start: Array, miss: float) -> bool:
    """Whether the start is near enough to end on the cycle, and the cycle is no mere point."""
    width, gap = np.ptp(lap.states, axis=0).max(), np.abs(lap.states[0] - start).max()
    is_slow = lap.log_multiplier > -0.1 and miss < gap
    return bool(width > 1e-4 and gap < (0.1 if is_slow else 1e-3) * min(width, 1))


def peaks_of(lap: Lap) -> Array:
    """The greatest value of each variable, from a polynomial through the samples around it."""
    logs, steps = lap.states[:-1], np.arange(-3, 4)
    peaks = []
    for column in logs.T:
        near = np.polyfit(steps, column[(np.argmax(column) + steps) % len(column)], 6)
        peaks.append(np.polyval(near, np.linspace(-1, 1, 2001)).max())
    return np.exp(peaks)
