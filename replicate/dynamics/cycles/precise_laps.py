"""One lap in some 35 digits, for an orbit that floats cannot tell from a closed one."""

from collections.abc import Callable, Sequence
from functools import partial

from flint import arb, arb_poly

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball
from replicate.formula.circuit import Value
from replicate.model.system import System
from replicate.proof.kernel.circuits import balls_of
from replicate.proof.kernel.enclosures import Field, taylor

NOISE = 1e-30  # a generous bound on the relative error of a lap
_BITS, _ORDER, _ERROR = 180, 30, 1e-35
_MOST_STEPS = 3000


def precise_shift(
    system: System, start: Sequence[float], normal: Sequence[float], period: float
) -> list[float] | None:
    """How far the variables have moved when the orbit is back on a line, after about one period.

    The system is planar, and the line runs through the start with this `normal`. It is None if
    the lap takes too many steps, or crosses a kink.
    """
    if system.is_piecewise:
        return None

    def field(*place: Value) -> list[Value]:
        return balls_of(system.field, system.variables, place)

    with working_precision(_BITS, _ORDER + 2):
        length = partial(_step_length, period=period)
        place = advanced(field, [*map(arb, start)], arb(period), _ORDER, length, _MOST_STEPS)
        if place is None:
            return None
        terms = taylor(field, place, _ORDER)
        across, up = (arb_poly(row) - x for row, x in zip(terms, start, strict=True))
        time = _time_of(across * normal[0] + up * normal[1])
        return [float(across(time)), float(up(time))] if time.is_finite() else None


def advanced(
    field: Field,
    place: list[Ball],
    duration: Ball,
    order: int,
    step_length: Callable[[Sequence[Sequence[Ball]]], float],
    most_steps: int,
) -> list[Ball] | None:
    """Where an orbit is after a time, by Taylor steps with no bound on their error.

    It is None if it takes more steps, or if a rate has no value on the way.
    """
    for _ in range(most_steps):
        if not duration > 0:
            return place
        terms = taylor(field, place, order)
        if not all(row[-1].is_finite() for row in terms):
            return None
        length = min(duration, arb(step_length(terms)))
        place, duration = [arb_poly(row)(length).mid() for row in terms], (duration - length).mid()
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


def _time_of(polynomial: arb_poly) -> Ball:
    """When it vanishes, which it does very soon or did just now."""
    time, slope = arb(0), polynomial.derivative()
    for _ in range(6):
        time = (time - polynomial(time) / slope(time)).mid()
    return time
