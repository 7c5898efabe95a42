"""The common zeros inside the simplex of two polynomials in x and z, found exactly.

Eliminating x leaves one polynomial in z with rational coefficients, whose roots can be isolated.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import flint

from replicate.base.flint_types import Ball, MultiPolynomial, Polynomial
from replicate.proof.kernel.root_isolation import Algebraic, roots_in_unit_interval

PLANE = flint.fmpq_mpoly_ctx.get(("x", "z"), "lex")
_LARGEST_ELIMINATION = 170  # the product of the two degrees, if neither equation is linear in x


class Root(NamedTuple):
    """A common zero. x is a root of its own, or a function of z: (top, bottom)."""

    x: Algebraic | tuple[Polynomial, Polynomial]
    z: Algebraic

    @property
    def place(self) -> tuple[Ball, Ball]:
        """Balls around x and z."""
        if isinstance(self.x, Algebraic):
            return self.x.ball, self.z.ball
        top, bottom = (flint.arb_poly(part.coeffs())(self.z.ball) for part in self.x)
        return top / bottom, self.z.ball


class PlanarSystem:
    """Two equations. A factor that they share vanishes on curves, or at isolated points."""

    def __init__(self, first: MultiPolynomial, second: MultiPolynomial, bits: int) -> None:
        """Roots are enclosed to so many bits. Use it at twice that precision or more."""
        self._bits, common = bits, first.gcd(second)
        self.vanishes_everywhere = common.is_zero()
        self._factors = [] if common.is_zero() else [factor for factor, _ in common.factor()[1]]
        self._pairs = [] if common.is_zero() else [(first / common, second / common)]

    @cached_property
    def is_small(self) -> bool:
        """Whether x can be eliminated in a moment."""
        unsure = (factor for factor in self._factors if not _plainly_changes_sign(factor))
        pairs = (*self._pairs, *((factor, factor.derivative("x")) for factor in unsure))
        return all(_is_small(*pair) for pair in pairs)

    @cached_property
    def curves(self) -> list[MultiPolynomial]:
        """The shared factors that vanish along a curve inside; all of them if it `is_small`."""
        return [
            factor
            for factor in self._factors
            if _plainly_changes_sign(factor) or (self.is_small and any(self.points_on(factor)))
        ]

    def points_on(self, factor: MultiPolynomial) -> Iterator[tuple[Ball, Ball]]:
        """A point on each arc of an irreducible curve, between the z at which it can end."""
        x, z = PLANE.gens()
        if factor.degrees()[0] == 0:
            yield from (((1 - r.ball) / 2, r.ball) for r in self._roots(factor))
            return
        on_edges = factor.subs({"x": 0}) * factor.compose(1 - z, z)
        if on_edges.is_zero():  # it is an edge itself
            return
        turns = self._roots(on_edges * factor.resultant(factor.derivative("x"), "x"))
        for low, high in pairwise([flint.arb(0), *(turn.ball for turn in turns), flint.arb(1)]):
            level = ((low + high) / 2).mid().fmpq()
            for share in self._roots(factor.compose(x * (1 - level), 0 * z + level)):
                yield share.ball * (1 - level), flint.arb(level)

    def isolated_roots(self) -> list[Root]:
        """The roots inside the simplex that lie on none of the `curves`."""
        # Where a factor vanishes at a point alone, it has an extreme there.
        touching = [f for f in self._factors if f not in self.curves and f.degrees()[0] > 1]
        found: list[Root] = []
        for pair in (*self._pairs, *((factor, factor.derivative("x")) for factor in touching)):
            for root in self._common_roots(*pair):
                x, z = root.place
                known = any(x.overlaps(a) and z.overlaps(b) for a, b in (r.place for r in found))
                on_curve = any(value_at(curve, x, z).contains(0) for curve in self.curves)
                if x > 0 and x + z < 1 and not known and not on_curve:
                    found.append(root)
        return found

    def _roots(self, polynomial: MultiPolynomial) -> list[Algebraic]:
        return roots_in_unit_interval(_in_one(polynomial), self._bits)

    def _common_roots(self, first: MultiPolynomial, second: MultiPolynomial) -> Iterator[Root]:
        if first.is_constant() or second.is_constant():
            return
        across = None
        linear = [p for p in (second, first) if p.degrees()[0] == 1]
        for z in self._roots(first.resultant(second, "x")):
            ratios = ((-_in_one(p.subs({"x": 0})), _in_one(p.derivative("x"))) for p in linear)
            if solved := [root for x in ratios if (root := Root(x, z)).place[0].is_finite()]:
                yield solved[0]
                continue
            if across is None:
                across = self._roots(first.resultant(second, "z"))
            for root in (Root(x, z) for x in across):
                if all(value_at(p, *root.place).contains(0) for p in (first, second)):
                    yield root


def _is_small(first: MultiPolynomial, second: MultiPolynomial) -> bool:
    (a, b), (c, d) = first.degrees(), second.degrees()
    degree = min(first.total_degree() * second.total_degree(), a * d + b * c)
    return bool(min(a, c) <= 1 or degree <= _LARGEST_ELIMINATION * (3 if max(a, c) <= 3 else 1))


def _plainly_changes_sign(factor: MultiPolynomial) -> bool:
    """Whether it takes both signs on a coarse lattice, which takes no elimination."""
    near_ends = [flint.fmpq(1, 10**k) for k in (12, 3)]
    places = [*near_ends, *(flint.fmpq(k, 11) for k in range(1, 11)), *(1 - k for k in near_ends)]
    values = [factor(f * (1 - z), z) for f in places for z in places]
    return bool(min(values) < 0 < max(values))


def _in_one(polynomial: MultiPolynomial) -> Polynomial:
    """A polynomial in x alone or in z alone, as one in a single variable."""
    terms = {sum(powers): value for powers, value in polynomial.to_dict().items()}
    return flint.fmpq_poly([terms.get(k, 0) for k in range(max(terms, default=0) + 1)])


def value_at(polynomial: MultiPolynomial, x: Ball, z: Ball) -> Ball:
    """A polynomial's value at two balls."""
    return sum((x**i * z**k * value for (i, k), value in polynomial.terms()), flint.arb(0))
