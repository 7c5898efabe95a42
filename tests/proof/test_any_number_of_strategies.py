"""Proofs about games of two to five strategies, against brute force in fractions."""

import itertools
import json
import math
from fractions import Fraction
from random import Random

import pytest

from replicate import ComputationError, InputError
from replicate.claims.steps import steps_of
from replicate.formula.syntax import parse_expression
from replicate.joker.subject import JokersInClaims
from replicate.model.game_files.reading import read_game
from replicate.populations.update_rules import FERMI
from replicate.proof.confined import ConfinedStatements
from replicate.proof.game_file_theory import theory_of_game_file

GAMES = {
    "pair": """strategies = ["H", "D"]
        parameters = { b = 2, c = 5 }
        matrix = [["(b - c)/2", "b"], [0, "b/2"]]""",
    "volunteer": """strategies = ["C", "D"]
        parameters = { n = 5, b = 3, c = 1 }
        payoffs = { C = "b - c/C", D = "if(C >= 1, b, 0)" }""",
    "punish": """strategies = ["C", "D", "L", "P"]
        parameters = { n = 5, r = 3, s = 1 }
        define = { S = "C + D + P", good = "r (C + P)/S", odd = "sqrt(r)" }
        [payoffs]
        C = "if(S > 1, good - 1, s)"
        D = "if(S > 1, good - P, s)"
        L = "s"
        P = "if(S > 1, good - 1 - D/3, s)"
        """,
    "one_way": """strategies = ["R", "P", "S"]
        parameters = { e = 1.1, x_S = 1 }
        matrix = [[0, "-e", 1], [1, 0, "-e"], ["-e", 1, 0]]
        mutation = [[0, 1, 0], [0, 0, 0], [0, 0, 0]]""",
}
FOUR = "x_C > 0; x_D > 0; x_L > 0; x_P > 0; r > 1; s > 0"


@pytest.fixture
def game(tmp_path):
    def read(text):
        (path := tmp_path / "game.toml").write_text(GAMES.get(text, text), "utf-8")
        return read_game(path)

    return read


def step_of(family, domain, statement, **define):
    check = {"domain": domain.split("; "), "show": [statement]}
    return steps_of({"checks": {"c": check}, "define": define}, family, FERMI)[0]


def decided(family, domain, statement, **define):
    step = step_of(family, domain, statement, **define)
    statements = ConfinedStatements(
        theory_of_game_file(family), step.check.domain, step.definitions
    )
    return statements.decide(step.check.show[0])


@pytest.mark.parametrize(
    ("name", "domain", "statement", "holds"),
    [
        ("pair", "c > b > 0; 0 < x_H < 1", "P_H > P_D iff x < b/c", True),
        ("pair", "c > b > 0; x_D = 1 - b/c; mu = 0", "J_H_H < 0", True),
        ("pair", "c > b > 0; x >= 0; mu = 0", "x_H_dot >= 0", False),
        ("pair", "c > b > 0; y >= 0", "P_D <= b/2", True),  # only within the simplex
        ("pair", "c > b > 0; x > 0", "solve(P_H - P_D, x_H) = b/c", True),
        ("volunteer", "b > c > 0; 0 < x < 1", "P_C = b - c (1 - y^n)/(n x)", True),
        ("volunteer", "b > c > 0; 0 < x < 1", "P_D = b (1 - x_D^n)", False),
        ("volunteer", "n = 2 to 4; M > 4; 0 < x < 1", "sampled_mean(C) = (n - 1) x", True),
        ("punish", FOUR, "P_C - P_P = (n - 1) x_D/3", True),
        ("punish", FOUR, "P_C - P_P = n x_D/3", False),
        ("punish", FOUR + "; n = 3", "P_C > P_D", False),
        ("punish", FOUR, "mean(S) = (n - 1) (1 - x_L)", True),
        ("punish", "n = 3; x_P = 0; x_C > 0; 1 < r < 2; s > 0", "P_D >= P_C", True),
        ("punish", "n = 4; C >= 1; D >= 0; L >= 0; P >= 0; r > 1", "good <= r", True),
        ("one_way", "e > 0; x_R > 0; z > 0; mu > 0", "x_R_dot = at(x_dot, mu = 0) - mu x", True),
        ("one_way", "e > 0; x_R > 0; z > 0; mu > 0", "J_R_S = slope(x_dot, z)", True),
        ("one_way", "x_S > 1; z = 0", "x_S > z", True),  # the parameter, and not the share
    ],
)
def test_statements_are_proved_or_refuted(game, name, domain, statement, holds):
    assert decided(game(name), domain, statement).reading.holds == holds


def test_a_counterexample_lies_in_the_simplex_and_shows_every_share(game):
    domain = "n = 2; x_C > 0.9; x_D > 0; x_L > 0; r > 1; s > 0"
    point = decided(game("punish"), domain, "P_C > P_D").point
    shares = [point[f"x_{name}"] for name in "CDLP"]
    assert (sum(shares), min(shares) >= 0) == (1, True)


def test_a_claims_own_formula_hides_a_name_from_the_claim_alone(game):
    statement = "P_C - P_P = (n - 1) x_D/S"
    assert decided(game("punish"), FOUR + "; n = 3", statement, S="3").reading.holds
    assert decided(game("one_way"), "0 < x < 1", "x_R = 2 x", x_R="2 x").reading.holds
    assert step_of(JokersInClaims(), "0 < x_C < 1", "x_J > x_C", x_J="1").definitions


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("u_dot > 0", "only in the plane"),
        ("at(P_C, z = 0) > 0", "only in the plane"),
        ("lyapunov(x_C_dot, x_D_dot, x_C = 0) < 0", "only in the plane"),
        ("odd > 0", "without roots"),
    ],
)
def test_what_has_no_meaning_for_the_game_is_refused(game, statement, message):
    with pytest.raises(InputError, match=message):
        step_of(game("punish"), FOUR, statement)


