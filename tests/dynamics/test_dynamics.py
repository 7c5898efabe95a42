import math
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve

from replicate import Game, explore, load_game
from replicate.dynamics.analysis import Analysis, fates
from replicate.dynamics.batches.critical_rate import critical_mutation_rate
from replicate.dynamics.batches.equilibria import rest_points, searched_rest_points
from replicate.dynamics.engines.choice import heyoka_fault, load_engine, second_opinion
from replicate.model.chart import to_shares

NOT_THE_DEFAULT = "portable" if heyoka_fault() else "taylor"
PAPER = Game(5, 3, 0.4)


@st.composite
def games(draw):
    n = draw(st.sampled_from([2, 3, 5, 12]))
    part = draw(st.integers(2, 98)) / 100
    return Game(n, round(1 + part * (n - 1), 2), round(part * draw(st.integers(0, 150)) / 100, 4))


rates = st.integers(-50, -12).map(lambda power: float(f"{10 ** (power / 10):.2g}"))


def printed_field(x, z, game, mu):
    """Eq. (1) with the payoffs of Appendix B as printed, in the paper's own coordinates."""
    n, r, d = astuple(game)
    total = (1 - z**n) / (1 - z)
    defector = r * x / (1 - z) * (1 - total / n) - d * (total - 1)
    cooperator = defector - 1 + r / n * total
    mean = x * cooperator + (1 - x - z) * defector
    return np.array([x * (cooperator - mean) + mu * (1 - 3 * x), -z * mean + mu * (1 - 3 * z)])


def test_the_cycle_matches_a_long_plain_integration(engine):
    def field(_, state):
        dx, dz = printed_field(*state[:2], PAPER, 0.005)
        return dx, dz, state[0], state[0] * dz

    def peak(_, state):
        return field(_, state)[0]

    peak.direction = -1
    run = solve_ivp(
        field, (0, 500), [1 / 3, 1 / 3, 0, 0], "DOP853", events=peak, rtol=1e-13, atol=1e-15
    )
    high = run.y_events[0][:, 0] > 0.3
    period, lap = np.diff(run.t_events[0][high])[-1], np.diff(run.y_events[0][high], axis=0)[-1]
    cycle = explore(PAPER, 0.005, engine=engine.name).cycle
    expected = period, lap[2] / period, 2 * abs(lap[3]), run.y_events[0][high][-1, 0]
    assert (cycle.period, cycle.mean_x, cycle.area, cycle.max_x) == pytest.approx(
        expected, rel=1e-9
    )


def test_the_hopf_point_matches_the_printed_equations():
    def trace(mu):
        x, z = fsolve(lambda point: printed_field(*point, PAPER, mu), (0.06, 0.3), xtol=1e-12)
        along_x, along_z = (printed_field(x + a, z + b, PAPER, mu) for a, b in 1e-20j * np.eye(2))
        return (along_x[0] + along_z[1]).imag

    expected = brentq(trace, 0.009, 0.01, xtol=1e-16)
    assert critical_mutation_rate(PAPER.flow()) == pytest.approx(expected, rel=1e-9)


def test_pairs_match_the_closed_forms():
    r, d = 1.5, 0.2
    *corners, mixed = Analysis(Game(2, r, d).flow()).equilibria.points
    assert [corner.kind for corner in corners] == ["saddle", "non-hyperbolic", "saddle"]
    assert (mixed.x, mixed.z) == pytest.approx((2 * d * (2 - r) / r**2, (2 - r) / r), rel=1e-14)
    assert sum(mixed.eigenvalues) == pytest.approx(2 * d * (2 - r) * (r - 1) / r**2, rel=1e-14)
    determinant = d * (r - 2) ** 2 * (r * (r - 1) - d * (2 - r)) / r**3
    assert math.prod(mixed.eigenvalues) == pytest.approx(determinant, rel=1e-14)


@given(games(), rates)
@pytest.mark.parametrize("search", [rest_points, searched_rest_points])
def test_floating_point_finds_the_equilibria_that_exact_counting_does(search, game, mu):
    found = search(game.flow(mu).as_batch())
    exact = np.array([point.shares for point in Analysis(game.flow(mu)).equilibria.points])
    assert pytest.approx(exact, rel=1e-8, abs=0) == np.array(to_shares(found.u, found.v)).T


@settings(max_examples=30)
@given(games(), rates)
def test_the_engines_agree(game, mu):
    engine = load_engine(NOT_THE_DEFAULT)
    ours, theirs = (fates(game.flow(mu), one)[0] for one in (engine, second_opinion(engine)))
    assert ours.outcome == theirs.outcome != "unresolved"
    assert ours.mean == pytest.approx(theirs.mean, rel=1e-7, abs=0)
    if ours.outcome == "cycle":
        assert (ours.period, ours.area) == pytest.approx(
            (theirs.period, theirs.area), rel=1e-7, abs=0
        )


