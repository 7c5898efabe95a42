"""Orbits and roots of one model in floats: the compiled steppers, behind plain methods."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from replicate.base.errors import ComputationError
from replicate.base.intervals import Array
from replicate.dynamics.engines.compiling import require_compiler
from replicate.dynamics.engines.interface import TOLERANCE
from replicate.dynamics.equations import newton, segments, steppers
from replicate.dynamics.equations.machine_code import (
    BOX,
    GAP,
    GRADIENT,
    GREATEST,
    HOLDING,
    JACOBIAN,
    LEAST,
    ON_THE_EDGE,
    PARAMETERS,
    PLACE,
    RATES,
    SIDE,
    SWITCH,
    TERMS,
    WIDTH,
    machine_code,
)
from replicate.dynamics.equations.steppers import STATE, STEP, TIME
from replicate.model.equations.family import Equations
from replicate.model.equations.system import Face, System
from replicate.model.flow import Value

FAR = 1e100  # where an orbit is taken to have no bound
_MOST_STEPS = 20_000_000  # of an orbit that is drawn: some ten seconds of explicit steps
_ON_A_SWITCH = 1e-13  # a gap, relative to its terms, that is only the rounding of a root
_NO_RECORD = np.zeros((0, STATE))
# Why an orbit cannot be followed any further, by the status of its last leg.
OBSTACLES = {
    steppers.FAILED: "the rates are undefined, or too steep to follow,",
    steppers.SLIDING: "the orbit slides along a switch, into which the rates of both sides point,",
    steppers.GRAZING: "the orbit is within the integration error of a switch where the rates jump,",
}


class Method(NamedTuple):
    """The relative error that one step may make, and whether Radau's method takes every step."""

    tolerance: float = TOLERANCE
    only_implicit: bool = False


class Section(NamedTuple):
    """Where one coordinate passes a level in a `sense`, which is 1 if it rises.

    With an `other` level it is the half-line on which that coordinate is above its own, and
    the orbit must go right round the end of it.
    """

    axis: int
    level: float
    sense: int
    other: int = 0
    other_level: float = -math.inf


class Leg(NamedTuple):
    """How a stretch of an orbit ended, and its states if they were recorded."""

    status: int
    steps: int
    record: Array


@lru_cache(maxsize=128)
def _limits_of(system: System) -> tuple[Array, Array]:
    """The arrays `limits` of `advance`, and `ends` of `settle`."""
    limits, ends = np.zeros((2, steppers.LIMITS, system.size))
    for k, (one, closed) in enumerate(zip(system.ranges, system.closed, strict=True)):
        low, high = max(one.low, -FAR), min(one.high, FAR)
        ends[:3, k] = low, high, one.size
        if all(closed):
            low, high = -math.inf, math.inf
        elif any(closed):
            reach = math.log(high - low)
            low, high = (-math.inf, reach) if closed[0] else (-reach, math.inf)
        if any(closed):
            limits[:, k] = low, high, 1, 0, 4
        else:  # a quantity that is never negative can be tiny and still matter
            share, stride = 1e-6 if low == 0 else 1e-2, one.size / 8 if one.is_bounded else math.inf
            limits[:, k] = low, high, 0, share, stride
    return limits, ends


