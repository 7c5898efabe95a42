"""Models that are typed as equations, against published values, closed forms and plain SciPy."""

import json
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from replicate import InputError, bifurcations, explore, load_game, sweep

HALF, UNIT = "[0, inf]", "[0, 1]"
VAN_DER_POL = {"x": "y", "y": "mu (1 - x^2) y - x"}
BRUSSELATOR = {"x": "a - (b + 1) x + x^2 y", "y": "b x - x^2 y"}
PREY = {"x": "x (1 - x/K) - x y/(1 + x)", "y": "y (x/(1 + x) - 1/2)"}
NEURON = {"v": "v - v^3/3 - w + I", "w": "0.08 (v + 0.7 - 0.8 w)"}
SELKOV = {"x": "-x + a y + x^2 y", "y": "b - a y - x^2 y"}
WEITZ = {"x": "x (1 - x) (1 + x) (1 - 2 w)/0.1", "w": "w (1 - w) (3 x - 1)"}


def radial(growth):
    """A turn in 2 pi, with this relative growth of the radius, whose square is q."""
    growth = growth.replace("q", "(x^2 + y^2)")
    return {"x": f"-y + x ({growth})", "y": f"x + y ({growth})"}


@pytest.mark.parametrize(
    ("mu", "period"),
    # Amore, Boyd and Fernandez (2018), and for small mu the series 2 pi (1 + mu^2/16).
    [(1, 6.6632868593), (10, 19.0783695669), (100, 162.8370710924), (1e-6, 2 * math.pi)],
)
def test_the_periods_of_van_der_pol(equations, mu, period):
    found = explore(load_game(equations(VAN_DER_POL, mu=1)), mu)
    assert found.cycle.period == pytest.approx(period, rel=1e-9)
    assert (found.cycle.neutral, len(found.attractors)) == (False, 1)


@pytest.mark.parametrize(
    ("rates", "ranges", "parameters", "field"),
    [
        (
            BRUSSELATOR,
            HALF,
            {"a": 1, "b": 3},
            lambda x, y: (1 - 4 * x + x * x * y, 3 * x - x * x * y),
        ),
        (
            PREY,
            HALF,
            {"K": 4},
            lambda x, y: (x * (1 - x / 4 - y / (1 + x)), y * (x / (1 + x) - 0.5)),
        ),
        (
            NEURON,
            "[-inf, inf]",
            {"I": 0.5},
            lambda v, w: (v - v**3 / 3 - w + 0.5, 0.08 * (v + 0.7 - 0.8 * w)),
        ),
        (
            {"x": "-x + 3 tanh(x) - y", "y": "(exp(x/4) - 1 + 2 x - y)/sqrt(30)"},
            "[-inf, inf]",
            {},
            lambda x, y: (-x + 3 * math.tanh(x) - y, (math.exp(x / 4) - 1 + 2 * x - y) / 30**0.5),
        ),
    ],
)
def test_a_cycle_agrees_with_long_plain_integration(equations, rates, ranges, parameters, field):
    cycle = explore(load_game(equations(rates, ranges, **parameters))).cycle

    def peak(_, state):
        return field(*state[:2])[0]

    peak.direction = -1
    path = solve_ivp(
        lambda _, state: [*field(*state[:2]), *state[:2]],
        (0, 14 * cycle.period),
        [1, 1, 0, 0],
        "DOP853",
        events=peak,
        rtol=1e-11,
        atol=1e-12,
    )
    period, (before, last) = np.diff(path.t_events[0])[-1], path.y_events[0][-2:]
    assert cycle.period == pytest.approx(period, rel=1e-8)
    assert cycle.mean == pytest.approx((last - before)[2:] / period, rel=1e-7, abs=1e-8)
    assert cycle.max[0] == pytest.approx(last[0], rel=1e-8)


def neuron_hopf(sign):
    v = sign * math.sqrt(1 - 0.064)
    return (v + 0.7) / 0.8 - v + v**3 / 3


def selkov_hopf(sign):
    return math.sqrt((1 - 0.2 + sign * math.sqrt(1 - 0.8)) / 2)


