"""One solve in a process of its own: `python many_strategies_worker.py METHOD TASK M`.

The task `four` is the stationary distribution of a game with punishers and loners. The task `eight`
is the limit of rare mutation in a matrix game. It prints the seconds spent, imports aside, and the
shares. EGTtools is called through its public interface, in an environment of its own.
"""

import json
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

N, BETA, MU = 5, 0.1, 0.01
WEAK = 0.004  # beta among 1,000 players, at which EGTtools rounds no chance of fixation to 0
MATRIX = [[(3 * a + 5 * b + a * b) % 7 / 4 for b in range(8)] for a in range(8)]
FILES = {
    "four": f"""
        strategies = ["C", "D", "L", "P"]
        parameters.n = {N}
        define = {{ S = "C + D + P", good = "3 (C + P)/S" }}
        payoffs.C = "if(S > 1, good - 1, 1)"
        payoffs.D = "if(S > 1, good - P, 1)"
        payoffs.L = "1"
        payoffs.P = "if(S > 1, good - 1 - 0.3 D, 1)"
    """,
    "eight": f"strategies = {json.dumps(list('ABCDEFGH'))}\nmatrix = {MATRIX}",
}


def ours(task: str) -> Callable[[int], Sequence[float]]:
    """This package, from a game that has been read."""
    from replicate import finite, load_game

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "game.toml").write_text(FILES[task], "utf-8")
        game = load_game(path)
    finite(game, N, BETA, 0)  # loads the modules
    if task == "four":
        return lambda size: list(finite(game, size, BETA, MU).mean.values())
    return lambda size: list(finite(game, size, WEAK, 0).rare_mutation.values())


def _payoffs_of_four(c: int, d: int, _: int, p: int) -> tuple[float, ...]:
    if c + d + p <= 1:
        return 1, 1, 1, 1
    good = 3 * (c + p) / (c + d + p)
    return good - 1, good - p, 1, good - 1 - 0.3 * d


def egttools(task: str) -> Callable[[int], Sequence[float]]:
    """EGTtools' whole matrix and `spsolve`, or its chain of pure states and its own solver."""
    import egttools as egt

    def states_of(players: int) -> np.ndarray:
        places = range(egt.calculate_nb_states(players, 4))
        return np.array([egt.sample_simplex(k, players, 4) for k in places])

    def four(size: int) -> list[float]:
        table = np.array([_payoffs_of_four(*group) for group in states_of(N).tolist()], float).T
        game = egt.games.MatrixNPlayerGameHolder(4, N, table)
        moves = egt.analytical.PairwiseComparison(size, game).calculate_transition_matrix(BETA, MU)
        balance = sparse.csc_matrix(moves.T - sparse.identity(moves.shape[0]))
        weights = np.append(1, spsolve(balance[1:, 1:], -balance[1:, 0].toarray().ravel()))
        return (weights @ states_of(size) / size / weights.sum()).tolist()

    def eight(size: int) -> list[float]:
        game = egt.games.Matrix2PlayerGameHolder(8, np.array(MATRIX))
        chain = egt.analytical.PairwiseComparison(size, game)
        moves, _ = chain.calculate_transition_and_fixation_matrix_sml(WEAK)
        return egt.utils.calculate_stationary_distribution(moves.transpose()).tolist()

    return four if task == "four" else eight


if __name__ == "__main__":
    method, chosen, population = sys.argv[1], sys.argv[2], int(sys.argv[3])
    solver, times = ours(chosen) if method == "ours" else egttools(chosen), []
    for _ in range(1 if chosen == "four" else 3):
        started = time.perf_counter()
        means = solver(population)
        times.append(time.perf_counter() - started)
    print(json.dumps({"seconds": statistics.median(times), "means": means}))