class Integrator:
    """One model. A `state` is an array of steppers.py, and a `place` holds the variables."""

    def __init__(self, model: Equations, method: Method) -> None:
        """Its machine code is made when a model of its form is first met."""
        require_compiler()
        self.model, self.method, self.system = model, method, model.form
        self.size, self._code = model.form.size, machine_code(model.form)
        rows = PARAMETERS + len(self.system.parameters)
        self._cells = np.zeros(rows + self._code.switches * SWITCH)
        self._cells[PARAMETERS:rows] = [model.values[name] for name in self.system.parameters]
        self._switches = self._cells[rows:].reshape(-1, SWITCH)
        self.has_switches = self._code.switches > 0
        self.limits, self._ends = _limits_of(self.system)
        self._work = np.empty(steppers.SCRATCH)

    def backwards(self) -> "Integrator":
        """That of the model with time reversed."""
        return Integrator(replace(self.model, form=self.system.backwards), self.method)

    def give_up_beyond(self, lows: Sequence[Value], highs: Sequence[Value]) -> None:
        """Let orbits end at these values, wherever a range has no end of its own."""
        self.limits, is_open = self.limits.copy(), np.isinf(self.system.ranges).T
        for row, ends in (steppers.LOW, lows), (steppers.HIGH, highs):
            self.limits[row, is_open[row]] = np.array(self.coordinates_of(ends))[is_open[row]]

    def coordinates_of(self, place: Sequence[float]) -> list[float]:
        """A variable on a closed edge gets the coordinate that keeps it there."""
        found = []
        for x, (low, high), closed in zip(
            place, self.system.ranges, self.system.closed, strict=True
        ):
            if closed[0] and x <= low:
                found.append(-ON_THE_EDGE)
            elif closed[1] and x >= high:
                found.append(ON_THE_EDGE)
            elif any(closed):
                above, below = x - low if closed[0] else 1, high - x if closed[1] else 1
                found.append(math.log(above) - math.log(below))
            else:
                found.append(x)
        return found

    def state_at(self, coordinates: Sequence[float] | Array, step: float = 1e-3) -> Array:
        """A state whose clock and integrals are at 0."""
        state = np.zeros(STATE)
        state[: self.size], state[STEP] = coordinates[: self.size], step
        return state

    def _evaluate(self, state: Array) -> Array:
        self._cells[: self.size] = state[: self.size]
        steppers.evaluate(self._code.velocity, self._cells)
        return self._cells

    def place_of(self, state: Array) -> Array:
        """The variables."""
        return self._evaluate(state)[PLACE : PLACE + self.size].copy()

    def velocity(self, state: Array) -> Array:
        """The rates of the coordinates."""
        return self._evaluate(state)[RATES : RATES + self.size].copy()

    def linearised(self, place: Sequence[float] | Array) -> tuple[Array, Array]:
        """The reduced rates, and their Jacobian in the variables."""
        cells, size = self._cells, self.size
        cells[PLACE : PLACE + size] = place
        steppers.evaluate(self._code.linearised, cells)
        slopes = cells[JACOBIAN : JACOBIAN + size * size].reshape(size, size)
        return cells[RATES : RATES + size].copy(), slopes.copy()

    def rates(self, place: Array) -> Array:
        """The rates of the variables."""
        rates, system = self.linearised(place)[0], self.system
        for k, ((low, high), closed) in enumerate(zip(system.ranges, system.closed, strict=True)):
            distances = (place[k] - low if closed[0] else 1) * (high - place[k] if closed[1] else 1)
            rates[k] = rates[k] * distances if distances else 0
        return rates

    def jacobian(self, place: Sequence[float] | Array) -> Array:
        """The Jacobian of the rates themselves."""
        rates, slopes = self.linearised(place)
        for k, closed in enumerate(self.system.closed):
            if any(closed):
                x, (low, high) = float(place[k]), self.system.ranges[k]
                above, below = x - low if closed[0] else 1, high - x if closed[1] else 1
                row = [
                    slope * above * below if above * below else 0 for slope in slopes[k].tolist()
                ]
                row[k] += float(rates[k]) * (closed[0] * below - closed[1] * above)
                slopes[k] = row
        return slopes

    def gaps(self, state: Array) -> tuple[Array, Array]:
        """The gap of each switch, and its gradient in the coordinates."""
        if self.has_switches:
            self._cells[: self.size] = state[: self.size]
            steppers.evaluate(self._code.gaps, self._cells)
        rows = self._switches.copy()
        return rows[:, GAP], rows[:, GRADIENT : GRADIENT + self.size]

    @contextmanager
    def holding(self, is_above: Array) -> Iterator[None]:
        """Within this, rates and Jacobians are those of the branch on these sides."""
        if self.has_switches:
            self._switches[:, SIDE], self._cells[HOLDING] = np.where(is_above, 1, -1), 1
        try:
            yield
        finally:
            self._cells[HOLDING] = 0

    def switches_within(self, is_above: Array, low: Array, high: Array) -> Array:
        """The numbers of the switches that may leave these sides in a box of places."""
        if not self.has_switches:
            return np.zeros(0, int)
        for first, corner in (BOX, low), (BOX + WIDTH, high):
            self._cells[first : first + self.size] = self.coordinates_of(corner.tolist())
        with self.holding(is_above):
            steppers.evaluate(self._code.bounds, self._cells)
        least, greatest = self._switches[:, LEAST], self._switches[:, GREATEST]
        return np.flatnonzero(np.where(is_above, least < 0, greatest > 0))

    def switches_near(self, point: Array, reach: Array) -> tuple[int, int]:
        """How many switches pass through a point, and how many others come within reach of it."""
        if not self.has_switches:
            return 0, 0
        gaps, gradients = self.gaps(self.state_at(self.coordinates_of(point.tolist())))
        is_through = np.abs(gaps) <= _ON_A_SWITCH * (
            self._switches[:, TERMS] + np.abs(gradients) @ reach
        )
        low, high = (np.clip(point + k * reach, *self._ends[:2]) for k in (-1, 1))
        others: set[int] = set()
        for is_above in (gaps > 0) | is_through, (gaps > 0) & ~is_through:
            others.update(self.switches_within(is_above, low, high).tolist())
        return int(is_through.sum()), int((~is_through[list(others)]).sum())

    def face_near(self, place: Array, reach: Array) -> Face:
        """The closed edges that are within reach of a place."""
        rows = zip(
            place.tolist(), reach.tolist(), self.system.ranges, self.system.closed, strict=True
        )
        return tuple(
            low
            if closed[0] and x - low <= near
            else high
            if closed[1] and high - x <= near
            else None
            for x, near, (low, high), closed in rows
        )

    def divergences(self, coordinates: Array) -> Array:
        """The divergence of the rates at each row of coordinates."""
        found = np.empty(len(coordinates))
        steppers.divergences(self._code.with_divergence, self._cells, coordinates, found)
        return found

    def roots(self, seeds: Array, face: Face, steps: int = 60) -> Array:
        """The distinct equilibria on a face that Newton's method reaches from these rows."""
        places, free = np.array(seeds, float, order="C"), np.array([end is None for end in face])
        for k, end in enumerate(face):
            if end is not None:
                places[:, k] = end
        arguments = self._cells, self.size, places, free, self._ends, steps, self._work
        return places[: newton.settle(self._code.linearised, *arguments)]

    def advance(
        self,
        state: Array,
        horizon: float,
        steps: int,
        section: Section | None = None,
        *,
        turning: Sequence[int] = (),
        records: bool = False,
        measures: bool = False,
        divergence: bool = False,
        explicit: bool = False,
        doubts: Array = _NO_RECORD,
        elapsed: float = 0.0,
        sizes: Array | None = None,
    ) -> Leg:
        """Carry the state on, until its clock shows `horizon` at the latest.

        It also stops at the section, or once the velocity in two `turning` axes has gone round.
        The state's integrals are kept if it `measures`. Its errors are estimated if `doubts` has
        rows, as error_growth.py describes. The orbit had run for `elapsed` when its clock was 0.
        Errors count against the `sizes` of the variables, and else against those that they reach.
        """
        where = section or Section(turning[0] if turning else 0, 0, 0, turning[1] if turning else 0)
        method = steppers.ONLY_IMPLICIT if self.method.only_implicit else steppers.EITHER
        stop = np.array(
            [
                *where,
                where.other_level > -math.inf,
                bool(turning),
                horizon,
                self.method.tolerance,
                steppers.ONLY_EXPLICIT if explicit else method,
                measures,
            ],
            float,
        )
        record = np.empty((steps + 1, STATE)) if records else _NO_RECORD
        code = self._code.with_divergence if divergence else self._code.velocity
        self._work[steppers.PEAKS] = 0
        if sizes is not None:
            self._work[steppers.PEAKS, : self.size] = sizes
        codes = code, self._code.gaps, self._code.bounds
        arrays = state, self.limits, stop, record, steps, self._work, self._switches, doubts
        status, count = segments.advance(codes, self._cells, self.size, *arrays, float(elapsed))
        self._cells[HOLDING] = 0
        return Leg(status, count, record[: count + 1])

    def places_at(self, start: Sequence[float], times: Array) -> Array:
        """A row for each of the rising times. It is NaN once the orbit has left or blown up.

        An orbit that goes on, and cannot be followed to the last time, raises ComputationError.
        """
        return self.places_from(self.state_at(self.coordinates_of(start)), times)

    def places_from(self, state: Array, times: Array) -> Array:
        """The same from a state, which it carries on."""
        found, left = np.full((len(times), self.size), np.nan), _MOST_STEPS
        for k, time in enumerate(times):
            leg = self.advance(state, time, left)
            if leg.status in {steppers.OUTSIDE, steppers.FAILED}:
                break
            if leg.status != steppers.TIME_UP:
                cause = OBSTACLES.get(leg.status, f"the orbit has taken {_MOST_STEPS:,} steps")
                raise ComputationError(
                    f"{cause} at t = {state[TIME]:.7g}, so it cannot be followed to "
                    f"t = {times[-1]:.7g}. Give a shorter duration"
                )
            found[k], left = self.place_of(state), left - leg.steps
        return found

    def extremes(self, record: Array) -> tuple[Array, Array]:
        """The least and the greatest value of each variable along recorded states."""
        places = np.array([self.place_of(state) for state in record])
        least, greatest = places.min(axis=0), places.max(axis=0)
        for k in range(self.size):
            for sign in 1, -1:
                nearest = int(np.argmax(sign * record[:, k]))
                for row in {(nearest - 1) % (len(record) - 1), nearest % (len(record) - 1)}:
                    turn = self._turning_value(record[row], record[row + 1, TIME], k)
                    least[k], greatest[k] = np.fmin(least[k], turn), np.fmax(greatest[k], turn)
        return least, greatest

    def _turning_value(self, begun: Array, until: float, k: int) -> float:
        """The variable where its rate changes sign within one step, or NaN."""

        def state_after(time: float) -> Array:
            self.advance(state := begun.copy(), time, 100)
            return state

        def rate(time: float) -> float:
            return float(self.velocity(state_after(time))[k])

        if not rate(begun[TIME]) * rate(until) < 0:
            return math.nan
        time = brentq(rate, begun[TIME], until, xtol=1e-9 * (until - begun[TIME]), disp=False)
        return float(self.place_of(state_after(time))[k])
