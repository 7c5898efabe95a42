import json
import re

import numpy as np
import pandas as pd
import pytest

from replicate import Game, InputError, check, explore, finite, load_game, sweep

JOKERS = """
strategies = ["C", "D", "J"]
parameters = {n = 5, r = 3, d = 0.4}
[payoffs]
C = "(rC − dJ)/(C + D) − 1"
D = "(r*C - d*J)/(n - J)"
J = 0
"""
# The same, in a form whose low degree cannot be seen.
OPAQUE = JOKERS.replace('D = "(r*C', 'D = "(r*max(C, 0)')


@pytest.fixture
def game_file(tmp_path):
    def write(text, name="game.toml"):
        (path := tmp_path / name).write_text(text, "utf-8")
        return path

    return write


@pytest.fixture
def pairs(game_file):
    return lambda rows: load_game(game_file(f'strategies = ["A", "B", "C"]\nmatrix = {rows}'))


def flat(value):
    if isinstance(value, dict | list | tuple):
        return [
            x for item in (value.values() if isinstance(value, dict) else value) for x in flat(item)
        ]
    return [value]


@pytest.mark.parametrize("text", [JOKERS, OPAQUE], ids=["short", "full"])
@pytest.mark.parametrize(
    ("n", "r", "d", "mu"),
    [
        *((5, 3, 0.4, mu) for mu in (0.005, 1e-7, 0.02, 0)),
        *((5, 3, d, 0) for d in (0, 0.5, 0.7)),
        (5, 4, 0.9, 0.005),
        (2, 1.5, 0.3, 1e-4),
        (12, 7, 0.3, 0.001),
    ],
)
def test_the_joker_game_as_a_file_gives_the_built_in_results(game_file, text, n, r, d, mu):
    games = load_game(game_file(text), n=n, r=r, d=d), Game(n, r, d)
    results = [explore(game, mu).to_dict() | finite(game, 30, 1, mu).to_dict() for game in games]
    for result in results:
        for key in "region", "notes", "residual", "error_bound":
            del result[key]
    ours, built_in = map(flat, results)
    assert ours == [pytest.approx(v, 1e-9, 1e-15) if isinstance(v, float) else v for v in built_in]


def test_the_loner_game_has_the_payoffs_of_hauerts_simulator():
    shares = 0.5687032616904983, 0.14053855142648172, 0.29075818688301996
    first, second, third = load_game("loners").payoffs(*shares)
    relative = first - third + 1, second - third + 1
    assert relative == pytest.approx((1.5656773496601117, 1.735755661679241), rel=1e-13)


@pytest.mark.parametrize("e", [1.1, 2, 7])
def test_rock_paper_scissors_has_mobilias_hopf_point(e):
    assert explore(load_game("rps", e=e), 0.5).hopf_mu == pytest.approx((e - 1) / 18, rel=1e-10)


@pytest.mark.parametrize(
    ("e", "outcome", "note"),
    [(0.999, "equilibrium", ""), (1, "cycle", "closed"), (1.001, "heteroclinic", "saddles")],
)
def test_rock_paper_scissors_without_mutation(e, outcome, note):
    found = explore(load_game("rps", e=e), 0, start=(0.5, 0.3, 0.2))
    assert (found.outcome, note in " ".join(found.notes)) == (outcome, True)


@pytest.mark.parametrize(
    ("rows", "mu", "start", "end"),
    [
        ([[1, 0, 0], [0, 1, 0], [0, 0, 1]], 0, (0.3, 0.31, 0.39), (0, 0, 1)),
        ([[1, 0, 0], [0, 1, 0], [0, 0, 1]], 0, (0.4, 0.4, 0.2), (0.5, 0.5, 0)),  # onto a saddle
        ([[-1, 2, 0], [0, 1, 0], [-5, -5, -5]], 0, (0.1, 0.1, 0.8), (0.5, 0.5, 0)),
        ([[-1, 2, 0], [0, 1, 0], [9, 9, 9]], 0, (0.9, 0.1, 0), (0.5, 0.5, 0)),
        ([[1, 1, 1], [1, 1, 1], [0, 0, 0]], 0, (0.1, 0.3, 0.6), (0.25, 0.75, 0)),  # a resting edge
        ([[0, 0, 1], [0, 0, 1], [1, 1, 0]], 0, (0.1, 0.3, 0.6), (0.125, 0.375, 0.5)),  # and a line
        ([[2, 2, 2], [2, 2, 2], [2, 2, 2]], 0, (0.1, 0.3, 0.6), (0.1, 0.3, 0.6)),
        ([[2, 2, 2], [2, 2, 2], [2, 2, 2]], 1e-6, (0.1, 0.3, 0.6), (1 / 3, 1 / 3, 1 / 3)),
    ],
)
def test_games_whose_end_is_known(pairs, rows, mu, start, end):
    assert explore(pairs(rows), mu, start=start).end == pytest.approx(end, abs=1e-8)


