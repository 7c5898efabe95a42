"""What the kernel confirms of equilibria, and what it must leave open."""

import math
import pickle
from random import Random

import numpy as np
import pytest
from flint import arb, fmpq

from replicate import check, explore, load_game
from replicate.base.balls import working_precision
from replicate.claims.measures import equilibria
from replicate.dynamics.analysis import Analysis
from replicate.formula.circuit import Circuit
from replicate.proof.kernel.equilibria.certificate import Certificate, certify
from replicate.proof.kernel.equilibria.field import Field
from replicate.proof.kernel.equilibria.spectrum import inertia_of

LINE, HALF, UNIT = "[-inf, inf]", "[0, inf]", "[0, 1]"
WEDGE = {k: f"if(y > x and y < 1.001 x, {k}, -{k})" for k in "xy"}


@pytest.fixture
def judged(tmp_path):
    """The verdict and the evidence of a claim on the measure `equilibria`."""

    def judge(game, require, grid="{}"):
        for folder in "configs/games", "configs/claims", "golden":
            (tmp_path / folder).mkdir(parents=True, exist_ok=True)
        (tmp_path / "configs/games/game.toml").write_text(game, "utf-8")
        (tmp_path / "configs/claims/claim.toml").write_text(
            f"""
            game = "game"
            location = "Section 1"
            statement = "The lines hold."
            checks.main = {{ measure = "equilibria", grid = {grid}, require = {require} }}
            controls = [{{ statement = "False.", checks.main.require = ["count < -1"] }}]
            """,
            "utf-8",
        )
        claim = check(tmp_path).claims["claim"]
        return claim["verdict"], claim["evidence"] if claim["verdict"] else claim["error"]

    return judge


@pytest.mark.parametrize(
    ("rates", "ranges", "require"),
    [
        # Ties at irrational points take exact algebra.
        ({"x": "(x^2 - 2)^2"}, LINE, ["count = 2", "attractors + repellers = 0"]),
        ({"x": "x^2 - 2", "y": "y^2 - 2"}, LINE, ["count = 4", "attractors = 1", "repellers = 1"]),
        ({"x": "x^2 + y^2 - 3", "y": "x^2 - y^2 + x^2 y^2"}, LINE, ["count = 4"]),
        ({"x": "y + (x^2 - 2)^2", "y": "2 - x^2"}, {"x": HALF, "y": LINE}, ["growth = 0"]),
        ({"x": "x^2 - y^3", "y": "x y + y^4"}, "[-0.5, 0.5]", ["count = 1", "stable = 0"]),
        # A curve that only touches the ranges, and one that is a single point.
        ({"x": "x^2 + y^2", "y": "(x^2 + y^2) y"}, UNIT, ["total = 1", "count = 0"]),
        ({"x": "x + y - 2", "y": "x + y - 2"}, UNIT, ["total = 1", "count = 0"]),
        # Nothing is too small or too near an edge.
        ({"x": "1 - exp(-3000) - x"}, UNIT, ["count = 1"]),
        ({"x": "1 + exp(-3000) - x"}, UNIT, ["total = 0"]),
        ({"x": "(1/2 - x) exp(-5000)"}, UNIT, ["attractors = 1"]),
        ({"x": "tanh(3 x) - x"}, LINE, ["count = 3", "attractors = 2", "complete = 1"]),
        ({"x": "2 x^2.5/(1 + x^2.5) - x/4 + 1/9"}, HALF, ["complete = 1"]),
        ({"x": "x^2 - 2/10^320"}, HALF, ["x (10^40)^4 > 1.41", "growth (10^40)^4 > 2.8"]),
        # Switches.
        ({"x": "abs(x) - 2 x"}, LINE, ["count = 1", "attractors = 0"]),
        ({"x": "-abs(x)"}, UNIT, ["total = 1", "stable = 1"]),
        ({"x": "x abs(x) - x"}, LINE, ["count = 3", "attractors = 1", "repellers = 2"]),
        ({"x": "if(x > 1/2, -1, 1)"}, UNIT, ["total = 0"]),
        ({"x": "if(x > 0, 1 + max(sqrt(x), 2 sqrt(x)), 1 + x)"}, LINE, ["count = 1", "x = -1"]),
        ({"x": "x (1/x - 2)"}, HALF, ["count = 1"]),
        # A list that may be incomplete proves a least number.
        ({"x": "x - tanh(x)"}, LINE, ["count >= 1"]),
        ({"x": "x - x^3", "y": "y - y^3", "z": "tanh(z) - z"}, LINE, ["count >= 9"]),
        ({"x": "x (1 - x^2 - y^2)", "y": "y (1 - x^2 - y^2)"}, LINE, ["repellers >= 1"]),
        # A continuum on an edge, and a sum that is too long to factor.
        ({"S": "-2 S I", "I": "2 S I - I", "R": "I"}, UNIT, ["count = 0"]),
        ({"x": "sum(k, 1, 600, 1/(x + k)) - 1"}, HALF, ["count = 1"]),
    ],
)
def test_the_kernel_proves(judged, equations, rates, ranges, require):
    assert judged(equations(rates, ranges).read_text("utf-8"), require) == ("reproduced", "proof")


