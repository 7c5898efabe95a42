"""Two strategies, four and more, and tables of mutation.

For a longer run: GAMES=200 pytest -s tests/dynamics/test_other_dimensions.py -k random
"""

import json
import math
import os
from collections import Counter
from itertools import count

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from replicate import InputError, bifurcations, explore, load_game, sweep

STAG_HUNT = """
strategies = ["C", "D"]
parameters = { n = 20, F = 12, M = 10 }
whole = ["M"]
define.good = "if(C >= M, F C/n, 0)"
payoffs = { C = "good - 1", D = "good" }
"""
ARNEODO = [[0, -12, 0, 22], [20, 0, 0, -10], [-21, -4, 0, 35], [10, -2, 2, 0]]
UNEVEN = (0.3, 0.2, 0.25, 0.15, 0.1)


@pytest.fixture
def game(tmp_path):
    """Makes a game from the text of its file, or from a matrix and further keys."""
    numbers = count()

    def make(rules, **keys):
        if not isinstance(rules, str):
            keys = {"strategies": list("ABCDEFGH"[: len(rules)]), "matrix": rules, **keys}
            rules = "\n".join(f"{key} = {json.dumps(value)}" for key, value in keys.items())
        (path := tmp_path / f"game-{next(numbers)}.toml").write_text(rules, "utf-8")
        return load_game(path)

    return make


def hypercycle(size):
    return np.roll(np.eye(size, dtype=int), 1, axis=0).tolist()


def plain_orbit(rows, table, mu, start, times):
    matrix, links = np.array(rows, float), mu * np.array(table, float) * (1 - np.eye(len(rows)))

    def rates(_, logs):
        x = np.exp(logs - logs.max())
        x /= x.sum()
        inflow = (links * np.exp(np.minimum(logs[:, None] - logs, 600))).sum(axis=0)
        return matrix @ x - x @ matrix @ x + inflow - links.sum(axis=1)

    logs = solve_ivp(rates, (0, times[-1]), np.log(start), "LSODA", times, rtol=1e-11, atol=1e-11).y
    shares = np.exp(logs - logs.max(axis=0))
    return shares / shares.sum(axis=0)


def test_the_stag_hunt_has_its_published_roots(game):
    found = explore(game(STAG_HUNT), 0, start=(0.45, 0.55))
    inner = [(point.at[0], point.kind) for point in found.equilibria if min(point.at) > 0]
    assert inner == [
        (pytest.approx(0.40149036, abs=1e-8), "unstable node"),
        (pytest.approx(0.61687646, abs=1e-8), "stable node"),
    ]
    assert (found.end[0], found.complete) == (inner[1][0], True)
    assert [one.end[0] for one in found.attractors] == [inner[1][0], 0]


def test_two_strategies_have_their_bifurcations(game):
    hawks = game([["(b - 5)/2", "b"], [0, "b/2"]], **{"parameters.b": 2})
    points = bifurcations(hawks, b="-1:7", mu=0).points
    assert [(p["kind"], round(p["b"], 8), p["x_A"]) for p in points] == [
        ("transcritical", 0, 0),
        ("transcritical", 5, 1),
    ]
    (split,) = bifurcations(game([[1, 0], [0, 1]]), mu="0.01:1").points
    assert (split["kind"], split["mu"]) == ("pitchfork", pytest.approx(1 / 4))


def test_the_fold_of_the_stag_hunt_is_where_its_roots_appear(game):
    (fold,) = bifurcations(hunt := game(STAG_HUNT), F="5:15", mu=0).points
    below, above = (explore(hunt.family.at({"F": fold["F"] + k}), 0) for k in (-1e-6, 1e-6))
    assert (fold["kind"], len(below.equilibria), len(above.equilibria)) == ("fold", 2, 4)


def test_the_game_of_arneodo_rests_at_equal_shares(game):
    found = explore(game(ARNEODO), 0)
    assert (found.end, found.complete) == ((0.25,) * 4, True)
    assert [point.at for point in found.equilibria if min(point.at) > 0] == [(0.25,) * 4]


def test_chaos_is_unresolved(game):
    rows = [[0, -0.6, 0, 1], [1, 0, 0, -0.5], [-1.05, -0.2, 0, 1.75], [0.5, -0.1, 0.1, 0]]
    table = sweep(game(rows), mu=0, start=(0.3, 0.2, 0.2, 0.3))
    assert list(table.outcome) == ["unresolved"]
    assert list(table.columns) == ["mu", "outcome", "period", *(f"mean_{k}" for k in "ABCD")]


def test_a_hypercycle_of_five_has_a_limit_cycle_that_plain_integration_finds(game):
    found = explore(game(hypercycle(5)), 0, start=UNEVEN)
    times = 3000 + np.linspace(0, found.cycle.period, 4001)
    lap = plain_orbit(hypercycle(5), np.ones((5, 5)), 0, UNEVEN, times)
    assert lap[:, -1] == pytest.approx(lap[:, 0], rel=1e-5)
    assert found.cycle.mean == pytest.approx([1 / 5] * 5, abs=1e-8)
    assert found.cycle.max == pytest.approx(lap.max(axis=1), abs=1e-5)
    assert (found.cycle.neutral, len(found.attractors)) == (False, 1)


