"""Games with symmetries, zero sums, twins and corners that are not hyperbolic, in any order."""

import json
import math

import numpy as np
import pytest

from replicate import Game, bifurcations, check, explore, finite, load_game

orders = pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 2, 0)], ids=str)
MIRRORED = [["a", 0, 0], [0, "a", 0], [-1, -1, -1]]
TWINS = [[0, 0, 2], [0, 0, 2], [1, 1, 0]]
COORDINATION = [[1, 0, 0], [0, 1.1, 0], [0, 0, 0.9]]


def rps(shifts=(0, 0, 0), factor=1):
    rows = [[0, "-e", 1], [1, 0, "-e"], ["-e", 1, 0]]
    return [
        [f"{s} + {factor}*({cell})" for s, cell in zip(shifts, row, strict=True)] for row in rows
    ]


def points(found, name):
    return [(point["kind"], pytest.approx(point[name], abs=1e-7)) for point in found.points]


@orders
def test_a_pitchfork_is_named_once(matrix, order):
    found = bifurcations(matrix(MIRRORED, order, a=1), a="0.5:2", mu=0.2)
    assert points(found, "a") == [("pitchfork", 1)]
    assert len(found.notes) == 1


def test_a_pitchfork_is_traced_over_two_ranges(matrix):
    found = bifurcations(matrix(MIRRORED, (2, 0, 1), a=1), a="0.5:2", mu="0.05:0.4")
    (curve,) = found.curves
    assert curve["kind"] == "pitchfork"
    assert (min(curve["a"]), max(curve["a"])) == pytest.approx((0.5, 2))
    for a, mu in list(zip(curve["a"], curve["mu"], strict=True))[::20]:
        game = matrix(MIRRORED, a=a)  # the exact count is a second route
        assert [len(explore(game, mu * k).equilibria) for k in (0.9999, 1.0001)] == [3, 1]
    assert found.plot().get_legend_handles_labels()[1] == ["Pitchfork"]


@pytest.mark.parametrize(
    ("rows", "mu", "expected"),
    [
        (
            [["a", "1 - a", 0], [0, 1, 0], [0, 0.3, 0.7]],
            0.15,
            [("fold", 1.2), ("transcritical", 1.35)],
        ),
        (
            [["a", 0, 0], [0, "a", 0], [0, 0, "a"]],
            0.1,
            [("fold", 0.8)] * 3 + [("transcritical", 0.9)],
        ),
        ([[0, 1, 1], [1, 0, 1], ["a", "a", 0]], 0, [("transcritical", 0.5)]),
    ],
    ids=["at the centre", "three at once", "through an edge"],
)
def test_a_transcritical_point_is_named_once(matrix, rows, mu, expected):
    assert points(bifurcations(matrix(rows, a=1), a="0.2:2", mu=mu), "a") == expected


@orders
def test_a_centre_for_every_value_is_a_note(matrix, order):
    game = matrix([[0, "-a", 1], ["a", 0, -1], [-1, 1, 0]], order, a=1)
    found = bifurcations(game, a="0.5:2", mu=0)
    assert found.points == ()
    assert any("a = 0.5 to a = 2" in note and "centre" in note for note in found.notes)


@pytest.mark.parametrize(
    ("shifts", "factor"), [((1e6,) * 3, 1), ((3, -1e9, 0), 1), ((0,) * 3, 1e-9)]
)
def test_a_shift_changes_nothing_and_a_factor_only_the_time(matrix, shifts, factor):
    game, plain = matrix(rps(shifts, factor), e=2), load_game("rps", e=2)
    assert points(bifurcations(game, e="1.1:2", mu=0.02 * factor), "e") == [("hopf", 1.36)]
    (ours,), (theirs,) = explore(game, 0.01 * factor).attractors, explore(plain, 0.01).attractors
    assert ours.cycle.period * factor == pytest.approx(theirs.cycle.period, rel=1e-8)


