from fractions import Fraction

import pytest
import z3

from replicate import ComputationError
from replicate.claims.checks.algebra import run
from replicate.claims.spec import AlgebraCheck
from replicate.formula.syntax import parse_expression
from replicate.joker.quantities import THEORY
from replicate.proof import supervisor
from replicate.proof.algebra.conditions import Condition
from replicate.proof.algebra.printing import formula_text
from replicate.proof.confined import ConfinedStatements
from replicate.proof.errors import DisagreementError
from replicate.proof.prover import decide
from replicate.proof.prover.facts import order_facts, power_facts, sharper_power_facts

SERIES = "n >= 2; 0 < z < 1"
GAME = "n >= 2; 1 < r < n; d > 0"
QUANTITIES = sorted(THEORY.names - set(THEORY.variables))


def lines(domain):
    return [line.strip() for line in domain.split(";") if line]


def decided(domain, statement):
    check = AlgebraCheck(domain=lines(domain), show=[statement])
    return run("check", check, {}, THEORY, whole=True).lines[0]


PLAIN = [
    ("0 < x < 1", "x^2 < x", True),
    ("0 < x < 1", "(x - 1/2)^2 >= 0", True),
    ("0 < x < 1", "(x - 1/2)^2 > 0", False),
    ("0 < x < 1", "(x - 0.123456)^2 > 1e-20", False),
    ("x < 0", "x^3 < 0", True),
    ("r > 1; 0 < d < r", "d/r < 1 < r", True),
    ("r > 0", "r^2 > 1 iff r > 1", True),
    ("r > 0", "r^2 > 2 iff r > 1", False),
    ("r > 0", "r >= 1 iff r > 1", False),
    ("x > 0; z > 0", "x^2 - x*z + z^2 > 0", True),
    ("x > 0; z > 0; x + z < 1", "x*y*z <= 1/27", True),
    ("x > 0; z > 0; x + z < 1", "x*y*z < 1/27", False),
    ("x + z = 1; x > 0", "x*z <= 1/4", True),
    (SERIES, "slope(slope(z^n, z), z) = n*(n - 1)*z^(n - 2)", True),
    (SERIES, "0 < z^(n + 1) < z^n < 1", True),
    (SERIES, "G > n/2", False),
    ("n >= 2; z > 1", "G > n", True),
    # In polar form this flow is A' = -A^3.
    ("", "lyapunov(-z - x*(x^2 + z^2), x - z*(x^2 + z^2), x = 0, z = 0) = -1", True),
]
DEPENDENCE = [
    ("n = 2 to 6; 0 < z < 1", "at(G, n = n + 1) = G", False),
    ("n = 2 to 6; 0 < z < 1", "at(G, n = n + 1) = G + z^n", True),
    ("n = 4; 0 < z < 1", "drop_zn(G) = 1/(1 - z)", True),
    ("n = 3 to 5; r > 0", "slope(r/n, n) < 0", True),
    ("n = 3; r > 0", "limit(r/n, n) = 0", True),
    ("n >= 2; r > 1; 0 < z < 1; 0 < f < 1", "J_vu < 0", True),  # mu drops out
    ("x = 2", "slope(x^2, x) = 4", True),
    ("x = 2", "at(x^2, x = 3) = 9", True),
    ("z = 1/2; n >= 2", "mean(j) = (n - 1)/2", True),
    ("a >= 2; 0 <= b <= a", "at(choose(a, b), b = 1) = a", True),
    ("a >= 2; 0 <= b <= a", "at(choose(a, b), a = a + 1) = choose(a, b)", False),
]
SIDE_CONDITIONS = [
    ("0 <= d", "limit((d*M + 1)/(d*M + 2), M) = 1", False),
    ("0 < d", "limit((d*M + 1)/(d*M + 2), M) = 1", True),
    ("a >= 0; b >= 0", "choose(a, b) >= 1", False),
    ("a >= 0; b >= 0", "choose(a + 1, b + 1) = choose(a, b) + choose(a, b + 1)", True),
    ("a > 2; 0 < b < a", "choose(a, b) = choose(a - 1, b)", False),
]
ENDS = [
    ("0 <= x < 1", "x^2 < x", False),
    ("0 <= x <= 1", "x^2 <= x", True),
    ("n >= 2; 0 <= z <= 1", "1 <= G <= n", True),
    ("n >= 2; 0 <= z <= 1", "G < n", False),
    ("n >= 1; 0 < z < 1", "G > 1", False),
    ("n = 2 to 9; 0 < z < 1", "n < 9", False),
    (f"{GAME}; x = 0; z = 1", "P_C - P_D = r - 1", True),
    (f"{GAME}; x = 0; z = 1", "slope(P_D, z) = -d*n*(n - 1)/2", True),
    (GAME, "at(P_C, z = 1, x = 0) = at(P_C, x = 0, z = 1)", True),
    ("n >= 2", "at((1 - z^n)/(1 - z), z = 1) = n", True),
    ("0 <= x <= 1", "1/x > 2", False),  # undefined at 0, but false at 1
]
EXACT_AND_WHOLE = [
    ("", "0.1 + 0.2 = 0.3", True),
    ("x > 0", "x = x + 1e-25", False),
    ("a >= 0", "a^2 >= a", True),
    ("x >= 0", "x^2 >= x", False),
    ("n > 2", "n >= 3", True),
    ("n >= 2; M > n", "M - n >= 1", True),
    ("a >= 0", "2*a != 1", True),
    ("a >= 0", "2^a > a", True),
]


