"""A system's equations as machine code, in coordinates that keep its closed edges out of reach.

A variable with one closed edge is integrated as the logarithm of its distance from it, and one with
two as the log odds of its place between them. Every function works on one array of cells.
"""

import math
import operator
import threading
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any, NamedTuple

from llvmlite import ir

from replicate.dynamics.engines.field import DOUBLE, Symbol, compiled_module
from replicate.formula.circuit import Program, Value, whole_power
from replicate.formula.circuit_calculus import derivatives
from replicate.model.equations.in_floats import nearest_float
from replicate.model.equations.ranges import Range
from replicate.model.equations.system import System, jacobian_of

WIDTH = 8  # cells for one vector
# Where each begins. The rates, the place and the divergence are the rates of a state's entries.
COORDINATES, RATES, PLACE, DIVERGENCE, JACOBIAN = 0, WIDTH, 2 * WIDTH, 3 * WIDTH, 3 * WIDTH + 1
PARAMETERS = JACOBIAN + WIDTH * WIDTH
ON_THE_EDGE = 1e300  # the coordinate of a variable that is on a closed edge
_COMPILING = threading.Lock()


class MachineCode(NamedTuple):
    """The addresses of three functions, which are valid for as long as their `owner` lives.

    `velocity` goes from the coordinates to their rates and the place, and `with_divergence` adds
    that. `linearised` goes from the place to the reduced rates and their Jacobian.
    """

    velocity: int
    with_divergence: int
    linearised: int
    owner: Any


class _Writer:
    """Writes one function. It is the arithmetic in which a circuit is run for that."""

    def __init__(self, module: Any, name: str) -> None:
        shape = ir.FunctionType(ir.VoidType(), [DOUBLE.as_pointer()])
        self._module, self._function = module, ir.Function(module, shape, name)
        self.builder = ir.IRBuilder(self._function.append_basic_block())

    def _cell(self, place: int) -> Any:
        return self.builder.gep(self._function.args[0], [ir.IntType(32)(place)])

    def load(self, first: int, names: Sequence[str]) -> dict[str, Symbol]:
        cells = (self._cell(first + k) for k in range(len(names)))
        return {k: self._symbol(self.builder.load(c)) for k, c in zip(names, cells, strict=True)}

    def store(self, first: int, values: Sequence[Symbol]) -> None:
        for k, value in enumerate(values):
            self.builder.store(value.value, self._cell(first + k))

    def _symbol(self, value: Any) -> Symbol:
        return Symbol(self.builder, value)

    def number(self, value: Fraction) -> Value:
        return self._symbol(nearest_float(value))

    def special(self, name: str) -> Value:
        return self._symbol(math.pi if name == "pi" else math.nan)

    def divide(self, top: Value, bottom: Value) -> Value:
        return top / bottom

    def power(self, base: Value, exponent: int) -> Value:
        return whole_power(base, exponent)

    def real_power(self, base: Value, exponent: Value) -> Value:
        return self.function("pow", base, exponent)

    def function(self, name: str, value: Value, *more: Value) -> Value:
        arguments = [one.value for one in (value, *more)]
        full = name if name == "tanh" else f"llvm.{name}.f64"
        shape = ir.FunctionType(DOUBLE, [DOUBLE] * len(arguments))
        callee = self._module.globals.get(full) or ir.Function(self._module, shape, full)
        return self._symbol(self.builder.call(callee, arguments))

    def select(self, gap: Value, above: Value, otherwise: Value) -> Value:
        is_above = self.builder.fcmp_ordered(">", gap.value, DOUBLE(0))
        return self._symbol(self.builder.select(is_above, above.value, otherwise.value))


def _place(writer: _Writer, u: Symbol, ends: Range, closed: tuple[bool, bool]) -> Value:
    if not any(closed):
        return u
    if not all(closed):
        distance = writer.function("exp", u if closed[0] else 0 - u)
        return ends.low + distance if closed[0] else ends.high - distance
    odds = writer.function("exp", 0 - writer.function("fabs", u))
    distance = ends.size * odds / (1 + odds)
    return writer.select(u, ends.high - distance, ends.low + distance)


def _write_velocity(writer: _Writer, system: System, *, with_divergence: bool) -> None:
    coordinates, zero = writer.load(COORDINATES, system.variables), writer.number(Fraction(0))
    parts = list(zip(coordinates.values(), system.ranges, system.closed, strict=True))
    place = {name: _place(writer, *own) for name, own in zip(coordinates, parts, strict=True)}
    terms = list(system.reduced)
    if with_divergence:
        terms += (derivatives([rate], k)[0] for k, rate in zip(place, system.rates, strict=True))
    values = Program(terms)(place | writer.load(PARAMETERS, system.parameters), writer)
    for k, (u, ends, closed) in enumerate(parts):
        rate = values[k] * ends.size if all(closed) else values[k]
        if any(closed):
            rate = writer.select(writer.function("fabs", u) - ON_THE_EDGE / 2, zero, rate)
        writer.store(RATES + k, [rate])
    writer.store(PLACE, list(place.values()))
    writer.store(DIVERGENCE, [reduce(operator.add, values[system.size :], zero)])


def _write_linearised(writer: _Writer, system: System) -> None:
    inputs = writer.load(PLACE, system.variables) | writer.load(PARAMETERS, system.parameters)
    slopes = jacobian_of(system.reduced, system.variables)
    values = Program([*system.reduced, *slopes])(inputs, writer)
    writer.store(RATES, values[: system.size])
    writer.store(JACOBIAN, values[system.size :])


def machine_code(system: System) -> MachineCode:
    """The code of a system. Whoever calls it must keep it."""
    with _COMPILING:
        return _compiled(system)


@lru_cache(maxsize=128)
def _compiled(system: System) -> MachineCode:
    bodies: dict[str, Callable[[_Writer], None]] = {
        "velocity": lambda writer: _write_velocity(writer, system, with_divergence=False),
        "with_divergence": lambda writer: _write_velocity(writer, system, with_divergence=True),
        "linearised": lambda writer: _write_linearised(writer, system),
    }
    module = ir.Module()
    for name, write in bodies.items():
        write(writer := _Writer(module, name))
        writer.builder.ret_void()
    owner = compiled_module(module)
    velocity, with_divergence, linearised = map(owner.get_function_address, bodies)
    return MachineCode(velocity, with_divergence, linearised, owner)
