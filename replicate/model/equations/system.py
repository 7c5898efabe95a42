"""A system of equations as a circuit, and the edges of its ranges that no orbit crosses."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from replicate.base.numbers import as_written
from replicate.formula.circuit import Program, Term, parts_of, substituted
from replicate.formula.circuit_calculus import divided_difference, jacobian_of
from replicate.model.equations.identities import is_zero
from replicate.model.equations.ranges import Range
from replicate.model.flow import Names

Face = tuple[float | None, ...]  # the edge at which each variable is held, or None if it is free


@dataclass(frozen=True, eq=False)
class System:
    """The `rates` of the `variables`, as terms in those and in the open `parameters`.

    An edge is `closed` if the rate holds the distance to it as a factor. `reduced` are the rates
    without these factors, so they are the rates of the logarithms of those distances.
    """

    variables: Names
    ranges: tuple[Range, ...]
    parameters: Names
    rates: tuple[Term, ...]
    reduced: tuple[Term, ...]
    closed: tuple[tuple[bool, bool], ...]
    typed: tuple[Term, ...] = ()  # the rates before they were rewritten to keep their digits

    @staticmethod
    def of(ranges: Mapping[str, Range], parameters: Names, rates: Sequence[Term]) -> "System":
        """The system, with its closed edges found."""
        reduced, closed = [], []
        for (name, (low, high)), rate in zip(ranges.items(), rates, strict=True):
            above_low = _over_distance(rate, name, low)
            below_high = _over_distance(above_low or rate, name, high)
            reduced.append(-below_high if below_high else above_low or rate)
            closed.append((above_low is not None, below_high is not None))
        own = tuple(rates), tuple(reduced), tuple(closed)
        return System(tuple(ranges), tuple(ranges.values()), parameters, *own)

    def at(self, values: Mapping[str, float]) -> "System":
        """The system with exact values in the place of all its parameters."""
        exact = {name: as_written(values[name]) for name in self.parameters}
        terms, size = (
            tuple(substituted((*self.rates, *self.reduced, *self.typed), exact)),
            self.size,
        )
        rates, reduced, typed = terms[:size], terms[size : 2 * size], terms[2 * size :]
        return System(self.variables, self.ranges, (), rates, reduced, self.closed, typed)

    @cached_property
    def backwards(self) -> "System":
        """The system with time reversed."""
        rates, reduced = (tuple(-term for term in own) for own in (self.rates, self.reduced))
        return replace(self, rates=rates, reduced=reduced, typed=())

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.variables)

    @cached_property
    def field(self) -> Program:
        """The rates."""
        return Program(self.rates)

    @cached_property
    def jacobian(self) -> Program:
        """The derivatives of the rates, row by row."""
        return Program(jacobian_of(self.rates, self.variables))

    @property
    def is_piecewise(self) -> bool:
        """Whether a formula has branches, between which it may jump or have a kink."""
        return "select" in self.field.operations

    @cached_property
    def faces(self) -> list[Face]:
        """The inside, and each edge and corner that orbits stay on."""
        choices = (
            [None, *(end for end, is_closed in zip(ends, closed, strict=True) if is_closed)]
            for ends, closed in zip(self.ranges, self.closed, strict=True)
        )
        return list(product(*choices))


def _over_distance(rate: Term, name: str, end: float) -> Term | None:
    """The rate over (variable - end), if that divides it."""
    if not math.isfinite(end):
        return None
    quotient = divided_difference(rate, name, as_written(end))
    if quotient is None or any(part.operation == "undefined" for part in parts_of([quotient])):
        return None
    (on_the_edge,) = substituted([rate], {name: as_written(end)})
    return quotient if is_zero(on_the_edge) or _is_a_factor(rate, name, end) else None


def _is_a_factor(rate: Term, name: str, end: float) -> bool:
    """Whether a factor vanishes at the end. Another may be undefined there, as in x log(x)."""
    if rate.operation in {"+", "-"} and all(_is_a_factor(k, name, end) for k in rate.operands):
        return True
    if rate.operation not in {"*", "/"}:
        return substituted([rate], {name: as_written(end)})[0].constant == 0
    factors = rate.operands if rate.operation == "*" else rate.operands[:1]
    return any(_is_a_factor(factor, name, end) for factor in factors)
