"""A flow's velocity and Jacobian in log coordinates, at one place or at arrays of them."""

from typing import NamedTuple

import numpy as np

from replicate.base.intervals import Array
from replicate.model.chart import split
from replicate.model.flow import Flow, Value

_IMAGINARY_STEP = 1e-30


class Jacobian(NamedTuple):
    """The matrix [[uu, uv], [vu, vv]]; uv is the derivative of u' with respect to v."""

    uu: Array
    uv: Array
    vu: Array
    vv: Array

    @property
    def trace(self) -> Array:
        """The divergence of the flow."""
        return np.asarray(self.uu + self.vv)

    @property
    def determinant(self) -> Array:
        """Negative at a saddle."""
        return np.asarray(self.uu * self.vv - self.uv * self.vu)


def chart_velocity(flow: Flow, u: Value, v: Value) -> tuple[Array, Array]:
    """(u', v') at (u, v)."""
    return flow.chart_rates(*split(u), *split(v))


def jacobian(flow: Flow, u: Value, v: Value) -> Jacobian:
    """The Jacobian by complex steps, which have no truncation error to trade against rounding."""
    uu, vu = chart_velocity(flow, u + _IMAGINARY_STEP * 1j, v)
    uv, vv = chart_velocity(flow, u, v + _IMAGINARY_STEP * 1j)
    return Jacobian(*(np.imag(entry) / _IMAGINARY_STEP for entry in (uu, uv, vu, vv)))
