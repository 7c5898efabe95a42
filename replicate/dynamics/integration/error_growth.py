"""An estimate of an orbit's global error, which shows where it has passed too near a saddle.

Each step is repeated from a shadow state, a little way off in the direction of the error. That
carries the error through the linearised flow (Benettin et al., Meccanica 15, 1980), and the step's
own error is then added to it. The arrays are those of steppers.py.
"""

import math

from replicate.base.intervals import Array
from replicate.dynamics.integration.compiling import inner
from replicate.dynamics.integration.steppers import (
    DOUBTS,
    END,
    ERRORS,
    KEPT,
    LOCAL_ERRORS,
    SHADOW,
    SPEEDS,
    STATE,
    SUM_OF_DIVERGENCE,
    TIME,
    TOLERANCE,
    WORST,
    scale_of,
    take_step,
)

# An error of this share of a coordinate's scale is a doubt. It is still small enough to be linear.
DOUBTFUL = 1e-4
_SHADOW = 1e-7  # its distance, relative to the scales: about the square root of rounding
_ROUNDING = 1e-16
# An error that is only a delay, of up to this many tolerances of the time so far, changes no
# outcome. It looks large wherever an orbit speeds up, as in a blow-up.
_HARMLESS_DELAY = 1e3


@inner
def carry_errors(
    code: int,
    cells: Array,
    size: int,
    state: Array,
    h: float,
    work: Array,
    limits: Array,
    stop: Array,
    doubts: Array,
    elapsed: float,
) -> None:
    """Carry the state's errors through the step that ends in the row END, which stays as it is.

    A state whose errors are doubtful goes into a row of `doubts`, and its errors start again at 0.
    """
    end, shadow, kept, errors = work[END], work[SHADOW], work[KEPT], state[ERRORS:]
    delay = _HARMLESS_DELAY * stop[TOLERANCE] * (elapsed + state[TIME])
    largest = worst = lag = 0.0
    for k in range(size):
        scale = scale_of(k, state[k], state[k], work, limits)
        if abs(errors[k]) > largest * scale:
            largest, lag = abs(errors[k]) / scale, errors[k] / work[SPEEDS, k]
        worst = max(worst, (abs(errors[k]) - delay * abs(work[SPEEDS, k])) / scale)
    if worst <= DOUBTFUL < largest and abs(lag) <= delay:  # it is dropped, to keep the rest linear
        for k in range(size):
            errors[k] -= lag * work[SPEEDS, k]
    state[WORST] = max(state[WORST], worst)
    if worst > DOUBTFUL:
        for k in range(STATE):
            doubts[min(int(state[DOUBTS]), len(doubts) - 1), k] = state[k]
        state[DOUBTS] += 1
    factor = _SHADOW / largest if largest > 1e-200 and worst <= DOUBTFUL else 0.0
    for k in range(STATE):
        shadow[k] = state[k]
    for k in range(SUM_OF_DIVERGENCE + 1):
        kept[k] = end[k]
    for k in range(size):
        shadow[k] += factor * errors[k]
        own = min(
            work[LOCAL_ERRORS, k], stop[TOLERANCE] * scale_of(k, state[k], end[k], work, limits)
        )
        own += _ROUNDING * abs(end[k]) * (work[SPEEDS, k] != 0)
        # The weights differ, or the error would keep any symmetry that the orbit has.
        kept[ERRORS + k] = own * (1 - k / (k + math.pi))
    # A step that suits the orbit may be too long for the shadow, if the orbit is exactly at rest.
    miss = take_step(code, cells, size, shadow, h, work, limits, stop) if factor else math.inf
    is_carried = miss * stop[TOLERANCE] < _SHADOW / 100
    for k in range(size):
        if is_carried:
            errors[k] = (end[k] - kept[k]) / factor
        elif worst > DOUBTFUL:
            errors[k] = 0.0
        errors[k] += math.copysign(kept[ERRORS + k], errors[k])
    for k in range(SUM_OF_DIVERGENCE + 1):
        end[k] = kept[k]