@orders
@pytest.mark.parametrize(
    ("rows", "mu", "start", "end"),
    [
        (TWINS, 1e-4, (0.6, 0.1, 0.3), (1 / 3, 1 / 3, 1 / 3)),
        (TWINS, 1e-12, (0.6, 0.1, 0.3), (1 / 3, 1 / 3, 1 / 3)),
        (TWINS, 0, (0.6, 0.1, 0.3), (4 / 7, 2 / 21, 1 / 3)),
        ([[0, -1, 1], [0, 0, -1], [0, 1, 0]], 0, (0.3, 0.3, 0.4), (1, 0, 0)),
        ([[0, 1, -1], [1, 0, -2], [-1, 2, 0]], 1e-8, (0.3, 0.3, 0.4), (1e-8, 5e-9, 1)),
        ([[0, -1, 1], [1, 0, -1], [-1, 1, 0]], 1e-12, (0.6, 0.1, 0.3), (1 / 3, 1 / 3, 1 / 3)),
    ],
)
def test_a_slow_or_stiff_fate_is_resolved(matrix, engine, order, rows, mu, start, end):
    found = explore(matrix(rows, order), mu, start=[start[k] for k in order], engine=engine.name)
    assert found.end == pytest.approx([end[k] for k in order], rel=1e-6, abs=0)
    assert len(found.attractors) == 1


def test_loners_take_over_like_one_over_the_time():
    found = explore(load_game("loners", r=1.8, sigma=0.5), 0)
    assert [found.end] == [attractor.end for attractor in found.attractors] == [(0, 0, 1)]


def test_a_spiral_right_at_a_hopf_point_ends_at_the_centre():
    found = explore(load_game("rps", e=1.9), 0.05, start=(0.6, 0.1, 0.3))
    assert found.end == pytest.approx([1 / 3] * 3)


def test_deep_traps_keep_their_weights(matrix):
    means = finite(matrix(COORDINATION), 20, 10, 0.001).mean
    assert list(means.values()) == pytest.approx(
        [0.0070874694, 0.9923834882, 0.0005290424], abs=1e-10
    )


@pytest.mark.parametrize(("size", "beta", "mu"), [(20, 10, 1e-3), (60, 100, 1e-30)])
def test_three_equal_traps_share_the_time_equally(matrix, size, beta, mu):
    found = finite(matrix(np.eye(3).tolist()), size, beta, mu)
    assert list(found.mean.values()) == pytest.approx([1 / 3] * 3, abs=found.error_bound)
    assert found.error_bound < 1e-7


def test_in_a_matrix_n_is_an_ordinary_parameter(matrix):
    game = matrix([["n", 0, 0], [0, 1, 0], [0, 0, 1]], n=7.5)
    (mixed,) = (point for point in explore(game, 0).equilibria if min(point.shares))
    assert mixed.x == pytest.approx(1 / 16)


def test_a_node_and_a_cycle_coexist_and_each_has_a_start(cli, tmp_path):
    point = "explore", "--n", 20, "--r", 12, "--d", 0.5, "--mu", 0.0021, "--json"
    node, cycle = json.loads(cli(*point, "--plot", tmp_path / "a.png", "--basins").out)[
        "attractors"
    ]
    assert (node["end"][1] > 0.9, cycle["cycle"]["neutral"]) == (True, False)
    assert cycle["cycle"]["period"] == pytest.approx(70.00983, abs=1e-5)
    for attractor in node, cycle:
        again = json.loads(cli(*point, "--start", ",".join(map(repr, attractor["start"]))).out)
        assert again["outcome"] == attractor["outcome"]


@pytest.mark.parametrize(
    ("e", "mu", "outcome", "neutral"),
    [(2, 0.01, "cycle", False), (1, 0, "cycle", True), (2, 0, "heteroclinic", None)],
)
def test_a_start_at_rest_does_not_hide_the_attractor(e, mu, outcome, neutral):
    found = explore(load_game("rps", e=e), mu)
    (only,) = found.attractors
    assert (found.outcome, only.outcome) == ("equilibrium", outcome)
    assert (only.cycle and only.cycle.neutral) == neutral


@pytest.mark.parametrize(
    ("rows", "mu", "labels"),
    [
        (COORDINATION, 0, ["Attracts", "Repels", "Saddle"]),
        (TWINS, 0, ["Repels", "Not hyperbolic", "At rest, attracts", "At rest, does not"]),
        (
            [[0, -1, 1], [1, 0, -1], [-1, 1, 0]],
            0,
            ["Saddle", "Centre", "One of many\nclosed orbits"],
        ),
    ],
)
def test_the_legend_names_what_is_drawn(matrix, rows, mu, labels):
    legend = explore(matrix(rows), mu).plot().get_legend()
    assert [text.get_text() for text in legend.get_texts()] == labels


