"""The states of a population of any number of types, and which of them are one step apart."""

import numpy as np

from replicate.base.intervals import Array
from replicate.populations.population import moves_among


def all_counts(size: int, types: int) -> Array:
    """[type, state]: every way to split so many players, by rising count of the first type."""
    counts, left = np.zeros((0, 1), dtype=int), np.array([size])
    for _ in range(types - 1):
        parents = np.repeat(np.arange(len(left)), left + 1)
        taken = np.arange(len(parents)) - (np.cumsum(left + 1) - left - 1)[parents]
        counts, left = np.vstack([counts[:, parents], taken]), left[parents] - taken
    return np.vstack([counts, left])


def neighbours(counts: Array) -> Array:
    """[move, state]: the state to which each move leads, or -1 if there is no player to make it."""
    units = (int(counts[:, 0].sum()) + 1) ** np.arange(len(counts), dtype=np.int64)
    keys = units @ counts
    order = np.argsort(keys)
    ranked, rows = keys[order], []
    for a, b in moves_among(len(counts)):
        places = np.searchsorted(ranked, keys - units[a] + units[b])
        rows.append(np.where(counts[a] > 0, order.take(places, mode="clip"), -1))
    return np.array(rows)
