"""All real roots of rational equations: in one or two unknowns, or else linear ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import flint
import numpy as np

from replicate.base.flint_types import Ball, MultiPolynomial, as_fmpq
from replicate.base.numbers import as_written
from replicate.dynamics.equations.in_balls import may_be_zero
from replicate.formula.circuit import Program, Value
from replicate.model.equations.ranges import Range, spread_over
from replicate.proof.kernel.enclosures import value_on

_RATIONAL = {"number", "input", "+", "-", "*", "/", "power"}
_LARGEST_DEGREE = 250  # of a polynomial whose roots are isolated


class Roots(NamedTuple):
    """The isolated `points`, in fractions or balls, and whether a `continuum` lies in the ranges.

    `doubt` says why one could be missing.
    """

    points: list[list[Value]]
    continuum: bool = False
    doubt: str = ""


class _TooLargeError(Exception):
    """Exact algebra would take too long."""


@dataclass(frozen=True)
class _Ratio:
    top: MultiPolynomial
    bottom: MultiPolynomial

    @staticmethod
    def of(top: MultiPolynomial, bottom: MultiPolynomial) -> "_Ratio":
        if max(top.total_degree(), bottom.total_degree()) > _LARGEST_DEGREE or len(top) > 3000:
            raise _TooLargeError
        common = top.gcd(bottom)
        return _Ratio(top / common, bottom / common)

    def __add__(self, other: "_Ratio") -> "_Ratio":
        return self.of(
            self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom
        )

    def __sub__(self, other: "_Ratio") -> "_Ratio":
        return self + _Ratio(-other.top, other.bottom)

    def __mul__(self, other: "_Ratio") -> "_Ratio":
        return self.of(self.top * other.top, self.bottom * other.bottom)


class _Ratios:
    """The part of an Arithmetic that rational formulas need."""

    def __init__(self, size: int) -> None:
        self.context = flint.fmpq_mpoly_ctx.get(("v", size), "lex")
        self.one = self.context.constant(1)

    def number(self, value: Fraction) -> _Ratio:
        return _Ratio(self.one * as_fmpq(value), self.one)

    def divide(self, top: _Ratio, bottom: _Ratio) -> _Ratio:
        if bottom.top.is_zero():
            raise _TooLargeError
        return top * _Ratio(bottom.bottom, bottom.top)

    def power(self, base: _Ratio, exponent: int) -> _Ratio:
        if max(base.top.total_degree(), base.bottom.total_degree()) * exponent > _LARGEST_DEGREE:
            raise _TooLargeError
        return _Ratio.of(base.top**exponent, base.bottom**exponent)


def exact_roots(equations: Program, names: Sequence[str], ranges: Sequence[Range]) -> Roots | None:
    """The roots of the numerators, in the ranges or not. None if algebra cannot find them all."""
    if not equations.operations <= _RATIONAL:
        return None
    ratios = _Ratios(len(names))
    inputs = {k: _Ratio(v, ratios.one) for k, v in zip(names, ratios.context.gens(), strict=True)}
    try:
        tops = [ratio.top for ratio in equations(inputs, ratios)]  # type: ignore[arg-type]
        if any(top.is_constant() and not top.is_zero() for top in tops):
            return Roots([])
        if all(top.is_zero() for top in tops):
            return Roots([], continuum=True)
        if len(names) == 1:
            return Roots([[root] for root in _real_roots(tops[0])])
        return _in_the_plane(tops[0], tops[1], ranges) if len(names) == 2 else _of_linear(tops)
    except _TooLargeError:
        return None


def _real_roots(polynomial: MultiPolynomial) -> list[Value]:
    """Those of a polynomial in any one variable. A rational one is a fraction."""
    terms = {sum(powers): value for powers, value in polynomial.to_dict().items()}
    single = flint.fmpq_poly([terms.get(k, 0) for k in range(max(terms, default=0) + 1)])
    found: list[Value] = []
    for factor, _ in single.numer().factor()[1]:
        if factor.degree() == 1:
            found.append(flint.fmpq(-factor[0], factor[1]))
        else:
            roots: list[Value] = factor.complex_roots()
            found += (root.real for root, _ in roots if root.imag == 0)
    return found


def _value_at(polynomial: MultiPolynomial, point: Sequence[Value]) -> Ball:
    return value_on(polynomial, [flint.arb(value) for value in point])


def _common_roots(first: MultiPolynomial, second: MultiPolynomial) -> Iterator[list[Value]]:
    """The roots of two polynomials without a common factor, from their two resultants."""
    if first.is_constant() or second.is_constant():
        return
    (a, b), (c, d) = first.degrees(), second.degrees()
    if a * d + b * c > _LARGEST_DEGREE:
        raise _TooLargeError
    each = (_real_roots(first.resultant(second, name)) for name in ("v1", "v0"))
    for point in product(*each):
        if all(_value_at(one, point).contains(0) for one in (first, second)):
            yield list(point)


def _in_the_plane(
    first: MultiPolynomial, second: MultiPolynomial, ranges: Sequence[Range]
) -> Roots:
    common = first.gcd(second)
    points, curves = list(_common_roots(first / common, second / common)), []
    for factor, _ in common.factor()[1]:
        # Where it vanishes at a point alone, or on a small loop, it has an extreme along v0.
        turns = list(_common_roots(factor, factor.derivative(0)))
        is_smooth = [not _value_at(factor.derivative(1), one).contains(0) for one in turns]
        on_loops = (one for one, smooth in zip(turns, is_smooth, strict=True) if smooth)
        if _changes_sign(factor, ranges) or any(is_within(one, ranges) for one in on_loops):
            curves.append(factor)
        else:
            points += turns
    alone = [one for one in points if not any(_value_at(c, one).contains(0) for c in curves)]
    return Roots(alone, bool(curves))


def _changes_sign(factor: MultiPolynomial, ranges: Sequence[Range]) -> bool:
    """Whether it does so inside the ranges, or vanishes along an edge."""
    for k, ends in enumerate(ranges):
        edges = (as_fmpq(as_written(end)) for end in ends if np.isfinite(end))
        if any(factor.subs({k: edge}).is_zero() for edge in edges):
            return True
    places = spread_over(tuple(ranges)).tolist()
    signs = [float(factor(*(as_fmpq(as_written(v)) for v in place))) for place in places]
    return bool(np.min(signs) < 0 < np.max(signs))


def _of_linear(tops: Sequence[MultiPolynomial]) -> Roots | None:
    if any(top.total_degree() > 1 for top in tops):
        return None
    size = len(tops)
    powers = [tuple(int(i == k) for i in range(size)) for k in range(size + 1)]
    echelon, rank = flint.fmpq_mat([[top[power] for power in powers] for top in tops]).rref()
    if not any(echelon[rank - 1, k] for k in range(size)):
        return Roots([])  # they contradict each other
    return Roots([[-echelon[k, size] for k in range(size)]]) if rank == size else None


def is_within(
    point: Sequence[Value], ranges: Sequence[Range], closed: Sequence[tuple[bool, bool]] = ()
) -> bool:
    """Whether a point lies in the ranges, and on none of their `closed` edges."""
    for k, (value, ends) in enumerate(zip(point, ranges, strict=True)):
        for side, (end, sign) in enumerate(zip(ends, (1, -1), strict=True)):
            if np.isfinite(end):
                room = sign * (value - as_fmpq(as_written(end)))
                if (bool(closed) and closed[k][side]) if may_be_zero(room) else not room > 0:
                    return False
    return True
