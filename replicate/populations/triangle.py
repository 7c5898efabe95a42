"""The states of three types, numbered so that a sparse factorisation stays sparse."""

from dataclasses import dataclass

import numpy as np

from replicate.base.intervals import Array
from replicate.populations.population import moves_among

MOVES = moves_among(3)
# How each of MOVES changes the counts of the first and the third type.
SHIFTS = tuple(((b == 0) - (a == 0), (b == 2) - (a == 2)) for a, b in MOVES)


@dataclass(frozen=True)
class Lattice:
    """Each state's counts of the first and third type, and `index[firsts, thirds]` back."""

    firsts: Array
    thirds: Array
    index: Array


def dissected_lattice(size: int) -> Lattice:
    """The states in nested-dissection order.

    A step changes each count by one at most, so a line of constant count cuts the triangle in two.
    Numbering both parts before the line, again and again, keeps the fill-in near N log N.
    """
    firsts, thirds = np.nonzero(np.add.outer(*[np.arange(size + 1)] * 2) <= size)
    key = np.zeros(len(thirds), dtype=np.int64)
    on_a_cut = np.zeros(len(thirds), dtype=bool)
    sides = [_halvings(size + 1)[:, counts] for counts in (firsts, thirds)]
    for pair in zip(*sides, strict=True):
        for side in pair:
            key = 3 * key + np.where(on_a_cut, 0, side)
            on_a_cut |= side == 2
    order = np.argsort(key, kind="stable")
    firsts, thirds = firsts[order], thirds[order]
    index = np.full((size + 1, size + 1), -1, dtype=np.int32)
    index[firsts, thirds] = np.arange(len(order))
    return Lattice(firsts, thirds, index)


def _halvings(length: int) -> Array:
    """For each halving of 0 .. length-1, whether a value is below (0), above (1) or cut (2)."""
    values = np.arange(length)
    low, high = np.zeros(length, dtype=int), np.full(length, length - 1)
    rounds = []
    for _ in range(length.bit_length()):
        middle = (low + high) // 2
        rounds.append(np.where(values == middle, 2, values > middle).astype(np.int8))
        low = np.where(values > middle, middle + 1, low)
        high = np.where(values < middle, middle - 1, high)
    return np.array(rounds)
