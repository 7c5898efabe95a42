"""A value that is not allowed gets one line, with its key as it was typed and the limit."""

import datetime as dt
import math
import re

import pytest

import replicate.wiring  # noqa: F401 - it imports every kind of config
from replicate import InputError
from replicate.base.errors import faults_of
from replicate.claims.spec import Body
from replicate.config.reading import read_config
from replicate.config.validation import Spec, validated
from replicate.figures import regions
from replicate.figures.kinds import gradient, portraits
from replicate.gate.paper import Paper
from replicate.gate.spec import Tolerance

SCALARS = [True, -1, 0, 10**30, 10**400, 0.5, 1e300, math.nan, math.inf, "", "a b", "x" * 5000]
SCALARS.append(dt.date(2020, 1, 1))
VALUES = [*SCALARS, [], {}, [1] * 99, {f"k{k}": "1" for k in range(99)}, {"int": 1}, {"": "a"}]
VALUES += [shape for one in SCALARS for shape in ([one], [[one]], {"a": one}, {"a b": [one]})]
FOREIGN = re.compile(
    r"constrained|function-|Input |should|valid |validation|[Dd]ictionary|[Ss]tring|\[key\]"
    r"|list\[|\.(float|str|bool)\b|<\w+>|datetime|pattern|see docs|True|\n"
)


def all_kinds(kind):
    return [one for child in kind.__subclasses__() for one in (child, *all_kinds(child))]


def faults(kind, data):
    try:
        validated(kind, data)
    except InputError as error:
        return faults_of(error)
    return []


@pytest.mark.parametrize("kind", all_kinds(Spec), ids=lambda kind: kind.__module__.split(".")[-1])
def test_no_config_is_refused_in_the_words_of_pydantic(kind):
    for key in kind.model_fields:
        for value in VALUES:
            found = faults(kind, {key: value})
            assert not any(map(FOREIGN.search, found)), found
            assert all(len(line) < 400 for line in found)
            if not isinstance(value, list | dict):
                assert sum(bool(re.match(rf"{key}\b", line)) for line in found) <= 1, found


@pytest.mark.parametrize(
    ("kind", "data", "line"),
    [
        (
            portraits.Parameters,
            {"duration": 1e10},
            "duration = 1e10 is not allowed: it must be at most 1,000,000,000.",
        ),
        (
            portraits.Parameters,
            {"duration": [1, -2]},
            "duration[2] = -2 is not allowed: it must be above 0.",
        ),
        (
            portraits.Parameters,
            {"duration": True},
            "duration = true is not allowed: it must be a number or a list.",
        ),
        (
            gradient.Parameters,
            {"population": [5] * 9},
            "population has 9 items, and the limit is 8.",
        ),
        (
            gradient.Parameters,
            {"population": {"int": 5}},
            "population = { ... } is not allowed: it must be a whole number or a list.",
        ),
        (
            regions.MapParameters,
            {"curves": {"Hopf line": []}},
            'curves."Hopf line" has 0 items, and it needs at least 1.',
        ),
        (
            Tolerance,
            {"columns": {"a": {"b": {"rtol": 0.5}}}},
            "columns.a.b.rtol = 0.5 is not allowed: it must be at most 0.01.",
        ),
        (
            Body,
            {"checks": {"a": {"measure": "fate", "domain": ["x"], "points": 5}}},
            "checks.a.points = 5 is not allowed: it must be at least 10.",
        ),
        (
            Body,
            {"checks": {"2a": {"domain": [], "show": ["x"]}}},
            "the key checks.2a is not allowed: a name is a letter, and then",
        ),
        (Paper, {"doi": "doi"}, "doi = 'doi' is not allowed: write a DOI"),
    ],
)
def test_one_fault_gets_one_line(kind, data, line):
    (found,) = (one for one in faults(kind, data) if "is missing" not in one)
    assert found.startswith(line)


@pytest.mark.parametrize("number", ["1" * 5000, "0x" + "f" * 5000, "1" * 601], ids=len)
def test_a_whole_number_with_too_many_digits_is_refused(tmp_path, number):
    (path := tmp_path / "long.toml").write_text(f"a.b = [{number}]", "utf-8")
    with pytest.raises(InputError, match=r"more than 600 digits\.$"):
        read_config(path)
