"""The ranges of a scan as a unit interval or square, and the model at any place q in it.

The scan sees every model as a flow in two coordinates (u, v), which are of order 1.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from replicate.base.errors import InputError
from replicate.base.intervals import Array
from replicate.base.numbers import typed_fraction
from replicate.base.values import as_list, checked_number, shown
from replicate.dynamics.bifurcations.plane import Plane
from replicate.dynamics.linearisation import Jacobian
from replicate.dynamics.rest_points import RestPoints
from replicate.model.flow import Shares, Value
from replicate.model.flow_family import ModelFamily

# A point or a curve as the public results hold it: its `kind`, and numbers or lists by their names.
Record: TypeAlias = dict[str, Any]

_MOST_EQUILIBRIA = 12  # more that are all singular are samples of a curve


@dataclass(frozen=True)
class Window(ABC):
    """`ranges` are in the family's order, with the rate of mutation last."""

    family: ModelFamily
    fixed: Mapping[str, float]
    ranges: Mapping[str, tuple[float, float]]

    @cached_property
    def ends(self) -> dict[str, tuple[float, float]]:
        """The ends of each range as it is scanned."""
        return dict(self.ranges)

    @property
    def log_names(self) -> tuple[str, ...]:
        """The parameters that are spread on a log scale."""
        return ("mu",) if self.family.has_mutation else ()

    @property
    def notes(self) -> list[str]:
        """Notes on what the scan must leave out."""
        return []

    @property
    def mutating(self) -> bool:
        """Whether mutation keeps orbits off the boundary."""
        return False

    @property
    @abstractmethod
    def may_have_cycles(self) -> bool:
        """Whether cycles are sought."""

    @property
    @abstractmethod
    def is_a_line(self) -> bool:
        """Whether v is only there to make a plane of a line."""

    def values_at(self, q: Array) -> dict[str, Value]:
        """The parameters at q. The last axis of q runs over the ranges."""
        values = dict(self.fixed)
        for k, (name, (low, high)) in enumerate(self.ends.items()):
            share = np.clip(q[..., k], 0, 1)
            is_log = name in self.log_names
            values[name] = low * (high / low) ** share if is_log else low + (high - low) * share
        return values

    def holds(self, places: Array) -> Array:
        """Whether the model has a state at each row (u, v, *q)."""
        return np.ones(len(places), bool)

    @abstractmethod
    def shares_at(self, u: Value, v: Value) -> tuple[Array, ...]:
        """The family's own shares or variables at (u, v)."""

    @abstractmethod
    def named(self, shares: Shares) -> Record:
        """A state, under the names that the results give it."""

    @abstractmethod
    def linearised(self, places: Array) -> tuple[Array, Array, Jacobian]:
        """u', v' and the Jacobian at rows (u, v, *q)."""

    @abstractmethod
    def sampled_rests(self, q: Array) -> RestPoints:
        """The equilibria at each row of q, with any samples of a curve of them."""

    @abstractmethod
    def plane_at(self, q: Array) -> Plane:
        """The flow at one place."""

    @abstractmethod
    def onset(self, q: Array, rest: Array) -> Record:
        """What is said of a Hopf point: `lyapunov`, `supercritical`, and perhaps more."""

    def is_a_centre(self, q: Array, rest: Array) -> bool:  # noqa: ARG002
        """Whether closed orbits seem to surround the point, so that shooting sees only noise."""
        return False

    def counts_differ(self, places: Array) -> bool:  # noqa: ARG002
        """Whether two rows q, at which floats found different numbers of equilibria, have them."""
        return True

    def further_points(self, shares: Array, known: Array) -> Iterable[tuple[str, float]]:  # noqa: ARG002
        """Along one range, the ends of cycles between these shares of it that are not known."""
        return ()

    def rests_at(self, q: Array) -> RestPoints:
        """The isolated equilibria at each row of q."""
        found = self.sampled_rests(q)
        is_crowded = np.bincount(found.owner)[found.owner] > _MOST_EQUILIBRIA
        on_a_curve = is_crowded & (abs(found.determinant) < 1e-6)
        return RestPoints(*(part[~on_a_curve] for part in found))


def fixed_and_ranges(
    family: ModelFamily, given: Mapping[str, object]
) -> tuple[dict[str, float], dict[str, tuple[float, float]]]:
    """From numbers, and one or two ranges: 'lo:hi' or a pair. The model is valid at the corners."""
    values = {name: _ends(name, one) for name, one in family.completed_with_mu(given).items()}
    ranges = {name: (ends[0], ends[1]) for name, ends in values.items() if len(ends) == 2}
    if not 1 <= len(ranges) <= 2:
        raise InputError(f"Give one or two values as ranges, lo:hi. Here there are {len(ranges)}.")
    if whole := sorted(family.whole & ranges.keys()):
        raise InputError(f"{whole[0]} is a whole number, so it cannot be a range here.")
    for corner in np.ndindex(*(len(ends) for ends in values.values())):
        family.require_defined(
            {k: ends[i] for (k, ends), i in zip(values.items(), corner, strict=True)}
        )
    fixed = {name: ends[0] for name, ends in values.items() if len(ends) == 1}
    return fixed | {name: int(fixed[name]) for name in family.whole & fixed.keys()}, ranges


def _ends(name: str, given: object) -> tuple[float, ...]:
    if isinstance(given, str):
        try:
            given = [typed_fraction(part) for part in given.split(":")]
        except ValueError:
            given = []
    ends = tuple(checked_number(name, end, -math.inf, math.inf) for end in as_list(name, given, 9))
    if len(ends) not in {1, 2}:
        raise InputError(f"{name} = {shown(given)} is not understood: write a number, or lo:hi.")
    if len(ends) == 2 and not ends[0] < ends[1]:
        fault = "empty" if ends[0] == ends[1] else "reversed"
        raise InputError(f"The range of {name}, {ends[0]:g}:{ends[1]:g}, is {fault}: it must rise.")
    return ends
