"""Whole lines of equilibria on a simplex, as points for drawing."""

from collections.abc import Iterator

import numpy as np
from contourpy import contour_generator

from replicate.base.intervals import Array
from replicate.dynamics.context import Context
from replicate.formula.circuit_polynomials import in_all_inputs
from replicate.proof.fields import field_of

_SHRINKS = 1e-7  # a negative real part, relative to the largest rate, that is no rounding


def resting_lines(context: Context, count: int) -> Iterator[tuple[Array, list[bool]]]:
    """For each edge at rest and each curve in a triangle: its points, and whether each attracts."""
    lines, size = list[Array](), context.model.domain.size
    for face in context.equilibria.continua:
        corners = np.eye(size)[[k for k, end in enumerate(face) if end is None]]
        if len(corners) == 2:
            lines.append(np.linspace(corners[0], corners[1], count))
        elif size == 3 and (curves := _curves(context, count)) is not None:
            lines += curves
        elif size == 3:
            return  # nothing moves
    for line in lines:
        rates = np.linalg.eigvals([context.integrator.jacobian(at) for at in line]).real
        # One eigenvalue, that along the line, is always 0.
        yield line, ((rates < -_SHRINKS * np.abs(rates).max()).sum(axis=1) == size - 2).tolist()


def _curves(context: Context, count: int) -> list[Array] | None:
    """Where a factor of both equations changes its sign, or None if those vanish everywhere."""
    vector_field = field_of(context.model.exact, inside=True)
    first, second = in_all_inputs(vector_field.faces[0].equations, vector_field.names)
    if (common := first.gcd(second)).is_zero():
        return None
    steps = np.linspace(0, 1, count).clip(1e-6, 1 - 1e-6)
    (f, z), found = np.meshgrid(steps, steps), []
    for curve, _ in common.factor()[1]:
        terms = (float(c) * (f * (1 - z)) ** int(i) * z ** int(k) for (i, k), c in curve.terms())
        for line in contour_generator(f, z, sum(terms)).lines(0):
            part, height = np.asarray(line).T
            found.append(np.column_stack([part * (1 - height), (1 - part) * (1 - height), height]))
    return found
