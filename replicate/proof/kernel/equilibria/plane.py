"""Polynomial cases in two variables: their common zeros, and the arcs of a curve."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from flint import arb, fmpq

from replicate.base.flint_types import MultiPolynomial
from replicate.proof.kernel.equilibria.cases import Case
from replicate.proof.kernel.equilibria.located import (
    Locator,
)
from replicate.proof.kernel.equilibria.polynomials import Factor, Ring, in_one_variable
from replicate.proof.kernel.equilibria.resultants import PLANE, common_zeros, is_small
from replicate.proof.kernel.jets import Value
from replicate.proof.kernel.reals import Bounds, as_ball, real_roots

# Shares of a range at which it is sliced, in the search for a continuum.
SLICES = tuple(fmpq(k, 10_007) for k in (3709, 701, 9311, 6101, 13))


def value_inside(ends: Bounds, share: fmpq) -> fmpq:
    """The value at that share of a range, or of a stretch of length 4 or 8 if it is unbounded."""
    low, high = ends
    if low is None:
        return 8 * share - 4 if high is None else high - 4 * share
    return low + share * (4 if high is None else high - low)


def _in_the_plane(
    case: Case, ring: Ring, polynomial: MultiPolynomial, names: Sequence[str]
) -> MultiPolynomial:
    variables = [case.values[0].circuit.input(name) for name in names]
    return PLANE.from_dict(ring.coefficients(polynomial, variables))


def zeros_in_the_plane(case: Case, ring: Ring, *factors: Factor) -> list[Locator] | None:
    """The common zeros of two factors, or None. The variable of the lower degree is eliminated."""
    ways = []
    for step in 1, -1:
        names = list(case.free)[::step]
        first, second = (_in_the_plane(case, ring, one.polynomial, names) for one in factors)
        degrees = sorted(max(int(one.degrees()[0]), 1) for one in (first, second))
        ways.append((degrees, step, first, second, [case.free[name] for name in names]))
    for _, step, first, second, bounds in sorted(ways, key=lambda way: way[0]):
        if (found := common_zeros(first, second, bounds)) is not None:
            return [partial(_in_order, locator, step) for locator in found]
    return None


def _in_order(locator: Locator, step: int, degree: int) -> Sequence[Value]:
    return locator(degree)[::step]


def decomposition(
    case: Case, ring: Ring, factors: Sequence[Factor]
) -> tuple[list[tuple[str, fmpq]], list[MultiPolynomial]] | None:
    """A cylindrical decomposition of a line, or of a curve in the plane, by the conditions.

    It gives a slice through every arc, and polynomials of which one vanishes at each other point.
    """
    borders = [part for term, _ in case.conditions for part in ring.ratios[term]]
    if len(case.free) != len(factors) + 1 or len(factors) > 1:
        return None
    if not all(map(ring.is_plain, [*borders, *(factor.polynomial for factor in factors)])):
        return None
    borders = [f for border in borders if not border.is_zero() for f, _ in border.factor()[1]]
    names, levels = list(case.free), borders
    if factors:
        curve = factors[0].polynomial
        across = ring.unknowns_in(curve)[0]
        names.sort(key=lambda name: name != across.detail)
        borders = [b for b in borders if not (b % curve).is_zero()]
        borders.append(curve.derivative(ring.unknowns.index(across)))
        flat, *others = (_in_the_plane(case, ring, one, names) for one in (curve, *borders))
        if not all(is_small(flat, other) for other in others):
            return None
        # The resultant with the derivative also vanishes where the curve runs off to infinity.
        levels = [flat.resultant(other, "u") for other in others]
        steepest = flat
        for _ in range(flat.degrees()[0]):
            steepest = steepest.derivative("u")
        levels.append(steepest)
    ends = case.free[names[-1]]
    whole = in_one_variable(PLANE.constant(1))
    for level in levels:
        whole *= in_one_variable(level)
    balls = sorted(map(as_ball, real_roots(whole, ends)), key=arb.mid) or [
        arb(value_inside(ends, SLICES[0]))
    ]
    cuts = []
    for low, high in pairwise([balls[0] - 2, *balls, balls[-1] + 2]):
        if not low < (middle := ((low + high) / 2).mid()) < high:
            return None
        cuts.append((names[-1], middle.fmpq()))
    return cuts, borders
