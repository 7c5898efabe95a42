"""The measures that only the joker game has."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import brentq

from replicate.base.balls import working_precision
from replicate.base.errors import ComputationError
from replicate.base.numbers import give_or_take
from replicate.claims.measures.critical_rate import CRITICAL_RATE
from replicate.claims.measures.fate_cells import means_of
from replicate.claims.measures.measure import (
    Landmark,
    Measure,
    Point,
    Reading,
    attempted,
    pointwise,
)
from replicate.claims.measures.orbits import fates_at
from replicate.claims.measures.populations import (
    fixation_chance,
    mean_shares_in,
    population_measure,
)
from replicate.dynamics.analysis import (
    Analysis,
    critical_mutation_rate,
    critical_mutation_rates,
)
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.outcomes import Fate, settled
from replicate.gate.tables import Row
from replicate.joker.flow import JokerFlow
from replicate.joker.game import Game
from replicate.joker.invasion import INVASIONS
from replicate.joker.payoffs import JokerPayoffs
from replicate.model.game import Family
from replicate.populations.analysis import FiniteResult
from replicate.proof.kernel.equilibria.point import PLACE_BITS
from replicate.proof.kernel.reals import as_ball


def cooperation_without_jokers(n: int, r: float, mu: float) -> float:
    """The stable share of cooperators when C and D alone play, each mutating at rate mu.

    It is the root in [0, 1] of x (1 - x) (r/n - 1) + mu (1 - 2x).
    """
    loss = 1 - r / n
    return float(2 * mu / (loss + 2 * mu + (loss**2 + 4 * mu**2) ** 0.5))


@cache
def critical_damage(n: int, r: float, mu: float) -> float:
    """The least d in region I at which mu is the Hopf point, so that a cycle is born."""
    damages = (r - 1) / (n - 1) * np.geomspace(1e-9, 1, 40)
    cycling = np.flatnonzero(
        critical_mutation_rates(JokerFlow(0, JokerPayoffs(n, r, damages))) > mu
    )
    if not len(cycling) or not cycling[0]:
        raise ComputationError(f"no cycle is born in region I at n = {n}, r = {r}, mu = {mu}")

    def excess(d: float) -> float:
        return (critical_mutation_rate(Game(n, r, d).flow()) or 0) - mu

    low, high = damages[cycling[0] - 1], damages[cycling[0]]
    return float(brentq(excess, low, high, rtol=1e-12, xtol=1e-300))


def _critical_damages(_: Family, points: Sequence[Point]) -> list[float]:
    damages = (critical_damage(Game(p["n"], p["r"], 0).n, p["r"], p["mu"]) for p in points)
    return [give_or_take(damage, 1e-9 * damage) for damage in damages]


def _benefit_row(point: Point, *pair: Fate) -> Row:
    alone = cooperation_without_jokers(int(point["n"]), point["r"], point["mu"])
    return *(means_of(settled(fate), 3)[0] for fate in pair), give_or_take(alone, 1e-14 * alone)


def _benefit(family: Family, points: Sequence[Point], engine: Engine) -> list[Reading]:
    harmful = fates_at(family, points, engine)
    harmless = fates_at(family, [{**point, "d": 0} for point in points], engine)
    rows = zip(points, harmful, harmless, strict=True)
    return [attempted(_benefit_row, point, a, b) for point, a, b in rows]


def _finite(analyse: Callable[[Point], FiniteResult], point: Point) -> Row:
    found, harmless = analyse(point), analyse({**point, "d": 0})
    means = (mean_shares_in(result)[0] for result in (found, harmless))
    return *means, found.current, *(fixation_chance(found, b, a) for a, b in INVASIONS)


def _interior(family: Family, point: Point, _: Engine) -> Row:
    """The mixed equilibrium without mutation, and the Jacobian there by complex steps."""
    game = family.at(point)

    def lead(z: float) -> float:
        cooperator, defector, _ = game.payoffs(0.0, 1 - z, z)
        return float(cooperator - defector)

    z = brentq(lead, 0, 1, xtol=1e-300, rtol=1e-15)
    alone, together = (game.payoffs(x, 1 - x - z, z)[1] for x in (0.0, 1.0))
    if not 0 < (x := alone / (alone - together)) < 1 - z:
        return (None,) * 6
    steps = ((x + 1e-30j, z), (x, z + 1e-30j))
    (xx, _y, zx), (xz, _y, zz) = (game.flow().rates(a, 1 - a - b, b) for a, b in steps)
    entries = [1e30 * entry.imag for entry in (xx, xz, zx, zz)]
    error = 1e-14 * game.n / (1 - z)  # 1 - z has fewer digits than z, and z^n fewer still
    places = (give_or_take(share, error * share / z) for share in (x, z))
    # The payoffs, whose terms are of order 1, cancel in the diagonal entries.
    sizes = 1 + z * game.spread / game.n, x / z, point["r"], 1 + z * game.spread / game.n
    return *places, *(
        give_or_take(v, error * (abs(v) + size)) for v, size in zip(entries, sizes, strict=True)
    )


def _interior_exactly(family: Family, point: Point, _: Engine) -> Row:
    for found in Analysis(family.at(point).flow()).mixed_equilibria().points:
        assert found.certified is not None
        with working_precision(2 * PLACE_BITS):
            first, second = found.certified.jacobian()
            values = [float(as_ball(value)) for value in (*found.certified.place, *first, *second)]
        return tuple(give_or_take(value, 1e-15 * abs(value) + 1e-100) for value in values)
    return (None,) * 6


MEASURES = {
    # Its Hopf point moves smoothly with the parameters, so their rounding does not matter.
    "critical_rate": replace(CRITICAL_RATE, fragile=False),
    "interior": Measure(
        ("d",),
        ("x", "z", "J_xx", "J_xz", "J_zx", "J_zz"),
        pointwise(_interior),
        integrates=False,
        recompute=pointwise(_interior_exactly),
    ),
    "benefit": Measure(("d", "mu"), ("with_damage", "without_damage", "without_jokers"), _benefit),
    "finite": population_measure(
        ("d", "mu", "population", "beta"),
        ("with_damage", "without_damage", "current", *(f"fix_{a}_in_{b}" for a, b in INVASIONS)),
        _finite,
    ),
}
LANDMARKS = {"d_c": Landmark(("n", "r", "mu"), _critical_damages)}
