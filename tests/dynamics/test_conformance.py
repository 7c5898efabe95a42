"""One game, typed in every possible way, has one answer. CONFORMANCE sets the number of games.

Small whole payoffs make many of the games degenerate.
"""

import json
import os
from random import Random

import numpy as np
import pytest

from replicate import Game, load_game, sweep
from replicate.dynamics.equations.landscape import Landscape
from replicate.dynamics.surveys import equilibria_of

COUNT = int(os.environ.get("CONFORMANCE", "8"))
FIRST_SEED = int(os.environ.get("CONFORMANCE_FROM", "0"))
NAMES = "ABCDE"


def as_game(folder, rows):
    path = folder / f"game-{len(rows)}.toml"
    path.write_text(f"strategies = {json.dumps([*NAMES[: len(rows)]])}\nmatrix = {rows}", "utf-8")
    return load_game(path)


def as_equations(equations, payoffs, more="", **parameters):
    """The last share is 1 less the others."""
    *free, last = names = NAMES[: len(payoffs)]
    lines = [more, f'define.{last} = "1 - {" - ".join(free)}"']
    lines += [f'define.P{k} = "{payoff}"' for k, payoff in zip(names, payoffs, strict=True)]
    lines.append(f'define.average = "{" + ".join(f"{k} P{k}" for k in names)}"')
    rates = {k: f"{k} (P{k} - average) + mu (1 - {len(names)} {k})" for k in free}
    return load_game(equations(rates, "[0, 1]", "\n".join(lines), **parameters))


def linear_payoffs(rows):
    return [" + ".join(f"({v}) {k}" for v, k in zip(row, NAMES, strict=False)) for row in rows]


def fate(model, mu, start, size):
    """The outcome, and then the period and the means of the first shares."""
    (row,) = sweep(model, mu=mu, start=start).to_dict("records")
    means = [value for name, value in row.items() if name.startswith("mean_")]
    return row["outcome"], [row["period"], *means[: size - 1]]


def require_one_answer(fates, about):
    first, *others = [one for one in fates if one[0] != "unresolved"] or [None]
    for outcome, numbers in others:
        assert outcome == first[0], (about, fates)
        assert numbers == pytest.approx(first[1], rel=1e-5, abs=2e-4, nan_ok=True), (about, fates)
    return len(others) == len(fates) - 1


@pytest.mark.parametrize("size", [2, 3, 4])
@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + COUNT))
def test_a_matrix_game_has_one_answer(tmp_path, equations, size, seed):
    random = Random(f"{size} {seed}")
    rows = [[random.randint(-2, 2) for _ in range(size)] for _ in range(size)]
    mu = random.choice([0, 0, 0.01, 0.1])
    start = [random.randint(100, 240) / 1000 for _ in range(size - 1)]
    start.append(round(1 - sum(start), 3))
    game, typed = as_game(tmp_path, rows), as_equations(equations, linear_payoffs(rows), mu=mu)
    fates = [fate(game, mu, start, size), fate(typed, mu, start[:-1], size)]
    if not mu:
        wider = [[*row, random.randint(-2, 2)] for row in [*rows, [2] * size]]
        fates.append(fate(as_game(tmp_path, wider), mu, [*start, 0], size))
    require_one_answer(fates, (rows, mu, start))
    assert size > 3 or any(outcome != "unresolved" for outcome, _ in fates)

    census = Landscape(typed).census
    if not (census.doubts or census.continua):
        ours, theirs = (
            sorted((np.round(p.at[: size - 1], 8).tolist(), p.kind.split()[0]) for p in points)
            for points in (
                equilibria_of(game.flow(mu)),
                [point for point in census.points if sum(point.at) < 1 + 1e-12],
            )
        )
        assert ours == theirs, (rows, mu)


@pytest.mark.parametrize(
    ("d", "mu"), [(0.4, 0), (0.4, 0.005), (0.4, 0.02), (0.7, 0), (0.7, 0.015), (0, 0.001)]
)
def test_the_joker_game_has_one_answer(tmp_path, equations, d, mu):
    (path := tmp_path / "jokers.toml").write_text(
        f"""
        strategies = ["C", "D", "J"]
        parameters = {{ n = 5, r = 3, d = {d} }}
        payoffs = {{ C = "(r C - d J)/(n - J) - 1", D = "(r C - d J)/(n - J)", J = "0" }}
        """,
        "utf-8",
    )
    defector = "(3/5) A (4 + 3 C + 2 C^2 + C^3) - d (C + C^2 + C^3 + C^4)"
    payoffs = ["PB + (3/5) (1 + C + C^2 + C^3 + C^4) - 1", defector, "0"]
    start = [0.4, 0.35, 0.25]
    fates = [
        fate(Game(5, 3, d), mu, start, 3),
        fate(load_game(path), mu, start, 3),
        fate(as_equations(equations, payoffs, mu=mu, d=d), mu, start[:-1], 3),
    ]
    assert require_one_answer(fates, (d, mu)) or not mu
