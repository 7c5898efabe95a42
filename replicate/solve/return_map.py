"""Where one orbit ends when mu > 0: the search for a fixed point of a return map.

On the line v = v* through an equilibrium, v' is a falling function of u that vanishes at u*. So
orbits cross the half-line u > u* downwards only, the return map on it is monotone, and every
cycle around that equilibrium is a fixed point of the map. The *offset* is u - u* on it.
"""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Literal, NamedTuple

from replicate.errors import ComputationError
from replicate.solve.chart import Shares
from replicate.solve.engines.interface import TOLERANCE, Journey

Outcome = Literal["cycle", "equilibrium", "heteroclinic", "unresolved"]

FIRST_HORIZON = 64.0
LAST_HORIZON = 1e17
MAX_LAPS = 120
CAPTURE_RADIUS = 1e-7
PROMISED_ACCURACY = 1e-6
# With several equilibria a jump could land in another basin, so the first laps are plain ones.
PLAIN_LAPS = 10


class RestPoint(NamedTuple):
    """An equilibrium, in both sets of coordinates."""

    u: float
    v: float
    trace: float
    determinant: float
    shares: Shares

    @property
    def stable(self) -> bool:
        """Whether it attracts its neighbourhood."""
        return self.trace < 0 < self.determinant

    @property
    def growth_per_lap(self) -> float | None:
        """The log of the factor by which a small spiral grows in one turn; None at a node."""
        square = self.determinant - self.trace**2 / 4
        return math.pi * self.trace / math.sqrt(square) if square > 0 else None


class Fate(NamedTuple):
    """Where an orbit ends. `mean` is the time average there, and `on_cycle` a point (u, v)."""

    outcome: Outcome
    mean: Shares | None = None
    period: float | None = None
    area: float | None = None
    on_cycle: tuple[float, float] | None = None
    reason: str = ""


def seek_fate(u: float, v: float, rests: Sequence[RestPoint], accuracy: float) -> Journey[Fate]:
    """Follow the orbit from (u, v) to a cycle or an equilibrium, or say why that failed."""
    anchors = sorted((rest for rest in rests if rest.determinant > 0), key=lambda r: -r.determinant)
    alone = len(rests) == 1
    # Around a lone repeller every orbit comes back. Otherwise stop now and then to look for
    # capture, and try the section of each equilibrium that a cycle could enclose.
    horizon = LAST_HORIZON if alone and not rests[0].stable else FIRST_HORIZON
    try:
        for anchor in cycle(anchors):
            if horizon > LAST_HORIZON:
                break
            end = yield from _circle(u, v, anchor, horizon, accuracy, 0 if alone else PLAIN_LAPS)
            if isinstance(end, Fate):
                return end
            u, v = end
            for rest in anchors:
                if rest.stable and math.hypot(u - rest.u, v - rest.v) < CAPTURE_RADIUS:
                    return Fate("equilibrium", rest.shares)
            horizon *= 3
    except ComputationError as error:
        return Fate("unresolved", reason=str(error))
    return Fate("unresolved", reason="the orbit neither came round again nor settled")


def _circle(
    u: float, v: float, anchor: RestPoint, horizon: float, accuracy: float, plain_laps: int
) -> Journey[Fate | tuple[float, float]]:
    """Circle the anchor until the fate is known, or return (u, v) if a lap outlasts the horizon."""
    section, stable, growth = anchor.v, anchor.stable, anchor.growth_per_lap
    crossed, end = yield u, v, section, horizon
    if not crossed:
        return end[0], end[1]
    offset = fallback = end[0] - anchor.u
    low, high = 0.0, math.inf  # laps move outwards at `low` and inwards at `high`
    earlier: tuple[float, float] | None = None
    laps_like_linear, outwards, earlier_end = 0, None, end
    for lap in range(MAX_LAPS):
        if offset < CAPTURE_RADIUS:
            if stable:
                return Fate("equilibrium", anchor.shares)
            offset = fallback = CAPTURE_RADIUS
        crossed, end = yield anchor.u + offset, section, section, horizon
        if not crossed:
            if offset == fallback or not plain_laps:
                return end[0], end[1]
            offset, earlier, plain_laps = fallback, None, lap + PLAIN_LAPS
            continue
        landed = max(end[0] - anchor.u, CAPTURE_RADIUS / 2)
        noise = TOLERANCE * (2 + abs(end[0]) + abs(section))
        if stable and growth is not None and offset < 0.3 and -growth * offset > 10 * noise:
            linear = abs(math.log(landed / offset) - growth) < -growth / 4
            laps_like_linear = laps_like_linear + 1 if linear else 0
            if laps_like_linear == 2:  # once could be chance, outside an unstable cycle
                return Fate("equilibrium", anchor.shares)
        outwards = landed > offset if outwards is None else outwards
        if outwards == (landed > offset):
            fallback = landed
        low, high = (offset, high) if landed > offset else (low, offset)
        guess, contraction = _next_offset(earlier, offset, landed)
        if (
            earlier
            and min(abs(guess - offset) / (accuracy * offset), abs(landed - offset) / noise) < 1
        ):
            return _cycle(end, (anchor.u + offset, section), contraction * offset / noise)
        if earlier and abs(earlier[1] / earlier[0] - 1) < accuracy * min(contraction, 1):
            # That lap was on the cycle already, and this one only measured the slope.
            on_cycle = anchor.u + earlier[0], section
            return _cycle(earlier_end, on_cycle, contraction * earlier[0] / noise)
        if lap < plain_laps and abs(landed - offset) > 1e-4 * offset:
            guess = landed
        elif not low <= guess <= high:
            guess = (low + high) / 2
        if earlier is None or abs(guess - offset) > 1e-5 * offset:  # else the slope would be noise
            earlier, earlier_end = (offset, landed), end
        offset = guess
    raise ComputationError(f"the return map did not converge in {MAX_LAPS} laps")


def _next_offset(
    earlier: tuple[float, float] | None, offset: float, landed: float
) -> tuple[float, float]:
    """A secant step towards the fixed point, and an estimate of 1 - multiplier there."""
    if earlier is None or earlier[0] == offset:  # move far enough to measure a slope
        return offset + math.copysign(max(abs(landed - offset), 1e-4 * offset), landed - offset), 0
    slope = (landed - earlier[1]) / (offset - earlier[0])
    if slope < 0.3:
        guess, contraction = offset + (landed - offset) / (1 - slope), 1 - slope
    else:  # near a Hopf point the growth per lap is linear in the square of the offset
        growth = math.log(landed / offset)
        tilt = (growth - math.log(earlier[1] / earlier[0])) / (offset**2 - earlier[0] ** 2)
        contraction = -2 * offset**2 * tilt
        if tilt < 0:
            guess = math.sqrt(max(offset**2 - growth / tilt, 0))
        else:
            guess = math.inf if growth > 0 else 0
    return min(max(guess, min(landed, offset / 2)), max(landed, offset * 2)), contraction


def _cycle(end: Sequence[float], start: tuple[float, float], signal_to_noise: float) -> Fate:
    if signal_to_noise * PROMISED_ACCURACY < 1:
        raise ComputationError(
            "a lap moves the orbit by less than rounding error can resolve, as happens right at a "
            "Hopf point"
        )
    _, _, period, x_sum, y_sum, z_sum, swept = end
    mean = x_sum / period, y_sum / period, z_sum / period
    return Fate("cycle", mean, period, 2 * abs(swept), start)
