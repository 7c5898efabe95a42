"""Laps round a point of a plane, from the half-line that runs from it along the first axis."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from replicate.base.balls import working_precision
from replicate.base.intervals import Array
from replicate.dynamics.context import Context
from replicate.dynamics.cycles.precise_laps import NOISE, precise_shift
from replicate.dynamics.cycles.saddle_loops import nears_a_loop
from replicate.dynamics.equilibria.focus import (
    MOST_COEFFICIENTS,
    conserves_an_area,
    lyapunov_values,
    plane_through,
)
from replicate.dynamics.equilibria.in_balls import BITS, may_be_zero
from replicate.dynamics.equilibria.search import Equilibrium
from replicate.dynamics.integration import steppers
from replicate.dynamics.integration.frames import NO_REFERENCE, Frame, Section
from replicate.dynamics.integration.integrator import FAR, Integrator
from replicate.dynamics.integration.steppers import SUMS, TIME
from replicate.dynamics.methods import TOLERANCE
from replicate.model.system import System

OWN, FINE, PRECISE = range(3)  # the digits of a lap
_WEAK = 1e-5  # a growth per lap at the anchor, below which its exact nature is asked for
_MOST_STEPS = 60_000  # of one lap
_INWARDS = np.geomspace(1, 1e-6, 60)  # shares of a lap's size, each 21% below the last


class Lap(NamedTuple):
    """It starts at `offset`, the logarithm of its distance, which it changes by `growth`."""

    offset: float
    growth: float
    noise: float
    period: float
    means: Array
    area: float | None
    end: Array

    @property
    def seems_closed(self) -> bool:
        """Whether its growth cannot be told from 0."""
        return abs(self.growth) <= self.noise


class Core(NamedTuple):
    """Close to the anchor, a lap grows by `growth`, and by a term of this `order` and `sign`."""

    growth: float
    order: int = 0
    sign: int = 0


def centre_of(integrator: Integrator, frame: Frame, loop: Array) -> Array:
    """A state inside a recorded loop: an equilibrium that is no saddle, or else its middle."""
    shape = loop[:, : integrator.size]
    middle = integrator.normalise(integrator.state_at((shape.min(axis=0) + shape.max(axis=0)) / 2))
    place, outline, moving = (
        integrator.place_of(middle),
        frame.read(shape),
        integrator.moving_in(middle),
    )
    low, high = outline.min(axis=0), outline.max(axis=0)
    face = tuple(None if k in moving else x for k, x in enumerate(place.tolist()))
    for states in (), loop[:: len(loop) // 12 + 1]:
        seeds = [place, *((place + integrator.place_of(state)) / 2 for state in states)]
        for root in integrator.roots(np.array(seeds), face).tolist():
            state, ((a, b), (c, d)) = (
                integrator.state_at(integrator.coordinates_of(root)),
                integrator.jacobian(root, frame).tolist(),
            )
            if a * d > b * c and ((low < frame.read(state)) & (frame.read(state) < high)).all():
                return state
    return middle


class Laps:
    """The laps round an `anchor`, which is a state. `loop` is a recorded one, or nearly."""

    def __init__(
        self, context: Context, anchor: Array, frame: Frame, sense: int, loop: Array
    ) -> None:
        """Orbits turn anticlockwise in the frame if `sense` is 1."""
        self.context, self.anchor, self.frame, self.axes = context, anchor, frame, frame.axes
        (across, up), integrator = frame.axes, context.integrator
        self._origin, level = frame.read(anchor).tolist()
        self.place = integrator.place_of(anchor)
        self.key = tuple(float(f"{round(value, 11):.7g}") for value in self.place.tolist())
        self.section = Section(up, level, sense, across, self._origin, frame.reference)
        self.digits = OWN if integrator.method.tolerance > TOLERANCE else FINE
        self.count = 0  # of the laps that were tried
        self._steps = min(30 * len(loop) + 2000, _MOST_STEPS)
        self._period = float(loop[-1, TIME] - loop[0, TIME])
        floors, shape = integrator.limits[steppers.FLOOR].tolist(), loop[:, : integrator.size]
        widths = (shape.max(axis=0) - shape.min(axis=0) + 1e-300).tolist()
        own_sizes = np.abs(anchor[: integrator.size])
        if frame.reference != NO_REFERENCE:
            widths[across], widths[up] = (np.ptp(frame.read(shape), axis=0) + 1e-300).tolist()
            own_sizes[frame.axes] += own_sizes[frame.reference] * np.array(frame.relative)
        blurs = ((float(own_sizes[k]) + floors[k]) / widths[k] for k in frame.axes)
        self._shape, self._widths = shape - anchor[: integrator.size], widths
        self._sizes = 1e-2 * np.array(widths)  # or a lap from beside a saddle would follow rounding
        self.rounding: float = sum(blurs) * widths[across]  # as a distance, per tolerance

    def state_at(self, offset: float) -> Array:
        """The state on the half-line."""
        state = self.context.integrator.state_at(self.anchor, self._period / 100)
        state[self.axes[0]] += math.exp(min(offset, math.log(FAR)))
        return self.context.integrator.normalise(state)

    def offset_of(self, state: Array) -> float:
        """The offset of a state on the half-line."""
        return math.log(max(self.frame.read(state)[0] - self._origin, 1e-300))

    def reach(self, state: Array) -> bool:
        """Carry a state on to the half-line, and say whether it got there."""
        horizon = state[TIME] + 100 * self._period
        segment = self.context.integrator.advance(state, horizon, self._steps, self.section)
        return segment.status == steppers.CROSSED

    def lap(self, offset: float) -> Lap | None:
        """The lap from an offset, or None if the orbit does not come round."""
        if not math.log(1e-14 * self.rounding + 1e-200) < offset < math.log(FAR):
            return None
        integrator = self.context.fine if self.digits else self.context.integrator
        state, self.count = self.state_at(offset), self.count + 1
        offset, start = self.offset_of(state), state.copy()
        sizes = min(math.exp(offset) / self._widths[self.axes[0]], 1) * self._sizes
        segment = integrator.advance(
            state, 100 * self._period, self._steps, self.section, measures=True, sizes=sizes
        )
        if segment.status != steppers.CROSSED:
            return None
        self._period, self._steps = (
            float(state[TIME]),
            min(max(self._steps, 5 * segment.steps), _MOST_STEPS),
        )
        # Orbits spread out where they are slow, as beside a saddle, and so do their errors.
        across, up = self.axes
        height = min(math.exp(offset) / self._widths[across], 1) * self._widths[up]
        pace = abs(float(self.frame.read(integrator.velocity(start))[1])) * self._period
        relative = (1 + self.rounding / math.exp(offset)) * max(1, height / (pace + 1e-300))
        noise = 10 * integrator.method.tolerance * relative * (1 + segment.steps / 100)
        means = state[SUMS : SUMS + integrator.size] / self._period
        area = 2 * abs(float(state[SUMS + 3])) if integrator.system.domain.is_triangle else None
        lap = Lap(offset, self.offset_of(state) - offset, noise, self._period, means, area, state)
        if self.digits == PRECISE and abs(lap.growth) < 1e4 * noise:
            return self._precise(lap, start, relative)
        return lap

    def nears_a_loop(self, lap: Lap, way: float) -> bool:
        """Whether the lap hugs a loop of saddles, on its outside if `way` is 1 or else within."""
        integrator, state = self.context.fine, self.state_at(lap.offset)
        segment = integrator.advance(
            state, 2 * lap.period, 3 * self._steps, self.section, records=True
        )
        hand = -way * self.section.sense
        return segment.status == steppers.CROSSED and nears_a_loop(
            integrator, segment.record, self.frame, hand
        )

    def _rings(self, lap: Lap, shares: Array) -> Array:
        """Copies of the first loop and of its mirror image, at these shares of the lap's size."""
        shape = self._shape[:: len(self._shape) // 16 + 1]
        scale = math.exp(lap.offset) / np.abs(self.frame.read(shape)[:, 0]).max()
        return np.asarray(
            self.anchor[: shape.shape[1]]
            + scale * shares[:, None, None] * np.vstack([shape, -shape])
        )

    def greatest_growth_within(self, lap: Lap) -> float:
        """A rough one of the laps between this one and the anchor, from the mean divergence."""
        rings = self._rings(lap, _INWARDS)
        values = self.context.integrator.divergences(rings.reshape(-1, rings.shape[2]))
        return float(values.reshape(len(rings), -1).mean(axis=1).max() * lap.period / 2)

    def switches_within(self, lap: Lap) -> tuple[int, int]:
        """How many switches pass through the anchor, and how many others may lie within the lap."""
        integrator = self.context.integrator
        if not integrator.has_switches:
            return 0, 0
        places = np.array(
            [integrator.place_of(row) for row in self._rings(lap, np.array([3.0]))[0]]
        )
        return integrator.switches_near(self.place, np.abs(places - self.place).max(axis=0))

    def _precise(self, lap: Lap, start: Array, relative: float) -> Lap:
        """The lap with more digits, if they can be had. The growth is small, so it is linear."""
        if not self.context.precise_laps_left:
            return lap
        self.context.precise_laps_left -= 1
        place = self.context.integrator.place_of(start)
        if not np.isfinite(
            gradients := self._gradients(place)
        ).all():  # too near an edge for a float
            return lap
        shift = precise_shift(
            self._plane, place[self.axes].tolist(), gradients[1].tolist(), lap.period
        )
        if (
            shift is None
            or not abs(growth := float(gradients[0] @ shift / math.exp(lap.offset))) < 1e-3
        ):
            return lap
        return lap._replace(growth=growth, noise=NOISE * relative)

    def _gradients(self, place: Array) -> Array:
        """A row for each coordinate of the frame: its derivatives by the two variables."""
        system, frame = self.context.model.form, self.frame
        rooms = np.abs(np.array(system.ranges) - place[:, None])
        with np.errstate(all="ignore"):
            slopes = np.where(system.logarithmic, 1 / rooms, 0).sum(axis=1)
            own = np.diag(np.where(np.any(system.logarithmic, axis=1), slopes, 1)[frame.axes])
            return np.asarray(
                own + np.outer(frame.relative, frame.relative) * slopes[frame.reference]
                if any(frame.relative)
                else own
            )

    @cached_property
    def _plane(self) -> System:
        return plane_through(self.context.model.exact, self.place.tolist(), self.frame)

    @cached_property
    def conserves_an_area(self) -> bool:
        """Whether algebra shows that every lap is closed."""
        known = self.context.is_a_centre
        if self.key not in known:
            with working_precision(BITS):
                known[self.key] = conserves_an_area(
                    self._plane, self.place[list(self.axes)].tolist()
                )
        return known[self.key]

    @cached_property
    def equilibrium(self) -> Equilibrium | None:
        """The exact equilibrium at the anchor."""
        reach = 1e-6 * np.abs(self.place) + 1e-9 * self.context.sizes
        return self.context.equilibrium_near(self.place, reach)

    @cached_property
    def core(self) -> Core | None:
        """How the smallest laps grow, or None if the anchor is no focus or lies on a switch."""
        if self.context.integrator.switches_near(self.place, 1e-3 * self.context.sizes)[0]:
            return None
        (a, b), (c, d) = self.context.integrator.jacobian(self.place, self.frame).tolist()
        if not (square := a * d - b * c - (a + d) ** 2 / 4) > 0:
            return None
        if abs(growth := math.pi * (a + d) / math.sqrt(square)) > _WEAK:
            return Core(growth)
        turning = (
            [v for v in self.equilibrium.eigenvalues if v.imag > 0] if self.equilibrium else []
        )
        if self.equilibrium is None or not turning:
            return None
        own = min(turning, key=lambda value: abs(value.imag**2 - square))
        with working_precision(BITS):
            point = [self.equilibrium.balls[k] for k in self.axes]
            values = lyapunov_values(self._plane, point, MOST_COEFFICIENTS)
            sign = 0 if may_be_zero(values[-1]) else (values[-1] > 0) - (values[-1] < 0)
        return Core(2 * math.pi * own.real / own.imag, 2 * len(values), sign)
