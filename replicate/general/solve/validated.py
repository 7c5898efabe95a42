"""Guesses for the computer-assisted proofs. Only proof/enclosure.py concludes anything."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

import flint
import numpy as np
from flint import arb, arb_poly

from replicate.general.base.balls import working_precision
from replicate.general.games.dynamics import velocity
from replicate.general.games.rules import Rules, Shares
from replicate.general.proof import enclosure
from replicate.general.proof.conditions import UndecidedError
from replicate.general.solve.engines import load_engine
from replicate.general.solve.exact import rational
from replicate.general.solve.fates import fates
from replicate.general.solve.hopf import critical_mutation_rate
from replicate.general.solve.onset import leading_equilibrium
from replicate.general.solve.orbits import Path

BITS = 128
_RADIUS, _STEP_ERROR = 2.0**-53, 2.0**-91  # room for an enclosure to grow 10^10-fold
_ATTEMPTS = 2


def _flow_of(rules: Rules, mu: float | Fraction) -> enclosure.Field:
    balls, rate = rules.exact().mapped_parameters(lambda v: arb(rational(v))), arb(rational(mu))
    return lambda x, z: velocity(balls, rate, x, 1 - x - z, z)[::2]


def _precise_lap(field: enclosure.Field, start: list[Any], duration: float) -> Any:
    """Where an orbit lands, by Taylor steps with no bound on their error."""
    place, left = start, arb(duration)
    while left > 0:
        terms = enclosure.taylor(field, place, enclosure.ORDER)
        last = max(abs(float(row[-k])) ** (1 / (len(row) - k)) for row in terms for k in (1, 2))
        length = min(left, arb(float(np.float32(1e-21 ** (1 / len(terms[0])) / max(last, 1e-3)))))
        place, left = [arb_poly(row)(length).mid() for row in terms], left - length
    return enclosure.landing(field, place, start[1])[1].mid()


@lru_cache(maxsize=8)
def proved_cycle(rules: Rules, mu: float | Fraction, start: Shares) -> dict[str, Any]:
    """Enclosures for the attracting cycle that this start seems to reach, or an UndecidedError."""
    game, engine = rules.mapped_parameters(float), load_engine("portable")
    (fate,) = fates(game, float(mu), engine, start)
    if fate.outcome != "cycle":
        raise UndecidedError("the proof does not close, for the orbit shows no cycle to enclose")
    lap = Path.around(game, float(mu), engine, fate)
    shares = lap.shares(lap.knots)
    fastest = int(np.argmin(velocity(game, float(mu), *shares)[2]))
    section = round(shares[2, fastest] * 2**7) / 2**7 or shares[2, fastest]  # alike on all machines
    times, rising = lap.crossings(lambda at: at[2] - section)
    if not (~rising).any():
        times, rising, section = lap.knots[[fastest]], np.array([False]), shares[2, fastest]
    guess = lap.shares(times[~rising][:1])[0, 0]
    with working_precision(BITS, terms=enclosure.ORDER + 8):
        field, x, z = _flow_of(rules, mu), arb(float(guess)), arb(float(section))
        for _ in range(_ATTEMPTS):  # Newton's method, with the multiplier as the map's slope
            move = (_precise_lap(field, [x, z], lap.duration) - x) / (
                1 - np.exp(lap.log_multiplier())
            )
            x = (x + move).mid()
            if abs(move) < 1e-11:
                break
        return enclosure.attracting_cycle(
            field, [x, z], arb(_RADIUS), arb(lap.duration), arb(_STEP_ERROR)
        )


def proved_hopf(rules: Rules) -> dict[str, Any]:
    """Enclosures for the Hopf point that the floating-point search finds, or an UndecidedError."""
    game = rules.mapped_parameters(float)
    if (rate := critical_mutation_rate(game)) is None:
        raise UndecidedError("the proof does not close, for no Hopf point was found to enclose")
    centre = leading_equilibrium(game, rate)
    x, z, mu = flint.fmpq_mpoly_ctx.get(("x", "z", "mu")).gens()
    x_dot, _, z_dot = velocity(rules.exact().mapped_parameters(rational), mu, x, 1 - x - z, z)
    with working_precision(BITS + 4 * rules.n):
        guess = [arb(value) for value in (centre.x, centre.z, rate)]
        return enclosure.hopf_point(x_dot, z_dot, guess, arb(2.0**-37))
