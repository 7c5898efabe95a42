"""Formulas that are awkward to read or to work out get an answer, or a refusal that says why."""

from fractions import Fraction

import pytest

from replicate import InputError, explore, load_game
from replicate.base.numbers import fraction_text

UNIT = "[0, 1]"
TOO_HIGH, TOO_LARGE = "limit of 1,000,000", "limit of 1e308"


def places(path):
    return [point["at"][0] for point in explore(load_game(path)).to_dict()["equilibria"]]


@pytest.mark.parametrize("size", ["1e+06", "1.0e+6", "1E+06", "(1/1e−6)", "10.e+005"])
def test_an_exponent_may_have_a_sign_as_programs_print_it(equations, size):
    assert places(equations({"x": f"x (1 - x/{size})"}, "[0, inf]")) == [0, 1e6]


@pytest.mark.parametrize("rate", ["2e+1 - x", "2e−1 - x", "sum(k, 1, 2, 2e+1) - x"])
def test_a_signed_exponent_is_ambiguous_beside_the_name_e(equations, rate):
    with pytest.raises(InputError, match=r"ambiguous: write either 2e-?1 or 2\*e [+-] 1"):
        load_game(equations({"x": rate}, e=3))


def test_a_capital_e_that_is_a_name_stays_one(equations):
    assert places(equations({"x": "2E+10 - x"}, E=3)) == [16]


@pytest.mark.parametrize(
    "rate",
    [
        "if(x = 1, 1, log(x)/(x - 1))",
        "if(x != a, sqrt(x)/(x - a), 0)",
        "if(3 x = 1, 1, 1/(x - 1/3))",
        "if(x^2 = 2, 1, 1/(x^2 - 2))",
        "if(abs(x - 1.1) < 1e-6, 1, 1/(x - 1.1))",
        "if(x = 1.1, 0, 1/(x^2 - 2.2 x + 1.21))",
        "if(x = 1, 0, 1/(x^3 - 3 x^2 + 3 x - 1))",
        "if(x = 1 or x = 2, 0, 1/(x^2 - 3 x + 2))",
        "if(x = y, 1, (exp(x) - exp(y))/(x - y))",
        "if(x + y = 2.1, 0, 1/(2.1 - x - y))",
        "if(x = a and y = a, 0, x/((x - a)^2 + (y - a)^2))",
        "if(x = a, 0, log(abs(x - a)))",
        "if(x > a, 1/(x - a), 0)",
    ],
)
def test_a_division_that_a_condition_guards_is_accepted(equations, rate):
    load_game(equations({"x": rate, "y": "-y"}, "[0, 7]", a=1.234))


@pytest.mark.parametrize(
    ("rate", "where"),
    [
        ("if(x = 2, 1, 1/(x - 1))", "x = 1,"),
        ("if(x = 1.000001, 1, 1/(x - 1))", "x = 1,"),
        ("if(x = 1, 0, 1/(x^2 - 3 x + 2))", "x = 2,"),
        ("if(x >= a, 1/(x - a), 0)", "x = 1.234,"),
        ("if(x = 1, 0, 1/(x - y))", ""),
        ("if(y > 3, 1/(x - a)^2, 0)", "x = 1.234,"),
    ],
)
def test_a_guard_that_misses_is_refused_without_advice_to_add_one(equations, rate, where):
    with pytest.raises(InputError, match=f"divides by zero .at {where}.*change a condition") as why:
        load_game(equations({"x": rate, "y": "-y"}, "[0, 7]", a=1.234))
    assert "'if'" not in str(why.value)


@pytest.mark.parametrize("rate", ["(1 - x^5)/(1 - x)", "1/x^0.5 + abs(x - 1)^(-0.5)"])
def test_a_gap_inside_the_range_is_refused_even_if_it_could_be_divided_out(equations, rate):
    with pytest.raises(InputError, match=r"undefined inside the ranges.*x = 1\)"):
        load_game(equations({"x": rate}, "[0, 7]"))


@pytest.mark.parametrize("whole", ['whole = ["N"]', ""])
def test_the_ecological_public_goods_game_dies_out(equations, whole):
    define = f"""{whole}
    define.z = "1 - x - y"
    define.f_D = "(r x/(1 - z)) (1 - (1 - z^N)/(N (1 - z)))"
    define.f_C = "f_D - 1 - (r - 1) z^(N - 1) + (r/N) (1 - z^N)/(1 - z)"
    """
    rates = {"x": "x (z f_C - d)", "y": "y (z f_D - d)"}
    model = load_game(equations(rates, UNIT, define, r=2, d=0.5, N=8))
    found = explore(model, start=(0.3, 0.2))
    assert (found.outcome, tuple(found.end)) == ("equilibrium", (0, 0))


def test_a_sum_may_be_long(equations):
    rates = {"x": "x (1 - sum(k, 1, 1000, x^k))", "y": "sum(k, 1, 600, y (1 - y)/(k + x))"}
    assert load_game(equations(rates, UNIT)).form.closed == ((True, False), (True, True))


@pytest.mark.parametrize(
    ("number", "limit"),
    [
        ("((10^1000)^1000)^1000", TOO_LARGE),
        ("((x^1000)^1000)^1000", TOO_HIGH),
        ("10^10^10", TOO_HIGH),
        ("9^9^9^9^9", TOO_HIGH),
        ("((0.1^(-1000))^(10^3))^1000", TOO_LARGE),
        ("big^1000", TOO_HIGH),
        ("10^1000", TOO_LARGE),
        ("((10^N)^N)^N", "limit of 10,000,000 digits"),
    ],
)
def test_a_tower_of_powers_is_refused(equations, number, limit):
    more = 'whole = ["N"]\ndefine.big = "(x^1000)^1000"'
    with pytest.raises(InputError, match=limit):
        load_game(equations({"x": f"0.5 - x*{number}"}, UNIT, more, N=1000))


def test_a_tower_of_powers_is_refused_in_a_game(matrix):
    with pytest.raises(InputError, match=TOO_LARGE):
        matrix([["((10^1000)^1000)^1000", 0, 0], [0, 1, 0], [0, 0, 1]])


def test_a_tower_of_parameters_is_refused(equations):
    with pytest.raises(InputError, match=r"equations: a power is too high.*10,000,000 digits"):
        load_game(equations({"x": "0.5 - x - ((0.3^p)^p)^p"}, UNIT, p=1000))


def test_a_fraction_of_any_length_has_a_text():
    assert fraction_text(Fraction(-1, 10**5000)) == "-1/1" + "0" * 5000
    assert fraction_text(Fraction(120)) == "120"


def test_an_equilibrium_may_be_a_fraction_of_thousands_of_digits(equations):
    assert places(equations({"x": "p^1000 - x"}, UNIT, p=0.99999)) == pytest.approx([0.99999**1000])
