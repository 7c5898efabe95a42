"""Rational functions with exact coefficients, always in lowest terms.

For a symbolic n, the symbol G stands for 1 + z + ... + z^(n-1) and Gp for its slope, so that
z^n = 1 - (1 - z) G is rational too.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, TypeAlias

import flint

from replicate.errors import ComputationError

WHOLE = ("n", "M", "m", "j", "S", "a", "b")
VARIABLES = (*WHOLE, "r", "d", "mu", "x", "z", "f", "sigma", "e")
FACTORIALS = ("F1", "F2", "F3", "F4")
SYMBOLS = (*VARIABLES, "G", "Gp", *FACTORIALS)
RING = flint.fmpq_mpoly_ctx.get(SYMBOLS, "deglex")
_MAX_WORK = 20_000_000  # pairs of terms in one product

Operand: TypeAlias = "Ratio | int | Fraction"


def _product(first: Any, second: Any) -> Any:
    if len(first) * len(second) > _MAX_WORK:
        raise ComputationError("the formula grows too large to multiply out")
    return first * second


class Ratio:
    """One polynomial over another."""

    def __init__(self, top: Any, bottom: Any = None) -> None:
        """Cancel common factors, and make the denominator monic so that equal values look equal."""
        bottom = RING.constant(1) if bottom is None else bottom
        if bottom.is_zero():
            raise ZeroDivisionError("division by zero")
        common = top.gcd(bottom) * bottom.leading_coefficient()
        self.top, self.bottom = top / common, bottom / common

    @staticmethod
    def of(value: Operand) -> "Ratio":
        """A whole number or a fraction as a Ratio."""
        if isinstance(value, Ratio):
            return value
        return Ratio(RING.constant(flint.fmpq(value.numerator, value.denominator)))

    @staticmethod
    def symbol(name: str) -> "Ratio":
        """One of SYMBOLS."""
        return Ratio(RING.gen(SYMBOLS.index(name)))

    def __add__(self, other: Operand) -> "Ratio":
        that = Ratio.of(other)
        top = _product(self.top, that.bottom) + _product(that.top, self.bottom)
        return Ratio(top, _product(self.bottom, that.bottom))

    def __mul__(self, other: Operand) -> "Ratio":
        that = Ratio.of(other)
        return Ratio(_product(self.top, that.top), _product(self.bottom, that.bottom))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Ratio":
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: Operand) -> "Ratio":
        return self + -other

    def __rsub__(self, other: Operand) -> "Ratio":
        return -self + other

    def __truediv__(self, other: Operand) -> "Ratio":
        that = Ratio.of(other)
        return self * Ratio(that.bottom, that.top)

    def __rtruediv__(self, other: Operand) -> "Ratio":
        return Ratio.of(other) / self

    def __pow__(self, exponent: Operand) -> "Ratio":
        power = Ratio.of(exponent)
        if power.symbols:
            if self - Z:
                raise ComputationError("for a symbolic n, only z may be raised to the power n")
            return (1 - (1 - Z) * G) * Z ** (power - N).constant()
        whole, top, bottom = int(power.constant()), RING.constant(1), RING.constant(1)
        for _ in range(abs(whole)):
            top, bottom = _product(top, self.top), _product(bottom, self.bottom)
        return Ratio(top, bottom) if whole >= 0 else Ratio(bottom, top)

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    @property
    def symbols(self) -> set[str]:
        """The symbols that it depends on."""
        degrees = zip(SYMBOLS, self.top.degrees(), self.bottom.degrees(), strict=True)
        return {name for name, above, below in degrees if max(above, below) > 0}

    def constant(self) -> Fraction:
        """The value of a Ratio without symbols."""
        return self.value_at({})

    def value_at(self, point: Mapping[str, Fraction]) -> Fraction:
        """The exact value where every symbol is given."""
        if missing := sorted(self.symbols - set(point)):
            raise ComputationError(f"the domain does not say what {missing[0]} may be")
        values = [flint.fmpq(*point.get(name, Fraction()).as_integer_ratio()) for name in SYMBOLS]
        result = self.top(*values) / self.bottom(*values)
        return Fraction(int(result.p), int(result.q))

    def partial(self, name: str) -> "Ratio":
        """The derivative by one symbol, with all others held fixed, even G."""
        top, bottom = self.top, self.bottom
        rise = _product(top.derivative(name), bottom) - _product(top, bottom.derivative(name))
        return Ratio(rise, _product(bottom, bottom))

    def replace(self, name: str, value: Operand) -> "Ratio":
        """One symbol replaced, with all others held fixed, even G."""
        if name not in self.symbols:
            return self
        new = Ratio.of(value)

        def horner(polynomial: Any) -> Ratio:
            top, bottom = RING.constant(0), RING.constant(1)
            for coefficient in reversed(coefficients(polynomial, name)):
                bottom = _product(bottom, new.bottom)
                top = _product(top, new.top) + _product(coefficient, bottom)
            return Ratio(top, bottom)

        return horner(self.top) / horner(self.bottom)


def coefficients(polynomial: Any, name: str) -> list[Any]:
    """The coefficients of 1, name, name^2, ..., each a polynomial in the other symbols."""
    found, rest = [], polynomial
    while not rest.is_zero():
        found.append(rest.subs({name: 0}))
        rest = (rest - found[-1]) / RING.gen(SYMBOLS.index(name))
    return found


N, Z, G, GP = (Ratio.symbol(name) for name in ("n", "z", "G", "Gp"))
