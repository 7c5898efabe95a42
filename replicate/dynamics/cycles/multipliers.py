"""The leading Floquet multiplier of a cycle of three variables or more."""

import math

import numpy as np
from scipy.linalg import expm

from replicate.base.intervals import Array
from replicate.dynamics.integration.frames import Frame
from replicate.dynamics.integration.integrator import Integrator
from replicate.dynamics.integration.trajectory import Trajectory

RELATIVE_ERROR = 1e-6
_PIECES = 2000  # of a lap, unless the solver took more steps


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
        np.array(integrator.system.logarithmic).T,
    )
    with np.errstate(all="ignore"):  # from the coordinates to the variables
        normal = np.nan_to_num(
            gradient * np.where(above | below, above / (place - low) + below / (high - place), 1)
        )
        delays = np.nan_to_num(normal / (normal @ arriving), posinf=0, neginf=0)
    return np.asarray(np.eye(len(place)) + np.outer(jump, delays))


def leading_log_multiplier(lap: Trajectory) -> float:
    """From the linear flow across the orbit, in pieces, so that a tiny one keeps its digits.

    Each piece is taken by the Magnus expansion of order 4 (Blanes et al., Phys. Rep. 470, 2009).
    """
    integrator, steps = lap.integrator, lap.knots[::2]
    parts = 2 * max(4, _PIECES // len(steps))
    times = np.interp(np.arange((len(steps) - 1) * parts + 1) / parts, range(len(steps)), steps)
    places = lap.at(times).T
    frame = Frame.of(integrator.system.domain, range(integrator.size), places.min(axis=0))
    sides = [integrator.gaps(_state_of(integrator, place))[0] > 0 for place in places[1::2]]
    slopes = np.empty((3, len(sides), len(frame.axes), len(frame.axes)))
    for k, own in enumerate(sides):
        with integrator.holding(own):
            slopes[:, k] = [integrator.jacobian(at, frame) for at in places[2 * k : 2 * k + 3]]
    first, middle, last = slopes * np.diff(times[::2])[:, None, None]
    moves = expm((first + 4 * middle + last) / 6 + (last @ first - first @ last) / 12)
    product, total = np.eye(len(frame.axes)), 0.0
    for move, place, before, after in zip(
        moves, places[2::2], sides, [*sides[1:], sides[0]], strict=True
    ):
        product = move @ product
        if (before != after).any():
            product = frame.read(_saltation(integrator, place, before, after)[frame.axes]) @ product
        with integrator.holding(after):
            along = integrator.rates(place)[frame.axes]
        along /= np.abs(along).max()
        product -= np.outer(along, along @ product) / (along @ along)
        size = np.abs(product).max()
        product, total = product / size, total + math.log(size)
    return total + math.log(np.abs(np.linalg.eigvals(product)).max())
