"""Sign conditions on polynomials, which say where a formula has a value."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

_OPPOSITE = {"=": "!=", "!=": "=", ">": ">=", ">=": ">"}


@dataclass(frozen=True, order=True)
class Condition:
    """polynomial sign 0, where the sign is one of = != > >=. Make one with `of`."""

    text: str
    sign: str
    polynomial: Any = field(compare=False)

    @staticmethod
    def of(polynomial: Any, sign: str) -> "Condition":
        """Scaled to coprime whole coefficients, so that equal conditions look equal."""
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
        """What holds where this does not."""
        flipped = -self.polynomial if ">" in self.sign else self.polynomial
        return Condition.of(flipped, _OPPOSITE[self.sign])

    def accepts(self, value: Any) -> bool:
        """Whether it holds where the polynomial has this value."""
        truths = {"=": value == 0, "!=": value != 0, ">": value > 0, ">=": value >= 0}
        return bool(truths[self.sign])

    @property
    def is_evident(self) -> bool:
        """Whether it is a true statement about a constant."""
        coefficients = self.polynomial.coeffs() or [0]
        return bool(self.polynomial.is_constant()) and self.accepts(coefficients[0])

    def __str__(self) -> str:
        return f"{self.text} {self.sign} 0"


Guards: TypeAlias = frozenset[Condition]


class UndefinedError(Exception):
    """The formula has no value anywhere that its `guards` hold."""

    def __init__(self, reason: str, guards: Guards = frozenset()) -> None:
        """The reason completes 'it is undefined, because'."""
        super().__init__(reason)
        self.guards = guards
