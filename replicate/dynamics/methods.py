"""How accurately orbits are integrated."""

from typing import NamedTuple

TOLERANCE = 1e-13  # a thousand times the rounding of a float, which a step of order 8 can reach


class Method(NamedTuple):
    """The relative error that one step may make, and whether Radau's method takes every step.

    A method that `is_patient` spends seconds on a spiral whose drift floats cannot resolve.
    """

    tolerance: float = TOLERANCE
    only_implicit: bool = False
    is_patient: bool = True

    @property
    def is_quick(self) -> bool:
        """Whether it gives up some digits for speed."""
        return self.tolerance > TOLERANCE


FULL = Method()
QUICK = Method(1e-10)  # for sweeps, maps and searches
