"""Rewriting a circuit changes no value, and keeps digits beside a divisor's zero."""

import math
from fractions import Fraction
from random import Random

import pytest

from replicate.formula.circuit import Circuit, Program, substituted
from replicate.formula.circuit_building import Builder
from replicate.formula.circuit_calculus import divided_difference, factors_of
from replicate.formula.circuit_rewriting import without_cancellation
from replicate.formula.syntax import parse_expression
from replicate.model.in_floats import floats_of


def typed_and_rewritten(text):
    circuit = Circuit()
    known = {name: circuit.input(name) for name in "xyr"}
    term = Builder(circuit, known, {"z": "1 - x - y"})(parse_expression(text))
    return term, without_cancellation([term], "xy")[0]


def exactly(term, **values):
    return substituted([term], values)[0].constant


@pytest.mark.parametrize(
    "text",
    [
        "x/(1 - z)",
        "(1 - z^8)/(1 - z)",
        "(z^101 - 1)/(x + y)",
        "(r x/(1 - z)) (1 - (1 - z^8)/(8 (1 - z)))",
        "r x/(1 - z) - r x (1 - z^5)/(5 (1 - z)^2) + 1",
        "(1 - z^9)^2/(1 - z)^2",
        "(1 - 8 z^7 + 7 z^8)/(1 - z)^2",
        "1/(1 - z) - z^6/(1 - z)",
        "(1 - z^7)/(1 - z^2)",
        "(1 - (1 - r x)^12)/(r x)",
        "(1 - (1 - x y)^4)/(x y)",
        "(1 - (1 - x/3)^5) x^(-1)",
        "((x + 1 + y)^6 - (1 + y)^6)/x",
        "if(z = 1, 8, (1 - z^8)/(1 - z))",
    ],
)
@pytest.mark.parametrize("size", [1e-2, 1e-9, 1e-40])
def test_a_quotient_keeps_its_digits_as_the_divisor_nears_zero(text, size):
    typed, rewritten = typed_and_rewritten(text)
    point = {"x": 3 * size, "y": 2 * size, "r": 1.5}
    right = exactly(typed, **{name: Fraction(value) for name, value in point.items()})
    found = floats_of(Program([rewritten]), point)[0]
    assert found == pytest.approx(float(right), rel=1e-12, abs=0)


@pytest.mark.parametrize("size", [30, 1e-2, 1e-9, 1e-40])
def test_one_less_an_exponential_keeps_its_digits_over_its_argument(size):
    _, rewritten = typed_and_rewritten("(3 - 3 exp(-r (1 - z)))/(1 - z)")
    found = floats_of(Program([rewritten]), {"x": size, "y": size, "r": 1.5})[0]
    assert found == pytest.approx(-3 * math.expm1(-3 * size) / (2 * size), rel=1e-14)


def random_formula(random, depth):
    if not depth:
        return random.choice(["x", "y", "z", "r", "1", "2", "(1 - z)", "(x + y)", "(1 - x)"])
    a, b = (random_formula(random, random.randrange(depth)) for _ in range(2))
    k = random.randint(2, 4)
    shapes = f"{a} + {b}", f"{a} - {b}", f"{a}*{b}", f"{a}/{b}", f"(1 - {a}^{k})/(1 - {a})"
    shapes += f"({a}^{k} - {b}^{k})/({a} - {b})", f"1/{a} - (1 - {a}*{b})/{a}"
    return f"({random.choice([*shapes, f'if({a} > 1, {b}, {a})'])})"


def test_a_rewritten_term_equals_the_typed_one_wherever_that_is_defined():
    random, changed = Random(0), 0
    for _ in range(500):
        if len(text := random_formula(random, 3)) > 1000:
            continue
        typed, rewritten = typed_and_rewritten(text)
        changed += typed is not rewritten
        for _ in range(8):  # small fractions often meet a zero of some part
            point = {name: Fraction(random.randint(-3, 4), 2) for name in "xyr"}
            if (right := exactly(typed, **point)) is not None:
                assert exactly(rewritten, **point) == right, (text, point)
    assert changed > 100


@pytest.mark.parametrize(
    "text",
    ["3 (x - 1) + y", "x/(1 + x)", "(1 - r^3)/(1 - r)", "(1 - z^r)/(1 - z)", "(1 - z^2.5)/(1 - z)"],
)
def test_a_formula_stays_as_typed_if_nothing_can_be_gained(text):
    typed, rewritten = typed_and_rewritten(text)
    assert typed is rewritten


def test_a_deep_circuit_needs_no_recursion():
    circuit = Circuit()
    term = x = circuit.input("x")
    for k in range(1, 3000):
        term = term * (x + k)
    assert len(list(factors_of(term))) == 3000
    assert divided_difference(term, "x", Fraction(0)) is not None
    assert without_cancellation([term], "x") == [term]
