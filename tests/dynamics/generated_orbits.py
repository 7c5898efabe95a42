"""Random equations whose orbits have an end that is known by construction."""

import math
from collections.abc import Callable
from random import Random
from typing import NamedTuple

from scipy.integrate import quad

WHOLE, HALF, UNIT = "[-inf, inf]", "[0, inf]", "[0, 1]"


class Case(NamedTuple):
    """`ends` are the places at which it may rest."""

    rates: dict[str, str]
    ranges: str
    parameters: dict[str, float]
    start: tuple[float, ...]
    outcome: str
    ends: tuple[tuple[float, ...], ...] = ()
    period: float | None = None


def between(random, low, high):
    """A number of three digits, uniform in its logarithm."""
    return float(f"{math.exp(random.uniform(math.log(low), math.log(high))):.3g}")


def near_or_at_zero(random):
    return random.choice([0, 0, between(random, 1e-10, 1e-3), between(random, 1e-3, 0.2)])


def period_of(factor):
    """The integral of 1/sqrt(factor) over a half turn, which may peak sharply at 0."""
    marks = [10.0**-k for k in range(1, 7)]
    return quad(lambda a: factor(a) ** -0.5, 0, math.pi / 2, points=marks, epsrel=1e-11, limit=200)[
        0
    ]


def two_wells(random: Random) -> Case:
    """H = y^2/2 - x^2/2 + x^4/4 obeys H' = -c y^2 (H - h), and its saddle is at H = 0."""
    h = random.choice([near_or_at_zero(random), -near_or_at_zero(random), -between(random, 0.3, 1)])
    rates = {"x": "y", "y": "x - x^3 - c y (y^2/2 - x^2/2 + x^4/4 - h)"}
    x = random.choice([-1, 1]) * random.choice([between(random, 0.1, 0.9), between(random, 1.5, 3)])
    case = Case(rates, WHOLE, {"c": between(random, 0.03, 3), "h": h}, (x, 0), "heteroclinic")
    if h < -1 / 4:
        return case._replace(outcome="equilibrium", ends=((-1, 0), (1, 0)))
    if h == 0:
        return case
    root = math.sqrt(1 + 4 * h)
    outer, inner = 1 + root, 4 * abs(h) / (1 + root)  # the sizes of the roots in x^2
    if h > 0:
        period = 4 * period_of(lambda a: (inner + outer * math.sin(a) ** 2) / 2)
    else:
        period = 2 * period_of(lambda a: (inner + (outer - inner) * math.sin(a) ** 2) / 2)
    return case._replace(outcome="cycle", period=period)


def one_well(random: Random) -> Case:
    """H = y^2/2 + x^2/2 - x^4/4 tends to 1/4 + h, and its two saddles are at H = 1/4."""
    h = random.choice([-1, -1, 1]) * near_or_at_zero(random)
    rates = {"x": "y", "y": "-x + x^3 - c y (y^2/2 + x^2/2 - x^4/4 - 1/4 - h)"}
    start = between(random, 0.05, 0.9), 0
    case = Case(rates, "[-3, 3]", {"c": between(random, 0.03, 3), "h": h}, start, "heteroclinic")
    if h >= 0:
        return case._replace(outcome="leaves_range") if h else case
    root = 2 * math.sqrt(-h)
    period = 4 * period_of(lambda a: (2 * root + (1 - root) * math.sin(a) ** 2) / 2)
    return case._replace(outcome="cycle", period=period)


def fish(random: Random) -> Case:
    """H = y^2/2 - x^2/2 + x^3/3 has one loop at H = 0. The origin is moved to (a, b)."""
    h = random.choice([0, 1]) * near_or_at_zero(random)
    x, y = "(x - a)", "(y - b)"
    rates = {"x": y, "y": f"{x} - {x}^2 - c {y} ({y}^2/2 - {x}^2/2 + {x}^3/3 - h)"}
    a, b = (round(random.uniform(-1, 1), 2) for _ in range(2))
    parameters = {"a": a, "b": b, "c": between(random, 0.1, 3), "h": h}
    start = a + between(random, 0.3, 0.9), b
    return Case(rates, "[-5, 5]", parameters, start, "leaves_range" if h else "heteroclinic")


PULSES = (
    "if(c > a - w and c < a + w, k, 0)",
    "if(abs(c - a) < w, k, 0)",
    "if((c - a)^2 <= w^2, k, 0)",
    "if(exp(-((c - a)/w)^2) > exp(-1), k, 0)",
    "if(c < a - w or c > a + w, 0, k)",
    "2 k max(0, 1 - abs(c - a)/w)",
    "1.5 k (1 - min(1, ((c - a)/w)^2))",
)


