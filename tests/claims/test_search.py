"""The search can fail: violations planted in slivers and at edges are found."""

import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from replicate import ComputationError, Game, InputError, load_game
from replicate.claims.checks.search.check import run_search
from replicate.claims.measures.confirmation import Meter
from replicate.claims.plan import plan_claim
from replicate.claims.spec import ClaimSpec
from replicate.dynamics.engines.choice import load_engine
from replicate.joker.subject import JokersInClaims

JOKERS = JokersInClaims()
REGION = ["n ≥ 2", "n > r > 1", "0 < d < (r - 1)/(n - 1)"]


def searched(*require, domain=REGION, measure="interior", family=JOKERS, **more):
    check = {"measure": measure, "domain": domain, "require": list(require), **more}
    config = {"location": "Here", "statement": "So.", "checks": {"c": check}}
    config["controls"] = [{"statement": "Not so."}]
    (step,) = plan_claim(ClaimSpec.model_validate(config), config, [], family).claim
    return run_search("c", step.check, {}, Meter(family, load_engine()), whole=True)


@pytest.mark.parametrize(
    ("requirement", "where"),
    [
        ("abs(d - 0.31234) > 2e-5", "d = 0.3123"),
        ("abs(n - 41) > 0.5", "n = 41"),
        ("n < 100", "n = 100"),
        ("r < 0.99999*n", ""),
        ("d*(n - 1)/(r - 1) < 0.99999", ""),
        ("(r/n - 0.7)^2 + (d - 0.2)^2 > 1e-7", "d = 0.2"),
        ("abs(z - 0.4321) > 1e-5", ""),
    ],
)
def test_a_planted_violation_is_found_and_rounded(requirement, where):
    (line,) = searched(requirement).lines
    assert not line.holds
    assert where in line.where


def test_a_short_reversal_is_seen_along_a_line():
    dented = "change(d - 0.004*exp(-((d - 0.2137)/0.002)^2)) > 0"
    domain = ["n = 5", "3 < r < 4", "0 < d < 0.5"]
    assert "d from 0.21" in searched(dented, domain=domain, along="d").lines[0].where
    assert searched("change(x) > 0", domain=domain, along="d").lines[0].holds


def test_a_true_claim_reports_its_points_ranges_and_margin_the_same_each_time():
    first, second = (searched("z < 1") for _ in range(2))
    assert first.reach.points >= 2000
    assert "n from 2 to 100" in first.coverage
    assert first.reach.values["n"] == set(range(2, 101))
    assert first.lines[0].account == second.lines[0].account == "smallest margin 2e-6"


def test_the_command_of_a_counterexample_shows_it(cli):
    domain, game = ["e > 1", "0 < mu < 0.1", "start_x = 0.5"], load_game("rps").family
    found = searched(domain=domain, measure="fate", family=game, outcome="cycle", points=50)
    assert "Outcome: equilibrium" in cli(*found.lines[0].command.split()[1:]).out


def test_unresolved_points_are_counted_and_support_nothing():
    point = ["n = 5", "r = 3", "d = 0.7"]
    found = searched("mean_z > 0", domain=[*point, "1e-16 < mu < 1e-3"], measure="fate", points=50)
    assert found.reach.unresolved > 0
    assert min(found.reach.values["mu"]) >= 1e-14
    with pytest.raises(ComputationError, match="undecided"):
        searched("mean_z > 0", domain=[*point, "0 < mu < 1e-15"], measure="fate", points=50)


def test_a_failure_that_the_second_route_denies_is_undecided(monkeypatch):
    honest = Meter.search

    def fickle(self, name, points, effort=0):
        return [
            row if effort == 2 or p["d"] < 0.9 else (-1.0, *row[1:])
            for p, row in zip(points, honest(self, name, points, effort), strict=True)
        ]

    monkeypatch.setattr(Meter, "search", fickle)
    with pytest.raises(ComputationError, match="a second method does not confirm"):
        searched("x > 0", domain=["2 <= n <= 5", *REGION[1:]], points=100)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"domain": REGION[:2]}, "'domain.d' is missing"),
        ({"domain": [*REGION, "q > 0"]}, "no parameter 'q'"),
        ({"along": "r"}, "d cannot stay fixed"),
        ({"along": "mu"}, "no free variable 'mu'"),
    ],
)
def test_a_faulty_search_is_refused(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        searched("x > 0", **changes)


def test_plain_integration_bears_out_that_a_cycle_can_shrink_with_damage():
    def peak(d):
        def field(_, logs):
            shares = np.exp(logs - np.logaddexp.reduce(logs))
            return np.array(Game(2, 1.2, d).flow(0.0005).rates(*shares)) / shares

        orbit = solve_ivp(
            field, (0, 12_000), [0, 0, 0], "LSODA", np.arange(9000, 12_000), rtol=1e-9, atol=1e-9
        ).y
        return np.exp(orbit[0] - np.logaddexp.reduce(orbit)).max()

    assert peak(0.16) > peak(0.19) + 0.01


def test_a_domain_uses_a_files_named_formula_unless_it_has_a_variable_of_that_name(equations):
    family = load_game(equations({"x": "g - x"}, "[0, 9]", 'define.g = "2 a"', a=1)).family
    more = {"measure": "fate", "family": family, "points": 20}
    filtered = searched("mean_x < 3", domain=["1 < a < 2", "g - 3 < 0"], **more)
    hidden = searched("mean_x > 6", domain=["3 < g < 4", "a = g"], **more)
    assert (filtered.lines[0].holds, hidden.lines[0].holds) == (True, True)
