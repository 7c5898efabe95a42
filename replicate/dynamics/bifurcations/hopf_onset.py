"""The birth of a cycle at a Hopf point."""

import math
from itertools import combinations
from typing import NamedTuple

from flint import acb_mat, arb, arb_mat

from replicate.base.balls import working_precision
from replicate.base.errors import ComputationError
from replicate.base.flint_types import as_fmpq
from replicate.base.numbers import give_or_take
from replicate.dynamics.analysis import Analysis, Equilibrium
from replicate.dynamics.bifurcations.hopf_points import HopfPoint
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.equilibria.normal_form import hopf_normal_form
from replicate.dynamics.outcomes import settled
from replicate.formula.circuit import Value
from replicate.model.flow import Flow, Shares
from replicate.model.model import Model
from replicate.proof.kernel.circuits import balls_of

HOPF_COLUMNS = ("mu_c", "frequency", "crossing_speed", "lyapunov", "amplitude", "predicted")
RATE_ERROR = 1e-10  # of a Hopf point's mu, relative to it
_BITS, _NEWTON_STEPS = 256, 40
_SETTLED = 1e-30  # a relative step of Newton's method that is far below the error of a float
_JUST_BELOW = 0.998  # of mu_c: close enough for the normal form, far enough for the return map


def leading_equilibrium(flow: Flow) -> Equilibrium:
    """The mixed equilibrium that a cycle can enclose: of those not saddles, the least stable."""
    found = [e for e in Analysis(flow).mixed_equilibria().points if e.kind != "saddle"]
    if not found:
        raise ComputationError(f"{flow} has no mixed equilibrium at mu = {flow.mu}")
    return max(found, key=lambda equilibrium: equilibrium.eigenvalues[0].real)


class Crossing(NamedTuple):
    """A Hopf point, at a `place` of the independent variables, as one parameter moves."""

    model: Model
    parameter: str
    place: Shares

    @property
    def value(self) -> float:
        """That of the parameter."""
        return float(self.model.exact_values[self.parameter])

    @working_precision(_BITS)
    def growth_at(self, change: float) -> float:
        """The real part of the critical eigenvalues, once the parameter has changed so much."""
        system, place = self.model.form.independent, [*map(arb, self.place)]
        values: dict[str, Value] = {k: as_fmpq(v) for k, v in self.model.exact_values.items()}
        values[self.parameter] += arb(change)
        names, size = (*system.variables, *values), len(place)
        for _ in range(_NEWTON_STEPS):
            rates, jacobian = (
                arb_mat(size, columns, balls_of(program, names, [*place, *values.values()])).mid()
                for program, columns in ((system.field, 1), (system.jacobian, size))
            )
            steps = jacobian.solve(rates, nonstop=True, algorithm="approx").entries()
            if all(
                abs(s) < _SETTLED * (abs(x) + _SETTLED) for s, x in zip(steps, place, strict=True)
            ):
                roots = acb_mat(jacobian).eig(algorithm="approx")
                pairs = sorted(combinations(roots, 2), key=lambda pair: abs(complex(sum(pair))))
                turning = (pair for pair in pairs if (pair[0] * pair[1]).real > 0)
                return float(sum(next(turning, pairs[0])).real / 2)
            place = [(x - step).mid() for x, step in zip(place, steps, strict=True)]
        raise ComputationError("the equilibrium cannot be followed away from its Hopf point")

    def speed(self, step: float) -> float:
        """The slope of that real part by a central difference, whose error twice the step shows."""
        near, far = ((self.growth_at(h) - self.growth_at(-h)) / (2 * h) for h in (step, 2 * step))
        return give_or_take(near, abs(near - far) + 1e-9 * (1 + abs(near)))


def crossing_in_mu(flow: Flow, point: HopfPoint) -> Crossing:
    """That of a planar game."""
    return Crossing(Model.of(flow.with_mu(point.mu)), "mu", (point.x, point.z))


def hopf_row(flow: Flow, point: HopfPoint, engine: Engine) -> tuple[float | None, ...]:
    """The cells under HOPF_COLUMNS. The last two are one amplitude of x, by two routes."""
    crossing = crossing_in_mu(flow, point)
    frequency, first, _ = hopf_normal_form(crossing.model.exact.independent, crossing.place)
    amplitude = predicted = None
    lyapunov = give_or_take(first, 1e-8 * (abs(first) + frequency))
    if lyapunov.high < 0 < (growth := crossing.growth_at((_JUST_BELOW - 1) * point.mu)):
        below = Analysis(flow.with_mu(_JUST_BELOW * point.mu), engine)
        beside = point.x * 1.01, 1 - point.x - point.z, point.z
        fate = below.outcome([share / sum(beside) for share in beside])
        if settled(fate).outcome == "cycle":  # a saddle's loop may have ended it already
            least, greatest = below.lap(fate).extremes(0)
            measured = (greatest - least) / 2
            expected = math.sqrt(-growth / lyapunov)
            amplitude, predicted = (give_or_take(v, 1e-5 * v) for v in (measured, expected))
    return (
        give_or_take(point.mu, RATE_ERROR * point.mu),
        give_or_take(frequency, 1e-9 * frequency),
        crossing.speed(1e-4 * point.mu),
        lyapunov,
        amplitude,
        predicted,
    )
