"""The net current of probability round the triangle of three types."""

import numpy as np

from replicate.base.intervals import Array
from replicate.populations.triangle import MOVES, Lattice


def circulation(lattice: Lattice, flows: Array, accuracy: float) -> tuple[float, float]:
    """Net laps per step round the eye of the vortex, where the stream function is largest.

    Cut between two rows of constant thirds, from the x-z edge inwards. The net flow across the
    cut, towards fewer thirds, is the number of laps made round the cut's inner end. The second
    number is its error, given the relative `accuracy` of the flows.
    """
    grid = np.zeros((len(MOVES), *lattice.index.shape))
    grid[:, lattice.firsts, lattice.thirds] = flows
    flow = dict(zip(MOVES, grid, strict=True))
    to_second = flow[2, 1][:-1, 1:] - flow[1, 2][:-1, :-1]
    to_first = flow[2, 0][:-1, 1:] - flow[0, 2][1:, :-1]
    links = np.stack([to_second, to_first], axis=1).reshape(-1, to_second.shape[1])
    stream = np.cumsum(links[::-1], axis=0)
    laps = float(stream.flat[np.argmax(np.abs(stream))])
    across = np.sum([flow[move] for move in MOVES if 2 in move], axis=(0, 1)).max()
    error = (accuracy + 1e-12) * float(across)
    if abs(stream.max() + stream.min()) <= 2 * error:  # two vortices that mirror each other
        error += 2 * abs(laps)
    return laps, error