def test_a_hypercycle_of_four_creeps_to_its_centre_or_is_unresolved(game):
    table = sweep(game(hypercycle(4)), mu=[0, 0.01], start=(0.4, 0.3, 0.2, 0.1))
    assert table.outcome[0] != "cycle"
    assert (table.outcome[1], table.mean_A[1]) == ("equilibrium", pytest.approx(0.25))


def test_a_dominated_fourth_strategy_leaves_the_planar_cycle(game):
    rows = [[0, -2, 1, 0], [1, 0, -2, 0], [-2, 1, 0, 0], [-3, -3, -3, -3]]
    table = [[1, 1, 1, 0]] * 4
    planar = explore(game([row[:3] for row in rows[:3]]), 0.03, start=(0.5, 0.3, 0.2)).cycle
    found = explore(game(rows, mutation=table), 0.03, start=(0.4, 0.3, 0.2, 0.1)).cycle
    assert (found.period, *found.mean) == pytest.approx((planar.period, *planar.mean, 0), rel=1e-7)
    assert found.log_multiplier == pytest.approx(planar.log_multiplier, rel=1e-6)
    assert explore(game(rows), 0, start=(0.4, 0.3, 0.2, 0.1)).outcome == "heteroclinic"


def test_a_start_on_a_plane_of_symmetry_stays_there(game):
    found = explore(game(np.eye(4).tolist()), 0, start=(0.4, 0.4, 0.1, 0.1))
    assert (found.end, len(found.equilibria), len(found.attractors)) == ((0.5, 0.5, 0, 0), 15, 4)


def test_twins_make_a_continuum_that_keeps_their_ratio(game):
    rows = [[1, 1, 1, 1], [1, 1, 1, 1], [0, 0, 0, 0], [0, 0, 0, -1]]
    found = explore(game(rows), 0, start=(0.1, 0.3, 0.4, 0.2))
    assert found.end == pytest.approx((0.25, 0.75, 0, 0), abs=1e-8)
    assert [one.on_a_line for one in found.attractors] == [True]


def test_one_way_mutation_has_its_published_hopf_point(game):
    rows, table = [[0, -1.1, 1], [1, 0, -1.1], [-1.1, 1, 0]], [[0, 1, 0], [0, 0, 0], [0, 0, 0]]
    found = explore(one_way := game(rows, mutation=table), 0.02)
    (point,) = bifurcations(one_way, mu="0.01:0.1").points
    assert (found.hopf_mu, point["mu"]) == pytest.approx((0.03319973, 0.03319973), abs=1e-8)
    assert [point.at for point in found.equilibria if 1 in point.at] == [(0, 1, 0), (0, 0, 1)]
    assert found.outcome == "cycle"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"mutation": [[0, 1], [1, 0]]}, "mutation: it must be 4 by 4"),
        ({"mutation": [[0, -1, 0, 0]] * 4}, r"mutation\[1\]\[2\]: the rate -1 is negative"),
        ({"strategies": list("ABCDEFGHI")}, "strategies: give 2 to 8"),
        ({"define.a": "b", "define.b": "a"}, "define.a: .* in terms of itself"),
    ],
)
def test_a_faulty_file_is_refused_with_its_key(game, keys, message):
    with pytest.raises(InputError, match=rf"game-0\.toml: {message}"):
        game(ARNEODO, **keys)


def test_what_needs_the_plane_says_so(game):
    with pytest.raises(InputError, match="only in the plane"):
        explore(game(hypercycle(4)), 0.1).plot(basins=True)


def test_random_games_agree_with_plain_integration(game):
    random, outcomes = np.random.default_rng(5), Counter()
    for _ in range(int(os.environ.get("GAMES", "12"))):
        size, mu = int(random.integers(2, 6)), float(random.choice([0, 0.001, 0.03]))
        rows = random.uniform(-2, 2, (size, size)).round(2).tolist()
        table = (random.integers(0, 3, (size, size)) * (random.random((size, size)) < 0.7)).tolist()
        table[0][1] = 1
        start = random.dirichlet([2] * size)
        found = explore(game(rows, mutation=table), mu, start=start)
        outcomes[found.outcome] += 1
        period = found.cycle.period if found.cycle else 100
        late = plain_orbit(rows, table, mu, start, 6000 + np.linspace(0, period, 2001))
        links = mu * np.array(table) * (1 - np.eye(size))
        for x in (np.array(point.at) for point in found.equilibria):
            rates = x * (rows @ x - x @ rows @ x) + x @ links - x * links.sum(axis=1)
            assert np.abs(rates).max() < 1e-12
        if found.outcome == "equilibrium":
            assert late[:, -1] == pytest.approx(found.end, abs=1e-3), (rows, table, mu, start)
            assert any(math.dist(found.end, point.at) < 1e-9 for point in found.equilibria)
            assert any(math.dist(found.end, one.end) < 1e-9 for one in found.attractors if one.end)
        elif found.outcome == "cycle":
            assert late[:, :-1].mean(axis=1) == pytest.approx(found.cycle.mean, abs=1e-5)
        elif found.outcome == "heteroclinic":
            assert late.min() < 1e-9
    print(outcomes)
    assert outcomes["unresolved"] <= outcomes.total() // 50


def test_a_hypercycle_of_four_spirals_into_its_weak_focus(game):
    found = explore(game(hypercycle(4)), 0, start=(0.4, 0.3, 0.2, 0.1))
    assert (found.end, "weak focus" in found.notes[0]) == ((0.25,) * 4, True)
