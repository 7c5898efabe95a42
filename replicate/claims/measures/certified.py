"""The cells of the measure `equilibria` from the kernel's certificate, for any kind of model."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import arb, fmpq

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball, as_fmpq, as_fraction
from replicate.base.numbers import Approximate, Unknown, WholeBounds, as_written, exactly
from replicate.dynamics.equilibria.eigenvalues import spectrum_of
from replicate.dynamics.equilibria.fields import field_inside, shares_at
from replicate.gate.tables import Row
from replicate.model.game import Family
from replicate.proof.kernel.equilibria.certificate import Certificate, Count, certify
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


def counts_inside(certificate: Certificate) -> list[float]:
    """The cells `count`, `repellers` and `attractors`."""
    doubts = [] if certificate.continua else [doubt.value for doubt in certificate.doubts]
    counts = (certificate.count(inside=True, attracting=way) for way in (None, False, True))
    return [count_cell(count, doubts) for count in counts]


def only_inside(certificate: Certificate, width: int) -> CertifiedPoint | list[float | None]:
    """The only equilibrium inside, or else so many cells that do not exist or are unknown."""
    low, high = certificate.count(inside=True)
    if low == high == 1:
        return next(
            point
            for point in certificate.points
            if point.is_inside and point.is_in_domain and point.is_defined
        )
    return [None if low > 1 or high == 0 else UNKNOWN] * width


def _roots_on_a_line(certificate: Certificate) -> list[float | None]:
    """The lowest and the highest mixed root, and the only stable and the only unstable one."""
    if (ways := certificate.directions()) is None:
        return [UNKNOWN] * 4
    roots = [number_cell(point.place[0]) for point in certificate.points]
    stable, unstable = (
        [root for k, root in enumerate(roots) if ways[k : k + 2] == [way, -way]] for way in (1, -1)
    )
    return [
        some[0] if len(some) == 1 else None for some in (roots[:1], roots[-1:], stable, unstable)
    ]


def certified_for_game(family: Family, point: Mapping[str, float]) -> CertifiedRow | None:
    """The row of a game's mixed equilibria, or None if its payoffs are too large to try."""
    flow = family.flow_at(point)
    if (field := field_inside(flow)) is None:
        return None
    certificate = certify(field)
    only = only_inside(certificate, flow.size + 1)
    if isinstance(only, CertifiedPoint):
        with working_precision(PLACE_BITS):
            only = [*map(number_cell, shares_at(only.place)), growth_cell(only)]
    roots = _roots_on_a_line(certificate) if flow.size == 2 else []
    return CertifiedRow(certificate, (*counts_inside(certificate), *only, *roots))
