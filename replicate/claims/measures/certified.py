"""The cells of the measure `equilibria` from the kernel's certificate, for any kind of model."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, fmpq

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball, as_fmpq, as_fraction
from replicate.base.numbers import Approximate, Unknown, WholeBounds, as_written, exactly
from replicate.dynamics.analysis import spectrum_of
from replicate.gate.tables import Row
from replicate.proof.kernel.equilibria.certificate import Certificate, Count
from replicate.proof.kernel.equilibria.point import PLACE_BITS, CertifiedPoint, Smoothness

UNCONFIRMED = (
    "an equilibrium, or the sign of an eigenvalue or a coefficient there, could not be confirmed. "
    "Prove it by algebra, or choose a point a little way off"
)
UNKNOWN = Unknown.because(UNCONFIRMED)
_GROWTH_ERROR = fmpq(1, 10**14)  # relative, a few times the rounding of a float
_LARGEST = 10**300  # of a number that a cell can hold


class CertifiedRow(NamedTuple):
    """A measure's cells, whose bounds are all proved by this certificate."""

    certificate: Certificate
    cells: Row


def count_cell(count: Count, doubts: Sequence[str]) -> float:
    """A whole number, or its bounds with the reason why they differ."""
    if count.high is None:
        cause = doubts[0] if doubts else "there is a continuum of equilibria"
        doubt = f"there may be more equilibria, because {cause}. Require a least number"
        return WholeBounds(count.low, count.low, math.inf, doubt)
    if count.low < count.high:
        return WholeBounds(count.low, count.low, count.high, UNCONFIRMED)
    return count.low


def number_cell(value: fmpq | Ball) -> float:
    """A fraction exactly, or a ball as floats that are rounded outwards."""
    if not -_LARGEST < value < _LARGEST:
        return UNKNOWN
    if isinstance(value, fmpq):
        return exactly(as_fraction(value))
    with working_precision(PLACE_BITS):
        low, high = float(value.lower()), float(value.upper())
    return Approximate(float(value), math.nextafter(low, -math.inf), math.nextafter(high, math.inf))


def growth_cell(point: CertifiedPoint) -> float | None:
    """The largest real part of an eigenvalue. It does not exist at a kink."""
    if (inertia := point.inertia) is None:
        return None if point.smoothness is Smoothness.KINKED else UNKNOWN
    if inertia.zero and not inertia.positive:
        return Approximate(0, 0, 0)
    with working_precision(2 * PLACE_BITS):
        guess = spectrum_of(point.jacobian, inertia).eigenvalues[0].real
        if not abs(guess) < _LARGEST:
            return UNKNOWN
        centre = as_fmpq(as_written(guess))
        error = abs(centre) * _GROWTH_ERROR + fmpq(1, _LARGEST)
        if not point.has_growth_between(centre - error, centre + error):
            return UNKNOWN
        return number_cell(arb(centre) + arb(0, 1) * arb(error))


def lyapunov_cells(point: CertifiedPoint) -> list[float | None]:
    """The first two coefficients. The second exists only where the first is exactly 0."""
    if (values := point.lyapunov_coefficients(2)) is None:
        return [UNKNOWN, UNKNOWN]
    is_tied = len(values) == 1 and isinstance(values[0], arb) and values[0].contains(0)
    return [*map(number_cell, values), UNKNOWN if is_tied else None, None][:2]
