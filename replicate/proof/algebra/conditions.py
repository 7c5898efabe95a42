"""Sign conditions on polynomials, which say where a formula has a value."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias

from replicate.base.flint_types import ExactFraction, MultiPolynomial

_OPPOSITE = {"=": "!=", "!=": "=", ">": ">=", ">=": ">"}


@dataclass(frozen=True, order=True)
class Condition:
    """The condition 'polynomial sign 0', with one of the signs = != > >=. Make one with `of`."""

    text: str
    sign: str
    polynomial: MultiPolynomial = field(compare=False)

    @staticmethod
    def of(polynomial: MultiPolynomial, sign: str) -> "Condition":
        """The condition, scaled to coprime whole coefficients so that equal ones look equal."""
        if not polynomial.is_zero():
            coefficients = polynomial.coeffs()
            content = abs(coefficients[0])
            for coefficient in coefficients:
                content = content.gcd(coefficient)
            flips = sign in {"=", "!="} and coefficients[0] < 0
            polynomial = polynomial / (-content if flips else content)
        return Condition(str(polynomial), sign, polynomial)

    @property
    def opposite(self) -> "Condition":
        """The condition that holds exactly where this one does not."""
        flipped = -self.polynomial if ">" in self.sign else self.polynomial
        return Condition.of(flipped, _OPPOSITE[self.sign])

    def accepts(self, value: ExactFraction | Fraction | int) -> bool:
        """Whether it holds where the polynomial has this value."""
        truths = {"=": value == 0, "!=": value != 0, ">": value > 0, ">=": value >= 0}
        return bool(truths[self.sign])

    @property
    def is_evident(self) -> bool:
        """Whether it is a true statement about a constant."""
        if not self.polynomial.is_constant():
            return False
        return self.accepts(next(iter(self.polynomial.coeffs()), 0))

    def __str__(self) -> str:
        return f"{self.text} {self.sign} 0"


Guards: TypeAlias = frozenset[Condition]


class UndefinedError(Exception):
    """The formula has no value anywhere that its `guards` hold."""

    def __init__(self, reason: str, guards: Guards = frozenset()) -> None:
        """The reason completes 'it is undefined, because'."""
        super().__init__(reason)
        self.guards = guards
