"""Roots of any equations: guessed in floats, and enclosed in balls by Krawczyk's test.

That there is no other is shown by cutting the ranges into boxes, until interval arithmetic rules
out each one or it lies where a known root is the only one. Call it within `working_precision`.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from replicate.base.flint_types import Ball, as_fmpq, as_fraction
from replicate.base.intervals import Array, Interval, either, selected
from replicate.dynamics.equations.exact_roots import Roots
from replicate.dynamics.equations.in_balls import BITS, balls_of, may_be_zero
from replicate.formula.circuit import Program, Value
from replicate.model.equations.ranges import Range
from replicate.model.equations.system import jacobian_of
from replicate.proof.kernel.jets import is_exactly_zero

REACH = 1e9  # up to which a range without an end is searched
_RADII = (1e-2, 1e-3, 1e-5, 1e-8, 1e-12)  # relative, of a box in which a root may be the only one
_MOST_BOXES = 4000
_MOST_CUTS = 50  # for each variable
_A_CONTINUUM = 5  # distinct roots that are all singular
_IN_A_TAIL = 60  # the argument of an exponential
_LONGEST_DENOMINATOR = 10**30


class _Intervals:
    def number(self, value: Fraction) -> Value:
        return Interval.of(value)

    def special(self, name: str) -> Value:
        return Interval.of_cells([np.pi if name == "pi" else None])

    def divide(self, top: Value, bottom: Value) -> Value:
        return top / bottom

    def power(self, base: Value, exponent: Value) -> Value:
        return base**exponent

    def real_power(self, base: Value, exponent: Value) -> Value:
        return _not_negative(base) ** exponent

    def function(self, name: str, value: Value) -> Value:
        if name == "tanh":
            return 1 - 2 / ((2 * value).rising("exp") + 1)
        return (value if name == "exp" else _not_negative(value)).rising(name)

    def select(self, gap: Value, above: Value, otherwise: Value) -> Value:
        both = selected(above.missing, otherwise, either(above, otherwise))
        both = selected(otherwise.missing, above, both)
        return selected(gap.low > 0, above, selected(gap.high <= 0, otherwise, both))


def _not_negative(value: Interval) -> Interval:
    """The part on which a root or a logarithm is defined."""
    return Interval(np.maximum(value.value, 1e-300), np.maximum(value.low, 0), value.high)


class _Root(NamedTuple):
    """It is the only one within `radii`, which are 0 if it is not simple."""

    point: list[Value]
    radii: Array

    @property
    def place(self) -> Array:
        return np.array([float(value) for value in self.point])


class RootSearch:
    """The roots of some equations within ranges."""

    def __init__(self, equations: Program, names: Sequence[str], ranges: Sequence[Range]) -> None:
        """There are as many equations as names."""
        self._equations, self._names, self._ranges = equations, tuple(names), ranges
        self._slopes = Program(jacobian_of(equations.terms, self._names))
        self._floors = np.array([1e-6 * one.size for one in ranges])
        self._roots: list[_Root] = []

    def roots(self, guesses: Array, settled: Callable[[Array], Array], *, thorough: bool) -> Roots:
        """Those near the guesses, and if `thorough` all others. `settled` improves guesses."""
        self._add(guesses)
        doubt = "they were sought in floating point, from many starts"
        if thorough and not self._has_a_continuum:
            if len(left := self._boxes_left()):
                self._add(settled(left[:: len(left) // 50 + 1]))
                left = self._boxes_left() if len(left) < _MOST_BOXES / 4 else left
            if not len(left):
                is_bounded = all(one.is_bounded for one in self._ranges)
                doubt = "" if is_bounded else "they were sought only up to 1e9"
        if self._has_a_continuum:
            return Roots([root.point for root in self._roots if root.radii.any()], True, doubt)
        return Roots([root.point for root in self._roots], False, doubt)

    @property
    def _has_a_continuum(self) -> bool:
        return sum(not root.radii.any() for root in self._roots) >= _A_CONTINUUM

    def _add(self, guesses: Array) -> None:
        for guess in guesses:
            if self._is_known(guess) or (self._has_a_continuum and self._is_singular(guess)):
                continue
            point = self._polished([arb(value) for value in guess])
            if point is None and self._vanishes_at(
                round_point := [as_fmpq(Fraction(v).limit_denominator(1000)) for v in guess]
            ):
                point = [arb(value) for value in round_point]  # as sqrt(x) does, with no slope
            if point is not None:
                root = self._enclosed(point)
                is_new = np.abs(root.place).max() < 1e30 and not self._is_known(root.place)
                if is_new and not self._is_in_a_tail(root):
                    self._roots.append(root)

    def _vanishes_at(self, point: Sequence[Value]) -> bool:
        return all(map(is_exactly_zero, balls_of(self._equations, self._names, point)))

    def _is_in_a_tail(self, root: _Root) -> bool:
        """Whether it is unproved, and may only look like a root because an exponential is tiny."""
        arguments = (p.operands[0] for p in self._equations.parts if p.operation in {"exp", "tanh"})
        sizes = balls_of(Program(arguments), self._names, root.point)
        is_proved = root.radii.any() or self._vanishes_at(root.point)
        return not is_proved and any(abs(size) > _IN_A_TAIL for size in sizes)

    def _is_known(self, place: Array) -> bool:
        gaps = ((np.abs(place - root.place), root.radii) for root in self._roots)
        return any((gap <= radii + 1e-14 * np.abs(place) + 1e-40).all() for gap, radii in gaps)

    def _is_singular(self, guess: Array) -> bool:
        slopes = np.array(self._matrix([arb(value) for value in guess]).tolist(), float)
        return not np.isfinite(slopes).all() or np.linalg.cond(slopes) > 1e10

    def _values(self, point: Sequence[Value]) -> arb_mat:
        return arb_mat([[arb(v)] for v in balls_of(self._equations, self._names, point)])

    def _matrix(self, point: Sequence[Value]) -> arb_mat:
        size = len(self._names)
        return arb_mat(size, size, [arb(v) for v in balls_of(self._slopes, self._names, point)])

    def _polished(self, point: list[Ball]) -> list[Ball] | None:
        """Newton's method in many digits, with least squares where the Jacobian is singular."""
        size, last = len(point), None
        unit = arb_mat([[int(i == k) for k in range(size)] for i in range(size)])
        for _ in range(BITS):
            slopes, values = self._matrix(point).mid(), self._values(point).mid()
            if not all(value.is_finite() for value in (*slopes.entries(), *values.entries())):
                return point if all(map(may_be_zero, values.entries())) else None
            square, miss = slopes.transpose() * slopes, sum(abs(v) for v in values.entries())
            nudge = (sum(abs(v) for v in square.entries()) * arb(2) ** (40 - BITS) + miss**4).mid()
            try:
                steps = (square + unit * nudge).solve(
                    slopes.transpose() * values, algorithm="approx"
                )
            except ZeroDivisionError:
                return point if may_be_zero(miss) else None
            point = [
                (value - step).mid() for value, step in zip(point, steps.entries(), strict=True)
            ]
            move = sum(abs(step) for step in steps.entries())
            if move < arb(2) ** (60 - BITS) or (last is not None and not move < last * 0.95):
                break
            last = move
        return point if all(map(may_be_zero, self._values(point).entries())) else None

    def _enclosed(self, point: list[Ball]) -> _Root:
        sizes = np.abs([float(value) for value in point]) + self._floors
        radii = next((k * sizes for k in _RADII if self._holds_one(point, k * sizes)), 0 * sizes)
        near = [as_fraction(v.fmpq()).limit_denominator(_LONGEST_DENOMINATOR) for v in point]
        for fractions in near, [value.limit_denominator(10**9) for value in near]:
            exact = [as_fmpq(value) for value in fractions]
            is_close = all(abs(a - b) < 1e-25 for a, b in zip(point, exact, strict=True))
            if is_close and self._vanishes_at(exact):
                return _Root(exact, radii)
        tight = sizes * 2.0 ** (120 - BITS)
        if radii.any() and self._holds_one(point, tight):
            return _Root([v + arb(0, r) for v, r in zip(point, tight, strict=True)], radii)
        return _Root(point, 0 * sizes)

    def _holds_one(self, centre: Sequence[Ball], radii: Array) -> bool:
        """Krawczyk's test that a box holds exactly one root."""
        spread = [arb(0, radius) for radius in radii]
        slopes = self._matrix([value + part for value, part in zip(centre, spread, strict=True)])
        try:
            inverse = self._matrix(centre).mid().inv().mid()
        except ZeroDivisionError:
            return False
        size = len(centre)
        unit = arb_mat([[int(i == k) for k in range(size)] for i in range(size)])
        moves = (unit - inverse * slopes) * arb_mat(size, 1, spread) - inverse * self._values(
            centre
        )
        return all(abs(move) < r for move, r in zip(moves.entries(), radii.tolist(), strict=True))

    def _boxes_left(self) -> Array:
        """The middles of the boxes that may hold a root that is not known."""
        ends = np.array(self._ranges)
        ends = np.where(
            np.isfinite(ends),
            ends,
            np.sign(ends) * REACH
            + np.nan_to_num(ends, posinf=0, neginf=0).sum(axis=1, keepdims=True),
        )
        low, high = ends.T[:, None]
        for cut in range(_MOST_CUTS * len(self._names)):
            if cut >= 6:  # before that, hardly a box could be ruled out
                low, high = (part[self._may_hold_another(low, high)] for part in (low, high))
            if not 0 < len(low) < _MOST_BOXES:
                break
            axis, count = cut % len(self._names), len(low)
            middles = (low[:, axis] + high[:, axis]) / 2
            if not self._ranges[axis].is_bounded:  # cut it by orders of magnitude first
                by_size = np.sinh((np.arcsinh(low[:, axis]) + np.arcsinh(high[:, axis])) / 2)
                middles = by_size.clip(low[:, axis], high[:, axis])
            low, high = np.vstack([low, low]), np.vstack([high, high])
            high[:count, axis] = low[count:, axis] = middles
        return np.asarray((low + high) / 2)

    def _may_hold_another(self, low: Array, high: Array) -> Array:
        boxes = zip(self._names, ((low + high) / 2).T, low.T, high.T, strict=True)
        with np.errstate(all="ignore"):
            values = self._equations({k: Interval(*ends) for k, *ends in boxes}, _Intervals())
        is_open = np.ones(len(low), bool)
        for value in values:
            is_open &= ~((value.low > 0) | (value.high < 0))
        for root in self._roots:
            reach = 0.99 * root.radii
            is_open &= ~((root.place - reach < low) & (high < root.place + reach)).all(axis=1)
        return is_open