@pytest.mark.parametrize(
    ("rates", "ranges", "require"),
    [
        ({"x": "-x log(x)"}, HALF, ["total = 2"]),
        ({"x": "-x (1 + sqrt(x))"}, UNIT, ["stable = 1"]),
        ({"x": "1 - x - x^2", "y": "y (y^(1/3) - 1)"}, HALF, ["stable = 1"]),
    ],
)
def test_what_only_the_solver_sees_is_numerical(judged, equations, rates, ranges, require):
    found = judged(equations(rates, ranges).read_text("utf-8"), require)
    assert found == ("reproduced", "numerical")


@pytest.mark.parametrize(
    ("rates", "require", "words"),
    [
        ({"x": "x - tanh(x)"}, ["count = 1"], "there may be more"),
        ({"x": "exp(x - 1) - x + 10^(-80)"}, ["count >= 1"], "there may be more"),
        ({"x": "x - tanh(x)"}, ["x = 0"], "there may be more"),
        (WEDGE, ["attractors = 1"], "could not be confirmed"),
        ({"x": "(exp(x) - 2)^2"}, ["attractors = 0"], "could not be confirmed"),
        ({"x": "(log(4) - 2 log(2)) x - x^3"}, ["count = 1"], "there may be more"),
    ],
)
def test_a_tie_in_balls_is_undecided(judged, equations, rates, require, words):
    verdict, error = judged(equations(rates).read_text("utf-8"), require)
    assert (verdict, words in error) == (None, True), error


HAWK_DOVE = 'strategies = ["H", "D"]\nmatrix = [[-1, 2], [0, 1]]'
CYCLIC = 'strategies = ["R", "P", "S"]\nmatrix = [[0, -1, 1], [1, 0, -1], [-1, 1, 0]]'
CROWDING = 'strategies = ["A", "B", "C", "D"]\nmatrix = ' + str((-np.eye(4, dtype=int)).tolist())


@pytest.mark.parametrize(
    ("game", "require"),
    [
        (HAWK_DOVE, ["x_stable = 1/2", "attractors = 1"]),
        (CYCLIC, ["count = 1", "growth = 0", "x = 1/3"]),
        (CROWDING, ["attractors = 1", "x_A = 1/4"]),
    ],
)
def test_games_are_certified_too(judged, game, require):
    assert judged(game, require, "{ mu = 0 }") == ("reproduced", "proof")


def test_no_small_eigenvalue_of_a_game_is_taken_for_zero_on_a_grid(judged):
    game = 'strategies = ["A", "B"]\nparameters.a = 1\nmatrix = [["1 + a", 0], [1, 1]]'
    found = judged(game, ["repellers = 1"], "{ mu = 0, a = [1e-29, 2e-29] }")
    assert found == ("reproduced", "numerical")


def test_a_count_at_an_irrational_transcritical_point_is_undecided(judged, equations):
    game = equations({"x": "x (a^2 - 2 - x)"}, a=1).read_text("utf-8")
    verdict, error = judged(game, ["count = 2"], '{ a = "sqrt(2)" }')
    assert (verdict, "had to be rounded" in error) == (None, True)
    assert judged(game, ["count = 2"], '{ a = "sqrt(3)" }') == ("reproduced", "numerical")


@pytest.mark.parametrize(
    ("size", "nature"),
    [("exp(-x^2)", "stable weak focus"), ("exp(-400)", "centre, or a very weak focus")],
)
def test_a_tiny_damping_makes_no_centre(equations, size, nature):
    rates = {"x": f"x (1 - y - (x - 1)^7 {size})", "y": "y (x - 1)"}
    points = Analysis(load_game(equations(rates, "[0, 1000]"))).equilibria.points
    assert [point.focus.nature for point in points if point.focus] == [nature]


def test_a_solver_that_miscounts_gets_no_verdict(judged, monkeypatch):
    counted = Analysis.counted_equilibria
    monkeypatch.setattr(equilibria, "_remembered", equilibria._remembered.__wrapped__)
    monkeypatch.setattr(Analysis, "counted_equilibria", lambda it: counted(it)._replace(points=[]))
    verdict, error = judged(CYCLIC, ["count = 0"], "{ mu = 0 }")
    assert (verdict, "the solver and the kernel differ" in error) == (None, True), error


