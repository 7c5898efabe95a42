"""The leading Floquet multiplier of a cycle of three variables or more."""

import math

import numpy as np
from scipy.linalg import expm

from replicate.base.intervals import Array
from replicate.dynamics.equations.integrator import Integrator
from replicate.dynamics.equations.steppers import TIME

RELATIVE_ERROR = 1e-3
_PIECES = 4000  # of a lap, unless the solver took more steps


def leading_log_multiplier(integrator: Integrator, record: Array) -> float:
    """From the linear flow across the orbit, in pieces, so that a tiny one keeps its digits."""
    parts = 2 * max(1, _PIECES // len(record))
    marks = np.arange((len(record) - 1) * parts + 1) / parts
    times = np.interp(marks, range(len(record)), record[:, TIME])
    places = integrator.places_from(integrator.state_at(record[0]), times)
    matrices = np.array([integrator.jacobian(place) for place in places])
    # Simpson's mean of the Jacobian over each piece.
    means = (matrices[:-2:2] + 4 * matrices[1::2] + matrices[2::2]) / 6
    steps = expm(means * np.diff(times[::2])[:, None, None])
    product, total = np.eye(integrator.size), 0.0
    for step, place in zip(steps, places[2::2], strict=True):
        along = integrator.rates(place)
        along /= np.abs(along).max()
        product = step @ product
        product -= np.outer(along, along @ product) / (along @ along)
        size = np.abs(product).max()
        product, total = product / size, total + math.log(size)
    return total + math.log(np.abs(np.linalg.eigvals(product)).max())
