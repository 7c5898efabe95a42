"""Nash equilibria and evolutionary stability, against textbooks and brute force."""

import itertools
from fractions import Fraction
from random import Random

import pytest
import z3

from replicate import InputError
from replicate.claims.measures.nash import nash_measure
from replicate.claims.plan import plan_claim
from replicate.claims.spec import ClaimSpec
from replicate.claims.verdict import judge
from replicate.joker.subject import JokersInClaims
from replicate.model.game_files.reading import read_game
from replicate.model.nash import extreme_equilibria, has_continuum, is_evolutionarily_stable

HAWK_DOVE = [["(b - 3)/2", "b"], [0, "b/2"]]


@pytest.fixture
def game(tmp_path):
    def read(rows):
        text = f"strategies = {list('ABCDEFGH'[: len(rows)])}\nmatrix = {rows}\nparameters.b = 2"
        (path := tmp_path / "game.toml").write_text(text, "utf-8")
        return read_game(path)

    return read


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (HAWK_DOVE, {"count": 1, "pure": 0, "ess": 1, "x_A": 2 / 3}),
        ([[3, 0], [5, 1]], {"count": 1, "strict_B": 1, "ess_B": 1, "nash_A": 0, "x_A": None}),
        ([[0, -1, 1], [1, 0, -1], [-1, 1, 0]], {"count": 1, "fully_mixed": 1, "ess": 0}),
        ([[0, -1, 2], [2, 0, -1], [-1, 2, 0]], {"count": 1, "ess": 1, "x_C": 1 / 3}),
        (  # hawk, dove and retaliator: doves drift in among retaliators
            [[-1, 2, -1], [0, 1, 1], [-1, 1, 1]],
            {"count": None, "continuum": 1, "nash_C": 1, "ess_C": 0, "ess": 1},
        ),
        ([[0, 2, 2], [1, 0, 0], [1, 0, 0]], {"fully_mixed": None, "ess": 0, "x_A": None}),  # twins
        # The form is copositive but not definite, so only the first is stable.
        ([[0, 0, 0], [0, -1, -3], [0, -3, -1]], {"ess_A": 1, "strict_A": 0}),
        ([[0, 0, 0], [0, -1, 3], [0, 3, -1]], {"ess_A": 0, "nash_A": 1}),
        ([[int(i == k) for k in range(8)] for i in range(8)], {"count": 255, "ess": 8}),
        ([[0] * 8] * 8, {"count": None, "pure": 8, "ess": 0}),
    ],
)
def test_textbook_games(game, rows, expected):
    measure = nash_measure(family := game(rows))
    found = dict(zip(measure.columns, measure.compute(family, [{}], None)[0], strict=True))
    assert {name: found[name] for name in expected} == expected


def is_possible(*conditions):
    solver = z3.SolverFor("QF_NRA")
    solver.add(*conditions)
    answer = solver.check()
    assert answer != z3.unknown
    return answer == z3.sat


@pytest.mark.parametrize("seed", range(40))
def test_degenerate_games_agree_with_the_definitions(seed):
    random, size = Random(seed), 2 + seed % 3
    rows = [[random.randint(-1, 1) for _ in range(size)] for _ in range(size)]
    matrix = [[Fraction(entry) for entry in row] for row in rows]
    extremes, q = extreme_equilibria(matrix), [z3.Real(f"q{k}") for k in range(size)]
    pure = [[int(i == k) for k in range(size)] for i in range(size)]

    def earns(a, b):
        return sum(a[i] * rows[i][k] * b[k] for i, k in itertools.product(range(size), repeat=2))

    def differs(p):
        return z3.Or([a != b for a, b in zip(p, q, strict=True)])

    mixture = [sum(q) == 1, *(share >= 0 for share in q)]
    points = [[z3.RealVal(str(share)) for share in one.shares] for one in extremes]
    is_nash = [earns(one, q) <= earns(q, q) for one in pure]
    assert is_possible(*mixture, *is_nash, *map(differs, points)) == has_continuum(extremes)
    for one, p in zip(extremes, points, strict=True):
        assert max(earns(reply, one.shares) for reply in pure) == earns(one.shares, one.shares)
        invades = earns(q, p) == earns(p, p), earns(q, q) >= earns(p, q)
        assert is_evolutionarily_stable(matrix, one) != is_possible(*mixture, differs(p), *invades)


def judged(family, grid, *require):
    check = {"measure": "nash", "grid": grid, "require": list(require)}
    config = {"location": "Here", "statement": "So.", "checks": {"c": check}}
    config["controls"] = [{"statement": "Not so.", "checks": {"c": {"require": ["ess = 9"]}}}]
    spec = ClaimSpec.model_validate(config)
    return judge(spec, plan_claim(spec, config, [], family), "auto").judgement.claim


def test_one_point_is_a_proof_with_exact_comparisons(game):
    trial = judged(game(HAWK_DOVE), {}, "x_A = b/3", "sqrt(x_A)^2 = 2/3", "ess = 1")
    assert (trial.holds, trial.evidence) == (True, "proof")
    assert not judged(game(HAWK_DOVE), {}, "x_A = 0.6666666666666666").holds
    assert not judged(game(HAWK_DOVE), {"b": 4}, "x_A != 0").holds
    trial = judged(game(HAWK_DOVE), {"b": [1, 2]}, "x_A = b/3")
    assert (trial.holds, trial.evidence) == (True, "numerical")


def test_a_game_of_groups_is_refused():
    with pytest.raises(InputError, match="not linear"):
        judged(JokersInClaims(), {"n": 5, "r": 3, "d": 0.4}, "ess = 1")
