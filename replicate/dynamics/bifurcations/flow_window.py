"""A scan over a game of two or three strategies, in the log coordinates of its shares."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.bifurcations.lifted import LiftedLine
from replicate.dynamics.bifurcations.plane import ChartPlane
from replicate.dynamics.bifurcations.window import Record, Window, fixed_and_ranges
from replicate.dynamics.equilibria.in_floats import (
    SMALLEST_MUTATION,
    rest_points,
    searched_rest_points,
)
from replicate.dynamics.equilibria.lyapunov import lyapunov_coefficient
from replicate.dynamics.linearisation import Jacobian, chart_velocity, jacobian
from replicate.dynamics.rest_points import RestPoints
from replicate.model.chart import split, to_shares
from replicate.model.flow import Flow, Shares, Value
from replicate.model.flow_family import FlowFamily

_LEAST_SHARE_OF_MU = 1e-5  # of its upper end, for a range that begins at 0


@dataclass(frozen=True)
class FlowWindow(Window):
    """A window on the flows of a game. mu is spread on a log scale."""

    family: FlowFamily

    @staticmethod
    def read(family: FlowFamily, given: Mapping[str, object]) -> "FlowWindow":
        """The window from numbers, and one or two ranges."""
        if family.size != 2:
            family.require_planar("Apart from two strategies, the scan for bifurcations")
        return FlowWindow(family, *fixed_and_ranges(family, given))

    @property
    def is_a_line(self) -> bool:
        """Whether there are two strategies."""
        return self.family.size == 2

    @cached_property
    def pace(self) -> float:
        """The size of the rates in the middle of the window, if that is far from 1."""
        middle = {name: (low + high) / 2 for name, (low, high) in self.ranges.items()}
        pace = self.family.flow_at({**self.fixed, **middle}).pace
        return 1.0 if 1 / 8 <= pace <= 8 else pace

    @cached_property
    def ends(self) -> dict[str, tuple[float, float]]:
        """The ends of each range as it is scanned."""
        ends = dict(self.ranges)
        if "mu" in ends:
            low, high = ends["mu"]
            least = max(low or high * _LEAST_SHARE_OF_MU, 1e-12 * self.pace)
            ends["mu"] = least if least < high else high / 2, high
        return ends

    @property
    def notes(self) -> list[str]:
        """Notes on what the scan must leave out."""
        if self.ends != self.ranges:
            return [f"mu is scanned from {self.ends['mu'][0]:.3g} up."]
        if not self.mutating and self.family.size == 3:
            return ["With no mutation to speak of, cycles and folds on an edge are not sought."]
        return []

    @property
    def mutating(self) -> bool:
        """Whether mutation keeps orbits off the boundary."""
        return self.fixed.get("mu", math.inf) >= SMALLEST_MUTATION * self.pace

    @property
    def may_have_cycles(self) -> bool:
        """Whether cycles are sought. A line has none, and without mutation they near the edges."""
        return self.mutating and self.family.size == 3

    def shares_at(self, u: Value, v: Value) -> tuple[Array, ...]:
        """The family's own shares at (u, v)."""
        return split(u) if self.family.size == 2 else to_shares(u, v)

    def named(self, shares: Shares) -> Record:
        """x, y and z; and two strategies by their names too."""
        named = dict(zip("xyz", shares, strict=False))
        if self.is_a_line:
            named |= zip((f"x_{name}" for name in self.family.plain_names), shares, strict=True)
        return named

    def flows_at(self, q: Array) -> Flow:
        """A flat batch with a flow for each row of q, slowed down by the `pace`."""
        values = self.values_at(q)
        flows = self.family.flows({**values, "mu": values["mu"] * self.mutating})
        if self.pace != 1:
            flows = flows.slowed_by(self.pace)
        flows = flows.as_batch(q.shape[:-1])
        return LiftedLine.of(flows) if flows.size == 2 else flows

    def linearised(self, places: Array) -> tuple[Array, Array, Jacobian]:
        """u', v' and the Jacobian at rows (u, v, *q)."""
        flows, u, v = self.flows_at(places[:, 2:]), places[:, 0], places[:, 1]
        with np.errstate(all="ignore"):
            return *chart_velocity(flows, u, v), jacobian(flows, u, v)

    def sampled_rests(self, q: Array) -> RestPoints:
        """The mixed equilibria at each row of q."""
        return (rest_points if self.mutating else searched_rest_points)(self.flows_at(q))

    def plane_at(self, q: Array) -> ChartPlane:
        """The flow at one place."""
        return ChartPlane(self.flows_at(q[None]).select(0).in_arithmetic(float))

    def onset(self, q: Array, rest: Array) -> Record:
        """The first Lyapunov coefficient, and whether it makes the new cycle stable."""
        plane, (x, _, z) = self.plane_at(q), map(float, to_shares(*rest))
        coefficient = lyapunov_coefficient(plane.flow, x, z)
        degenerate = abs(coefficient) < 1e-9 * np.abs(plane.matrix_at(rest)).max()
        supercritical = None if degenerate else coefficient < 0
        return {"lyapunov": coefficient * self.pace, "supercritical": supercritical}
