"""Equations whose variables live on a simplex."""

import pytest

from replicate import InputError, explore, load_game, sweep


@pytest.fixture
def on_a_simplex(equations):
    def load(x, y, **parameters):
        rates = {"x": x, "y": y}
        return load_game(equations(rates, {}, more='shares = ["x", "y"]', **parameters))

    return load


def test_every_corner_at_rest_is_listed(on_a_simplex):
    found = explore(on_a_simplex("x (1 - x - 2 y)", "y (1 - y - 2 x)"), start=(0.3, 0.2))
    assert found.complete
    assert {point.exact: point.kind for point in found.equilibria} == {
        ("0", "0"): "unstable node",
        ("0", "1"): "stable node",
        ("1/3", "1/3"): "saddle",
        ("1", "0"): "stable node",
    }
    assert found.end == (1, 0)


def test_an_equilibrium_on_an_edge_that_orbits_do_not_stay_on_is_listed(on_a_simplex):
    found = explore(on_a_simplex("1/2 - x", "(x - 1/2)^2 (1 - x - y) - y"))
    assert [point.at for point in found.equilibria] == [(0.5, 0)]


@pytest.mark.parametrize(
    ("x", "y", "cause"),
    [
        ("x (1/2 - x)", "-y/100", r"x \+ y rises above 1"),
        ("0.7 - x", "0.7 - y", r"x \+ y rises above 1"),
        ("-y/2", "-y", "x falls below 0"),
    ],
)
def test_rates_that_lead_off_the_simplex_are_refused(on_a_simplex, x, y, cause):
    with pytest.raises(InputError, match=cause):
        on_a_simplex(x, y)


@pytest.mark.parametrize("x", ["x (1/2 - x)", "x"])
def test_an_orbit_that_leaves_the_simplex_unforeseen_has_no_end(on_a_simplex, x):
    """A sweep checks only the corners of its grid."""
    rows = sweep(
        on_a_simplex(f"if(a (1 - a) > 0, {x}, -x)", "-y/100", a=0), a=[0, 0.5, 1], start=(0.1, 0.8)
    )
    assert list(rows["outcome"]) == ["equilibrium", "unresolved", "equilibrium"]
