"""Nested dissection: an order in which states can be eliminated in small dense blocks.

A step changes the total count of any set of types by one at most. So the states at which that total
is constant cut the rest in two. Both sides go first, each cut in the same way, and then the cut.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from replicate.base.intervals import Array
from replicate.populations.population import moves_among


class Front(NamedTuple):
    """The first `own` of the `states` go now, and the rest are their remaining neighbours.

    `halves` holds the places in `states` of the neighbours that each side left, the later first.
    The steps to and from the own states stand at `cells` in the block, and at `steps` in a table of
    chances by move and state.
    """

    states: Array
    own: int
    halves: list[Array]
    cells: tuple[Array, Array]
    steps: tuple[Array, Array]


class Dissection:
    """The fronts that eliminate every state but a `pinned` one."""

    def __init__(
        self, counts: Array, targets: Array, pinned: int, small: int, *, other_way: bool
    ) -> None:
        """A part of `small` states is not cut. The `other_way` cuts in other places."""
        types, count = counts.shape
        sets = [
            chosen
            for length in range(1, types // 2 + 1)
            for chosen in combinations(range(types), length)
            if 2 * length < types or 0 in chosen
        ][:: -1 if other_way else 1]
        self._totals = np.array([counts[list(chosen)].sum(axis=0) for chosen in sets], np.int32)
        self._targets, self._pinned = targets, pinned
        self._small = small * 2 // 3 if other_way else small
        moves = moves_among(types)
        self._reverse = np.array([moves.index((b, a)) for a, b in moves])
        self._left = np.append(np.ones(count, dtype=bool), False)  # -1 is no state
        self._place = np.zeros(count, dtype=int)

    def fronts(self) -> Iterator[Front]:
        """Each front after those of its two sides. It can be run once."""
        return self._fronts_of(np.delete(np.arange(len(self._place)), self._pinned), [])

    def _sides(self, part: Array) -> Array | None:
        """For each state -1, 0 or 1, by the cut that is smallest for how evenly it divides."""
        if len(part) <= self._small:
            return None
        totals = self._totals[:, part]
        totals -= totals.min(axis=1, keepdims=True)
        levels = int(totals.max()) + 1
        cells = totals + levels * np.arange(len(totals))[:, None]
        on = np.bincount(cells.ravel(), minlength=levels * len(totals)).reshape(-1, levels)
        up_to = np.cumsum(on, axis=1)
        merit = (up_to - on) * (len(part) - up_to) / np.maximum(on, 1)
        which, level = divmod(int(np.argmax(merit)), levels)
        return np.sign(totals[which] - level) if merit[which, level] else None

    def _fronts_of(self, part: Array, borders: list[Array]) -> Iterator[Front]:
        """The fronts of one part. Its remaining neighbours are added to `borders`."""
        own = part
        halves: list[Array] = []
        if (sides := self._sides(part)) is not None:
            own = part[sides == 0]
            yield from self._fronts_of(part[sides < 0], halves)
            yield from self._fronts_of(part[sides > 0], halves)
        moves, sources = np.nonzero(self._left[self._targets[:, own]])
        sources = own[sources]
        targets = self._targets[moves, sources]
        self._left[own] = False
        near = np.unique(np.concatenate([targets, *halves]))
        borders.append(near[self._left[near]])
        states, place = np.concatenate([own, borders[-1]]), self._place
        place[states] = np.arange(len(states))
        starts, ends = np.append(sources, targets), np.append(targets, sources)
        yield Front(
            states,
            len(own),
            [place[half] for half in reversed(halves)],
            (place[starts], place[ends]),
            (np.append(moves, self._reverse[moves]), starts),
        )
