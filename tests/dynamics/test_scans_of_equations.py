"""A scan finds the same bifurcations however far a range reaches."""

import pytest

from replicate import bifurcations, load_game

REACTOR = {"u": "-u + D (1 - u) exp(v)", "v": "-3 v + 14 D (1 - u) exp(v)"}


def test_an_unbounded_range_on_which_a_rate_overflows_changes_nothing(equations):
    path = equations(REACTOR, {"u": "[0, 1]", "v": "[0, inf]"}, D=0.1)
    points = bifurcations(load_game(path), D=(0.01, 0.2)).points
    local = [point for point in points if "at" in point]
    assert [point["kind"] for point in local] == ["fold", "fold", "hopf"]
    assert [point["D"] for point in local] == pytest.approx([0.08893185, 0.1057390, 0.1309000])
    assert local[-1]["supercritical"]
