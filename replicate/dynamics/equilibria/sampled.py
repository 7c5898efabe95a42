"""The equilibria from which a scan sets out, without the places where Newton's method only stalled.

It stalls where one term is huge, as exp(v) is far out on an unbounded range. The Jacobian is then
singular in floats, and the steps are small although the rates are not.
"""

from collections.abc import Sequence

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.equilibria.search import places_in_floats
from replicate.dynamics.integration.frames import Frame
from replicate.dynamics.integration.integrator import Integrator
from replicate.model.in_floats import floats_of

_FEW_SEEDS = 8  # on each face
_MOST_GUESSES = 24
_CONVERGED = 1e-6  # a relative step or residual: ten times that at which Newton's method ends
_REGULAR = 1e-12  # a determinant, relative to its two products, that keeps about four digits
_LOW_QUANTILE = 0.1  # of a rate's sizes over the ranges. The median may itself be huge


def sampled_equilibria(
    integrator: Integrator, guesses: Sequence[Array] = (), *, afresh: bool = True
) -> list[Array]:
    """Those that Newton's method finds from the guesses and from seeds, or `afresh` from many."""
    if len(guesses) > _MOST_GUESSES:  # points of a continuum would pile up from place to place
        with np.errstate(all="ignore"):
            guesses = [place for place in guesses if _is_a_regular_root(integrator, place)]
    places = places_in_floats(integrator, guesses, None if afresh else _FEW_SEEDS)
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
    frame = Frame.of(integrator.system.domain, range(integrator.size), place)
    matrix, rates = integrator.jacobian(place, frame), integrator.rates(place)[frame.axes]
    determinant = np.linalg.det(matrix)
    if not abs(determinant) > _REGULAR * abs(matrix.diagonal().prod()):
        return False
    sizes = np.abs(place) + [ends.size for ends in integrator.system.ranges]
    return bool((np.abs(np.linalg.solve(matrix, rates)) < _CONVERGED * sizes[frame.axes]).all())


def _slow_rates(integrator: Integrator) -> Array:
    """For each rate, a size that it exceeds in most of the ranges."""
    model, system = integrator.model, integrator.system
    state = dict(zip(system.variables, system.domain.spread().T, strict=True))
    sizes = np.abs(floats_of(system.field, {**model.values, **state}))
    usable = (row[np.isfinite(row) & (row > 0)] for row in sizes)
    return np.array([np.quantile(row, _LOW_QUANTILE) if len(row) else np.inf for row in usable])
