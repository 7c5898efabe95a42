from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from replicate import ComputationError
from replicate.claims.algebra import run
from replicate.claims.spec import AlgebraCheck
from replicate.claims.symbolic import Symbolic
from replicate.formula.syntax import parse_expression
from replicate.paper.quantities import QUANTITIES
from replicate.proof.calculus import series
from replicate.proof.printing import formula_text

SERIES = ["n >= 2", "0 < z < 1"]


def decided(domain, statement):
    return run("check", AlgebraCheck(domain=domain, show=[statement]), {}, whole=True).lines[0]


@pytest.mark.parametrize(
    ("domain", "statement", "holds"),
    [
        (["0 < x < 1"], "x^2 < x", True),
        (["0 <= x < 1"], "x^2 < x", False),
        (["0 <= x <= 1"], "x^2 <= x", True),
        (["0 < x < 1"], "(x - 1/2)^2 >= 0", True),
        (["0 < x < 1"], "(x - 1/2)^2 > 0", False),
        (["x > 0"], "x^2 - x + 1 > 0", True),
        (["x < 0"], "x^3 < 0", True),
        (["r > 1", "0 < d < r"], "d/r < 1 < r", True),
        (["r > 0"], "r^2 > 1 iff r > 1", True),
        (["r > 0"], "r^2 > 2 iff r > 1", False),
        (["r > 0"], "r > 1 iff r < 1", False),
        ([], "0.1 + 0.2 = 0.3", True),
        (["x > 0"], "x = x + 1e-25", False),
        (SERIES, "slope(z^n, z) = n*z^(n - 1)", True),
        (SERIES, "slope(slope(z^n, z), z) = n*(n - 1)*z^(n - 2)", True),
        (SERIES, "0 < z^n < 1", True),
        (SERIES, "G > n/2", False),
        (["n >= 2", "0 <= z <= 1"], "G < n", False),
        (["n = 2 to 9", "0 < z < 1"], "n < 9", False),
        (["a > 2", "0 < b < a"], "choose(a, b) = choose(a - 1, b) + choose(a - 1, b - 1)", True),
        (["a > 2", "0 < b < a"], "choose(a, b) = choose(a - 1, b)", False),
        # In polar form this flow is A' = -A^3.
        ([], "lyapunov(-z - x*(x^2 + z^2), x - z*(x^2 + z^2), x = 0, z = 0) = -1", True),
    ],
)
def test_statements_are_proved_or_refuted(domain, statement, holds):
    assert decided(domain, statement).holds is holds


@pytest.mark.parametrize(
    ("domain", "statement", "message"),
    [
        (["0 < x < 1"], "(x - 0.123456)^2 > 1e-20", "undecided"),  # false on a sliver
        (["0 < x < 1"], "1/(x - 0.123456)^2 > 0", "undecided"),  # a pole
        (["1 < r < 0"], "r = r", "no point"),
        (["r > 0"], "r + d > 0", "does not say what d"),
        (["n >= 2", "z > 0"], "G < n", "between 0 and 1"),
        (["n >= 1", "0 < z < 1"], "G > 1", "n >= 2"),
        (SERIES, "slope(G, n) = 0", "depends on n"),
        (SERIES, "at(G, z = 1/2) = G", "depends on z"),
        (["r > 0"], "solve(r^2 - 2, r) > 0", "first degree"),
    ],
)
def test_what_is_not_proved_gets_no_verdict(domain, statement, message):
    with pytest.raises(ComputationError, match=message):
        decided(domain, statement)


@given(*[st.integers(-4, 4)] * 4)
def test_no_false_inequality_is_ever_proved(a, b, c, e):
    try:
        holds = decided(["0 < x <= 2", "x <= r < 3"], f"{a}*x*r + {b}*x^2 + {c}*r + {e} > 0").holds
    except ComputationError:
        return
    grid = [(x / 8, r / 8) for x in range(1, 17) for r in range(x, 24)]
    assert not holds or all(a * x * r + b * x * x + c * r + e > 0 for x, r in grid)


@pytest.mark.parametrize("n", [2, 3, 7])
def test_quantities_for_a_symbolic_n_agree_with_those_for_a_given_one(n):
    point = {name: Fraction(k, 23) for k, name in enumerate(["x", "z", "f", "d", "mu", "sigma"], 3)}
    point |= {name: Fraction(k) for k, name in enumerate(["j", "m", "r", "e"], 1)}
    point |= {"n": Fraction(n), "M": Fraction(11)}
    point |= {"G": series(n).value_at(point), "Gp": series(n).partial("z").value_at(point)}
    for name, quantity in QUANTITIES.items():
        assert quantity(None).value_at(point) == quantity(n).value_at(point), name


@pytest.mark.parametrize("name", sorted(QUANTITIES))
def test_a_printed_formula_reads_back_as_itself(name):
    formula = QUANTITIES[name](2)
    text = formula_text(formula)
    assert text is None or not Symbolic({}, 2)(parse_expression(text)) - formula
