"""One lap in some 35 digits, for an orbit that floats cannot tell from a closed one."""

from collections.abc import Sequence

from flint import arb, arb_poly

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball
from replicate.formula.circuit import Value
from replicate.model.equations.system import System
from replicate.proof.kernel.circuits import balls_of
from replicate.proof.kernel.enclosures import taylor

NOISE = 1e-30  # a generous bound on the relative error of a lap
_BITS, _ORDER, _ERROR = 180, 30, 1e-35
_MOST_STEPS = 3000


def precise_shift(system: System, start: Sequence[float], period: float) -> float | None:
    """How far the first variable has moved when the second is back, after about one period.

    The system is planar. It is None if the lap takes too many steps, or crosses a kink.
    """
    if system.is_piecewise:
        return None

    def field(*place: Value) -> list[Value]:
        return balls_of(system.field, system.variables, place)

    with working_precision(_BITS, _ORDER + 2):
        place, left = [arb(value) for value in start], arb(period)
        for _ in range(_MOST_STEPS):
            terms = taylor(field, place, _ORDER)
            if not all(row[-1].is_finite() for row in terms):
                return None
            if not left > 0:
                across, up = map(arb_poly, terms)
                return float(across(_time_of(up, arb(start[1]))) - start[0])
            length = min(left, arb(_step_length(terms, period)))
            place, left = [arb_poly(row)(length).mid() for row in terms], (left - length).mid()
    return None


def _step_length(terms: Sequence[Sequence[Ball]], period: float) -> float:
    lengths = [period / 8]
    for row in terms:
        size = abs(row[0].mid()) + abs(row[1].mid()) * period / 100
        tail = ((k, abs(row[k].mid())) for k in (_ORDER - 1, _ORDER))
        lengths += (
            float((_ERROR * size / last).root(k)) for k, last in tail if last > 0 and size > 0
        )
    return min(lengths)


def _time_of(polynomial: arb_poly, level: Ball) -> Ball:
    """When it meets the level, which it does very soon or did just now."""
    time, slope = arb(0), polynomial.derivative()
    for _ in range(6):
        time = (time - (polynomial(time) - level) / slope(time)).mid()
    return time
