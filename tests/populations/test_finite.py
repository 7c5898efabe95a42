from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from replicate import Game, InputError, finite
from replicate.populations import sparse_solve
from replicate.populations.fixation import rare_mutation_shares
from replicate.populations.population import Population
from replicate.populations.triangle import MOVES

PAPER = Game(5, 3, 0.4)


def test_the_values_of_egttools_are_met():
    found = finite(PAPER, 100, 1, 0.001)
    fixation = [found.fixation[resident][invader] for resident, invader in ("CD", "DJ", "JC")]
    assert fixation == pytest.approx([0.3457347471, 0.0549022054, 0.3672985521], abs=1e-10)
    assert list(found.rare_mutation.values()) == pytest.approx(
        [0.1213802261, 0.7643656840, 0.1142540898], abs=1e-8
    )
    assert list(found.mean.values()) == pytest.approx(
        [0.1239991108, 0.7492590396, 0.1267418495], abs=1e-9
    )


def test_without_selection_fixation_is_neutral_and_nothing_circulates():
    found = finite(PAPER, 40, 0, 0.01)
    assert [p for row in found.fixation.values() for p in row.values()] == pytest.approx(
        [1 / 40] * 6
    )
    assert list(found.mean.values()) == pytest.approx([1 / 3] * 3)
    assert abs(found.current) < 1e-13


def test_a_tiny_fixation_probability_keeps_its_digits():
    size = 750
    lead = 1 - Decimal(3) / 5 * (size - 5) / (size - 1)  # of D over C, whatever their numbers
    expected = float((lead.exp() - 1) / ((size * lead).exp() - 1))
    assert expected < 1e-130
    assert finite(PAPER, size, 1, 0).fixation["D"]["C"] == pytest.approx(expected, rel=1e-10, abs=0)


def test_rare_mutation_balances_rates_hundreds_of_orders_apart():
    powers = np.array([[0, -3, -200], [-150, 0, -120], [-1, -250, 0]])
    shares = [Fraction(s) for s in rare_mutation_shares(powers * np.log(10))]
    for state in range(3):
        others = set(range(3)) - {state}
        inflow = sum(shares[k] * Fraction(10) ** int(powers[k, state]) for k in others)
        outflow = sum(shares[state] * Fraction(10) ** int(powers[state, k]) for k in others)
        assert float(inflow / outflow) == pytest.approx(1, rel=1e-11)


@pytest.mark.parametrize("size", [5, 6, 13])
def test_the_sparse_solve_matches_powers_of_the_dense_matrix(size):
    process = Population(PAPER, size, 2, 0.05)
    states = [(c, j) for c in range(size + 1) for j in range(size + 1 - c)]
    matrix = np.eye(len(states))
    for row, (c, j) in enumerate(states):
        for (a, b), chance in zip(
            MOVES, process.move_chances(np.array([c, size - c - j, j]), MOVES), strict=True
        ):
            if chance:
                matrix[row, states.index((c + (b == 0) - (a == 0), j + (b == 2) - (a == 2)))] += (
                    chance
                )
                matrix[row, row] -= chance
    found = finite(PAPER, size, 2, 0.05).distribution
    expected = np.linalg.matrix_power(matrix, 2**16)[0]
    assert [found[state] for state in states] == pytest.approx(expected, rel=1e-8)


def test_a_thousand_players_match_the_matrix_of_egttools_under_a_plain_solve():
    found = finite(PAPER, 1000, 1, 0.001)
    assert found.distribution.sum() == pytest.approx(1)
    assert found.error_bound < 1e-7
    assert found.current > 0
    assert list(found.mean.values()) == pytest.approx([0.0960730537, 0.787999157, 0.1159277893])


def test_with_rare_mutation_the_means_and_the_current_follow_from_fixation():
    found = finite(PAPER, 30, 1, 1e-9)
    assert found.mean == pytest.approx(found.rare_mutation, rel=1e-5)
    time, fixation = found.rare_mutation, found.fixation
    net = time["C"] * fixation["C"]["D"] - time["D"] * fixation["D"]["C"]
    assert found.current == pytest.approx(30 * 1e-9 / 2 * net, rel=0.02)


def test_the_drift_tends_to_the_infinite_field():
    beta, mu, errors = 1e-3, 5e-6, []
    field = np.array(PAPER.flow(mu / ((1 - mu) * beta)).rates(0.2, 0.5, 0.3))
    for size in 100, 1000, 10_000:
        counts = np.array([2, 5, 3]) * size // 10
        chances = Population(PAPER, size, beta, mu).move_chances(counts, MOVES)
        drift = sum(
            p * (np.eye(3)[b] - np.eye(3)[a]) for (a, b), p in zip(MOVES, chances, strict=True)
        )
        errors.append(abs(drift * 2 / ((1 - mu) * beta) - field).max() / abs(field).max())
    assert errors[0] > 8 * errors[1] > 64 * errors[2]
    assert errors[2] < 1e-3


def test_a_history_is_seeded_and_visits_states_as_the_distribution_says():
    found = finite(PAPER, 8, 1, 0.1)
    history = found.history(100_000, seed=3)
    visits = np.zeros_like(found.distribution)
    np.add.at(visits, (history[:, 0], history[:, 2]), 1 / len(history))
    assert abs(visits - found.distribution).sum() < 0.04
    assert abs(visits - finite(Game(5, 3, 0), 8, 1, 0.1).distribution).sum() > 0.1
    assert (found.history(200, seed=3) == history[:201]).all()
    assert (found.history(200, seed=4) != history[:201]).any()


def test_without_mutation_the_rest_is_given_with_a_note():
    found = finite(PAPER, 20, 1, 0)
    assert (found.mean, found.current) == (None, None)
    assert "no unique stationary distribution" in found.notes[0]
    assert sum(found.rare_mutation.values()) == pytest.approx(1)


def test_a_bad_solve_is_replaced_by_the_elimination(monkeypatch):
    exact, right = sparse_solve.splu, finite(PAPER, 20, 1, 0.01)
    monkeypatch.setattr(
        sparse_solve, "splu", lambda matrix, **options: exact(matrix.T.tocsc(), **options)
    )
    found = finite(PAPER, 20, 1, 0.01)
    assert found.distribution == pytest.approx(right.distribution, rel=1e-10)
    assert found.current == pytest.approx(right.current, rel=1e-9)


@pytest.mark.parametrize("values", [(4, 1, 0.1), (100_001, 1, 0.1), (20, -1, 0.1), (20, 1, 2)])
def test_values_past_the_limits_are_refused(values):
    with pytest.raises(InputError, match="out of range"):
        finite(PAPER, *values)
