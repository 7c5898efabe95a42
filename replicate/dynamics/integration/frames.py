"""Independent coordinates of a face, and the Poincaré sections that are drawn in them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from replicate.base.intervals import Array
from replicate.model.domain import Domain

NO_REFERENCE = -1


class Frame(NamedTuple):
    """The coordinates `axes`. Those that are `relative` are log ratios to the `reference` share.

    The shares of a state are not independent, because they sum to 1. Their ratios are.
    """

    axes: list[int]
    relative: list[bool]
    reference: int = NO_REFERENCE

    @staticmethod
    def of(domain: Domain, moving: Sequence[int], values: Sequence[float] | Array) -> "Frame":
        """The frame of the moving variables. The share with the largest value is the reference."""
        shares = [k for k in moving if k in domain.shares]
        reference = max(shares, key=values.__getitem__, default=NO_REFERENCE)
        axes = [k for k in moving if k != reference]
        return Frame(axes, [k in shares for k in axes], reference)

    def read(self, states: Array) -> Array:
        """The coordinates of a state or of a velocity, or of each row of them."""
        if self.reference == NO_REFERENCE:
            return states[..., self.axes]
        return np.asarray(states[..., self.axes] - states[..., [self.reference]] * self.relative)

    def displacement(self, steps: Array, size: int) -> Array:
        """The change of every variable, if those of the axes change by rows of these steps."""
        moves = np.zeros((*steps.shape[:-1], size), steps.dtype)
        moves[..., self.axes] = steps
        if self.reference != NO_REFERENCE:
            moves[..., self.reference] = -(steps * self.relative).sum(axis=-1)
        return moves


class Section(NamedTuple):
    """Where one coordinate passes a level in a `sense`, which is 1 if it rises.

    With an `other` level it is the half-line on which that coordinate is above its own, and
    the orbit must go right round the end of it. Shares count relative to a `reference`, if any.
    """

    axis: int
    level: float
    sense: int
    other: int = 0
    other_level: float = -math.inf
    reference: int = NO_REFERENCE
