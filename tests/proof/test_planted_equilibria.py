"""Equations whose equilibria are known by construction. PLANTED sets how many of each kind."""

import math
import os
from collections import Counter
from fractions import Fraction
from random import Random
from typing import NamedTuple

import numpy as np
import pytest
from flint import fmpq_mat

from replicate import load_game
from replicate.base.errors import ComputationError
from replicate.claims.measures.confirmation import Meter
from replicate.dynamics.engines.choice import load_engine

COUNT = int(os.environ.get("PLANTED", "25"))
FIRST_SEED = int(os.environ.get("PLANTED_FROM", "0"))
COUNTS = "count", "repellers", "attractors", "total", "stable"
POSITIVE = ("1", "1", "(1 + V^2)", "exp(-30 V^2)", "(2 + tanh(V))", "1/(3 + V^2)", "1e-29", "1e9")


class Root(NamedTuple):
    """`place` is only used to order the roots, and to place them against the edges 0 and 1."""

    factor: str  # it rises through 0 at the root, and nowhere else on [-1/2, 3/2]
    place: Fraction
    multiplicity: int


def whole(number):
    """A typed number has at most 20 digits."""
    high, low = divmod(number, 10**15)
    return str(number) if abs(number) < 10**15 else f"({whole(high)}*1e15 + {low})"


def typed(value):
    return f"({whole(value.numerator)}/{whole(value.denominator)})"


def factor_at(random, place):
    """The last two have a root that is irrational, within 1e-45 of the place."""
    is_plain, a = place in (0, 1) or random.random() < 0.6, typed(place)
    if is_plain:
        return random.choice([f"(V - {a})"] * 4 + [f"(exp(V - {a}) - 1)", f"tanh(V - {a})"])
    return random.choice(
        [f"((V + 1)^2 - ({a} + 1)^2 - 10^(-45))", f"(exp(V - {a}) - 1 - 10^(-45))"]
    )


def planted_roots(random, most):
    places = set()
    for _ in range(random.randint(1, most)):
        tiny = Fraction(random.choice([-1, 1]), 10 ** random.randint(3, 25))
        ordinary = Fraction(random.randint(-20, 117), 97)
        beside = random.choice([*places, ordinary]) + tiny
        edge = Fraction(random.randint(0, 1))
        places.add(random.choice([ordinary, ordinary, ordinary, beside, edge, edge + tiny]))
    return [Root(factor_at(random, p), p, random.choice([1, 1, 1, 2, 3])) for p in sorted(places)]


def rate_and_slopes(random, roots, variable):
    """A rate with these roots, and the sign of its slope at each."""
    way = random.choice([-1, 1])
    factors = " ".join(f"{root.factor}^{root.multiplicity}" for root in roots)
    slopes = [
        way * (-1) ** sum(later.multiplicity for later in roots[k + 1 :]) * (root.multiplicity == 1)
        for k, root in enumerate(roots)
    ]
    return f"({way}) ({random.choice(POSITIVE)}) {factors}".replace("V", variable), slopes


def counts_of(points):
    """From each equilibrium's place and the signs of its eigenvalues, on the unit cube."""
    closed = [signs for place, signs in points if all(0 <= v <= 1 for v in place)]
    inside = [signs for place, signs in points if all(0 < v < 1 for v in place)]
    sinks, sources = ([set(signs) == {way} for signs in inside] for way in (-1, 1))
    stable = sum(set(signs) == {-1} for signs in closed)
    return len(inside), sum(sources), sum(sinks), len(closed), stable


def on_a_line(random):
    rate, slopes = rate_and_slopes(random, roots := planted_roots(random, 4), "x")
    points = [((root.place,), (slope,)) for root, slope in zip(roots, slopes, strict=True)]
    return {"x": rate}, counts_of(points)


def in_the_plane(random):
    """Two decoupled rates, of which the second also gets a multiple of the first."""
    across, up = planted_roots(random, 3), planted_roots(random, 2)
    (f, by_x), (g, by_y) = rate_and_slopes(random, across, "x"), rate_and_slopes(random, up, "y")
    points = [
        ((a.place, b.place), (s, t))
        for a, s in zip(across, by_x, strict=True)
        for b, t in zip(up, by_y, strict=True)
    ]
    coupling = random.choice(["0", "3", "y", "exp(y)"])
    return {"x": f, "y": f"{g} + {coupling} ({f})"}, counts_of(points)


def sheared(random):
    """The same in u = x + y/7 and v = y - x/5, with roots that stay clear of the edges."""
    across, up = (
        [
            Root(factor_at(random, p), p, random.choice([1] * 9 + [2]))
            for p in sorted({Fraction(random.randint(30, 60), 97) for _ in range(2)})
        ]
        for _ in range(2)
    )
    (f, by_u), (g, by_v) = (
        rate_and_slopes(random, roots, variable)
        for roots, variable in ((across, "(x + y/7)"), (up, "(y - x/5)"))
    )
    points = [((Fraction(1, 2),), (s, t)) for s in by_u for t in by_v]
    return {"x": f"({f} - ({g})/7) (35/36)", "y": f"({g} + ({f})/5) (35/36)"}, counts_of(points)