@pytest.mark.parametrize(
    ("game", "part"),
    [
        (Game(2, 1.5, 0.4), 0.5),
        (Game(200, 3, 0.008), 0.1),
        (Game(5, 1.01, 0.002), 0.5),
        (Game(5, 4.99, 0.9), 0.5),
        (PAPER, 0.998),
        (PAPER, 1e-7),
    ],
)
def test_the_engines_agree_on_cycles_at_the_extremes(game, part):
    mu = part * critical_mutation_rate(game.flow())
    ours, theirs = (explore(game, mu, engine=name).cycle for name in (NOT_THE_DEFAULT, "portable"))
    ours, theirs = (np.hstack(astuple(cycle)[:-1]) for cycle in (ours, theirs))
    assert ours == pytest.approx(theirs, rel=1e-6, abs=0)


def test_the_period_tends_to_its_law(engine):
    period = fates(PAPER.flow(1e-9), engine)[0].period
    assert period == pytest.approx(math.pi / (2 * math.sqrt(0.4e-9)), rel=2e-3)


def test_the_hopf_point_separates_cycle_from_equilibrium(engine):
    rates = critical_mutation_rate(PAPER.flow()) * np.array([0.998, 1.002])
    assert [fate.outcome for fate in fates(PAPER.flow(rates), engine)] == ["cycle", "equilibrium"]


def test_a_rounding_error_below_the_hopf_point_there_is_a_tiny_cycle():
    analysis = Analysis(PAPER.flow(0.009466738972135048))
    (point,), fate = analysis.equilibria.points, analysis.outcome(PAPER.flow().centre)
    assert (point.kind, fate.outcome) == ("unstable focus", "cycle")
    assert fate.period == pytest.approx(2 * math.pi / point.eigenvalues[0].imag, rel=1e-6)


def test_what_cannot_be_decided_is_unresolved_with_a_reason():
    found = explore(PAPER, 1e-20)
    assert (found.outcome, found.cycle) == ("unresolved", None)
    assert "rounding" in found.notes[0]


def test_the_outcome_is_not_inferred_from_the_region(engine):
    near, far = (explore(Game(5, 3, d), 0.001, engine=engine.name) for d in (0.51, 0.6))
    assert (near.region, near.outcome) == ("II", "cycle")
    assert (far.region, far.outcome) == ("II", "equilibrium")
    assert far.end[2] > 0.99


def test_without_mutation_region_one_is_heteroclinic():
    found = explore(PAPER, 0)
    assert (found.outcome, found.cycle, found.end) == ("heteroclinic", None, None)


@pytest.mark.parametrize(
    ("game", "start"),
    [
        (Game(5, 3, 0), (0.1, 0.1, 0.8)),
        (Game(3, 1.2, 0), (0.5, 0.3, 0.2)),
        (Game(5, 3, 0.7), (0.2, 0.2, 0.6)),
        (Game(5, 3, 0.7), (0.5, 0, 0.5)),
        (Game(5, 3, 0.7), (0.02, 0, 0.98)),
        (PAPER, (0.5, 0.5, 0)),
        (PAPER, (0, 0.5, 0.5)),
    ],
)
def test_an_end_without_mutation_is_where_integration_leads(game, start):
    def field(_, shares):
        return game.flow().rates(*(shares / shares.sum()))

    end = solve_ivp(field, (0, 600), start, "DOP853", rtol=1e-11, atol=1e-200).y[:, -1]
    assert explore(game, 0, start=start).end == pytest.approx(end, abs=1e-7)


def test_a_corner_stays_put_without_mutation_and_leaves_with_it(engine):
    still, moving = (explore(PAPER, mu, start=(0, 1, 0), engine=engine.name) for mu in (0, 0.005))
    assert still.end == (0, 1, 0)
    assert "never appears" in still.notes[0]
    assert moving.cycle.period == pytest.approx(explore(PAPER, 0.005).cycle.period, rel=1e-9)


def test_rock_paper_scissors_turns_at_its_linear_frequency_near_the_threshold(engine):
    (fate,) = fates(load_game("rps").flow(0.999 / 18), engine, (0.4, 0.3, 0.3))
    assert fate.period == pytest.approx(2 * math.pi / (math.sqrt(3) / 2), rel=2e-3)
    assert fate.mean == pytest.approx([1 / 3] * 3)