@pytest.mark.parametrize(
    ("domain", "statement", "holds"), PLAIN + DEPENDENCE + SIDE_CONDITIONS + ENDS + EXACT_AND_WHOLE
)
def test_statements_are_proved_or_refuted(domain, statement, holds):
    assert decided(domain, statement).holds is holds


@pytest.mark.parametrize(
    ("domain", "statement", "message"),
    [
        ("0 < x < 1", "1/(x - 0.123456)^2 > 0", "undefined at x = 1929/15625"),
        ("0 <= x <= 1", "(x^2 - 1)/(x - 1) = x + 1", "undefined at x = 1,"),
        ("n >= 2; 0 <= z <= 1", "(1 - z^n)/(1 - z) = G", "undefined at n = .*, z = 1"),
        ("d >= 0", "limit(d*M, M) = 0", "no finite limit"),
        ("d >= 0", "solve(d*x - d, x) = 1", "undefined at d = 0"),
        ("e > 1", "lyapunov(rps_x_dot, rps_z_dot, x = 1/3, z = 1/3, mu = 1) < 0", "no Hopf point"),
        ("", "lyapunov(z + x^3, x, x = 0, z = 0) != 0", "determinant is not positive"),
        ("1 < r < 0", "r = r", "no point"),
        ("0 < a < 1", "a = 7", "no point"),
        ("r > 0", "r + d > 0", "does not say what d"),
        ("r > 0", "d/d = 1", "does not say what d"),
        ("r > 0", "(r^2 - 2)^2 > 0", "undecided: .*irrational.*You might"),
        (SERIES, "slope(G, n) = 0", "undecided"),
        ("r > 0", "solve(r^2 - 2, r) > 0", "first degree"),
    ],
)
def test_what_is_not_proved_gets_no_verdict(domain, statement, message):
    with pytest.raises(ComputationError, match=message):
        decided(domain, statement)


@pytest.mark.parametrize(("limit", "value"), [("MAX_SECONDS", 0.05), ("MAX_BYTES", 2**20)])
def test_work_past_its_allowance_is_undecided_and_the_next_is_unharmed(monkeypatch, limit, value):
    with monkeypatch.context() as patch:
        patch.setattr(supervisor, limit, value)
        with pytest.raises(ComputationError, match="undecided: it needs more than"):
            decided("n = 400; 0 < z < 1", "G < n")
    assert decided("x > 1", "x^2 > x").holds


