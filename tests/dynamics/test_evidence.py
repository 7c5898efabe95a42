"""Orbits of equations that mislead a plain integration. Each gets its right outcome, or none."""

import math

import pytest

from replicate import explore, load_game, sweep
from replicate.dynamics.analysis import Analysis

WHOLE, HALF, UNIT = "[-inf, inf]", "[0, inf]", "[0, 1]"
TWO_WELLS = {"x": "y", "y": "x - x^3 - 0.3 y (y^2/2 - x^2/2 + x^4/4 - h)"}
JOKERS = """
define.G = "1 + z + z^2 + z^3 + z^4"
define.gain = "0.6 G - 1"
define.lead = "0.4 (G - 1) - 2 f"
"""


@pytest.fixture
def fate(equations):
    def of(rates, ranges, start, more="", **parameters):
        return Analysis(load_game(equations(rates, ranges, more, **parameters))).outcome(start)

    return of


def test_the_noise_beside_a_saddle_is_no_cycle(equations):
    found = explore(load_game(equations(TWO_WELLS, h=0)), start=(3, 0))
    assert found.outcome == "heteroclinic"
    assert [one.outcome for one in found.attractors] == ["heteroclinic"]


def test_a_broken_loop_is_not_heteroclinic(equations):
    table = sweep(load_game(equations(TWO_WELLS, h=1)), h=[1e-9, 1e-3], start=(3, 0))
    assert list(table.outcome) == ["unresolved", "cycle"]


def test_an_orbit_does_not_escape_from_a_loop_of_saddles(fate):
    rates = {"x": "y", "y": "-x + x^3 - y (y^2/2 + x^2/2 - x^4/4 - 1/4)"}
    assert fate(rates, WHOLE, (0.1, 0)).outcome == "heteroclinic"


def test_a_start_on_a_separatrix_is_not_sent_either_way(fate):
    rates = {"x": "1 - x", "y": "3 (1 - x) + (y - 3 x) (1 - (y - 3 x)^2)"}
    found = fate(rates, WHOLE, (0.25, 0.75))
    assert found.outcome == "unresolved" or found.mean == pytest.approx((1, 3))


def test_closed_orbits_in_space_are_neutral(fate):
    found = fate({"x": "x (y - z)", "y": "y (z - x)", "z": "z (x - y)"}, HALF, (0.5, 0.3, 0.2))
    assert (found.neutral, found.period) == (True, pytest.approx(11.39826))


@pytest.mark.parametrize(
    ("rates", "ranges", "start", "end"),
    [
        ({"h": "-sqrt(h)", "g": "sqrt(h) - sqrt(g)"}, "[0, 10]", (4, 1), (0, 0)),
        ({"S": "-2 S I", "I": "2 S I"}, UNIT, (0.99, 0.01), (0, 1)),
        ({"X": "X^2.516/(2^2.516 + X^2.516) - 4 X"}, HALF, (0.2,), (0,)),
        ({"z": "z^2 (1 - z)"}, UNIT, (1e-40,), (1,)),
        ({"x": "-x", "z": "z (1 - z) (z - 100 x)"}, UNIT, (0.5, 0.5), (0, 1)),
        ({"x": "-x", "z": "z (1 - z) (-z - 100 x)"}, UNIT, (0.5, 0.5), (0, 0)),
        ({"x": "-x^2", "z": "z (1 - z) (z - x/2)"}, UNIT, (0.5, 1e-6), (0, 1)),
        ({"x": "-x^2", "z": "z (1 - z) (z - 3 x)"}, UNIT, (0.5, 1e-6), (0, 0)),
        ({"x": "y", "y": "-x + if(x > 0, -0.3 y, 0.1 y)"}, WHOLE, (1, 0), (0, 0)),
    ],
)
def test_an_orbit_rests_where_it_should(fate, rates, ranges, start, end):
    found = fate(rates, ranges, start)
    assert (found.outcome, found.mean) == ("equilibrium", pytest.approx(end, abs=1e-10))


def test_a_variable_too_tiny_for_a_float_still_grows(fate):
    found = fate({"x": "-x", "z": "z (1 - z) (z - 10000 x)"}, UNIT, (0.5, 0.4))
    assert (found.outcome, "may leave it again" in found.reason) == ("unresolved", True)


