"""Runs a circuit on floats and on NumPy's arrays. What is undefined comes out as NaN or inf."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from replicate.base.intervals import Array
from replicate.formula.circuit import Program, Term, Value

_LARGEST = 10**308


def nearest_float(value: Fraction) -> float:
    """The fraction as a float, or an infinity if it is too large for one."""
    return float(value) if abs(value) < _LARGEST else np.inf * (1 if value > 0 else -1)


class _Floats:
    def number(self, value: Fraction) -> Value:
        return np.float64(nearest_float(value))

    def special(self, name: str) -> Value:
        return np.float64(np.pi if name == "pi" else np.nan)

    def divide(self, top: Value, bottom: Value) -> Value:
        return np.divide(top, bottom)

    def power(self, base: Value, exponent: Value) -> Value:
        return np.power(base, exponent, dtype=float)

    real_power = power

    def function(self, name: str, value: Value) -> Value:
        return getattr(np, name)(value)

    def select(self, gap: Value, above: Value, otherwise: Value) -> Value:
        return np.where(gap > 0, above, np.where(gap <= 0, otherwise, np.nan))


def floats_of_parts(program: Program, inputs: Mapping[str, Value]) -> dict[Term, Array]:
    """The value of every part, each in the shape that the inputs have together."""
    shape = np.broadcast_shapes(*map(np.shape, inputs.values()))
    with np.errstate(all="ignore"):
        values = program.every_value(inputs, _Floats())
    return {part: np.broadcast_to(value, shape) for part, value in values.items()}


def floats_of(program: Program, inputs: Mapping[str, Value]) -> Array:
    """A row for each result, in the shape that the inputs have together."""
    shape = np.broadcast_shapes(*map(np.shape, inputs.values()))
    found = np.empty((len(program.terms), *shape))
    with np.errstate(all="ignore"):
        for k, value in enumerate(program(inputs, _Floats())):
            found[k] = value
    return found
