"""FLINT's types, under names that say what they hold. Use these in signatures, and not Any."""

from fractions import Fraction
from typing import TypeAlias

import flint

Ball: TypeAlias = flint.arb  # a midpoint and a radius, within which the true number lies
BallSeries: TypeAlias = flint.arb_series  # a power series, cut short, with balls as coefficients
ExactFraction: TypeAlias = flint.fmpq
WholePolynomial: TypeAlias = flint.fmpz_poly  # in one variable, with whole coefficients
Polynomial: TypeAlias = flint.fmpq_poly  # in one variable, with exact coefficients
MultiPolynomial: TypeAlias = flint.fmpq_mpoly  # in several variables, with exact coefficients


def as_fraction(value: ExactFraction) -> Fraction:
    """FLINT's fraction as Python's."""
    return Fraction(int(value.p), int(value.q))


def as_fmpq(value: Fraction | int) -> ExactFraction:
    """Python's fraction as FLINT's."""
    return flint.fmpq(value.numerator, value.denominator)
