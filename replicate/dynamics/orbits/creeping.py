"""An orbit on a simplex that creeps: towards a point like 1/t, or along a line as mutation pushes.

Its rates are smaller than the rounding of floats, so it is followed in many digits. The steps are
those of BDF2, or of backward Euler while it slows down (Hairer and Wanner, Solving Ordinary
Differential Equations II, chapter V). The order is low, because only its end is wanted.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball
from replicate.base.intervals import Array
from replicate.dynamics.context import Context
from replicate.dynamics.integration.frames import Frame
from replicate.dynamics.orbits.tiny_variables import Approach, will_leave
from replicate.dynamics.outcomes import Fate, Remark
from replicate.formula.circuit import Value
from replicate.model.system import ON_THE_EDGE
from replicate.proof.kernel.circuits import balls_of
from replicate.proof.kernel.equilibria.spectrum import inertia_of

_Place = list[Ball]  # the coordinates of a frame
_BITS, _NUDGE_BITS = 640, 260
_MOST_STEPS, _NEWTON_STEPS = 2500, 12
_LONG_ENOUGH, _LAST_TIME = 1e12, 1e60  # in units of the fastest time scale
_STOPPED = 1e-9  # what a share may still move while the time grows by a factor e
_ARRIVED = 1e-7  # the distance from an equilibrium
_DYING = -1e-3  # the power of the time at which a share counts as dying out
_MOST_TURNING = 7 * math.pi  # implicit steps would damp an orbit that goes round


class _Pause(NamedTuple):
    """Where the orbit is. It has `stopped` if its shares hardly move, and no rare one grows.

    Each share goes as the time to the power of its `growth`.
    """

    shares: Array
    logs: Array
    growth: Array
    stopped: bool


class _Stepper:
    def __init__(self, context: Context, frame: Frame) -> None:
        self._system, self._frame = context.model.exact, frame
        self._nudge, self._moving = arb(2) ** -_NUDGE_BITS, [*frame.axes, frame.reference]
        places = context.model.domain.spread()[::7]
        self._time_scale = 1 / max(np.abs(context.integrator.jacobian(at)).max() for at in places)

    def _rates(self, place: _Place) -> _Place:
        odds, shares = [*(u.exp() for u in place), arb(1)], [arb(0)] * self._system.size
        total = sum(odds, arb(0))
        for k, one in zip(self._moving, odds, strict=True):
            shares[k] = one / total
        rates = balls_of(self._system.field, self._system.variables, shares)
        *growth, last = (rates[k] / shares[k] for k in self._moving)
        return [((one - last) * self._time_scale).mid() for one in growth]

    def _slopes(self, place: _Place, rates: _Place, weight: float) -> arb_mat:
        """The Jacobian times the weight."""
        nearby = (
            [u + self._nudge * (i == k) for i, u in enumerate(place)] for k in range(len(place))
        )
        columns = [[a - b for a, b in zip(self._rates(at), rates, strict=True)] for at in nearby]
        return (arb_mat(columns).transpose() * (weight / self._nudge)).mid()

    def solved(self, base: _Place, weight: float, guess: _Place) -> _Place | None:
        """The place p = base + weight rates(p). None if the step would hide an instability."""
        place, earlier, is_stale = guess, math.inf, True
        unit = arb_mat(np.eye(len(guess), dtype=int).tolist())
        for _ in range(_NEWTON_STEPS):
            rates = self._rates(place)
            if is_stale:
                slopes = self._slopes(place, rates, weight)
            misses = [
                [b + weight * rate - u] for b, rate, u in zip(base, rates, place, strict=True)
            ]
            try:
                steps = (unit - slopes).solve(arb_mat(misses), algorithm="approx").entries()
            except ZeroDivisionError:
                return None
            size = max(
                abs(float(step / (1 + abs(u)))) for step, u in zip(steps, place, strict=True)
            )
            if not size < 1:
                return None
            place = [(u + step).mid() for u, step in zip(place, steps, strict=True)]
            if size < 1e-9 and size * weight < 1e-3:
                inertia = inertia_of((slopes - unit / 2).tolist())
                return place if inertia and inertia.negative == len(place) else None
            earlier, is_stale = size, size > earlier / 1000
        return None

    def log_shares(self, place: _Place) -> Array:
        logs = np.full(self._system.size, -1e300)
        logs[self._moving] = *map(float, place), 0
        return np.asarray(logs - np.logaddexp.reduce(logs))


def _error(here: _Place, guess: _Place, there: _Place) -> float:
    """How far a step bends. Far out the field is flat, so a stride inwards counts as well."""
    before, expected, after = (_log_ratios(place) for place in (here, guess, there))
    if (np.abs(after) < np.abs(before) / 2 - 2).any():
        return math.inf
    return float((np.abs(after - expected) / (1 + np.abs(after) / 20)).max())


def _log_ratios(place: _Place) -> Array:
    """Those of all pairs of shares, so that no share is special."""
    logs = [*place, arb(0)]
    return np.array([float(a - b) for k, a in enumerate(logs) for b in logs[:k]])


def _angle(first: Array, second: Array) -> float:
    sizes = np.linalg.norm(first) * np.linalg.norm(second)
    return math.acos(np.clip(first @ second / sizes, -1, 1)) if sizes > 1e-12 else 0.0


def _pauses(stepper: _Stepper, start: Sequence[float]) -> Iterator[_Pause]:
    here, move = [arb(u) for u in start], [arb(0)] * len(start)
    time, last, step, tolerance, turned, is_slowing = 0.0, math.inf, 1e-3, 2e-3, 0.0, False
    for _ in range(_MOST_STEPS):
        ratio = step / last
        base, guess = (
            [u + change * share for u, change in zip(here, move, strict=True)]
            for share in (ratio**2 / (1 + 2 * ratio), ratio)
        )
        if is_slowing:  # BDF2 could coast over the place of rest, and backward Euler cannot
            cautious = [a if abs(b - a) < 0.1 else b for a, b in zip(here, guess, strict=True)]
            there = stepper.solved(here, step, cautious)
        else:
            there = stepper.solved(base, step * (1 + ratio) / (1 + 2 * ratio), guess)
        if there is None or (error := _error(here, guess, there) / tolerance) > 1:
            step /= 3
            continue
        onward = [b - a for a, b in zip(here, there, strict=True)]
        earlier, later = _log_ratios(move), _log_ratios(onward)
        turned += _angle(earlier, later)
        is_slowing = bool((np.abs(later) < 0.75 * ratio * np.abs(earlier)).any())
        before, logs = stepper.log_shares(here), stepper.log_shares(there)
        here, move, time, last = there, onward, time + step, step
        shares, growth = np.exp(logs), (logs - before) * time / step
        motion = np.abs(growth * shares).max()
        stopped = time > _LONG_ENOUGH and motion < _STOPPED and growth.max() < 100 * _STOPPED
        yield _Pause(shares, logs, growth, stopped)
        if turned > _MOST_TURNING or time > _LAST_TIME:
            return
        tolerance = 0.1 if motion < 1e-5 and growth.max() < 1e-4 else 2e-3
        step *= min(2, 0.85 / math.sqrt(error + 1e-30))


def leaves_too_slowly(context: Context, place: Sequence[float]) -> Fate:
    """The fate of an orbit that lingers at an equilibrium for longer than a float can count."""
    reason = (
        f"the orbit comes very near the equilibrium at {context.text_of(place)}, but may leave "
        "it again, too slowly to be followed"
    )
    return Fate("unresolved", reason=reason)


def _overtakes(context: Context, limit: Sequence[Value], pause: _Pause) -> bool:
    """Whether a share that dies out will overtake another, and then grow again."""
    approaches = {
        k: Approach(1, float(pause.logs[k]), -float(pause.growth[k]), math.log(_ARRIVED))
        for k, end in enumerate(limit)
        if end == 0 and pause.logs[k] > -ON_THE_EDGE / 2
    }
    moving = np.flatnonzero(pause.logs > -ON_THE_EDGE / 2).tolist()
    return will_leave(
        context, limit, approaches, Frame.of(context.model.domain, moving, pause.logs)
    )


def _end_at(context: Context, pause: _Pause, start: Array) -> Fate | None:
    reach = _ARRIVED * (pause.shares if context.model.form.has_repelling_boundary else 1)
    nearest = context.equilibrium_near(pause.shares, reach + 1e-300)
    if nearest and nearest.kind.startswith("stable"):
        return Fate("equilibrium", nearest.at, error=1e-14)
    if not pause.stopped:
        return None
    # A share that is tiny and does not fall may only be waiting for its turn.
    is_gone = (pause.growth < _DYING) | (start == 0)
    if nearest and is_gone[np.equal(nearest.at, 0)].all():
        if nearest.eigenvalues[0].real > 0:
            return None
        if _overtakes(context, nearest.balls, pause):
            return leaves_too_slowly(context, nearest.at)
        return Fate("equilibrium", nearest.at, reason=Remark.CREEPS, error=1e-14)
    if tuple(0 if gone else None for gone in is_gone) not in context.equilibria.continua:
        return None
    end, crept = np.where(is_gone, 0, pause.shares), math.dist(pause.shares, start)
    return Fate("equilibrium", tuple(end.tolist()), reason=Remark.ON_A_LINE, error=_ARRIVED + crept)


def creeping_fate(context: Context, state: Array) -> Fate | None:
    """Where the orbit from a state creeps to. None if it goes round, or never stops."""
    integrator, model = context.integrator, context.model
    if not (model.domain.is_simplex and model.form.is_polynomial):
        return None
    frame = Frame.of(model.domain, integrator.moving_in(state), state)
    start = np.where(state[: integrator.size] > -1e299, integrator.place_of(state) + 1e-300, 0)
    with working_precision(_BITS):
        pauses = _pauses(_Stepper(context, frame), frame.read(state).tolist())
        return next(filter(None, (_end_at(context, pause, start) for pause in pauses)), None)