@pytest.mark.parametrize(
    ("rates", "ranges", "parameters", "scanned", "expected"),
    [
        (BRUSSELATOR, HALF, {"a": 1.5, "b": 3}, {"b": "1:5"}, [(3.25, True)]),
        (PREY, HALF, {"K": 4}, {"K": "2:5"}, [(3, True)]),
        (
            SELKOV,
            HALF,
            {"a": 0.1, "b": 1},
            {"b": "0.1:1"},
            [(selkov_hopf(k), True) for k in (-1, 1)],
        ),
        (NEURON, "[-inf, inf]", {"I": 0}, {"I": "0:2"}, [(neuron_hopf(k), False) for k in (-1, 1)]),
        (VAN_DER_POL, "[-inf, inf]", {"mu": 1}, {"mu": "-1:1"}, [(0, None)]),
    ],
)
def test_hopf_points_have_their_closed_forms(
    equations, rates, ranges, parameters, scanned, expected
):
    points = bifurcations(load_game(equations(rates, ranges, **parameters)), **scanned).points
    found = [(p[next(iter(scanned))], p["supercritical"]) for p in points if p["kind"] == "hopf"]
    assert found == [(pytest.approx(value, abs=1e-9), sort) for value, sort in expected]


@pytest.mark.parametrize(
    ("rates", "scanned", "expected"),
    [
        ({"x": "a - x^2"}, "-1:2", [("fold", 0)]),
        ({"x": "a x - x^3"}, "-1:2", [("pitchfork", 0)]),
        ({"x": "a x - x^2", "y": "-y"}, "-1:2", [("transcritical", 0)]),
        (radial("a + 2 q - q^2"), "-2:0.5", [("cycle_fold", -1), ("hopf", 0)]),
    ],
)
def test_the_normal_forms_bifurcate_once_each(equations, rates, scanned, expected):
    points = bifurcations(load_game(equations(rates, a=1)), a=scanned).points
    assert [(p["kind"], p["a"]) for p in points] == [
        (k, pytest.approx(a, abs=1e-6)) for k, a in expected
    ]


def test_an_abrupt_fold_of_cycles_is_found_on_both_sides_of_a_symmetric_model(equations):
    points = bifurcations(load_game(equations(NEURON, I=0)), I="0.2:1.55").points
    low, high = (point["I"] for point in points if point["kind"] == "cycle_fold")
    assert (low, low + high) == pytest.approx((0.32418, 1.75), abs=3e-6)


def test_a_hopf_curve_is_traced_over_two_ranges(equations):
    found = bifurcations(load_game(equations(BRUSSELATOR, HALF, a=1, b=3)), a="0.5:2", b="1:6")
    (curve,) = found.curves
    assert curve["b"] == pytest.approx(1 + np.square(curve["a"]), abs=1e-7)


def test_the_model_of_weitz_has_a_centre(equations, cli):
    found = json.loads(cli("explore", "--game", equations(WEITZ, UNIT), "--json").out)
    (centre,) = (point for point in found["equilibria"] if point["focus"])
    assert (centre["exact"], centre["focus"]["nature"]) == (["1/3", "1/2"], "centre")
    assert centre["eigenvalues"][0] == [0, pytest.approx(math.sqrt(40 / 9))]
    assert (found["outcome"], found["cycle"]["neutral"], found["complete"]) == ("cycle", True, True)
    assert found["cycle"]["mean"] == pytest.approx([1 / 3, 1 / 2])


@pytest.mark.parametrize(
    ("growth", "nature", "exact", "outcome"),
    [
        ("-q/3", "stable weak focus", ("-1/3",), "equilibrium"),
        ("-q^2/7", "stable weak focus", ("0", "-1/7"), "equilibrium"),
        ("-q^3/1000000", "stable weak focus", ("0", "0", "-1/1000000"), "equilibrium"),
        ("q^2", "unstable weak focus", ("0", "1"), "blows_up"),
    ],
)
def test_a_weak_focus_is_no_cycle(equations, growth, nature, exact, outcome):
    found = explore(load_game(equations(radial(growth))), start=(0.5, 0))
    focus = found.equilibria[0].focus
    assert (focus.nature, focus.exact, found.outcome) == (nature, exact, outcome)


