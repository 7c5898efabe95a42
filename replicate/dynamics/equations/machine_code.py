"""A system's equations as machine code, in coordinates that keep its closed edges out of reach.

A variable with one closed edge is integrated as the logarithm of its distance from it, and one with
two as the log odds of its place between them. Every function works on one array of cells.
"""

import operator
import threading
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any, NamedTuple

from llvmlite import ir

from replicate.dynamics.engines.field import Symbol, compiled_module
from replicate.dynamics.equations.code_writer import Interval, IntervalWriter, Writer
from replicate.formula.circuit import Program, Term, Value
from replicate.formula.circuit_calculus import derivatives, jacobian_of
from replicate.model.equations.ranges import Range
from replicate.model.equations.switches import held, side_of
from replicate.model.equations.system import System

WIDTH = 8  # cells for one vector
# Where each begins. The rates, the place and the divergence are the rates of a state's entries.
COORDINATES, RATES, PLACE, DIVERGENCE, JACOBIAN = 0, WIDTH, 2 * WIDTH, 3 * WIDTH, 3 * WIDTH + 1
BOX = JACOBIAN + WIDTH * WIDTH  # the lower corner of a box of coordinates, and then the upper
HOLDING = BOX + 2 * WIDTH  # 1 while each switch is held on its SIDE, and 0 while it follows its gap
PARAMETERS = HOLDING + 1
# After the parameters, each switch has a row of cells. At a point: its GAP, the size of the TERMS
# whose rounding blurs that, and its GRADIENT in the coordinates. Over the box: its LEAST and
# GREATEST gap, how much of that SPAN is linear, and how much may be a BEND. USES has a bit for
# each variable in it. events.py keeps the gap and its slope at a step's beginning there too.
SIDE, GAP, TERMS, LEAST, GREATEST, SPAN, BEND, USES, FIRST_GAP, FIRST_SLOPE, GRADIENT = range(11)
SWITCH = GRADIENT + WIDTH
ON_THE_EDGE = 1e300  # the coordinate of a variable that is on a closed edge
_COMPILING = threading.Lock()


class MachineCode(NamedTuple):
    """The addresses of five functions, which are valid for as long as their `owner` lives.

    `velocity` goes from the coordinates to their rates and the place, and `with_divergence` adds
    that. `linearised` goes from the place to the reduced rates and their Jacobian. `gaps` fills
    the rows of the `switches` at the coordinates, and `bounds` over the box.
    """

    velocity: int
    with_divergence: int
    linearised: int
    gaps: int
    bounds: int
    switches: int
    owner: Any


def _place(writer: Writer, u: Symbol, ends: Range, closed: tuple[bool, bool]) -> Value:
    if not any(closed):
        return u
    if not all(closed):
        distance = writer.function("exp", u if closed[0] else 0 - u)
        return ends.low + distance if closed[0] else ends.high - distance
    odds = writer.function("exp", 0 - writer.function("fabs", u))
    distance = ends.size * odds / (1 + odds)
    return writer.select(u, ends.high - distance, ends.low + distance)


def _stretch(writer: Writer, u: Symbol, ends: Range, closed: tuple[bool, bool]) -> Value:
    """The derivative of the variable by its coordinate."""
    if not any(closed):
        return 1
    if not all(closed):
        return writer.function("exp", u if closed[0] else 0 - u)
    odds = writer.function("exp", 0 - writer.function("fabs", u))
    return ends.size * odds / ((1 + odds) * (1 + odds))


