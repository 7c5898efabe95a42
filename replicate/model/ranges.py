"""The range of a variable, and points that are spread over such ranges."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from replicate.base.intervals import Array
from replicate.base.numbers import as_written, exact_text, exactly

_SHARES = (0.001, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97, 0.999)
_DISTANCES = (1e-6, 1e-3, 0.03, 0.1, 0.3, 0.5, 1, 2, 4, 10, 40, 1e3, 1e6)
_EITHER_WAY = (0.03, 0.3, 1, 3, 30, 1e3)
_MOST_SPREAD = 300  # points, where a whole lattice would have more


class Range(NamedTuple):
    """From `low` to `high`. Either may be infinite."""

    low: float
    high: float

    def __str__(self) -> str:
        low, high = (exact_text(end) if math.isfinite(end) else str(end) for end in self)
        return f"from {low} to {high}"

    @property
    def is_bounded(self) -> bool:
        """Whether both ends are finite."""
        return math.isfinite(self.high - self.low)

    @property
    def size(self) -> float:
        """Its width, or 1 if it has none."""
        return self.high - self.low if self.is_bounded else 1.0

    def inside(self, share: Fraction) -> float:
        """A value inside: that share of the width, or else twice the share from the only end."""
        low, high = (as_written(end) if math.isfinite(end) else None for end in self)
        if low is None:
            return exactly(2 * share if high is None else high - 2 * share)
        return exactly(low + share * (2 if high is None else high - low))

    def lattice(self) -> list[float]:
        """Round values inside, from near the ends or far out to the middle."""
        if self.is_bounded:
            return [self.low + share * self.size for share in _SHARES]
        if math.isfinite(self.low):
            return [self.low + distance for distance in _DISTANCES]
        if math.isfinite(self.high):
            return [self.high - distance for distance in reversed(_DISTANCES)]
        return [*(-distance for distance in reversed(_EITHER_WAY)), 0, *_EITHER_WAY]


@lru_cache(maxsize=256)
def spread_over(ranges: Sequence[Range], between: int = 1) -> Array:
    """Rows of values inside the ranges: their lattices, or for many ranges a fixed draw of them.

    Each step of a lattice is cut into `between` parts.
    """
    axes = [np.array(one.lattice(), float) for one in ranges]
    steps = np.arange((len(_SHARES) - 1) * between + 1) / between
    axes = [np.interp(steps, range(len(axis)), axis) for axis in axes]
    if len(ranges) <= 2:
        return np.array(list(product(*axes)), float)
    draws = np.random.default_rng(0).triangular(0, 0.5, 1, (len(axes), _MOST_SPREAD * between**2))
    places = (draws * len(steps)).astype(int)
    return np.column_stack([axis[own] for axis, own in zip(axes, places, strict=True)])
