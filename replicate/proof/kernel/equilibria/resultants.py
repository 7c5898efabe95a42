"""The real common zeros of two polynomials in u and v, by eliminating u.

Each real root of the resultant is lifted to its u by the subresultant sequence, after a shear if
two zeros share that root (Basu, Pollack and Roy, Algorithms in Real Algebraic Geometry).
"""

from collections.abc import Sequence
from functools import partial
from math import comb
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from replicate.base.flint_types import MultiPolynomial, Polynomial
from replicate.proof.kernel.equilibria.located import Locator
from replicate.proof.kernel.equilibria.polynomials import in_one_variable
from replicate.proof.kernel.jets import Value
from replicate.proof.kernel.reals import Bounds, IrrationalRoot, real_roots

PLANE = fmpq_mpoly_ctx.get(("u", "v"), "lex")
_ByPowers: TypeAlias = list[Polynomial]  # the coefficient of each power of u, as a polynomial in v
_SHEARS = (0, 1, -2, 3, -5, 7)
_LARGEST_RESULTANT = 250  # its degree, up to which a long sequence of remainders takes seconds
_ITSELF = fmpq_poly([0, 1])


def value_of(root: fmpq | IrrationalRoot, exact_degree: int) -> Value:
    """A root as a fraction, an algebraic number or a ball."""
    return root if isinstance(root, fmpq) else root.value_of(_ITSELF, exact_degree)


def is_small(first: MultiPolynomial, second: MultiPolynomial) -> bool:
    """Whether u can be eliminated within seconds."""
    (a, b), (c, d) = first.degrees(), second.degrees()
    degree = min(first.total_degree() * second.total_degree(), a * d + b * c)
    return bool(
        degree <= _LARGEST_RESULTANT * (16 if min(a, c) <= 1 else 3 if max(a, c) <= 3 else 1)
    )


def common_zeros(
    first: MultiPolynomial, second: MultiPolynomial, bounds: Sequence[Bounds]
) -> list[Locator] | None:
    """All zeros within the bounds and perhaps others, each once, or None if that is too hard.

    The polynomials have no common factor.
    """
    u, v = PLANE.gens()
    for shear in _SHEARS:
        f, g = (one.compose(u, v - shear * u) for one in (first, second))
        if not is_small(f, g):
            return None
        ends = zip(bounds[0][:: -1 if shear < 0 else 1], bounds[1], strict=True)
        low, high = (None if a is None or b is None else b + shear * a for a, b in ends)
        found = _lifted(f, g, bounds[0], (low, high) if shear else bounds[1])
        if found is not None:
            return [partial(_unsheared, locator, shear) for locator in found]
    return None


def _unsheared(locator: Locator, shear: int, exact_degree: int) -> list[Value]:
    u, v = locator(exact_degree)
    return [u, v - shear * u if shear else v]


def _lifted(
    first: MultiPolynomial, second: MultiPolynomial, across: Bounds, along: Bounds
) -> list[Locator] | None:
    if first.degrees()[0] <= 0 and second.degrees()[0] <= 0:
        return []  # two polynomials in v without a common factor
    found: list[Locator] = []
    sequence: list[_ByPowers] = []
    for level in real_roots(in_one_variable(first.resultant(second, "u")), along):
        if isinstance(level, fmpq):
            a, b = (in_one_variable(one.subs({"v": level})) for one in (first, second))
            found += (partial(_beside, root, level) for root in real_roots(a.gcd(b), across))
            continue
        sequence = sequence or _subresultants(_by_powers(first), _by_powers(second))
        if all(level.is_root_of(one[-1]) for one in sequence[:2]):
            return None  # the resultant may vanish without a common zero
        if (ratio := _only_root(sequence, level)) is None:
            return None
        found.append(partial(_above, *ratio, level))
    return found


def _beside(root: fmpq | IrrationalRoot, level: fmpq, exact_degree: int) -> list[Value]:
    return [value_of(root, exact_degree), level]


def _above(
    top: Polynomial, bottom: Polynomial, level: IrrationalRoot, exact_degree: int
) -> list[Value]:
    u = level.value_of(top, exact_degree) / level.value_of(bottom, exact_degree)
    return [u, value_of(level, exact_degree)]


def _by_powers(polynomial: MultiPolynomial) -> _ByPowers:
    across, along = polynomial.degrees()
    table = [[fmpq(0)] * (along + 1) for _ in range(across + 1)]
    for (i, k), coefficient in polynomial.terms():
        table[i][k] = coefficient
    return [fmpq_poly(row) for row in table]


def _subresultants(first: _ByPowers, second: _ByPowers) -> list[_ByPowers]:
    """Collins's sequence, down to degree 1 in u. Each member vanishes at every common zero."""
    sequence = sorted((first, second), key=len, reverse=True)
    g = h = fmpq_poly([1])
    while len(sequence[-1]) > 2:
        rest, divisor = sequence[-2:]
        drop = len(rest) - len(divisor)
        for shift in range(drop, -1, -1):  # pseudo-division
            padded = [fmpq_poly(0)] * shift + divisor
            rest = [a * divisor[-1] - b * rest[-1] for a, b in zip(rest, padded, strict=True)][:-1]
        while rest[-1].is_zero():
            rest.pop()
        sequence.append([coefficient / (g * h**drop) for coefficient in rest])
        g = divisor[-1]
        h = g**drop / h ** (drop - 1) if drop else h
    return sequence


def _only_root(
    sequence: Sequence[_ByPowers], level: IrrationalRoot
) -> tuple[Polynomial, Polynomial] | None:
    """The u of a common zero as a ratio, if some member of the sequence has no other root there."""
    for member in reversed(sequence):
        degree = max((k for k, one in enumerate(member) if not level.is_root_of(one)), default=0)
        if degree:
            top, bottom = -member[degree - 1], degree * member[degree]
            # Compare the other coefficients with those of c (u - top/bottom)^degree.
            gaps = (
                member[degree - k] * bottom**k - comb(degree, k) * member[degree] * (-top) ** k
                for k in range(2, degree + 1)
            )
            return (top, bottom) if all(map(level.is_root_of, gaps)) else None
    return None
