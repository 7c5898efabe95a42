"""Floats that know how well they are known.

A plain float is exact: it stands for the decimal that it prints as. An `Exact` stands for a
fraction that no float prints as, and an `Approximate` for a number somewhere between two bounds.
"""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Self

_LONGEST_TEXT = 40


class Exact(float):
    """The float nearest to a `fraction`, such as 2/3."""

    fraction: Fraction


class Approximate(float):
    """A computed number, whose true value lies from `low` to `high`.

    `doubt` is set if the bounds span several candidates, and says how a claim can choose one.
    """

    low: float
    high: float
    doubt: str

    def __new__(cls, value: float, low: float = 0, high: float = 0, doubt: str = "") -> Self:
        """The bounds have defaults only so that it can be unpickled."""
        number = super().__new__(cls, value)
        number.low, number.high, number.doubt = float(low), float(high), doubt
        return number


class WholeBounds(Approximate):
    """A count that is only known to lie between two whole numbers, the second perhaps infinite."""


class Unknown(Approximate):
    """A number of which nothing is known, not even that it exists."""

    @staticmethod
    def because(doubt: str) -> "Unknown":
        """It makes every comparison undecided, for this reason."""
        return Unknown(0, -math.inf, math.inf, doubt)


def exactly(fraction: Fraction) -> float:
    """The fraction as a float from which `as_written` gets it back."""
    nearest = float(fraction)
    if Fraction(repr(nearest)) == fraction:
        return nearest
    number = Exact(nearest)
    number.fraction = fraction
    return number


def typed_number(text: str) -> float:
    """A decimal with all its digits, however many."""
    nearest = float(text)
    if nearest == 0 or not math.isfinite(nearest) or len(text) > 1000:
        return nearest
    return exactly(Fraction(text.replace("_", "")))


def as_written(value: float | Fraction) -> Fraction:
    """The number that was typed: 0.4 is 2/5, so that boundaries are met exactly."""
    if isinstance(value, Fraction):
        return value
    return value.fraction if isinstance(value, Exact) else Fraction(repr(float(value)))


def is_exact(value: object) -> bool:
    """Whether a number has no error at all."""
    return not isinstance(value, Approximate) or value.low == value.high


def give_or_take(value: float, error: float) -> Approximate:
    """A number with a bound on its error."""
    return Approximate(value, value - error, value + error)


def without_noise(value: float) -> float:
    """The value, or 0 if it cannot be told from 0: such digits would differ between machines."""
    if isinstance(value, Approximate) and not value.doubt and value.low <= 0 <= value.high:
        size = value.high - value.low
        if math.isfinite(size):
            return Approximate(0.0, -size, size)
    return float(value) + 0.0  # turns -0.0 into 0.0


def fraction_text(value: Fraction) -> str:
    """The fraction with all its digits. Python's own `str` refuses more than 4,300."""
    top, bottom = (f"{Decimal(part):f}" for part in value.as_integer_ratio())
    return top if bottom == "1" else f"{top}/{bottom}"


def exact_text(value: float | Fraction) -> str:
    """A number as it could be typed: a decimal, or else a fraction. Only a long one is rounded."""
    if isinstance(value, Approximate):
        return f"{value:.12g}".replace("e-0", "e-")
    fraction = as_written(value)
    if Fraction(text := repr(float(fraction))) == fraction:
        return text.removesuffix(".0").replace("e-0", "e-").replace("e+", "e")
    for places in range(1, 31):
        if (scaled := abs(fraction) * 10**places).denominator == 1:
            digits = str(scaled).rjust(places + 1, "0")
            return f"{'-' if fraction < 0 else ''}{digits[:-places]}.{digits[-places:]}"
    return str(fraction) if fraction.denominator < 10**_LONGEST_TEXT else text


def typed_fraction(text: str) -> float:
    """A decimal, or a fraction such as 2/3. Anything else is a ValueError."""
    top, slash, bottom = text.partition("/")
    if slash and not (int(bottom) and len(text) < 200):
        raise ValueError(text)
    return exactly(Fraction(int(top), int(bottom))) if slash else typed_number(text)
