"""A system's equations as machine code, in coordinates that keep its closed edges out of reach.

A variable with one closed edge is integrated as the logarithm of its distance from it, and one with
two as the log odds of its place between them. A share is integrated as its logarithm. Every
function works on one array of cells.
"""

import operator
import threading
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache, reduce

from llvmlite import ir

from replicate.dynamics.integration.code_writer import Interval, IntervalWriter, Writer
from replicate.dynamics.integration.llvm import CompiledModule, Symbol, compiled_module
from replicate.formula.circuit import Program, Term, Value
from replicate.formula.circuit_calculus import derivatives, jacobian_of
from replicate.model.ranges import Range
from replicate.model.switches import held, side_of
from replicate.model.system import ON_THE_EDGE, System

WIDTH = 9  # cells for one vector: eight variables, and the rest of their shares
# Where each begins. The rates, the place and the divergence are the rates of a state's entries.
COORDINATES, RATES, PLACE, DIVERGENCE, JACOBIAN = 0, WIDTH, 2 * WIDTH, 3 * WIDTH, 3 * WIDTH + 1
# A stepper passes its own arrays for these cells, which saves copying them at every stage.
_PASSED_APART = range(COORDINATES, RATES), range(RATES, JACOBIAN)
BOX = JACOBIAN + WIDTH * WIDTH  # the lower corner of a box of coordinates, and then the upper
HOLDING = BOX + 2 * WIDTH  # 1 while each switch is held on its SIDE, and 0 while it follows its gap
PARAMETERS = HOLDING + 1
# After the parameters, each switch has a row of cells. At a point: its GAP, the size of the TERMS
# whose rounding blurs that, and its GRADIENT in the coordinates. Over the box: its LEAST and
# GREATEST gap, how much of that SPAN is linear, and how much may be a BEND. USES has a bit for
# each variable in it. events.py keeps the gap and its slope at a step's beginning there too.
SIDE, GAP, TERMS, LEAST, GREATEST, SPAN, BEND, USES, FIRST_GAP, FIRST_SLOPE, GRADIENT = range(11)
SWITCH = GRADIENT + WIDTH
_COMPILING = threading.Lock()
_LARGEST_EXPONENT = Fraction(600)  # of a ratio of two shares, so that it stays finite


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
        self._shares, self._inflows = system.domain.shares, system.inflows
        # Shares that die out together can both underflow, so their ratio comes from the logarithms.
        parts = self._inflows.values() if len(system.faces) > 1 else ()
        fed = [term for one in parts for term in (one.growth, one.remainder, *one.sources.values())]
        self.observed = system.integrands
        originals = [*system.reduced, *system.rates, *self.observed, *fed]
        terms, self.gaps = (
            held(originals, system.variables) if system.is_piecewise else (originals, [])
        )
        self._held = dict(zip(originals, terms, strict=True))
        self._reduced, self._rates = terms[: system.size], terms[system.size : 2 * system.size]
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
        return list(zip(coordinates, self._system.ranges, self._system.logarithmic, strict=True))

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

    def _normalised(self, writer: Writer) -> dict[str, Value]:
        """The variables at the coordinates. The shares sum to 1, whatever their common error."""
        place = self._places(writer, COORDINATES)
        if names := [self._names[k] for k in self._shares]:
            scale = writer.number(Fraction(1)) / reduce(operator.add, map(place.get, names))
            place |= {name: place[name] * scale for name in names}
        return place

    def _rate_of_a_fed_share(
        self, writer: Writer, k: int, values: dict[Term, Value], logs: Sequence[Symbol], x: Symbol
    ) -> Value:
        growth, _, sources, remainder = self._inflows[k]
        if len(self._system.faces) == 1:
            return values[self._reduced[k]] / x
        rate, largest = values[self._held[growth]], writer.number(_LARGEST_EXPONENT)
        ratios = [(term, logs[other] - logs[k]) for other, term in sources.items()]
        for term, exponent in [*ratios, (remainder, 0 - logs[k])][
            : None if remainder.constant != 0 else -1
        ]:
            rate += values[self._held[term]] * writer.function(
                "exp", writer.least(exponent, largest)
            )
        return rate

    def velocity(self, writer: Writer, more: Sequence[Term] = ()) -> None:
        place, zero = self._normalised(writer), writer.number(Fraction(0))
        # The rates themselves are left out, because only the divergence needs them.
        unused = set(self._system.rates) - {*self._system.reduced, *self.observed}
        needed = [term for original, term in self._held.items() if original not in unused]
        values = Program([*needed, *more]).every_value(place | self._constants(writer), writer)
        parts = self._parts(writer, COORDINATES)
        for k, (u, ends, closed) in enumerate(parts):
            rate = values[self._reduced[k]]
            if k in self._inflows:
                logs, x = [part[0] for part in parts], place[self._names[k]]
                rate = self._rate_of_a_fed_share(writer, k, values, logs, x)
            if any(closed):
                rate = rate * ends.size if all(closed) else rate
                rate = writer.select(writer.function("fabs", u) - ON_THE_EDGE / 2, zero, rate)
            writer.store(RATES + k, [rate])
        writer.store(PLACE, [values[self._held[term]] for term in self.observed])
        writer.store(DIVERGENCE, [reduce(operator.add, (values[term] for term in more), zero)])

    def with_divergence(self, writer: Writer) -> None:
        """On a simplex, each share moves at the cost of the dependent one."""
        domain = self._system.domain
        terms = [derivatives([self._rates[k]], self._names[k])[0] for k in domain.independent]
        if domain.dependent is not None:
            others = [self._rates[k] for k in self._shares if k != domain.dependent]
            terms += (-term for term in derivatives(others, self._names[domain.dependent]))
        self.velocity(writer, terms)

    def linearised(self, writer: Writer) -> None:
        inputs = writer.load(PLACE, self._names) | self._constants(writer)
        values = Program([*self._reduced, *jacobian_of(self._reduced, self._names)])(inputs, writer)
        writer.store(RATES, values[: len(self._names)])
        writer.store(JACOBIAN, values[len(self._names) :])

    def _of_switches(self) -> Program:
        return Program([*self.gaps, *(slope for row in self._gradients for slope in row)])

    def gaps_at_a_point(self, writer: Writer) -> None:
        place = self._normalised(writer)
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


