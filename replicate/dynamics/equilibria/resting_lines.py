"""Whole lines of equilibria, as points for drawing."""

from collections.abc import Iterator

import numpy as np
from contourpy import contour_generator

from replicate.base.balls import working_precision
from replicate.base.intervals import Array
from replicate.dynamics.equilibria.census import Census, ExactFlow
from replicate.model.flow import Flow

_POINTS = 121


def resting_lines(flow: Flow, found: Census) -> Iterator[tuple[Array, Array, Array]]:
    """For each line its x, its z, and whether it attracts there."""
    for x, z in () if found.is_all_at_rest else _places(flow, found):
        by_x, by_z = (flow.rates(a, 1 - a - b, b) for a, b in ((x + 1e-30j, z), (x, z + 1e-30j)))
        yield x, z, np.imag(by_x[0] + by_z[2]) < 0  # one eigenvalue is 0, so the other is the trace


def _places(flow: Flow, found: Census) -> Iterator[tuple[Array, Array]]:
    steps = np.linspace(0, 1, _POINTS)
    for first, second in found.resting_edges:
        shares = {first: steps, second: 1 - steps}
        yield shares.get(0, 0 * steps), shares.get(2, 0 * steps)
    if found.resting_curve:
        exact, inner = ExactFlow(flow), steps.clip(1e-6, 1 - 1e-6)
        with working_precision(exact.precision):
            curves = exact.system.curves
        f, z = np.meshgrid(inner, inner)
        for curve in curves:
            terms = (
                float(c) * (f * (1 - z)) ** int(i) * z ** int(k) for (i, k), c in curve.terms()
            )
            for line in contour_generator(f, z, sum(terms)).lines(0):
                part, height = np.asarray(line).T
                yield part * (1 - height), height
