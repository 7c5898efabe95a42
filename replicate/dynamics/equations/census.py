"""The equilibria of a model, face by face, with their stability."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from flint import acb_mat, arb, fmpq

from replicate.base.balls import working_precision
from replicate.base.flint_types import as_fmpq, as_fraction
from replicate.base.intervals import Array
from replicate.base.numbers import as_written
from replicate.dynamics.equations.enclosed_roots import RootSearch
from replicate.dynamics.equations.exact_roots import Roots, exact_roots, is_within
from replicate.dynamics.equations.focus import STABLE, Focus, focus_at
from replicate.dynamics.equations.in_balls import BITS, balls_of, may_be_zero
from replicate.dynamics.equations.integrator import Integrator
from replicate.formula.circuit import Program, Value, substituted
from replicate.model.equations.ranges import spread_over
from replicate.model.equations.system import Face, System
from replicate.model.flow import Shares

SINGULAR = "singular"  # the kind of an equilibrium at which the rates have no derivative
_PLAINLY = 1e-6  # a real part, relative to the largest eigenvalue, whose sign floats get right
_MOST_CUT_UP = 3  # free variables, up to which the ranges are cut into boxes


@dataclass(frozen=True)
class Equilibrium:
    """The leading eigenvalue comes first. `exact` is the place in fractions, if it is rational."""

    at: Shares
    kind: str
    eigenvalues: tuple[complex, ...]
    exact: tuple[str, ...] | None = None
    focus: Focus | None = None
    balls: Sequence[Value] = field(default=(), repr=False, compare=False)

    @property
    def is_stable(self) -> bool:
        """Whether its eigenvalues or its Lyapunov coefficients show that it attracts."""
        return self.kind.startswith("stable") or bool(self.focus and self.focus.nature == STABLE)


class Census(NamedTuple):
    """The isolated equilibria, the faces with `continua` of them, and why one could be missing."""

    points: list[Equilibrium]
    continua: list[Face]
    doubts: list[str]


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
        points.append(Equilibrium(tuple(place.tolist()), _kind(values), values))
    return Census(points, [], ["they were sought in floating point, from many starts"])


def census_of(integrator: Integrator) -> Census:
    """The equilibria by exact algebra where that is possible, and else enclosed in balls."""
    system, census = integrator.model.exact, Census([], [], [])
    with working_precision(BITS):
        for face in system.faces:
            roots = _roots_on(system, face, integrator)
            for root in roots.points:
                values = iter(root)
                point = [next(values) if end is None else as_fmpq(as_written(end)) for end in face]
                census.points.append(_classified(system, point, integrator))
            census.continua.extend([face] * roots.continuum)
            census.doubts.extend({roots.doubt} - {"", *census.doubts})
    census.points.sort(key=lambda point: point.at)
    return census


def _roots_on(system: System, face: Face, integrator: Integrator) -> Roots:
    """Those that lie on this face, and on no smaller one."""
    free = [k for k, end in enumerate(face) if end is None]
    if not free:
        return Roots([[]])
    names, ranges = [system.variables[k] for k in free], [system.ranges[k] for k in free]
    closed = [system.closed[k] for k in free]
    held = {k: as_written(v) for k, v in zip(system.variables, face, strict=True) if v is not None}
    equations = Program(substituted([system.reduced[k] for k in free], held))
    if any(term.operation == "undefined" or term.constant for term in equations.terms):
        return Roots([])

    def settled(guesses: Array) -> Array:
        seeds = np.zeros((len(guesses), system.size))
        seeds[:, free] = guesses
        return integrator.roots(seeds, face)[:, free]

    roots = exact_roots(equations, names, ranges)
    if roots is None:
        guesses = settled(_seeds(system, face)[:, free])
        search = RootSearch(equations, names, ranges)
        roots = search.roots(guesses, settled, thorough=len(free) <= _MOST_CUT_UP)
    inside = (point for point in roots.points if is_within(point, ranges, closed))
    defined = [p for p in inside if all(arb(v).is_finite() for v in balls_of(equations, names, p))]
    return roots._replace(points=defined)


def _in_order(values: Sequence[complex] | Array) -> tuple[complex, ...]:
    return tuple(sorted(map(complex, values), key=lambda value: (-value.real, -value.imag)))


def _plain_eigenvalues(jacobian: Array) -> tuple[complex, ...] | None:
    if not np.isfinite(jacobian).all():
        return None
    values = np.linalg.eigvals(jacobian)
    is_plain = np.abs(values.real).min() > _PLAINLY * max(
        np.abs(values).max(), 1e-3 * np.abs(jacobian).max()
    )
    return _in_order(values) if is_plain else None


def _kind(values: Sequence[complex]) -> str:
    if any(value.real == 0 for value in values):
        return "non-hyperbolic"
    if values[0].real > 0 > values[-1].real:
        return "saddle"
    slowest = min(values, key=lambda value: abs(value.real))
    return f"{'stable' if values[0].real < 0 else 'unstable'} {'focus' if slowest.imag else 'node'}"


def _classified(system: System, point: list[Value], integrator: Integrator) -> Equilibrium:
    at = tuple(0.0 if may_be_zero(value) else float(value) for value in point)
    is_rational = all(isinstance(value, fmpq) for value in point)
    exact = tuple(str(as_fraction(value)) for value in point) if is_rational else None
    entries = [arb(value) for value in balls_of(system.jacobian, system.variables, point)]
    if not all(entry.is_finite() for entry in entries):
        return Equilibrium(at, SINGULAR, (), exact, None, point)
    values = _plain_eigenvalues(integrator.jacobian(at)) if system.size > 2 else None
    values = values or _eigenvalues(entries, system.size)
    is_turning = system.size == 2 and values[0].real == 0 and values[0].imag != 0
    focus = focus_at(system, point) if is_turning else None
    return Equilibrium(at, _kind(values), values, exact, focus, point)


def _eigenvalues(entries: list[arb], size: int) -> tuple[complex, ...]:
    """In so many digits that a part which is 0 is seen to be, even in a multiple eigenvalue."""
    matrix = acb_mat(size, size, [0 if may_be_zero(entry) else entry.mid() for entry in entries])
    values = [complex(value) for value in matrix.eig(algorithm="approx")]
    nothing = max(abs(float(entry)) for entry in entries) * 2.0 ** (-BITS // (2 * size))
    parts = ([v * (abs(v) > nothing) + 0.0 for v in (one.real, one.imag)] for one in values)
    return _in_order([complex(*pair) for pair in parts])
