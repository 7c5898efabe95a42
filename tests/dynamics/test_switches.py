"""The integrator's events: it locates every switch, and says where an orbit slides."""

import math

import numpy as np
import pytest

from replicate import explore, load_game
from replicate.base.errors import ComputationError
from replicate.dynamics.analysis import Analysis
from replicate.dynamics.engines.choice import load_portable
from replicate.dynamics.integration import integrator as integrating
from replicate.dynamics.integration import steppers
from replicate.dynamics.integration.integrator import Integrator
from replicate.dynamics.methods import Method

SLIDING = {"J": "-2 J + 3 A/(1 + A)", "A": "J - A - if(A > 0.3, A, 0)"}


@pytest.mark.parametrize("only_implicit", [False, True])
@pytest.mark.parametrize(
    "condition",
    [
        "c > 60 - w and c < 60 + w",
        "not (c <= 60 - w or c >= 60 + w)",
        "abs(c - 60) < w",
        "(c - 60)^2 < w^2",
        "exp(-((c - 60)/w)^2) > exp(-1)",
        "1/(w^2 + (c - 60)^2) > 1/(2 w^2)",
        "sqrt(abs(c - 60)) < sqrt(w)",
        "max(c - 60, 60 - c) < w",
    ],
)
def test_no_pulse_is_stepped_over(equations, condition, only_implicit):
    model = load_game(equations({"u": f"if({condition}, 1/w, 0)", "c": "1"}, w=1e-4))
    integrator = Analysis(model, load_portable(Method(only_implicit=only_implicit)))
    assert integrator.places_at([0, 0], np.array([1e6]))[0] == pytest.approx([2, 1e6], rel=1e-7)


def test_a_step_ends_on_the_switch(equations):
    integrator = Integrator(load_game(equations({"x": "if(x > 2, 1, x)"})), Method())
    record = integrator.advance(integrator.state_at([1]), 5, 100, records=True).record
    (event,) = record[np.abs(record[:, 0] - 2) < 1e-14]
    assert event[steppers.TIME] == pytest.approx(math.log(2), abs=1e-13)
    assert record[-1, 0] == pytest.approx(7 - math.log(2), abs=1e-13)


def test_an_orbit_that_barely_crosses_a_switch_is_seen_to(equations):
    model = load_game(equations({"x": "y", "y": "-x", "s": "if(x > 0.999999, 1, 0)"}))
    (end,) = Analysis(model).places_at([0, 1, 0], np.array([3.0]))
    assert end[2] == pytest.approx(2 * math.acos(0.999999), rel=1e-6)


def test_a_branch_may_be_undefined_beyond_its_switch(equations):
    model = load_game(equations({"c": "-1", "s": "if(c > 0, sqrt(c), 0)"}))
    (end,) = Analysis(model).places_at([1, 0], np.array([3.0]))
    assert end[1] == pytest.approx(2 / 3, rel=1e-10)


def test_an_orbit_may_run_along_a_kink(equations):
    turn = {"x": "-y + x (1 - x^2 - y^2)", "y": "x + y (1 - x^2 - y^2)"}
    rates = turn | {"u": "x - u", "v": "x - v - abs(u - v)/2"}
    found = explore(load_game(equations(rates)), start=(1, 0, 0.3, 0.9))
    assert found.cycle.period == pytest.approx(2 * math.pi)


def test_sliding_is_named_as_the_cause(equations):
    model = load_game(equations(SLIDING, "[0, 5]"))
    found = explore(model)
    assert (found.outcome, "slides along a switch" in found.notes[0]) == ("unresolved", True)
    with pytest.raises(ComputationError, match="slides along a switch"):
        Analysis(model).places_at([2.5, 2.5], np.array([10.0]))


def test_a_switch_that_only_rounding_could_reach_does_not_fire(equations):
    rates = {"c": "1 - c", "u": "if(c > 1, 1, 0) + u (1 - u) (u - 0.4)"}
    found = explore(load_game(equations(rates)), start=(0, 0.1))
    assert found.outcome == "unresolved" or found.end == pytest.approx((1, 0))


@pytest.mark.parametrize("more", [{}, {"z": "-3 z"}])
def test_a_multiplier_includes_the_jumps(equations, more):
    # Each half turn is a linear focus, which shrinks distances by exp(-pi/sqrt(99)).
    rates = {"x": "y", "y": "-x - y/5 + if(y > 0, 1, -1)"} | more
    cycle = explore(load_game(equations(rates)), start=(3, 1, 0.5)[: len(rates)]).cycle
    assert cycle.log_multiplier == pytest.approx(-2 * math.pi / math.sqrt(99), rel=1e-4)


def test_a_curve_in_time_is_whole_or_an_error(equations, monkeypatch):
    monkeypatch.setattr(integrating, "_MOST_STEPS", 1000)
    integrator = Analysis(load_game(equations({"x": "y", "y": "-x"})))
    with pytest.raises(ComputationError, match=r"1,000 steps at t = .* to t = 1e\+07"):
        integrator.places_at([0, 1], np.linspace(0, 1e7, 5))