def test_a_spiral_that_floats_cannot_see_is_followed_in_more_digits(equations):
    model = load_game(equations(radial("e (1 - q)"), e=1e-15))
    table = sweep(model, e=[1e-15, 0], start=(0.8, 0))
    assert list(table.outcome) == ["cycle", "cycle"]
    cycle = explore(model, start=(0.8, 0)).cycle
    assert (cycle.neutral, cycle.max[0]) == (False, pytest.approx(1))


def test_cycles_inside_each_other_are_all_listed(equations):
    found = explore(load_game(equations(radial("-(q - 1) (q - 4) (q - 9)/300"))))
    assert sorted(one.cycle.max[0] for one in found.attractors) == pytest.approx([1, 3])


@pytest.mark.parametrize("x", [1.9, 2, 2.1, 2.2, 2.3])
def test_a_long_spiral_keeps_its_phase_when_it_falls_into_one_of_two_wells(equations, x):
    model = load_game(equations({"x": "y", "y": "x - x^3 - y/50"}))
    plain = solve_ivp(
        lambda _, s: [s[1], s[0] - s[0] ** 3 - s[1] / 50], (0, 300), [x, 0], "DOP853", rtol=1e-10
    )
    assert explore(model, start=(x, 0)).end == (np.sign(plain.y[0, -1]), 0)


@pytest.mark.parametrize(
    ("rates", "ranges", "start", "outcome", "words"),
    [
        ({"x": "x^2"}, "[-inf, inf]", [2], "blows_up", "t = 0.5."),
        ({"x": "exp(x)"}, HALF, [0], "blows_up", "t = 1."),
        ({"x": "x"}, HALF, [1], "unbounded", "without bound"),
        ({"x": "1", "y": "-y"}, "[-inf, inf]", [0, 1], "unbounded", "without bound"),
        (
            {"x": "-y", "y": "x"},
            UNIT,
            [0.5, 0],
            "leaves_range",
            "x leaves its range at t = 1.570796",
        ),
        ({"x": "-(x - 1)^2"}, "[-inf, inf]", [2], "equilibrium", "not hyperbolic"),
        (
            {"x": "x (1 - x - 2 y/(x + y))", "y": "y (x/(x + y) - 0.2)"},
            HALF,
            [0.042, 0.042],
            "equilibrium",
            "no derivative",
        ),
        ({"x": "x", "y": "-y"}, "[-inf, inf]", [0, 1], "equilibrium", "straight line"),
        (
            {"x": "x (1 - x) ((1 + 2 x) (1 - 2 w) + w x)", "w": "w (1 - w) (3 x - 1)"},
            UNIT,
            [0.5, 0.5],
            "heteroclinic",
            "loop of saddles",
        ),
    ],
)
def test_each_way_to_end_is_named(equations, rates, ranges, start, outcome, words):
    found = explore(load_game(equations(rates, ranges)), start=start)
    assert (found.outcome, words in found.notes[0]) == (outcome, True), found.notes


def test_an_epidemic_ends_at_its_final_size(equations):
    model = load_game(equations({"S": "-3 S I", "I": "3 S I - I", "R": "I"}, UNIT))
    left = brentq(lambda s: math.log(s / 0.9) + 3 * (1 - s), 1e-3, 0.3)
    assert explore(model, start=(0.9, 0.1, 0)).end == pytest.approx((left, 0, 1 - left), abs=1e-9)


def test_irrational_equilibria_are_all_enclosed(equations):
    found = explore(load_game(equations({"x": "tanh(3 y) - x", "y": "x - y"}, "[-2, 2]")))
    root = brentq(lambda x: math.tanh(3 * x) - x, 0.5, 1, xtol=1e-15)
    assert [p.at[0] for p in found.equilibria] == pytest.approx([-root, 0, root], abs=1e-14)
    assert ([p.exact for p in found.equilibria], found.complete) == ([None, ("0", "0"), None], True)


def test_three_variables_have_cycles(equations):
    rates = radial("1 - q") | {"z": "x - 2 z"}
    (only,) = explore(load_game(equations(rates))).attractors
    assert (only.cycle.period, only.cycle.max[2]) == pytest.approx((2 * math.pi, 5**-0.5))


