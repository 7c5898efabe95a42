"""The stationary distribution by the elimination of Grassmann, Taksar and Heyman.

It never subtracts, so it keeps its digits however deep the traps are. In floats it is a series of
products of matrices, and leaves small blocks without a trap to LAPACK. In logarithms it is far
slower, but nothing underflows.
"""

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetri

from replicate.base.intervals import Array
from replicate.populations.dissection import Dissection

_SMALL_PART, _SMALL_PART_IN_LOGS, _SMALL_BLOCK = 96, 12, 24
# A rate that underflows does harm for as long as the walk takes to reach the pinned state.
_LONGEST_WAIT = 1e250
_FEW_JUMPS = 50


def _error_bound(count: int, log_range: float) -> float:
    """A weight is a sum of products of one rate from each state, so their errors add at worst."""
    return float(4 * count * np.finfo(float).eps * (100 + log_range))


def _time_in_an_open_block(rates: Array, leaks: Array) -> Array | None:
    """`_time_spent` by LAPACK, or None if the block holds a trap.

    Without exchanges of rows, only the pivots come from a subtraction. That costs a rounding for
    each jump that the walk makes before it leaves, so a walk that soon leaves loses nothing.
    """
    matrix = -rates
    np.fill_diagonal(matrix, 0)
    outflow = leaks - matrix.sum(axis=1)
    np.fill_diagonal(matrix, outflow)
    factors, exchanges, singular = dgetrf(matrix.T, overwrite_a=True)
    if singular or (exchanges != np.arange(len(leaks))).any() or factors.diagonal().min() <= 0:
        return None
    times: Array = dgetri(factors, exchanges, overwrite_lu=True)[0].T
    return times if (times @ outflow).max() < _FEW_JUMPS else None


def _time_spent(rates: Array, leaks: Array) -> Array:
    """[a, b]: the time at b, from a, until the walk leaks out. The diagonal of `rates` is ignored.

    It is the inverse of outflow less inflow, with each pivot found as a sum of what leaves.
    """
    count = len(leaks)
    if count <= _SMALL_PART and (quick := _time_in_an_open_block(rates, leaks)) is not None:
        return quick
    if count <= _SMALL_BLOCK:
        table = np.column_stack([rates, leaks, np.eye(count)])
        for k in range(count):
            row = table[k]
            row[k] = 0
            row /= np.add.reduce(row[: count + 1])
            table += np.dot(table[:, k : k + 1], row[None])
            table[:, k] = 0
        return table[:, count + 1 :]
    half, times = count // 2, np.empty((count, count))
    there, back = rates[:half, half:], rates[half:, :half]
    first = _time_spent(rates[:half, :half], leaks[:half] + there.sum(axis=1))
    visits, exits = back @ first, first @ there
    second = _time_spent(rates[half:, half:] + visits @ there, leaks[half:] + visits @ leaks[:half])
    times[half:, half:], times[half:, :half] = second, second @ visits
    times[:half, half:], times[:half, :half] = exits @ second, first + exits @ times[half:, :half]
    return times


def weights_in_floats(
    counts: Array, targets: Array, chances: Array, pinned: int, *, again: bool
) -> tuple[Array, float] | None:
    """The distribution and a bound on its error, or None if underflow could have changed it.

    To do it `again` is to cut elsewhere.
    """
    waits = np.ones(counts.shape[1])  # the time at each state and on its detours, per unit at it
    detours: list[Array] = []
    inflows = []
    for front in Dissection(counts, targets, pinned, _SMALL_PART, other_way=again).fronts():
        width, own = len(front.states), front.own
        rates = np.zeros((width, width))
        rates[front.cells] = chances[front.steps]
        for places in front.halves:
            cells = (width * places[:, None] + places).ravel()
            np.add.at(rates.ravel(), cells, detours.pop().ravel())
        gone, border = front.states[:own], front.states[own:]
        with np.errstate(all="ignore"):
            times = _time_spent(rates[:own, :own], rates[:own, own:].sum(axis=1))
            if not (times @ waits[gone] < _LONGEST_WAIT).all():
                return None
        inflow = rates[own:, :own] @ times
        waits[border] += inflow @ waits[gone]
        detours.append(inflow @ rates[:own, own:])
        detours[-1] += rates[own:, own:]
        inflows.append((gone, border, inflow))
    weights = np.ones(len(waits))
    for gone, border, inflow in reversed(inflows):
        weights[gone] = weights[border] @ inflow
    return weights / weights.sum(), _error_bound(len(weights), 0)


def weights_in_logs(
    counts: Array, targets: Array, log_chances: Array, pinned: int, *, again: bool
) -> tuple[Array, float]:
    """The distribution and a bound on its error. Every state must lead to the `pinned` one."""
    detours: list[Array] = []
    inflows = []  # of each state that goes, relative to its outflow
    for front in Dissection(counts, targets, pinned, _SMALL_PART_IN_LOGS, other_way=again).fronts():
        rates = np.full((len(front.states), len(front.states)), -np.inf)
        rates[front.cells] = log_chances[front.steps]
        for places in front.halves:
            block = np.ix_(places, places)
            rates[block] = np.logaddexp(rates[block], detours.pop())
        for k in range(front.own):
            inflow, outflow, rest = rates[k + 1 :, k], rates[k, k + 1 :], rates[k + 1 :, k + 1 :]
            inflow -= np.logaddexp.reduce(outflow)
            np.logaddexp(rest, inflow[:, None] + outflow, out=rest)
        inflows.append((front.states, rates[:, : front.own].copy()))
        detours.append(rates[front.own :, front.own :].copy())
    logs = np.zeros(counts.shape[1])
    for states, columns in reversed(inflows):
        for k in reversed(range(columns.shape[1])):
            logs[states[k]] = np.logaddexp.reduce(logs[states[k + 1 :]] + columns[k + 1 :, k])
    return _from_logs(logs)


def weights_on_a_line(log_gains: Array, log_losses: Array, *, again: bool) -> tuple[Array, float]:
    """The closed form for two types, whose flows balance between each count and the next.

    To do it `again` is to start from the other end.
    """
    steps = log_gains[:-1] - log_losses[1:]
    if again:
        return _from_logs(np.append(-np.cumsum(steps[::-1])[::-1], 0))
    return _from_logs(np.append(0, np.cumsum(steps)))


def _from_logs(logs: Array) -> tuple[Array, float]:
    weights = np.exp(logs - logs.max())
    return weights / weights.sum(), _error_bound(len(logs), np.ptp(logs[np.isfinite(logs)]))