def with_a_common_factor(random):
    """Both rates get a factor that vanishes on thin lines, on a tiny circle, or nowhere."""
    a, b = (typed(Fraction(random.randint(5, 90), 97)) for _ in range(2))
    size = f"1e-{random.randint(2, 29)}"
    shape = random.choice([f"(y - {b})^2", f"(x - {a})^2 + (y - {b})^2", f"(x + y - {a})^2"])
    is_zero_somewhere = random.random() < 0.5
    common = f"({shape} {'-' if is_zero_somewhere else '+'} {size})"
    rates = {"x": f"x (1 - x) (1/2 - x) {common}", "y": f"(1/3 - y) {common}"}
    return rates, None if is_zero_somewhere else (1, 0, 1, 3, 1)


def with_eigenvalues(random):
    """A linear field with known Jordan blocks, in a random basis, around a point inside."""
    size, way = random.randint(2, 8), random.choice([-1, -1, 1])
    block, signs = np.full((size, size), Fraction(0)), []
    while (k := len(signs)) < size:
        is_pair = k + 1 < size and random.random() < 0.4
        sign = random.choice([way] * 8 + [-way] + [0] * 2 * is_pair)
        real = sign * Fraction(10) ** random.choice([-30, -9, -5, -5, 0, 0, 6])
        width = 2 if is_pair else min(random.randint(1, 3), size - k)
        for i in range(k, k + width):
            block[i, i] = real
            block[i - 1, i] += i > k
        if is_pair:
            block[k + 1, k] = -random.choice([Fraction(1), Fraction(2), Fraction(1, 10**12)])
        signs += [sign] * width
    basis = np.eye(size, dtype=int).astype(object)
    for _ in range(2 * size):
        i, k = random.sample(range(size), 2)
        basis[i] += random.choice([-1, 1]) * basis[k]
    inverse = np.array([[int(v.p) for v in row] for row in fmpq_mat(basis.tolist()).inv().tolist()])
    matrix = basis @ block @ inverse.astype(object)
    gap = random.choice(["(V - 1/3)", "(V - 1/3)", "(V - log(2))", "(V - sqrt(1/2))"])
    rates = {
        f"x{i}": " + ".join(f"{typed(v)} {gap.replace('V', f'x{k}')}" for k, v in enumerate(row))
        for i, row in enumerate(matrix)
    }
    return rates, counts_of([((Fraction(1, 2),), signs)])


KINDS = on_a_line, in_the_plane, sheared, with_a_common_factor, with_eigenvalues


def bounds_of(row):
    return [
        (getattr(cell, "low", cell), getattr(cell, "high", cell)) for cell in row[: len(COUNTS)]
    ]


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_no_count_contradicts_what_was_planted(equations, kind):
    tally = Counter()
    for seed in range(FIRST_SEED, FIRST_SEED + COUNT):
        rates, right = kind(Random(seed))
        meter = Meter(load_game(equations(rates, "[0, 1]")).family, load_engine("portable"))
        proved = bounds_of(meter.certified("equilibria", {}).cells)
        (reading,) = meter.attempt("equilibria", [{}], meter.engine)
        if right is None:
            assert proved[0][1] == math.inf, (seed, rates)
            tally["decided" if "continuum" in reading[0].doubt else "undecided"] += 1
            continue
        for bounds in proved, bounds_of(reading):
            pairs = zip(bounds, right, strict=True)
            assert all(low <= v <= high for (low, high), v in pairs), (seed, rates, bounds, right)
        tally["decided" if all(low == high for low, high in proved) else "undecided"] += 1
    print(kind.__name__, dict(tally))
    assert tally["decided"] > COUNT / 2


@pytest.mark.parametrize("size", [2, 3, 4, 5])
def test_the_kernel_confirms_the_solver_on_small_whole_payoffs(tmp_path, size):
    confirmed = 0
    for seed in range(FIRST_SEED, FIRST_SEED + COUNT):
        random = Random(seed)
        rows = [[random.randint(-2, 2) for _ in range(size)] for _ in range(size)]
        path = tmp_path / f"game-{seed}.toml"
        path.write_text(f"strategies = {list('ABCDE'[:size])}\nmatrix = {rows}", "utf-8")
        meter = Meter(load_game(path).family, load_engine("portable"))
        point = {"mu": random.choice([0, 0.01, 0.25]) if size < 4 else 0}
        (reading,) = meter.attempt("equilibria", [point], meter.engine)
        cells = meter.certified("equilibria", point).cells
        if isinstance(reading, ComputationError):
            assert cells[0].high == math.inf, (rows, point)
        elif all(isinstance(cell, int) for cell in cells[:3]):
            assert list(cells) == [v and pytest.approx(v) for v in reading], (rows, point)
            confirmed += 1
    print(size, "strategies:", confirmed)
    assert confirmed > COUNT / 2
