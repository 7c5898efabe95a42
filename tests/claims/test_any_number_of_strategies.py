"""Numerical claims and figures about games that do not have three strategies, from TOML alone."""

import json

import pytest
from matplotlib.figure import Figure

from replicate import explore, finite, load_game
from replicate.figures.population_settings import process_text

GAMES = {
    "hawks": 'strategies = ["H", "D"]\nparameters.b = 2\nmatrix = [["(b - 5)/2", "b"], [0, "b/2"]]',
    "pairs": """strategies = ["C", "D"]
        parameters.n = 3
        payoffs = { C = "if(C = 2, 16, 0)", D = "4" }""",
    "four": """strategies = ["A", "B", "C", "D"]
        matrix = [[0, 1, 1, 1], [1, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, -1]]""",
    # A and B are alike. C invades them where A has less than a half, and D never does.
    "twins": """strategies = ["A", "B", "C", "D"]
        matrix = [[0, 0, 0, 0], [0, 0, 0, 0], [-1, 1, 1, 1], [-1, -1, -1, -1]]""",
    "three": 'strategies = ["R", "P", "S"]\nmatrix = [[0, -1, 2], [2, 0, -1], [-1, 2, 0]]',
}


@pytest.fixture
def made(study):
    folder = study()
    (folder.path / "configs/games").mkdir()
    for name, text in GAMES.items():
        (folder.path / f"configs/games/{name}.toml").write_text(text, "utf-8")
    (folder.path / "configs/study.toml").write_text('title = "T"\ngame = "hawks"', "utf-8")
    return folder


@pytest.mark.parametrize(
    ("game", "check", "true", "false", "evidence"),
    [
        ("hawks", 'measure = "equilibria"\ngrid.mu = 0', "x_H = b/5", "x = 0.4 + 1e-25", "proof"),
        (
            "pairs",  # 32 x (1 - x) = 4
            'measure = "equilibria"\ngrid.mu = 0',
            "x_stable - x_unstable = sqrt(1/2)",
            "x_lowest = x_stable",
            "proof",
        ),
        (
            "hawks",
            'measure = "fate"\ndomain = ["0 < b < 5", "mu = 0", "0 < start_H < 1"]\npoints = 30',
            "abs(mean_H - b/5) < 1e-9",
            "mean_x < 0.5",
            "numerical",
        ),
        (
            "four",
            'measure = "fate"\ngrid = { mu = 0, start_A = 0.7, start_B = 0.05 }',
            "abs(mean_D - 1/7) < 1e-8",
            "mean_A > 0.3",
            "numerical",
        ),
        (
            "three",
            'measure = "fate"\ngrid = { mu = 0.01, start_P = 0.5 }',
            "abs(mean_P - 1/3) < 1e-8",
            "mean_R > 0.34",
            "numerical",
        ),
    ],
)
def test_a_true_line_holds_and_a_false_one_fails(made, cli, game, check, true, false, evidence):
    (made.path / "configs/claims/one.toml").write_text(
        f'game = "{game}"\nlocation = "L"\nstatement = "S"\n[checks.a]\n{check}\n'
        f'require = ["{true}"]\n[[controls]]\nstatement = "F"\nchecks.a.require = ["{false}"]',
        "utf-8",
    )
    done = cli("check")
    claim = made.reported("one")
    assert (claim["verdict"], claim["evidence"]) == ("reproduced", evidence), done


def figure(made, kind, game, parameters):
    (made.path / "configs/figures/one.toml").write_text(
        f'kind = "{kind}"\ngame = "{game}"\ntitle = "T"\ncaption = "C"\nalt = "A"\n'
        f"[parameters]\n{parameters}",
        "utf-8",
    )


@pytest.mark.parametrize(
    ("kind", "game", "parameters", "table", "row"),
    [
        ("gradient", "hawks", "b = [1, 2]", "roots", "2,stable,0.4"),
        # Among 10 players the two payoffs are equal at 5 k = 10 b + 5 hawks.
        ("gradient", "hawks", "population = 10\nbeta = 1", "roots", "1,stable,0.5"),
        ("tetrahedron", "four", "mu = 0\nduration = 5", "equilibria", "saddle,0.5,0.5,0,0"),
        ("tetrahedron", "twins", "mu = 0\nduration = 1", "continua", "1,1,0.75,0.25,0,0"),
        ("tetrahedron", "twins", "mu = 0\nduration = 1", "continua", "1,0,0.25,0.75,0,0"),
        ("simplex", "three", "mu = [0, 0.1]", "equilibria", "b,stable focus,0.3333333333"),
        ("time_series", "four", "mu = 0\nduration = 1", "series", "time,x_A,x_B,x_C,x_D"),
        ("bifurcation_diagram", "hawks", 'mu = 0\nb = "1:2:2"', "states", "2,stable,0.4"),
    ],
)
def test_a_figure_is_computed_and_drawn(made, cli, kind, game, parameters, table, row):
    figure(made, kind, game, parameters)
    done = cli("all")
    assert (made.path / "figures/one.png").exists(), done
    assert row in made.read(f"build/data/one/{table}.csv")


def test_a_planar_kind_names_the_one_that_fits(made, cli):
    figure(made, "simplex", "four", "mu = 0")
    done = cli("check")
    assert (done.status, "in the plane" in done.err, "'tetrahedron'" in done.err) == (2, True, True)


def test_a_command_plays_the_game_of_the_study_unless_it_is_given_the_jokers(made, cli):
    own = json.loads(cli("explore", "--mu", 0, "--json", "--plot", made.path / "a.png").out)
    jokers = json.loads(cli("explore", "--n", 5, "--r", 3, "--d", 0.4, "--mu", 0.1, "--json").out)
    assert (own["end"], jokers["region"]) == ([0.4, 0.6], "I")


@pytest.mark.parametrize(
    ("options", "warns"),
    [
        (("--game", "three"), True),
        (("--game", "three", "--start", "1/3,1/3,1/3"), False),
        (("--game", "hawks"), False),
    ],
)
def test_a_sweep_warns_if_its_default_start_is_at_rest(made, cli, options, warns):
    done = cli("sweep", *options, "--mu", "0.1:0.2:2", "--out", made.path / "a.csv", "--quiet")
    assert (done.status, "give a --start" in done.err) == (0, warns)


def test_the_picture_of_a_start_at_rest_shows_what_attracts(tmp_path):
    ring = [[int(b == (a - 1) % 5) for b in range(5)] for a in range(5)]
    (path := tmp_path / "ring.toml").write_text(
        f'strategies = ["A", "B", "C", "D", "E"]\nmatrix = {ring}', "utf-8"
    )
    found = explore(load_game(path), 0)
    shares = found.plot(Figure().subplots()).lines[0].get_ydata()
    assert found.outcome == "equilibrium"
    assert max(shares) - min(shares) > 0.3


def test_a_title_tells_the_population_from_a_parameter_called_m(tmp_path):
    (path := tmp_path / "game.toml").write_text(
        'strategies = ["A", "B"]\nparameters.M = 3\nmatrix = [[0, "M"], [1, 0]]', "utf-8"
    )
    assert "$Z$ = 20" in process_text(finite(load_game(path), 20, 1, 0).process)
