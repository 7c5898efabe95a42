"""Guesses for the computer-assisted proofs. Only the kernel concludes anything."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from typing import NamedTuple

import flint
import numpy as np
from flint import arb, arb_poly

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball
from replicate.dynamics.bifurcations.hopf_points import HopfPoint
from replicate.dynamics.engines.choice import load_engine
from replicate.dynamics.equilibria.census import in_fractions, rational
from replicate.dynamics.fates.of_batch import fates
from replicate.dynamics.orbits import Trajectory
from replicate.model.flow import Flow, Shares
from replicate.proof.errors import UndecidedError
from replicate.proof.kernel import enclosures

BITS = 128
_NEWTON_STEPS = 8


class _Effort(NamedTuple):
    """Powers of 1/2 for the radius around the guess and for the error of a step; and the order."""

    radius: int
    error: int
    order: int

    @property
    def growth(self) -> float:
        """The logarithm of the factor by which an enclosure may grow on its way round."""
        return (self.error - self.radius - 4) * math.log(2)


_EFFORTS = (_Effort(53, 91, enclosures.ORDER), _Effort(90, 160, 34), _Effort(140, 260, 52))


def _field_of(flow: Flow) -> enclosures.Field:
    balls = flow.exact().in_arithmetic(lambda value: arb(rational(value)))
    return lambda x, z: balls.rates(x, 1 - x - z, z)[::2]


def _precise_lap(
    field: enclosures.Field, start: list[Ball], duration: Ball, effort: _Effort
) -> tuple[Ball, Ball]:
    """When and where an orbit lands, by Taylor steps with no bound on their error."""
    place, left, error = start, duration, 2.0 ** -(effort.radius + 17)
    while left > 0:
        terms = enclosures.taylor(field, place, effort.order)
        last = max(abs(float(row[-k])) ** (1 / (len(row) - k)) for row in terms for k in (1, 2))
        length = min(left, arb(float(np.float32(error ** (1 / len(terms[0])) / max(last, 0.1)))))
        place, left = [arb_poly(row)(length).mid() for row in terms], left - length
    delay, x, _ = enclosures.landing(field, place, start[1])
    grain = arb(2) ** -(effort.radius + 20)  # a short binary number, so that the steps add up
    return ((duration + delay).mid() / grain).floor() * grain, x.mid()


def _parting(lap: Trajectory) -> float:
    """The integral of the logarithmic norm of the Jacobian, at whose rate enclosures grow."""
    x, _, z = lap.shares(lap.knots)
    (xx, _, zx), (xz, _, zz) = (
        np.imag(lap.flow.rates(a, 1 - a - b, b)) * 1e30
        for a, b in ((x + 1e-30j, z), (x, z + 1e-30j))
    )
    return float(np.trapezoid((xx + zz + np.hypot(xx - zz, xz + zx)) / 2, lap.knots))


def _place_on(lap: Trajectory) -> tuple[float, float]:
    """(x, z) where z falls fast, with a z that is round enough to be alike on all machines."""
    shares = lap.shares(lap.knots)
    fastest = shares[2, np.argmin(lap.flow.rates(*shares)[2])]
    grain = 2.0 ** math.floor(math.log2(np.ptp(shares[2]) / 64))
    section = round(fastest / grain) * grain
    times, rising = lap.crossings(lambda at: at[2] - section)
    if rising.all():
        raise UndecidedError("the proof does not close, for no section through the cycle was found")
    return float(lap.shares(times[~rising][:1])[0, 0]), float(section)


class CycleGuess(NamedTuple):
    """A `place` on a cycle at which z falls, and the `parting` of orbits along one lap."""

    place: tuple[float, float]
    period: float
    log_multiplier: float
    parting: float


def _enclosed(
    make_field: Callable[[], enclosures.Field],
    guess: CycleGuess,
    is_inside: enclosures.Confinement,
    effort: _Effort,
) -> dict[str, Ball]:
    with working_precision(effort.error + 37, terms=effort.order + 8):
        field, (x, z), duration = make_field(), map(arb, guess.place), arb(guess.period)
        radius, contraction = arb(2) ** -effort.radius, -math.expm1(guess.log_multiplier)
        for _ in range(_NEWTON_STEPS):  # with the multiplier as the map's slope
            duration, landed = _precise_lap(field, [x, z], duration, effort)
            x = (x + (move := (landed - x) / contraction)).mid()
            if abs(move) * 1e-8 < radius * contraction:
                break
        error = arb(2) ** -effort.error
        return enclosures.attracting_cycle(
            field, [x, z], radius, duration, error, effort.order, is_inside
        )


def enclosed_cycle(
    make_field: Callable[[], enclosures.Field], guess: CycleGuess, is_inside: enclosures.Confinement
) -> dict[str, Ball]:
    """Enclosures for a cycle, with no more digits than they need. Each try makes its field."""
    *lesser, greatest = _EFFORTS
    for effort in (effort for effort in lesser if guess.parting < effort.growth):
        with suppress(UndecidedError):
            return _enclosed(make_field, guess, is_inside, effort)
    return _enclosed(make_field, guess, is_inside, greatest)


@lru_cache(maxsize=8)
def proved_cycle(flow: Flow, start: Shares) -> dict[str, Ball]:
    """Enclosures for the attracting cycle that this start seems to reach, or an UndecidedError."""
    floats, engine = flow.in_arithmetic(float), load_engine("portable")
    (fate,) = fates(floats, engine, start)
    if fate.outcome != "cycle" or fate.neutral:
        raise UndecidedError("the proof does not close, for the orbit shows no cycle to enclose")
    lap = Trajectory.around(floats, engine, fate)
    guess = CycleGuess(_place_on(lap), lap.duration, float(lap.log_multiplier()), _parting(lap))
    return enclosed_cycle(partial(_field_of, flow), guess, enclosures.in_the_simplex)


def proved_hopf(flow: Flow, point: HopfPoint) -> dict[str, Ball]:
    """Enclosures for a Hopf point that is known in floats, or an UndecidedError."""
    x, z, mu = flint.fmpq_mpoly_ctx.get(("x", "z", "mu")).gens()
    x_dot, _, z_dot = in_fractions(flow).with_mu(mu).rates(x, 1 - x - z, z)
    with working_precision(BITS + 4 * flow.degree):
        guess = [arb(value) for value in (point.x, point.z, point.mu)]
        terms = partial(enclosures.term_of_polynomials, (x_dot, z_dot))
        found = enclosures.hopf_point(terms, guess, arb(2.0**-37))
        if not (enclosures.in_the_simplex([found.pop("x"), found.pop("z")]) and found["mu_c"] > 0):
            raise UndecidedError("the proof does not close, for it is no centre inside")
        return found
