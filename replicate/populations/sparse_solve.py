"""The stationary distribution of three types by a sparse factorisation, with an error bound."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from replicate.base.intervals import Array
from replicate.populations.triangle import SHIFTS, Lattice

MAX_RESIDUAL = 1e-11
MAX_ERROR = 1e-7
# From a trap that takes more jumps to leave, rounding leaks as much as the walk does. Its weight
# then comes out too small, and so does the bound on the error.
_MOST_JUMPS = 1e12


def sparse_solution(
    lattice: Lattice, chances: Array, pinned: int, *, again: bool
) -> tuple[Array, float, float] | None:
    """The distribution, its residual and its error; or None if deep traps make those too large.

    The bound is tight only if the `pinned` state is often visited. If it is not, the first solve
    shows where the population really lives.
    """
    for _ in range(3):
        weights, residual, error_bound = _solve_pinned(lattice, chances, pinned, again=again)
        if residual <= MAX_RESIDUAL and error_bound <= MAX_ERROR:
            return weights, residual, error_bound
        pinned, tried = int(np.argmax(weights)), pinned
        if pinned == tried:
            break
    return None


def _balance_matrix(
    lattice: Lattice, chances: Array, pinned: int
) -> "sparse.csc_array[np.float64]":
    """Outflow less inflow, with the pinned state's outflow doubled to make the matrix regular.

    The diagonal is a sum of chances, never 1 less the chance to stay, which would cancel.
    """
    states = np.arange(len(lattice.thirds), dtype=np.int32)
    outflow = chances.sum(axis=0)
    outflow[pinned] *= 2
    rows, columns, values = [states], [states], [outflow]
    for chance, (more_first, more_third) in zip(chances, SHIFTS, strict=True):
        able = chance > 0
        rows.append(
            lattice.index[lattice.firsts[able] + more_first, lattice.thirds[able] + more_third]
        )
        columns.append(states[able])
        values.append(-chance[able])
    return sparse.csc_array(
        (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns)))
    )


def _solve_pinned(
    lattice: Lattice, chances: Array, pinned: int, *, again: bool
) -> tuple[Array, float, float]:
    """The distribution, its relative residual, and a bound on its total error."""
    matrix = _balance_matrix(lattice, chances, pinned)
    outflow = chances.sum(axis=0)
    source = np.zeros(len(outflow))
    source[pinned] = outflow[pinned]
    try:  # the columns are diagonally dominant, so the ordering needs no pivoting
        factors: Any = (
            splu(matrix)
            if again
            else splu(
                matrix, permc_spec="NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True}
            )
        )
    except RuntimeError:  # singular to working precision
        return outflow * (source == 0), np.inf, np.inf
    with np.errstate(all="ignore"):
        weights = np.abs(factors.solve(source))
        weights /= weights.sum()
        imbalance = np.abs(matrix @ weights - source * weights[pinned])
        # An imbalance at a state does harm for as long as the walk from there takes to be pinned.
        costs = np.column_stack([np.ones(len(outflow)), outflow])
        time_to_pin, jumps_to_pin = np.abs(factors.solve(costs, trans="T")).T
        rounding = np.finfo(float).eps * outflow * weights
        bound = 2 * (imbalance + rounding) @ time_to_pin
        if not jumps_to_pin.max() < _MOST_JUMPS:
            bound = np.inf
        return weights, float(imbalance.sum() / (outflow @ weights)), float(bound)