def pulse(random: Random) -> Case:
    """A clock c gives the store s a dose of 2 k w, and u follows s."""
    a = between(random, 1, 1e4)
    w, dose = float(f"{a * between(random, 1e-6, 0.1):.3g}"), between(random, 0.2, 5)
    k = float(f"{dose / (2 * w):.3g}")
    rates = {"c": "min(1, 3 - c/a)", "s": random.choice(PULSES), "u": "s - u"}
    parameters, end = {"a": a, "w": w, "k": k}, (3 * a, 2 * k * w, 2 * k * w)
    return Case(rates, random.choice([HALF, WHOLE]), parameters, (0, 0, 1), "equilibrium", (end,))


def late_switch(random: Random) -> Case:
    """A slow variable nears 1, and turns on an input if it passes a threshold on the way."""
    level = 1 + random.choice([-1, 1]) * between(random, 1e-9, 0.1)
    rates = {"u": "if(c > level, 2, 1) - u", "c": random.choice(["e (1 - c)", "e (1 - c)^3"])}
    parameters, end = {"e": between(random, 1e-12, 1), "level": level}, (1 + (level < 1), 1)
    return Case(rates, HALF, parameters, (0.5, 0.1), "equilibrium", (end,))


def regrowth(random: Random) -> Case:
    """While x dies out, z becomes tiny. It then grows to 1 or dies out, by the sign of g."""
    g = random.choice([-1, 1, 1]) * between(random, 1e-3, 1)
    rate = f"z (1 - z) ({random.choice(['g z', 'g z^2', 'g/1e9'])} - k x)"
    start = between(random, 0.1, 0.9), random.choice([0.4, between(random, 1e-60, 0.1)])
    ranges, parameters = (
        random.choice([UNIT, UNIT, "[-1, 2]"]),
        {"g": g, "k": between(random, 1, 3e3)},
    )
    return Case(
        {"x": "-x", "z": rate}, ranges, parameters, start, "equilibrium", ((0, int(g > 0)),)
    )


def symmetric_line(random: Random) -> Case:
    """Competitors that start equal stay equal, whether or not that line attracts."""
    names = "xyzw"[: random.choice([2, 3, 4])]
    weights = {f"a{k}": between(random, 0.3, 3) for k in range(1, len(names))}
    rates = {}
    for k, name in enumerate(names):
        terms = [f"a{j} {names[(k + j) % len(names)]}" for j in range(1, len(names))]
        rates[name] = f"{name} (1 - {' - '.join(sorted([name, *terms], key=lambda t: t[-1]))})"
    start, end = between(random, 0.01, 3), 1 / (1 + sum(weights.values()))
    return Case(rates, HALF, weights, (start,) * len(names), "equilibrium", ((end,) * len(names),))


def border(random: Random) -> Case:
    """The line y = 3 x is invariant and holds a saddle. A start on or beside it picks its end."""
    x, side = random.choice([0.125, 0.25, 0.5]), random.choice([-1, 0, 1])
    rates = {"x": "1 - x", "y": "3 (1 - x) + k (y - 3 x) (1 - (y - 3 x)^2)"}
    start = x, 3 * x + side * between(random, 1e-15, 1e-3)
    return Case(
        rates, WHOLE, {"k": between(random, 0.1, 10)}, start, "equilibrium", ((1, 3 + side),)
    )


def edge(random: Random) -> Case:
    """S + I is conserved, so I tends to that total, which may lie beyond its range."""
    excess = random.choice([-1, 0, 1]) * between(random, 1e-11, 0.1)
    infected = random.choice([0.25, 0.5, 0.75])
    rates, start = {"S": "-k S I", "I": "k S I"}, (1 - infected + excess, infected)
    case = Case(rates, UNIT, {"k": between(random, 0.01, 100)}, start, "leaves_range")
    return case if excess > 0 else case._replace(outcome="equilibrium", ends=((0, 1 + excess),))


def kink(random: Random) -> Case:
    """A linear focus on each side of x = 0. The sum of their dampings decides."""
    a, b = between(random, 0.05, 1), between(random, 0.05, 1)
    rates = {"x": "y", "y": "-x + if(x > 0, a y, -b y)"}
    case = Case(rates, "[-30, 30]", {"a": a, "b": b + 0.0005}, (1, 0), "leaves_range")
    return case if a > b else case._replace(outcome="equilibrium", ends=((0, 0),))


def hidden_ring(random: Random) -> Case:
    """A focus attracts, except in a ring. So the orbit from outside ends on a cycle."""
    bump = random.choice(["(1/(1 + 16 (q/r^2 - 1)^2))", "max(0, 1 - abs(q/r^2 - 1)/0.75)"])
    growth = f"k (3 {bump} - 1)".replace("q", "(x^2 + y^2)")
    rates = {"x": f"-y + x {growth}", "y": f"x + y {growth}"}
    parameters = {"k": between(random, 1e-3, 0.1), "r": between(random, 1e-3, 0.3)}
    return Case(rates, WHOLE, parameters, (1, 0), "cycle", period=2 * math.pi)


KINDS: tuple[Callable[[Random], Case], ...] = (
    two_wells,
    one_well,
    fish,
    pulse,
    late_switch,
    regrowth,
    symmetric_line,
    border,
    edge,
    kink,
    hidden_ring,
)
