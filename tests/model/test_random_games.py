"""Random games of both forms, against long plain integration that shares no code with ours.

For a longer run: GAMES=300 pytest -s tests/model/test_random_games.py
"""

import math
import os
from collections import Counter

import numpy as np
from scipy.integrate import solve_ivp

from replicate import explore, load_game


def random_game(random):
    """The text of a file, its group size, and its payoffs as a Python function."""
    scale, text = random.choice([1, 1, 30, 2000]), 'strategies = ["A", "B", "C"]\n'
    cyclic = random.choice([0, 0, 2]) * np.array([[0, -1.3, 1], [1, 0, -1.3], [-1.3, 1, 0]])
    linear = (scale * (random.normal(size=(3, 3)) + cyclic)).round(2)
    if random.random() < 0.5:
        return f"{text}matrix = {linear.tolist()}", 2, lambda i, others: linear[i] @ others, scale
    n, bonus = int(random.integers(3, 7)), (scale * random.normal(size=3)).round(2)
    quorum, text = int(random.integers(1, n)), f"{text}parameters.n = {n}\n[payoffs]\n"
    for name, (a, b, c), more in zip("ABC", linear, bonus, strict=True):
        text += f'{name} = "({a}*A + {b}*B + {c}*C)/n + if(A >= {quorum}, {more}, 0)"\n'

    def payoff(i, others):
        counts = others + np.eye(3)[i]
        return linear[i] @ counts / n + bonus[i] * (counts[0] >= quorum)

    return text, n, payoff, scale


def plain_orbit(n, payoff, mu, start, duration):
    groups = np.array([(a, b, n - 1 - a - b) for a in range(n) for b in range(n - a)])
    ways = [math.factorial(n - 1) / math.prod(map(math.factorial, group)) for group in groups]
    table = np.array([[payoff(i, group) for group in groups] for i in range(3)]) * ways

    def rates(_, logs):
        logs = logs - np.logaddexp.reduce(logs)
        means = table @ np.exp(groups @ logs)
        return means - np.exp(logs) @ means + (mu * (np.exp(-logs) - 3) if mu else 0)

    options = {"rtol": 1e-10, "atol": 1e-10, "dense_output": True}
    with np.errstate(all="ignore"):
        options["max_step"] = np.inf if mu else duration / 1000
        solution = solve_ivp(rates, (0, duration), np.log(start), "LSODA", **options).sol
    return lambda t: np.exp(solution(t) - np.logaddexp.reduce(solution(t)))


def agrees(found, orbit, end):
    if found.outcome == "equilibrium":
        return np.allclose(orbit(end), found.end, atol=1e-5)
    if found.outcome == "heteroclinic":
        return orbit(end).min() < 1e-12
    lap = orbit(end - found.cycle.period * np.linspace(0, 1, 4000, endpoint=False))
    means = found.cycle.mean_x, found.cycle.mean_y, found.cycle.mean_z
    closed = np.allclose(orbit(end), orbit(end - found.cycle.period), atol=1e-5)
    return closed and np.allclose(lap.mean(axis=1), means, atol=1e-4)


def test_random_games_end_where_plain_integration_does(tmp_path):
    counts, wrong = Counter(), []
    for seed in range(int(os.environ.get("GAMES", "24"))):
        random = np.random.default_rng(seed)
        text, n, payoff, scale = random_game(random)
        (path := tmp_path / f"{seed}.toml").write_text(text, "utf-8")
        mu, start = scale * random.choice([0, 1e-4, 3e-3, 0.03]), random.dirichlet([1, 1, 1])
        mu = min(mu, 1)
        found = explore(load_game(path), mu, start=start, engine="portable")
        counts[found.outcome] += 1
        ends = (duration / scale for duration in (400, 4000, 60_000))
        orbits = ((plain_orbit(n, payoff, mu, start, end), end) for end in ends)
        if found.outcome != "unresolved" and not any(agrees(found, *pair) for pair in orbits):
            wrong.append((seed, mu, found.outcome))
        if found.outcome == "unresolved":
            print(seed, mu, found.notes)
    print(dict(counts))
    assert wrong == []
    assert counts["unresolved"] <= counts.total() / 20
