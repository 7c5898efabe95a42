"""The leading Floquet multiplier of a cycle of three variables or more."""

import math

import numpy as np
from scipy.linalg import expm

from replicate.base.intervals import Array
from replicate.dynamics.equations.integrator import Integrator
from replicate.dynamics.equations.steppers import TIME

RELATIVE_ERROR = 1e-3
_PIECES = 4000  # of a lap, unless the solver took more steps


def _state_of(integrator: Integrator, place: Array) -> Array:
    return np.array(integrator.coordinates_of(place.tolist()))


def _saltation(integrator: Integrator, place: Array, before: Array, after: Array) -> Array:
    """What a jump of the rates does to nearby orbits, which meet the switch at other times.

    See di Bernardo et al., Piecewise-smooth Dynamical Systems, 2008.
    """
    with integrator.holding(before):
        arriving = integrator.rates(place)
        gradient = integrator.gaps(_state_of(integrator, place))[1][(before != after).argmax()]
    with integrator.holding(after):
        jump = integrator.rates(place) - arriving
    (low, high), (above, below) = (
        np.array(integrator.system.ranges).T,
        np.array(integrator.system.closed).T,
    )
    with np.errstate(all="ignore"):  # from the coordinates to the variables
        normal = np.nan_to_num(
            gradient * np.where(above | below, above / (place - low) + below / (high - place), 1)
        )
        delays = np.nan_to_num(normal / (normal @ arriving), posinf=0, neginf=0)
    return np.asarray(np.eye(len(place)) + np.outer(jump, delays))


def leading_log_multiplier(integrator: Integrator, record: Array) -> float:
    """From the linear flow across the orbit, in pieces, so that a tiny one keeps its digits."""
    parts = 2 * max(1, _PIECES // len(record))
    marks = np.arange((len(record) - 1) * parts + 1) / parts
    times = np.interp(marks, range(len(record)), record[:, TIME])
    places = integrator.places_from(integrator.state_at(record[0]), times)
    sides = [integrator.gaps(_state_of(integrator, place))[0] > 0 for place in places[1::2]]
    means = np.empty((len(sides), integrator.size, integrator.size))
    for k, own in enumerate(sides):  # Simpson's mean of the Jacobian over each piece
        with integrator.holding(own):
            first, middle, last = map(integrator.jacobian, places[2 * k : 2 * k + 3])
        means[k] = (first + 4 * middle + last) / 6
    steps = expm(means * np.diff(times[::2])[:, None, None])
    product, total = np.eye(integrator.size), 0.0
    for step, place, before, after in zip(
        steps, places[2::2], sides, [*sides[1:], sides[0]], strict=True
    ):
        product = step @ product
        if (before != after).any():
            product = _saltation(integrator, place, before, after) @ product
        with integrator.holding(after):
            along = integrator.rates(place)
        along /= np.abs(along).max()
        product -= np.outer(along, along @ product) / (along @ along)
        size = np.abs(product).max()
        product, total = product / size, total + math.log(size)
    return total + math.log(np.abs(np.linalg.eigvals(product)).max())
