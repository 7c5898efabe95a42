"""The measure `equilibria`: counts, and a description of the only equilibrium inside."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

from replicate.base.balls import working_precision
from replicate.base.numbers import Approximate, Unknown, give_or_take
from replicate.claims.measures.certified import (
    UNKNOWN,
    CertifiedRow,
    count_cell,
    growth_cell,
    lyapunov_cells,
    number_cell,
)
from replicate.claims.measures.measure import Measure, Point, key_of, pointwise
from replicate.dynamics.analysis import (
    SINGULAR,
    WITHOUT_JACOBIAN,
    Analysis,
    Equilibria,
    Equilibrium,
)
from replicate.dynamics.engines.interface import Engine
from replicate.gate.tables import Row
from replicate.model.domain import Domain
from replicate.model.flow import Names
from replicate.model.flow_family import ModelFamily
from replicate.proof.kernel.equilibria.certificate import Certificate, Count
from replicate.proof.kernel.equilibria.point import PLACE_BITS
from replicate.proof.named_roots import ROOT_NAMES, named_roots

_LIMIT_ERROR = 1e-8  # of an eigenvalue of a Jacobian that the kernel does not have
_FLOAT_ERROR = 1e-15  # relative, of an eigenvalue that was rounded from a ball
# By column: whether only those inside count, and whether they must attract or repel.
_COUNTS = {
    "count": (True, None),
    "repellers": (True, False),
    "attractors": (True, True),
    "total": (False, None),
    "stable": (False, True),
}


def _count_columns(family: ModelFamily) -> Names:
    """The equilibria on a game's boundary are not counted."""
    return tuple(_COUNTS)[:3] if family.has_mutation else (*_COUNTS, "complete")


def _described_columns(family: ModelFamily) -> Names:
    coefficients = () if family.has_mutation else ("lyapunov_1", "lyapunov_2")
    return *family.place_labels, "growth", *coefficients


def _root_columns(family: ModelFamily) -> Names:
    return ROOT_NAMES if family.has_mutation and family.size == 2 else ()


@lru_cache(maxsize=5)
def _remembered(
    family: ModelFamily, _key: object, values: tuple[tuple[str, float], ...]
) -> tuple[Domain, Equilibria]:
    model = family.model_at(dict(values))
    return model.domain, Analysis(model).counted_equilibria()


def _equilibria_at(family: ModelFamily, point: Point) -> tuple[Domain, Equilibria]:
    """The last few are kept, because a check asks again for their certificates and margins."""
    return _remembered(family, key_of(point), tuple(point.items()))


def _root_cells(family: ModelFamily, certificate: Certificate | None) -> list[float | None]:
    if not (columns := _root_columns(family)):
        return []
    if certificate is None or (roots := named_roots(certificate)) is None:
        return [UNKNOWN] * len(columns)
    return [number_cell(roots[name].place[0]) if name in roots else None for name in columns]


def _is_inside(domain: Domain, point: Equilibrium) -> bool | None:
    if point.certified:
        return point.certified.is_inside
    pairs = zip(domain.completed(point.at), domain.ranges, strict=True)
    return None if any(value in ends for value, ends in pairs) else True


def _is_hyperbolic(point: Equilibrium, *, attracting: bool) -> bool | None:
    if not (point.inertia or point.kind == SINGULAR):
        return None
    return point.kind.startswith("stable" if attracting else "unstable")


def _counted(
    found: Equilibria, is_inside: Callable[[Equilibrium], bool | None], column: str
) -> float:
    """How many points belong in a column of counts. A test gives None where it cannot tell."""
    if column == "complete":
        return int(not (found.doubts or found.continua))
    (inside, attracting), low, high = _COUNTS[column], 0, 0
    for point in found.points:
        truths = {
            point.is_confirmed or None,
            is_inside(point) if inside else True,
            True if attracting is None else _is_hyperbolic(point, attracting=attracting),
        }
        low, high = low + (truths == {True}), high + (False not in truths)
    is_open = found.doubts or found.continua
    return count_cell(Count(low, None if is_open else high), () if found.continua else found.doubts)


