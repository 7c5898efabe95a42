"""A game file's mean payoffs among finitely many players, drawn without replacement.

Falling powers of the players' counts take the place of powers of the shares.
"""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

import numpy as np

from replicate.base.intervals import Array
from replicate.base.numbers import as_written
from replicate.model.game_files.formulas import PayoffFormulas
from replicate.model.game_files.polynomial import Group, groups_of, orders_of

_SMALL_TABLE, _LARGEST_TABLE = 100, 1200  # players of three types
_TERMS_AT_A_TIME = 200_000


def _exactly(settings: Mapping[str, float]) -> dict[str, Fraction]:
    return {name: as_written(value) for name, value in settings.items()}


def common_payoff(file: PayoffFormulas, n: int, settings: Mapping[str, float]) -> Fraction:
    """The part that is taken from every payoff. If it is large, it would cost their digits."""
    own_kind = (n - 1, *[0] * (len(file.strategies) - 1))
    return file.fractions_with(own_kind, _exactly(settings))[0][0]


def _falling_powers(largest: int, highest: int, unit: int) -> Array:
    """[count, power], with each factor divided by `unit` so that nothing overflows."""
    steps = np.maximum(np.arange(largest + 1)[:, None] - np.arange(highest), 0) / unit
    return np.cumprod(np.column_stack([np.ones(largest + 1), steps]), axis=1)


class SampledPayoffs:
    """Each type's mean payoff less the common part, from counts that have a row for each type."""

    def __init__(
        self, file: PayoffFormulas, n: int, settings: Mapping[str, float], size: int
    ) -> None:
        """Groups of n are drawn from `size` players. Each is worked out when first needed."""
        self._file, self._n, self._size = file, n, size
        self._settings, self._common = _exactly(settings), common_payoff(file, n, settings)
        self._types = len(file.strategies)
        self._weights: dict[Group, list[float]] = {}
        self._faces: dict[tuple[int, ...], tuple[Array, Array]] = {}

    def __call__(self, counts: Array) -> Array:
        """The payoffs, in the shape of the counts. That of an absent type means nothing."""
        if self._suits_the_table(counts):
            return self._from_table(counts[0], counts[2])
        states = counts.reshape(self._types, -1)
        present = tuple(np.flatnonzero(states.any(axis=1)).tolist())
        groups, weights = self._face(present)
        payoffs, step = np.zeros(states.shape), max(_TERMS_AT_A_TIME // len(groups), 1)
        for start in range(0, states.shape[1], step):
            part = states[:, start : start + step]
            first, *others = (self._falling.take(part[k], axis=0)[:, groups[:, k]] for k in present)
            for factor in others:
                first *= factor
            payoffs[:, start : start + step] = (first @ weights).T / np.maximum(part, 1)
        return payoffs.reshape(counts.shape)

    def _suits_the_table(self, counts: Array) -> bool:
        """A large table is not worth making for the edges, which are all that fixation needs."""
        if self._types != 3 or self._size > _LARGEST_TABLE:
            return False
        return self._size <= _SMALL_TABLE or counts.ndim == 1 or bool(counts.any(axis=1).all())

    @cached_property
    def _falling(self) -> Array:
        return _falling_powers(self._size, self._n, self._size)

    def _weights_with(self, co_players: Group) -> list[float]:
        """Each payoff beside these co-players, times the number of orders in which they come."""
        if co_players not in self._weights:
            payoffs = self._file.fractions_with(co_players, self._settings)[0]
            orders = orders_of(co_players)
            self._weights[co_players] = [float(orders * (p - self._common)) for p in payoffs]
        return self._weights[co_players]

    def _face(self, present: tuple[int, ...]) -> tuple[Array, Array]:
        """The whole groups of these types, and each group's weight in each type's total payoff."""
        if present not in self._faces:
            splits = groups_of(self._n, len(present))
            groups = np.zeros((len(splits), self._types), dtype=int)
            groups[:, present] = splits
            weights = np.zeros(groups.shape)
            for row, group in enumerate(groups.tolist()):
                for player in (k for k in present if group[k]):
                    others = tuple(count - (k == player) for k, count in enumerate(group))
                    weights[row, player] = self._weights_with(others)[player]
            self._faces[present] = groups, weights * (self._size / self._falling[-1, -1])
        return self._faces[present]

    @cached_property
    def _table(self) -> Array:
        """For three types: by strategy, and by the others of the third and of the first type.

        One product of matrices gives a whole row, which is far quicker than group by group.
        """
        n, size = self._n, self._size
        weights = np.zeros((3, n, n))  # by strategy, and co-players of the first two types
        for group in groups_of(n - 1, 3):
            weights[:, group[0], group[1]] = self._weights_with(group)
        falling = _falling_powers(size - 1, n - 1, size - 1)
        thirds_met = np.maximum(n - 1 - np.add.outer(np.arange(n), np.arange(n)), 0)
        means = np.zeros((3, size, size))
        for thirds in range(size):
            rest = falling[: size - thirds]
            sums = (rest @ (weights * falling[thirds, thirds_met]) * rest[::-1]).sum(axis=2)
            means[:, thirds, : size - thirds] = sums / falling[-1, -1]
        return means

    def _from_table(self, first: Array, third: Array) -> Array:
        seen, size = ((third, first - 1), (third, first), (third - 1, first)), self._size
        return np.array(
            [mean[a % size, b % size] for mean, (a, b) in zip(self._table, seen, strict=True)]
        )
