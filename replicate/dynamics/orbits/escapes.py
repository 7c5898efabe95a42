"""How an orbit leaves: across the edge of a range, or beyond all bounds."""

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.integration.integrator import Integrator
from replicate.dynamics.integration.steppers import ERRORS, TIME
from replicate.dynamics.outcomes import Fate

_SAFETY = 2  # times the estimated error, which already adds up the worst of each step
_ROUNDING = 1e-15
# The time of a huge variable's last growth, over that of the one before. For an exponential it is
# 1, and for the borderline of a blow-up, x log(x), it is 0.71.
_BLOW_UP, _NO_BLOW_UP = 0.65, 0.93
_STEADY = 0.99999  # the same for a variable that does not oscillate, whose times are exact
# The gain of x log(x)^1.5 from 1e100 to 1e110. Products of nested logarithms gain less, and some of
# those never blow up.
_FASTER_THAN_LOGARITHMS = 1.1**1.5
_SETTLED = 1e-10  # a rate, relative to its terms, below which it is rounding
_FROZEN = 1e-30  # a relative change of one variable while another grows by a factor e
_SAMPLES = 12
_FURTHER = 1e10, 1e30, 1e80  # times its size, at which its growth must not have turned round


def points_outwards(integrator: Integrator, state: Array, k: int, way: int) -> bool:
    """Whether a state on an edge of variable k would pass that edge by more than its error.

    `way` is 1 at the upper edge and -1 at the lower. The distance that the orbit would go follows
    from its speed and its deceleration. An orbit that only nears the edge has no distance left.
    """
    place, velocity, size = integrator.place_of(state), integrator.velocity(state), integrator.size
    errors = _SAFETY * (np.abs(state[ERRORS : ERRORS + size]) + _ROUNDING * np.abs(state[:size]))
    errors[velocity == 0] = np.abs(state[ERRORS : ERRORS + size])[velocity == 0]
    speed, blur = way * velocity[k], 0.0
    for other in np.flatnonzero(errors).tolist():
        (shifted := state.copy())[other] -= way * errors[other]
        blur += np.nan_to_num(abs(integrator.velocity(shifted)[k] - velocity[k]))
    with np.errstate(all="ignore"):
        slopes, rates = integrator.linearised(place)[1][k], integrator.rates(place)
        braking = -way * np.nan_to_num(slopes * rates, posinf=0, neginf=0).sum()
    return bool(speed > blur and speed * speed > 2 * braking * errors[k])


def beyond_bounds(
    integrator: Integrator, rows: Array, elapsed: float, k: int, *, is_racing: bool = False
) -> Fate:
    """Whether a huge variable blows up, by the times that its last two growths took.

    `rows` are states along the whole orbit. It `is_racing` if its rate has overflowed.
    """
    name = integrator.system.variables[k]
    places = np.abs(integrator.places_of(rows))
    logs, largest = np.log1p(places[:, k]), np.log1p(places.max(axis=1))
    is_steady = (np.diff(logs[largest > largest[-1] / 3]) >= 0).all()
    # An oscillation passes its size from one variable to another.
    sizes = np.maximum.accumulate(logs if is_steady else largest)
    marks = sizes[0] + (sizes[-1] - sizes[0]) * np.array([0.5, 0.75, 1])
    before, last = np.diff(np.interp(marks, sizes, rows[:, TIME]))
    if _may_be_stopped(integrator, rows[-1], k):
        return Fate("unresolved", reason=f"{name} grows huge, but that may not be the end")
    place = integrator.place_of(rows[-1])
    speeds_up, is_huge = _speeds_up(integrator, place, k), _huge_ones(place, k)
    if _speeds_up(integrator, place, k, _FASTER_THAN_LOGARITHMS) and (
        is_racing or last <= _BLOW_UP * before + 1e-13 * elapsed
    ):
        return Fate("blows_up", reason=f"{name} blows up, at about t = {elapsed:.7g}.")
    is_linear = is_huge.all() and not speeds_up
    if is_linear or last > (_STEADY if is_steady else _NO_BLOW_UP) * before:
        return Fate("unbounded", reason=f"{name} grows without bound, with no sign of a blow-up.")
    return Fate("unresolved", reason=f"{name} grows ever faster, and may or may not blow up")


def _huge_ones(place: Array, k: int) -> Array:
    """Which variables have grown along with variable k."""
    return np.asarray(np.abs(place) > max(1e-6 * abs(place[k]), _FURTHER[0]))


def _speeds_up(integrator: Integrator, place: Array, k: int, gain: float = 1 / _STEADY) -> bool:
    """Whether the rates grow by this `gain` more than the variables that are large."""
    is_large, factor = np.abs(place) > min(_FURTHER[0], abs(place[k]) / 2), _FURTHER[0]
    with np.errstate(all="ignore"):
        here, there = (
            np.abs(integrator.rates(np.where(is_large, f * place, place))[is_large]).max()
            for f in (1, factor)
        )
        return not there < factor * here * gain


def _may_be_stopped(integrator: Integrator, state: Array, k: int) -> bool:
    """Whether variable k saturates further out, or another that still moves could stop it."""
    place, velocity = integrator.place_of(state), integrator.velocity(state)
    with np.errstate(all="ignore"):
        rates, is_huge = integrator.rates(place), _huge_ones(place, k)
        further = [np.where(is_huge, factor * place, place) for factor in _FURTHER]
        is_logarithm = np.any(integrator.system.logarithmic, axis=1)
        reduced, slopes = integrator.linearised(place)
        is_moving = ~(np.abs(reduced) <= _SETTLED * np.nan_to_num(np.abs(slopes)) @ np.abs(place))
        sizes = np.where(is_logarithm, 1, np.abs(place) + 1e-300)
        is_moving &= np.abs(velocity / sizes) > _FROZEN * abs(rates[k] / place[k])
        for other in np.flatnonzero(is_moving & ~is_huge).tolist():
            side = int(velocity[other] > 0)
            end, values = integrator.system.ranges[other][side], np.tile(place, (_SAMPLES, 1))
            if np.isfinite(end) and not integrator.system.closed[other][side]:
                at_the_edge = np.where(np.arange(len(place)) == other, end, place)
                if integrator.rates(at_the_edge)[other] * velocity[other] > 0:
                    return True  # it may leave its range first
            if np.isfinite(end):
                values[:, other] = np.linspace(place[other], end, _SAMPLES)
            else:
                values[:, other] += np.sign(end) * np.geomspace(
                    1e-3, abs(place[k]) * 1e10, _SAMPLES
                )
                own = [abs(integrator.rates(row)[other] / row[other]) for row in values[1:3]]
                if own[1] > max(2 * own[0], abs(rates[k] / place[k])) and not _speeds_up(
                    integrator, place, k
                ):
                    return True  # it may blow up
            others = ~is_huge & (np.arange(len(place)) != other)
            if any(
                (np.sign(integrator.rates(row)) != np.sign(rates))[others].any() for row in values
            ):
                return True  # it may turn a third variable round
            further += list(values)
        return any(integrator.rates(row)[k] * np.sign(rates[k]) < 0 for row in further)
