"""An orbit that creeps: towards a point like 1/t, or along a line of equilibria as mutation pushes.

Its rates are smaller than the rounding of floats, so it is followed in many digits, by implicit
steps. The order is low, for only the place where it stops is wanted.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from flint import arb

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball
from replicate.dynamics.equilibria.census import rational
from replicate.model.chart import Place
from replicate.model.flow import Flow, Shares

Pair = tuple[Ball, Ball]
_BITS, _NUDGE_BITS = 640, 260
_MOST_STEPS, _NEWTON_STEPS, _LAST_TIME = 2500, 12, 1e60
_LONG_ENOUGH = 1e12
_STOPPED = 1e-9  # what a share may still move while the time grows by a factor e


class Pause(NamedTuple):
    """Where the orbit is. It has `stopped` if its shares hardly move, and no rare one grows.

    Each share goes as the time to the power of its `growth`.
    """

    place: Place
    shares: Shares
    growth: list[float]
    stopped: bool


class _Stepper:
    def __init__(self, flow: Flow) -> None:
        pace = flow.pace
        balls = flow.exact().in_arithmetic(lambda value: arb(rational(value)) / pace)
        self._flow = balls if flow.mutates else balls.with_mu(0)
        self._nudge = arb(2) ** -_NUDGE_BITS

    def rates(self, u: Ball, v: Ball) -> Pair:
        odds_u, odds_v = u.exp(), v.exp()
        g, w = 1 / (1 + odds_u), 1 / (1 + odds_v)
        return self._flow.chart_rates(odds_u * g, g, odds_v * w, w)

    def _slopes(self, u: Ball, v: Ball, rates: Pair, weight: float) -> tuple[Ball, ...]:
        """The Jacobian's entries uu, vu, uv and vv, times the weight."""
        nearby = self.rates(u + self._nudge, v), self.rates(u, v + self._nudge)
        scale = weight / self._nudge
        return tuple((a - b) * scale for there in nearby for a, b in zip(there, rates, strict=True))

    def solved(self, base: Pair, weight: float, guess: Pair) -> Pair | None:
        """The place p = base + weight rates(p). None if the step would hide an instability."""
        (u, v), earlier, is_stale = guess, math.inf, True
        for _ in range(_NEWTON_STEPS):
            du, dv = rates = self.rates(u, v)
            if is_stale:
                uu, vu, uv, vv = self._slopes(u, v, rates, weight)
                determinant = (1 - uu) * (1 - vv) - uv * vu
            miss_u, miss_v = base[0] + weight * du - u, base[1] + weight * dv - v
            step_u = ((1 - vv) * miss_u + uv * miss_v) / determinant
            step_v = (vu * miss_u + (1 - uu) * miss_v) / determinant
            size = max(abs(float(step_u / (1 + abs(u)))), abs(float(step_v / (1 + abs(v)))))
            if not size < 1:
                return None
            u, v = (u + step_u).mid(), (v + step_v).mid()
            if size < min(1e-9, 1e-3 / weight):
                grows_slowly = uu + vv < 1 and (0.5 - uu) * (0.5 - vv) > uv * vu
                return (u, v) if grows_slowly else None
            earlier, is_stale = size, size > earlier / 1000
        return None


def _log_shares(place: Place) -> list[float]:
    def log_of_part(odds: float) -> float:
        return min(odds, 0) - math.log1p(math.exp(-abs(odds)))

    u, v = place
    return [log_of_part(u) + log_of_part(-v), log_of_part(-u) + log_of_part(-v), log_of_part(v)]


def _cautious(here: Pair, guess: Pair) -> Pair:
    """Where Newton's method starts. A short way ahead may already be beyond the place of rest."""
    u, v = (a if abs(b - a) < 0.1 else b for a, b in zip(here, guess, strict=True))
    return u, v


def _pauses(stepper: _Stepper, start: Place) -> Iterator[Pause]:
    here, move = (arb(start[0]), arb(start[1])), (arb(0), arb(0))
    time, last, step, tolerance, turned = 0.0, math.inf, 1e-3, 2e-3, 0.0
    slowing = False
    for _ in range(_MOST_STEPS):
        ratio = step / last
        base, guess = (
            (here[0] + move[0] * share, here[1] + move[1] * share)
            for share in (ratio**2 / (1 + 2 * ratio), ratio)
        )
        if slowing:  # BDF2 could coast over the place of rest, and backward Euler cannot
            there = stepper.solved(here, step, _cautious(here, guess))
        else:
            there = stepper.solved(base, step * (1 + ratio) / (1 + 2 * ratio), guess)
        if there is None or (error := _error(here, guess, there) / tolerance) > 1:
            step /= 3
            continue
        before, after = ((float(u), float(v)) for u, v in (here, there))
        onward = there[0] - here[0], there[1] - here[1]
        cross, dot = (move[0] * onward[1 - k] + (2 * k - 1) * move[1] * onward[k] for k in (0, 1))
        turned += math.atan2(float(cross), float(dot)) if math.dist(before, after) > 1e-6 else 0
        slowing = any(abs(b) < 0.75 * ratio * abs(a) for a, b in zip(move, onward, strict=True))
        here, move, time, last = there, onward, time + step, step

        logs = _log_shares(after)
        x, y, z = shares = tuple(map(math.exp, logs))
        growth = [(b - a) * time / step for a, b in zip(_log_shares(before), logs, strict=True)]
        motion = max(abs(rate) * share for rate, share in zip(growth, shares, strict=True))
        stopped = time > _LONG_ENOUGH and motion < _STOPPED and max(growth) < 100 * _STOPPED
        yield Pause(after, (x, y, z), growth, stopped)
        if abs(turned) > 5 * math.pi or time > _LAST_TIME:
            return
        tolerance = 0.1 if motion < 1e-5 and max(growth) < 1e-4 else 2e-3
        step *= min(2, 0.85 / math.sqrt(error + 1e-30))


def _error(here: Pair, guess: Pair, there: Pair) -> float:
    """How far a step bends. Far out the field is flat, so a stride inwards counts as well."""
    if any(abs(b) < abs(a) / 2 - 2 for a, b in zip(here, there, strict=True)):
        return math.inf
    return max(abs(float((b - a) / (1 + abs(b) / 20))) for a, b in zip(guess, there, strict=True))


def creep(flow: Flow, start: Place, ends: Callable[[Pause], bool]) -> Pause | None:
    """The first pause at which the search `ends`. None if the orbit goes round, or never does."""
    with working_precision(_BITS):
        return next(filter(ends, _pauses(_Stepper(flow), start)), None)
