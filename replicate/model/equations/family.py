"""The models that a file of equations describes, and one of them at given parameters."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple, TypeAlias

from replicate.base.errors import InputError
from replicate.base.numbers import as_written, exact_text
from replicate.base.values import checked_number, checked_whole, values_in_order
from replicate.config.reading import at_key
from replicate.formula.circuit import Circuit, Term, parts_of, substituted
from replicate.formula.circuit_building import LARGEST_EXPONENT, Builder
from replicate.formula.circuit_rewriting import without_cancellation
from replicate.formula.syntax import parse_expression
from replicate.formula.tree import names_in, written_out
from replicate.model.domain import Domain
from replicate.model.equations.definedness import Cause, Gap, find_gap
from replicate.model.equations.shares import on_a_simplex, way_off_the_simplex
from replicate.model.flow import Names, Shares, Value
from replicate.model.flow_family import ModelFamily
from replicate.model.in_floats import nearest_float
from replicate.model.model import Model
from replicate.model.ranges import Range
from replicate.model.system import System

LARGEST_VALUE = 10**12
NO_PAYOFFS = "This model is given by equations. It has no payoffs, and so no finite population."
_CAUSES = {
    Cause.DIVISION: "it divides by zero",
    Cause.LOGARITHM: "it takes the logarithm of a number that is not positive",
    Cause.ROOT: "it takes the root of a negative number",
    Cause.POWER: "it takes a negative power of zero, or a fractional power of a negative number",
    Cause.PARAMETERS: "a part of it has no value at these parameters, as after a division by zero",
}
_SMALL_EXPONENTS = frozenset(range(1, LARGEST_EXPONENT + 1))
_WholeValues: TypeAlias = tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class EquationFile(ModelFamily):
    """`given` holds the default of each parameter, and `formulas` the rate of each variable."""

    path: Path
    title: str
    ranges: Mapping[str, Range]
    given: Mapping[str, float]
    whole_names: frozenset[str]
    definitions: Mapping[str, str]
    formulas: tuple[str, ...]
    shares: Names = ()  # the variables that sum to at most 1

    def __hash__(self) -> int:
        return hash(self.identity)

    @property
    def parameters(self) -> Names:
        """The names of the parameters, in the file's order."""
        return tuple(self.given)

    @property
    def defaults(self) -> Mapping[str, float]:
        """The file gives a default for every parameter."""
        return self.given

    @property
    def whole(self) -> frozenset[str]:
        """The parameters that the file lists as whole."""
        return self.whole_names

    @property
    def plain_names(self) -> Names:
        """The variables."""
        return tuple(self.ranges)

    @cached_property
    def domain(self) -> Domain:
        """Where its own variables live."""
        return Domain.box(self.ranges, self.shares)

    @cached_property
    def identity(self) -> str:
        """A digest of the formulas and ranges. The title and the defaults play no part."""
        named = {name: parse_expression(text) for name, text in self.definitions.items()}
        trees = [written_out(parse_expression(text), named) for text in self.formulas]
        parts = dict(self.ranges), trees, *([self.shares] if self.shares else [])
        return sha256(repr(parts).encode()).hexdigest()[:16]

    def model_at(self, values: Mapping[str, Value]) -> "Equations":
        """One model, from values that are known to be valid numbers."""
        own = {name: values.get(name, default) for name, default in self.given.items()}
        return Equations(self.system_for(own), own, family=self)

    def options_for(self, values: Mapping[str, float]) -> list[str]:
        """The model by its id, and each of its parameters."""
        given = (f"{name}={exact_text(values[name])}" for name in self.parameters if name in values)
        return ["--game", self.path.stem, *(word for one in given for word in ("--set", one))]

    def require_planar(self, what: str) -> None:
        """Raise InputError unless there are two variables."""
        if self.size != 2:
            raise InputError(
                f"{what} works only in the plane, with two variables. This model has {self.size}."
            )

    @property
    def usual_start(self) -> Shares:
        """The midpoint of [a, b], a + 1 for [a, inf), b - 1 for (-inf, b], and else 1.

        Shares are equal to each other and to their rest.
        """
        parts = (len(self.shares) + 1 if name in self.shares else 2 for name in self.ranges)
        return tuple(map(Range.inside, self.ranges.values(), (Fraction(1, k) for k in parts)))

    def checked_start(self, start: object) -> Shares:
        """A value for each variable, within its range."""
        names = self.plain_names
        parts = values_in_order(start, names, f"a value for each of {', '.join(names)}")
        with at_key(self.path):
            values = [
                checked_number(f"start {name}", part, -1e90, 1e90)
                for name, part in zip(names, parts, strict=True)
            ]
            for (name, ends), value in zip(self.ranges.items(), values, strict=True):
                if not ends.low <= value <= ends.high:
                    raise InputError(
                        f"variables.{name}: the start {name} = {value:g} is outside the range, "
                        f"which runs {ends}."
                    )
            if self.domain.remainder(values) < -1e-15:
                raise InputError(f"shares: the start's {' + '.join(self.shares)} is more than 1.")
        return tuple(values)

    def checked(self, values: Mapping[str, Value]) -> dict[str, float]:
        """Every parameter as a valid number. Keys that are no parameters are ignored."""
        return {
            name: (checked_whole if name in self.whole else checked_number)(
                name, values.get(name, default), -LARGEST_VALUE, LARGEST_VALUE
            )
            for name, default in self.given.items()
        }

    def require_valid(self, values: Mapping[str, Value]) -> None:
        """A rate that is undefined is named by `at`."""
        self.checked(values)

    def system_for(self, values: Mapping[str, float], varying: Sequence[str] = ()) -> System:
        """The equations with their whole parameters put in, and some that are not `varying`.

        A parameter at 0 can close an edge, as when nobody immigrates. An exponent that happens to
        be whole can make a division exact.
        """
        put_in = self._put_in(values, varying)
        exponents = (
            (name, int(values[name]))
            for name in _typed(self, put_in).exponents
            if name not in varying and as_written(values[name]) in _SMALL_EXPONENTS
        )
        return _system(self, put_in, tuple(exponents))

    def _put_in(self, values: Mapping[str, float], varying: Sequence[str] = ()) -> _WholeValues:
        names = (k for k in self.given if k in self.whole or not (values[k] or k in varying))
        return tuple((name, int(values[name])) for name in names)

    def term_of(self, text: str, known: Mapping[str, Term], circuit: Circuit) -> Term:
        """A formula that may use the file's named ones, as a term."""
        return Builder(circuit, known, self.definitions)(parse_expression(text))

    def gap_at(self, values: Mapping[str, Value]) -> Gap | None:
        """A point inside the ranges at which a rate, as it was typed, has no value."""
        own = self.checked(values)
        exact = {name: as_written(value) for name, value in own.items()}
        rates = _typed(self, self._put_in(own)).rates
        with at_key(self.path), at_key("equations"):
            return find_gap(self.domain, substituted(rates, exact))

    def at(self, values: Mapping[str, Value]) -> "Equations":
        """One model, or an InputError. Keys that are no parameters are ignored."""
        model = self.model_at(self.checked(values))
        if gap := self.gap_at(values):
            point = {**dict(zip(self.ranges, gap.place + 0.0, strict=True)), **model.values}
            where = ", ".join(f"{name} = {value:.7g}" for name, value in point.items())
            raise InputError(
                f"{self.path}: equations.{gap.variable}: the rate is undefined inside the ranges, "
                f"because {_CAUSES[gap.cause]} (at {where}). {self._advice_on(gap)}"
            )
        if self.shares and (way := way_off_the_simplex(model)):
            share, place = way
            point = {**dict(zip(self.ranges, place, strict=False)), **model.values}
            where = ", ".join(f"{name} = {value:.7g}" for name, value in point.items())
            total = f"{' + '.join(self.shares)} rises above 1"
            how = f"{self.plain_names[share]} falls below 0" if share < self.size else total
            raise InputError(
                f"{self.path}: shares: orbits leave the simplex, because {how} (at {where}). "
                "Check the rates, or give each variable a range under 'variables' instead."
            )
        return model

    def _advice_on(self, gap: Gap) -> str:
        text = self.formulas[self.plain_names.index(gap.variable)]
        named = {name: parse_expression(one) for name, one in self.definitions.items()}
        used = (self.definitions[k] for k in names_in(parse_expression(text), named) if k in named)
        first = "Choose other values" if gap.cause is Cause.PARAMETERS else "Narrow a range"
        if any(re.search(r"(?<![A-Za-z_])if\s*\(", one) for one in (text, *used)):
            return f"{first}, or change a condition: none of them excludes that point."
        return f"{first}, or give it a value there with 'if'."


