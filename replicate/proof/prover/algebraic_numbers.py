"""Exact arithmetic with roots of polynomials, square roots and pi."""

import math
from fractions import Fraction

import flint

from replicate.base.flint_types import (
    Ball,
    MultiPolynomial,
    Polynomial,
    WholePolynomial,
    as_fraction,
)
from replicate.proof.algebra.conditions import UndefinedError
from replicate.proof.algebra.ratio import Ratio, Ring
from replicate.proof.errors import UndecidedError
from replicate.proof.prover import smt

ROOT_SYMBOLS = "s", "t", "u", "v"
_SQUARE_ROOTS = tuple(f"root{k}" for k in range(8))


class Numbers:
    """Numbers as Ratios in symbols, each of which is one real number with a ball around it.

    A ball decides a sign wherever it can, and exact algebra decides a tie. Use it at a precision
    that suits the root's ball.
    """

    def __init__(self) -> None:
        """At first there are only fractions and pi."""
        self.ring = Ring((*ROOT_SYMBOLS, "pi", "x", "z", *_SQUARE_ROOTS))
        self._balls = {"pi": flint.arb.pi()}
        self._facts: list[str] = []
        self._vanishing: list[MultiPolynomial] = []

    def adjoin(self, name: str, ball: Ball, least: WholePolynomial | None) -> None:
        """Let one of ROOT_SYMBOLS be a number in the ball. It is a root of `least`, if given."""
        self._balls[name] = ball
        low, high = (smt.number(_fraction(end)) for end in (ball.lower(), ball.upper()))
        self._facts.append(f"(<= {low} {smt.variable(name)} {high})")
        if least is not None:
            self._vanishing.append(self.at(least, name).top)
            self._facts.append(smt.comparison(smt.polynomial(self._vanishing[-1]), "="))

    def at(self, polynomial: Polynomial | WholePolynomial, name: str) -> Ratio:
        """The value of a polynomial in one variable at the root with this name."""
        total = self.ring.of(0)
        for coefficient in reversed(flint.fmpq_poly(polynomial).coeffs()):
            total = total * self.ring.symbol(name) + as_fraction(coefficient)
        return total

    def sign(self, value: Ratio) -> int:
        """The sign, as -1, 0 or 1. It raises UndefinedError if a divisor on the way was zero."""
        if not all(self._sign(guard.polynomial) for guard in value.guards):
            raise UndefinedError("it divides by zero")
        return self._sign(value.top) * self._sign(value.bottom)

    def sqrt(self, value: Ratio) -> Ratio:
        """The square root that is not negative."""
        if (sign := self.sign(value)) < 0:
            raise UndefinedError("it takes the square root of a negative number")
        if sign == 0:
            return self.ring.of(0)
        if value.is_constant:
            guess = Fraction(*map(math.isqrt, value.constant().as_integer_ratio()))
            if guess**2 == value.constant():
                return self.ring.of(guess)
        if (name := next((k for k in _SQUARE_ROOTS if k not in self._balls), None)) is None:
            raise UndecidedError("it takes too many square roots")
        self._balls[name] = (self._ball(value.top) / self._ball(value.bottom)).sqrt()
        root = self.ring.symbol(name)
        square = smt.comparison(smt.polynomial((root * root - value).top), "=")
        self._facts += [square, smt.comparison(smt.variable(name), ">")]
        return root

    def _ball(self, polynomial: MultiPolynomial) -> Ball:
        total = flint.arb(0)
        for powers, coefficient in polynomial.terms():
            pairs = zip(self.ring.names, powers, strict=True)
            total += math.prod(
                (self._balls[s] ** k for s, k in pairs if k), start=flint.arb(coefficient)
            )
        return total

    def _sign(self, polynomial: MultiPolynomial) -> int:
        ball = self._ball(polynomial)
        if ball > 0 or ball < 0:
            return 1 if ball > 0 else -1
        for vanishing in self._vanishing:
            polynomial %= vanishing
        if polynomial.is_zero():
            return 0
        solver, text = smt.Solver(), smt.polynomial(polynomial)
        for sign, other in (0, "!="), (1, "<="), (-1, ">="):
            if solver.find(self._balls, [*self._facts, smt.comparison(text, other)]) is None:
                return sign
        raise UndecidedError("its two sides cannot be told apart")


def _fraction(exact_ball: Ball) -> Fraction:
    mantissa, exponent = exact_ball.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)
