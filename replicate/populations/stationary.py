"""The stationary distribution by a sparse solve, with a bound on its error, and its current."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from replicate.base.intervals import Array
from replicate.base.numbers import give_or_take
from replicate.populations.elimination import weights_without_subtraction
from replicate.populations.fixation import log_fixation, rare_mutation_shares
from replicate.populations.population import MOVES, Population
from replicate.populations.states import SHIFTS, Lattice, dissected_lattice

MAX_POPULATION = 1200
MAX_RESIDUAL = 1e-11
MAX_ERROR = 1e-7
# From a trap that takes more jumps to leave, rounding leaks as much as the walk does. Its weight
# then comes out too small, and so does the bound on the error.
_MOST_JUMPS = 1e12


@dataclass(frozen=True)
class Stationary:
    """The long-run behaviour.

    `probability[firsts, thirds]` is the distribution and `mean` the mean shares.
    `current` is the net number of laps x, y, z per generation of M steps; it is negative if they
    run the other way. `residual` is the imbalance of the flows relative to their total, and
    `error_bound` bounds the total error of the distribution.
    """

    probability: Array
    mean: tuple[float, float, float]
    current: float
    residual: float
    error_bound: float


def stationary_distribution(population: Population, *, again: bool = False) -> Stationary:
    """Solve the balance equations. To do so `again` is to take another order of elimination."""
    size = population.size
    lattice = dissected_lattice(size)
    chances = population.move_chances(lattice.firsts, lattice.thirds)
    weights, residual, error_bound = _solve(population, lattice, chances, again=again)
    probability = np.zeros((size + 1, size + 1))
    probability[lattice.firsts, lattice.thirds] = weights
    counts = lattice.firsts, size - lattice.firsts - lattice.thirds, lattice.thirds
    x, y, z = (float(weights @ count / size) for count in counts)
    laps, error = _circulation(lattice, chances * weights, error_bound)
    current = give_or_take(size * laps, size * error)
    return Stationary(probability, (x, y, z), current, residual, error_bound)


def _solve(
    population: Population, lattice: Lattice, chances: Array, *, again: bool
) -> tuple[Array, float, float]:
    """By a sparse factorisation, unless deep traps make its error bound too large."""
    # The error bound is tight only if the pinned state is often visited. Try the likeliest
    # corner first; failing that, the first solve shows where the population really lives.
    size, corner = population.size, np.argmax(rare_mutation_shares(log_fixation(population)))
    pinned = int(lattice.index[size * (corner == 0), size * (corner == 2)])
    for _ in range(3):
        weights, residual, error_bound = _solve_pinned(lattice, chances, pinned, again=again)
        if residual <= MAX_RESIDUAL and error_bound <= MAX_ERROR:
            return weights, residual, error_bound
        pinned, tried = int(np.argmax(weights)), pinned
        if pinned == tried:
            break
    weights, error_bound = weights_without_subtraction(lattice, chances, again=again)
    outflow = chances.sum(axis=0) * weights
    imbalance = _balance_matrix(lattice, chances, pinned) @ weights
    imbalance[pinned] -= outflow[pinned]
    return weights, float(np.abs(imbalance).sum() / outflow.sum()), error_bound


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


def _circulation(lattice: Lattice, flows: Array, accuracy: float) -> tuple[float, float]:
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
