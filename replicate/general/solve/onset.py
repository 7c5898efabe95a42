"""The birth of a cycle at a Hopf point."""

import math
from fractions import Fraction
from typing import Any

from replicate.general.base.errors import ComputationError
from replicate.general.games.dynamics import velocity
from replicate.general.games.rules import Rules
from replicate.general.proof.calculus import first_lyapunov
from replicate.general.proof.ring import Ring
from replicate.general.solve.engines.interface import Engine
from replicate.general.solve.exact import Equilibrium, mixed_equilibria
from replicate.general.solve.fates import fates
from replicate.general.solve.hopf import critical_mutation_rate
from replicate.general.solve.orbits import Path

HOPF_COLUMNS = ("mu_c", "frequency", "crossing_speed", "lyapunov", "amplitude", "predicted")
_JUST_BELOW = 0.998  # of mu_c: close enough for the normal form, far enough for the return map


def leading_equilibrium(game: Rules, mu: float) -> Equilibrium:
    """The mixed equilibrium that a cycle can enclose: of those not saddles, the least stable."""
    found = [e for e in mixed_equilibria(game, mu) if e.kind != "saddle"]
    if not found:
        raise ComputationError(f"{game} has no mixed equilibrium at mu = {mu}")
    return max(found, key=lambda equilibrium: equilibrium.eigenvalues[0].real)


def lyapunov_coefficient(game: Rules, mu: float, x: float, z: float) -> float:
    """The first one, at a Hopf point. If it is negative, the cycle that is born is stable."""
    ring = Ring("xz")
    near_x, near_z = Fraction(x) + ring.symbol("x"), Fraction(z) + ring.symbol("z")
    rules = game.mapped_parameters(lambda value: ring.of(Fraction(float(value))))
    x_dot, _, z_dot = velocity(rules, ring.of(Fraction(mu)), near_x, 1 - near_x - near_z, near_z)
    return float(first_lyapunov(x_dot, z_dot, "x", "z").constant())


def hopf_point(game: Rules, engine: Engine) -> tuple[Any, ...]:
    """HOPF_COLUMNS. The last two are the amplitude of x just below mu_c, by two routes."""
    rate = critical_mutation_rate(game)
    if rate is None:
        return (None,) * len(HOPF_COLUMNS)

    def growth(share: float) -> float:
        return leading_equilibrium(game, share * rate).eigenvalues[0].real

    centre = leading_equilibrium(game, rate)
    lyapunov = lyapunov_coefficient(game, rate, centre.x, centre.z)
    speed = (growth(1 + 1e-4) - growth(1 - 1e-4)) / (2e-4 * rate)
    amplitude = predicted = None
    if lyapunov < 0 < growth(_JUST_BELOW):
        below = _JUST_BELOW * rate
        beside = centre.x * 1.01, centre.y, centre.z
        start = [share / sum(beside) for share in beside]
        path = Path.around(game, below, engine, fates(game, below, engine, start)[0])
        amplitude = (path.maximum(lambda s: s[0]) + path.maximum(lambda s: -s[0])) / 2
        predicted = math.sqrt(-growth(_JUST_BELOW) / lyapunov)
    return rate, centre.eigenvalues[0].imag, speed, lyapunov, amplitude, predicted
