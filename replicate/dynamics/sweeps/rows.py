"""A sweep's rows, computed a chunk at a time on any executor and delivered in order."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future

import numpy as np

from replicate.base.intervals import Array
from replicate.base.numbers import Exact
from replicate.base.parallel import Workers
from replicate.dynamics.engines.choice import load_engine
from replicate.dynamics.equations.fates import sweep_fates
from replicate.dynamics.fates.of_batch import fates
from replicate.dynamics.outcomes import Fate
from replicate.dynamics.sweeps.grid import Grid
from replicate.model.equations.family import EquationFile
from replicate.model.flow import Value
from replicate.model.flow_family import FlowFamily

CHUNK_POINTS = 1024


def header_of(grid: Grid) -> str:
    """The first line of the file."""
    means = (f"mean_{label}" for label in grid.family.share_labels)
    area = ["area"] if grid.has_areas else []
    return ",".join([*grid.axes, "outcome", "period", *means, *area]) + "\n"


def point_labels(grid: Grid, first: int, stop: int) -> list[str]:
    """How each of these rows begins: its parameters, with every digit of the values used."""
    columns = (
        map("{:.0f},".format if name in grid.family.whole else "{!r},".format, column.tolist())
        for name, column in grid.points(first, stop).items()
    )
    return list(map("".join, zip(*columns, strict=True)))


def _typed(grid: Grid, points: Array) -> dict[str, list[float]]:
    """The values at these points of each parameter that lists one with more digits than a float."""
    places = dict(zip(grid.axes, np.unravel_index(points, grid.shape), strict=True))
    return {
        name: [axis.listed[k] for k in places[name]]
        for name, axis in grid.axes.items()
        if axis.spacing == "listed" and axis.count < 1000 and Exact in map(type, axis.listed)
    }


def _cells_of(fate: Fate, size: int, *, with_area: bool) -> str:
    numbers = [fate.period, *(fate.mean or [None] * size)]
    if with_area:
        numbers.append(fate.area)
    return f"{fate.outcome},{','.join(['' if v is None else f'{v:.9g}' for v in numbers])}\n"


def compute_rows(grid: Grid, first: int, stop: int, engine: str) -> list[str]:
    """The CSV lines of the points from `first` up to `stop`."""
    points, rows = grid.points(first, stop), point_labels(grid, first, stop)
    if isinstance(grid.family, EquationFile):
        columns = {name: column.tolist() for name, column in points.items()}
        ends = sweep_fates(grid.family, columns | _typed(grid, np.arange(first, stop)), grid.start)
        cells = (_cells_of(fate, len(grid.start), with_area=False) for fate in ends)
        return [label + own for label, own in zip(rows, cells, strict=True)]
    assert isinstance(grid.family, FlowFamily)
    form, with_area = grid.family.form_parameter, grid.has_areas
    forms = points[form] if form else np.zeros(stop - first)
    for one in np.unique(forms):
        index = np.flatnonzero(forms == one)
        values: dict[str, Value] = {name: column[index] for name, column in points.items()}
        values |= _typed(grid, first + index)
        if form:
            values[form] = int(one)
        found = fates(grid.family.flows(values), load_engine(engine), grid.start, quick=True)
        for place, fate in zip(index.tolist(), found, strict=True):
            rows[place] += _cells_of(fate, len(grid.start), with_area=with_area)
    return rows


def stream_rows(grid: Grid, engine: str, workers: Workers, done: int = 0) -> Iterator[list[str]]:
    """The rows after the first `done`. Only a few chunks are in flight, so memory stays flat.

    Chunks always begin at the same points, so a resumed sweep repeats the same arithmetic.
    """
    step = CHUNK_POINTS
    skip = done % step
    in_flight: deque[Future[list[str]]] = deque()
    for first in range(done - skip, grid.size if done < grid.size else 0, step):
        stop = min(first + step, grid.size)
        in_flight.append(workers.executor.submit(compute_rows, grid, first, stop, engine))
        while in_flight and (len(in_flight) >= workers.capacity() or stop == grid.size):
            yield in_flight.popleft().result()[skip:]
            skip = 0