def test_a_prover_that_proves_too_much_is_caught_by_the_core(monkeypatch):
    monkeypatch.setattr(Condition, "is_evident", True)
    monkeypatch.setattr(decide, "_FIRST_SAMPLES", 1)
    with pytest.raises(DisagreementError, match=r"x = 1.*: it was proved, but is false"):
        ConfinedStatements(THEORY, ["0 < x <= 1"], {}).decide("x^2 < x")


def test_a_false_counterexample_is_caught_by_the_core(monkeypatch):
    monkeypatch.setitem(THEORY.quantities, "G", lambda scope: scope["z"])
    with pytest.raises(DisagreementError, match="other values"):
        ConfinedStatements(THEORY, lines(SERIES), {}).decide("G > 1")


def test_the_core_imports_nothing_of_ours_but_the_trees(root):
    source = (root / "replicate/proof/kernel/evaluation.py").read_text("utf-8").splitlines()
    assert {line.split()[1] for line in source if line.startswith("from replicate")} == {
        "replicate.formula.tree"
    }


@pytest.mark.parametrize("sizes", ["n >= 2", "n = 2 to 3"])
@pytest.mark.parametrize("name", QUANTITIES)
def test_the_model_gives_each_quantity_its_written_meaning(sizes, name):
    values = "x = 1/7; z = 2/7; f = 1/3; d = 3; mu = 0.1; sigma = 2; j = 1; m = 1; r = 5; e = 2"
    outcome = ConfinedStatements(THEORY, [sizes, "M > n", *lines(values)], {}).decide(
        f"{name} = {name}"
    )
    assert outcome.reading.holds  # the core has compared the values


def follows(given, wanted):
    solver = z3.SolverFor("QF_NRA")
    names = "".join(f"(declare-const {name} Real)" for name in "abnvw")
    solver.from_string(
        f"{names}(assert (and true {' '.join(given)} (not (and {' '.join(wanted)}))))"
    )
    solver.set(timeout=60_000)
    return solver.check() == z3.unsat


def test_the_facts_about_powers_hold_by_induction():
    for n, power in enumerate(["1.0", "b", "(* b b)"]):
        assert follows([], power_facts("b", f"{n}.0", power))
    step = power_facts("b", "(+ n 1.0)", "(* w b)")
    assert follows(["(>= n 2.0)", *power_facts("b", "n", "w")], step)
    assert not follows(["(>= n 2.0)"], step)


def test_the_sharper_facts_about_powers_hold_by_induction():
    for n, power in enumerate(["1.0", "b", "(* b b)", "(* b b b)"]):
        assert follows([], sharper_power_facts("b", f"{n}.0", power))
    known = [*power_facts("b", "n", "w"), *sharper_power_facts("b", "n", "w")]
    step = sharper_power_facts("b", "(+ n 1.0)", "(* w b)")
    assert follows(["(>= n 3.0)", *known], step)
    assert not follows(["(>= n 3.0)"], step)


def test_the_order_of_two_powers_holds_by_induction():
    positive = ["(> a 0.0)", "(> b 0.0)", "(> v 0.0)", "(> w 0.0)"]
    assert follows(positive, order_facts("1.0", ("a", "a"), ("b", "b")))
    step = order_facts("(+ n 1.0)", ("a", "(* v a)"), ("b", "(* w b)"))
    assert follows([*positive, *order_facts("n", ("a", "v"), ("b", "w"))], step)
    assert not follows(positive, step)


@pytest.mark.parametrize("name", sorted({THEORY.aliases.get(name, name) for name in QUANTITIES}))
def test_a_printed_formula_reads_back_as_itself(name):
    scope = ConfinedStatements(THEORY, ["n >= 2"], {}).stated.provers[0].whole.scope
    text = formula_text(scope[name], "G")
    assert text is None or scope(parse_expression(text)) == scope[name]


def test_a_counterexample_is_printed_exactly():
    account = decided("x > 0", "(3*x - 1)^2 > 0").account
    assert Fraction(account.split()[3]) == Fraction(1, 3)
