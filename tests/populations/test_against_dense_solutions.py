"""Random games against dense matrices that are built here. FINITE_GAMES sets how many."""

import itertools
import json
import math
import os
import random

import numpy as np
import pytest
from flint import fmpq, fmpq_mat

from replicate import finite, load_game

RULES = ("fermi", None), ("moran", "exponential"), ("moran", "linear")


def random_game(rng, names):
    """The lines of a file, the size of a group, and a player's payoff in a whole group."""
    table = [[rng.randint(-8, 20) / 4 for _ in names] for _ in names]
    if rng.random() < 0.4:
        return [f"matrix = {table}"], 2, lambda me, group: np.dot(table[me], group) - table[me][me]
    n, bonus = rng.randint(2, 4), [rng.randint(0, 8) / 4 for _ in names]
    lines = [f"parameters.n = {n}"]
    for name, row, extra in zip(names, table, bonus, strict=True):
        total = " + ".join(f"({value}) {other}" for value, other in zip(row, names, strict=True))
        lines.append(f'payoffs.{name} = "({total})/n + if(A >= 2, {extra}, 0)/(1 + B)"')

    def payoff(me, group):
        return np.dot(table[me], group) / n + (group[0] >= 2) * bonus[me] / (1 + group[1])

    return lines, n, payoff


def splits(total, types):
    return [s for s in itertools.product(range(total + 1), repeat=types) if sum(s) == total]


def mean_payoffs(state, n, payoff):
    means = np.zeros(len(state))
    for me in np.flatnonzero(state):
        own = np.eye(len(state), dtype=int)[me]
        for met in splits(n - 1, len(state)):
            ways = math.prod(map(math.comb, state - own, met))
            means[me] += ways and ways * payoff(me, met + own) / math.comb(sum(state) - 1, n - 1)
    return means


def dense_matrix(payoffs, rule, beta, mutation):
    """`payoffs` holds those of each state. `mutation` has chances, with 0 on its diagonal."""
    places, faithful = {state: k for k, state in enumerate(payoffs)}, 1 - mutation.sum(axis=1)
    matrix = np.zeros((len(places), len(places)))
    for state, pay in payoffs.items():
        size = sum(state)
        parents = state * (1 - beta + beta * pay if rule[1] == "linear" else np.exp(beta * pay))
        children = parents / parents.sum() @ (mutation + np.diag(faithful))
        for a, b in itertools.permutations(range(len(state)), 2):
            copies = state[b] / (size - 1) / (1 + math.exp(beta * (pay[a] - pay[b])))
            turns = faithful[a] * copies + mutation[a, b] if rule[0] == "fermi" else children[b]
            if state[a] and turns:
                after = tuple(count - (k == a) + (k == b) for k, count in enumerate(state))
                matrix[places[state], places[after]] = state[a] / size * turns
    return matrix


def balance(rates):
    """The one stationary distribution, or None if there are several."""
    generator = (rates - np.diag(rates.sum(axis=1))).T / rates.max()
    if np.linalg.matrix_rank(generator, tol=1e-11) < len(rates) - 1:
        return None
    generator[0] = 1
    return np.linalg.solve(generator, np.eye(len(rates))[0])


def dense_fixation(payoffs, rule, beta, types):
    chances = np.zeros((types, types))
    for resident, invader in itertools.permutations(range(types), 2):
        edge = [state for state in payoffs if state[resident] + state[invader] == sum(state)]
        edge.sort(key=lambda state: state[invader])
        steps = dense_matrix({s: payoffs[s] for s in edge}, rule, beta, np.zeros((types, types)))
        # In floats, a dense solve would lose the digits of a small chance.
        exact = np.array([[fmpq(*p.as_integer_ratio()) for p in row] for row in steps.tolist()])
        inner = fmpq_mat((np.diag(exact.sum(axis=1)) - exact)[1:-1, 1:-1].tolist())
        chances[resident, invader] = float(inner.solve(fmpq_mat(exact[1:-1, -1:].tolist()))[0, 0])
    return chances


@pytest.mark.parametrize("seed", range(int(os.environ.get("FINITE_GAMES", "16"))))
def test_a_random_game_agrees_with_dense_matrices(seed, tmp_path, record_property):
    rng, types = random.Random(seed), 2 + seed % 4
    names, size = list("ABCDE"[:types]), rng.randint(5, {2: 25, 3: 14, 4: 9, 5: 6}[types])
    lines, n, payoff = random_game(rng, names)
    rates, density = np.zeros((types, types)), rng.choice([0.25, 0.5, 1])
    while not rates.any():
        for a, b in itertools.permutations(range(types), 2):
            rates[a, b] = rng.choice([0.5, 1, 3]) * (rng.random() < density)
    lines = [f"strategies = {json.dumps(names)}", f"mutation = {rates.tolist()}", *lines]
    (path := tmp_path / "game.toml").write_text("\n".join(lines), "utf-8")
    states = splits(size, types)
    payoffs = {state: mean_payoffs(state, n, payoff) for state in states}
    beta, mu, gaps = rng.uniform(0, 0.3), rng.choice([0.003, 0.05, 0.3]), []
    for rule in RULES:
        found = finite(load_game(path), size, beta, mu, update=rule[0], fitness=rule[1])
        fixation = dense_fixation(payoffs, rule, beta, types)
        for a, b in itertools.permutations(range(types), 2):
            gaps.append(abs(found.fixation[names[a]][names[b]] / fixation[a, b] - 1))
        rare = balance(rates * fixation)
        weights = balance(dense_matrix(payoffs, rule, beta, mu * rates / (types - 1)))
        assert (found.rare_mutation is None, found.mean is None) == (rare is None, weights is None)
        if weights is None:
            assert "depends on the start" in found.notes[0]
            continue
        gaps.append(abs(list(found.rare_mutation.values()) - rare).max())
        gaps.append(abs(list(found.mean.values()) - weights @ states / size).max())
        if types > 3:
            ours = dict(zip(map(tuple, found.states.tolist()), found.distribution, strict=True))
        else:
            ours = {state: found.distribution[state[::2]] for state in states}
        gaps.append(abs([ours.get(state, 0) for state in states] - weights).sum())
        assert (found.current is None) == (types != 3)
    record_property("gap", float(max(gaps)))
    record_property("unique", weights is not None)
    assert max(gaps) < 1e-8
