"""Guesses for the computer-assisted proofs about equations. Only the kernel concludes anything."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from flint import arb

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball, as_fmpq
from replicate.base.numbers import as_written
from replicate.dynamics.enclosures import BITS, CycleGuess, enclosed_cycle
from replicate.dynamics.equations.exploration import cycle_of
from replicate.dynamics.equations.fates import fate_of
from replicate.dynamics.equations.integrator import Section
from replicate.dynamics.equations.landscape import Landscape
from replicate.formula.circuit import Value
from replicate.model.equations.family import Equations
from replicate.model.equations.system import System
from replicate.model.flow import Shares
from replicate.proof.errors import UndecidedError
from replicate.proof.kernel import enclosures
from replicate.proof.kernel.circuits import balls_of

_SAMPLES = 4001  # of one lap


def _require_smooth(system: System) -> None:
    if system.is_piecewise:
        raise UndecidedError("the proof does not close, for the equations have branches")


def _is_inside(system: System, start: Sequence[Ball], boxes: Sequence[Sequence[Ball]] = ()) -> bool:
    """Whether the start is inside, and no box touches an edge that could be crossed."""
    for k, (ends, closed) in enumerate(zip(system.ranges, system.closed, strict=True)):
        for end, sign, is_closed in zip(ends, (1, -1), closed, strict=True):
            values = [start[k], *(box[k] for box in boxes if not is_closed)]
            if math.isfinite(end) and not all(
                sign * (v - as_fmpq(as_written(end))) > 0 for v in values
            ):
                return False
    return True


def proved_cycle(model: Equations, start: Shares) -> dict[str, Ball]:
    """Enclosures for the attracting cycle that this start seems to reach, or an UndecidedError."""
    _require_smooth(system := model.exact)
    landscape = Landscape(model)
    fate, integrator = fate_of(landscape, start), landscape.integrator
    if (cycle := cycle_of(landscape, fate)) is None or cycle.neutral:
        raise UndecidedError(
            "the proof does not close, for the orbit shows no limit cycle to enclose"
        )
    times = np.linspace(0, cycle.period, _SAMPLES)
    places = integrator.places_from(integrator.state_at(fate.on_cycle or ()), times)
    # In units of the cycle's size, enclosures grow most slowly. Powers of 2 change no digit.
    units = 2.0 ** np.log2(np.ptp(places, axis=0)).round()
    fastest = places[np.argmin(np.diff(places[:, 1]))]
    level = round(fastest[1] / units[1] * 256) / 256
    state = integrator.state_at(fate.on_cycle or ())
    line = Section(1, integrator.coordinates_of([fastest[0], level * units[1]])[1], -1)
    integrator.advance(state, 2 * cycle.period, 10**6, line)
    (xx, xz), (zx, zz) = np.transpose(
        [integrator.jacobian(at) * units / units[:, None] for at in places], (1, 2, 0)
    )
    parting = float(np.trapezoid((xx + zz + np.hypot(xx - zz, xz + zx)) / 2, times))
    across = float(integrator.place_of(state)[0] / units[0])
    scales = [arb(unit).fmpq() for unit in units.tolist()]

    def scaled(place: Sequence[Value]) -> list[Value]:
        return [value * scale for value, scale in zip(place, scales, strict=True)]

    def field(*place: Value) -> list[Value]:
        rates = balls_of(system.field, system.variables, scaled(place))
        return [rate * (1 / scale) for rate, scale in zip(rates, scales, strict=True)]

    def is_inside(start: enclosures.Pair, boxes: Sequence[enclosures.Pair]) -> bool:
        return _is_inside(system, scaled(start), [scaled(box) for box in boxes])

    guess = CycleGuess((across, level), cycle.period, cycle.log_multiplier, parting)
    found, (first, second) = enclosed_cycle(lambda: field, guess, is_inside), system.variables
    with working_precision(2 * BITS):
        return {
            "period": found["period"],
            f"mean_{first}": found["mean_x"] * scales[0],
            f"mean_{second}": found["mean_z"] * scales[1],
            f"max_{first}": found["max_x"] * scales[0],
            "log_multiplier": found["log_multiplier"],
        }


def proved_hopf(
    system: System, values: Mapping[str, float], name: str, place: Shares
) -> dict[str, Ball]:
    """Enclosures for a Hopf point at about this place and these values, as one parameter moves."""
    _require_smooth(system)
    others = [other for other in system.parameters if other != name]
    exact = [as_fmpq(as_written(values[other])) for other in others]

    def rates(*moving: Value) -> list[Value]:
        return balls_of(system.field, (*system.variables, name, *others), (*moving, *exact))

    with working_precision(2 * BITS):
        guess = [arb(float(value)) for value in (*place, values[name])]
        radius = arb(2.0**-34 * max(abs(float(value)) for value in guess) + 2.0**-40)
        terms = partial(enclosures.term_by_jets, rates)
        found = enclosures.hopf_point(terms, guess, radius)
        better = [found[name].mid() for name in ("x", "z", "mu_c")]  # for tighter bounds
        found = enclosures.hopf_point(terms, better, radius * 2.0**-16)
        if not _is_inside(system, [found["x"], found["z"]]):
            raise UndecidedError(
                "the proof does not close, for the point may lie outside the ranges"
            )
    return {"critical": found["mu_c"]} | {
        k: found[k] for k in ("frequency", "crossing_speed", "lyapunov")
    }