def test_a_kink_that_repels_holds_no_orbit(fate):
    assert (
        fate({"x": "y", "y": "-x + if(x > 0, 0.3 y, -0.1 y)"}, WHOLE, (1, 0)).outcome == "unbounded"
    )


@pytest.mark.parametrize(
    ("rates", "more"),
    [
        ({"f": "f (1 - f) gain", "z": "z (1 - z) lead"}, ""),
        ({"x": "x ((1 - f) gain - z lead)", "z": "z (1 - z) lead"}, 'define.f = "x/(1 - z)"'),
    ],
)
def test_jokers_without_mutation_do_not_rest(fate, rates, more):
    assert fate(rates, UNIT, (0.3, 0.3), JOKERS + more).outcome in {"heteroclinic", "unresolved"}


def test_a_symmetric_start_stays_symmetric_and_its_end_is_no_attractor(equations):
    rates = {"x": "x (1 - x - 2 y)", "y": "y (1 - y - 2 x)"}
    found = explore(load_game(equations(rates, HALF)))
    assert found.end == pytest.approx((1 / 3, 1 / 3))
    assert [one.end for one in found.attractors] == [(0, 1), (1, 0)]


def test_a_cycle_on_a_subspace_of_symmetry_has_all_its_variables(equations):
    rates = {"x": "-y + x (1 - x^2 - y^2)", "y": "x + y (1 - x^2 - y^2)"}
    rates |= {"u": "1 + x - u + (u - v)", "v": "1 + x - v + (v - u)"}
    found = Analysis(load_game(equations(rates))).outcome((0.5, 0, 2, 2))
    assert (found.period, *found.mean) == pytest.approx((2 * math.pi, 0, 0, 1, 1), abs=1e-8)


def test_a_rare_branch_breaks_a_symmetry(fate):
    rates = {"x": "x (1 - x - 2 y) + if(abs(x - 0.2) < 1e-6, 1, 0)", "y": "y (1 - y - 2 x)"}
    assert fate(rates, HALF, (0.1, 0.1)).mean == pytest.approx((1, 0))


def test_a_border_that_is_no_symmetry_is_not_left(fate):
    rates = {k: f"{k} ({a} {k} - x^2 - 2 y^2 - 3 z^2)" for a, k in enumerate("xyz", 1)}
    found = fate(rates, HALF, (0.5, 0.375, 0.25))
    assert found.outcome == "unresolved" or found.mean == pytest.approx((0, 0.6, 0.4))


def test_four_strategies_that_start_on_a_border_are_not_sent_either_way(tmp_path):
    (path := tmp_path / "game.toml").write_text(
        'strategies = ["A", "B", "C", "D"]\n'
        "matrix = [[1, 0, 0, 0], [0, 2, 0, 0], [0, 0, 3, 0], [0, 0, 0, 1]]",
        "utf-8",
    )
    found = explore(load_game(path), 0, start=(0.4, 0.3, 0.2, 0.1))
    assert (found.outcome, "border between basins" in " ".join(found.notes)) == ("unresolved", True)


def test_a_loop_of_saddles_is_no_end_while_an_invader_grows(fate):
    rivals = {a: f"{a} (1 - {a} - 0.5 {b} - 2 {c} - 2 w)" for a, b, c in ("xyz", "yzx", "zxy")}
    found = fate(rivals | {"w": "0.001 w (1 - w)"}, HALF, (0.3, 0.2, 0.1, 1e-6))
    assert (found.outcome, found.mean) == ("equilibrium", pytest.approx((0, 0, 0, 1)))
    assert fate(rivals | {"w": "-w"}, HALF, (0.3, 0.2, 0.1, 0.1)).outcome == "heteroclinic"


def test_a_slow_spiral_skips_no_lap_that_would_meet_a_switch(fate):
    pumped = "-x - 0.001 y + 0.05 y max(0, 0.2 - abs(x^2 + y^2 - 4))"  # undamped at r^2 = 4.18
    found = fate({"x": "y", "y": pumped}, WHOLE, (10, 0))
    assert (found.outcome, math.hypot(*found.on_cycle) ** 2) == ("cycle", pytest.approx(4.18))


def test_a_tiny_variable_that_will_regrow_makes_no_cycle_neutral(fate):
    rates = {
        "x": "x (1 - x/6) - x y/(1 + x)",
        "y": "y (x/(1 + x) - 0.4 - z)",
        "z": "z (1 - z) (z - u)",
        "u": "-u",
    }
    ranges = dict.fromkeys(rates, HALF) | {"z": UNIT}
    assert fate(rates, ranges, (1, 1, 0.001, 30)).outcome in {"unresolved", "equilibrium"}


