"""The arithmetics in which a circuit is run to write machine code: numbers, and intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

from llvmlite import ir

from replicate.dynamics.integration.llvm import DOUBLE, Symbol
from replicate.formula.circuit import Value, whole_power
from replicate.model.in_floats import nearest_float


class Writer:
    """Writes one function. It is the arithmetic in which a circuit is run for that."""

    def __init__(self, module: Any, name: str, parts: Sequence[range]) -> None:
        """The function takes an array of cells, and one more for each of these `parts` of it."""
        shape = ir.FunctionType(ir.VoidType(), [DOUBLE.as_pointer()] * (1 + len(parts)))
        self._module, self._function, self._parts = module, ir.Function(module, shape, name), parts
        self.builder = ir.IRBuilder(self._function.append_basic_block())

    def _cell(self, place: int) -> Any:
        array, *others = self._function.args
        for other, part in zip(others, self._parts, strict=True):
            if place in part:
                return self.builder.gep(other, [ir.IntType(32)(part.index(place))])
        return self.builder.gep(array, [ir.IntType(32)(place)])

    def load(self, first: int, names: Sequence[str]) -> dict[str, Symbol]:
        """The cells from the first on, by these names."""
        cells = (self._cell(first + k) for k in range(len(names)))
        return {k: self._symbol(self.builder.load(c)) for k, c in zip(names, cells, strict=True)}

    def store(self, first: int, values: Sequence[Symbol]) -> None:
        """Put the values in the cells from the first on."""
        for k, value in enumerate(values):
            self.builder.store(value.value, self._cell(first + k))

    def _symbol(self, value: Any) -> Symbol:
        return Symbol(self.builder, value)

    def number(self, value: Fraction) -> Value:
        """A constant."""
        return self._symbol(nearest_float(value))

    def special(self, name: str) -> Value:
        """'pi', or 'undefined'."""
        return self._symbol(math.pi if name == "pi" else math.nan)

    def divide(self, top: Value, bottom: Value) -> Value:
        """The quotient."""
        return top / bottom

    def power(self, base: Value, exponent: int) -> Value:
        """A whole power."""
        return whole_power(base, exponent)

    def real_power(self, base: Value, exponent: Value) -> Value:
        """Any other power."""
        return self.function("pow", base, exponent)

    def function(self, name: str, value: Value, *more: Value) -> Value:
        """A function of LLVM or of the C library."""
        arguments = [one.value for one in (value, *more)]
        full = name if name == "tanh" else f"llvm.{name}.f64"
        shape = ir.FunctionType(DOUBLE, [DOUBLE] * len(arguments))
        callee = self._module.globals.get(full) or ir.Function(self._module, shape, full)
        return self._symbol(self.builder.call(callee, arguments))

    def select(self, gap: Value, above: Value, otherwise: Value) -> Value:
        """The second value where the first is above 0, and else the third."""
        is_above = self.builder.fcmp_ordered(">", gap.value, DOUBLE(0))
        return self._symbol(self.builder.select(is_above, above.value, otherwise.value))

    def least(self, *values: Value) -> Value:
        """The minimum of those that are not NaN."""
        return reduce(lambda a, b: self.function("minnum", a, b), values)

    def greatest(self, *values: Value) -> Value:
        """The maximum of those that are not NaN."""
        return reduce(lambda a, b: self.function("maxnum", a, b), values)


@dataclass(frozen=True)
class Interval:
    """Bounds of a value. They are rounded to nearest, so they are good to rounding and no proof."""

    writer: Writer
    low: Value
    high: Value

    @staticmethod
    def around(writer: Writer, *values: Value) -> "Interval":
        """The smallest that holds these values."""
        return Interval(writer, writer.least(*values), writer.greatest(*values))

    def __add__(self, other: "Interval") -> "Interval":
        return Interval(self.writer, self.low + other.low, self.high + other.high)

    def __sub__(self, other: "Interval") -> "Interval":
        return Interval(self.writer, self.low - other.high, self.high - other.low)

    def __mul__(self, other: "Interval") -> "Interval":
        corners = (a * b for a in (self.low, self.high) for b in (other.low, other.high))
        return Interval.around(self.writer, *corners)


class IntervalWriter:
    """Writes the natural interval extension of a circuit (Moore, Interval Analysis, 1966)."""

    def __init__(self, writer: Writer) -> None:
        """The code goes into the writer's function."""
        self._writer, self._zero = writer, writer.number(Fraction(0))

    def number(self, value: Fraction) -> Value:
        """A constant."""
        return Interval.around(self._writer, self._writer.number(value))

    def special(self, name: str) -> Value:
        """'pi', or 'undefined'."""
        return Interval.around(self._writer, self._writer.special(name))

    def divide(self, top: Value, bottom: Value) -> Value:
        """The quotient. It has no bounds if the divisor holds 0."""
        writer, one = self._writer, self._zero + 1
        clearance = writer.greatest(bottom.low, 0 - bottom.high)
        low = writer.select(clearance, one / bottom.high, self._zero - math.inf)
        high = writer.select(clearance, one / bottom.low, self._zero + math.inf)
        return top * Interval(writer, low, high)

    def power(self, base: Value, exponent: int) -> Value:
        """A whole power, which is extreme at an end or at the point nearest to 0."""
        nearest = self._writer.least(self._writer.greatest(base.low, self._zero), base.high)
        values = (whole_power(x, exponent) for x in (base.low, nearest, base.high))
        return Interval.around(self._writer, *values)

    def real_power(self, base: Value, exponent: Value) -> Value:
        """Any other power. A parameter as the exponent may be whole, and its base negative."""
        nearest = self._writer.least(self._writer.greatest(base.low, self._zero), base.high)
        values = (
            self._writer.real_power(x, k)
            for x in (base.low, nearest, base.high)
            for k in (exponent.low, exponent.high)
        )
        return Interval.around(self._writer, *values)

    def function(self, name: str, value: Value) -> Value:
        """exp, log, sqrt or tanh, which all rise."""
        low = self._writer.greatest(value.low, self._zero) if name in {"log", "sqrt"} else value.low
        return Interval(self._writer, *(self._writer.function(name, x) for x in (low, value.high)))

    def select(self, gap: Value, above: Value, otherwise: Value) -> Value:
        """The branch of a switch that is held, so that its gap is a single number."""
        low = self._writer.select(gap.low, above.low, otherwise.low)
        return Interval(self._writer, low, self._writer.select(gap.low, above.high, otherwise.high))
