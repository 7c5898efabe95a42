"""Verdicts and figures for models that are typed as equations."""

import json
import math
from fractions import Fraction

import pytest
from flint import arb, fmpq
from scipy.integrate import solve_ivp

from replicate import check
from replicate.base.balls import working_precision
from replicate.base.errors import ComputationError
from replicate.claims.measures.confirmation import Meter
from replicate.dynamics.analysis import Analysis
from replicate.dynamics.engines.choice import load_engine
from replicate.model.game_files.reading import read_game
from replicate.proof.confined import ConfinedStatements
from replicate.proof.equation_theory import theory_of_equations
from replicate.proof.kernel.focus import lyapunov_coefficient, taylor_coefficients
from replicate.proof.prover import smt
from replicate.proof.prover.function_facts import exponential_facts

VOLTERRA = {"x": "x (a - y)", "y": "y (x - 2)"}
BRUSSELATOR = {"x": "a - (b + 1) x + x^2 y", "y": "b x - x^2 y"}
INSIDE = ["a > 0", "x > 0", "y > 0"]


@pytest.mark.parametrize(
    ("domain", "statement", "truth"),
    [
        (INSIDE, "along_flow(x - 2 log(x) + y - a log(y)) = 0", True),
        (INSIDE, "along_flow(x - log(x) + y - a log(y)) = 0", False),
        (INSIDE, "along_flow(x^2 y^a exp(-x - y)) = 0", True),
        (INSIDE, "slope(x_dot/(x y), x) + slope(y_dot/(x y), y) = 0", True),
        (INSIDE, "J_xy = -x", True),
        (["a > 0", "x = 2", "y = a"], "determinant = 2 a", True),
        (["a > 0"], "second_lyapunov(x_dot, y_dot, x = 2, y = a) = 0", True),
        (["a > 0"], "lyapunov(x_dot, y_dot, x = 2, y = a) < 0", False),
        # Dividing both rates by one factor keeps the orbits, and so the centre.
        (["a = 1"], "lyapunov(x_dot/(1 + x), y_dot/(1 + x), x = 2, y = a) = 0", True),
        (["a = 1"], "second_lyapunov(x_dot/(x + y), y_dot/(x + y), x = 2, y = a) = 0", True),
        (["a > 0"], "lyapunov(x_dot/(x + y), y_dot/(x + y), x = 2, y = a) < 0", False),
        (["x < 1"], "x^2 < 1", True),  # within its range
        (["x > 0"], "log(x) <= x - 1", True),
        (["x > 0"], "log(x) < x - 1", False),
        (["x > 0"], "tanh(x) < x", True),
        (["x > 0"], "exp(x) > 1 + 2 x", False),
        (["x > 0", "y > 0"], "log(x y) = log(x) + log(y)", True),
        (["x > 0", "y > 0"], "log(x + y) = log(x) + log(y)", False),
        (["x > 0", "y > 0"], "exp(x) exp(y) = exp(x + y)", True),
        (["x > 0", "y > 0"], "sqrt(x y) <= (x + y)/2", True),
        (["x > 0"], "slope(sqrt(x), x) = 1/(2 sqrt(x))", True),
        (["x > 0"], "slope(x^a, x) = a x^(a - 1)", None),  # a has no line
        (["x > 0", "a > 0"], "slope(x^a, x) = a x^(a - 1)", True),
        (["x = 1"], "exp(x) < 2.7182818", False),
        (["x = 1"], "pi x > 3.14159", True),
        (["x >= 0"], "log(x) < x", None),  # undefined at 0
        (["x > 1"], "exp(log(x)/3)^3 > x", None),  # false, by a tie that balls cannot show
        (["N = 1 to 6", "x > 0"], "sum(j, 0, N, choose(N, j) x^j) = (1 + x)^N", True),
        (["N = 1 to 6", "x > 0"], "sum(j, 1, N, j) < 21", False),
    ],
)
def test_a_statement_gets_the_right_verdict_or_none(equations, domain, statement, truth):
    file = read_game(equations(VOLTERRA, "[0, inf]", 'whole = ["N"]', a=1, N=2))
    statements = ConfinedStatements(theory_of_equations(file), domain, {})
    if truth is None:
        with pytest.raises(ComputationError) as raised:
            statements.decide(statement)
        assert "disagree" not in str(raised.value)
    else:
        assert statements.decide(statement).reading.holds == truth


@pytest.mark.parametrize("argument", ["-30", "-2", "-1/1000", "0", "1/1000", "1/2", "3", "40"])
def test_the_facts_about_exp_are_true(argument):
    with working_precision(300):
        value = arb(fmpq(argument)).exp().mid().fmpq()
    numbers = (smt.number(Fraction(str(one))) for one in (argument, value))
    assert smt.Solver().find([], exponential_facts(*numbers)) is not None


