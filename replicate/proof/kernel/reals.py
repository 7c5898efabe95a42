"""Real algebraic numbers, and the sign of any number. Call it within `working_precision`.

An algebraic number mixes with fractions and with others of its field exactly, and with balls to
give a ball. One that turns out to be rational becomes a fraction, so an `Algebraic` is never 0.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

from replicate.base.flint_types import Ball, Polynomial, WholePolynomial
from replicate.proof.kernel.jets import Jet, Value
from replicate.proof.kernel.root_isolation import enclose_root, isolate_roots

Bounds: TypeAlias = tuple[fmpq | None, fmpq | None]  # None stands for an infinite end


@dataclass(eq=False)
class IrrationalRoot:
    """The only root of an irreducible polynomial between `low` and `high`."""

    polynomial: WholePolynomial
    low: fmpq
    high: fmpq
    _balls: dict[int, Ball] = field(default_factory=dict)

    @property
    def ball(self) -> Ball:
        """An enclosure whose radius suits the working precision."""
        if (bits := ctx.prec) not in self._balls:
            lost = self.polynomial.height_bits() + 2 * self.polynomial.degree()  # to cancellation
            with ctx.workprec(2 * bits + lost):
                self._balls[bits] = enclose_root(self.polynomial, self.low, self.high, bits)
        return self._balls[bits]

    def is_root_of(self, polynomial: Polynomial) -> bool:
        """Whether the polynomial is exactly 0 here."""
        if not arb_poly(polynomial.coeffs())(self.ball).contains(0):
            return False
        return bool((polynomial % fmpq_poly(self.polynomial)).is_zero())

    def value_of(self, polynomial: Polynomial, exact_degree: int) -> Value:
        """The polynomial here: exactly if the root's degree is within the limit, or as a ball."""
        if self.polynomial.degree() > exact_degree:
            return arb_poly(polynomial.coeffs())(self.ball)
        rest = polynomial % fmpq_poly(self.polynomial)
        return rest[0] if rest.degree() < 1 else Algebraic(self, rest)


@dataclass(frozen=True)
class Algebraic:
    """An irrational number, as a `polynomial` in a `root`."""

    root: IrrationalRoot
    polynomial: Polynomial

    @property
    def ball(self) -> Ball:
        """An enclosure."""
        return arb_poly(self.polynomial.coeffs())(self.root.ball)

    def _with(self, other: Value, operation: Callable[[Value, Value], Value]) -> Value:
        if isinstance(other, Jet):
            return NotImplemented
        if isinstance(other, Algebraic) and other.root is self.root:
            other = other.polynomial
        elif not isinstance(other, fmpq | int):
            return operation(self.ball, as_ball(other))
        return self.root.value_of(operation(self.polynomial, other), self.root.polynomial.degree())

    def __add__(self, other: Value) -> Value:
        return self._with(other, lambda a, b: a + b)

    def __mul__(self, other: Value) -> Value:
        return self._with(other, lambda a, b: a * b)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Algebraic":
        return Algebraic(self.root, -self.polynomial)

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    def __truediv__(self, other: Value) -> Value:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Value) -> Value:
        _, inverse, _ = self.polynomial.xgcd(fmpq_poly(self.root.polynomial))  # Bezout's identity
        return Algebraic(self.root, inverse) * other

    def exp(self) -> Ball:
        """The exponential, as a ball."""
        return self.ball.exp()

    def log(self) -> Ball:
        """The logarithm, as a ball."""
        return self.ball.log()

    def sqrt(self) -> Ball:
        """The square root, as a ball."""
        return self.ball.sqrt()


def as_ball(value: Value) -> Ball:
    """A ball that holds a fraction, an algebraic number, a root or a ball."""
    return value.ball if isinstance(value, Algebraic | IrrationalRoot) else arb(value)


def possible_signs(value: Value) -> frozenset[int]:
    """Each of -1, 0 and 1 that could be the sign. A ball that is not finite allows all three."""
    if isinstance(value, fmpq):
        return frozenset({(value > 0) - (value < 0)})
    ball = as_ball(value)
    allowed = {-1: not ball >= 0, 0: not (ball > 0 or ball < 0), 1: not ball <= 0}
    allowed[0] &= not isinstance(value, Algebraic)
    return frozenset(one for one, is_allowed in allowed.items() if is_allowed)


def sign(value: Value) -> int | None:
    """The sign as -1, 0 or 1, or None if the working precision cannot tell."""
    first, *others = possible_signs(value)
    return None if others else first


def real_roots(polynomial: Polynomial, bounds: Bounds) -> list[fmpq | IrrationalRoot]:
    """The distinct roots, from one bound to the other, of a polynomial that is not 0."""
    found: list[fmpq | IrrationalRoot] = []
    for factor, _ in polynomial.numer().factor()[1]:
        # Cauchy's bound: no root is this far from 0.
        reach = fmpq(2) ** (factor.height_bits() - factor[factor.degree()].bit_length() + 2)
        low = -reach if bounds[0] is None else bounds[0]
        high = reach if bounds[1] is None else bounds[1]
        if factor.degree() == 1:
            found += [root for root in [fmpq(-factor[0], factor[1])] if low <= root <= high]
        elif low < high:
            on_unit_interval = fmpq_poly(factor)(fmpq_poly([low, high - low])).numer()
            found += (
                IrrationalRoot(factor, low + (high - low) * left, low + (high - low) * right)
                for left, right in isolate_roots(on_unit_interval)
            )
    return found
