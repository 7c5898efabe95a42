import json

import numpy as np
import pytest

from replicate import InputError, check, finite, load_game
from replicate.populations import stationary

PUNISHERS = """
strategies = ["C", "D", "L", "P"]
parameters = { n = 5 }
define = { S = "C + D + P", good = "3 (C + P)/S" }
payoffs.C = "if(S > 1, good - 1, 1)"
payoffs.D = "if(S > 1, good - P, 1)"
payoffs.L = "1"
payoffs.P = "if(S > 1, good - 1 - 0.3 D, 1)"
"""
PAIR = 'strategies = ["A", "B"]\nmatrix = [[4, 1], [2, 1.5]]\n'
LINEAR = {"update": "moran", "fitness": "linear"}


@pytest.fixture
def game(tmp_path):
    def make(text):
        (path := tmp_path / "game.toml").write_text(text, "utf-8")
        return load_game(path)

    return make


def coordination(types):
    return f"strategies = {json.dumps(list('ABCDEFGH'[:types]))}\nmatrix = {np.eye(types).tolist()}"


def test_the_outside_values_are_met(game):
    found = finite(game(PAIR), 100, 0.1, 0, **LINEAR)
    assert found.fixation["B"]["A"] == pytest.approx(0.0136391873, abs=1e-10)
    rare = finite(game(PUNISHERS), 100, 0.249, 0, **LINEAR).rare_mutation
    assert list(rare.values()) == pytest.approx(
        [0.14146400, 0.04683638, 0.08713521, 0.72456442], abs=1e-8
    )
    assert list(finite(game(PUNISHERS), 20, 0.1, 0.01).mean.values()) == pytest.approx(
        [0.277108979948, 0.172032027821, 0.189313701149, 0.361545291082], abs=1e-12
    )


@pytest.mark.parametrize("update", ["fermi", "moran"])
@pytest.mark.parametrize("mu", [1e-6, 1e-100])
@pytest.mark.parametrize(("types", "size"), [(2, 60), (3, 20), (4, 10), (5, 7)])
def test_equal_deep_traps_share_the_time_equally(game, types, size, mu, update):
    found = finite(game(coordination(types)), size, 5000, mu, update=update)
    assert list(found.mean.values()) == pytest.approx([1 / types] * types, abs=1e-9)


def test_elimination_in_logarithms_agrees_with_that_in_floats(game, monkeypatch):
    right = finite(game(PUNISHERS), 9, 2, 0.01)
    monkeypatch.setattr(stationary, "weights_in_floats", lambda *_, **__: None)
    found = finite(game(PUNISHERS), 9, 2, 0.01)
    assert found.distribution == pytest.approx(right.distribution, rel=1e-11, abs=0)


def test_a_chain_that_is_too_large_leaves_the_rest(game):
    found = finite(game(coordination(8)), 1000, 1, 0.01)
    assert (found.mean, found.distribution) == (None, None)
    assert "too large" in found.notes[0]
    assert list(found.rare_mutation.values()) == pytest.approx([1 / 8] * 8)


def test_a_history_of_four_types_follows_the_distribution(game):
    found = finite(game(PUNISHERS), 6, 0.5, 0.2, update="moran")
    shares = found.history(20_000, seed=1).mean(axis=0) / 6
    assert shares == pytest.approx(list(found.mean.values()), abs=0.02)


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (PUNISHERS, LINEAR, r"game.toml: payoffs.D: for D in the population D = 1, P = 19, .* pos"),
        (PAIR + "mutation = [[0, 1], [3, 0]]", {}, r"game.toml: mutation\[2\]: .* add up to 1.5"),
        (PAIR, {"fitness": "linear"}, "the Fermi rule has none"),
        (PAIR, {"update": "morna"}, "Did you mean 'moran'"),
    ],
)
def test_a_process_that_cannot_be_is_refused_with_its_cause(game, text, options, said):
    with pytest.raises(InputError, match=said):
        finite(game(text), 20, 0.5, 0.5, **options)


def test_a_study_sets_its_rule_once(tmp_path, monkeypatch, cli):
    head = (
        'title = "T"\ncaption = "C"\nalt = "A"\nparameters.population = 100\nparameters.beta = 0.1'
    )
    files = {
        "study.toml": 'title = "T"\ngame = "pair"\nupdate = "moran"\nfitness = "linear"',
        "games/pair.toml": PAIR,
        "figures/arrows.toml": f'kind = "invasion_diagram"\n{head}',
        "figures/counts.toml": f'kind = "stationary_distribution"\n{head}\nparameters.mu = 0.01',
        "claims/fixes.toml": """
            location = "p. 1"
            statement = "A fixes with this chance."
            [checks.c]
            measure = "rare_mutation"
            grid = { population = 100, beta = 0.1, fitness = "linear" }
            require = ["abs(fix_A_in_B - 0.0136391873) < 1e-9", "share_A > share_B"]
            [[controls]]
            statement = "So it does by imitation."
            checks.c.grid.update = "fermi"
        """,
        "claims/never.toml": """
            location = "p. 1"
            statement = "A is rare."
            [checks.c]
            measure = "finite"
            domain = ["10 <= population <= 20", "beta = 0.1", "mu = 0.01"]
            points = 10
            require = ["mean_A < 0.1"]
            [[controls]]
            statement = "It is absent."
            checks.c.require = ["mean_A < 0"]
        """,
    }
    for name, text in files.items():
        (path := tmp_path / "configs" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
    (tmp_path / "golden").mkdir()
    monkeypatch.chdir(tmp_path)
    assert cli("bless", "arrows", "counts", "fixes", "never", "--jobs", 1).status == 0
    assert "0.013639187" in (tmp_path / "golden/arrows/invasions.csv").read_text("utf-8")
    found = check(tmp_path, jobs=1)
    assert found.passed
    assert found.claims["fixes"]["verdict"] == "reproduced"
    assert found.claims["fixes"]["scope"].endswith("; Moran process with linear fitness")
    assert "--update moran --fitness linear" in json.dumps(found.claims["never"])
    command = "finite", "--game", "pair", "--population", 100, "--beta", 0.1, "--mu", 0
    assert "A in B  0.0136391873" in cli(*command).out
    assert "Fermi rule" in cli(*command, "--update", "fermi").out
