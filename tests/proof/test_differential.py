"""Random statements, decided by the prover and tried by the core on a grid of its own.

For a longer run: STATEMENTS=20000 pytest -s tests/proof/test_differential.py
"""

import os
from collections import Counter
from fractions import Fraction
from itertools import product

from flint import fmpq
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

from replicate import ComputationError, InputError
from replicate.claims.checks import algebra
from replicate.claims.spec import AlgebraCheck
from replicate.formula.syntax import parse_expression, parse_statement
from replicate.joker.quantities import THEORY
from replicate.proof.kernel import evaluation as core
from replicate.proof.prover.domain import domain_relation

GRID = {
    "n": [2, 3, 4],
    "x": [0, Fraction(1, 3), Fraction(1, 2), 1],
    "z": [0, Fraction(1, 2), 1],
    "a": [0, 1, 2, 3],
}
FIXED = {"r": 3, "d": Fraction(1, 2), "mu": 0, "M": 7}
LINES = {
    "n": ["n >= 2", "n = 2 to 4", "n = 3", "2 <= n <= 4", "n > 2"],
    "x": [
        "0 <= x <= 1",
        "0 < x < 1",
        "0 <= x <= 1 - z",
        "x = 0",
        "x > 0",
        "x = 1 - z",
        "1 >= x > 0",
    ],
    "z": ["0 <= z <= 1", "0 < z < 1", "z = 1", "0 <= z < 1", "z = 0", "0 < z <= 1"],
    "a": ["a >= 0", "0 <= a <= n", "a = 2", "0 < a < 3"],
}
FORMULAS = {name: parse_expression(text) for name, text in THEORY.meanings.items()}

pick = st.sampled_from
SIGNS = pick(["=", "=", "<", "<=", ">", ">=", "!="])
WHOLE = pick(["n", "a", "n - 1", "a - 1", "n - a", "0", "1", "2", "a + 1"])
LEAVES = pick(
    [
        *("x", "z", "n", "a", "0", "1", "2", "(1/2)", "(1 - z)", "(x - 1/2)", "y", "(n - 2)"),
        *("G", "z^n", "z^(n - 2)", "x^a", "P_C", "P_D", "z_dot", "mean(m/S)", "mean(j*m)"),
        *("sampled_mean(m)", "drop_zn(G)", "drop_zn(P_C - P_D)", "J_zz"),
    ]
)


def filled(template, *parts):
    return st.builds(template.format, *parts)


def grown(inner):
    return st.one_of(
        filled("({} {} {})", inner, pick("+-*//"), inner),
        filled("({} {} {})", inner, pick("+-*/"), inner),
        filled("({})^{}", inner, pick(["2", "0", "(-1)"])),
        filled("at({}, {})", inner, pick(["z = 1", "z = 0", "x = 0", "x = z", "z = 1, x = 0"])),
        filled("at({}, {})", inner, pick(["n = n + 1", "n = 2", "a = 0", "a = n", "z = x"])),
        filled("slope({}, {})", inner, pick("xz")),
        filled("limit(({}*M + {})/({}*M + 1), M)", inner, inner, inner),
        filled("limit({}, {})", inner, pick("xan")),
        filled("solve({}*e - {}, e)", inner, inner),
        filled("solve({}, x)", inner),
        filled("choose({}, {})", WHOLE, WHOLE),
        filled("drop_zn({})", inner),
        filled(
            "mean({}*{})", pick(["1", "m", "j/S", "1/S", "1/(m + 1)"]), pick(["x", "n", "z^n", "a"])
        ),
        filled("if({} {} {}, {}, {})", inner, SIGNS, inner, inner, inner),
        filled("abs({})", inner),
        filled(
            "lyapunov({0}*e - f + {1}*e^2 + e*f, {2}*e + f^3, x = 0, z = 0)",
            pick(["0", "a", "n - 2"]),
            pick(["1", "a", "n"]),
            pick(["1", "a", "n - 3"]),
        ).map(lambda text: text.replace("*e", "*x").replace("e*f", "x*z").replace(" f", " z")),
    )


TERMS = st.recursive(LEAVES, grown, max_leaves=4)
STATEMENTS = st.one_of(
    filled("{} {} {}", TERMS, SIGNS, TERMS),
    filled("{} {} 0", TERMS, SIGNS),
    filled("{0} = {0}", TERMS),
    filled("({})^2 {} 0", TERMS, pick([">=", ">"])),
    filled("{0}*{1}/({1}) = {0}", TERMS, TERMS),
    filled("at({0}, {1}) = {0}", TERMS, pick(["z = z", "x = 0", "z = 1", "n = n + 1", "a = 1"])),
    filled("{0} > 0 iff {0}*{1} > 0", TERMS, TERMS),
)
DOMAINS = st.tuples(*map(pick, LINES.values())).flatmap(st.permutations)


def truths_on_the_grid(domain, statement):
    """True, False or None (undefined) at each point of the grid that is in the domain."""
    for values in product(*GRID.values()):
        point = dict(zip(GRID, values, strict=True)) | FIXED
        exact = {name: fmpq(*Fraction(value).as_integer_ratio()) for name, value in point.items()}
        exact |= {name: fmpq(1, 7) for name in THEORY.variables if name not in exact}
        here = core.Point(exact, FORMULAS, THEORY.whole, THEORY.counts)

        def holds(relation, here=here):
            return all(core.compare(here(a), sign, here(b)) for a, sign, b in relation.links())

        if all(holds(domain_relation(line)) for line in domain):
            try:
                found = [holds(relation) for relation in parse_statement(statement)]
                yield found[0] if len(found) == 1 else found[0] == found[1]
            except ZeroDivisionError:
                yield None


def answer_to(domain, statement):
    fixed = [f"{name} = {value}" for name, value in FIXED.items()]
    check = AlgebraCheck(domain=[*domain, *fixed], show=[statement])
    try:
        algebra.validate(check, {}, THEORY)
        return (
            "proved"
            if algebra.run("c", check, {}, THEORY, whole=False).lines[0].holds
            else "refuted"
        )
    except InputError:
        return "refused"
    except ComputationError as error:
        for kind in "is undecided", "is undefined", "has no point":
            if kind in str(error):
                return kind
        raise


def test_the_prover_and_the_core_agree_on_random_statements():
    counts, count = Counter(), int(os.environ.get("STATEMENTS", "150"))

    @seed(int(os.environ.get("SEED", "0")))
    @settings(max_examples=count, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(DOMAINS, STATEMENTS)
    def compare(domain, statement):
        answer = answer_to(domain, statement)
        counts[answer] += 1
        inside = [*domain, "x + z <= 1"]
        if answer == "proved":
            assert set(truths_on_the_grid(inside, statement)) <= {True}
        if answer == "has no point":
            assert not list(truths_on_the_grid(inside, "0 = 0"))

    compare()
    print(dict(counts))
    assert min(counts[kind] for kind in ("proved", "refuted", "is undefined")) > count / 20
    assert counts["is undecided"] < count / 4
