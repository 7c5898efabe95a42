"""Mean payoffs as polynomials in the shares, from the payoffs in each group.

A player with s co-players of the first two types and k of the third gets the term
x^i y^(s-i) z^k for each split i. All its weights are positive, so nothing cancels. A payoff of low
degree in i needs fewer terms, x^i (x + y)^(s-i) z^k, with the differences of Newton's series.
That is for three strategies. With any other number, each group has its own term.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations_with_replacement, pairwise
from typing import TypeAlias

from replicate.model.flow import Value

Group: TypeAlias = tuple[int, ...]  # the co-players of each type
_HIGHEST_SHORT_DEGREE = 3


class _Powers(dict[int, Value]):
    """Each power is made once, for a compiled integrator pays for every product."""

    def __missing__(self, power: int) -> Value:
        self[power] = self[power // 2] * self[power - power // 2]
        return self[power]


def _product(first: Value, second: Value) -> Value:
    return second if first is None else first if second is None else first * second


@dataclass(frozen=True)
class Basis:
    """The terms for groups of n, if no payoff has more than this degree in the split."""

    n: int
    degree: float

    @property
    def _is_short(self) -> bool:
        return self.degree <= min(_HIGHEST_SHORT_DEGREE, self.n - 2)

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        """For each term, the co-players of each type in the group that it is made from."""
        most = int(self.degree) if self._is_short else self.n
        others = self.n - 1
        return tuple(
            (i, others - k - i, k) for k in range(self.n) for i in range(min(most, others - k) + 1)
        )

    def coefficients(self, payoff: Callable[[Group], Value]) -> list[Value]:
        """The coefficient of each term, from the payoff with any given co-players."""
        rows: dict[int, list[Value]] = {}
        for group in self.groups:
            rows.setdefault(group[2], []).append(payoff(group))
        found = []
        for k, row in rows.items():
            for i, plain in enumerate(list(row)):
                weight = math.comb(self.n - 1, k) * math.comb(self.n - 1 - k, i)
                value = row[0] if self._is_short else plain
                found.append(value * (float(weight) if hasattr(value, "dtype") else weight))
                row[:] = [after - before for before, after in pairwise(row)]
        return found

    def sums(self, lists: list[tuple[Value, ...]], x: Value, y: Value, z: Value) -> list[Value]:
        """The polynomial with each list of coefficients."""
        of_x, of_rest, of_z = (
            _Powers({0: None, 1: base}) for base in (x, x + y if self._is_short else y, z)
        )
        tails = [_product(of_rest[j], of_z[k]) for _, j, k in self.groups]
        totals = []
        for coefficients in lists:
            by_x: dict[int, Value] = {}
            for (i, _, _), coefficient, tail in zip(self.groups, coefficients, tails, strict=True):
                term = _product(coefficient, tail)
                by_x[i] = by_x[i] + term if i in by_x else term
            first, *others = (_product(part, of_x[i]) for i, part in by_x.items())
            totals.append(sum(others, first))
        return totals


def groups_of(players: int, types: int) -> list[Group]:
    """Every way to split so many players into so many types."""
    cuts = combinations_with_replacement(range(players + 1), types - 1)
    return [tuple(b - a for a, b in pairwise((0, *cut, players))) for cut in cuts]


def orders_of(group: Group) -> int:
    """The number of orders in which a group's members can be drawn."""
    return math.factorial(sum(group)) // math.prod(map(math.factorial, group))


@dataclass(frozen=True)
class FullBasis:
    """A term for every group of n - 1 co-players of so many `types`."""

    n: int
    types: int

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        """For each term, the co-players of each type."""
        return tuple(groups_of(self.n - 1, self.types))

    def coefficients(self, payoff: Callable[[Group], Value]) -> list[Value]:
        """The coefficient of each term, from the payoff with any given co-players."""
        pairs = ((payoff(group), orders_of(group)) for group in self.groups)
        return [value * (float(ways) if hasattr(value, "dtype") else ways) for value, ways in pairs]

    def sums(self, lists: list[tuple[Value, ...]], *shares: Value) -> list[Value]:
        """The polynomial with each list of coefficients."""
        powers = [_Powers({0: None, 1: share}) for share in shares]
        terms = [reduce(_product, map(operator.getitem, powers, group)) for group in self.groups]
        products = (map(operator.mul, terms, coefficients) for coefficients in lists)
        return [reduce(operator.add, parts) for parts in products]
