"""The equilibria of a model and their stability: what the kernel certifies, and what floats add."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from replicate.base.balls import working_precision
from replicate.base.flint_types import as_fmpq
from replicate.base.intervals import Array
from replicate.base.numbers import as_written
from replicate.dynamics.equations.focus import STABLE, Focus, focus_at, fraction_text
from replicate.dynamics.equations.in_balls import BITS, may_be_on_a_switch, may_be_zero
from replicate.dynamics.equations.integrator import Integrator
from replicate.dynamics.equations.unconfirmed import (
    Limit,
    is_on_a_continuum,
    limit_at,
    unconfirmed_roots,
)
from replicate.dynamics.equilibria.eigenvalues import in_order, kind_of, spectrum_of
from replicate.formula.circuit import Value
from replicate.model.equations.ranges import spread_over
from replicate.model.equations.system import Face, System
from replicate.model.flow import Shares
from replicate.proof.kernel.circuits import are_finite, balls_of
from replicate.proof.kernel.equilibria.certificate import Certificate, certify
from replicate.proof.kernel.equilibria.field import Field
from replicate.proof.kernel.equilibria.point import CertifiedPoint, Smoothness
from replicate.proof.kernel.equilibria.spectrum import Inertia, inertia_of
from replicate.proof.kernel.reals import as_ball

SINGULAR = "singular"  # the kind of an equilibrium at which the rates have no derivative
UNDECIDED = "undecided"  # that of one at which they may or may not have one
WITHOUT_JACOBIAN = SINGULAR, UNDECIDED
_LARGEST = 10**300
_PLAINLY = 1e-6  # a real part, relative to the largest eigenvalue, whose sign floats get right


@dataclass(frozen=True)
class Equilibrium:
    """The leading eigenvalue comes first. `exact` is the place in fractions, if it is rational."""

    at: Shares
    kind: str
    eigenvalues: tuple[complex, ...]
    exact: tuple[str, ...] | None = None
    focus: Focus | None = None
    balls: Sequence[Value] = field(default=(), repr=False, compare=False)
    # How many eigenvalues have each sign, unless it is singular or that could not be told.
    inertia: Inertia | None = field(default=None, repr=False, compare=False)
    certified: CertifiedPoint | None = field(default=None, repr=False, compare=False)

    @property
    def is_confirmed(self) -> bool:
        """Whether the kernel has it. Where a rate has no value, its limit stands in for that."""
        point = self.certified
        return point is not None and (point.is_in_domain or not point.is_defined)

    @property
    def is_stable(self) -> bool:
        """Whether its eigenvalues or its Lyapunov coefficients show that it attracts."""
        return self.kind.startswith("stable") or bool(self.focus and self.focus.nature == STABLE)


class Census(NamedTuple):
    """The isolated equilibria, the faces with `continua` of them, and why one could be missing."""

    points: list[Equilibrium]
    continua: list[Face]
    doubts: list[str]
    certificate: Certificate | None = None


def _seeds(system: System, face: Face) -> Array:
    free = [k for k, end in enumerate(face) if end is None]
    ranges = tuple(system.ranges[k] for k in free)
    spread = spread_over(ranges, 4 if len(free) == 1 else 1) if free else np.zeros((1, 0))
    spread = spread[: max(20, 30_000 // len(system.faces))]
    seeds = np.zeros((len(spread), system.size))
    seeds[:, free] = spread
    return seeds


def places_in_floats(integrator: Integrator) -> list[Array]:
    """The equilibria that Newton's method finds. A continuum gives many."""
    system, found = integrator.system, list[Array]()
    low, high = np.array(system.ranges).T
    margins, (closed_low, closed_high) = (
        1e-11 * np.array([r.size for r in system.ranges]),
        np.array(system.closed).T,
    )
    for face in system.faces:
        roots, free = integrator.roots(_seeds(system, face), face), np.equal(face, None)  # type: ignore[call-overload]
        on_an_edge = (closed_low & (roots - low < margins)) | (
            closed_high & (high - roots < margins)
        )
        found += list(roots[~(on_an_edge & free).any(axis=1) & (np.abs(roots) < 1e12).all(axis=1)])
    return found


def rough_census(integrator: Integrator) -> Census | None:
    """The equilibria in floats alone, or None unless each is plainly hyperbolic."""
    points = []
    for place in sorted(places_in_floats(integrator), key=tuple):
        if (values := _plain_eigenvalues(integrator.jacobian(place))) is None:
            return None
        rising = sum(value.real > 0 for value in values)
        inertia = Inertia(len(values) - rising, 0, rising)
        kind = kind_of(inertia, turns=bool(min(values, key=lambda value: abs(value.real)).imag))
        points.append(Equilibrium(tuple(place.tolist()), kind, values))
    return Census(points, [], ["they were sought in floating point, from many starts"])


def field_of(system: System) -> Field:
    """A system without parameters, as the kernel takes it. That trusts no rewriting of a rate."""
    ranges = {}
    for name, ends in zip(system.variables, system.ranges, strict=True):
        low, high = (as_fmpq(as_written(end)) if np.isfinite(end) else None for end in ends)
        ranges[name] = low, high
    return Field(ranges, system.typed or system.rates)


