"""Whether a variable that is tiny now will grow again, where the linear flow does not tell.

The orbit's distances from its limit are extrapolated as a ray of their logarithms, so that each
goes on falling at its own pace. Along the ray, each growth rate per head is worked out in balls,
in which nothing underflows. So z' = z (z - 100 x) is seen to grow once x has died out.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import arb

from replicate.base.balls import working_precision
from replicate.formula.circuit import Value
from replicate.model.equations.system import System
from replicate.proof.kernel.circuits import balls_of

_AHEAD = (0, 1, 10, 100, 1e4, 1e8, 1e16, 1e64)  # times the last fall of each logarithm
# The logarithm of the least distance from a limit other than 0. The bits hold its fourth power.
_DEEPEST, _BITS = -700.0, 4200


class Approach(NamedTuple):
    """A variable is exp(`depth`) from its limit, on a `side` of 1 or -1. The depth `fell` by this.

    Growth matters if it goes on up to the depth `plain`.
    """

    side: int
    depth: float
    fell: float
    plain: float


def regrowing(
    system: System, limit: Sequence[Value], approaches: Mapping[int, Approach]
) -> int | None:
    """The number of a variable that will leave the limit again, if there is one."""

    def growth(k: int, depths: Mapping[int, float]) -> Value:
        """It has the sign of the variable's growth rate per head."""
        point = list(limit)
        for other, depth in depths.items():
            if limit[other] == 0 or depth > _DEEPEST or other == k:
                distance = arb(depth if limit[other] == 0 else max(depth, _DEEPEST)).exp()
                point[other] = limit[other] + approaches[other].side * distance
        return approaches[k].side * arb(balls_of(system.field, system.variables, point)[k])

    with working_precision(_BITS):
        for ahead in _AHEAD:
            depths = {k: one.depth - ahead * max(one.fell, 0) for k, one in approaches.items()}
            rising = [k for k in depths if not growth(k, depths) <= 0]
            # A variable that only follows others falls again when it is raised above them.
            for group in [[k] for k in rising] + [rising] * (len(rising) > 1):
                first = min(group, key=lambda k: approaches[k].plain - depths[k])
                top = max(approaches[first].plain, depths[first])
                raised = depths | {k: top + (depths[k] - depths[first]) for k in group}
                if not growth(first, raised) <= 0:
                    return first
    return None
