"""Orbits and roots of one model in floats: the compiled steppers, behind plain methods."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from replicate.base.errors import ComputationError
from replicate.base.intervals import Array
from replicate.dynamics.integration import newton, segments, steppers
from replicate.dynamics.integration.frames import NO_REFERENCE, Frame, Section
from replicate.dynamics.integration.machine_code import (
    BOX,
    DIVERGENCE,
    GAP,
    GRADIENT,
    GREATEST,
    HOLDING,
    JACOBIAN,
    LEAST,
    PARAMETERS,
    PLACE,
    RATES,
    SIDE,
    SWITCH,
    TERMS,
    WIDTH,
    machine_code,
)
from replicate.dynamics.integration.steppers import STATE, STEP, TIME
from replicate.dynamics.methods import Method
from replicate.model.domain import Face
from replicate.model.flow import Value
from replicate.model.model import Model
from replicate.model.system import ON_THE_EDGE, System

FAR = 1e100  # where an orbit is taken to have no bound
_MOST_STEPS = 20_000_000  # of an orbit that is drawn: some ten seconds of explicit steps
_ON_A_SWITCH = 1e-13  # a gap, relative to its terms, that is only the rounding of a root
_MOMENT = 1e-9  # of the fastest time scale: Euler's step for so long has an error below rounding
_NO_RECORD = np.zeros((0, STATE))
# Why an orbit cannot be followed any further, by the status of its last segment.
OBSTACLES = {
    steppers.FAILED: "the rates are undefined, or too steep to follow,",
    steppers.SLIDING: "the orbit slides along a switch, into which the rates of both sides point,",
    steppers.GRAZING: "the orbit is within the integration error of a switch where the rates jump,",
}


class Segment(NamedTuple):
    """How a stretch of an orbit ended, and its states if they were recorded."""

    status: int
    steps: int
    record: Array


@lru_cache(maxsize=128)
def limits_of(system: System) -> tuple[Array, Array]:
    """The arrays `limits` of `advance`, and `ends` of `settle`."""
    limits, ends = np.zeros((2, steppers.LIMITS, system.size))
    for k, (one, closed) in enumerate(zip(system.ranges, system.logarithmic, strict=True)):
        low, high = max(one.low, -FAR), min(one.high, FAR)
        ends[:3, k] = low, high, one.size
        if any(closed):
            low, high = system.coordinate_ranges[k]
            if math.isinf(one.high - one.low):
                low, high = (low, math.log(FAR)) if closed[0] else (-math.log(FAR), high)
            limits[:5, k] = low, high, 1, 0, 4
        else:  # a quantity that is never negative can be tiny and still matter
            share, stride = 1e-6 if low == 0 else 1e-2, one.size / 8 if one.is_bounded else math.inf
            limits[:5, k] = low, high, 0, share, stride
    limits[steppers.ON_SIMPLEX] = ends[steppers.ON_SIMPLEX] = system.domain.is_share
    return limits, ends


class Integrator:
    """One model. A `state` is an array of steppers.py, and a `place` holds the variables."""

    def __init__(self, model: Model, method: Method) -> None:
        """Its machine code is made when a model of its form is first met."""
        self.model, self.method, self.system = model, method, model.form
        self.size, self._code = model.form.size, machine_code(model.form)
        rows = PARAMETERS + len(self.system.parameters)
        self._cells = np.zeros(rows + self._code.switches * SWITCH)
        self._cells[PARAMETERS:rows] = [model.values[name] for name in self.system.parameters]
        self._switches = self._cells[rows:].reshape(-1, SWITCH)
        self.has_switches = self._code.switches > 0
        self.coordinates_of = self.system.coordinates_of
        self.limits, self._ends = limits_of(self.system)
        self.steps_taken = 0
        self._work = np.zeros(steppers.SCRATCH)

    def set_parameters(self, values: Sequence[float] | Array) -> None:
        """Go on to another row of a batch. The `model` keeps its own values."""
        self._cells[PARAMETERS : PARAMETERS + len(values)] = values

    @property
    def observed(self) -> int:
        """The number of integrals that a state has when it is measured."""
        return self._code.observed

    def backwards(self) -> "Integrator":
        """That of the model with time reversed."""
        return Integrator(replace(self.model, form=self.system.backwards), self.method)

    def give_up_beyond(self, lows: Sequence[Value], highs: Sequence[Value]) -> None:
        """Let orbits end at these values, wherever a range has no end of its own."""
        self.limits, is_open = self.limits.copy(), np.isinf(self.system.ranges).T
        for row, ends in (steppers.LOW, lows), (steppers.HIGH, highs):
            self.limits[row, is_open[row]] = np.array(self.coordinates_of(ends))[is_open[row]]

    def state_at(self, coordinates: Sequence[float] | Array, step: float = 1e-3) -> Array:
        """A state whose clock and integrals are at 0."""
        state = np.zeros(STATE)
        state[: self.size], state[STEP] = coordinates[: self.size], step
        return state

    def state_from(self, start: Sequence[float]) -> Array:
        """The state of a start. A share that is 0 there, and that others feed, is first let in."""
        absent = {k for k in self.system.inflows if start[k] <= 0}
        place = np.array(start, float)
        if absent:
            zeros = [k for k in self.system.domain.shares if start[k] <= 0]
            arriving = list(absent - self.system.staying_absent(zeros))
            moment = _MOMENT / (np.abs(self.jacobian(place)).max() + 1e-290)
            for _ in arriving:  # it may take several mutations to bring a type in
                place[arriving] += (moment * self.rates(place)[arriving]).clip(0, _MOMENT)
            place[arriving] = place[arriving].clip(1e-200)
        return self.state_at(self.coordinates_of(place.tolist()))

    def normalise(self, state: Array) -> Array:
        """Shift the logarithms of a state's shares until those sum to 1, and return the state."""
        if shares := list(self.system.domain.shares):
            state[shares] -= np.logaddexp.reduce(state[shares])
        return state

    def moving_in(self, state: Array) -> list[int]:
        """The variables that are not held on an edge."""
        return [k for k, u in enumerate(state[: self.size].tolist()) if abs(u) < ON_THE_EDGE / 2]

    def _evaluate(self, state: Array) -> Array:
        self._cells[: self.size] = state[: self.size]
        steppers.evaluate(self._code.velocity, self._cells)
        return self._cells

    def place_of(self, state: Array) -> Array:
        """The variables."""
        return self._evaluate(state)[PLACE : PLACE + self.size].copy()

    def places_of(self, states: Array) -> Array:
        """A row of variables for each state."""
        found = np.empty((len(states), self.size))
        steppers.evaluate_rows(
            self._code.velocity,
            self._cells,
            np.ascontiguousarray(states[:, : self.size]),
            PLACE,
            found,
        )
        return found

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

    def jacobian(self, place: Sequence[float] | Array, frame: Frame | None = None) -> Array:
        """The Jacobian of the rates along a frame's axes, by default along all independent ones."""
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
        if frame is None and not self.system.domain.shares:
            return slopes
        frame = frame or Frame.of(self.system.domain, range(self.size), place)
        return slopes if len(frame.axes) == self.size else frame.read(slopes[frame.axes])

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
        """The invariant face that is within reach of a place."""
        system, face = self.system, list[float | None]()
        rows = zip(place.tolist(), reach.tolist(), system.ranges, system.logarithmic, strict=True)
        for x, near, ends, is_logarithmic in rows:
            edges = zip(ends, (x - ends.low, ends.high - x), is_logarithmic, strict=True)
            face.append(next((end for end, room, own in edges if own and room <= near), None))
        if any(face[k] is not None for k in system.inflows):
            absent = system.staying_absent([k for k in system.domain.shares if face[k] is not None])
            return tuple(
                None if k in system.inflows and k not in absent else end
                for k, end in enumerate(face)
            )
        return tuple(face)

    def divergences(self, coordinates: Array) -> Array:
        """The divergence of the rates at each row of coordinates."""
        found, rows = np.empty((len(coordinates), 1)), np.ascontiguousarray(coordinates)
        steppers.evaluate_rows(self._code.with_divergence, self._cells, rows, DIVERGENCE, found)
        return found[:, 0]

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
        turning: Frame | None = None,
        records: bool = False,
        measures: bool = False,
        divergence: bool = False,
        explicit: bool = False,
        doubts: Array = _NO_RECORD,
        elapsed: float = 0.0,
        sizes: Array | None = None,
    ) -> Segment:
        """Carry the state on, until its clock shows `horizon` at the latest.

        It also stops at the section, or once the velocity in a `turning` plane has gone round.
        The state's integrals are kept if it `measures`. Its errors are estimated if `doubts` has
        rows, as error_growth.py describes. The orbit had run for `elapsed` when its clock was 0.
        Errors count against the `sizes` of the variables, and else against those that they reach.
        """
        across, up = turning.axes if turning else (0, 0)
        reference = turning.reference if turning else NO_REFERENCE
        where = section or Section(across, 0, 0, up, reference=reference)
        method = steppers.ONLY_IMPLICIT if self.method.only_implicit else steppers.EITHER
        stop = np.array(
            [
                *where,
                where.other_level > -math.inf,
                bool(turning),
                horizon,
                self.method.tolerance,
                steppers.ONLY_EXPLICIT if explicit else method,
                self._code.observed * measures,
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
        self.steps_taken += count
        return Segment(status, count, record[: count + 1])

    def places_between(self, record: Array, times: Array) -> Array:
        """Dense output: a row of variables for each time within a record."""
        rows = np.searchsorted(record[1:-1, TIME], times, "right")
        stop, found = np.zeros(steppers.MEASURES + 1), np.empty((len(times), self.size))
        stop[steppers.TOLERANCE] = self.method.tolerance
        codes, wanted = (
            (self._code.velocity, self._code.gaps, self._code.bounds),
            np.array(times, float),
        )
        arrays = record, rows, wanted, self.limits, stop, self._work, self._switches, found
        segments.places_between(codes, self._cells, self.size, *arrays)
        self._cells[HOLDING] = 0
        return found

    def places_from(self, state: Array, times: Array) -> Array:
        """A row for each of the rising times. It is NaN once the orbit has left or blown up.

        An orbit that goes on, and cannot be followed to the last time, raises ComputationError.
        """
        found, left = np.full((len(times), self.size), np.nan), _MOST_STEPS
        for k, time in enumerate(times):
            segment = self.advance(state, time, left)
            if segment.status in {steppers.OUTSIDE, steppers.FAILED}:
                break
            if segment.status != steppers.TIME_UP:
                cause = OBSTACLES.get(segment.status, f"the orbit has taken {_MOST_STEPS:,} steps")
                raise ComputationError(
                    f"{cause} at t = {state[TIME]:.7g}, so it cannot be followed to "
                    f"t = {times[-1]:.7g}. Give a shorter duration"
                )
            found[k], left = self.place_of(state), left - segment.steps
        return found