def test_a_claim_can_be_searched_by_the_number_of_attractors(study):
    made = study()
    (made.path / "configs/claims/one.toml").write_text(
        """location = "Here"
        statement = "There is one attractor."
        controls = [{ statement = "Or two.", checks.c.require = ["count = 7"] }]
        [checks.c]
        measure = "attractors"
        domain = ["n = 20", "r = 12", "d = 0.5", "0.001 < mu < 0.0022"]
        points = 30
        require = ["count = 1"]""",
        "utf-8",
    )
    claim = check().claims["one"]
    mu = float(claim["command"].split()[-1])
    assert len(explore(Game(20, 12, 0.5), mu).attractors) == 2
    assert math.isclose(mu, 0.0021, rel_tol=0.1)


@pytest.mark.parametrize(
    ("payoffs", "mu", "sorts"),
    [
        (("-B*C", "-A*C", "-A*B"), 0.05, [("equilibrium", True)]),
        (
            ("if(A = 3, 1, 0)", "if(B = 3, 1, 0)", "if(C = 3, 1, 0)"),
            0,
            [("equilibrium", False)] * 3,
        ),
        (("0.3*C", "0.3*C", "0.7*(A + B)"), 1e-11, [("equilibrium", False)]),
    ],
    ids=["a ring at rest", "unanimity", "twins"],
)
def test_rounding_makes_no_cycle_and_symmetry_leaves_nothing_open(tmp_path, payoffs, mu, sorts):
    lines = [f'payoffs.{name} = "{text}"' for name, text in zip("ABC", payoffs, strict=True)]
    text = "\n".join(['strategies = ["A", "B", "C"]', "parameters.n = 3", *lines])
    (tmp_path / "game.toml").write_text(text, "utf-8")
    found = explore(load_game(tmp_path / "game.toml"), mu, start=(0.37, 0.34, 0.29))
    assert [(one.outcome, one.on_a_line) for one in found.attractors] == sorts
    assert (found.outcome, any("unresolved" in note for note in found.notes)) == (
        "equilibrium",
        False,
    )


def group_game(tmp_path, n, *payoffs):
    lines = [f'payoffs.{name} = "{text}"' for name, text in zip("ABC", payoffs, strict=True)]
    head = f'strategies = ["A", "B", "C"]\nparameters.n = {n}\n'
    (path := tmp_path / "groups.toml").write_text(head + "\n".join(lines), "utf-8")
    return load_game(path)


@pytest.mark.parametrize(
    ("n", "payoffs", "mu", "end"),
    [
        (3, ("if(A = 2, 2, 0)", "1", "0"), 0, (1 / 2, 1 / 2, 0)),
        (3, ("if(A = 2, 2, 0)", "1", "0"), 1e-12, (1 / 2, 1 / 2, 0)),
        (4, ("if(A = 2, 9, 0)", "4", "0"), 0, (1 / 3, 2 / 3, 0)),
        (4, ("if(A = 2, 9, 0)", "4", "0"), 1e-12, (1 / 3, 2 / 3, 0)),
        (5, ("if(A >= 3, 8/3, 0) - 1", *["if(A >= 3, 8/3, 0)"] * 2), 0, (1 / 2, 1 / 3, 1 / 6)),
    ],
)
def test_an_orbit_does_not_jump_over_a_double_root(tmp_path, n, payoffs, mu, end):
    found = explore(group_game(tmp_path, n, *payoffs), mu, start=(0.7, 0.2, 0.1))
    assert found.end == pytest.approx(end, abs=1e-4)
    assert any(abs(one.end[0] - end[0]) < 1e-4 for one in found.attractors)


@pytest.mark.parametrize("gains", [(1, 1), (2, 3), (-1, -1)])
def test_lotka_and_volterra_have_closed_orbits_and_no_limit_cycle(matrix, gains):
    sign = math.copysign(1, gains[0])
    found = explore(matrix([[0, gains[0], -sign], [-sign, 0, gains[1]], [0, 0, 0]]), 0)
    assert [one.cycle.neutral for one in found.attractors] == [True]
    assert math.isfinite(found.attractors[0].cycle.log_multiplier)


def test_two_types_that_begin_to_invade_together_make_one_point(matrix):
    game = matrix([[0, 0, "a"], [0, 1, "a"], [1, 2, 0]], a=1)
    assert [p["kind"] for p in bifurcations(game, a="-1:2", mu=0).points if p["z"] == 1] == [
        "transcritical"
    ]