def test_only_the_kernel_makes_a_certificate():
    with pytest.raises(TypeError, match="only the kernel"):
        Certificate(object(), [], [], [], None)


def test_a_bad_guess_adds_no_root():
    x = Circuit().input("x")
    field = Field({"x": (None, None)}, [x - x.circuit.function("tanh", x)])
    found = certify(field, lambda: [[arb(guess)] for guess in (0, 1e-30, 7, math.inf)])
    assert [point.place for point in found.points] == [[0]]


def test_the_routh_hurwitz_count_agrees_with_the_eigenvalues_of_small_whole_matrices():
    random = Random(0)
    for _ in range(400):
        size = random.randint(1, 5)
        matrix = [[random.choice([-1, 0, 0, 1]) for _ in range(size)] for _ in range(size)]
        real = np.linalg.eigvals(matrix).real
        right = sum(real < -5e-3), sum(abs(real) <= 5e-3), sum(real > 5e-3)
        with working_precision(256):
            assert inertia_of([[fmpq(v) for v in row] for row in matrix]) == right, matrix
            assert inertia_of([[v * arb.pi() for v in row] for row in matrix]) in {right, None}


@pytest.mark.parametrize(
    ("rates", "ranges", "kinds"),
    [
        ({"x": "y", "y": "-x + if(x > 0, 0.3 y, -0.1 y)"}, LINE, {(0, 0): "singular"}),
        ({"x": "x^2.516/(2^2.516 + x^2.516) - 4 x"}, HALF, {(0,): "stable node"}),
        ({"x": "-x log(x)"}, HALF, {(0,): "singular", (1,): "stable node"}),
        ({"x": "x (x^(-1.5) - 1)"}, HALF, {(1,): "stable node"}),
        ({"x": "(1 - exp(-x))/x"}, UNIT, {}),
        (WEDGE, LINE, {(0, 0): "undecided"}),
        ({"x": "if(y > 0, -x, x)", "y": "-y"}, UNIT, {(0, 0): "undecided"}),
        ({"x": "-x + 3 x^3 y/(x^4 + y^2)", "y": "-y"}, UNIT, {(0, 0): "undecided"}),
        ({"x": "-x + 1e-10 sqrt(x^2)"}, "[-1, 1]", {(0,): "singular"}),
        ({"x": "x^0.001 log(x)"}, UNIT, {(0,): "singular", (1,): "unstable node"}),
        ({"x": "x (2 x^0.00000000000001 - 3)"}, UNIT, {(0,): "stable node"}),
    ],
)
def test_explore_lists_the_points_where_the_rates_are_not_smooth(equations, rates, ranges, kinds):
    found = Analysis(load_game(equations(rates, ranges))).equilibria
    assert [(point.at, point.kind) for point in found.points] == list(kinds.items())


@pytest.mark.parametrize(
    ("rates", "ranges", "places", "has_a_continuum"),
    [
        ({"x": "x (min(1, x/y) - 1/2)", "y": "-y"}, UNIT, [(0, 0)], False),
        (
            dict.fromkeys("xy", "(x - 3709/10007)^2 + (y - 1/2)^2"),
            UNIT,
            [(3709 / 10007, 0.5)],
            False,
        ),
        (dict.fromkeys("xy", "x^2 + y^2"), "[-0.3709, 0.6298]", [(0, 0)], False),
        ({"x": "y - (exp(x) - 1 - x)^16", "y": "-y"}, "[-1, 1]", [(0, 0)], False),
        ({"x": "sqrt(x)^2 - x"}, "[1, 9]", [], True),
        ({"x": "10^200 - x/10^200"}, HALF, [], False),
        ({"x": "x/(1 - exp(-x))", "y": "x (1 - y)"}, UNIT, [], False),
        ({"x": "x (1 - x^2 - y^2)", "y": "y (1 - x^2 - y^2)"}, LINE, [(0, 0)], True),
        ({"x": "2 - exp(x) exp(y)", "y": "2 - exp(x + y)"}, UNIT, [], True),
        (
            {"x": "(x (x - 1) (x - 2) (x - 3) (x - 4))^2 (exp(x) - 1 - x)"},
            "[-1, 6]",
            [(k,) for k in range(5)],
            False,
        ),
    ],
)
def test_each_isolated_point_is_listed_once(equations, rates, ranges, places, has_a_continuum):
    found = Analysis(load_game(equations(rates, ranges))).equilibria
    assert ([point.at for point in found.points], bool(found.continua)) == (places, has_a_continuum)


def test_a_result_can_be_sent_to_another_process(equations):
    found = explore(load_game(equations({"x": "x (1 - x)"}, UNIT)))
    assert pickle.loads(pickle.dumps(found)).equilibria == found.equilibria
