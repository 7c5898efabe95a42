"""A planar model in the coordinates (u, v) of a scan, as far as shooting needs it."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.integration import steppers
from replicate.dynamics.integration.frames import Section
from replicate.dynamics.integration.integrator import Integrator
from replicate.dynamics.methods import Method

SHOOTING = Method(1e-11)
_FIRST_STEP = 0.03


class Chart(Protocol):
    """How the coordinates of a scan relate to the states of an integrator."""

    @property
    def pace(self) -> float:
        """The unit of the rates."""

    @property
    def lets_orbits_escape(self) -> bool:
        """Whether an orbit may leave, and so never fall through a line."""

    def state_of(self, integrator: Integrator, place: Array) -> Array | None:
        """The state at (u, v), or None outside the domain."""

    def places_of(self, integrator: Integrator, states: Array) -> Array:
        """A row (u, v) for each state."""

    def linearised(self, integrator: Integrator, place: Array) -> tuple[Array, Array]:
        """(u', v') and the Jacobian at (u, v)."""


class LogChart:
    """That of a game with mutation, which is integrated in u and v themselves."""

    pace, lets_orbits_escape = 1.0, False

    def state_of(self, integrator: Integrator, place: Array) -> Array:
        """The state at (u, v)."""
        return integrator.state_at(place)

    def places_of(self, integrator: Integrator, states: Array) -> Array:  # noqa: ARG002
        """A row (u, v) for each state."""
        return states[:, :2]

    def linearised(self, integrator: Integrator, place: Array) -> tuple[Array, Array]:
        """(u', v') and the Jacobian at (u, v)."""
        rates, slopes = integrator.linearised(odds := np.exp(place))
        return rates, slopes * odds


@dataclass(frozen=True)
class Plane:
    """The flow at one place of a window. Any lap ends within the `horizon`."""

    integrator: Integrator
    chart: Chart
    horizon: float
    most_steps: int = 200_000  # of one lap

    def linearised(self, place: Array) -> tuple[Array, Array]:
        """(u', v') and the Jacobian at a place (u, v)."""
        return self.chart.linearised(self.integrator, place)

    def holds(self, place: Array) -> bool:
        """Whether an orbit can start there. Rounding may have put the place on an edge."""
        return self._state(place) is not None

    def _state(self, place: Array) -> Array | None:
        if (state := self.chart.state_of(self.integrator, place)) is not None:
            state[steppers.STEP] = _FIRST_STEP / self.chart.pace
        return state

    def landing(self, start: Array, section: float, *, may_rise: bool = False) -> float:
        """The u at which the orbit next falls through v = section, or NaN.

        Where orbits can escape, one that `may_rise` is caught as it rises instead.
        """
        state, on_the_line = self._state(start), self._state(np.array([start[0], section]))
        if state is None or on_the_line is None:
            return math.nan
        sense = 1 if may_rise and self.chart.lets_orbits_escape else -1
        up = self.integrator.system.domain.independent[1]
        line, horizon = Section(up, float(on_the_line[up]), sense), self.horizon / self.chart.pace
        if (
            self.integrator.advance(state, horizon, self.most_steps, line).status
            != steppers.CROSSED
        ):
            return math.nan
        return float(self.chart.places_of(self.integrator, state[None])[0, 0])

    def walk(self, start: Array, duration: float, steps: int, sense: int) -> Array:
        """The rows (u, v) of up to so many steps, backwards in time if the sense is -1."""
        if (state := self._state(start)) is None:
            return start[None]
        integrator = self.integrator if sense > 0 else self.integrator.backwards()
        record = integrator.advance(state, duration / self.chart.pace, steps, records=True).record
        return self.chart.places_of(integrator, record)
