"""The equilibria from which a scan sets out, without the places where Newton's method only stalled.

It stalls where one term is huge, as exp(v) is far out on an unbounded range. The Jacobian is then
singular in floats, and the steps are small although the rates are not.
"""

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.equations.census import places_in_floats
from replicate.dynamics.equations.integrator import Integrator
from replicate.model.equations.in_floats import floats_of
from replicate.model.equations.ranges import spread_over

_CONVERGED = 1e-6  # a relative step or residual: ten times that at which Newton's method ends
_REGULAR = 1e-12  # a determinant, relative to its two products, that keeps about four digits
_LOW_QUANTILE = 0.1  # of a rate's sizes over the ranges. The median may itself be huge


def sampled_equilibria(integrator: Integrator) -> list[Array]:
    """Those of one or two variables that Newton's method finds. A continuum gives many."""
    places = places_in_floats(integrator)
    with np.errstate(all="ignore"):
        is_regular = [_is_a_regular_root(integrator, place) for place in places]
        if all(is_regular):
            return places
        negligible = _CONVERGED * _slow_rates(integrator)
    return [
        place
        for place, is_sure in zip(places, is_regular, strict=True)
        if is_sure or not (np.abs(integrator.rates(place)) > negligible).any()
    ]


def _is_a_regular_root(integrator: Integrator, place: Array) -> bool:
    """Whether the Jacobian can be inverted, and an undamped step of Newton's method is small."""
    matrix, rates = integrator.jacobian(place), integrator.rates(place)
    determinant = np.linalg.det(matrix)
    if not abs(determinant) > _REGULAR * abs(matrix.diagonal().prod()):
        return False
    sizes = np.abs(place) + [ends.size for ends in integrator.system.ranges]
    return bool((np.abs(np.linalg.solve(matrix, rates)) < _CONVERGED * sizes).all())


def _slow_rates(integrator: Integrator) -> Array:
    """For each rate, a size that it exceeds in most of the ranges."""
    model, system = integrator.model, integrator.system
    state = dict(zip(system.variables, spread_over(system.ranges).T, strict=True))
    sizes = np.abs(floats_of(system.field, {**model.values, **state}))
    usable = (row[np.isfinite(row) & (row > 0)] for row in sizes)
    return np.array([np.quantile(row, _LOW_QUANTILE) if len(row) else np.inf for row in usable])
