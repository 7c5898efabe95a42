"""A computed number that cannot be told from zero."""

from typing import Self


class Noise(float):
    """It is 0. A golden agrees with it if it holds any number no larger than `size`."""

    size: float

    def __new__(cls, size: float) -> Self:
        """Zero, give or take this much."""
        zero = super().__new__(cls, 0.0)
        zero.size = size
        return zero


def without_noise(value: float, error: float) -> float:
    """The value, unless its error is larger. Such digits would differ on the next machine."""
    return Noise(error) if 0 < error >= abs(value) else value