class MachineCode:
    """The addresses of a system's functions, each compiled when it is first needed.

    They are valid for as long as this object lives.
    """

    def __init__(self, system: System) -> None:
        """Nothing is compiled yet."""
        self._source, self._compiled = _Source(system), dict[str, CompiledModule]()
        self.switches, self.observed = len(self._source.gaps), len(self._source.observed)

    def _address(self, write: Callable[[Writer], None]) -> int:
        name = write.__name__
        with _COMPILING:  # or one thread could free the code that another runs
            if name not in self._compiled:
                write(writer := Writer(module := ir.Module(), name, _PASSED_APART))
                writer.builder.ret_void()
                self._compiled[name] = compiled_module(module)
            return self._compiled[name].get_function_address(name)

    @cached_property
    def velocity(self) -> int:
        """From the coordinates to their rates, and to the place or what else is observed."""
        return self._address(self._source.velocity)

    @cached_property
    def with_divergence(self) -> int:
        """The same, and the divergence."""
        return self._address(self._source.with_divergence)

    @cached_property
    def linearised(self) -> int:
        """From the place to the reduced rates and their Jacobian."""
        return self._address(self._source.linearised)

    @cached_property
    def gaps(self) -> int:
        """It fills the rows of the switches at the coordinates. Without a switch it is 0."""
        return self._address(self._source.gaps_at_a_point) if self.switches else 0

    @cached_property
    def bounds(self) -> int:
        """It fills the rows of the switches over the box. Without a switch it is 0."""
        return self._address(self._source.bounds_over_a_box) if self.switches else 0


@lru_cache(maxsize=128)
def machine_code(system: System) -> MachineCode:
    """The code of a system. Whoever calls it must keep it."""
    return MachineCode(system)
