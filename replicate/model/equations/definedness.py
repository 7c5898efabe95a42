"""Looks for a point inside the ranges at which a rate is undefined."""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from replicate.base.intervals import Array
from replicate.formula.circuit import Program, Term
from replicate.formula.circuit_calculus import factors_of
from replicate.model.domain import Domain
from replicate.model.equations.zeros import ACCURACY, zeros_of
from replicate.model.in_floats import floats_of_parts


class Cause(Enum):
    """Why a rate is undefined. Each value is the operation that fails."""

    DIVISION = "/"
    LOGARITHM = "log"
    ROOT = "sqrt"
    POWER = "real_power"
    PARAMETERS = "undefined"


_ON_THE_REST = 1 - 1e-7  # a sum of shares that counts as their edge, where a rate may have no value
_FALLIBLE = {cause.value for cause in Cause}


class Gap(NamedTuple):
    """The rate of `variable` is undefined at `place`."""

    variable: str
    place: Array
    cause: Cause


def find_gap(domain: Domain, rates: Sequence[Term]) -> Gap | None:
    """A gap in rates without parameters, from a lattice and from the zeros of their divisors.

    One in a narrow stretch of a branch can be missed. An orbit that meets it is then unresolved.
    """
    if not (program := Program(rates)).operations & _FALLIBLE:
        return None
    names, ranges = domain.variables, dict(zip(domain.variables, domain.ranges, strict=True))
    places, is_open = domain.spread(between=3), np.isinf(domain.ranges).all(axis=1)
    places = np.vstack([places, places * np.where(is_open, 1e3, 1)]) if is_open.any() else places
    values = floats_of_parts(program, dict(zip(names, places.T, strict=True)))
    zeros: dict[Term, Array] = {}
    for name, rate in zip(names, map(Program, ([rate] for rate in rates)), strict=True):
        for part in (part for part in reversed(rate.parts) if part.operation in _FALLIBLE):
            suspects = [places[_is_undefined(part, values)]]
            for factor in _must_not_vanish(part):
                if factor not in zeros:
                    found = zeros_of(factor, ranges, places, values[factor])
                    zeros[factor] = found[found[:, domain.is_share].sum(axis=1) < _ON_THE_REST]
                suspects.append(zeros[factor])
            for found in filter(len, suspects):
                if len(faulty := found[_is_in_use(part, rate, names, found)]):
                    nearest = faulty[np.argmin(np.abs(faulty).sum(axis=1))]
                    return Gap(name, nearest, Cause(part.operation))
    return None


def _is_in_use(part: Term, rate: Program, names: Sequence[str], places: Array) -> Array:
    """At which places the part lies in the branch that is chosen.

    Sides of a condition count as equal if they are so within the accuracy of the place.
    """
    nudges = np.vstack([np.zeros(len(names)), np.eye(len(names))])
    around = places + nudges[:, None] * ACCURACY * np.abs(places)
    values = floats_of_parts(rate, dict(zip(names, np.moveaxis(around, 2, 0), strict=True)))
    used = {rate.terms[0]: np.ones(len(places), bool)}
    for term in reversed(rate.parts):
        masks = [here := used[term]] * len(term.operands)
        if term.operation == "select":
            gap, nudged = values[term.operands[0]][0], values[term.operands[0]][1:]
            with np.errstate(all="ignore"):
                is_above = gap > np.nan_to_num(np.abs(nudged - gap)).sum(axis=0)
            masks[1:] = here & is_above, here & ~is_above & ~np.isnan(gap)
        for operand, mask in zip(term.operands, masks, strict=True):
            used[operand] = used.get(operand, mask) | mask
    return used[part]


def _must_not_vanish(part: Term) -> list[Term]:
    """The factors at whose zeros the part is undefined. An exponential only underflows."""
    if part.operation in {"/", "log"}:
        pending = [part.operands[-1]]
    elif part.operation == "real_power" and (part.operands[1].constant or 0) < 0:
        pending = [part.operands[0]]
    else:
        return []
    found = []
    while pending:
        for factor in factors_of(pending.pop()):
            if factor.operation == "real_power" and factor.operands[1].constant is not None:
                pending.append(factor.operands[0])
            elif factor.operation not in {"exp", "real_power"}:
                found.append(factor)
    return found


def _is_undefined(part: Term, values: dict[Term, Array]) -> Array:
    """At which places of the lattice the part has no value."""
    if part.operation == "undefined":
        return np.ones(values[part].shape, bool)
    if part.operation == "real_power":
        base, exponent = (values[operand] for operand in part.operands)
        faulty = (base < 0) & (exponent != np.floor(exponent))
    else:
        faulty = (values[part.operands[-1]] < 0) & (part.operation != "/")
    for factor in _must_not_vanish(part):
        if "exp" not in Program([factor]).operations:
            faulty = faulty | (values[factor] == 0)
    return np.asarray(faulty)
