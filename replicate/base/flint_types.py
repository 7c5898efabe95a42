"""FLINT's types, under names that say what they hold. Use these in signatures, and not Any."""

from typing import TypeAlias

import flint

Ball: TypeAlias = flint.arb  # a midpoint and a radius, within which the true number lies
BallSeries: TypeAlias = flint.arb_series  # a power series, cut short, with balls as coefficients
ExactFraction: TypeAlias = flint.fmpq
Polynomial: TypeAlias = flint.fmpq_poly  # in one variable, with exact coefficients
MultiPolynomial: TypeAlias = flint.fmpq_mpoly  # in several variables, with exact coefficients
