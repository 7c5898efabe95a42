"""The one stepper, against closed forms: its orders, its switch to Radau, and its events."""

import math

import numpy as np
import pytest

from replicate import load_game
from replicate.dynamics.integration import steppers
from replicate.dynamics.integration.frames import Section
from replicate.dynamics.integration.integrator import Integrator
from replicate.dynamics.integration.steppers import STEP, STIFF, SUMS, TIME
from replicate.dynamics.integration.trajectory import Trajectory
from replicate.dynamics.methods import Method
from replicate.model.model import Model

ROTATION = {"x": "-y", "y": "x"}


@pytest.fixture
def integrator(equations):
    def make(rates, ranges="[-inf, inf]", **method):
        return Integrator(load_game(equations(rates, ranges)), Method(**method))

    return make


@pytest.mark.parametrize(("only_implicit", "order", "step"), [(False, 8, 0.5), (True, 9, 1.6)])
def test_each_method_has_its_order(integrator, only_implicit, order, step):
    solver = integrator(ROTATION, tolerance=1e-2, only_implicit=only_implicit)

    def error_of_one_step(length):
        state = solver.state_at([1, 0], length)
        assert solver.advance(state, length, 1).status == steppers.TIME_UP
        return math.dist(state[:2], (math.cos(length), math.sin(length)))

    halving = error_of_one_step(step) / error_of_one_step(step / 2)
    assert math.log2(halving) == pytest.approx(order + 1, abs=0.3)


@pytest.mark.parametrize("only_implicit", [False, True])
@pytest.mark.parametrize("tolerance", [1e-7, 1e-10, 1e-13])
def test_the_error_follows_the_tolerance(integrator, tolerance, only_implicit):
    solver = integrator(ROTATION, tolerance=tolerance, only_implicit=only_implicit)
    solver.advance(state := solver.state_at([1, 0]), 20, 10**5, measures=True)
    exact = math.cos(20), math.sin(20), math.sin(20), 1 - math.cos(20)
    assert [*state[:2], *state[SUMS : SUMS + 2]] == pytest.approx(exact, abs=50 * tolerance)


def test_radau_takes_over_while_the_model_is_stiff(integrator):
    """The pull on z towards x is a million times the rotation, and dies away with k."""
    solver = integrator(ROTATION | {"z": "-y - 1000000 k (z - x)", "k": "-k"})
    state = solver.state_at([1, 0, 2, 1])
    status, steps, record = solver.advance(state, 100, 10**5, records=True)
    assert (status, state[2]) == (steppers.TIME_UP, pytest.approx(math.cos(100), abs=1e-9))
    assert steps < 2000
    times, is_stiff = record[:-1, TIME], record[:-1, STIFF]
    assert is_stiff[(times > 1) & (times < 5)].all()
    assert not is_stiff[times > 40].any()


@pytest.mark.parametrize("only_implicit", [False, True])
@pytest.mark.parametrize(("sense", "time"), [(1, math.pi / 6), (-1, 5 * math.pi / 6)])
def test_an_orbit_stops_on_a_section(integrator, only_implicit, sense, time):
    solver = integrator(ROTATION, only_implicit=only_implicit)
    segment = solver.advance(state := solver.state_at([1, 0]), 100, 1000, Section(1, 0.5, sense))
    assert segment.status == steppers.CROSSED
    assert (state[TIME], state[1]) == pytest.approx((time, 0.5), abs=1e-12)


def test_an_orbit_stops_at_an_edge(integrator):
    solver = integrator(ROTATION, "[-0.5, 2]")
    assert solver.advance(state := solver.state_at([1, 0]), 100, 1000).status == steppers.OUTSIDE
    assert (state[TIME], state[0]) == pytest.approx((2 * math.pi / 3, -0.5), abs=1e-12)


def test_a_step_ends_at_a_switch(integrator):
    solver = integrator({"x": "if(x > 2, 1, x)"})
    record = solver.advance(state := solver.state_at([1]), 3, 1000, records=True).record
    assert np.abs(record[:, TIME] - math.log(2)).min() < 1e-12
    assert state[0] == pytest.approx(5 - math.log(2), abs=1e-12)
    assert state[STEP] > 0.1


def test_dense_output_has_the_accuracy_of_the_steps(integrator):
    solver, times = integrator(ROTATION), np.linspace(0, 2 * math.pi, 101)
    lap = Trajectory(solver, solver.state_at([math.cos(1), math.sin(1)]), 2 * math.pi)
    assert lap.at(times) == pytest.approx(
        np.array([np.cos(times + 1), np.sin(times + 1)]), abs=1e-12
    )
    assert lap.extremes(0) == pytest.approx((-1, 1), abs=1e-11)


def test_each_share_keeps_its_digits_beside_a_corner(matrix):
    solver = Integrator(Model.of(matrix([[2, 2, 2], [1, 1, 1], [0, 0, 0]]).flow(0)), Method())
    solver.advance(state := solver.state_from([1 / 3] * 3), 200, 10**4)
    assert solver.place_of(state) == pytest.approx(
        [1, math.exp(-200), math.exp(-400)], rel=1e-10, abs=0
    )
