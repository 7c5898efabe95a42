"""The form of a model: its rates as a circuit on a domain, and the faces that no orbit leaves."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

from replicate.base.numbers import as_written
from replicate.formula.circuit import Circuit, Operand, Program, Term, parts_of, substituted
from replicate.formula.circuit_calculus import divided_at, divided_difference, jacobian_of
from replicate.model.domain import Domain, Face
from replicate.model.flow import Names
from replicate.model.identities import Modular, is_zero
from replicate.model.ranges import Range

ON_THE_EDGE = 1e300  # the coordinate of a variable that is on a closed edge


class Inflow(NamedTuple):
    """The rate of a share that others feed: itself times `growth`, plus `total`.

    That total is also each other share times its entry of `sources`, plus a `remainder`.
    """

    growth: Term
    total: Term
    sources: Mapping[int, Term]
    remainder: Term


@dataclass(frozen=True, eq=False)
class System:
    """The `rates` of a domain's variables, as terms in those and in the open `parameters`.

    An edge is `closed` if the rate holds the distance to it as a factor. `reduced` are the rates
    without these factors, so they are the rates of the logarithms of those distances.
    """

    domain: Domain
    parameters: Names
    rates: tuple[Term, ...]
    reduced: tuple[Term, ...]
    closed: tuple[tuple[bool, bool], ...]
    typed: tuple[Term, ...] = ()  # the rates before they were rewritten to keep their digits
    observed: tuple[Term, ...] = ()  # what is integrated along an orbit, if not the variables

    @staticmethod
    def of(domain: Domain, parameters: Names, rates: Sequence[Term]) -> "System":
        """The system, with its closed edges found. A share has only the edge at 0."""
        reduced, closed = [], []
        for k, (name, (low, high)) in enumerate(zip(domain.variables, domain.ranges, strict=True)):
            above_low = over_distance(rates[k], name, low)
            high = math.inf if k in domain.shares else high  # noqa: PLW2901
            below_high = over_distance(above_low or rates[k], name, high)
            reduced.append(-below_high if below_high else above_low or rates[k])
            closed.append((above_low is not None, below_high is not None))
        return System(domain, parameters, tuple(rates), tuple(reduced), tuple(closed))

    def at(self, values: Mapping[str, float | Fraction]) -> "System":
        """The system with exact values in the place of all its parameters."""
        exact, size = {name: as_written(values[name]) for name in self.parameters}, self.size
        terms = tuple(substituted((*self.rates, *self.reduced, *self.typed), exact))
        rates, reduced, typed = terms[:size], terms[size : 2 * size], terms[2 * size :]
        return System(self.domain, (), rates, reduced, self.closed, typed)

    @cached_property
    def backwards(self) -> "System":
        """The system with time reversed."""
        rates, reduced = (tuple(-term for term in own) for own in (self.rates, self.reduced))
        return replace(self, rates=rates, reduced=reduced, typed=())

    def restricted(self, held: Mapping[int, Fraction], eliminated: int | None) -> "System":
        """The system of the other variables, if some are `held` and one share is `eliminated`.

        It serves exact algebra, and is not integrated.
        """
        circuit, names = Circuit(), self.variables
        place: list[Operand] = [held.get(k, circuit.input(name)) for k, name in enumerate(names)]
        dropped = [*held]
        if eliminated is not None:
            place[eliminated] = self.domain.remainder(place, eliminated)
            dropped.append(eliminated)
        kept = [k for k in range(self.size) if k not in dropped]
        rates = substituted(
            [self.rates[k] for k in kept], dict(zip(names, place, strict=True)), circuit
        )
        closed, domain = tuple(self.closed[k] for k in kept), self.domain.without(dropped)
        return System(domain, self.parameters, tuple(rates), tuple(rates), closed)

    @cached_property
    def independent(self) -> "System":
        """The system without its dependent share."""
        if self.domain.dependent is None:
            return self
        return replace(self.restricted({}, self.domain.dependent), typed=self.typed)

    @property
    def variables(self) -> Names:
        """The names of the variables."""
        return self.domain.variables

    @property
    def ranges(self) -> tuple[Range, ...]:
        """The range of each variable."""
        return self.domain.ranges

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.rates)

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

    @property
    def is_polynomial(self) -> bool:
        """Whether every rate is a polynomial."""
        return self.field.is_polynomial

    @cached_property
    def logarithmic(self) -> tuple[tuple[bool, bool], ...]:
        """The edges whose distance is integrated as a logarithm: closed ones, and each share's."""
        shares = self.domain.shares
        return tuple((True, False) if k in shares else own for k, own in enumerate(self.closed))

    @cached_property
    def coordinate_ranges(self) -> list[Range]:
        """The range of each coordinate of integration."""
        found = []
        for k, (ends, (low, high)) in enumerate(zip(self.ranges, self.logarithmic, strict=True)):
            if (low and high) or k in self.domain.shares:
                found.append(Range(-math.inf, math.inf))
            elif low or high:
                reach = math.log(ends.high - ends.low)
                found.append(Range(-math.inf, reach) if low else Range(-reach, math.inf))
            else:
                found.append(ends)
        return found

    def coordinates_of(self, place: Sequence[float]) -> list[float]:
        """The coordinates of integration. A variable on a closed edge gets one that holds it."""
        found = []
        for x, (low, high), closed in zip(place, self.ranges, self.logarithmic, strict=True):
            if closed[0] and x <= low:
                found.append(-ON_THE_EDGE)
            elif closed[1] and x >= high:
                found.append(ON_THE_EDGE)
            elif any(closed):
                above, below = x - low if closed[0] else 1, high - x if closed[1] else 1
                found.append(math.log(above) - math.log(below))
            else:
                found.append(x)
        return found

    @cached_property
    def integrands(self) -> tuple[Term, ...]:
        """The variables, and on a triangle also x dz, whose integral is the area of a cycle."""
        place = tuple(map(self.rates[0].circuit.input, self.variables))
        return self.observed or (*place, *[place[0] * self.rates[-1]] * self.domain.is_triangle)

    @cached_property
    def inflows(self) -> dict[int, Inflow]:
        """The parts of the rate of each share whose edge is not closed, as with mutation."""
        return {k: self._inflow(k) for k in self.domain.shares if not self.closed[k][0]}

    def _inflow(self, share: int) -> Inflow:
        circuit = self.rates[share].circuit
        rest, zero, parts = self.rates[share], circuit.number(0), {}
        for k in share, *(k for k in self.domain.shares if k != share):
            at_zero, quotient = divided_at(rest, circuit.input(self.variables[k]), zero)
            if quotient is not None and _is_defined(at_zero, quotient):
                rest, parts[k] = at_zero, quotient
            if k == share:
                total = rest
        growth = parts.pop(share, zero)
        return Inflow(growth, total, {k: v for k, v in parts.items() if v.constant != 0}, rest)

    def staying_absent(self, absent: Collection[int]) -> frozenset[int]:
        """Those of some shares that stay at 0 if they all start there."""
        found, modular = frozenset(absent), Modular()
        while fed := [k for k in found if k in self.inflows]:
            inputs = {name: modular.random(name) for name in (*self.variables, *self.parameters)}
            inputs |= {self.variables[k]: modular.number(Fraction(0)) for k in found}
            if present := [k for k in self.domain.shares if k not in found]:
                place = [inputs[name] for name in self.variables]
                inputs[self.variables[present[0]]] = self.domain.remainder(
                    place, present[0]
                ) + modular.number(Fraction(0))
            totals = Program(self.inflows[k].total for k in fed)(inputs, modular)
            if not (arriving := {k for k, total in zip(fed, totals, strict=True) if total != 0}):
                break
            found -= arriving
        return found

    @cached_property
    def faces(self) -> list[Face]:
        """The inside, and each edge and corner that orbits stay on."""
        shares = self.domain.shares
        absences = (some for count in range(len(shares)) for some in combinations(shares, count))
        kept = [some for some in absences if len(self.staying_absent(some)) == len(some)] or [()]
        choices = [
            [None, *(end for end, is_closed in zip(ends, closed, strict=True) if is_closed)]
            for ends, closed in zip(self.ranges, self.closed, strict=True)
        ]
        return [
            face
            for absent in kept
            for face in product(
                *(
                    [0] if k in absent else [None] if k in shares else own
                    for k, own in enumerate(choices)
                )
            )
        ]

    @property
    def has_plain_inflows(self) -> bool:
        """Whether each is a sum of shares and a constant, with no negative weight.

        Then no equilibrium lies on an edge that is not one of the `faces`.
        """
        return all(
            all((term.constant or 0) > 0 for term in one.sources.values())
            and one.remainder.constant is not None
            and one.remainder.constant >= 0
            for one in self.inflows.values()
        )

    @property
    def has_repelling_boundary(self) -> bool:
        """Whether it is a simplex with no invariant face, as if every type mutates into others."""
        return self.domain.is_simplex and len(self.faces) == 1


def _is_defined(*terms: Term) -> bool:
    return all(part.operation != "undefined" for part in parts_of(terms))


def over_distance(rate: Term, name: str, end: float) -> Term | None:
    """The rate over (variable - end), if that divides it."""
    if not math.isfinite(end):
        return None
    quotient = divided_difference(rate, name, as_written(end))
    if quotient is None or not _is_defined(quotient):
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
