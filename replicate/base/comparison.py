"""The one rule by which two numbers are compared, in grids, searches, enclosures and payoffs.

A comparison is true or false only if it is so for every value that the errors allow, and is
otherwise undecided. A value that does not exist makes it false, whatever its sign.
"""

from fractions import Fraction
from typing import NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from replicate.base.flint_types import Ball

Flags: TypeAlias = NDArray[np.bool_]  # one for each point; a lone point may have a plain bool
Bound: TypeAlias = float | Fraction | Ball | NDArray[np.float64]


class Truth(NamedTuple):
    """Where a comparison is true and where it is false: two booleans, or two arrays of them."""

    true: Flags
    false: Flags

    @property
    def undecided(self) -> Flags:
        """Where the comparison is neither true nor false."""
        return cast("Flags", self.true == self.false)

    def __and__(self, other: "Truth") -> "Truth":
        return Truth(self.true & other.true, self.false | other.false)


def truth_of(least: Bound, greatest: Bound, sign: str, *, missing: Flags | bool = False) -> Truth:
    """The truth of 'left sign right', from bounds on left - right, which are NaN if `missing`."""
    zero, nonzero = (least == 0) & (greatest == 0), (least > 0) | (greatest < 0)
    true, false = {
        "<": (greatest < 0, least >= 0),
        "<=": (greatest <= 0, least > 0),
        ">": (least > 0, greatest <= 0),
        ">=": (least >= 0, greatest < 0),
        "=": (zero, nonzero),
        "!=": (nonzero, zero),
    }[sign]
    return Truth(cast("Flags", true), cast("Flags", false | missing))
