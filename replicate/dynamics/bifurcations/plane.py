"""A flow in the coordinates (u, v) of a scan, as far as shooting needs it."""

import math
from functools import cache
from typing import TYPE_CHECKING, Protocol

import numpy as np

from replicate.base.errors import ComputationError
from replicate.base.intervals import Array
from replicate.dynamics.engines.choice import load_portable
from replicate.dynamics.linearisation import chart_velocity, jacobian
from replicate.model.flow import Flow

if TYPE_CHECKING:
    from replicate.dynamics.engines.portable import PortableEngine

SHOOTING_TOLERANCE = 1e-11


class Plane(Protocol):
    """The flow at one place of a window."""

    @property
    def horizon(self) -> float:
        """A time within which any lap ends."""

    def velocity(self, place: Array) -> Array:
        """(u', v') at a place (u, v)."""

    def matrix_at(self, place: Array) -> Array:
        """The Jacobian there."""

    def landing(self, start: Array, section: float, *, may_rise: bool = False) -> float:
        """The u at which the orbit next falls through v = section, or NaN.

        Where orbits can escape, one that `may_rise` is caught as it rises instead.
        """

    def walk(self, start: Array, duration: float, steps: int, sense: int) -> Array:
        """The rows (u, v) of up to so many steps, backwards in time if the sense is -1."""


@cache
def _engine() -> "PortableEngine":
    return load_portable(tolerance=SHOOTING_TOLERANCE)


class ChartPlane:
    """A flow of three shares, in its log coordinates. Its methods are those of a Plane."""

    def __init__(self, flow: Flow) -> None:
        """The flow is a single one, in floats."""
        self.flow = flow

    @property
    def horizon(self) -> float:
        """Mutation ends every slow passage."""
        return 2000 / float(self.flow.mu)

    def velocity(self, place: Array) -> Array:
        """(u', v') at a place (u, v)."""
        return np.array(chart_velocity(self.flow, *place))

    def matrix_at(self, place: Array) -> Array:
        """The Jacobian there."""
        return np.array(jacobian(self.flow, *place)).reshape(2, 2)

    def landing(self, start: Array, section: float, *, may_rise: bool = False) -> float:  # noqa: ARG002
        """The u at which the orbit next falls through v = section, or NaN."""
        try:
            crossed, end = _engine().run_leg(
                self.flow, [*start, 0, 0, 0, 0, 0], section, self.horizon
            )
        except ComputationError:
            return math.nan
        return end[0] if crossed else math.nan

    def walk(self, start: Array, duration: float, steps: int, sense: int) -> Array:
        """The rows (u, v) of up to so many steps."""
        flow = self.flow if sense > 0 else self.flow.backwards()
        return _engine().walk(flow, start, duration, steps)
