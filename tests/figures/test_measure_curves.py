"""Any measure against a parameter."""

import pytest

from replicate import InputError
from replicate.dynamics.engines.choice import load_engine
from replicate.figures.kinds.measure_curves import KIND
from replicate.model.game_files.reading import read_game

SHARE = {"measure": "nash", "columns": {"doves": "1 - x_H"}, "c": [2, 4], "b": "1:3:3"}


@pytest.fixture
def hawks(tmp_path):
    (path := tmp_path / "hawks.toml").write_text(
        """strategies = ["H", "D"]
        parameters = { b = 2, c = 5 }
        matrix = [["(b - c)/2", "b"], [0, "b/2"]]""",
        "utf-8",
    )
    return read_game(path)


def test_a_second_list_gives_a_curve_each_with_gaps_where_there_is_no_value(hawks):
    given = KIND.read(hawks, SHARE)
    tables = KIND.compute(given, load_engine("portable"))
    assert tables["curves"]["b"] == [1, 2, 3] * 2
    assert tables["curves"]["doves"] == pytest.approx([0.5, None, None, 0.75, 0.5, 0.25])
    assert len(KIND.draw(tables, given).axes[0].lines) == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"b": 1, "c": 2}, "give one of them as a range"),
        ({"c": [4, 2]}, "must rise"),
        ({"mu": 0.1}, "no parameter 'mu'"),
        ({"columns": ["x_Z"]}, "'x_Z' is unknown"),
        ({"along": "d"}, "no range or list 'd'"),
        ({"c": "much"}, "parameters.c"),
    ],
)
def test_faulty_parameters_are_refused(hawks, changes, message):
    with pytest.raises(InputError, match=message):
        KIND.read(hawks, SHARE | changes)
