"""The states of a finite population, numbered so that a sparse factorisation stays sparse."""

from dataclasses import dataclass

import numpy as np

from replicate.model.population import MOVES
from replicate.solve.chart import Array

# How each of MOVES changes the numbers of cooperators and of jokers.
SHIFTS = tuple(((b == 0) - (a == 0), (b == 2) - (a == 2)) for a, b in MOVES)


@dataclass(frozen=True)
class Lattice:
    """Each state's numbers of cooperators and jokers, and `index[cooperators, jokers]` back."""

    cooperators: Array
    jokers: Array
    index: Array


def dissected_lattice(size: int) -> Lattice:
    """The states in nested-dissection order.

    A step changes each count by one at most, so a line of constant count cuts the triangle in two.
    Numbering both parts before the line, again and again, keeps the fill-in near N log N.
    """
    cooperators, jokers = np.nonzero(np.add.outer(*[np.arange(size + 1)] * 2) <= size)
    key = np.zeros(len(jokers), dtype=np.int64)
    on_a_cut = np.zeros(len(jokers), dtype=bool)
    sides = [_halvings(size + 1)[:, counts] for counts in (cooperators, jokers)]
    for pair in zip(*sides, strict=True):
        for side in pair:
            key = 3 * key + np.where(on_a_cut, 0, side)
            on_a_cut |= side == 2
    order = np.argsort(key, kind="stable")
    cooperators, jokers = cooperators[order], jokers[order]
    index = np.full((size + 1, size + 1), -1, dtype=np.int32)
    index[cooperators, jokers] = np.arange(len(order))
    return Lattice(cooperators, jokers, index)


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
