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


def velocity_and_jacobian(flow: Flow, u: Array, v: Array) -> tuple[Array, Array]:
    """A row of rates and a matrix for each place. One call costs little more than the rates."""
    steps = _IMAGINARY_STEP * 1j * np.eye(2)[:, :, None]
    rates = np.array(chart_velocity(flow, u + steps[0], v + steps[1]))
    return rates[:, 0].real.T, rates.imag.transpose(2, 0, 1) / _IMAGINARY_STEP


def jacobian(flow: Flow, u: Value, v: Value) -> Jacobian:
    """The Jacobian by complex steps, which have no truncation error to trade against rounding."""
    uu, vu = chart_velocity(flow, u + _IMAGINARY_STEP * 1j, v)
    uv, vv = chart_velocity(flow, u, v + _IMAGINARY_STEP * 1j)
    return Jacobian(*(np.imag(entry) / _IMAGINARY_STEP for entry in (uu, uv, vu, vv)))
