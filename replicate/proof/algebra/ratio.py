"""Rational functions in lowest terms, which remember what was divided by on the way."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import flint

from replicate.proof.algebra.conditions import Condition, Guards, UndecidedError, UndefinedError

if TYPE_CHECKING:
    from replicate.proof.algebra.ring import Ring

_MAX_WORK = 5_000_000  # pairs of terms in one product
_MAX_POWER = 20_000

Operand: TypeAlias = "Ratio | int | Fraction"


def _product(first: Any, second: Any) -> Any:
    if len(first) * len(second) > _MAX_WORK:
        raise UndecidedError("the formula grows too large to multiply out")
    return first * second


class Compact(NamedTuple):
    """A polynomial as a function of just the symbols that it holds, which is quick to call."""

    symbols: tuple[str, ...]
    function: Any


def _compact(ring: "Ring", polynomial: Any) -> Compact:
    symbols = tuple(sorted(ring.symbols_of(polynomial))) or ring.names[:1]
    return Compact(symbols, polynomial.project_to_context(flint.fmpq_mpoly_ctx.get(symbols)))


@dataclass(frozen=True, eq=False)
class Ratio:
    """One polynomial over another. Wherever all the `guards` hold, it is the formula's value.

    A factor that cancels stays among the guards, so no pole is forgotten.
    """

    ring: "Ring"
    top: Any
    bottom: Any
    guards: Guards = frozenset()

    def reduced(self, top: Any, bottom: Any, guards: Guards) -> "Ratio":
        """Another Ratio of this ring. Its denominator is monic, so that equal values look equal."""
        if not bottom.is_one():
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top / common, bottom / common
        return Ratio(self.ring, top, bottom, guards)

    def guarded(self, guards: Guards) -> "Ratio":
        """The same, where more conditions hold."""
        return Ratio(self.ring, self.top, self.bottom, self.guards | guards)

    @property
    def bare(self) -> "Ratio":
        """The same without its guards."""
        return Ratio(self.ring, self.top, self.bottom)

    def __add__(self, other: Operand) -> "Ratio":
        that = self.ring.of(other)
        if self.bottom == that.bottom:
            return self.reduced(self.top + that.top, self.bottom, self.guards | that.guards)
        top = _product(self.top, that.bottom) + _product(that.top, self.bottom)
        return self.reduced(top, _product(self.bottom, that.bottom), self.guards | that.guards)

    def __mul__(self, other: Operand) -> "Ratio":
        that = self.ring.of(other)
        top, bottom = _product(self.top, that.top), _product(self.bottom, that.bottom)
        return self.reduced(top, bottom, self.guards | that.guards)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Ratio":
        return Ratio(self.ring, -self.top, self.bottom, self.guards)

    def __sub__(self, other: Operand) -> "Ratio":
        return self + -other

    def __rsub__(self, other: Operand) -> "Ratio":
        return -self + other

    def __truediv__(self, other: Operand) -> "Ratio":
        that = self.ring.of(other)
        if that.is_zero:
            raise UndefinedError("it divides by zero", that.guards)
        guards = that.guards | self.ring.nonzero(that.top)
        return self * Ratio(self.ring, that.bottom, that.top, guards)

    def __rtruediv__(self, other: Operand) -> "Ratio":
        return self.ring.of(other) / self

    def __pow__(self, exponent: Operand) -> "Ratio":
        if not isinstance(exponent, int):
            return self.ring.power(self, self.ring.of(exponent))
        if exponent < 0:
            return 1 / self**-exponent
        if exponent > _MAX_POWER:
            raise UndecidedError(f"the exponent {exponent:,} is too large")
        if exponent == 0:
            return self.ring.of(1).guarded(self.guards)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __eq__(self, other: object) -> bool:
        """Whether it is the same rational function, whatever the guards."""
        return isinstance(other, Ratio | int | Fraction) and (self - other).is_zero

    __hash__ = None  # type: ignore[assignment]

    @property
    def is_zero(self) -> bool:
        """Whether it vanishes for all values of its symbols."""
        return bool(self.top.is_zero())

    @property
    def is_constant(self) -> bool:
        """Whether it has no symbols."""
        return bool(self.top.is_constant() and self.bottom.is_one())

    @cached_property
    def symbols(self) -> set[str]:
        """The symbols that it holds."""
        return self.ring.symbols_of(self.top) | self.ring.symbols_of(self.bottom)

    @cached_property
    def compact(self) -> tuple[list[tuple[Condition, Compact]], Compact, Compact]:
        """The guards, the numerator and the denominator, for trying many points."""
        guards = [(guard, _compact(self.ring, guard.polynomial)) for guard in sorted(self.guards)]
        return guards, _compact(self.ring, self.top), _compact(self.ring, self.bottom)

    def constant(self) -> Fraction:
        """The value of a Ratio without symbols."""
        return Fraction(0) if self.is_zero else as_fraction(self.top.leading_coefficient())

    def partial(self, name: str) -> "Ratio":
        """The derivative by one symbol, with all others held fixed, even powers of it."""
        top, bottom = self.top, self.bottom
        rise = _product(top.derivative(name), bottom) - _product(top, bottom.derivative(name))
        return self.reduced(rise, _product(bottom, bottom), self.guards)

    def replace(self, name: str, value: Operand) -> "Ratio":
        """One symbol replaced in the function, with all others and the guards left as they are."""
        new = self.ring.of(value)

        def horner(polynomial: Any) -> Ratio:
            total = self.ring.of(0)
            for coefficient in reversed(self.ring.coefficients(polynomial, name)):
                total = total * new + self.ring.polynomial(coefficient)
            return total

        if name not in self.symbols:
            return self
        return (horner(self.top) / horner(self.bottom)).guarded(self.guards)


def as_fraction(value: Any) -> Fraction:
    """FLINT's fraction as Python's."""
    return Fraction(int(value.p), int(value.q))


def as_fmpq(value: Fraction | int) -> Any:
    """Python's fraction as FLINT's."""
    return flint.fmpq(value.numerator, value.denominator)
