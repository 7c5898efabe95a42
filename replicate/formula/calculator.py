"""Formulas at given numbers: in fractions for as long as that is possible, and else with bounds."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias, cast

import flint
import numpy as np

from replicate.base.comparison import Truth, truth_of
from replicate.base.intervals import MISSING, Interval, either, selected
from replicate.base.numbers import as_written, give_or_take, is_exact
from replicate.formula.evaluate import Evaluator
from replicate.formula.tree import SIGNS, Apply, Node

Quantity: TypeAlias = Fraction | Interval
_LONGEST_POWER = 50_000  # bits
_HIGHEST_ROOT = 1000
_NO, _YES = Fraction(0), Fraction(1)
# Each has one argument at which its value is a fraction.
_RISING = {"exp": (_NO, _YES), "log": (_YES, _NO), "tanh": (_NO, _NO)}


def quantity_of(cell: float | Fraction | None) -> Quantity:
    """One number as the calculator takes it. None does not exist."""
    if cell is None:
        return MISSING
    return as_written(cell) if is_exact(cell) else _single(cast("float", cell))


def _single(number: float) -> Interval:
    return Interval.of_cells([number]).mapped(lambda part: part[0])


def compare(left: Quantity, sign: str, right: Quantity) -> Truth:
    """Where 'left sign right' is true and where it is false, by the rule in base/comparison.py."""
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return truth_of(left - right, left - right, sign)
    return Interval.of(left).compared(sign, right)


class Calculator(Evaluator[Quantity]):
    """Works out formulas at numbers. A condition is 1 or 0, or from 0 to 1 if it is undecided."""

    def __init__(
        self, lookup: Callable[[str], Quantity], definitions: Mapping[str, str] | None = None
    ) -> None:
        """`lookup` gives the value of a name."""
        super().__init__(definitions or {})
        self._lookup = lookup

    def number(self, value: Fraction) -> Quantity:
        """The number itself, as an exact fraction."""
        return value

    def name(self, name: str) -> Quantity:
        """The value of pi, or else what `lookup` gives for the name."""
        return _single(give_or_take(math.pi, 1e-15)) if name == "pi" else self._lookup(name)

    def __call__(self, node: Node) -> Quantity:
        """The value of the formula, which is MISSING if it has none."""
        match node:
            case Apply("^", (base, exponent)):
                return _power(self(base), self(exponent))
            case Apply("/", (top, bottom)):
                divisor = self(bottom)
                return MISSING if divisor == 0 else self(top) / divisor
        return super().__call__(node)

    def call(self, node: Apply) -> Quantity:
        """The value of a function, or of a part of a condition."""
        match node.head, node.arguments:
            case "if", (condition, then, otherwise):
                return _branch(self(condition), lambda: self(then), lambda: self(otherwise))
            case "and", (first, second):
                return _branch(self(first), lambda: self(second), lambda: _NO)
            case "or", (first, second):
                return _branch(self(first), lambda: _YES, lambda: self(second))
            case "not", (condition,):
                return 1 - self(condition)
            case "abs", (inner,):
                return cast("Quantity", abs(self(inner)))
            case "sqrt", (inner,):
                return _power(self(inner), Fraction(1, 2))
            case name, (inner,) if name in _RISING:
                (place, exact), value = _RISING[name], self(inner)
                return exact if value == place else Interval.of(value).rising(name)
            case "choose", (total, taken):
                return _choose(self(total), self(taken))
            case sign, (left, right) if sign in SIGNS:
                return _condition(self(left), sign, self(right))
        raise ValueError(f"the function {node.head} has no value at a single point")


def _condition(left: Quantity, sign: str, right: Quantity) -> Quantity:
    if _are_twins(left, right):
        left = right = _NO
    true, false = compare(left, sign, right)
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return _YES if true else _NO
    missing = Interval.of(left).missing | Interval.of(right).missing
    if not np.ndim(true) and not missing and true != false:
        return _YES if true else _NO
    return selected(missing, MISSING, Interval(1.0 * true, 1.0 * true, 1.0 - false))


def _are_twins(left: Quantity, right: Quantity) -> bool:
    """Whether two single numbers were rounded alike to the last bit, as sqrt(C) and sqrt(2) are."""
    if not (isinstance(left, Interval) and isinstance(right, Interval)):
        return False
    if np.ndim(left.value) or np.ndim(right.value):
        return False
    return bool(left.low == right.low and left.high == right.high and np.isfinite(left.low))


def _branch(
    condition: Quantity, then: Callable[[], Quantity], otherwise: Callable[[], Quantity]
) -> Quantity:
    if isinstance(condition, Fraction):
        return then() if condition else otherwise()
    first, second = Interval.of(then()), Interval.of(otherwise())
    found = selected(condition.high < 0.5, second, either(first, second))
    return selected(condition.missing, MISSING, selected(condition.low > 0.5, first, found))


def _power(base: Quantity, exponent: Quantity) -> Quantity:
    if isinstance(base, Fraction) and isinstance(exponent, Fraction):
        return power_of_fractions(base, exponent)
    return _any_power(base, exponent)


@lru_cache(maxsize=1024)
def power_of_fractions(base: Fraction, exponent: Fraction) -> Quantity:
    """The power, which is cached because a grid asks for the same roots again and again."""
    return _any_power(base, exponent)


def _any_power(base: Quantity, exponent: Quantity) -> Quantity:
    if isinstance(base, Fraction) and isinstance(exponent, Fraction):
        if base == 0 and exponent < 0:
            return MISSING
        root = _rational_root(base, exponent.denominator)
        if root is not None:
            bits = (max(abs(root.numerator), root.denominator) - 1).bit_length()
            if bits * abs(exponent.numerator) < _LONGEST_POWER:
                return root**exponent.numerator
    return Interval.of(base) ** exponent


def _rational_root(base: Fraction, degree: int) -> Fraction | None:
    if degree == 1 or base in {0, 1}:
        return base
    if base < 0 or degree > _HIGHEST_ROOT:
        return None
    root = Fraction(*(int(flint.fmpz(part).root(degree)) for part in base.as_integer_ratio()))
    return root if root**degree == base else None


def _choose(total: Quantity, taken: Quantity) -> Quantity:
    if not (isinstance(total, Fraction) and isinstance(taken, Fraction)):
        return either(Interval.of(total) + taken, MISSING)  # unbounded, until it is given fractions
    if total < 0 or total > 10_000 or total.denominator > 1 or taken.denominator > 1:
        return MISSING
    return Fraction(math.comb(int(total), int(taken)) if taken >= 0 else 0)
