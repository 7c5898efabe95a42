from fractions import Fraction
from itertools import combinations, product
from math import prod

import pytest
from hypothesis import given
from hypothesis import strategies as st

from replicate import Game, InputError, load_game
from replicate.joker.invasion import INVASIONS, invasion_region, mutant_payoff, resident_payoff
from replicate.joker.measures import cooperation_without_jokers
from replicate.joker.payoffs import JokerPayoffs
from replicate.joker.series import power_sums
from replicate.model.replicator import ReplicatorFlow

R, D = Fraction(7, 4), Fraction(2, 5)
weights = st.tuples(*[st.integers(0, 30)] * 3).filter(any)


def payoff(me, others):
    """The rules of Section 2, written out afresh."""
    group = [me, *others]
    if me == "J":
        return 0
    good = R * group.count("C") - D * group.count("J")
    return good / (len(group) - group.count("J")) - (me == "C")


def loner_payoff(me, others, sigma):
    players = [one for one in (me, *others) if one != "J"]
    if me == "J" or len(players) == 1:
        return sigma
    return R * players.count("C") / len(players) - (me == "C")


def mean_over_groups(rule, n, shares):
    chance = dict(zip("CDJ", shares, strict=True))
    groups = list(product("CDJ", repeat=n - 1))
    return tuple(sum(prod(map(chance.get, g)) * rule(me, g) for g in groups) for me in "CDJ")


def as_shares(parts):
    return [Fraction(part, sum(parts)) for part in parts]


@given(st.integers(2, 6), weights)
def test_payoffs_are_exact_sums_over_groups(n, parts):
    shares = as_shares(parts)
    assert JokerPayoffs(n, R, D).payoffs(*shares) == mean_over_groups(payoff, n, shares)


@given(st.integers(2, 5), weights)
def test_loner_payoffs_are_exact_sums_over_groups(n, parts):
    shares, sigma = as_shares(parts), Fraction(1, 3)
    expected = mean_over_groups(lambda me, others: loner_payoff(me, others, sigma), n, shares)
    game = load_game("loners", n=n, r=R, sigma=sigma).exact()
    assert game.payoffs(*shares) == tuple(payoff - expected[1] for payoff in expected)


@given(st.integers(1, 70), st.fractions(0, 1, max_denominator=9))
def test_power_sums_by_doubling_equal_the_plain_sums(terms, z):
    plain = sum(z**k for k in range(terms)), sum((terms - k) * z**k for k in range(terms))
    assert power_sums(z, terms) == plain


@given(st.integers(2, 30), weights, st.fractions(0, 1, max_denominator=1000))
def test_the_simplex_is_invariant(n, parts, mu):
    shares = as_shares(parts)
    rates = ReplicatorFlow(mu, JokerPayoffs(n, R, D)).rates(*shares)
    assert sum(rates) == 0
    assert all(rate >= 0 for rate, share in zip(rates, shares, strict=True) if share == 0)


@given(weights.filter(all))
def test_log_coordinates_carry_the_same_flow(parts):
    (x, y, z), rules, mu = as_shares(parts), JokerPayoffs(5, R, D), Fraction(1, 200)
    dx, dy, dz = ReplicatorFlow(mu, rules).rates(x, y, z)
    expected = dx / x - dy / y, dz / (z * (1 - z))
    assert ReplicatorFlow(mu, rules).chart_rates(x / (x + y), y / (x + y), z, 1 - z) == expected


def test_cooperation_without_jokers_balances_selection_and_mutation():
    x = cooperation_without_jokers(5, 3, 0.01)
    assert x * (1 - x) * (1 - 3 / 5) == pytest.approx(0.01 * (1 - 2 * x), rel=1e-13)


def mean_in_population(me, everyone_else, n):
    groups = list(combinations(everyone_else, n - 1))
    return sum(payoff(me, group) for group in groups) / Fraction(len(groups))


@pytest.mark.parametrize(("mutant", "resident"), INVASIONS)
def test_a_single_mutants_payoffs_agree_by_three_routes(mutant, resident):
    counted = (
        mean_in_population(mutant, resident * 8, 4),
        mean_in_population(resident, mutant + resident * 7, 4),
    )
    assert mutant_payoff(JokerPayoffs(4, R, D), mutant, resident) == counted[0]
    assert resident_payoff(JokerPayoffs(4, R, D), Fraction(9), mutant, resident) == counted[1]
    everyone = mutant + resident * 8
    process = Game(4, R, D).sampled_payoffs(9)(everyone.count("C"), everyone.count("J"))
    assert [process["CDJ".index(one)] for one in (mutant, resident)] == pytest.approx(counted)


def test_finite_payoffs_in_a_mixed_population_are_exact_means():
    everyone = "CCCDDJJJJ"
    expected = [mean_in_population(me, everyone.replace(me, "", 1), 4) for me in "CDJ"]
    assert Game(4, R, D).sampled_payoffs(9)(3, 4).tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("r", "d", "region"), [(3, 0.4, "I"), (3, 1, "II"), (1.1, 2, "III"), (10, 1, None)]
)
def test_invasions_decide_the_region(r, d, region):
    assert invasion_region(JokerPayoffs(5, r, d), 10) == region


def test_the_boundary_is_met_exactly_as_typed():
    assert [Game(4, 1.3, d).region for d in (0, 0.09, 0.1, 0.11)] == [None, "I", None, "II"]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ((5, 5, 0.4), "1 < r < n"),
        ((5, 1, 0.4), "1 < r < n"),
        ((5.5, 3, 0.4), "whole number"),
        ((501, 3, 0.4), "2 to 500"),
        ((5, 3, -1), "out of range"),
        ((5, 3, float("nan")), "finite"),
        ((5, "3", 1), "not a number"),
    ],
)
def test_a_game_outside_the_model_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        Game(*values)
