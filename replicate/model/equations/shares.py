"""Equations on a simplex get the rest of their shares as one more variable.

A rest that is worked out as 1 - x - y has no digits left once it is below 1e-16, and orbits near a
heteroclinic cycle go far deeper.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from replicate.base.intervals import Array
from replicate.formula.circuit import Program, Term, rebuilt, substituted, total_of
from replicate.formula.circuit_calculus import divided_at
from replicate.formula.circuit_polynomials import multiplied_out
from replicate.model.domain import REST, Domain
from replicate.model.flow import Names
from replicate.model.identities import Modular
from replicate.model.in_floats import floats_of
from replicate.model.model import Model
from replicate.model.system import System, over_distance

_ROUNDING = 1e-12  # of a rate, relative to the largest


def on_a_simplex(own: Domain, parameters: Names, rates: Sequence[Term]) -> System:
    """The system of equations whose shares sum to at most 1."""
    domain, circuit = own.with_rest(), rates[0].circuit
    rest, last = circuit.input(REST), own.shares[-1]
    place = [circuit.input(name) for name in domain.variables]
    (rate,) = substituted(
        [-total_of([rates[k] for k in own.shares], circuit)],
        {own.variables[last]: domain.remainder(place, last)},
        circuit,
    )
    at_zero, growth = divided_at(rate, rest, circuit.number(0))
    if growth is not None:
        # The terms of selection cancel at 0, and their rounding would swamp a weak inflow.
        is_closed = over_distance(rate, REST, 0) is not None
        rate = rest * growth + (0 if is_closed else multiplied_out(at_zero))
    terms = _without_subtraction([*rates, rate], domain)
    return System.of(domain, parameters, substituted(terms, {}))


def first_outflow(model: Model, share: int, places: Array) -> Array | None:
    """The first of these rows at which the share would fall below 0 if it were 0 there."""
    domain = model.domain
    places = domain.normalised(np.where(np.arange(domain.size) == share, 0, places))
    state = dict(zip(domain.variables, places.T, strict=True))
    rates = np.nan_to_num(floats_of(model.form.field, {**model.values, **state}))
    falls = rates[share] < -_ROUNDING * (1 + np.abs(rates[domain.is_share]).max(axis=0))
    return places[falls.argmax()] if falls.any() else None


def way_off_the_simplex(model: Model) -> tuple[int, Array] | None:
    """A share that can fall below 0, and where. It is sought on a lattice on each edge."""
    for share in model.form.inflows:
        edge = tuple(0 if k == share else None for k in range(model.domain.size))
        if (place := first_outflow(model, share, model.domain.spread(edge))) is not None:
            return share, place
    return None


def _without_subtraction(terms: Sequence[Term], domain: Domain) -> list[Term]:
    """The terms, with each part that equals a sum of some shares written as that sum."""
    program, modular, circuit = Program(terms), Modular(), terms[0].circuit
    inputs = {p.detail: modular.random(p.detail) for p in program.parts if p.operation == "input"}
    place = domain.with_dependent([modular.random(name) for name in domain.variables[:-1]])
    values = program.every_value(inputs | dict(zip(domain.variables, place, strict=True)), modular)
    sums: dict[int, tuple[int, tuple[int, ...]]] = {}
    for count in range(1, len(domain.shares)):
        for some in combinations(domain.shares, count):
            value = sum((place[k] for k in some[1:]), place[some[0]])
            sums |= {int(value): (1, some), int(-value): (-1, some)}
    new: dict[Term, Term] = {}
    for part in program.parts:
        if part.operation in {"+", "-"} and int(values[part]) in sums:
            sign, some = sums[int(values[part])]
            new[part] = sign * total_of([circuit.input(domain.variables[k]) for k in some], circuit)
        else:
            new[part] = rebuilt(part, [new[one] for one in part.operands])
    return [new[term] for term in terms]
