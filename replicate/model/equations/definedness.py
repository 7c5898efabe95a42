"""Looks for a point inside the ranges at which a rate is undefined."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from replicate.base.intervals import Array
from replicate.formula.circuit import Program, Term
from replicate.formula.circuit_calculus import factors_of
from replicate.model.equations.in_floats import floats_of, floats_of_parts
from replicate.model.equations.ranges import spread_over
from replicate.model.equations.system import System, jacobian_of

_CAUSES = {
    "/": "it divides by zero",
    "log": "it takes the logarithm of a number that is not positive",
    "sqrt": "it takes the root of a negative number",
    "real_power": "it raises a negative number to a power that is not whole",
    "undefined": "a part of it has no value at these parameters, as after a division by zero",
}
_NEWTON_STEPS = 80
_MARGIN = 1e-7  # from an edge, on which a rate may well be undefined


class Gap(NamedTuple):
    """The rate of `variable` is undefined at `place`."""

    variable: str
    place: Array
    cause: str


def find_gap(system: System) -> Gap | None:
    """A gap in a system without parameters, from a lattice and from the zeros of its divisors.

    One in a narrow stretch of a branch can be missed. An orbit that meets it is then unresolved.
    """
    places = spread_over(system.ranges, 3)
    is_open = np.isinf(system.ranges).all(axis=1)
    places = np.vstack([places, places * np.where(is_open, 1e3, 1)]) if is_open.any() else places
    values = floats_of_parts(system.field, dict(zip(system.variables, places.T, strict=True)))
    for name, rate in zip(system.variables, system.rates, strict=True):
        for part, is_used in _parts_in_use(rate, values):
            if part.operation not in _CAUSES:
                continue
            if (faulty := is_used & _is_undefined(part, values)).any():
                nearest = np.argmin(np.abs(places[faulty]).sum(axis=1))
                return Gap(name, places[faulty][nearest], _CAUSES[part.operation])
            if part.operation in {"/", "log"} and is_used.all():
                for factor in _vanishing_factors(part.operands[-1]):
                    if (zero := _zero_of(factor, system, places, values[factor])) is not None:
                        return Gap(name, zero, _CAUSES[part.operation])
    return None


def _parts_in_use(rate: Term, values: dict[Term, Array]) -> Iterator[tuple[Term, Array]]:
    """Each part of the rate, and the places at which its branch is the chosen one."""
    used = {rate: np.ones(values[rate].shape, bool)}
    for part in reversed(Program([rate]).parts):
        yield part, (here := used[part])
        masks = [here] * len(part.operands)
        if part.operation == "select":
            gap = values[part.operands[0]]
            masks[1:] = here & (gap > 0), here & (gap <= 0)
        for operand, mask in zip(part.operands, masks, strict=True):
            used[operand] = used.get(operand, mask) | mask


def _vanishing_factors(term: Term) -> list[Term]:
    """The factors that can be zero. An exponential only underflows."""
    return [one for one in factors_of(term) if one.operation not in {"exp", "real_power"}]


def _is_undefined(part: Term, values: dict[Term, Array]) -> Array:
    if part.operation == "undefined":
        return np.ones(values[part].shape, bool)
    if part.operation == "real_power":
        base, exponent = (values[operand] for operand in part.operands)
        return np.asarray((base < 0) & (exponent % 1 != 0))
    faulty = (values[part.operands[-1]] < 0) & (part.operation != "/")
    for factor in _vanishing_factors(part.operands[-1]) if part.operation != "sqrt" else ():
        faulty = faulty | ((values[factor] == 0) & ("exp" not in Program([factor]).operations))
    return np.asarray(faulty)


def _zero_of(term: Term, system: System, places: Array, values: Array) -> Array | None:
    """A zero inside the ranges: between two signs, or else downhill from the least value."""
    if term.operation == "input" and not (values.min() < 0 < values.max()):
        return None
    sizes, program = np.nan_to_num(np.abs(values), nan=np.inf), Program([term])
    if (values > 0).any() and (values < 0).any():
        above, below = (places[np.argmin(np.where(s * values > 0, sizes, np.inf))] for s in (1, -1))
        for _ in range(_NEWTON_STEPS):
            middle = (above + below) / 2
            (value,) = floats_of(program, dict(zip(system.variables, middle, strict=True)))
            above, below = (middle, below) if value > 0 else (above, middle)
        return np.asarray(middle) if abs(value) < 1e-9 * (1 + sizes.min()) else None
    program, place = Program([term, *jacobian_of([term], system.variables)]), places[sizes.argmin()]
    low, high = np.array(system.ranges).T
    for _ in range(_NEWTON_STEPS):
        value, *slopes = floats_of(program, dict(zip(system.variables, place, strict=True)))
        with np.errstate(all="ignore"):
            step = value * np.array(slopes) / np.square(slopes).sum()
        if np.abs(step).max() < 1e-12 * (1 + np.abs(place).max()):
            return np.asarray(place.round(9))
        place = place - step
        if not ((low + _MARGIN < place) & (place < high - _MARGIN)).all():
            break
    return None
