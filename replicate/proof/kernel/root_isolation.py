"""Exact isolation of a polynomial's roots between 0 and 1, by Descartes' rule of signs."""

from itertools import pairwise

import flint

from replicate.base.flint_types import Ball, ExactFraction, WholePolynomial


def _sign_changes_in_unit_interval(polynomial: WholePolynomial) -> int:
    """An upper bound on the roots in (0, 1), which is exact when it is 0 or 1."""
    mapped = flint.fmpz_poly(polynomial.coeffs()[::-1])(flint.fmpz_poly([1, 1]))
    signs = [coefficient > 0 for coefficient in mapped.coeffs() if coefficient]
    return sum(first != second for first, second in pairwise(signs))


def isolate_roots(polynomial: WholePolynomial) -> list[tuple[ExactFraction, ExactFraction]]:
    """Rational intervals, in order, with one root in (0, 1) of a square-free polynomial each.

    An interval is open, or else a single point.
    """
    found = []
    pending = [(polynomial, flint.fmpq(0), flint.fmpq(1))]
    while pending:
        piece, low, high = pending.pop()
        changes = _sign_changes_in_unit_interval(piece)
        if changes == 1:
            found.append((low, high))
        elif changes:
            middle, degree = (low + high) / 2, piece.degree()
            left = flint.fmpz_poly([c << (degree - k) for k, c in enumerate(piece.coeffs())])
            if left(1) == 0:
                found.append((middle, middle))
            pending += [(left, low, middle), (left(flint.fmpz_poly([1, 1])), middle, high)]
    return sorted(found)


def enclose_root(
    polynomial: WholePolynomial, low: ExactFraction, high: ExactFraction, bits: int
) -> Ball:
    """A ball of radius 2^-bits or less around the one root in an isolating interval."""
    rounded = flint.arb_poly(polynomial.coeffs())

    def sign(point: ExactFraction) -> int:
        ball = rounded(flint.arb(point))
        value = polynomial(point) if ball.contains(0) else ball
        return int(value > 0) - int(value < 0)

    # The end may itself be another root. The slope there then gives the sign just inside.
    sign_inside_low = sign(low) or (1 if polynomial.derivative()(low) > 0 else -1)
    for step in range(bits):
        if step % 16 == 15:
            ball = _by_newton(rounded, flint.arb(low).union(flint.arb(high)))
            if ball.rad() < flint.arb(2) ** -bits:
                return ball
        middle = (low + high) / 2
        if sign(middle) == sign_inside_low:
            low = middle
        else:
            high = middle
    return flint.arb(low).union(flint.arb(high))


def _by_newton(polynomial: flint.arb_poly, ball: Ball) -> Ball:
    """A ball around the same root. By the mean value theorem no step can lose it."""
    slope = polynomial.derivative()
    while True:
        narrower = ball.mid() - polynomial(ball.mid()) / slope(ball)
        if not narrower.rad() < ball.rad() / 2:
            return ball
        ball = narrower
