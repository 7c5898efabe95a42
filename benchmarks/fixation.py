"""Fixation probabilities of game files, beside EGTtools.

Run as a script, in EGTtools' own environment, this prints that library's answers.
"""

import json
import math
import subprocess
from collections.abc import Iterator
from itertools import permutations
from pathlib import Path

POPULATION, BETA = 40, 0.1  # weak enough that EGTtools rounds no small chance to 0
# Each game as a file, and again as its three payoffs in a group with these counts.
GAMES = {
    "rock, paper, scissors": (
        "matrix = [[0, -2, 1], [1, 0, -2], [-2, 1, 0]]",
        2,
        lambda a, b, c: (c - 2 * b, a - 2 * c, b - 2 * a),
    ),
    "loners": (
        'parameters.n = 5\npayoffs.A = "if(A + B > 1, 3 A/(A + B) - 1, 1)"\n'
        'payoffs.B = "if(A + B > 1, 3 A/(A + B), 1)"\npayoffs.C = "1"',
        5,
        lambda a, b, _: (3 * a / (a + b) - 1, 3 * a / (a + b), 1) if a + b > 1 else (1, 1, 1),
    ),
    "a threshold with punishers": (
        'parameters.n = 6\npayoffs.A = "if(A + C >= 3, 4, 0) - 1"\n'
        'payoffs.B = "if(A + C >= 3, 4, 0) - C/2"\npayoffs.C = "if(A + C >= 3, 4, 0) - 1 - B/5"',
        6,
        lambda a, b, c: tuple(4 * (a + c >= 3) - cost for cost in (1, c / 2, 1 + b / 5)),
    ),
}
PAIRS = list(permutations(range(3), 2))


def report(egttools_python: str, folder: Path) -> Iterator[str]:
    """A Markdown table. It fails unless all six invasions of each game agree to 1e-6."""
    from replicate import finite, load_game

    theirs = json.loads(subprocess.check_output([egttools_python, __file__]))
    yield "| Game file | Largest relative gap to EGTtools |\n|---|---|"
    for name, (text, _, _) in GAMES.items():
        (path := folder / "game.toml").write_text(f'strategies = ["A", "B", "C"]\n{text}', "utf-8")
        found = finite(load_game(path), POPULATION, BETA, 0).fixation
        ours = [found["ABC"[resident]]["ABC"[invader]] for resident, invader in PAIRS]
        if not all(
            math.isclose(*two, rel_tol=1e-6) for two in zip(ours, theirs[name], strict=True)
        ):
            raise RuntimeError(f"fixation differs in {name}: {ours} and {theirs[name]}")
        gap = max(abs(a / b - 1) for a, b in zip(ours, theirs[name], strict=True))
        yield f"| {name} | {gap:.0e} |"


if __name__ == "__main__":
    import egttools as egt
    import numpy as np

    answers = {}
    for title, (_, n, payoffs) in GAMES.items():
        groups = [egt.sample_simplex(k, n, 3) for k in range(egt.calculate_nb_states(n, 3))]
        met = np.eye(3) if n == 2 else groups  # a matrix has a column for each opponent
        table = np.array([payoffs(*map(int, group)) for group in met], dtype=float).T
        holders = egt.games.Matrix2PlayerGameHolder, egt.games.MatrixNPlayerGameHolder
        game = holders[0](3, table) if n == 2 else holders[1](3, n, table)
        chain = egt.analytical.PairwiseComparison(POPULATION, game)
        answers[title] = [chain.calculate_fixation_probability(b, a, BETA) for a, b in PAIRS]
    print(json.dumps(answers))