class _Typed(NamedTuple):
    """The rates as they were typed, and the parameters that make up an exponent in them."""

    rates: tuple[Term, ...]
    exponents: Names


@lru_cache(maxsize=128)
def _typed(file: EquationFile, put_in: _WholeValues) -> _Typed:
    circuit, rates = Circuit(), []
    known = {name: circuit.input(name) for name in (*file.ranges, *file.given)}
    known |= {name: circuit.number(as_written(value)) for name, value in put_in}
    for name, text in zip(file.ranges, file.formulas, strict=True):
        with at_key(file.path), at_key(f"equations.{name}"):
            rates.append(file.term_of(text, known, circuit))
            if any(math.isinf(nearest_float(k.constant or Fraction(0))) for k in parts_of(rates)):
                raise InputError("a number in it is larger than the limit of 1e308.")
    exponents = set[str]()
    for power in (part for part in parts_of(rates) if part.operation == "real_power"):
        inputs = {k.detail for k in parts_of(power.operands[1:]) if k.operation == "input"}
        if inputs.isdisjoint(file.ranges):
            exponents |= inputs
    return _Typed(tuple(rates), tuple(sorted(exponents)))


@lru_cache(maxsize=128)
def _system(file: EquationFile, put_in: _WholeValues, exponents: _WholeValues) -> System:
    parameters = tuple(name for name in file.given if name not in dict(put_in + exponents))
    typed = _typed(file, put_in).rates
    with at_key(file.path), at_key("equations"):
        rates = without_cancellation(substituted(typed, dict(exponents)), file.plain_names)
        build = on_a_simplex if file.shares else System.of
        system = build(file.domain, parameters, substituted(rates, {}))
        return replace(system, typed=tuple(substituted(typed, dict(exponents))))


@dataclass(frozen=True, eq=False, repr=False)
class Equations(Model):
    """The model of a file of equations, at given values."""

    family: EquationFile = field(kw_only=True)

    def __repr__(self) -> str:
        values = "".join(f", {name}={exact_text(value)}" for name, value in self.values.items())
        return f"load_game({str(self.family.path)!r}{values})"

    def __reduce__(self) -> tuple[object, ...]:
        return self.family.model_at, (self.values,)

    @property
    def variables(self) -> Names:
        """The names of the variables, in the file's order."""
        return self.family.plain_names