@pytest.mark.parametrize(
    ("rates", "start", "allowed"),
    [
        ({"x": "x (1 - y + x/5)", "y": "y (x - 1)"}, (2, 1), {"unresolved"}),
        ({"x": "x (1 - y)", "y": "0.001 (2 - y)"}, (1, 0.01), {"unresolved"}),
        ({"x": "x (y - 0.5)", "y": "-0.0001 y"}, (1, 0.9), {"unresolved"}),
        ({"x": "x^2 (1 - y)", "y": "0.001 x (2 - y)"}, (1, 0), {"unresolved"}),
        ({"x": "x^2 (1 - y)", "y": "0.001 (2 - y)"}, (1, 0), {"blows_up"}),
        ({"x": "x", "y": "0.001 y^2"}, (1, 1), {"unresolved"}),
        ({"x": "x", "y": "-0.001"}, (1, 1), {"unresolved"}),
        ({"x": "x (2 - y)", "y": "1 - y"}, (1, 3), {"unbounded"}),
        (
            {"x": "x (1 - z)", "z": "if(c > 300, 2, 0) - z", "c": "0.001 (1000 - c)"},
            (1, 0, 0),
            {"unresolved"},
        ),
        ({"x": "x^1.001"}, (1,), {"unresolved", "blows_up"}),
        ({"x": "x", "y": "3 y"}, (1, 1e-150), {"unbounded"}),
        ({"x": "x^2", "y": "2 x y"}, (1, 1e-30), {"blows_up"}),
        ({"t": "1", "y": "if(t > 1000, 5 y, 0.15 y)"}, (0, 1), {"unbounded", "unresolved"}),
    ],
)
def test_a_huge_variable_is_judged_by_its_own_growth(fate, rates, start, allowed):
    assert fate(rates, HALF, start).outcome in allowed


def test_an_underflow_inside_the_ranges_holds_no_orbit_at_a_saddle(fate):
    rates = {a: f"{a} (1 - {a}^2 - 0.5 {b}^2 - 2 {c}^2)" for a, b, c in ("xyz", "yzx", "zxy")}
    assert fate(rates, WHOLE, (0.5, 0.3, 0.2)).outcome in {"heteroclinic", "unresolved"}


def test_a_rate_that_rounds_to_zero_makes_no_sink(equations):
    found = explore(load_game(equations({"E": "-E + 1/(1 + exp(2 - 4 E))"}, UNIT)), start=[0.9])
    assert {found.end, *(one.end for one in found.attractors)} <= {None, (0.5,)}


def test_a_sweep_repeats_a_cycle_that_skims_an_edge(equations):
    rates = {
        "x": "x (1 - x) (2 y - 1 + 0.2 (2 x - 1)) + m (1 - 2 x)",
        "y": "y (1 - y) (1 - 2 x) + m (1 - 2 y)",
    }
    table = sweep(load_game(equations(rates, UNIT, m=1e-9)), start=(0.6, 0.5))
    assert table.period[0] == pytest.approx(92.027665, rel=1e-6)  # by SciPy, in log odds


def turning(growth, speed="1"):
    rates = {"x": f"x ({growth}) - y*{speed}", "y": f"y ({growth}) + x*{speed}"}
    return {name: rate.replace("q", "(x^2 + y^2)") for name, rate in rates.items()}


def test_seven_laps_are_not_taken_for_one(fate):
    rates = turning("1 - q") | {"u": "v", "v": "-u/49 - 0.002 v + x"}
    assert fate(rates, WHOLE, (1, 0, 0, 0)).period == pytest.approx(2 * math.pi)


def test_a_faded_variable_may_invade_on_the_way_to_a_cycle(fate):
    rates = turning("0.02 (1 - q) - z") | {"z": "z (1 - z) (1 - 2 x^2 - 2 y^2)"}
    found = fate(rates, {"x": WHOLE, "y": WHOLE, "z": UNIT}, (0.01, 0, 1e-40))
    assert (found.outcome, found.mean) == ("equilibrium", pytest.approx((0, 0, 1)))


