"""Fates and attractors beside SciPy. MATRICES and LANDSCAPES set how many games are tried."""

import math
import os
import random
from contextlib import suppress

import numpy as np
import pytest
from scipy.integrate import LSODA

from replicate import Game, explore
from replicate.dynamics.analysis import fates
from replicate.dynamics.engines.choice import load_engine

MATRICES = int(os.environ.get("MATRICES", "25"))
LANDSCAPES = int(os.environ.get("LANDSCAPES", "5"))
STARTS = [(0.3, 0.3, 0.4), (0.6, 0.1, 0.3), (0.21, 0.47, 0.32)]
STEPS = (np.arange(15) + 0.47) / 15
GRID = np.array([(f * (1 - z), (1 - f) * (1 - z), z) for f in STEPS for z in STEPS]).T


def plain_orbit(rows, mu, start, tolerance):
    """The times and the shares of some thousand steps, in the logs of the shares."""

    def shares_of(logs):
        weights = np.exp(logs - logs.max())
        return weights / weights.sum()

    def rates(_, logs):
        shares = shares_of(logs)
        payoffs = rows @ shares
        return payoffs - shares @ payoffs + (mu / np.maximum(shares, 1e-200) - 3 * mu)

    solver = LSODA(rates, 0, np.log(start), 1e4 / mu if mu else 1e7, rtol=tolerance, atol=tolerance)
    times, path = [0], [start]
    with suppress(UserWarning):
        while solver.status == "running" and len(times) < 3000:
            solver.step()
            times.append(solver.t)
            path.append(shares_of(solver.y))
    return np.array(times), np.array(path), solver.status == "finished"


def comparison(fate, rows, mu, start, tolerance=1e-8):
    """'agrees', 'contradicts', or 'open' if plain integration has not got far enough."""
    times, path, finished = plain_orbit(np.array(rows, float), mu, start, tolerance)
    late = path[times >= times[-1] / 2]
    is_still = finished and np.ptp(late, axis=0).max() < 1e-3
    if fate.outcome == "heteroclinic":
        return "agrees" if path[-1].min() < 1e-12 and path.max(axis=0).min() > 0.9 else "open"
    if fate.outcome == "cycle":
        if is_still:
            return "contradicts"
        mean = np.trapezoid(late, times[-len(late) :], axis=0) / (times[-1] - times[-len(late)])
        return "agrees" if math.dist(mean, fate.mean) < 0.05 else "open"
    if math.dist(path[-1], fate.mean) < 5e-3:
        return "agrees"
    on_a_knife_edge = "straight line" in fate.reason or "itself" in fate.reason
    return "contradicts" if is_still and not on_a_knife_edge else "open"


@pytest.mark.parametrize("first", range(0, MATRICES, 25))
def test_no_fate_in_a_small_matrix_contradicts_plain_integration(matrix, first):
    results = []
    for seed in range(first, first + 25):
        rng = random.Random(seed)
        rows, start = [rng.choices([-1, 0, 1, 2], k=3) for _ in range(3)], rng.choice(STARTS)
        for mu in 0, 1e-8, 1e-3:
            (fate,) = fates(matrix(rows).flow(mu), load_engine(), start)
            result = "unresolved"
            if fate.outcome != "unresolved":
                result = comparison(fate, rows, mu, start)
            if result == "contradicts":  # beside a border, a push of size mu picks the basin
                result = comparison(fate, rows, mu, start, 1e-12)
            print("matrix:", result, rows, mu, start, fate.outcome, fate.mean, sep=";")
            results.append(result)
    assert "contradicts" not in results
    assert results.count("unresolved") <= 1
    assert results.count("agrees") > 60


def is_listed(fate, attractors):
    for one in (one for one in attractors if one.outcome == fate.outcome):
        if fate.mean is None or math.dist(one.end or one.cycle.mean, fate.mean) < 1e-5:
            return True
    return False


@pytest.mark.parametrize("seed", range(LANDSCAPES))
@pytest.mark.parametrize("kind", ["matrix", "joker"])
def test_no_start_of_a_grid_ends_at_an_attractor_that_is_not_listed(matrix, kind, seed):
    rng = random.Random(seed)
    if kind == "matrix":
        cyclic = rng.choice([0, 2]) * np.array([[0, -1.3, 1], [1, 0, -1.3], [-1.3, 1, 0]])
        game = matrix((cyclic + np.random.default_rng(seed).normal(size=(3, 3))).round(3).tolist())
        mu = rng.choice([0, 1e-4, 0.003, 0.01, 0.05])
    else:
        n = rng.choice([2, 3, 5, 10, 20, 50])
        r = round(rng.uniform(1.05, n - 0.05), 3)
        game = Game(n, r, round((r - 1) / (n - 1) * rng.uniform(0.3, 2), 5))
        mu = float(f"{(explore(game, 0.01).hopf_mu or 0.01) * rng.uniform(0.5, 1.1):.4g}")
    attractors = explore(game, mu).attractors
    ends = fates(game.flow(mu), load_engine(), GRID)
    print("landscape:", kind, len(attractors), sum(end.outcome == "unresolved" for end in ends))
    assert all(is_listed(end, attractors) for end in ends if end.outcome != "unresolved")
    for one in attractors:
        assert is_listed(fates(game.flow(mu), load_engine(), one.start)[0], [one])
