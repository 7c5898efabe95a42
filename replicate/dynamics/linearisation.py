"""Arrays in the log coordinates u = ln(x/y), v = ln(z/(1-z)): shares, velocity and Jacobian."""

import math
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from replicate.model.game import Rules, Shares, Value
from replicate.model.replicator import log_velocity

Array: TypeAlias = NDArray[Any]
Place: TypeAlias = tuple[float, float]  # (u, v)
Batch = TypeVar("Batch", bound=Rules)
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


def split(log_odds: Value) -> tuple[Array, Array]:
    """The two parts of 1 with these log odds, each to full relative precision."""
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(-log_odds)), 1 / (1 + np.exp(log_odds))


def to_shares(u: Value, v: Value) -> tuple[Array, Array, Array]:
    """(x, y, z) at (u, v)."""
    (f, g), (z, w) = split(u), split(v)
    return f * w, g * w, z


def to_chart(shares: Shares) -> tuple[float, float]:
    """(u, v) at an interior point."""
    x, y, z = shares
    return math.log(x) - math.log(y), math.log(z) - math.log(x + y)


def chart_velocity(rules: Rules, mu: Value, u: Value, v: Value) -> tuple[Array, Array]:
    """(u', v') at (u, v)."""
    return log_velocity(rules, mu, *split(u), *split(v))


def jacobian(rules: Rules, mu: Value, u: Value, v: Value) -> Jacobian:
    """The Jacobian by complex steps, which have no truncation error to trade against rounding."""
    uu, vu = chart_velocity(rules, mu, u + _IMAGINARY_STEP * 1j, v)
    uv, vv = chart_velocity(rules, mu, u, v + _IMAGINARY_STEP * 1j)
    return Jacobian(*(np.imag(entry) / _IMAGINARY_STEP for entry in (uu, uv, vu, vv)))


def select(rules: Batch, index: Value) -> Batch:
    """Some of the games in a batch whose parameters are arrays."""
    return cast("Batch", rules.mapped(lambda values: values[index]))


def as_batch(rules: Rules, mu: Value) -> tuple[Rules, Array]:
    """The parameters and mu as flat float arrays of one length."""
    shapes = [np.shape(mu)]

    def noted(values: Value) -> Value:
        shapes.append(np.shape(values))
        return values

    rules.mapped(noted)
    shape = np.broadcast_shapes(*shapes)

    def flat(values: Value) -> Array:
        return np.full(shape, values, dtype=float).ravel()

    return rules.mapped(flat), flat(mu)