def test_the_second_lyapunov_coefficient_is_the_drift_of_a_lap():
    def rates(x, y):  # in skewed coordinates; the shift cancels the first coefficient
        a, b = x, y + x / 2
        cubic = shift * (a * a + b * b)
        da, db = -b - a * a + 7 * a * b + 2 * b * b + cubic * a, a + a * a + 3 * a * b + cubic * b
        return da, db - da / 2

    shift = fmpq(0)
    shift = -lyapunov_coefficient(*taylor_coefficients(rates, [fmpq(0)] * 2, 3), 1)
    p, q = taylor_coefficients(rates, [fmpq(0)] * 2, 5)
    assert lyapunov_coefficient(p, q, 1) == 0
    second, shift, size = float(lyapunov_coefficient(p, q, 2)), float(shift), 0.002

    def back(time, state):
        return state[1] + state[0] / 2 if time > 1 else 1

    back.terminal, back.direction = True, 1
    lap = solve_ivp(
        lambda _, s: rates(*s),
        (0, 9),
        [size, -size / 2],
        "DOP853",
        events=back,
        rtol=3e-14,
        atol=1e-18,
    )
    assert lap.y[0, -1] - size == pytest.approx(2 * math.pi * second * size**5, rel=0.1)


CLAIMS = {
    "cycle": (
        "proved_cycle",
        "grid = { b = 3 }",
        "abs(period - 7.15691992) < 1e-7",
        "period < 7",
        "proof",
    ),
    "hopf": (
        "proved_hopf",
        "grid = { a = 2, from_b = 1, to_b = 9 }",
        "abs(critical - 5) + abs(frequency - 2) + abs(crossing_speed - 1/2) < 1e-8",
        "lyapunov > 0",
        "proof",
    ),
    "focus": ("equilibria", "grid = { b = 2 }", "lyapunov_1 = -3/8", "growth < 0", "proof"),
    "search": (
        "fate",
        'domain = ["1/2 < a < 2", "1/10 < b < 2 + a^2"]\npoints = 100',
        "abs(mean_x - a) < 1e-6",
        "abs(mean_y - b/a) < 1e-6",
        "numerical",
    ),
    "one": ("attractors", "grid = { b = [1, 3] }", "count = 1", "cycles = 1", "numerical"),
}
FIGURES = {
    "phase_plane": "b = [1, 3]\nbasins = false",
    "time_series": "starts = [[1, 1], [2, 1]]",
    "fate_map": 'a = "0.5:2:4"\nb = "1:4:4"\ncurves.Hopf = ["b = 1 + a^2"]',
    "attractor_map": 'a = "0.5:2:3"\nb = "1:4:3"',
    "bifurcation_diagram": 'b = "1:3:6"\nvariable = "y"',
    "measure_curves": 'measure = "cycle"\ncolumns = ["period"]\nb = "2.5:3:3"',
    "formula": 'formulas.rate = "at(x_dot, y = 1)"\nx = "0:4:5"',
}


def test_a_study_of_equations_is_judged_and_drawn(equations, cli, tmp_path):
    configs = tmp_path / "study" / "configs"
    for folder in "games", "claims", "figures", "../golden":
        (configs / folder).mkdir(parents=True)
    equations(BRUSSELATOR, "[0, inf]", a=1, b=3).rename(configs / "games" / "model.toml")
    (configs / "study.toml").write_text('title = "A test"\ngame = "model"', "utf-8")
    for name, (measure, where, true, false, _) in CLAIMS.items():
        text = f"""location = "here"
            statement = "It holds."
            controls = [{{ statement = "No.", checks.one.require = ["{false}"] }}]
            [checks.one]
            measure = "{measure}"
            require = ["{true}"]
            {where}"""
        (configs / "claims" / f"{name}.toml").write_text(text, "utf-8")
    for kind, parameters in FIGURES.items():
        text = f'kind = "{kind}"\ntitle = "A"\ncaption = "B"\nalt = "C"\n[parameters]\n{parameters}'
        (configs / "figures" / f"{kind}.toml").write_text(text, "utf-8")
    done = cli("all", "--root", configs.parent, "--jobs", 1)
    assert "0 ended in an error" in done.out, done
    report = json.loads((configs.parent / "build" / "report.json").read_text("utf-8"))
    found = {claim["id"]: (claim["verdict"], claim["evidence"]) for claim in report["claims"]}
    assert found == {name: ("reproduced", parts[-1]) for name, parts in CLAIMS.items()}
    rates = (configs.parent / "build" / "data" / "formula" / "curves.csv").read_text("utf-8")
    assert rates.split() == ["x,rate", "0,1", "1,-2", "2,-3", "3,-2", "4,1"]


def test_the_second_paper_has_no_python_and_its_centre_is_proved(root):
    study = root / "examples" / "risk-feedback"
    assert not list(study.rglob("*.py"))
    found = check(study, ["linear-limit-cycle", "tragedy-always-stable"], jobs=1)
    verdicts = [claim["verdict"] for claim in found.claims.values()]
    assert (found.passed, verdicts) == (True, ["not_reproduced", "reproduced"])


def test_a_list_that_may_be_incomplete_refutes_no_count(equations):
    rates = "x log(x) log(1e12/x)", "x/1e12 - log(x)"  # each has a second root beyond 1e9
    files = (read_game(equations({"x": rate}, "[0, inf]")) for rate in rates)
    factored, open_ = (Meter(file, load_engine()).read("equilibria", [{}])[0][0] for file in files)
    assert (factored, open_.low in {1, 2}, open_.high) == (2, True, math.inf)


def test_a_drawn_series_misses_no_spike(equations):
    model = read_game(equations({"x": "y", "y": "100 (1 - x^2) y - x"})).at({})
    _, places = Analysis(model).drawn_orbit((2, 0), 400)
    assert (places[:, 1].min(), places[:, 1].max()) == pytest.approx((-133.8, 133.8), abs=0.5)