def _described(point: Equilibrium, *, with_coefficients: bool) -> Row:
    """Its place, its growth, and perhaps its first two Lyapunov coefficients."""
    places, width = map(number_cell, point.balls), 2 * with_coefficients
    if point.kind in WITHOUT_JACOBIAN:
        return *places, *[None if point.kind == SINGULAR else UNKNOWN] * (1 + width)
    growth, is_plain = point.eigenvalues[0].real, point.inertia and not point.inertia.zero
    if point.certified and point.certified.has_jacobian:
        if not is_plain or not 0 < abs(growth) < math.inf:
            coefficients = lyapunov_cells(point.certified) if width else []
            return *places, growth_cell(point.certified), *coefficients
        return *places, give_or_take(growth, _FLOAT_ERROR * abs(growth)), *[None] * width
    rate = give_or_take(growth, _LIMIT_ERROR * (1 + abs(growth))) if is_plain else UNKNOWN
    return *places, rate, *[None if is_plain else UNKNOWN] * width


def _if_alone(cell: float | None, cause: str) -> float:
    """A value that exists only if no other equilibrium does. The table shows it all the same."""
    doubt = f"it is not known to be the only equilibrium, because {cause}. Narrow the ranges"
    if cell is None or isinstance(cell, Unknown):
        return Unknown.because(doubt)
    return Approximate(cell, -math.inf, math.inf, doubt)


def _row(family: ModelFamily, point: Point, _: Engine) -> Row:
    """The solver's answer, which adds numerical evidence to what the kernel confirms."""
    domain, found = _equilibria_at(family, point)
    is_inside = partial(_is_inside, domain)
    counts = (_counted(found, is_inside, column) for column in _count_columns(family))
    inside = [one for one in found.points if is_inside(one) is not False]
    only: Row = (None,) * len(_described_columns(family))
    if found.continua or not all(is_inside(one) and one.is_confirmed for one in inside):
        only = (UNKNOWN,) * len(only)
    elif len(inside) == 1:
        only = _described(inside[0], with_coefficients=not family.has_mutation)
        if found.certificate and found.certificate.count(inside=True).high is None:
            only = tuple(_if_alone(cell, found.doubts[0]) for cell in only)
    elif found.doubts and not inside:
        only = (UNKNOWN,) * len(only)
    return *counts, *only, *_root_cells(family, found.certificate)


def _certified_only(family: ModelFamily, domain: Domain, certificate: Certificate) -> Row:
    """The description of the only equilibrium inside, or cells that do not exist or are unknown."""
    (low, high), width = certificate.count(inside=True), len(_described_columns(family))
    if not low == high == 1:
        return (None if low > 1 or high == 0 else UNKNOWN,) * width
    only = next(p for p in certificate.points if p.is_inside and p.is_in_domain and p.is_defined)
    with working_precision(PLACE_BITS):
        place = [*map(number_cell, domain.with_dependent(only.place)[: family.size])]
    return *place, growth_cell(only), *([] if family.has_mutation else lyapunov_cells(only))


def _certified(family: ModelFamily, point: Point) -> CertifiedRow | None:
    domain, found = _equilibria_at(family, point)
    if (certificate := found.certificate) is None:
        return None
    doubts = [] if certificate.continua else found.doubts
    cells = {
        column: count_cell(certificate.count(inside=inside, attracting=attracting), doubts)
        for column, (inside, attracting) in _COUNTS.items()
    }
    cells["complete"] = UNKNOWN if found.doubts or certificate.continua else 1
    counts = (cells[column] for column in _count_columns(family))
    only, roots = _certified_only(family, domain, certificate), _root_cells(family, certificate)
    return CertifiedRow(certificate, (*counts, *only, *roots))


def _real_parts(family: ModelFamily, point: Point) -> list[float]:
    """The size of the real part of every eigenvalue, also on the boundary."""
    points = Analysis(family.model_at(point)).equilibria.points
    return [abs(value.real) for one in points for value in one.eigenvalues]


def equilibria_measure(family: ModelFamily) -> Measure:
    """The measure, with its columns named after the family's variables."""
    return Measure(
        ("mu",) * family.has_mutation,
        (*_count_columns(family), *_described_columns(family), *_root_columns(family)),
        pointwise(_row),
        integrates=False,
        exact=family.has_mutation and family.size <= 3,
        fragile=True,
        certify=_certified,
        margins=_real_parts,
    )
