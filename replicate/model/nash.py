"""The symmetric Nash equilibria and evolutionarily stable strategies of a matrix, in fractions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import TypeAlias

from flint import fmpq, fmpq_mat

from replicate.base.flint_types import as_fraction

Matrix: TypeAlias = Sequence[Sequence[Fraction]]  # each row's payoff against each column


@dataclass(frozen=True)
class Equilibrium:
    """A mixture that is a best reply to itself, with all the pure `best_replies` to it."""

    shares: tuple[Fraction, ...]
    best_replies: frozenset[int]

    @property
    def support(self) -> frozenset[int]:
        """The strategies that it uses."""
        return frozenset(k for k, share in enumerate(self.shares) if share)


def _subsets(size: int) -> Iterator[tuple[int, ...]]:
    for count in range(1, size + 1):
        yield from combinations(range(size), count)


def _tie(
    matrix: Matrix, support: Sequence[int], tied: Sequence[int]
) -> tuple[int, list[Fraction] | None]:
    """Solve for the shares on a support, against which the `tied` strategies earn the same.

    It returns the dimension of the solutions, which is -1 if there is none. If there is just one,
    and its shares are positive, it returns those too, followed by the common payoff.
    """
    unknowns = len(support) + 1
    rows: list[list[Fraction | int]] = [[*(matrix[i][k] for k in support), -1, 0] for i in tied]
    rows.append([*[1] * len(support), 0, 1])
    entries = [fmpq(*entry.as_integer_ratio()) for row in rows for entry in row]
    reduced, rank = fmpq_mat(len(rows), unknowns + 1, entries).rref()
    if not any(reduced[rank - 1, k] != 0 for k in range(unknowns)):
        return -1, None
    if rank < unknowns:
        return unknowns - rank, None
    solution = [as_fraction(reduced[k, unknowns]) for k in range(unknowns)]
    return 0, solution if min(solution[:-1]) > 0 else None


def extreme_equilibria(matrix: Matrix) -> list[Equilibrium]:
    """Every isolated equilibrium, and the corners of every continuum of them.

    Where the ties within a support leave d degrees of freedom, a corner has d further ties.
    """
    size, found = len(matrix), dict[tuple[Fraction, ...], Equilibrium]()
    for support in _subsets(size):
        freedom, only = _tie(matrix, support, support)
        solutions = [only]
        if freedom > 0:
            further = combinations((k for k in range(size) if k not in support), freedom)
            solutions = [_tie(matrix, support, (*support, *more))[1] for more in further]
        for *weights, value in dict.fromkeys(map(tuple, filter(None, solutions))):
            used = dict(zip(support, weights, strict=True))
            payoffs = [sum(row[k] * share for k, share in used.items()) for row in matrix]
            if max(payoffs) == value:
                shares = tuple(used.get(k, Fraction(0)) for k in range(size))
                replies = frozenset(k for k in range(size) if payoffs[k] == value)
                found[shares] = Equilibrium(shares, replies)
    return list(found.values())


def has_continuum(extremes: Sequence[Equilibrium]) -> bool:
    """Whether there are infinitely many equilibria, as there are if all between two are such."""
    return any(
        a.support | b.support <= a.best_replies & b.best_replies
        for a, b in combinations(extremes, 2)
    )


def corners_of_fully_mixed(extremes: Sequence[Equilibrium]) -> list[Equilibrium]:
    """The corners of the set of equilibria that use every strategy. A single one is that set."""
    size = len(extremes[0].shares)
    corners = [one for one in extremes if len(one.best_replies) == size]
    return corners if len({k for one in corners for k in one.support}) == size else []


def is_evolutionarily_stable(matrix: Matrix, equilibrium: Equilibrium) -> bool:
    """Whether p earns more than q against q, for every other best reply q to the equilibrium p.

    That is (q - p) A (q - p) < 0. A step from p may move a share in the support either way, and
    any other share only up. So the form must be definite in the first kind, and after those are
    eliminated, strictly copositive in the second.
    """
    base, *inside = sorted(equilibrium.support)
    moves = [*inside, *sorted(equilibrium.best_replies - equilibrium.support)]

    def loss(i: int, k: int) -> Fraction:
        return matrix[i][base] + matrix[base][k] - matrix[i][k] - matrix[base][base]

    form = [[loss(i, k) + loss(k, i) for k in moves] for i in moves]
    for _ in inside:
        (pivot, *top), *rows = form
        if pivot <= 0:
            return False
        form = [
            [entry - first * above / pivot for entry, above in zip(rest, top, strict=True)]
            for first, *rest in rows
        ]
    return _is_strictly_copositive(form)


def _is_strictly_copositive(form: Matrix) -> bool:
    """Whether a symmetric form is positive on all of the simplex.

    Of the points at which it is least, one with the fewest shares is the only tie on its support.
    """
    ties = (_tie(form, support, support)[1] for support in _subsets(len(form)))
    return all(tie[-1] > 0 for tie in ties if tie)
