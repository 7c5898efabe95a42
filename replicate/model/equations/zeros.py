"""Some zeros of one term inside the ranges, in floats. Others may be missed."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import TypeAlias

import numpy as np

from replicate.base.intervals import Array
from replicate.base.numbers import as_written
from replicate.formula.circuit import Program, Term, substituted
from replicate.formula.circuit_calculus import derivatives
from replicate.model.in_floats import floats_of
from replicate.model.ranges import Range

Function: TypeAlias = Callable[[Array], Array]  # from rows of variables to a row for each result

ACCURACY = (
    1e-11  # of a zero, relative to its size: ten times the step at which Newton's method ends
)
_STEPS = 80  # halvings, which take any cell of the lattice down to rounding
_MOST_STARTS = 64
_MARGIN = 1e-7  # from an edge, on which a rate may well be undefined
_RESIDUAL = 1e-9  # a sign change that leaves more than this is a jump or a pole
_DECIMALS = (12, 9, 6, 4)  # rounding blurs a triple zero from the fifth decimal on


def zeros_of(term: Term, ranges: Mapping[str, Range], places: Array, values: Array) -> Array:
    """Rows of variables at which the term is 0, sought from its `values` at the `places`."""
    if term.operation == "input" and not values.min() < 0 < values.max():
        return places[:0]

    def function_of(*terms: Term) -> Function:
        program = Program(terms)
        return lambda rows: floats_of(program, dict(zip(ranges, rows.T, strict=True)))

    plain = function_of(term)
    with_slopes = function_of(term, *(derivatives([term], name)[0] for name in ranges))
    order = np.argsort(np.abs(values), kind="stable")[: np.isfinite(values).sum()]
    starts = order[:: len(order) // _MOST_STARTS + 1]
    low, high = np.array(list(ranges.values())).T
    with np.errstate(all="ignore"):
        crossed = _by_bisection(plain, places, values, starts)
        touched = _by_newton(with_slopes, places[starts], low, high)
        return _rounded(term, plain, np.vstack([crossed, touched]), ranges)


def _by_bisection(function: Function, places: Array, values: Array, starts: Array) -> Array:
    """The zeros between each start and the nearest place of the other sign."""
    is_opposite = np.sign(values[starts, None]) * np.sign(values) < 0
    if not (has_partner := is_opposite.any(axis=1)).any():
        return places[:0]
    distances = np.abs(places[starts, None] - places).sum(axis=2)
    partners = np.where(is_opposite, distances, np.inf).argmin(axis=1)
    near, far = places[starts[has_partner]], places[partners[has_partner]]
    signs = np.sign(values[starts[has_partner]])
    for _ in range(_STEPS):
        middle = (near + far) / 2
        (value,) = function(middle)
        is_like_near = (value * signs > 0)[:, None]
        near, far = np.where(is_like_near, middle, near), np.where(is_like_near, far, middle)
    return np.asarray(middle[np.abs(value) < _RESIDUAL * (1 + np.abs(values[starts[0]]))])


def _by_newton(function: Function, places: Array, low: Array, high: Array) -> Array:
    """The zeros that steps along the gradient reach. The term need not change its sign there."""
    found, scale = [places[:0]], np.minimum(high - low, 1)
    low, high = low + _MARGIN * scale, high - _MARGIN * scale
    for _ in range(_STEPS):
        if not len(places):
            break
        value, *rows = function(places)
        slopes = np.array(rows).T
        steps = value[:, None] * slopes / np.square(slopes).sum(axis=1, keepdims=True)
        overflows = ~np.isfinite(np.square(slopes).sum(axis=1))  # that would give a step of 0
        has_ended = (np.abs(steps) < ACCURACY / 10 * (scale + np.abs(places))).all(
            axis=1
        ) & ~overflows
        found.append(places[has_ended])
        places = (places - steps)[~has_ended & ~overflows]
        places = places[((low < places) & (places < high)).all(axis=1)]
    return np.vstack(found)


def _rounded(term: Term, function: Function, zeros: Array, ranges: Mapping[str, Range]) -> Array:
    """Each zero with as few decimals as leave it one, so that a condition x = 1.1 is met."""

    @cache
    def is_exact(*place: float) -> bool:
        values = dict(zip(ranges, map(as_written, place), strict=True))
        return substituted([term], values)[0].constant == 0

    low, high = np.array(list(ranges.values())).T
    for decimals in _DECIMALS if len(zeros) else ():
        short = zeros.round(decimals)
        is_inside = ((low < short) & (short < high)).all(axis=1)
        is_as_good = np.abs(function(short)[0]) <= np.abs(function(zeros)[0])
        is_as_good |= [is_exact(*place) for place in short.tolist()]
        zeros = np.where((is_inside & is_as_good)[:, None], short, zeros)
    return zeros
