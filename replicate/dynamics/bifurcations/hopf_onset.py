"""The birth of a cycle at a Hopf point."""

import math

from replicate.base.errors import ComputationError
from replicate.base.numbers import give_or_take
from replicate.dynamics.bifurcations.hopf_points import HopfPoint
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.equilibria.census import Equilibrium, mixed_equilibria
from replicate.dynamics.equilibria.lyapunov import lyapunov_coefficient
from replicate.dynamics.fates.of_batch import fates
from replicate.dynamics.orbits import Trajectory
from replicate.dynamics.outcomes import settled
from replicate.model.flow import Flow

HOPF_COLUMNS = ("mu_c", "frequency", "crossing_speed", "lyapunov", "amplitude", "predicted")
RATE_ERROR = 1e-10  # of a Hopf point's mu, relative to it
_JUST_BELOW = 0.998  # of mu_c: close enough for the normal form, far enough for the return map


def leading_equilibrium(flow: Flow) -> Equilibrium:
    """The mixed equilibrium that a cycle can enclose: of those not saddles, the least stable."""
    found = [e for e in mixed_equilibria(flow) if e.kind != "saddle"]
    if not found:
        raise ComputationError(f"{flow} has no mixed equilibrium at mu = {flow.mu}")
    return max(found, key=lambda equilibrium: equilibrium.eigenvalues[0].real)


def hopf_row(flow: Flow, point: HopfPoint, engine: Engine) -> tuple[float | None, ...]:
    """The cells under HOPF_COLUMNS. The last two are one amplitude of x, by two routes."""

    def equilibrium(share: float) -> Equilibrium:
        found = mixed_equilibria(flow.with_mu(share * point.mu))
        return min(found, key=lambda e: math.dist((e.x, e.z), (point.x, point.z)))

    def growth(share: float) -> float:
        return equilibrium(share).eigenvalues[0].real

    def speed_over(step: float) -> float:
        return (growth(1 + step) - growth(1 - step)) / (2 * step * point.mu)

    centre, speed = equilibrium(1), speed_over(1e-4)
    frequency, first = (
        centre.eigenvalues[0].imag,
        lyapunov_coefficient(flow.with_mu(point.mu), point.x, point.z),
    )
    amplitude = predicted = None
    lyapunov = give_or_take(first, 1e-8 * (abs(first) + frequency))
    if lyapunov.high < 0 < growth(_JUST_BELOW):
        below = flow.with_mu(_JUST_BELOW * point.mu)
        beside = centre.x * 1.01, centre.y, centre.z
        (fate,) = fates(below, engine, [share / sum(beside) for share in beside])
        if settled(fate).outcome == "cycle":  # a saddle's loop may have ended it already
            path = Trajectory.around(below, engine, fate)
            measured = (path.maximum(lambda s: s[0]) + path.maximum(lambda s: -s[0])) / 2
            expected = math.sqrt(-growth(_JUST_BELOW) / lyapunov)
            amplitude, predicted = (give_or_take(v, 1e-5 * v) for v in (measured, expected))
    return (
        give_or_take(point.mu, RATE_ERROR * point.mu),
        give_or_take(frequency, 1e-9 * frequency),
        give_or_take(speed, abs(speed - speed_over(2e-4)) + 1e-9 * (1 + abs(speed))),
        lyapunov,
        amplitude,
        predicted,
    )
