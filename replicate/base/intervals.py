"""Arrays of floats with bounds, which arithmetic carries along and rounds outwards."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from replicate.base.comparison import Truth, truth_of
from replicate.base.numbers import Approximate, Exact, WholeBounds

Array: TypeAlias = NDArray[Any]  # of floats or booleans
_Floats: TypeAlias = Any  # an Array, or one float, which NumPy treats alike
_Places: TypeAlias = Array | np.bool_ | bool
Operand: TypeAlias = "Interval | Fraction | int"
_ROUNDING, _UNDERFLOW = 2.0**-51, 2.0**-1070
_LARGEST_WHOLE = 2.0**53


@dataclass(frozen=True)
class Interval:
    """The best `value`, and bounds on the true one. All are NaN where it does not exist.

    The bounds are equal only for a whole number that is known exactly.
    """

    value: Array
    low: Array
    high: Array
    __array_ufunc__ = None

    @staticmethod
    def of(number: Operand) -> "Interval":
        """The interval around one exact number."""
        if isinstance(number, Interval):
            return number
        if not -(10**308) < number < 10**308:
            return _bounded(np.float64(math.inf if number > 0 else -math.inf), math.nan, math.nan)
        value = np.float64(number)
        return _bounded(value, value, value, sharp=number.denominator == 1)

    @staticmethod
    def of_cells(cells: Array | Sequence[float | None]) -> "Interval":
        """The intervals of numbers that are exact or Approximate, or None if they do not exist."""
        value = np.array(cells, dtype=float)
        low, high, sharp = value.copy(), value.copy(), np.array(value == value.round())
        if not isinstance(cells, np.ndarray) or cells.dtype == object:
            for place, cell in enumerate(np.asarray(cells, dtype=object).flat):
                if isinstance(cell, Approximate):
                    low.flat[place], high.flat[place] = cell.low, cell.high
                    sharp.flat[place] &= cell.low == cell.high or isinstance(cell, WholeBounds)
                elif isinstance(cell, Exact):
                    sharp.flat[place] = False
        return _bounded(value, low, high, sharp=sharp, missing=np.isnan(value))

    @property
    def missing(self) -> Array:
        """The places at which the value does not exist."""
        return np.asarray(np.isnan(self.value))

    @property
    def _is_sharp(self) -> Array:
        return np.asarray(self.low == self.high)

    @property
    def _has_whole_ends(self) -> Array:
        return np.asarray((self.low == np.floor(self.low)) & (self.high == np.floor(self.high)))

    @property
    def _is_zero(self) -> Array:
        return np.asarray((self.low == 0) & (self.high == 0))

    def mapped(self, change: Callable[[Array], Array]) -> "Interval":
        """A copy with the same change made to the value and to both bounds."""
        return Interval(change(self.value), change(self.low), change(self.high))

    def _at_corners(self, other: Operand, operation: np.ufunc, *, whole: bool) -> "Interval":
        """Apply an operation that is monotone in each operand, and may keep numbers `whole`."""
        that = Interval.of(other)
        with np.errstate(all="ignore"):
            ends = [operation(a, b) for a in (self.low, self.high) for b in (that.low, that.high)]
            value = operation(self.value, that.value)
        sharp = self._has_whole_ends & that._has_whole_ends if whole else False
        if operation in (np.multiply, np.divide):
            sharp = sharp | self._is_zero | that._is_zero
        low, high = reduce(np.minimum, ends), reduce(np.maximum, ends)
        return _bounded(value, low, high, sharp=sharp, missing=self.missing | that.missing)

    def __add__(self, other: Operand) -> "Interval":
        return self._at_corners(other, np.add, whole=True)

    def __mul__(self, other: Operand) -> "Interval":
        return self._at_corners(other, np.multiply, whole=True)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Interval":
        return Interval(-self.value, -self.high, -self.low)

    def __sub__(self, other: Operand) -> "Interval":
        return self + -other

    def __rsub__(self, other: Operand) -> "Interval":
        return -self + other

    def __truediv__(self, other: Operand) -> "Interval":
        that = Interval.of(other)
        quotient = self._at_corners(that, np.divide, whole=False)
        return quotient._unless((that.low <= 0) & (that.high >= 0), that._is_zero)

    def __rtruediv__(self, other: Operand) -> "Interval":
        return Interval.of(other) / self

    def __pow__(self, other: Operand) -> "Interval":
        that = Interval.of(other)
        whole = that._is_sharp
        even = whole & (np.where(whole, that.value, 1) % 2 == 0)
        base = selected(even, abs(self), self)
        power = base._at_corners(that, np.power, whole=False)
        doubtful = ((that.low < 0) & (base.low <= 0) & (base.high >= 0)) | (~whole & (base.low < 0))
        no_whole_exponent = np.ceil(that.low) > that.high
        missing = (base._is_zero & (that.high < 0)) | ((base.high < 0) & no_whole_exponent)
        return power._unless(doubtful, missing)

    def __abs__(self) -> "Interval":
        low = np.maximum(np.maximum(self.low, -self.high), 0)
        return Interval(abs(self.value), low, np.maximum(-self.low, self.high))

    def rising(self, name: str) -> "Interval":
        """The result of a rising function, whose name is 'exp', 'tanh', 'log' or 'sqrt'."""
        with np.errstate(all="ignore"):
            found = self.mapped(getattr(np, name))
        outside = {"log": self.high <= 0, "sqrt": self.high < 0}.get(name, False)
        return _bounded(found.value, found.low, found.high, missing=self.missing | outside)

    def _unless(self, unbounded: Array, missing: Array) -> "Interval":
        missing = missing | self.missing
        low, high = (np.where(unbounded, np.nan, end) for end in (self.low, self.high))
        return _bounded(self.value, low, high, sharp=low == high, missing=missing)

    def compared(self, sign: str, other: Operand) -> Truth:
        """Where 'self sign other' is true, and where it is false."""
        that = Interval.of(other)
        with np.errstate(all="ignore"):  # a difference of floats has the right sign
            least, greatest = self.low - that.high, self.high - that.low
        return truth_of(least, greatest, sign, missing=self.missing | that.missing)

    def cells(self) -> list[float | None]:
        """A flat list of the numbers with their bounds, and None for those that do not exist."""
        columns = (part.ravel().tolist() for part in (self.value, self.low, self.high))
        return [
            None if math.isnan(value) else Approximate(value, low, high)
            for value, low, high in zip(*columns, strict=True)
        ]


def _bounded(
    value: _Floats, low: _Floats, high: _Floats, sharp: _Places = False, missing: _Places = False
) -> Interval:
    """An interval rounded outwards, except where it is `sharp`. A NaN bound becomes infinite."""
    with np.errstate(all="ignore"):
        low, high = (
            np.where(
                sharp & (abs(end) < _LARGEST_WHOLE),
                end,
                end + side * (abs(end) * _ROUNDING + _UNDERFLOW),
            )
            for end, side in ((low, -1), (high, 1))
        )
    unknown = np.isnan(low) | np.isnan(high) | np.isnan(value)
    if np.any(unknown | missing):
        value = np.where(missing, np.nan, np.where(np.isnan(value), 0, value))
        low = np.where(missing, np.nan, np.where(unknown, -np.inf, low))
        high = np.where(missing, np.nan, np.where(unknown, np.inf, high))
    return Interval(value, low, high)


def selected(where: _Places, then: Interval, otherwise: Interval) -> Interval:
    """The interval that is `then` where the condition holds, and `otherwise` elsewhere."""
    return Interval(
        np.where(where, then.value, otherwise.value),
        np.where(where, then.low, otherwise.low),
        np.where(where, then.high, otherwise.high),
    )


def either(first: Interval, second: Interval) -> Interval:
    """The first value, with bounds wide enough to hold both intervals."""
    low, high = np.minimum(first.low, second.low), np.maximum(first.high, second.high)
    return _bounded(first.value, low, high, sharp=low == high)


MISSING = _bounded(np.float64(math.nan), math.nan, math.nan, missing=True)
