"""Numbers that are fractions for as long as they can be and else balls, and their Taylor series.

A series may have series in another variable as its coefficients, which gives mixed derivatives.
Dividing by an exact 0 raises ZeroDivisionError. A ball that may be 0 gives one that is not finite.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import factorial
from typing import Any, TypeAlias

from flint import arb, fmpq

# An fmpq, a ball, a Jet, or anything else that has + - * / and the methods exp, log and sqrt.
Value: TypeAlias = Any


@dataclass(frozen=True)
class Jet:
    """The first `terms` of a series. Those of a Jet at one `level` are Jets of lower ones."""

    terms: Sequence[Value]
    level: int

    @staticmethod
    def moving(value: Value, order: int, level: int) -> "Jet":
        """The value plus the variable of this level."""
        return Jet([value, fmpq(1), *[fmpq(0)] * (order - 1)], level)

    def __add__(self, other: Value) -> Value:
        if _level(other) > self.level:
            return other + self
        return Jet([a + term(other, k, self.level) for k, a in enumerate(self.terms)], self.level)

    def __mul__(self, other: Value) -> Value:
        if _level(other) > self.level:
            return other * self
        if _level(other) < self.level:
            return Jet([a * other for a in self.terms], self.level)
        products: list[Value] = [fmpq(0)] * len(self.terms)
        for i, a in enumerate(self.terms):
            for k, b in enumerate(other.terms[: len(products) - i]):
                if not (is_exactly_zero(a) or is_exactly_zero(b)):
                    products[i + k] += a * b
        return Jet(products, self.level)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Value:
        return self * -1

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    def __truediv__(self, other: Value) -> Value:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Value) -> Value:
        signs = [fmpq((-1) ** k) for k in range(len(self.terms))]
        return self._series_in(self._relative_rest(), signs) * (other / self.terms[0])

    def _rest(self) -> "Jet":
        return Jet([fmpq(0), *self.terms[1:]], self.level)

    def _relative_rest(self) -> Value:
        return self._rest() / self.terms[0]

    @staticmethod
    def _series_in(small: Value, coefficients: Sequence[Value]) -> Value:
        total = coefficients[-1]
        for coefficient in reversed(coefficients[:-1]):
            total = small * total + coefficient
        return total

    def exp(self) -> Value:
        """The exponential."""
        series = [fmpq(1, factorial(k)) for k in range(len(self.terms))]
        return self._series_in(self._rest(), series) * applied("exp", self.terms[0])

    def log(self) -> Value:
        """The logarithm."""
        series = [fmpq(-((-1) ** k), k) for k in range(1, len(self.terms))]
        return self._series_in(self._relative_rest(), [applied("log", self.terms[0]), *series])

    def sqrt(self) -> Value:
        """The square root, by the binomial series."""
        series = [fmpq(1)]
        for k in range(1, len(self.terms)):
            series.append(series[-1] * fmpq(3 - 2 * k, 2 * k))
        return self._series_in(self._relative_rest(), series) * applied("sqrt", self.terms[0])


def _level(value: Value) -> int:
    return value.level if isinstance(value, Jet) else -1


def is_exactly_zero(value: Value) -> bool:
    """Whether it is the fraction 0."""
    return isinstance(value, fmpq) and value == 0


def term(value: Value, power: int, level: int) -> Value:
    """A coefficient in the variable of the highest level, which the value need not depend on."""
    if _level(value) == level:
        return value.terms[power]
    return fmpq(0) if power else value


def at_rest(value: Value) -> Value:
    """The value with all its variables at 0."""
    return at_rest(value.terms[0]) if isinstance(value, Jet) else value


def applied(name: str, value: Value) -> Value:
    """exp, log, sqrt or tanh. Outside its domain, a fraction raises ZeroDivisionError."""
    if name == "tanh":
        return 1 - 2 / (applied("exp", 2 * value) + 1)
    if not isinstance(value, fmpq):
        return getattr(value, name)()
    if (name == "log" and value <= 0) or (name == "sqrt" and value < 0):
        raise ZeroDivisionError
    if (name == "exp" and value == 0) or (name == "log" and value == 1):
        return fmpq(name == "exp")
    if name == "sqrt" and value.p.is_square() and value.q.is_square():
        return fmpq(value.p.isqrt(), value.q.isqrt())
    return getattr(arb(value), name)()


def raised(base: Value, exponent: Value) -> Value:
    """Any power. One that is not whole needs a base above 0, or else 0 and an exponent above 0."""
    if not (isinstance(exponent, fmpq) and exponent.q == 1):
        if is_exactly_zero(base) and at_rest(exponent) > 0:
            return base
        if isinstance(exponent, fmpq) and exponent.q == 2:
            return raised(applied("sqrt", base), 2 * exponent)
        return applied("exp", exponent * applied("log", base))
    if exponent <= 1:
        return fmpq(1) / raised(base, -exponent) if exponent < 0 else base if exponent else fmpq(1)
    half = raised(base, fmpq(exponent.p // 2))  # FLINT's own power fails on a ball around 0
    return half * half * base if exponent.p % 2 else half * half
