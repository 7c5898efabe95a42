"""The search for a fixed point of a return map around one equilibrium.

On the line v = v* through it, orbits cross downwards on one side. The *offset* is the distance from
the equilibrium along that side. While orbits keep landing there, the return map is monotone and
every cycle around the equilibrium is a fixed point of it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from replicate.base.errors import ComputationError
from replicate.dynamics.batches.rest_points import RestPoint
from replicate.dynamics.engines.interface import Search
from replicate.dynamics.outcomes import Fate
from replicate.model.chart import log_shares, to_chart
from replicate.model.flow import Shares

FIRST_HORIZON = 64.0
LAST_HORIZON = 1e17
MAX_LAPS = 120
CAPTURE_RADIUS = 1e-7
PROMISED_ACCURACY = 1e-6
FULL, QUICK = 1e-11, 1e-8  # for a fixed point; either leaves that promise a wide margin
# With several equilibria a jump could land in another basin, so the first laps are plain ones.
PLAIN_LAPS = 10
_PROBE = 1e-4  # the relative step with which a slope is first measured
_NEARLY_LINEAR, _SURELY_LINEAR = 0.3, 1e-4  # offsets
_CAUTIOUS_JUMP = 1.2  # a ratio of offsets, less than the general solver's longest step
_STEEPEST_PERIOD = 30  # its relative change over that of the offset. At a saddle it has no bound


class Accuracy(NamedTuple):
    """How closely the fixed point is wanted, and how closely the integrator works.

    Where nothing is known of the cycles, a search is `cautious`: it makes only short jumps, and
    gives up at any sign of a saddle.
    """

    fixed_point: float
    integrator: float
    cautious: bool = False


class _Lap(NamedTuple):
    """From one offset to another, with the numbers of its arrival."""

    offset: float
    landed: float
    end: Sequence[float]


@dataclass
class _Search:
    """Laps move outwards at `low` and inwards at `high`. The orbit itself has come to `reached`."""

    anchor: RestPoint
    accuracy: Accuracy
    reached: float
    low: float = 0.0
    high: float = math.inf
    outwards: bool | None = None
    earlier: _Lap | None = None
    laps_like_linear: int = 0

    def noise(self, lap: _Lap) -> float:
        return self.accuracy.integrator * (2 + abs(lap.end[0]) + abs(self.anchor.v))

    def spirals_in(self, lap: _Lap) -> bool:
        """Whether two laps in a row shrink as the linear flow does. One could be chance."""
        growth = self.anchor.growth_per_lap if self.anchor.stable else None
        largest = _SURELY_LINEAR if self.accuracy.cautious else _NEARLY_LINEAR
        if growth is not None and 10 * self.noise(lap) / -growth < lap.offset < largest:
            linear = abs(math.log(lap.landed / lap.offset) - growth) < -growth / 4
            self.laps_like_linear = self.laps_like_linear + 1 if linear else 0
        return self.laps_like_linear == 2

    def require_no_saddle(self, lap: _Lap) -> None:
        """A saddle between two laps, or right beside one, shows in their periods."""
        if self.accuracy.cautious and (earlier := self.earlier):
            change = abs(math.log(lap.end[2] / earlier.end[2]))
            most = _STEEPEST_PERIOD * abs(math.log(lap.offset / earlier.offset)) + 1e-9
            if change > most or (change > 0.3 and lap.offset != earlier.landed):
                raise ComputationError("the laps may pass a saddle")

    def narrow(self, lap: _Lap) -> None:
        grows = lap.landed > lap.offset
        if self.outwards in {None, grows}:
            self.outwards, self.reached = grows, lap.landed
        self.low, self.high = (lap.offset, self.high) if grows else (self.low, lap.offset)

    def closed_lap(self, lap: _Lap, guess: float, contraction: float) -> _Lap | None:
        """A lap that is on the cycle. It may be the last but one, if this only measured a slope."""
        if self.earlier is None:
            return None
        near = abs(guess - lap.offset) < self.accuracy.fixed_point * lap.offset
        if near or abs(lap.landed - lap.offset) < self.noise(lap):
            return lap
        miss = abs(self.earlier.landed / self.earlier.offset - 1)
        return self.earlier if miss < self.accuracy.fixed_point * min(contraction, 1) else None


def circle(
    first: Sequence[float], anchor: RestPoint, horizon: float, accuracy: Accuracy, plain_laps: int
) -> Search[Fate | tuple[float, float] | None]:
    """From a first arrival on the anchor's line, circle it until the fate is known.

    It returns (u, v) if a lap outlasts the horizon, and None if an orbit lands on the wrong side.
    """
    section, side = anchor.v, anchor.side
    offset = side * (first[0] - anchor.u)
    search = _Search(anchor, accuracy, offset)
    for count in range(MAX_LAPS):
        if offset < -CAPTURE_RADIUS and not anchor.vouched:
            return None
        if offset < CAPTURE_RADIUS:
            if anchor.stable:
                return anchor.fate
            if accuracy.cautious:
                return None
            offset = search.reached = CAPTURE_RADIUS
        crossed, end = yield anchor.u + side * offset, section, section, horizon
        if not crossed:
            if accuracy.cautious and offset != search.reached:
                return None
            if offset == search.reached or not plain_laps:
                return end[0], end[1]
            offset, search.earlier, plain_laps = search.reached, None, count + PLAIN_LAPS
            continue
        if (landed := side * (end[0] - anchor.u)) < -CAPTURE_RADIUS and not anchor.vouched:
            return None
        lap = _Lap(offset, max(landed, CAPTURE_RADIUS / 2), end)
        search.require_no_saddle(lap)
        if search.spirals_in(lap):
            return anchor.fate
        search.narrow(lap)
        guess, contraction = _next_offset(search.earlier, offset, lap.landed)
        if closed := search.closed_lap(lap, guess, contraction):
            if contraction * closed.offset * PROMISED_ACCURACY < search.noise(lap):
                raise ComputationError(
                    "a lap moves the orbit by less than rounding error can resolve, as happens "
                    "right at a Hopf point"
                )
            blur = search.noise(lap) / (min(contraction, 1) * min(closed.offset, 1))
            error = 10 * max(accuracy.fixed_point, blur)
            return cycle_fate(closed.end, (anchor.u + side * closed.offset, section), error)
        if count < plain_laps and abs(lap.landed - offset) > _PROBE * offset:
            guess = lap.landed
        elif not search.low <= guess <= search.high:
            guess = (search.low + search.high) / 2
        if accuracy.cautious:
            low, high = (
                min(offset / _CAUTIOUS_JUMP, lap.landed),
                max(offset * _CAUTIOUS_JUMP, lap.landed),
            )
            guess = min(max(guess, low), high)
        if search.earlier is None or abs(guess - offset) > _PROBE / 10 * offset:
            search.earlier = lap  # a shorter step would give a slope that is noise
        offset = guess
    raise ComputationError(f"the return map did not converge in {MAX_LAPS} laps")


def _next_offset(earlier: _Lap | None, offset: float, landed: float) -> tuple[float, float]:
    """A secant step towards the fixed point, and an estimate of 1 - multiplier there."""
    if earlier is None or earlier.offset == offset:  # move far enough to measure a slope
        return offset + math.copysign(
            max(abs(landed - offset), _PROBE * offset), landed - offset
        ), 0
    slope = (landed - earlier.landed) / (offset - earlier.offset)
    if slope < 0.3:
        guess, contraction = offset + (landed - offset) / (1 - slope), 1 - slope
    else:  # near a Hopf point the growth per lap is linear in the square of the offset
        growth = math.log(landed / offset)
        tilt = (growth - math.log(earlier.landed / earlier.offset)) / (
            offset**2 - earlier.offset**2
        )
        contraction = -2 * offset**2 * tilt
        if tilt < 0:
            guess = math.sqrt(max(offset**2 - growth / tilt, 0))
        else:
            guess = math.inf if growth > 0 else 0
    return min(max(guess, min(landed, offset / 2)), max(landed, offset * 2)), contraction


def _is_at(shares: Shares, u: float, v: float) -> bool:
    return min(shares) > 0 and math.dist(to_chart(shares), (u, v)) < 1e-8


def cycle_fate(lap: Sequence[float], start: tuple[float, float], error: float) -> Fate:
    """The fate of an orbit on a cycle, from the arrival of one lap. A game's has four integrals."""
    _, _, period, *sums = lap
    mean = tuple(total / period for total in sums[:3])
    if len(sums) == 2:
        return Fate("cycle", mean, period, on_cycle=start, error=error)
    if _is_at(mean, *start):
        raise ComputationError("the orbit stands still, and only rounding takes it round")
    return Fate("cycle", mean, period, 2 * abs(sums[3]), log_shares(*start), error=error)
