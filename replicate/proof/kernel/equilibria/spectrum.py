"""How many eigenvalues lie on each side of the imaginary axis, by the Routh-Hurwitz theorem.

It is used in the form of Cauchy indices, which Sturm sequences give even where Routh's table has
a zero (Gantmacher, The Theory of Matrices, volume 2). Entries may be exact or balls.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from flint import arb, ctx, fmpq

from replicate.proof.kernel.jets import Value
from replicate.proof.kernel.reals import as_ball, sign

Matrix: TypeAlias = Sequence[Sequence[Value]]
_Coefficients: TypeAlias = list[Value]  # of a polynomial, from the highest power down


class Inertia(NamedTuple):
    """The numbers of eigenvalues with a negative, a zero and a positive real part."""

    negative: int
    zero: int
    positive: int


class _UnknownSignError(Exception):
    """A ball holds 0, and other numbers too."""


def diagonal_blocks(matrix: Matrix) -> list[Matrix]:
    """The blocks of the matrix's block triangular form, which have all of its eigenvalues."""
    places = range(len(matrix))
    reach = [{i, *(k for k in places if sign(matrix[i][k]) != 0)} for i in places]
    for through in places:  # Warshall's transitive closure
        reach = [own | reach[through] if through in own else own for own in reach]
    groups = dict.fromkeys(
        tuple(k for k in places if k in reach[i] and i in reach[k]) for i in places
    )
    return [[[matrix[i][k] for k in group] for i in group] for group in groups]


def characteristic_polynomial(matrix: Matrix) -> _Coefficients:
    """The monic polynomial, by the method of Faddeev and LeVerrier."""
    places = range(len(matrix))
    coefficients: _Coefficients = [fmpq(1)]
    power = matrix
    for k in places:
        coefficients.append(-sum(power[i][i] for i in places) / (k + 1))
        if k + 1 < len(matrix):
            shifted = [
                [power[i][j] + coefficients[-1] if i == j else power[i][j] for j in places]
                for i in places
            ]
            power = [
                [sum(matrix[i][m] * shifted[m][j] for m in places) for j in places] for i in places
            ]
    return coefficients


def _trimmed(polynomial: _Coefficients) -> _Coefficients:
    for place, coefficient in enumerate(polynomial):
        if (own := sign(coefficient)) is None:
            raise _UnknownSignError
        if own:
            return polynomial[place:]
    return []


def _cauchy_index(bottom: _Coefficients, top: _Coefficients) -> tuple[int, _Coefficients]:
    """The Cauchy index of top/bottom over the real line, and their greatest common divisor."""
    sequence = [bottom]
    while top := _trimmed(top):
        sequence.append(top)
        rest = sequence[-2]
        while len(rest) >= len(top):
            quotient = rest[0] / top[0]
            rest = [a - quotient * top[k] if k < len(top) else a for k, a in enumerate(rest) if k]
        top = [-coefficient for coefficient in rest]
    # Two neighbours differ in their changes of sign at the two infinities if one degree is odd.
    pairs = ((a, b) for a, b in pairwise(sequence) if (len(a) - len(b)) % 2)
    return sum(1 if sign(a[0]) == sign(b[0]) else -1 for a, b in pairs), sequence[-1]


def _real_root_count(polynomial: _Coefficients) -> int:
    """Sturm's count, with multiplicities."""
    count = 0
    while (degree := len(polynomial) - 1) > 0:
        slope = [(degree - k) * coefficient for k, coefficient in enumerate(polynomial[:-1])]
        distinct, polynomial = _cauchy_index(polynomial, slope)
        count += distinct
    return count


def real_eigenvalue_count(matrix: Matrix) -> int | None:
    """How many eigenvalues are real, or None if that cannot be told."""
    try:
        return _real_root_count(characteristic_polynomial(matrix))
    except _UnknownSignError:
        return None


def _routh_hurwitz(matrix: Matrix, shift: Value = 0) -> Inertia | None:
    """The inertia about the line on which the real part is `shift`."""
    moved = [
        [v - shift if i == k else v for k, v in enumerate(row)] for i, row in enumerate(matrix)
    ]
    turned = [-a if k % 4 > 1 else a for k, a in enumerate(characteristic_polynomial(moved))]
    # The real and the imaginary part of the polynomial on the imaginary axis.
    even, odd = ([a if k % 2 == part else fmpq(0) for k, a in enumerate(turned)] for part in (0, 1))
    try:
        surplus, common = _cauchy_index(even, odd)
        zero = _real_root_count(common)
    except _UnknownSignError:
        return None
    positive = (len(matrix) - zero - surplus) // 2
    return Inertia(positive + surplus, zero, positive)


def inertia_of(matrix: Matrix) -> Inertia | None:
    """The inertia of a matrix, or None if the working precision cannot tell."""
    found = []
    for block in diagonal_blocks(matrix):
        if (own := _routh_hurwitz(block)) is None:
            # A ball may hide a 0 in the table, as for eigenvalues 1 and -1. Then the same count
            # on both sides of the axis shows that no eigenvalue lies between.
            size = sum((abs(as_ball(entry)) for row in block for entry in row), arb(0))
            shift = (size * arb(2) ** (-ctx.prec // 8)).upper()
            own = _routh_hurwitz(block, shift)
            if own is None or own.zero or own != _routh_hurwitz(block, -shift):
                return None
        found.append(own)
    return Inertia(*map(sum, zip(*found, strict=True)))


def has_growth_between(matrix: Matrix, low: fmpq, high: fmpq) -> bool:
    """Whether the largest real part of an eigenvalue is shown to lie between two numbers."""
    blocks = diagonal_blocks(matrix)
    above_high, above_low = ([_routh_hurwitz(b, shift) for b in blocks] for shift in (high, low))
    return all(one and not one.positive for one in above_high) and any(
        one and one.positive for one in above_low
    )
