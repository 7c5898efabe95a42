"""A sweep's rows, computed a chunk at a time on any executor and delivered in order."""

import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from typing import TypeVar

import numpy as np

from replicate.base.intervals import Array
from replicate.base.numbers import Exact
from replicate.base.parallel import Workers, finished
from replicate.dynamics.analysis import Analysis, plain_outcomes
from replicate.dynamics.engines.choice import load_engine
from replicate.dynamics.outcomes import Fate
from replicate.dynamics.sweeps.grid import Grid
from replicate.model.flow import Value

BLOCK_POINTS = 1024
_SECONDS_PER_CHUNK = 1.0
Result = TypeVar("Result")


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


def _cells_of(fate: Fate, grid: Grid) -> str:
    numbers = [fate.period, *(fate.mean or [None] * len(grid.start))]
    if grid.has_areas:
        numbers.append(fate.area)
    return f"{fate.outcome},{','.join(['' if v is None else f'{v:.9g}' for v in numbers])}\n"


def _values_at(grid: Grid, numbers: Array) -> dict[str, Value]:
    """The columns of these points, with every digit that was typed."""
    places = zip(grid.axes.items(), np.unravel_index(numbers, grid.shape), strict=True)
    return {name: axis.values(at) for (name, axis), at in places} | _typed(grid, numbers)


def plain_rows(grid: Grid, first: int, stop: int, engine: str) -> list[str]:
    """The CSV lines of a block of points. One that the fast path declines has only its label."""
    rows, form = point_labels(grid, first, stop), grid.family.form_parameter
    forms = grid.points(first, stop)[form] if form else np.zeros(stop - first)
    for one in np.unique(forms):
        index = np.flatnonzero(forms == one)
        values = _values_at(grid, first + index) | ({form: int(one)} if form else {})
        found = plain_outcomes(grid.family, values, grid.start, load_engine(engine))
        for place, fate in zip(index.tolist(), found, strict=True):
            rows[place] += _cells_of(fate, grid) if fate else ""
    return rows


def _is_whole(row: str) -> bool:
    return row.endswith("\n")


def completed_rows(grid: Grid, first: int, rows: list[str]) -> tuple[list[str], float]:
    """The rows from `first` on, with the general solver's answers, and its seconds per point."""
    started, declined = time.monotonic(), [k for k, row in enumerate(rows) if not _is_whole(row)]
    columns = _values_at(grid, first + np.array(declined, int))
    for number, place in enumerate(declined):
        values = {name: column[number] for name, column in columns.items()}
        values = {k: v.item() if isinstance(v, np.generic) else v for k, v in values.items()}
        values |= {name: int(values[name]) for name in grid.family.whole}
        analysis = Analysis(grid.family.model_at(values), quick=True)
        rows[place] += _cells_of(analysis.declined_outcome(grid.start), grid)
    return rows, (time.monotonic() - started) / max(len(declined), 1)


def _in_order(workers: Workers, futures: Iterator[Future[Result]]) -> Iterator[Result]:
    """The results. Only a few tasks are in flight, so memory stays flat."""
    in_flight: deque[Future[Result]] = deque()
    for future in futures:
        in_flight.append(future)
        while in_flight and (len(in_flight) >= workers.capacity() or in_flight[0].done()):
            yield in_flight.popleft().result()
    yield from (future.result() for future in in_flight)


def stream_rows(grid: Grid, engine: str, workers: Workers, done: int = 0) -> Iterator[list[str]]:
    """The rows after the first `done`, in chunks that take a few seconds at the most.

    The fast path gets blocks that always begin at the same points, so a resumed sweep repeats the
    same arithmetic. What it declines is solved point by point, and so can be chunked by time.
    """
    firsts = range(done - done % BLOCK_POINTS, grid.size if done < grid.size else 0, BLOCK_POINTS)
    submit, most = workers.executor.submit, 1
    blocks = (submit(plain_rows, grid, k, min(k + BLOCK_POINTS, grid.size), engine) for k in firsts)

    def chunks() -> Iterator[Future[tuple[list[str], float]]]:
        for first, rows in zip(firsts, _in_order(workers, blocks), strict=True):
            begin = max(done - first, 0)
            declined = [k for k in range(begin, len(rows)) if not _is_whole(rows[k])]
            if not declined:
                yield finished((rows[begin:], 0.0))
            while declined:
                declined = declined[most:]
                end = declined[0] if declined else len(rows)
                yield submit(completed_rows, grid, first + begin, rows[begin:end])
                begin = end

    for rows, seconds in _in_order(workers, chunks()):
        if seconds:
            most = max(1, min(2 * most, int(_SECONDS_PER_CHUNK / seconds)))
        yield rows
