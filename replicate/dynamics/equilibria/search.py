"""The equilibria of a model and their stability: what the kernel certifies, and what floats add."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from replicate.base.balls import working_precision
from replicate.base.flint_types import as_fmpq
from replicate.base.intervals import Array
from replicate.base.numbers import as_written
from replicate.dynamics.equilibria.eigenvalues import spectrum_of
from replicate.dynamics.equilibria.focus import STABLE, Focus, focus_at
from replicate.dynamics.equilibria.in_balls import BITS, may_be_on_a_switch, may_be_zero
from replicate.dynamics.equilibria.unconfirmed import (
    Limit,
    is_on_a_continuum,
    limit_at,
    unconfirmed_roots,
)
from replicate.dynamics.integration.integrator import Integrator
from replicate.dynamics.methods import Method
from replicate.formula.circuit import Value
from replicate.model.domain import Domain, Face
from replicate.model.flow import LETTERS, Names, Shares, value_named
from replicate.model.model import Model
from replicate.model.system import System
from replicate.proof.fields import field_of
from replicate.proof.kernel.circuits import are_finite, balls_of
from replicate.proof.kernel.equilibria.certificate import Certificate, certify
from replicate.proof.kernel.equilibria.point import CertifiedPoint, Smoothness
from replicate.proof.kernel.equilibria.spectrum import Inertia, inertia_of
from replicate.proof.kernel.reals import as_ball

SINGULAR = "singular"  # the kind of an equilibrium at which the rates have no derivative
UNDECIDED = "undecided"  # that of one at which they may or may not have one
WITHOUT_JACOBIAN = SINGULAR, UNDECIDED
IN_FLOATS = "they were sought in floating point"
_LARGEST = 10**300
_SEEDS_BESIDE_A_FACE, _RARE = 12, 1e-4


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
    names: Names = field(default=LETTERS, repr=False, compare=False)

    @property
    def shares(self) -> Shares:
        """The same as `at`."""
        return self.at

    @property
    def x(self) -> float:
        """The first share of a game, or the variable x."""
        return value_named("x", self.names, self.at)

    @property
    def y(self) -> float:
        """The second share of a game, or the variable y."""
        return value_named("y", self.names, self.at)

    @property
    def z(self) -> float:
        """The third share of a game, or the variable z."""
        return value_named("z", self.names, self.at)

    @property
    def is_confirmed(self) -> bool:
        """Whether the kernel has it. Where a rate has no value, its limit stands in for that."""
        point = self.certified
        return point is not None and (point.is_in_domain or not point.is_defined)

    @property
    def is_stable(self) -> bool:
        """Whether its eigenvalues or its Lyapunov coefficients show that it attracts."""
        return self.kind.startswith("stable") or bool(self.focus and self.focus.nature == STABLE)


class Equilibria(NamedTuple):
    """The isolated equilibria, the faces with `continua` of them, and why one could be missing."""

    points: list[Equilibrium]
    continua: list[Face]
    doubts: list[str]
    certificate: Certificate | None = None

    def lies_on_a_continuum(self, place: Sequence[float]) -> bool:
        """Whether a place is on a face that has a continuum of equilibria."""
        return any(
            all(end in {None, x} for end, x in zip(face, place, strict=True))
            for face in self.continua
        )


@lru_cache(maxsize=1024)
def _seeds(system: System, face: Face) -> Array:
    """Places all over a face. Weak mutation has its equilibria beside the smaller faces."""
    domain, most = system.domain, max(20, 30_000 // len(system.faces))
    spread = domain.spread(face, 4 if face.count(None) == 1 else 1)[:most]
    if domain.is_simplex and face.count(None) == 1:
        return spread[:1]
    present = [k for k in domain.shares if face[k] is None]
    if not any(k in system.inflows for k in present):
        return spread
    beside = []
    for count in range(1, len(present)):
        for number, rare in enumerate(combinations(present, count)):
            rows = np.roll(spread, -7 * number, axis=0)[:_SEEDS_BESIDE_A_FACE].copy()
            rows[:, rare] = _RARE
            beside.append(domain.normalised(rows))
    return np.vstack([spread, *beside])


def places_in_floats(
    integrator: Integrator, guesses: Sequence[Array] = (), most: int | None = None
) -> list[Array]:
    """The equilibria that Newton's method finds, from the guesses and from seeds on each face.

    A continuum gives many. With a limit on the seeds, it takes that many from all over the face.
    """
    system, found = integrator.system, list[Array]()
    margins = 1e-11 * np.array([ends.size for ends in system.ranges])
    for face in system.faces:
        seeds = _seeds(system, face)
        near = [at for at in guesses if integrator.face_near(at, margins) == face]
        roots = integrator.roots(
            np.vstack([*near, seeds[:: len(seeds) // (most or len(seeds)) | 1]]), face
        )
        roots = roots[(np.abs(roots) < 1e12).all(axis=1)]
        found += (root for root in roots if integrator.face_near(root, margins) == face)
    return found


def equilibria_of(model: Model, *, inside: bool = False, thorough: bool = False) -> Equilibria:
    """The certified equilibria. If some could be missing, those that floats find are added.

    `inside` and `thorough` are those of `field_of`.
    """
    domain, system = model.domain, model.exact.independent

    @cache
    def guesses() -> list[Array]:
        places = places_in_floats(Integrator(model, Method()))
        return [at[domain.independent] for at in places if not inside or at[domain.is_share].all()]

    vector_field = field_of(model.exact, inside=inside, thorough=thorough)
    certificate = certify(vector_field, lambda: ([*map(arb, one)] for one in guesses()))
    doubts = [doubt.value for doubt in certificate.doubts]
    with working_precision(BITS):
        resting = [one for one in certificate.continua if _is_at_rest(system, one.sample(0))]
        continua = [_face_of(domain, one.values, one.sample(0)) for one in resting]
        if len(continua) < len(certificate.continua):
            doubts.append("a rate has no value on a whole edge")
        points = list(_listed(system, certificate, doubts))
        if doubts and not continua:
            places = unconfirmed_roots(system, guesses(), [point.at for point in points])
            points += filter(None, (_classified(system, place) for place in places))
        samples = [point for point in points if doubts and _is_a_sample(system, point)]
        points = [_with_all_shares(domain, point) for point in points if point not in samples]
        sampled = (_with_all_shares(domain, point).at for point in samples)
        continua += dict.fromkeys(
            tuple(0 if k in domain.shares and not x else None for k, x in enumerate(at))
            for at in sampled
            if domain.shares or not continua
        )
    if not all(point.is_confirmed for point in points):
        doubts.append("one that is listed could not be confirmed")
    points.sort(key=lambda point: _place_in_the_list(model, point.at))
    continua = list(dict.fromkeys(continua))
    if model.flow:
        continua.sort(key=lambda face: (face.count(None), [end is not None for end in face]))
    return Equilibria(points, continua, list(dict.fromkeys(doubts)), certificate)


def _place_in_the_list(model: Model, at: Shares) -> tuple[Value, ...]:
    """The order that goldens have: for games the corners first, and for equations by value."""
    if model.flow is None:
        return at
    present = [k for k, share in enumerate(at) if share]
    if len(at) == 3:
        return (0, *present) if len(present) == 1 else (1, at[2], at[0])
    along = [at[k] for k in (present[::-2] if len(present) == 3 else present)]
    return len(present), present, np.log(along).round(6).tolist()


def _with_all_shares(domain: Domain, point: Equilibrium) -> Equilibrium:
    if domain.dependent is None:
        return point
    balls = [
        fmpq(0) if may_be_zero(value) else value for value in domain.with_dependent(point.balls)
    ]
    return replace(point, at=_in_floats(balls), exact=_in_fractions(balls), balls=balls)


def _in_floats(place: Sequence[Value]) -> Shares:
    return tuple(0.0 if may_be_zero(value) else float(value) for value in place)


def _in_fractions(place: Sequence[Value]) -> tuple[str, ...] | None:
    return tuple(map(str, place)) if all(isinstance(value, fmpq) for value in place) else None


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


def _face_of(domain: Domain, values: Sequence[fmpq | None], sample: Sequence[Value]) -> Face:
    """The edges on which a continuum lies, from its constant values and one of its points."""
    constants = list(values)
    if domain.dependent is not None:
        rest = domain.with_dependent(sample)[domain.dependent]
        constants.insert(domain.dependent, fmpq(0) if may_be_zero(rest + fmpq(0)) else None)
    return tuple(
        next((end for end in ends if np.isfinite(end) and as_fmpq(as_written(end)) == value), None)
        for value, ends in zip(constants, domain.ranges, strict=True)
    )


def _classified(
    system: System, place: Sequence[Value], certified: CertifiedPoint | None = None
) -> Equilibrium | None:
    """None if the rates have no value at the place, and do not tend to 0 there."""
    at, exact = _in_floats(place), _in_fractions(place)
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
