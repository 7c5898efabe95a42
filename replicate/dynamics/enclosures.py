"""Guesses for the computer-assisted proofs about planar models. Only the kernel concludes."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball, as_fmpq
from replicate.base.numbers import as_written
from replicate.dynamics.analysis import Analysis, Trajectory
from replicate.dynamics.cycles.precise_laps import advanced
from replicate.formula.circuit import Program, Value, substituted
from replicate.model.flow import Shares
from replicate.model.in_floats import floats_of
from replicate.model.model import Model
from replicate.model.system import System
from replicate.proof.errors import UndecidedError
from replicate.proof.kernel import enclosures
from replicate.proof.kernel.circuits import balls_of

BITS = 128
_NEWTON_STEPS, _MOST_STEPS = 8, 10**6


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


def _precise_lap(
    field: enclosures.Field, start: list[Ball], duration: Ball, effort: _Effort
) -> tuple[Ball, Ball]:
    """When and where an orbit lands, with no bound on the error."""

    def step_length(terms: Sequence[Sequence[Ball]]) -> float:
        error = 2.0 ** -(effort.radius + 17)
        last = max(abs(float(row[-k])) ** (1 / (len(row) - k)) for row in terms for k in (1, 2))
        return float(np.float32(error ** (1 / len(terms[0])) / max(last, 0.1)))

    if (place := advanced(field, start, duration, effort.order, step_length, _MOST_STEPS)) is None:
        raise UndecidedError("the proof does not close, because one lap could not be followed")
    delay, x, _ = enclosures.landing(field, place, start[1])
    grain = arb(2) ** -(effort.radius + 20)  # a short binary number, so that the steps add up
    return ((duration + delay).mid() / grain).floor() * grain, x.mid()


class CycleGuess(NamedTuple):
    """A `place` on a cycle at which z falls, and the `parting` of orbits along one lap."""

    place: tuple[float, float]
    period: float
    log_multiplier: float
    parting: float


def _enclosed(
    field: enclosures.Field,
    guess: CycleGuess,
    is_inside: enclosures.Confinement,
    effort: _Effort,
) -> dict[str, Ball]:
    with working_precision(effort.error + 37, terms=effort.order + 8):
        (x, z), duration = map(arb, guess.place), arb(guess.period)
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


def _enclosed_cycle(
    field: enclosures.Field, guess: CycleGuess, is_inside: enclosures.Confinement
) -> dict[str, Ball]:
    """Enclosures for a cycle, with no more digits than they need."""
    *lesser, greatest = _EFFORTS
    for effort in (effort for effort in lesser if guess.parting < effort.growth):
        with suppress(UndecidedError):
            return _enclosed(field, guess, is_inside, effort)
    return _enclosed(field, guess, is_inside, greatest)


def _require_smooth(system: System) -> None:
    if system.is_piecewise:
        raise UndecidedError("the proof does not close, because the equations have branches")


def _is_inside(system: System, start: Sequence[Ball], boxes: Sequence[Sequence[Ball]] = ()) -> bool:
    """Whether the start is inside, and no box touches an edge that could be crossed."""
    domain = system.domain
    first, *others = (domain.with_dependent(place) for place in (start, *boxes))
    for k, (ends, closed) in enumerate(zip(system.ranges, system.closed, strict=True)):
        edges = [*zip(ends, (1, -1), closed, strict=True)][: 1 if k in domain.shares else 2]
        for end, sign, is_closed in (edge for edge in edges if math.isfinite(edge[0])):
            # The mutation of a game points inwards.
            is_safe = is_closed or (k in domain.shares and not system.typed)
            values = [first[k], *(box[k] for box in others if not is_safe)]
            if not all(sign * (value - as_fmpq(as_written(end))) > 0 for value in values):
                return False
    return True


def _guess_on(lap: Trajectory, system: System, units: np.ndarray, multiplier: float) -> CycleGuess:
    """A place where the second variable falls fast, round enough to be alike on all machines."""
    axes = lap.integrator.system.domain.independent
    places = lap.at_knots[axes]
    fastest = places[1, np.argmin(lap.rates(lap.at_knots)[axes[1]])]
    grain = 2.0 ** math.floor(math.log2(np.ptp(places[1]) / 64))
    level = round(fastest / grain) * grain
    times, rising = lap.crossings(lambda at: at[axes[1]] - level)
    if rising.all():
        raise UndecidedError(
            "the proof does not close, because no section through the cycle was found"
        )
    across = lap.at(times[~rising][:1])[axes[0], 0]
    # Enclosures grow at the rate of the Jacobian's logarithmic norm.
    xx, xz, zx, zz = floats_of(system.jacobian, dict(zip(system.variables, places, strict=True)))
    shear = xz * units[1] / units[0] + zx * units[0] / units[1]
    parting = float(np.trapezoid((xx + zz + np.hypot(xx - zz, shear)) / 2, lap.knots))
    return CycleGuess(
        (float(across / units[0]), float(level / units[1])), lap.duration, multiplier, parting
    )


def proved_cycle(model: Model, start: Shares) -> dict[str, Ball]:
    """Enclosures for the attracting cycle that this start seems to reach, or an UndecidedError.

    The two independent variables are called x and z in them.
    """
    analysis, system = Analysis(model), model.exact.independent
    _require_smooth(system)
    if (fate := analysis.outcome(start)).outcome != "cycle" or fate.neutral:
        raise UndecidedError(
            "the proof does not close, because the orbit shows no limit cycle to enclose"
        )
    lap = analysis.lap(fate)
    # In units of the cycle's size, enclosures grow most slowly. Powers of 2 change no digit.
    extents = np.ptp(lap.at_knots[model.domain.independent], axis=1)
    units = np.ones(2) if model.domain.is_simplex else 2.0 ** np.log2(extents).round()
    scales = [arb(unit).fmpq() for unit in units.tolist()]

    def scaled(place: Sequence[Value]) -> list[Value]:
        return [
            value if scale == 1 else value * scale
            for value, scale in zip(place, scales, strict=True)
        ]

    def field(*place: Value) -> list[Value]:
        rates = balls_of(system.field, system.variables, scaled(place))
        return [rate * (1 / scale) for rate, scale in zip(rates, scales, strict=True)]

    def is_inside(start: enclosures.Pair, boxes: Sequence[enclosures.Pair]) -> bool:
        return _is_inside(model.exact, scaled(start), [scaled(box) for box in boxes])

    guess = _guess_on(lap, system, units, float(analysis.log_multiplier(lap, fate)))
    found = _enclosed_cycle(field, guess, is_inside)
    with working_precision(4 * BITS):
        units_of = {"mean_x": scales[0], "max_x": scales[0], "mean_z": scales[1]}
        return {name: ball * units_of.get(name, fmpq(1)) for name, ball in found.items()}


def proved_hopf(
    form: System, values: Mapping[str, Value], name: str, place: Shares
) -> dict[str, Ball]:
    """Enclosures for a Hopf point near these independent variables, as one parameter moves."""
    _require_smooth(system := form.independent)
    exact = {other: as_written(values[other]) for other in system.parameters if other != name}
    program, inputs = Program(substituted(system.rates, exact)), (*system.variables, name)
    terms = partial(enclosures.term_by_jets, lambda *moving: balls_of(program, inputs, moving))
    with working_precision(2 * BITS):
        guess = [arb(float(value)) for value in (*place, values[name])]
        radius = arb(2.0**-36 * max(abs(float(value)) for value in guess) + 2.0**-40)
        found = enclosures.hopf_point(terms, guess, radius)
        better = [found[name].mid() for name in ("x", "z", "mu_c")]  # for tighter bounds
        found = enclosures.hopf_point(terms, better, radius * 2.0**-16)
        if not _is_inside(form, [found.pop("x"), found.pop("z")]):
            raise UndecidedError(
                "the proof does not close, because the point may lie outside the ranges"
            )
    return found