def census_of(integrator: Integrator) -> Census:
    """The certified equilibria. If some could be missing, those that floats find are added."""
    system, guesses = integrator.model.exact, cache(lambda: places_in_floats(integrator))
    certificate = certify(field_of(system), lambda: ([*map(arb, one)] for one in guesses()))
    doubts = [doubt.value for doubt in certificate.doubts]
    with working_precision(BITS):
        continua = [
            _face_of(system, one.values)
            for one in certificate.continua
            if _is_at_rest(system, one.sample(0))
        ]
        if len(continua) < len(certificate.continua):
            doubts.append("a rate has no value on a whole edge")
        points = list(_listed(system, certificate, doubts))
        if doubts and not continua:
            places = unconfirmed_roots(system, guesses(), [point.at for point in points])
            points += filter(None, (_classified(system, place) for place in places))
        if doubts and (samples := [point for point in points if _is_a_sample(system, point)]):
            points = [point for point in points if point not in samples]
            continua = continua or [(None,) * system.size]
    if not all(point.is_confirmed for point in points):
        doubts.append("one that is listed could not be confirmed")
    points.sort(key=lambda point: point.at)
    return Census(points, list(dict.fromkeys(continua)), list(dict.fromkeys(doubts)), certificate)


def _listed(system: System, certificate: Certificate, doubts: list[str]) -> Iterator[Equilibrium]:
    """Each certified point that is at rest, once. What is left open is added to the doubts."""
    places = set[Shares]()
    for certified in sorted(certificate.points, key=lambda point: not point.is_in_domain):
        if not all(-_LARGEST < value < _LARGEST for value in certified.place):
            doubts.append("one lies beyond the range of floats")
            continue
        point = _classified(system, certified.place, certified)
        if point is None and limit_at(system, certified.place).vanishes is None:
            doubts.append("a rate has no value at a point, and may or may not tend to 0 there")
        # A point whose case could not be told may have been found in several.
        if point and (certified.is_in_domain or point.at not in places):
            places.add(point.at)
            yield point


def _is_at_rest(system: System, place: Sequence[Value]) -> bool:
    """Whether a solution is at rest. If a rate has no value there, it must tend to 0."""
    plain = [value if isinstance(value, fmpq) else as_ball(value) for value in place]
    is_defined = are_finite(balls_of(system.field, system.variables, plain))
    return is_defined or bool(limit_at(system, plain).vanishes)


def _is_a_sample(system: System, point: Equilibrium) -> bool:
    return point.kind == "non-hyperbolic" and is_on_a_continuum(system, point.balls)


def _face_of(system: System, values: Sequence[fmpq | None]) -> Face:
    """The edges on which these values lie."""
    return tuple(
        next((end for end in ends if np.isfinite(end) and as_fmpq(as_written(end)) == value), None)
        for value, ends in zip(values, system.ranges, strict=True)
    )


def _plain_eigenvalues(jacobian: Array) -> tuple[complex, ...] | None:
    if not np.isfinite(jacobian).all():
        return None
    values = np.linalg.eigvals(jacobian)
    size = max(np.abs(values).max(), 1e-3 * np.abs(jacobian).max())
    # Rounding moves an eigenvalue of multiplicity k by the k-th root of the float's precision.
    noise = max(_PLAINLY * size, 1e-15 ** (1 / len(values)) * np.abs(jacobian).max())
    return in_order(map(complex, values)) if np.abs(values.real).min() > noise else None


def _classified(
    system: System, place: Sequence[Value], certified: CertifiedPoint | None = None
) -> Equilibrium | None:
    """None if the rates have no value at the place, and do not tend to 0 there."""
    at = tuple(0.0 if may_be_zero(value) else float(value) for value in place)
    texts = [fraction_text(value) for value in place]
    exact = tuple(filter(None, texts)) if all(texts) else None
    if certified and certified.has_jacobian:
        spectrum = spectrum_of(certified.jacobian, inertia := certified.inertia)
    else:
        smoothness = certified.smoothness if certified else Smoothness.UNKNOWN
        limit = Limit(True) if smoothness is Smoothness.KINKED else limit_at(system, place)
        if not (limit.vanishes or (certified and certified.is_defined)):
            return None
        # The lines along which the limit is taken can miss a thin wedge between two switches.
        if not limit.is_smooth or may_be_on_a_switch(system, place):
            kind = SINGULAR if limit.is_smooth is False else UNDECIDED
            return Equilibrium(at, kind, (), exact, None, place, None, certified)
        spectrum = spectrum_of(lambda: limit.jacobian, inertia := inertia_of(limit.jacobian))
    values = spectrum.eigenvalues
    is_turning = system.size == 2 and values[0].imag != 0 and (inertia is None or inertia.zero == 2)
    focus = focus_at(system, place, certified) if is_turning else None
    return Equilibrium(at, spectrum.kind, values, exact, focus, place, inertia, certified)
