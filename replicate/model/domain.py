"""Where a model's state lives: a box, a simplex, or the product of both."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from replicate.base.intervals import Array
from replicate.model.flow import Names, Value
from replicate.model.ranges import Range, spread_over

Face: TypeAlias = tuple[float | None, ...]  # the edge at which each variable is held, or None
REST = "the rest of the shares"  # the variable that completes shares which sum to at most 1
UNIT = Range(0, 1)


@dataclass(frozen=True)
class Domain:
    """Each of the `variables` has its range. Those with the numbers `shares` lie on a simplex.

    The shares sum to 1 if one of them is marked as `dependent`, and otherwise to at most 1. Orbits
    are integrated in all shares, so that each keeps its digits. Exact algebra eliminates the
    dependent one.
    """

    variables: Names
    ranges: tuple[Range, ...]
    shares: tuple[int, ...] = ()
    dependent: int | None = None

    @staticmethod
    def box(ranges: Mapping[str, Range], shares: Sequence[str] = ()) -> "Domain":
        """The domain of these ranges, in which the named `shares` sum to at most 1."""
        numbers = tuple(k for k, name in enumerate(ranges) if name in shares)
        return Domain(tuple(ranges), tuple(ranges.values()), numbers)

    @staticmethod
    def simplex(size: int) -> "Domain":
        """That of a game. The second share is dependent, which leaves x and z of x, y and z."""
        return Domain(tuple(f"x{k}" for k in range(size)), (UNIT,) * size, tuple(range(size)), 1)

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.variables)

    @property
    def own_size(self) -> int:
        """The number of variables that the model itself names. REST comes after them."""
        return self.size - (self.variables[-1] == REST)

    @property
    def dimension(self) -> int:
        """The number of variables that can move independently."""
        return self.size - (self.dependent is not None)

    @property
    def is_simplex(self) -> bool:
        """Whether every variable is a share."""
        return len(self.shares) == self.size

    @property
    def is_triangle(self) -> bool:
        """Whether it is the simplex of three shares."""
        return self.is_simplex and self.dimension == 2

    @cached_property
    def is_share(self) -> Array:
        """For each variable, whether it is a share."""
        return np.isin(range(self.size), self.shares)

    @cached_property
    def independent(self) -> list[int]:
        """The numbers of all variables but the dependent share."""
        return [k for k in range(self.size) if k != self.dependent]

    def with_rest(self) -> "Domain":
        """The same domain, with REST as a variable."""
        return Domain(
            (*self.variables, REST), (*self.ranges, UNIT), (*self.shares, self.size), self.size
        )

    def without(self, dropped: Sequence[int]) -> "Domain":
        """The domain of the other variables. Its shares sum to at most 1."""
        kept = {self.variables[k]: self.ranges[k] for k in range(self.size) if k not in dropped}
        return Domain.box(kept, [self.variables[k] for k in self.shares])

    def remainder(self, place: Sequence[Value], share: int | None = None) -> Value:
        """What the other shares of a place leave for this one, in any arithmetic."""
        rest: Value = 1
        for k in self.shares:
            rest = rest if k == share else rest - place[k]
        return rest

    def with_dependent(self, independent: Sequence[Value]) -> list[Value]:
        """All the variables, from the independent ones."""
        place = list(independent)
        if self.dependent is not None:
            place.insert(self.dependent, 0)
            place[self.dependent] = self.remainder(place, self.dependent)
        return place

    def completed(self, own: Sequence[float]) -> tuple[float, ...]:
        """A place in all the variables, from the model's own. A REST within rounding is 0."""
        if len(own) == self.size:
            return tuple(own)
        rest = 1 - math.fsum(own[k] for k in self.shares[:-1])
        return *own, round(rest, 15) if rest > 1e-15 else 0.0

    def normalised(self, places: Array) -> Array:
        """Rows whose shares have been scaled to sum to 1."""
        if self.dependent is None:
            return places
        totals = places[..., self.is_share].sum(axis=-1, keepdims=True)
        return np.where(self.is_share, places / totals, places)

    def spread(self, face: Face | None = None, between: int = 1) -> Array:
        """Rows of places all over a face, by default the inside. See `spread_over`."""
        face = face or (None,) * self.size
        free = [k for k, end in enumerate(face) if end is None]
        ranges = tuple(self.ranges[k] for k in free)
        lattice = spread_over(ranges, between) if free else np.zeros((1, 0))
        places: Array = np.tile(np.array([end or 0 for end in face], float), (len(lattice), 1))
        places[:, free] = lattice
        if self.dependent is None:
            return np.asarray(places[places[:, self.is_share].sum(axis=1) < 1])
        return self.normalised(places)
