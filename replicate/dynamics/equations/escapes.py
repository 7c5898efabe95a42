"""How an orbit leaves: across the edge of a range, or beyond all bounds."""

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.equations.integrator import Integrator
from replicate.dynamics.equations.steppers import ERRORS, TIME
from replicate.dynamics.outcomes import Fate

_SAFETY = 2  # times the estimated error, which already adds up the worst of each step
_ROUNDING = 1e-15
# The time of a huge variable's last growth, over that of the one before. For an exponential it is
# 1, and for the borderline of a blow-up, x log(x), it is 0.71.
_BLOW_UP, _NO_BLOW_UP = 0.65, 0.93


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
    sizes = np.log1p([np.abs(integrator.place_of(row)).max() for row in rows])
    sizes = np.maximum.accumulate(sizes)
    marks = sizes[0] + (sizes[-1] - sizes[0]) * np.array([0.5, 0.75, 1])
    before, last = np.diff(np.interp(marks, sizes, rows[:, TIME]))
    if is_racing or last <= _BLOW_UP * before + 1e-13 * elapsed:
        return Fate("blows_up", reason=f"{name} blows up, at about t = {elapsed:.7g}.")
    if last > _NO_BLOW_UP * before:
        return Fate("unbounded", reason=f"{name} grows without bound, with no sign of a blow-up.")
    return Fate("unresolved", reason=f"{name} grows ever faster, and may or may not blow up")
