"""The log coordinates u = ln(x/y) and v = ln(z/(1 - z)), which map the simplex onto the plane.

No orbit can leave the simplex in them, and a tiny share keeps all its digits.
"""

import math
from typing import TypeAlias

import numpy as np

from replicate.base.intervals import Array
from replicate.model.flow import Shares, Value

Place: TypeAlias = tuple[float, float]  # (u, v)


def split(log_odds: Value) -> tuple[Array, Array]:
    """The two parts of 1 with these log odds, each to full relative precision."""
    if np.iscomplexobj(log_odds):  # an overflow would give NaN, and not 0
        log_odds = np.clip(log_odds.real, -700, 700) + 1j * log_odds.imag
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


def log_shares(u: float, v: float) -> tuple[float, float, float]:
    """The logarithms of x, y and z at (u, v)."""
    in_u, in_v = math.log1p(math.exp(u)), math.log1p(math.exp(v))
    return u - in_u - in_v, -in_u - in_v, v - in_v
