"""The one rule by which two numbers are compared, in grids, searches, enclosures and payoffs.

A comparison is true or false only if it is so for every value that the errors allow, and is
otherwise undecided. A value that does not exist makes it false, whatever its sign.
"""

from typing import Any, NamedTuple


class Truth(NamedTuple):
    """Where a comparison is true and where it is false: two booleans, or two arrays of them."""

    true: Any
    false: Any

    @property
    def undecided(self) -> Any:
        """Where it is neither."""
        return self.true == self.false

    def __and__(self, other: "Truth") -> "Truth":
        return Truth(self.true & other.true, self.false | other.false)


def truth_of(least: Any, greatest: Any, sign: str, *, missing: Any = False) -> Truth:
    """Of 'left sign right', from bounds on left - right. They are NaN where it is `missing`."""
    zero, nonzero = (least == 0) & (greatest == 0), (least > 0) | (greatest < 0)
    true, false = {
        "<": (greatest < 0, least >= 0),
        "<=": (greatest <= 0, least > 0),
        ">": (least > 0, greatest <= 0),
        ">=": (least >= 0, greatest < 0),
        "=": (zero, nonzero),
        "!=": (nonzero, zero),
    }[sign]
    return Truth(true, false | missing)
