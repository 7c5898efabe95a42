"""One stationary solve in a process of its own: `python stationary_worker.py METHOD M`.

It prints the seconds spent, imports aside, and the mean shares. EGTtools is called through its
public interface, in an environment of its own.
"""

import json
import sys
import time
from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

N, R, D, BETA, MU = 5, 3.0, 0.4, 1.0, 0.001


def ours() -> Callable[[int], Sequence[float]]:
    """This package, with its fixation probabilities, current and error bound."""
    from replicate import Game, finite

    finite(Game(N, R, D), N, BETA, MU)  # loads the modules
    return lambda size: list(finite(Game(N, R, D), size, BETA, MU).mean.values())


def egttools(*, own_solver: bool) -> Callable[[int], Sequence[float]]:
    """EGTtools' transition matrix, and then its own solver or SciPy's."""
    import egttools as egt

    def solve(size: int) -> list[float]:
        payoffs = np.zeros((3, egt.calculate_nb_states(N, 3)))
        for column in range(payoffs.shape[1]):
            cooperators, _, jokers = map(int, egt.sample_simplex(column, N, 3))
            if jokers < N:
                share = (R * cooperators - D * jokers) / (N - jokers)
                payoffs[:2, column] = share - 1, share
        game = egt.games.MatrixNPlayerGameHolder(3, N, payoffs)
        moves = egt.analytical.PairwiseComparison(size, game).calculate_transition_matrix(BETA, MU)
        count = moves.shape[0]
        if own_solver:
            weights = egt.utils.calculate_stationary_distribution(moves.transpose())
        else:
            balance = sparse.csc_matrix(moves.T - sparse.identity(count))
            weights = np.append(1, spsolve(balance[1:, 1:], -balance[1:, 0].toarray().ravel()))
        states = np.array([egt.sample_simplex(index, size, 3) for index in range(count)])
        return (weights @ states / size / weights.sum()).tolist()

    return solve


if __name__ == "__main__":
    method, population = sys.argv[1], int(sys.argv[2])
    solver = ours() if method == "ours" else egttools(own_solver=method == "own")
    started = time.perf_counter()
    means = solver(population)
    print(json.dumps({"seconds": time.perf_counter() - started, "means": means}))
