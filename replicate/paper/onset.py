"""The birth of the cycle at the Hopf point (Figs. 3 and 4)."""

import math
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq

from replicate.errors import ComputationError
from replicate.model.dynamics import velocity
from replicate.model.game import Game, JokerRules
from replicate.proof.calculus import first_lyapunov
from replicate.proof.ring import Ring
from replicate.solve.engines.interface import Engine
from replicate.solve.exact import Equilibrium, mixed_equilibria
from replicate.solve.fates import fates
from replicate.solve.hopf import critical_mutation_rate, critical_mutation_rates
from replicate.solve.orbits import Path

HOPF_COLUMNS = ("mu_c", "frequency", "crossing_speed", "lyapunov", "amplitude", "predicted")
_JUST_BELOW = 0.998  # of mu_c: close enough for the normal form, far enough for the return map


@cache
def critical_rate(game: Game) -> float | None:
    """mu_c. A grid asks for that of one game many times."""
    return critical_mutation_rate(game)


def leading_equilibrium(game: Game, mu: float) -> Equilibrium:
    """The mixed equilibrium that a cycle can enclose: of those not saddles, the least stable."""
    found = [e for e in mixed_equilibria(game, mu) if e.kind != "saddle"]
    if not found:
        raise ComputationError(f"{game} has no mixed equilibrium at mu = {mu}")
    return max(found, key=lambda equilibrium: equilibrium.eigenvalues[0].real)


def hopf_point(game: Game, engine: Engine) -> tuple[Any, ...]:
    """HOPF_COLUMNS. The last two are the amplitude of x just below mu_c, by two routes."""
    rate = critical_rate(game)
    if rate is None:
        return (None,) * len(HOPF_COLUMNS)

    def growth(share: float) -> float:
        return leading_equilibrium(game, share * rate).eigenvalues[0].real

    centre = leading_equilibrium(game, rate)
    ring = Ring("xz")
    r, d, mu, x, z = (ring.of(Fraction(v)) for v in (game.r, game.d, rate, centre.x, centre.z))
    x, z = x + ring.symbol("x"), z + ring.symbol("z")
    x_dot, _, z_dot = velocity(JokerRules(game.n, r, d), mu, x, 1 - x - z, z)
    lyapunov = float(first_lyapunov(x_dot, z_dot, "x", "z").constant())
    speed = (growth(1 + 1e-4) - growth(1 - 1e-4)) / (2e-4 * rate)
    amplitude = predicted = None
    if lyapunov < 0 < growth(_JUST_BELOW):
        below = _JUST_BELOW * rate
        path = Path.around(game, below, engine, fates(game, below, engine)[0])
        amplitude = (path.maximum(lambda s: s[0]) + path.maximum(lambda s: -s[0])) / 2
        predicted = math.sqrt(-growth(_JUST_BELOW) / lyapunov)
    return rate, centre.eigenvalues[0].imag, speed, lyapunov, amplitude, predicted


@cache
def critical_damage(n: int, r: float, mu: float) -> float:
    """The least d in region I at which mu is the Hopf point, so that a cycle is born."""
    damages = (r - 1) / (n - 1) * np.geomspace(1e-9, 1, 40)
    cycling = np.flatnonzero(critical_mutation_rates(JokerRules(n, r, damages)) > mu)
    if not len(cycling) or not cycling[0]:
        raise ComputationError(f"no cycle is born in region I at n = {n}, r = {r}, mu = {mu}")

    def excess(d: float) -> float:
        return (critical_mutation_rate(Game(n, r, d)) or 0) - mu

    low, high = damages[cycling[0] - 1], damages[cycling[0]]
    return float(brentq(excess, low, high, rtol=1e-12, xtol=1e-300))
