"""A system without parameters, as the kernel takes it. A simplex is split into its faces."""

import math
from collections.abc import Sequence
from itertools import permutations

from replicate.base.flint_types import as_fmpq
from replicate.base.numbers import as_written
from replicate.formula.circuit import Circuit, Term, substituted
from replicate.formula.circuit_polynomials import in_all_inputs
from replicate.model.system import System
from replicate.proof.kernel.equilibria.field import Field, FieldFace
from replicate.proof.kernel.reals import Bounds

# Of an equation in three variables or more. Past it the kernel takes long, and seldom succeeds.
_MOST_MONOMIALS = 130


def _bounds_of(system: System) -> dict[str, Bounds]:
    bounds = {}
    for name, ends in zip(system.variables, system.ranges, strict=True):
        low, high = (as_fmpq(as_written(end)) if math.isfinite(end) else None for end in ends)
        bounds[name] = low, high
    return bounds


def field_of(system: System, *, inside: bool = False, thorough: bool = False) -> Field:
    """The field of the independent variables, if need be only `inside` a simplex.

    The kernel gets the rates as they were typed. On a face of a simplex that is larger than a
    triangle it solves only linear equations, unless it is asked to be `thorough`.
    """
    domain, flat = system.domain, system.independent
    bounds, rates = _bounds_of(flat), list(flat.typed or flat.rates)
    if domain.dependent is None:
        return Field(bounds, rates)
    circuit = Circuit()
    place = domain.with_dependent([circuit.input(name) for name in flat.variables])
    place = [circuit.number(value) for value in place]
    rates, limits = substituted(rates, {}, circuit), [place[domain.dependent]]
    is_a_game = domain.own_size == domain.size
    if not (
        system.is_polynomial and flat.is_polynomial and (is_a_game or system.has_plain_inflows)
    ):
        return Field(bounds, rates, limits)
    reduced = substituted(system.reduced, dict(zip(system.variables, place, strict=True)), circuit)
    absences = dict.fromkeys(tuple(k for k in domain.shares if f[k] == 0) for f in system.faces)
    faces = (
        _face(system, absent, place, reduced, thorough=thorough)
        for absent in ([()] if inside else absences)
    )
    kept = [face for face in faces if face is not None]
    return Field(bounds, rates, limits, kept or [FieldFace({}, (), [circuit.number(1)])])


def _equations_on(system: System, present: Sequence[int], reduced: Sequence[Term]) -> list[Term]:
    """Shares that nothing feeds rest where they all grow alike, which is of a lower degree."""
    last = system.domain.dependent if system.domain.dependent in present else present[-1]
    assert last is not None
    base = reduced[last] if all(system.closed[k][0] for k in present) else 0
    others = (system.rates[k] for k in range(system.size) if k not in system.domain.shares)
    return [*(reduced[k] - base for k in present if k != last), *others]


def _face(
    system: System,
    absent: Sequence[int],
    place: Sequence[Term],
    reduced: Sequence[Term],
    *,
    thorough: bool,
) -> FieldFace | None:
    """The face without these shares, or None if one type outgrows another all over it."""
    domain, zero = system.domain, place[0].circuit.number(0)
    present = [k for k in domain.shares if k not in absent]
    held = {domain.variables[k]: zero for k in absent if k != domain.dependent}
    if domain.dependent in absent:
        held[domain.variables[present[-1]]] = 1 - sum((place[k] for k in present[:-1]), zero)
    inputs = dict(zip(system.variables, place, strict=True))
    equations = _equations_on(system, present, reduced)
    equations[len(present) - 1 :] = substituted(equations[len(present) - 1 :], inputs, zero.circuit)
    positive = [edge for k in present for edge in (place[k], 1 - place[k])[: len(present)]]
    if len(equations) <= 2 or not domain.is_simplex:
        return FieldFace(held, positive, equations)
    on_the_face = substituted(equations, held, zero.circuit)
    polynomials = in_all_inputs(on_the_face, system.independent.variables)
    is_linear = all(one.total_degree() <= 1 for one in polynomials)
    if not is_linear and _has_a_dominated_type(system, present):
        return None
    is_small = thorough and all(len(one) <= _MOST_MONOMIALS for one in polynomials)
    return FieldFace(held, positive, equations, is_linear or is_small)


def _has_a_dominated_type(system: System, present: Sequence[int]) -> bool:
    """Whether one share's lead over another has no negative term on the face."""
    if not all(system.closed[k][0] for k in present):
        return False
    zeros = {name: 0 for k, name in enumerate(system.variables) if k not in present}
    growth = in_all_inputs(
        substituted([system.reduced[k] for k in present], zeros), system.variables
    )
    leads = ((a - b).coeffs() for a, b in permutations(growth, 2))
    return any(terms and min(terms) > 0 for terms in leads)
