"""Interval arithmetic over wide or unbounded boxes, where a midpoint and a radius lose too much."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from flint import arb

from replicate.base.flint_types import Ball, as_fmpq
from replicate.formula.circuit import Program
from replicate.proof.kernel.reals import Bounds

_ZERO, _INFINITY = arb(0), arb.pos_inf()


@dataclass(frozen=True, slots=True)
class Interval:
    """Exact ends, perhaps infinite, that hold a formula's value wherever it is defined on a box.

    It `is_continuous` if the formula is defined and continuous on the whole box.
    """

    low: Ball
    high: Ball
    is_continuous: bool = True

    @staticmethod
    def between(low: Ball, high: Ball, is_continuous: bool = True) -> "Interval":
        """From the least value in one ball to the greatest in another."""
        return Interval(_end(low, -1), _end(high, 1), is_continuous)

    @staticmethod
    def of(bounds: Bounds) -> "Interval":
        """The interval that holds a variable's range."""
        low, high = bounds
        return Interval.between(
            -_INFINITY if low is None else arb(low), _INFINITY if high is None else arb(high)
        )

    @property
    def ball(self) -> Ball:
        """A ball that holds it."""
        return self.low.union(self.high)

    @property
    def signs(self) -> set[int]:
        """The signs of the numbers in it."""
        held = {-1: self.low < 0, 0: self.low <= 0 <= self.high, 1: self.high > 0}
        return {one for one, is_held in held.items() if is_held}

    def __add__(self, other: "Interval") -> "Interval":
        is_continuous = self.is_continuous and other.is_continuous
        return self.between(self.low + other.low, self.high + other.high, is_continuous)

    def __neg__(self) -> "Interval":
        return self.between(-self.high, -self.low, self.is_continuous)

    def __sub__(self, other: "Interval") -> "Interval":
        return self + -other

    def __mul__(self, other: "Interval") -> "Interval":
        if self.low > 0:  # the usual case, in which two of the four corners suffice
            least = other.low * (self.low if other.low >= 0 else self.high)
            greatest = other.high * (self.high if other.high > 0 else self.low)
            return self.between(least, greatest, self.is_continuous and other.is_continuous)
        if other.low > 0:
            return other * self
        corners = [
            _ZERO if a.is_zero() or b.is_zero() else a * b
            for a in (self.low, self.high)
            for b in (other.low, other.high)
        ]
        low, high = min(_end(one, -1) for one in corners), max(_end(one, 1) for one in corners)
        return Interval(low, high, self.is_continuous and other.is_continuous)

    def rising(self, function: Callable[[Ball], Ball]) -> "Interval":
        """The image under a function that rises."""
        return self.between(function(self.low), function(self.high), self.is_continuous)

    def not_negative(self, *, allows_zero: bool) -> "Interval":
        """The part on which a root, or else a logarithm, is defined."""
        is_whole = self.low >= 0 if allows_zero else self.low > 0
        return Interval(
            max(self.low, _ZERO), max(self.high, _ZERO), self.is_continuous and is_whole
        )


Box: TypeAlias = Sequence[Interval]
_ANYTHING = Interval(-_INFINITY, _INFINITY, is_continuous=False)


def _end(ball: Ball, side: int) -> Ball:
    """An exact number below the ball if `side` is -1, and above it if that is 1."""
    if ball.is_finite():
        return ball.upper() if side > 0 else ball.lower()
    return ball if ball in (_INFINITY, -_INFINITY) else side * _INFINITY


def _log(value: Ball) -> Ball:
    return -_INFINITY if value.is_zero() else value if value == _INFINITY else value.log()


class _Intervals:
    def number(self, value: Fraction) -> Interval:
        return Interval.between(ball := arb(as_fmpq(value)), ball)

    def special(self, name: str) -> Interval:
        return Interval.between(arb.pi(), arb.pi()) if name == "pi" else _ANYTHING

    def divide(self, top: Interval, bottom: Interval) -> Interval:
        if {-1, 1} <= bottom.signs or bottom.signs <= {0}:
            return _ANYTHING
        low = -_INFINITY if bottom.high.is_zero() else 1 / bottom.high
        high = _INFINITY if bottom.low.is_zero() else 1 / bottom.low
        return top * Interval.between(low, high, bottom.is_continuous and 0 not in bottom.signs)

    def power(self, base: Interval, exponent: int) -> Interval:
        if exponent % 2 == 0:
            least, greatest = max(base.low, -base.high, _ZERO), max(-base.low, base.high)
            base = Interval.between(least, greatest, base.is_continuous)
        return base.rising(lambda end: end**exponent if end.is_finite() else end)

    def real_power(self, base: Interval, exponent: Interval) -> Interval:
        whole = exponent.low.ceil()
        if (base.low < 0 and not whole > exponent.high) or (base.low <= 0 and 0 in exponent.signs):
            return _ANYTHING  # a negative number has whole powers, and 0^0 is 1
        found = self.function("exp", exponent * self.function("log", base))
        is_defined = base.not_negative(allows_zero=exponent.low > 0).is_continuous
        return Interval(found.low, found.high, is_defined and exponent.is_continuous)

    def function(self, name: str, value: Interval) -> Interval:
        if name == "log":
            return value.not_negative(allows_zero=False).rising(_log)
        if name == "sqrt":
            return value.not_negative(allows_zero=True).rising(arb.sqrt)
        found = value.rising(getattr(arb, name))
        least, greatest = (_ZERO, _INFINITY) if name == "exp" else (arb(-1), arb(1))
        return Interval(max(found.low, least), min(found.high, greatest), found.is_continuous)

    def select(self, gap: Interval, above: Interval, otherwise: Interval) -> Interval:
        if gap.low > 0 or gap.high <= 0:
            chosen = above if gap.low > 0 else otherwise
            return Interval(chosen.low, chosen.high, chosen.is_continuous and gap.is_continuous)
        low, high = min(above.low, otherwise.low), max(above.high, otherwise.high)
        return Interval(low, high, is_continuous=False)


def intervals_of(program: Program, names: Sequence[str], box: Box) -> list[Interval]:
    """An enclosure of each result over the box."""
    return program(dict(zip(names, box, strict=True)), _Intervals())
