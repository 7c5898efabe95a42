"""A figure over a range leaves a gap where the model is undefined."""

import pytest

from replicate.dynamics.engines.choice import load_engine
from replicate.figures.catalogue import KINDS
from replicate.figures.kinds import attractor_map, bifurcation_diagram, fate_map
from replicate.model.game_files.reading import read_game

RANGES = {"a": "-1:1:5", "b": "1:2:3"}


def drawn(kind, path, parameters):
    given = kind.read(read_game(path), parameters)
    tables = kind.compute(given, load_engine("portable"))
    figure = kind.draw(tables, given)
    (table,) = tables.values()
    return table, [text.get_text() for text in figure.legends[0].get_texts()], figure


@pytest.fixture
def game(tmp_path):
    text = 'strategies = ["A", "B"]\nparameters = { a = 1, b = 1 }\nmatrix = [[0, "1/a"], ["b", 0]]'
    (path := tmp_path / "game.toml").write_text(text, "utf-8")
    return path


@pytest.mark.parametrize(
    ("rate", "gap"),
    [
        ("x (1 - x) (x - 1/(4 a))", {0}),
        ("x (1 - x) log(2 a^2)", {0}),
        ("x (1 - x) (x - 0.3)/(a - 0.5)", {0.5}),
        ("x (1 - x) (x - 0.3)/(x - 0.4 + 4 a)", {0}),
        ("x (1 - x) (x - 0.3) sqrt(a^2 - 0.5)", {-0.5, 0, 0.5}),
    ],
)
def test_a_diagram_of_equations_has_a_gap(equations, rate, gap):
    path = equations({"x": rate}, "[0, 1]", a=-1)
    table, _, _ = drawn(KINDS["bifurcation_diagram"], path, {"a": RANGES["a"]})
    assert set(table["a"]) == {-1, -0.5, 0, 0.5, 1} - gap


def test_a_diagram_of_a_game_has_a_gap(game):
    table, _, _ = drawn(bifurcation_diagram.KIND, game, {"a": RANGES["a"], "mu": 0})
    assert set(table["a"]) == {-1, -0.5, 0.5, 1}


@pytest.mark.parametrize("kind", ["fate_map", "attractor_map"])
def test_a_map_of_equations_has_a_hatched_gap(equations, kind):
    path = equations({"x": "x (1 - x) b/a"}, "[0, 1]", a=1, b=1)
    table, keys, figure = drawn(KINDS[kind], path, RANGES)
    assert table.where(end="undefined")["a"] == [0] * 3
    assert (keys[2:], len(figure.axes[0].patches)) == (["Undefined"], 3)


@pytest.mark.parametrize("kind", [fate_map.KIND, attractor_map.KIND])
def test_a_map_of_a_game_has_a_hatched_gap(game, kind):
    _, keys, figure = drawn(kind, game, RANGES | {"mu": 0})
    assert (keys[-1], len(figure.axes[0].patches)) == ("Undefined", 3)
    assert "Unresolved" not in keys
