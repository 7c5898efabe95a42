"""The trusted core: what a formula means at one exact point (see docs/configs.md).

It shares only the parser with the prover. A value is a fraction, a mean is a sum over every group,
and a power is a product. Where an operator moves a variable, the variable holds an unknown t, and
values are fractions of polynomials in t until t is set to 0.
"""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations, pairwise
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from replicate.formula.tree import Apply, Name, Node, Number, names_in

# An fmpq, a Quotient, or the truth of a condition: the formula decides which.
Value: TypeAlias = Any

LARGEST_GROUP = 500
MOST_GROUPS = 130_000
LARGEST_WHOLE = 20_000
_UNKNOWNS = fmpq_mpoly_ctx.get(("t", 56))
_ONE = _UNKNOWNS.constant(1)
_OPERATORS: dict[str, Callable[..., Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
    "not": operator.not_,
}
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class NoValueError(ZeroDivisionError):
    """The formula is undefined at this point. Dividing by zero is one way to be so."""


class NoMeaningError(Exception):
    """An operator was given something that it has no rule for."""


@dataclass(frozen=True)
class Quotient:
    """A fraction of polynomials in the unknowns, which is not a constant."""

    top: fmpq_mpoly
    bottom: fmpq_mpoly

    def __add__(self, other: Value) -> Value:
        top, bottom = _parts(other)
        return _fraction(self.top * bottom + top * self.bottom, self.bottom * bottom)

    def __mul__(self, other: Value) -> Value:
        top, bottom = _parts(other)
        return _fraction(self.top * top, self.bottom * bottom)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Value:
        return self * -1

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    def __truediv__(self, other: Value) -> Value:
        return self * _fraction(*_parts(other)[::-1])

    def __rtruediv__(self, other: Value) -> Value:
        return _fraction(self.bottom, self.top) * other

    def __pow__(self, power: int) -> Value:
        top, bottom = (self.top, self.bottom) if power >= 0 else (self.bottom, self.top)
        return _fraction(top ** abs(power), bottom ** abs(power))


def _parts(value: Value) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    return (value.top, value.bottom) if isinstance(value, Quotient) else (_ONE * value, _ONE)


def _fraction(top: fmpq_mpoly, bottom: fmpq_mpoly) -> Value:
    if bottom.is_zero():
        raise NoValueError
    if not bottom.is_one():
        common = top.gcd(bottom) * bottom.leading_coefficient()
        top, bottom = top / common, bottom / common
    if top.is_constant() and bottom.is_one():
        return fmpq(0) if top.is_zero() else top.leading_coefficient()
    return Quotient(top, bottom)


def unknown(index: int) -> Value:
    """The unknown with this index, as a value."""
    return Quotient(_UNKNOWNS.gen(index), _ONE)


def _at_zero(value: Value, t: int) -> Value:
    return _fraction(*(part.subs({t: 0}) for part in _parts(value)))


def _derivative(value: Value, t: int) -> Value:
    top, bottom = _parts(value)
    return _fraction(top.derivative(t) * bottom - top * bottom.derivative(t), bottom * bottom)


def _number(value: Value) -> fmpq:
    if isinstance(value, Quotient):
        raise NoMeaningError("a number is needed where a variable is moving or has no value")
    return fmpq(value)


def _whole(value: Value, largest: int = LARGEST_WHOLE) -> int:
    if _number(value).q != 1:
        raise NoValueError
    if abs(value) > largest:
        raise NoMeaningError(f"{value} is too large to count up to")
    return int(value)


def compare(left: Value, sign: str, right: Value) -> bool:
    """Whether left sign right. A moving variable takes no one value, so it equals none."""
    if sign in {"=", "!="}:
        return bool(left - right == 0) == (sign == "=")
    return bool(_ORDERS[sign](_number(left - right), 0))


@dataclass(frozen=True)
class Point:
    """A value for each variable, and the formulas that other names stand for.

    `counts` name a player's co-players of each type, and then one more than the first two's sum.
    `unknowns` is how many of them are in use, and the first `left_open` stand for variables that
    may have any value. Inside drop_zn, `fade` multiplies each z^n.
    """

    values: Mapping[str, Value]
    formulas: Mapping[str, Node]
    whole: frozenset[str]
    counts: tuple[str, ...]
    unknowns: int = 0
    left_open: int = 0
    fade: Value = None
    shares: tuple[str | None, ...] = ("x", None, "z")  # by type. None is 1 less the others
    known: dict[object, Value] = field(default_factory=dict)

    def __call__(self, node: Node) -> Value:
        """The value of the formula here."""
        if isinstance(node, Number):
            return fmpq(*node.value.as_integer_ratio())
        if isinstance(node, Name):
            if node.name in self.values:
                return self.values[node.name]
            if node.name not in self.known:
                self.known[node.name] = self(self.formulas[node.name])
            return self.known[node.name]
        if node.head in _OPERATORS:
            return _OPERATORS[node.head](*map(self, node.arguments))
        return self._function(node)

    def _function(self, node: Apply) -> Value:
        match node.head, node.arguments:
            case "^", (base, exponent):
                power = self(base) ** _whole(self(exponent))
                fades = self.fade is not None and "n" in names_in(exponent, self.formulas)
                return power * self.fade if fades else power
            case "if", (condition, then, otherwise):
                return self(then if self(condition) else otherwise)
            case "times", (factor, formula):  # a product that is 0 with its first factor
                return fmpq(0) if self(factor) == 0 else self(factor) * self(formula)
            case "and", (first, second):
                return self(first) and self(second)
            case "or", (first, second):
                return self(first) or self(second)
            case "abs", (formula,):
                return abs(_number(self(formula)))
            case "choose", (above, below):
                total, taken = _whole(self(above)), _whole(self(below))
                if total < 0:
                    raise NoValueError
                return fmpq(math.comb(total, taken) if taken >= 0 else 0)
            case "at", (formula,):
                return self._at(formula, node.settings)
            case "slope", (formula, Name(name)):
                nearby = self._nearby(name)(formula)
                if _at_zero(nearby, self.unknowns) != self(formula):
                    raise NoValueError  # a jump
                return _at_zero(_derivative(nearby, self.unknowns), self.unknowns)
            case "limit", (formula, Name(name)):
                far = self._moving(**{name: 1 / unknown(self.unknowns)})
                return _at_zero(far(formula), self.unknowns)
            case "solve", (formula, Name(name)):
                return self._root(formula, name)
            case "drop_zn", (formula,):
                if self.values["z"] == 1:
                    raise NoValueError
                fading = replace(self._moving(), fade=unknown(self.unknowns))
                return _at_zero(fading(formula), self.unknowns)
            case "mean", (formula,):
                mean = self._mean(formula, lambda share, count: share**count)
                return mean if self.fade is None else mean + self._faded_part(formula)
            case "sampled_mean", (formula,):
                others = self.values["M"] - 1
                return self._mean(formula, lambda s, count: _falling(s * others, count))
            case "lyapunov", (first, second):
                point = self
                for name, value in reversed(node.settings):
                    point = point._set(**{name: point(value)})
                return point._lyapunov(first, second)
            case sign, (left, right):
                gap = self(left) - self(right)
                if any(k > 0 for part in _parts(gap) for k in part.degrees()[: self.left_open]):
                    raise NoMeaningError("a branch depends on a variable that has no value")
                return compare(gap, sign, 0)
        raise NoMeaningError(node.head)

    def _set(self, **values: Value) -> "Point":
        settings = {**self.values, **values}
        return Point(
            settings,
            self.formulas,
            self.whole,
            self.counts,
            self.unknowns,
            self.left_open,
            self.fade,
            self.shares,
        )

    def _moving(self, **values: Value) -> "Point":
        return replace(self._set(**values), unknowns=self.unknowns + 1)

    def _nearby(self, name: str) -> "Point":
        if (key := ("near", name)) not in self.known:
            self.known[key] = self._moving(**{name: self.values[name] + unknown(self.unknowns)})
        point: Point = self.known[key]
        return point

    def _at(self, formula: Node, settings: tuple[tuple[str, Node], ...]) -> Value:
        """at(F, a, b) is at(at(F, a), b). Where F is undefined, a real variable gives the limit."""
        if not settings:
            return self(formula)
        name, value = settings[-1]
        there = self._set(**{name: self(value)})
        if name in {"n", "z"} and value != Name(name):  # z^n is then no power to neglect
            there = replace(there, fade=None)
        try:
            return there._at(formula, settings[:-1])
        except ZeroDivisionError:
            if name in self.whole:
                raise
        return _at_zero(there._nearby(name)._at(formula, settings[:-1]), self.unknowns)

    def _root(self, formula: Node, name: str) -> Value:
        t = self.unknowns
        top, _ = _parts(self._moving(**{name: unknown(t)})(formula))
        if top.degrees()[t] > 1:
            raise NoMeaningError("solve needs a formula of the first degree")
        root = _fraction(-top.subs({t: 0}), top.derivative(t))
        if self._set(**{name: root})(formula) != 0:
            raise NoValueError
        return root

    def _group(self, *counts: Value) -> dict[str, Value]:
        return dict(zip(self.counts, (*counts, counts[0] + counts[1] + 1), strict=False))

    def _mean(self, formula: Node, draws: Callable[[Value, int], Value]) -> Value:
        """The mean over all groups. `draws` weighs so many co-players from a type with a share."""
        others, types = _whole(self.values["n"], LARGEST_GROUP) - 1, len(self.shares)
        if others < 0:
            raise NoValueError
        if math.comb(others + types - 1, others) > MOST_GROUPS:
            raise NoMeaningError(f"there are too many kinds of group of {others + 1} to add up")
        rest = 1 - sum(self.values[name] for name in self.shares if name)
        shares = [self.values[name] if name else rest for name in self.shares]
        weights = [[draws(share, k) for k in range(others + 1)] for share in shares]
        total = fmpq(0)
        for group in _groups(others, types):
            payoff = self._set(**self._group(*map(fmpq, group)))(formula)
            orders = math.factorial(others) // math.prod(map(math.factorial, group))
            drawn = (weight[count] for weight, count in zip(weights, group, strict=True))
            total += math.prod(drawn, start=orders * payoff)
        return total / draws(fmpq(1), others)

    def _faded_part(self, formula: Node) -> Value:
        """What fading adds to a mean, whose term B/S brings in z^n as -B z^n/(n (1 - z))."""
        n, x, z = (self.values[name] for name in "nxz")
        sharers = unknown(self.unknowns)
        first = (sharers - 1) * x / (1 - z)
        group = self._moving(**self._group(first, sharers - 1 - first, n - sharers))
        residue = _at_zero(sharers * group(formula), self.unknowns)
        return (1 - self.fade) * residue * z ** _whole(n) / (n * (1 - z))

    def _lyapunov(self, first: Node, second: Node) -> Value:
        """The first Lyapunov coefficient of the two rates, if this is a Hopf point of theirs."""
        near, along_x = self._nearby("x")._nearby("z"), self.unknowns

        def terms(rate: Node) -> dict[int, Value]:
            """The Taylor coefficients: key 21 is that of x^2 z."""
            found, by_x = {}, near(rate)
            for i in range(4):
                by_z = by_x
                for k in range(4 - i):
                    found[10 * i + k] = _at_zero(_at_zero(by_z, along_x + 1), along_x)
                    by_z = _derivative(by_z, along_x + 1) / (k + 1)
                by_x = _derivative(by_x, along_x) / (i + 1)
            return found

        p, q = terms(first), terms(second)
        determinant = p[10] * q[1] - p[1] * q[10]
        at_rest = all(rate == 0 for rate in (self(first), self(second), p[0], q[0]))
        if not at_rest or p[10] + q[1] != 0 or _number(determinant) <= 0:
            raise NoValueError  # not a Hopf point
        return andronov(p, q)


def andronov(p: Mapping[int, Value], q: Mapping[int, Value]) -> Value:
    """The first Lyapunov coefficient, from the Taylor coefficients of the two rates."""
    a, b, c = p[10], p[1], q[10]
    determinant = a * q[1] - b * c
    quadratic = (
        a * c * (p[11] * p[11] + p[11] * q[2] + p[2] * q[11] - 2 * q[2] * q[2] + 2 * p[20] * p[2])
        + a
        * b
        * (q[11] * q[11] + p[20] * q[11] + p[11] * q[20] - 2 * p[20] * p[20] + 2 * q[20] * q[2])
        + c * c * p[2] * (p[11] + 2 * q[2])
        - b * b * q[20] * (2 * p[20] + q[11])
        + (b * c - 2 * a * a) * (q[11] * q[2] - p[11] * p[20])
    )
    cubic = 3 * (c * q[3] - b * p[30]) + 2 * a * (p[21] + q[12]) + c * p[12] - b * q[21]
    return -(quadratic + determinant * cubic) / (8 * b * determinant)


def _groups(size: int, types: int) -> Iterator[tuple[int, ...]]:
    """Each group, as the gaps that types - 1 bars leave in a row of `size` players."""
    end = size + types - 1
    for bars in combinations(range(end), types - 1):
        yield tuple(b - a - 1 for a, b in pairwise((-1, *bars, end)))


def _falling(value: Value, count: int) -> Value:
    return math.prod((value - taken for taken in range(count)), start=fmpq(1))
