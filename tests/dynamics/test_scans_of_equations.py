"""Scans along one range, of models whose bifurcations are known."""

import pytest

from replicate import bifurcations, explore, load_game

REACTOR = {"u": "-u + D (1 - u) exp(v)", "v": "-3 v + 14 D (1 - u) exp(v)"}


def test_an_unbounded_range_on_which_a_rate_overflows_changes_nothing(equations):
    path = equations(REACTOR, {"u": "[0, 1]", "v": "[0, inf]"}, D=0.1)
    points = bifurcations(load_game(path), D=(0.01, 0.2)).points
    local = [point for point in points if "at" in point]
    assert [point["kind"] for point in local] == ["fold", "fold", "hopf"]
    assert [point["D"] for point in local] == pytest.approx([0.08893185, 0.1057390, 0.1309000])
    assert local[-1]["supercritical"]


def test_the_predator_and_prey_of_autos_demo_pp2(equations):
    rates = {"x": "3 x (1 - x) - x y - Q (1 - exp(-5 x))", "y": "-y + 3 x y"}
    model = load_game(equations(rates, {"x": "[0, 1.5]", "y": "[0, 4]"}, Q=0.7))
    points = bifurcations(model, Q="0.05:1").points
    local = [(p["kind"], p["Q"]) for p in points if not p["kind"].endswith("clinic")]
    expected = (
        ("transcritical", 0.6),
        ("hopf", 0.671594),
        ("transcritical", 0.821904),
        ("fold", 0.832929),
    )
    assert local == [(kind, pytest.approx(value, abs=1e-6)) for kind, value in expected]


def test_the_lorenz_system_has_a_pitchfork_and_subcritical_hopf_points(equations):
    rates = {"x": "10 (y - x)", "y": "r x - y - x z", "z": "x y - 8 z/3"}
    ranges = {"x": "[-40, 40]", "y": "[-40, 40]", "z": "[-5, 60]"}
    pitchfork, *hopf = bifurcations(load_game(equations(rates, ranges, r=20)), r="0.5:30").points
    assert (pitchfork["kind"], pitchfork["r"]) == ("pitchfork", pytest.approx(1))
    found = [(p["kind"], p["r"], p["supercritical"], p["frequency"] ** 2) for p in hopf]
    assert found == [("hopf", pytest.approx(470 / 19), False, pytest.approx(1760 / 19))] * 2


def test_eight_variables_have_their_planted_bifurcations(equations):
    rates = {
        "u": "(a - 1/2) u - 3 v - u (u^2 + v^2) + p^2",
        "v": "3 u + (a - 1/2) v - v (u^2 + v^2)",
        "w": "1 - a - w^2",
        **{name: f"-{k} {name}" for k, name in enumerate("pqrst", 2)},
    }
    points = bifurcations(load_game(equations(rates, "[-2, 2]", a=0)), a="0:1.3").points
    found = [(p["kind"], p["a"], p.get("lyapunov", -1)) for p in points]
    assert found == [pytest.approx(one) for one in (*[("hopf", 0.5, -1)] * 2, ("fold", 1, -1))]


def test_a_game_of_four_has_a_transcritical_point(tmp_path):
    """D earns a, and invades the even mixture of the others once that is more than 1/3."""
    (path := tmp_path / "game.toml").write_text(
        'strategies = ["A", "B", "C", "D"]\nparameters.a = 0\n'
        'matrix = [[-1, 1, 1, 1], [1, -1, 1, 1], [1, 1, -1, 1], ["a", "a", "a", -1]]',
        "utf-8",
    )
    (point,) = bifurcations(load_game(path), a="0.1:0.9", mu=0).points
    assert (point["kind"], point["a"]) == ("transcritical", pytest.approx(1 / 3))
    assert point["at"] == pytest.approx([1 / 3, 1 / 3, 1 / 3, 0])


def scan(equations, rates, ranges, span):
    return bifurcations(load_game(equations(rates, ranges, a=1)), a=span)


def test_a_hopf_point_on_a_steep_branch_is_found(equations):
    """The Oregonator. The values are from its closed-form equilibrium and Routh-Hurwitz."""
    rates = {
        "x": "77.27*(y + x*(1 - 8.375e-6*x - y))",
        "y": "(a*z - (1 + x)*y)/77.27",
        "z": "0.161*(x - z)",
    }
    found = [(p["kind"], p["a"]) for p in scan(equations, rates, "[0, inf]", "0.25:2").points]
    assert found == [("hopf", pytest.approx(value)) for value in (0.5010695, 1.526727)]


@pytest.mark.parametrize("span", ["-1:1.3", "-1:1"])
def test_a_hopf_point_is_found_beside_two_eigenvalues_that_cancel(equations, span):
    rates = {"x": "a x - y - x (x^2 + y^2)", "y": "x + a y - y (x^2 + y^2)", "u": "u", "v": "-v"}
    (point,) = scan(equations, rates, "[-inf, inf]", span).points
    assert (point["kind"], point["a"]) == ("hopf", pytest.approx(0, abs=1e-10))


@pytest.mark.parametrize("ranges", ["[0, inf]", "[0, 200]"])
def test_a_cycle_that_comes_too_near_an_edge_for_floats_is_no_homoclinic_loop(equations, ranges):
    rates = {"x": "x (1 - x/a) - x y/(1 + x)", "y": "x y/(1 + x) - y/10"}
    found = [(p["kind"], p["a"]) for p in scan(equations, rates, ranges, "0.05:100").points]
    assert found == [("transcritical", pytest.approx(1 / 9)), ("hopf", pytest.approx(11 / 9))]


@pytest.mark.parametrize("speed", ["1", "1e-6"])
@pytest.mark.parametrize(
    ("rate", "kind"),
    [
        ("x (a - x)", "transcritical"),
        ("x (a - y)", "pitchfork"),
        ("x (a - x^4)", "pitchfork"),
        ("x (a - x y)", "transcritical"),
        ("x (a - x/100 - y)", "transcritical"),
        ("a x", "transcritical"),
    ],
)
def test_the_kind_of_a_crossing_does_not_depend_on_its_speed(equations, speed, rate, kind):
    rates = {"x": f"{speed}*({rate})", "y": "x^2 - y", "z": "y - z"}
    points = scan(equations, rates, "[-2, 2]", "-1:1.3").points
    crossings = [(p["kind"], p["a"]) for p in points if p["kind"] != "fold"]
    assert crossings == [(kind, pytest.approx(0, abs=1e-8))]


def test_a_scan_says_that_it_leaves_out_a_continuum(equations):
    rates = {"S": "-a S I + Q/10", "I": "a S I - I", "Q": "I - Q/10"}
    found = scan(equations, rates, "[0, 1]", "0.5:3")
    assert not found.points
    assert any("not isolated" in note for note in found.notes)


def test_a_letter_names_the_variable_of_that_name(equations):
    rates = {"y": "3 x - x^2 y", "x": "1 - 4 x + x^2 y"}
    found = explore(load_game(equations(rates, "[0, inf]")))
    assert (found.equilibria[0].x, found.equilibria[0].y) == (1, 3)
    assert found.cycle.mean_x == pytest.approx(1)
    assert not hasattr(found.cycle, "mean_z")