def test_eight_competitors_rest_where_linear_algebra_says(equations):
    names = [f"n{k}" for k in range(8)]
    rates = {n: f"{n} (1 + {k}/20 - {n} - ({' + '.join(names)})/10)" for k, n in enumerate(names)}
    table = sweep(load_game(equations(rates, HALF, a=1)))
    wanted = np.linalg.solve(np.eye(8) + 0.1, 1 + np.arange(8) / 20)
    assert table.filter(like="mean_").to_numpy()[0] == pytest.approx(wanted)


def test_a_sum_is_the_same_as_its_closed_form(equations):
    rate = "1/2 - sum(j, 0, N, choose(N, j) x^j (1 - x)^(N - j) worth)"
    more = 'whole = ["N"]\ndefine.worth = "if(j >= 1, 1, 0)"'
    table = sweep(load_game(equations({"x": rate}, UNIT, more, N=2)), N=[1, 2, 30])
    assert list(table.mean_x) == pytest.approx([1 - 0.5 ** (1 / n) for n in (1, 2, 30)])


def test_a_sweep_resumes_to_the_same_file(equations, cli, tmp_path):
    out, game = tmp_path / "grid.csv", equations(BRUSSELATOR, HALF, a=1, b=3)
    command = "sweep", "--game", game, "--set", "b=1:3:9", "--out", out, "--jobs", 1
    assert cli(*command).status == 0
    whole = out.read_text("utf-8")
    assert whole.startswith("a,b,outcome,period,mean_x,mean_y\n1.0,1.0,equilibrium,,1,1\n")
    out.write_text(whole[:130], "utf-8", newline="")
    assert (cli(*command, "--resume").status, out.read_text("utf-8")) == (0, whole)
    game.write_text(game.read_text("utf-8").replace("b x -", "2 b x -"), "utf-8")
    assert "another grid or game" in cli(*command, "--resume").err


@pytest.mark.parametrize(
    ("rates", "ranges", "more", "message"),
    [
        ({"x": "y"}, {"x": UNIT, "y": UNIT}, "", "'equations.y' is missing"),
        ({"x": "1", "q": "1"}, {"x": UNIT}, "", "equations.q: there is no variable"),
        ({"x": "rate x"}, UNIT, "", "equations.x: the name 'rate' is unknown"),
        ({"x": "f"}, UNIT, 'define = { f = "g", g = "f" }', "define.f: .*in terms of itself"),
        ({"x": "x"}, "[1, 1]", "", "variables.x: the range from 1 to 1 is empty"),
        ({"x": "x"}, "[nan, 1]", "", "variables.x: an end is not a finite"),
        ({"x": "log(x - 1/2)"}, UNIT, "", "equations.x: .*undefined inside.*logarithm"),
        ({"x": "sqrt(x + 5000)"}, "[-inf, inf]", "", "equations.x: .*root of a negative"),
        ({"x": "1/(x - 0.4321)"}, UNIT, "", r"divides by zero \(at x = 0.4321\)"),
        ({"x": "1/((x - 0.37)^2 + (y - 0.21)^2)", "y": "1"}, UNIT, "", "x = 0.37, y = 0.21"),
        ({"x": "choose(x, 2)"}, UNIT, "", "equations.x: choose needs whole"),
        ({"x": "sum(x, 0, 2, x)"}, UNIT, "", "the index 'x' has a meaning already"),
        (
            {"x": "f"},
            UNIT,
            'define = { f = "j", g = "sum(j, 0, 1, f)" }',
            "the name 'j' is unknown",
        ),
        ({"x": "__import__('os')"}, UNIT, "", "equations.x: the character"),
        ({"x": "x"}, UNIT, 'strategies = ["A", "B"]', "either 'strategies', or"),
    ],
)
def test_a_bad_file_is_refused_with_its_key_and_the_cause(equations, rates, ranges, more, message):
    path = equations(rates, ranges, more)
    with pytest.raises(InputError, match=f"{path.name}: .*{message}"):
        load_game(path)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["explore", "--start", "0.5,2"], "variables.w: the start w = 2 is outside the range"),
        (["explore", "--start", "0.5"], "a value for each of x, w"),
        (["explore", "--mu", "0.1"], "no parameter 'mu'"),
        (["finite", "--population", "10", "--beta", "1"], "no finite population"),
    ],
)
def test_a_bad_command_is_refused(equations, cli, words, message):
    done = cli(*words, "--game", equations(WEITZ, UNIT))
    assert (done.status, message in " ".join(done.err.split())) == (2, True), done


