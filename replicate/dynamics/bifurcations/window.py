"""The ranges of a scan as a unit interval or square, and the flow at any place q in it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from replicate.base.errors import InputError
from replicate.base.intervals import Array
from replicate.base.values import as_list, checked_mutation, checked_number, shown
from replicate.dynamics.bifurcations.lifted import LiftedLine
from replicate.dynamics.equilibria.in_floats import (
    SMALLEST_MUTATION,
    rest_points,
    searched_rest_points,
)
from replicate.dynamics.linearisation import Jacobian, chart_velocity, jacobian
from replicate.dynamics.rest_points import RestPoints
from replicate.model.chart import split, to_shares
from replicate.model.flow import Flow, Value
from replicate.model.flow_family import FlowFamily

_MOST_EQUILIBRIA = 12  # more that are all singular are samples of a curve
_LEAST_SHARE_OF_MU = 1e-5  # of its upper end, for a range that begins at 0


@dataclass(frozen=True)
class Window:
    """`ranges` are in the family's order, with mu last. mu is spread on a log scale."""

    family: FlowFamily
    fixed: Mapping[str, float]
    ranges: Mapping[str, tuple[float, float]]

    @staticmethod
    def read(family: FlowFamily, given: Mapping[str, object], mu: object) -> "Window":
        """The window from numbers, and one or two ranges: 'lo:hi' or a pair."""
        if family.size != 2:
            family.require_planar("Apart from two strategies, the scan for bifurcations")
        values = {k: _ends(k, v) for k, v in {**family.completed(given), "mu": mu}.items()}
        ranges = {name: (ends[0], ends[1]) for name, ends in values.items() if len(ends) == 2}
        if not 1 <= len(ranges) <= 2:
            raise InputError(
                f"Give one or two values as ranges, lo:hi. Here there are {len(ranges)}."
            )
        if whole := sorted(family.whole & ranges.keys()):
            raise InputError(f"{whole[0]} is a whole number, so it cannot be a range here.")
        for corner in np.ndindex(*(len(ends) for ends in values.values())):
            point = {name: ends[k] for (name, ends), k in zip(values.items(), corner, strict=True)}
            family.flow_at(point)
            checked_mutation(point["mu"])
        fixed = {name: ends[0] for name, ends in values.items() if len(ends) == 1}
        return Window(
            family, fixed | {k: int(fixed[k]) for k in family.whole & fixed.keys()}, ranges
        )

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

    @cached_property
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

    def values_at(self, q: Array) -> dict[str, Value]:
        """The parameters at q. The last axis of q runs over the ranges."""
        values = dict(self.fixed)
        for k, (name, (low, high)) in enumerate(self.ends.items()):
            share = np.clip(q[..., k], 0, 1)
            values[name] = (
                low * (high / low) ** share if name == "mu" else low + (high - low) * share
            )
        return values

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

    def rests_at(self, q: Array) -> RestPoints:
        """The isolated mixed equilibria at each row of q."""
        search = rest_points if self.mutating else searched_rest_points
        found = search(self.flows_at(q))
        is_crowded = np.bincount(found.owner)[found.owner] > _MOST_EQUILIBRIA
        on_a_curve = is_crowded & (abs(found.determinant) < 1e-6)
        return RestPoints(*(part[~on_a_curve] for part in found))


def _ends(name: str, given: object) -> tuple[float, ...]:
    if isinstance(given, str):
        try:
            given = [float(part) for part in given.split(":")]
        except ValueError:
            given = []
    ends = tuple(checked_number(name, end, -math.inf, math.inf) for end in as_list(name, given, 9))
    if len(ends) not in {1, 2}:
        raise InputError(f"{name} = {shown(given)} is not understood: write a number, or lo:hi.")
    if len(ends) == 2 and not ends[0] < ends[1]:
        fault = "empty" if ends[0] == ends[1] else "reversed"
        raise InputError(f"The range of {name}, {ends[0]:g}:{ends[1]:g}, is {fault}: it must rise.")
    return ends
