"""Sums over all groups of co-players, each weighted by its chance, in closed form for any size."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from replicate.proof.algebra.ratio import Ratio

Fixed = Mapping[int, int]  # by the place of a type, its count. The other counts are free


class Divisor(NamedTuple):
    """The number of co-players of some types, plus a `shift` of at least 1."""

    types: frozenset[int]
    shift: int


class Term(NamedTuple):
    """For each type, a falling power of its count and a base to that count; over a divisor."""

    coefficient: Ratio
    falling: tuple[int, ...]
    bases: tuple[Ratio, ...]
    divisor: Divisor | None


def falling_power(value: Ratio, count: int) -> Ratio:
    """The product value (value - 1) (value - 2) ..., with `count` factors."""
    return math.prod((value - taken for taken in range(count)), start=value.ring.of(1))


def weighted_sum(term: Term, others: Ratio, shares: Sequence[Ratio], fixed: Fixed) -> Ratio:
    """The term times its chance, summed over the groups of `others` with the fixed counts."""
    ring, free = others.ring, [k for k in range(len(shares)) if k not in fixed]
    if any(count < term.falling[k] for k, count in fixed.items()):
        return ring.of(0)
    # A fixed count and a falling power alike take so many co-players out of the draw.
    taken = [fixed.get(k, term.falling[k]) for k in range(len(shares))]
    weights = [share * base for share, base in zip(shares, term.bases, strict=True)]
    factor = term.coefficient * falling_power(others, sum(taken))
    for k in range(len(shares)):
        factor *= weights[k] ** taken[k] * Fraction(1, math.factorial(taken[k] - term.falling[k]))
    if factor.is_zero:
        return factor
    left, types = others - sum(taken), term.divisor.types if term.divisor else frozenset()
    inside = sum((weights[k] for k in free if k in types), ring.of(0))
    outside = sum((weights[k] for k in free if k not in types), ring.of(0))
    if term.divisor is None:
        return factor * outside**left
    shift = term.divisor.shift + sum(taken[k] for k in types)
    return factor * _over_count(inside, outside, left, shift)


def _over_count(inside: Ratio, outside: Ratio, trials: Ratio, shift: int) -> Ratio:
    """The sum for 1/(s + shift): the integral of t^(shift-1) (outside + inside t)^trials."""
    if inside.is_zero:
        return outside**trials / shift
    if outside.is_zero:
        return inside**trials / (trials + shift)
    more = trials + 1
    rest = (
        outside**more if shift == 1 else (shift - 1) * _over_count(inside, outside, more, shift - 1)
    )
    return ((inside + outside) ** more - rest) / (more * inside)
