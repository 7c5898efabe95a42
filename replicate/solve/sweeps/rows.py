"""A sweep's rows, computed a chunk at a time on any executor and delivered in order."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future

import numpy as np

from replicate.model.game import JokerRules
from replicate.parallel import Workers
from replicate.solve.engines import load_engine
from replicate.solve.fates import fates
from replicate.solve.sweeps.grid import Grid

COLUMNS = ("n", "r", "d", "mu", "outcome", "period", "mean_x", "mean_y", "mean_z", "area")
HEADER = ",".join(COLUMNS) + "\n"
SWEEP_ACCURACY = 1e-8  # of the fixed point; it leaves the promised 1e-6 a wide margin
CHUNK_POINTS = {"taylor": 1024, "scipy": 16}


def point_labels(grid: Grid, first: int, stop: int) -> list[str]:
    """How each of these rows begins: 'n,r,d,mu,' with every digit of the values used."""
    columns = (column.tolist() for column in grid.points(first, stop))
    return [f"{n:.0f},{r!r},{d!r},{mu!r}," for n, r, d, mu in zip(*columns, strict=True)]


def compute_rows(grid: Grid, first: int, stop: int, engine: str) -> list[str]:
    """The CSV lines of the points from `first` up to `stop`."""
    n, r, d, mu = grid.points(first, stop)
    rows = point_labels(grid, first, stop)
    for size in np.unique(n):
        index = np.flatnonzero(n == size)
        games = JokerRules(int(size), r[index], d[index])
        found = fates(games, mu[index], load_engine(engine), accuracy=SWEEP_ACCURACY)
        for place, fate in zip(index.tolist(), found, strict=True):
            means = ",".join([f"{share:.9g}" for share in fate.mean]) if fate.mean else ",,"
            if fate.period is None:
                rows[place] += f"{fate.outcome},,{means},\n"
            else:
                rows[place] += f"{fate.outcome},{fate.period:.9g},{means},{fate.area:.9g}\n"
    return rows


def stream_rows(grid: Grid, engine: str, workers: Workers, done: int = 0) -> Iterator[list[str]]:
    """The rows after the first `done`. Only a few chunks are in flight, so memory stays flat.

    Chunks always begin at the same points, so a resumed sweep repeats the same arithmetic.
    """
    step = CHUNK_POINTS[engine]
    skip = done % step
    in_flight: deque[Future[list[str]]] = deque()
    for first in range(done - skip, grid.size if done < grid.size else 0, step):
        stop = min(first + step, grid.size)
        in_flight.append(workers.executor.submit(compute_rows, grid, first, stop, engine))
        while in_flight and (len(in_flight) >= workers.capacity() or stop == grid.size):
            yield in_flight.popleft().result()[skip:]
            skip = 0