def test_newtons_method_jumps_over_no_repelling_cycle(fate):
    rates = turning("-0.1 (q - 1) (q - 1.1) (q - 1.2)", "q") | {"z": "x - z"}
    assert fate(rates, WHOLE, (1.05**0.5, 0, 0.5)).period == pytest.approx(2 * math.pi)


def test_a_start_with_an_infinite_slope_is_not_taken_for_rest(fate):
    contact = "0.5 S I (1 - sqrt(1 - S)/2)"
    found = fate({"S": f"-{contact}", "I": f"{contact} - 0.1 I"}, UNIT, (1, 0.01))
    assert found.mean == pytest.approx((0.0604475, 0), abs=1e-7)


def test_a_widening_spiral_is_no_loop_of_saddles(fate):
    rates = {"x": "x (1 - y + 0.5 x/(1 + x))", "y": "y (x - 1)", "z": "1 - z"}
    assert fate(rates, HALF, (1, 0.9, 0.3)).outcome in {"unbounded", "unresolved"}


def test_an_end_is_the_nearest_of_several_close_equilibria(equations):
    found = explore(load_game(equations({"x": "1e-20 x - x^3"})), start=(1,))
    assert (found.end, len(found.attractors)) == ((1e-10,), 2)


def test_an_orbit_beside_a_sink_may_still_leave(fate):
    rates = {"x": "0.001 (0.99999999 - x + (y - 1))", "y": "0.001 (1 - y)", "z": "1000 (1 - z)"}
    ranges = {"x": UNIT, "y": "[0, 2]", "z": "[0, 2]"}
    assert "at t = 25.32" in fate(rates, ranges, (0.99999998, 1.0000008, 1)).reason


def test_a_huge_rate_with_a_bound_is_no_blow_up(fate):
    assert fate({"x": "exp(min(x, 500))"}, WHOLE, (0,)).outcome == "unbounded"


def test_a_thin_wedge_that_repels_is_not_overlooked(equations):
    rates = {k: f"if(abs(y - x) < x/1000, {k}, -{k}) - {k} sqrt({k})/10" for k in "xy"}
    (origin,) = explore(load_game(equations(rates, UNIT))).equilibria
    assert origin.kind in {"singular", "undecided"}


def test_a_curve_that_touches_an_edge_leaves_the_list_incomplete(equations):
    rates = {"x": "y - x^2 (x - 1)", "y": "2 (x^2 (x - 1) - y)"}
    found = explore(load_game(equations(rates, {"x": "[-1, 2]", "y": "[0, 5]"})))
    assert not found.complete or (0, 0) in [point.at for point in found.equilibria]


@pytest.mark.parametrize("cubic", ["0", "(x^2 + y^2)/100000"])
def test_a_centre_or_a_weak_source_in_space_is_no_rest(fate, cubic):
    rates = {"x": f"-y + x*({cubic})", "y": f"x + y*({cubic})", "z": "-z + x^2"}
    assert fate(rates, WHOLE, (0.01, 0, 0)).outcome != "equilibrium"


def test_a_share_that_will_overtake_another_is_not_at_rest(matrix):
    """Both die out like 1/t, but ln(x/z) grows by the integral of 4 x, which has no bound."""
    found = explore(
        matrix([[2, -2, -2], [-1, -2, 1], [-2, -2, -2]]), 0, start=(1e-5, 0.99899, 1e-3)
    )
    assert found.end in {None, (1, 0, 0)}
    assert [one.end for one in found.attractors] == [(1, 0, 0)]


def test_a_variable_that_follows_another_does_not_keep_an_orbit_from_rest(fate):
    found = fate({"x": "z - 2 (x - 1/3)", "z": "z*(x - 1/3 - z)"}, UNIT, (0.5, 0.1))
    assert found.end == pytest.approx((1 / 3, 0))


def test_a_condition_on_the_parameters_is_not_left_to_rounding(fate):
    found = fate({"x": "if(a + b > 3/10, x, -x)"}, WHOLE, (1,), a=0.1, b=0.2)
    assert found.end == (0,)


def test_an_orbit_that_falls_into_a_focus_within_one_turn_ends_there(root):
    path = root / "examples/risk-feedback/configs/games/linear.toml"
    analysis = Analysis(load_game(path, u=3.43333333333333, c=0.036), quick=True)
    assert (len(analysis.attractors), analysis.unresolved) == (2, [])
