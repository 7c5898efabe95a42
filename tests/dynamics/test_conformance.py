"""One model, typed in every possible way, has one answer.

CONFORMANCE sets the number of games of each size, and CONFORMANCE_FROM the first seed.
"""

import os

import numpy as np
import pytest
from typed_games import Typed, as_equations, in_every_way, matrix_game

from replicate import Game, explore, load_game, sweep
from replicate.dynamics.analysis import Analysis

COUNT = int(os.environ.get("CONFORMANCE", "8"))
FIRST_SEED = int(os.environ.get("CONFORMANCE_FROM", "0"))
SAME_DOMAIN = ("matrix", "group", "simplex")


def analysis_of(typed):
    return Analysis(typed.model if typed.mu is None else typed.model.flow(typed.mu))


def fate(typed, size):
    """The outcome, and then the period and the means of the first shares."""
    end = analysis_of(typed).outcome(typed.start)
    return end.outcome, [end.period or 0, *(end.mean or ())[: size - 1]]


def swept(typed, size):
    """The same from a sweep, which has fewer digits and takes the fast path where it can."""
    mu = typed.model.values["mu"] if typed.mu is None else typed.mu
    (row,) = sweep(typed.model, mu=mu, start=typed.start).to_dict("records")
    means = [value for name, value in row.items() if name.startswith("mean_")][: size - 1]
    return row["outcome"], [np.nan_to_num(row["period"]), *(v for v in means if not np.isnan(v))]


def require_one_answer(fates, about):
    first, *others = [one for one in fates if one[0] != "unresolved"] or [None]
    for outcome, numbers in others:
        assert outcome == first[0], (about, fates)
        assert numbers == pytest.approx(first[1], rel=1e-5, abs=1e-5), (about, fates)


def listed(typed, size):
    """The equilibria within the simplex, or None if the list may be incomplete."""
    found = analysis_of(typed).equilibria
    points = (one for one in found.points if sum(one.at) < 1 + 1e-12)
    places = [(np.round(one.at[: size - 1], 8).tolist(), one.kind) for one in points]
    return None if found.doubts else (sorted(places), len(found.continua))


@pytest.mark.parametrize("size", [2, 3, 4])
@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + COUNT))
def test_a_matrix_game_has_one_answer(tmp_path, size, seed):
    ways = in_every_way(tmp_path, *(game := matrix_game(size, seed)))
    fates = {name: fate(typed, size) for name, typed in ways.items()}
    require_one_answer([*fates.values(), *(swept(ways[k], size) for k in SAME_DOMAIN[::2])], game)
    unresolved = [name for name, (outcome, _) in fates.items() if outcome == "unresolved"]
    print(f"unresolved: {unresolved}")
    assert size > 3 or not set(unresolved) & set(SAME_DOMAIN), game

    lists = list(filter(None, (listed(ways[name], size) for name in SAME_DOMAIN)))
    assert all(one == lists[0] for one in lists), game
    assert size > 3 or len(lists) == len(SAME_DOMAIN)
    if lists and (in_a_cube := listed(ways["cube"], size)) and not in_a_cube[1]:
        assert in_a_cube == lists[0], game


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + COUNT))
def test_a_game_of_three_has_the_same_attractors_however_it_is_typed(tmp_path, seed):
    def attractors(typed):
        found = explore(typed.model, typed.mu, start=typed.start).attractors
        return sorted(
            (
                one.outcome,
                one.on_a_line,
                bool(one.cycle and one.cycle.neutral),
                np.round(one.end[:2], 6).tolist() if one.end and not one.on_a_line else [],
            )
            for one in found
        )

    ways = in_every_way(tmp_path, *(game := matrix_game(3, seed)))
    assert attractors(ways["matrix"]) == attractors(ways["simplex"]), game


@pytest.mark.parametrize(
    ("d", "mu"), [(0.4, 0), (0.4, 0.005), (0.4, 0.02), (0.7, 0), (0.7, 0.015), (0, 0), (0, 0.001)]
)
def test_the_joker_game_has_one_answer(tmp_path, d, mu):
    (path := tmp_path / "jokers.toml").write_text(
        f"""
        strategies = ["C", "D", "J"]
        parameters = {{ n = 5, r = 3, d = {d} }}
        payoffs = {{ C = "(r C - d J)/(n - J) - 1", D = "(r C - d J)/(n - J)", J = "0" }}
        """,
        "utf-8",
    )
    defector = f"(3/5) A (4 + 3 C + 2 C^2 + C^3) - {d} (C + C^2 + C^3 + C^4)"
    payoffs = ["PB + (3/5) (1 + C + C^2 + C^3 + C^4) - 1", defector, "0"]
    start = [0.4, 0.35, 0.25]
    ways = [
        Typed(Game(5, 3, d), start, mu),
        Typed(load_game(path), start, mu),
        Typed(as_equations(tmp_path, payoffs, mu, on_a_simplex=True), start[:-1], None),
    ]
    fates = [measure(typed, 3) for typed in ways for measure in (fate, swept)]
    assert all(outcome != "unresolved" for outcome, _ in fates), fates
    in_a_cube = Typed(as_equations(tmp_path, payoffs, mu, on_a_simplex=False), start[:-1], None)
    require_one_answer([*fates, fate(in_a_cube, 3)], (d, mu))
    assert listed(ways[0], 3) == listed(ways[1], 3) == listed(ways[2], 3) is not None
