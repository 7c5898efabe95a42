"""The ranges of a scan as a unit interval or square, and the model at any place q in it.

The scan sees every model in two coordinates or more, which are of order 1. A place of the scan is
a row with those coordinates, and then q.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from replicate.base.errors import InputError
from replicate.base.intervals import Array
from replicate.base.numbers import typed_fraction
from replicate.base.values import as_list, checked_number, shown
from replicate.dynamics.bifurcations.plane import Plane
from replicate.dynamics.bifurcations.test_functions import fold_test
from replicate.dynamics.equilibria.focus import second_lyapunov
from replicate.dynamics.equilibria.normal_form import hopf_normal_form
from replicate.model.flow import Shares, Value
from replicate.model.flow_family import ModelFamily
from replicate.model.system import System

# A point or a curve as the public results hold it: its `kind`, and numbers or lists by their names.
Record: TypeAlias = dict[str, Any]

_LEAST_SHARE_OF_MU = 1e-5  # of its upper end, for a range that begins at 0
_DEGENERATE = 1e-9  # a Lyapunov coefficient, in the units of the scan, that may be rounding
_MOST_EQUILIBRIA = 12  # more that are all singular are samples of a curve


class Rests(NamedTuple):
    """Equilibria as `places` of the scan. `owner` is the number of each one's row of q."""

    owner: Array
    places: Array


@dataclass(frozen=True)
class Window(ABC):
    """`ranges` are in the family's order, with the rate of mutation last."""

    family: ModelFamily
    fixed: Mapping[str, float]
    ranges: Mapping[str, tuple[float, float]]

    @cached_property
    def ends(self) -> dict[str, tuple[float, float]]:
        """The ends of each range as it is scanned."""
        ends = dict(self.ranges)
        if "mu" in ends and self.family.has_mutation:
            low, high = ends["mu"]
            least = max(low or high * _LEAST_SHARE_OF_MU, 1e-12 * self._payoff_scale)
            ends["mu"] = least if least < high else high / 2, high
        return ends

    @cached_property
    def _payoff_scale(self) -> float:
        """The size of a game's rates in the middle of the window, if that is far from 1."""
        middle = {name: (low + high) / 2 for name, (low, high) in self.ranges.items()}
        flow = self.family.model_at({**self.fixed, **middle}).flow
        return flow.pace if flow and not 1 / 8 <= flow.pace <= 8 else 1.0

    @property
    def dimension(self) -> int:
        """The number of independent variables."""
        return self.family.dimension

    @property
    def size(self) -> int:
        """The number of coordinates. A line gets a second one, which only decays."""
        return max(2, self.dimension)

    @property
    def log_names(self) -> tuple[str, ...]:
        """The parameters that are spread on a log scale."""
        return ("mu",) if self.family.has_mutation else ()

    @property
    def notes(self) -> list[str]:
        """Notes on what the scan must leave out."""
        notes = []
        if self.ends != self.ranges:
            notes.append(f"mu is scanned from {self.ends['mu'][0]:.3g} up.")
        if self.dimension > 2:
            notes.append("Bifurcations of cycles are sought only in the plane.")
        return notes

    @property
    def mutating(self) -> bool:
        """Whether mutation keeps orbits off the boundary."""
        return False

    @property
    @abstractmethod
    def may_have_cycles(self) -> bool:
        """Whether cycles are sought."""

    @property
    def is_a_line(self) -> bool:
        """Whether there is only one independent variable."""
        return self.dimension == 1

    @property
    @abstractmethod
    def pace(self) -> float:
        """The unit of the rates."""

    def values_at(self, q: Array) -> dict[str, Value]:
        """The parameters at q. The last axis of q runs over the ranges."""
        values = dict(self.fixed)
        for k, (name, (low, high)) in enumerate(self.ends.items()):
            share = np.clip(q[..., k], 0, 1)
            is_log = name in self.log_names
            values[name] = low * (high / low) ** share if is_log else low + (high - low) * share
        return values

    def holds(self, places: Array) -> Array:
        """Whether the model has a state at each place."""
        return np.ones(len(places), bool)

    @abstractmethod
    def shares_at(self, *coordinates: Value) -> tuple[Array, ...]:
        """The family's own shares or variables at these coordinates."""

    @abstractmethod
    def named(self, shares: Shares) -> Record:
        """A state, under the names that the results give it."""

    @abstractmethod
    def linearised(self, places: Array) -> tuple[Array, Array]:
        """A row of rates and a Jacobian for each place."""

    @abstractmethod
    def sampled_rests(self, q: Array) -> Rests:
        """The equilibria at each row of q, with any samples of a curve of them."""

    @abstractmethod
    def plane_at(self, q: Array) -> Plane:
        """The flow at one place."""

    @abstractmethod
    def system_at(self, place: Array) -> tuple[System, list[float], float]:
        """The system of the independent variables, their values, and the unit of the first."""

    def onset(self, place: Array) -> Record:
        """What is said of a Hopf point. If its coefficient vanishes, a plane has a second one."""
        system, point, unit = self.system_at(place)
        frequency, first, _ = hopf_normal_form(system, point)
        found: Record = {"frequency": frequency, "period": 2 * math.pi / frequency}
        if abs(first) * unit**2 > _DEGENERATE * self.pace:
            return found | {"lyapunov": first, "supercritical": first < 0}
        found |= {"lyapunov": 0.0, "supercritical": None}
        if self.dimension == 2:
            second = second_lyapunov(system, point)
            found["second_lyapunov"] = (
                second if abs(second) * unit**4 > _DEGENERATE * self.pace else 0.0
            )
        return found

    def is_a_centre(self, q: Array, rest: Array) -> bool:  # noqa: ARG002
        """Whether closed orbits seem to surround the point, so that shooting sees only noise."""
        return False

    def counts_differ(self, places: Array) -> bool:  # noqa: ARG002
        """Whether two rows q, at which floats found different numbers of equilibria, have them."""
        return True

    def further_points(self, known: Array) -> Iterable[tuple[str, float]]:  # noqa: ARG002
        """Along one range, the ends of cycles that are at none of the known shares of it."""
        return ()

    def rising_eigenvalues(self, places: Array) -> Array:
        """For each place, how many eigenvalues have a positive real part."""
        matrices = np.nan_to_num(self.linearised(places)[1], posinf=0, neginf=0)
        return np.asarray((np.linalg.eigvals(matrices).real > 0).sum(axis=1))

    def rests_at(self, q: Array) -> Rests:
        """The isolated equilibria at each row of q."""
        found = self.sampled_rests(q)
        is_crowded = np.bincount(found.owner)[found.owner] > _MOST_EQUILIBRIA
        if not is_crowded.any():
            return found
        on_a_curve = is_crowded & (abs(fold_test(self.linearised(found.places)[1])) < 1e-6)
        return Rests(*(part[~on_a_curve] for part in found))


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