class _Source:
    """Writes the functions of one system."""

    def __init__(self, system: System) -> None:
        self._system, self._names = system, system.variables
        terms, self.gaps = held([*system.reduced, *system.rates], system.variables)
        self._reduced, self._rates = terms[: system.size], terms[system.size :]
        self._gradients = [jacobian_of([gap], system.variables) for gap in self.gaps]
        self._has_roots = not system.field.operations.isdisjoint({"sqrt", "real_power"})

    def _row(self, switch: int) -> int:
        return PARAMETERS + len(self._system.parameters) + switch * SWITCH

    def _constants(self, writer: Writer) -> dict[str, Symbol]:
        """The parameters, and the side of each switch."""
        known = writer.load(PARAMETERS, self._system.parameters)
        (holding,) = writer.load(HOLDING, ["holding"]).values()
        for switch in range(len(self.gaps)):
            name = side_of(switch)
            known[name] = holding * writer.load(self._row(switch) + SIDE, [name])[name]
        return known

    def _parts(self, writer: Writer, first: int) -> list[tuple[Symbol, Range, tuple[bool, bool]]]:
        coordinates = writer.load(first, self._names).values()
        return list(zip(coordinates, self._system.ranges, self._system.closed, strict=True))

    def _places(self, writer: Writer, first: int) -> dict[str, Value]:
        """The variables. A root may be undefined beyond an edge, so there they stay on the edge."""
        places = {}
        for name, (u, ends, closed) in zip(self._names, self._parts(writer, first), strict=True):
            x = _place(writer, u, ends, closed)
            if self._has_roots and not any(closed):
                low, high = (writer.number(Fraction(0)) + end for end in ends)
                x = writer.select(low - x, low, writer.select(x - high, high, x))
            places[name] = x
        return places

    def velocity(self, writer: Writer, more: Sequence[Term] = ()) -> None:
        place, zero = self._places(writer, COORDINATES), writer.number(Fraction(0))
        values = Program([*self._reduced, *more])(place | self._constants(writer), writer)
        for k, (u, ends, closed) in enumerate(self._parts(writer, COORDINATES)):
            rate = values[k] * ends.size if all(closed) else values[k]
            if any(closed):
                rate = writer.select(writer.function("fabs", u) - ON_THE_EDGE / 2, zero, rate)
            writer.store(RATES + k, [rate])
        writer.store(PLACE, list(place.values()))
        writer.store(DIVERGENCE, [reduce(operator.add, values[len(place) :], zero)])

    def with_divergence(self, writer: Writer) -> None:
        pairs = zip(self._names, self._rates, strict=True)
        self.velocity(writer, [derivatives([rate], name)[0] for name, rate in pairs])

    def linearised(self, writer: Writer) -> None:
        inputs = writer.load(PLACE, self._names) | self._constants(writer)
        values = Program([*self._reduced, *jacobian_of(self._reduced, self._names)])(inputs, writer)
        writer.store(RATES, values[: len(self._names)])
        writer.store(JACOBIAN, values[len(self._names) :])

    def _of_switches(self) -> Program:
        return Program([*self.gaps, *(slope for row in self._gradients for slope in row)])

    def gaps_at_a_point(self, writer: Writer) -> None:
        place = self._places(writer, COORDINATES)
        values = self._of_switches().every_value(place | self._constants(writer), writer)
        stretches = [_stretch(writer, *own) for own in self._parts(writer, COORDINATES)]
        zero = writer.number(Fraction(0))
        for switch, (gap, gradient) in enumerate(zip(self.gaps, self._gradients, strict=True)):
            slopes = [values[slope] for slope in gradient]
            sizes = (
                writer.greatest(writer.function("fabs", slope * x), zero)
                for slope, x in zip(slopes, place.values(), strict=True)
            )
            writer.store(self._row(switch) + GAP, [values[gap], reduce(operator.add, sizes)])
            writer.store(self._row(switch) + GRADIENT, list(map(operator.mul, slopes, stretches)))

    def bounds_over_a_box(self, writer: Writer) -> None:
        lows, highs = (self._places(writer, first) for first in (BOX, BOX + WIDTH))
        box = {name: Interval(writer, lows[name], highs[name]) for name in self._names}
        points = {name: Interval(writer, v, v) for name, v in self._constants(writer).items()}
        values = self._of_switches().every_value(box | points, IntervalWriter(writer))
        for switch, (gap, gradient) in enumerate(zip(self.gaps, self._gradients, strict=True)):
            span = bend = zero = writer.number(Fraction(0))
            for name, term in zip(self._names, gradient, strict=True):
                slope, width = values[term], highs[name] - lows[name]
                span += writer.select(
                    width, width * writer.greatest(slope.low, 0 - slope.high, zero), zero
                )
                bend += writer.select(width, width * (slope.high - slope.low), zero)
            writer.store(self._row(switch) + LEAST, [values[gap].low, values[gap].high, span, bend])
            uses = sum(2**k for k, term in enumerate(gradient) if term.constant != 0)
            writer.store(self._row(switch) + USES, [writer.number(Fraction(uses))])


def machine_code(system: System) -> MachineCode:
    """The code of a system. Whoever calls it must keep it."""
    with _COMPILING:
        return _compiled(system)


@lru_cache(maxsize=128)
def _compiled(system: System) -> MachineCode:
    source = _Source(system)
    bodies: list[Callable[[Writer], None]] = [
        source.velocity,
        source.with_divergence,
        source.linearised,
    ]
    if source.gaps:
        bodies += source.gaps_at_a_point, source.bounds_over_a_box
    module = ir.Module()
    for write in bodies:
        write(writer := Writer(module, write.__name__))
        writer.builder.ret_void()
    owner = compiled_module(module)
    addresses = [owner.get_function_address(write.__name__) for write in bodies]
    velocity, with_divergence, linearised, gaps, bounds = (*addresses, 0, 0)[:5]
    return MachineCode(velocity, with_divergence, linearised, gaps, bounds, len(source.gaps), owner)
