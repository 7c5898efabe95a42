"""Whether a variable that is tiny now will grow again, where the linear flow does not tell.

The orbit's distances from its limit are extrapolated as a ray of their logarithms, so that each
goes on falling at its own pace. Along the ray, each growth rate per head is worked out in balls,
in which nothing underflows. So z' = z (z - 100 x) is seen to grow once x has died out. Variables
that the linear flow holds in place follow the others, on the centre manifold.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from flint import arb

from replicate.base.balls import working_precision
from replicate.base.intervals import Array
from replicate.dynamics.context import Context
from replicate.dynamics.integration.frames import Frame
from replicate.dynamics.orbits.sinks import leading_real_part
from replicate.formula.circuit import Value
from replicate.proof.kernel.circuits import balls_of

_AHEAD = (0, 1, 10, 100, 1e4, 1e8, 1e16, 1e64)  # times the last fall of each logarithm
# The logarithm of the least distance from a limit other than 0. The bits hold its fourth power.
_DEEPEST, _BITS = -700.0, 4200
# Followers are placed to about 1e-100, so the others must not all be deeper than its logarithm.
_NEWTON_STEPS, _DEEPEST_FOLLOWED = 7, -100
_NEGLIGIBLE = 1e-304  # a rate that only a variable which dies out exponentially can give
_ABOVE = 3  # in the logarithm: the least by which a variable is raised
_PLAINLY = 1e-6  # a rate of decay, relative to the largest slope


class Approach(NamedTuple):
    """A variable is exp(`depth`) from its limit, on a `side` of 1 or -1. The depth `fell` by this.

    Growth matters if it goes on up to the depth `plain`.
    """

    side: int
    depth: float
    fell: float
    plain: float


def _followers(context: Context, limit: Sequence[Value], frame: Frame) -> tuple[list[int], Array]:
    """The variables off the edges and the inverse of their Jacobian, if that is plainly stable."""
    at, ranges = [float(value) for value in limit], context.model.domain.ranges
    free = [k for k in frame.axes if at[k] not in ranges[k]]
    places = [frame.axes.index(k) for k in free]
    matrix = context.integrator.jacobian(at, frame)[np.ix_(places, places)]
    if context.integrator.has_switches or not leading_real_part(matrix) < -_PLAINLY * np.abs(
        matrix
    ).max(initial=0):
        return [], matrix
    return free, np.linalg.inv(matrix)


def will_leave(
    context: Context, limit: Sequence[Value], approaches: Mapping[int, Approach], frame: Frame
) -> bool:
    """Whether a variable will leave the limit again.

    On a simplex, the frame's reference share takes up what the others leave.
    """
    system, (followers, inverse) = context.model.exact, _followers(context, limit, frame)
    approaches = {k: one for k, one in approaches.items() if k not in followers}

    def rates_at(point: list[Value]) -> list[Value]:
        if frame.reference in system.domain.shares:
            point[frame.reference] = system.domain.remainder(point, frame.reference)
        return balls_of(system.field, system.variables, point)

    def growth(k: int, depths: Mapping[int, float]) -> Value:
        """It has the sign of the variable's growth rate per head."""
        point = [arb(value).mid() if k in followers else value for k, value in enumerate(limit)]
        for other, depth in depths.items():
            if limit[other] == 0 or depth > _DEEPEST or other == k:
                distance = arb(depth if limit[other] == 0 else max(depth, _DEEPEST)).exp()
                point[other] = limit[other] + approaches[other].side * distance
        for _ in range(_NEWTON_STEPS * bool(followers)):
            rates = rates_at(point)
            for follower, row in zip(followers, inverse.tolist(), strict=True):
                step = sum(
                    arb(rates[other]) * slope for other, slope in zip(followers, row, strict=True)
                )
                point[follower] = (point[follower] - step).mid()
        return approaches[k].side * arb(rates_at(point)[k])

    with working_precision(_BITS):
        for ahead in _AHEAD:
            depths = {k: one.depth - ahead * max(one.fell, 0) for k, one in approaches.items()}
            if followers and ahead and max(depths.values(), default=0) < _DEEPEST_FOLLOWED:
                break
            rising = [k for k in depths if not growth(k, depths) <= 0]
            # A variable that only follows others falls again when it is raised above them.
            for group in [[k] for k in rising] + [rising] * (len(rising) > 1):
                first = min(group, key=lambda k: approaches[k].plain - depths[k])
                top = max(approaches[first].plain, depths[first] + _ABOVE)
                raised = depths | {k: top + (depths[k] - depths[first]) for k in group}
                if not growth(first, raised) <= _NEGLIGIBLE:
                    return True
    return False