@pytest.mark.parametrize(
    "rates", [{"x": "1 - x^2"}, radial("1 - q") | {"z": "-z"}, radial("1 - q")]
)
def test_explore_draws_any_number_of_variables(equations, cli, tmp_path, rates):
    assert cli("explore", "--game", equations(rates), "--plot", tmp_path / "a.png").status == 0
    assert (tmp_path / "a.png").stat().st_size > 10_000


def test_a_game_may_still_use_the_words_that_equations_have_taken(matrix):
    game = matrix([["sum(1 + tanh)", 0, 0], [0, 0, 0], [0, 0, 1]], sum=2, tanh=1)
    assert (0.2, 0, 0.8) in [pytest.approx(point.at) for point in explore(game, 0).equilibria]


@pytest.mark.parametrize(
    ("rates", "scanned"), [(BRUSSELATOR, {"b": "1.8:2.2"}), (PREY, {"K": "2.9:3.1"})]
)
def test_a_cycle_that_shrinks_to_a_point_has_no_fold(equations, rates, scanned):
    points = bifurcations(load_game(equations(rates, HALF, a=1, b=2, K=3)), **scanned).points
    assert [point["kind"] for point in points] == ["hopf"]


@pytest.mark.parametrize(
    ("rates", "places"),
    [
        ({"x": "y", "y": "exp(-2 x) - exp(-x) - y/10"}, [(0, 0)]),
        ({"x": "y", "y": "-x exp(-x^2) - y/10"}, [(0, 0)]),
        ({"x": "1 - tanh(x)"}, []),
        ({"x": "x exp(-x)"}, [(0,)]),
        ({"x": "x - tanh(x)"}, [(0,)]),
    ],
)
def test_a_tiny_rate_is_no_equilibrium(equations, rates, places):
    found = explore(load_game(equations(rates)))
    assert [point.at for point in found.equilibria] == places
    assert not any("continuum" in note for note in found.notes)


def test_an_irrational_curve_of_equilibria_is_a_continuum(equations):
    found = explore(load_game(equations({"x": "y - exp(x)", "y": "exp(x) - y"})), start=(1, 0))
    assert (found.end, found.equilibria) == (pytest.approx((0, 1), abs=1e-9), ())


@pytest.mark.parametrize(("edge", "outcome"), [(0.9999999, "leaves_range"), (1.0000001, "cycle")])
def test_an_orbit_that_grazes_an_edge_is_seen_to_leave(equations, edge, outcome):
    model = load_game(equations({"x": "y", "y": "-x"}, {"x": f"[-2, {edge}]", "y": "[-2, 2]"}))
    assert explore(model, start=(0, 1)).outcome == outcome


@pytest.mark.parametrize(
    ("rate", "exponent"), [("5 (1 - z)", -5), ("x - 30 z", -10), ("-z/9", -1 / 9)]
)
def test_a_tiny_multiplier_keeps_its_digits(equations, rate, exponent):
    cycle = explore(load_game(equations(radial("5 (1 - q)") | {"z": rate}))).cycle
    assert cycle.log_multiplier == pytest.approx(2 * math.pi * exponent, rel=1e-4)


def test_one_centre_has_one_family(equations):
    assert len(explore(load_game(equations({"x": "y", "y": "1 - exp(x)"}))).attractors) == 1


@pytest.mark.parametrize(
    ("rate", "outcome"),
    [
        ("x^1.01", "blows_up"),
        ("x log(x)", "unresolved"),
        ("sqrt(x)", "unbounded"),
        ("-1/x", "leaves_range"),
    ],
)
def test_growth_is_called_a_blow_up_only_if_it_is_plainly_one(equations, rate, outcome):
    assert explore(load_game(equations({"x": rate}, HALF)), start=[2]).outcome == outcome


def test_a_cycle_that_attracts_from_one_side_says_so(equations):
    found = explore(load_game(equations(radial("(q - 1)^2"))), start=(0.5, 0))
    assert (found.outcome, "one side only" in found.notes[0]) == ("cycle", True)