@pytest.mark.parametrize("mu", [0, 1e-9, 0.01])
def test_a_coordination_game_has_seven_rest_points_and_three_ends(pairs, mu):
    game = pairs([[3000, 0, 0], [0, 2000, 0], [0, 0, 1000]])
    kinds = sorted(point.kind.split()[0] for point in explore(game, mu).equilibria)
    assert kinds == ["saddle"] * 3 + ["stable"] * 3 + ["unstable"]
    for start in 0.05 + 0.85 * np.eye(3):
        assert np.argmax(explore(game, mu, start=start).end) == np.argmax(start)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (', "D", "J"]', "]", "strategies: give 2 to 8"),
        (', "J"]', "]", "payoffs.J: there is no strategy 'J'"),
        ("J = 0", "", "payoffs.J' is missing"),
        ("J = 0", 'J = "cost"', "payoffs.J: the name 'cost' is unknown"),
        ("J = 0", "J = \"__import__('os')\"", "payoffs.J: the character"),
        ("d = 0.4", "d = 0.4, x = 1", "parameters.x: this name collides"),
        ("d = 0.4", "d = 0.4, C = 1", "parameters.C: this name collides"),
        ("J = 0", 'J = "1/(C + D)"', "payoffs.J: it is undefined.* group C = 0, D = 0, J = 5"),
        ("J = 0", 'J = "1/(C - 2)"', "group C = 2, D = 2, J = 1"),
        ("J = 0", 'J = "9^9^9^9"', "payoffs.J: a power is too high"),
        ("n = 5", "n = 100000", "parameters.n: .*2 to 60"),
        (JOKERS[JOKERS.index("para") :], "matrix = [[1, 2], [3, 4]]", "matrix: it must be 3 by 3"),
    ],
)
def test_a_faulty_file_is_refused_by_file_key_and_cause(game_file, old, new, message):
    with pytest.raises(InputError, match=f"game.toml: .*{message}"):
        load_game(game_file(JOKERS.replace(old, new)))


def test_every_command_takes_a_game(cli, game_file, tmp_path):
    names = ["$\\\\bad{$", "=1+1", "<b>猫"]
    text = f'strategies = {names}\nmatrix = [[0, "-e", 1], [1, 0, "-e"], ["-e", 1, 0]]\n'
    text += "parameters.e = 2"
    game, plot = ("--game", game_file(text)), ("--plot", tmp_path / "a.svg", "--json")
    start = "--start", "0.5,0.3,0.2"
    found = json.loads(cli("explore", *game, "--set", "e=3", "--mu", 0.05, *start, *plot).out)
    assert (found["e"], found["region"], found["outcome"]) == (3, None, "cycle")
    process = json.loads(
        cli("finite", *game, "--population", 9, "--beta", 1, "--mu", 0.1, *plot).out
    )
    assert list(process["mean"].values()) == pytest.approx([1 / 3] * 3)
    assert list(process["fixation"])[1:] == names[1:]
    axes = "--set", "e=0.5:3:2", "--mu", "0.05", *start, "--out", tmp_path / "a.csv"
    assert cli("sweep", *game, *axes).status == 0
    table = pd.read_csv(tmp_path / "a.csv")
    assert (list(table)[:3], list(table.outcome)) == (
        ["e", "mu", "outcome"],
        ["equilibrium", "cycle"],
    )
    assert table.period[1] == pytest.approx(found["cycle"]["period"], rel=1e-7)
    same = sweep(load_game(game[1]), e=[0.5, 3], mu=0.05, start=(0.5, 0.3, 0.2), jobs=2)
    pd.testing.assert_frame_equal(table, same)
    game_file(text.replace("[0,", "[0.1,"))
    assert "another grid or game" in cli("sweep", *game, *axes, "--resume").err
    assert "no parameter 'r'" in cli("explore", *game, "--r", 3, "--mu", 0).err


def test_results_draw_themselves():
    from matplotlib.figure import Figure

    axes, game = Figure().subplots(), load_game("loners")
    assert explore(game, 0.001).plot(axes) is axes
    assert {text.get_text() for text in axes.texts} == {"C", "D", "L"}
    assert finite(game, 20, 1, 0.01).plot().collections
    assert len(finite(game, 20, 1, 0).plot().lines) == 3


def test_a_blank_study_passes_and_never_mentions_the_shipped_paper(cli, tmp_path):
    assert cli("init", tmp_path, "--blank").status == 0
    found = check(tmp_path)
    assert (found.passed, len(found.figures), len(found.claims)) == (True, 1, 2)
    assert cli("all", "--root", tmp_path).status == 0
    for name in "REPORT.md", "build/report.html":
        text = re.sub(r"base64,[^\"]*", "", (tmp_path / name).read_text("utf-8"))
        assert not re.search("joker|arenas|cuesta", text, re.IGNORECASE)


@pytest.mark.parametrize(
    ("kind", "parameters"),
    [
        ("simplex", "mu = 0"),
        ("time_series", "mu = 0\nduration = 50\nstart = [0.5, 0, 0.5]"),
        ("fate_map", 'r = "1.5:4.5:4"\nmu = "1e-4:0.1:3:log"'),
        ("bifurcation_diagram", 'sigma = "0.1:1.9:5"\nmu = 0.001'),
        ("stationary_distribution", "mu = 0.01\npopulation = 20\nbeta = 1"),
    ],
)
def test_each_general_kind_draws_another_game(cli, study, kind, parameters):
    made = study()
    words = "".join(f'{key} = "Words."\n' for key in ("title", "caption", "alt"))
    config = f'game = "loners"\nkind = "{kind}"\n{words}[parameters]\n{parameters}'
    (made.path / "configs/figures/own.toml").write_text(config, "utf-8")
    assert (cli("bless", "own").status, cli("all", "--engine", "portable").status) == (0, 0)
    assert "$n$ = 5" in made.read("figures/own.svg")