def test_a_mean_without_a_closed_form_is_left_undecided(game):
    with pytest.raises(ComputationError, match="knows no mean"):
        decided(game("punish"), "x_C = 0.1; x_D = 0.2; x_L = 0.3", "mean(1/(C D + 1)) > 0")


def groups(others, shares):
    for counts in itertools.product(range(others + 1), repeat=len(shares)):
        if sum(counts) == others:
            orders = math.factorial(others) // math.prod(map(math.factorial, counts))
            yield counts, orders * math.prod(map(pow, shares, counts))


@pytest.mark.parametrize(
    ("text", "types", "payoff"),
    [
        ("if(A >= 2, 1/(A + 1), B)", 2, lambda a, b: Fraction(1, a + 1) if a >= 2 else b),
        ("if(A >= 1 and B >= 2, A B, 3)", 2, lambda a, b: a * b if a >= 1 and b >= 2 else 3),
        (
            "if(A + B >= 2, D/(A + B + 1), 2^C) + if(D = 1, A, 0)",
            4,
            lambda a, b, c, d: (Fraction(d, a + b + 1) if a + b >= 2 else 2**c) + a * (d == 1),
        ),
        (
            "if(A >= 1 and B + C >= 1, D, 2) + if(D >= 1, 1, C)",
            4,
            lambda a, b, c, d: (d if a and b + c else 2) + (1 if d else c),
        ),
        (
            "if(A + C + E > 1, B/(A + C + E + 1), D^2)",
            5,
            lambda a, b, c, d, e: Fraction(b, a + c + e + 1) if a + c + e > 1 else d**2,
        ),
    ],
)
def test_closed_means_agree_with_sums_over_all_groups(game, text, types, payoff):
    names = "ABCDE"[:types]
    payoffs = "".join(f"payoffs.{name} = 0\n" for name in names)
    theory = theory_of_game_file(game(f"strategies = {list(names)}\nparameters.n = 3\n{payoffs}"))
    lines = [f"{name} > 0" for name in theory.shares]
    scope = ConfinedStatements(theory, lines, {}).stated.provers[0].whole.scope
    closed = scope(parse_expression(f"mean({text})"))
    shares = [Fraction(2 * k, types * (types + 1)) for k in range(1, types + 1)]
    compared = 0
    for n in range(2, 8):
        point = {"n": Fraction(n), **dict(zip(theory.shares, shares, strict=True))}
        try:
            found = scope.ring.value_at(closed, point)
        except ZeroDivisionError:
            continue  # its guards leave so small a group to a case of its own
        assert found == sum(chance * payoff(*counts) for counts, chance in groups(n - 1, shares))
        compared += 1
    assert compared >= 3


def rates_of(matrix, table, mu, shares):
    payoffs = [sum(a * x for a, x in zip(row, shares, strict=True)) for row in matrix]
    mean, types = sum(p * x for p, x in zip(payoffs, shares, strict=True)), range(len(shares))
    return [
        shares[i] * (payoffs[i] - mean)
        + mu * sum(table[k][i] * shares[k] - table[i][k] * shares[i] for k in types)
        for i in types
    ]


def determinant_of(rows):
    return sum(
        (-1) ** sum(a > b for a, b in itertools.combinations(order, 2))
        * math.prod(row[k] for row, k in zip(rows, order, strict=True))
        for order in itertools.permutations(range(len(rows)))
    )


@pytest.mark.parametrize(("types", "uniform"), [(2, 0), (3, 0), (4, 0), (4, 1), (5, 0)])
def test_rates_and_jacobians_agree_with_brute_force(game, types, uniform):
    random, names, mu = Random(types), "ABCDE"[:types], Fraction(1, 7)
    matrix = [[random.randint(-5, 5) for _ in names] for _ in names]
    table = [[uniform or random.randint(1, 4) for _ in names] for _ in names]
    family = game(f"strategies = {list(names)}\nmatrix = {matrix}\nmutation = {json.dumps(table)}")
    shares = [Fraction(2 * k, types * (types + 1)) for k in range(1, types + 1)]
    rest = 1 if types == 3 else types - 1
    free = [k for k in range(types) if k != rest]

    def slope(of, by):  # five points are exact for a cubic
        def at(step):
            moved = [x + step * ((k == by) - (k == rest)) for k, x in enumerate(shares)]
            return rates_of(matrix, table, mu, moved)[of]

        return (8 * (at(1) - at(-1)) - at(2) + at(-2)) / 12

    rates = rates_of(matrix, table, mu, shares)
    expected = {
        **{f"x_{name}_dot": rate for name, rate in zip(names, rates, strict=True)},
        f"J_A_{names[free[-1]]}": slope(0, free[-1]),
        "trace": sum(slope(k, k) for k in free),
        "determinant": determinant_of([[slope(a, b) for b in free] for a in free]),
    }
    domain = "; ".join([f"mu = {mu}", *(f"x_{names[k]} = {shares[k]}" for k in free)])
    if types == 3:
        (x, y, z), domain = shares, domain + "; f = 1/3"
        expected |= {"u_dot": rates[0] / x - rates[1] / y, "v_dot": rates[2] / (z * (1 - z))}
    for name, value in expected.items():
        assert decided(family, domain, f"{name} = {value}").reading.holds, name
    assert not decided(family, domain, f"trace = {expected['trace'] + 1}").reading.holds
