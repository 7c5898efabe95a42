"""A set of equations and conditions, and what solving it can yield."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import partial
from typing import NamedTuple, TypeAlias

from flint import fmpq

from replicate.base.flint_types import as_fraction
from replicate.formula.circuit import Program, Term, substituted
from replicate.proof.kernel.circuits import balls_of
from replicate.proof.kernel.equilibria.intervals import Interval, intervals_of
from replicate.proof.kernel.equilibria.located import (
    Condition,
    Locator,
    satisfies,
)
from replicate.proof.kernel.jets import Value
from replicate.proof.kernel.reals import Bounds


class Doubt(Enum):
    """Why a solution could be missing."""

    UNBOUNDED = "a range has no end, and interval arithmetic cannot rule out its far part"
    UNRESOLVED = "neither algebra nor interval arithmetic could rule out others"
    ON_AN_EDGE = "others could not be ruled out on an edge"


class Solution(NamedTuple):
    """A point. Unless it `is_sure`, a condition could not be decided there."""

    locator: Locator
    is_sure: bool


class Continuum(NamedTuple):
    """Infinitely many solutions seem to share these values. None stands for one that varies."""

    values: tuple[fmpq | None, ...]
    sample: Locator
    is_on_an_edge: bool = False


Finding: TypeAlias = Solution | Continuum | Doubt


@dataclass(frozen=True)
class Case:
    """In each of the `equations` one term must vanish, and all the `conditions` must hold.

    `values` gives every variable of the problem in the `free` ones, which have these ranges. The
    conditions must say that each variable lies in its range, and only those are NOT_NEGATIVE.
    """

    equations: Sequence[Sequence[Term]]
    conditions: Sequence[Condition]
    values: Sequence[Term]
    free: Mapping[str, Bounds]

    @property
    def terms(self) -> list[Term]:
        """All of its terms."""
        alternatives = (term for equation in self.equations for term in equation)
        return [*alternatives, *(condition.term for condition in self.conditions), *self.values]

    def with_terms(self, terms: Sequence[Term]) -> "Case":
        """The case with other terms in the places of its own."""
        new = iter(terms)
        equations = [[next(new) for _ in equation] for equation in self.equations]
        conditions = [Condition(next(new), condition.signs) for condition in self.conditions]
        return Case(equations, conditions, list(new), self.free)

    def given(self, term: Term, signs: frozenset[int]) -> "Case":
        """The case with one more condition."""
        return replace(self, conditions=[*self.conditions, Condition(term, signs)])

    def without(self, place: int) -> "Case":
        """The case without one of its equations."""
        return replace(self, equations=[*self.equations[:place], *self.equations[place + 1 :]])

    def where(self, name: str, value: Term | fmpq) -> "Case":
        """The case with one variable replaced by a term in the others."""
        if isinstance(value, fmpq):
            value = self.values[0].circuit.number(as_fraction(value))
        new, *terms = substituted([value, *self.terms], {})  # a circuit of its own, to bound memory
        case = self.with_terms(substituted(terms, {name: new}, new.circuit))
        return replace(case, free={k: ends for k, ends in self.free.items() if k != name})

    def signs_of(self, term: Term) -> set[int]:
        """The signs that a term may have within the ranges of the free variables."""
        box = [Interval.of(ends) for ends in self.free.values()]
        return intervals_of(Program([term]), list(self.free), box)[0].signs

    def solution_at(self, locator: Locator) -> Iterator[Solution]:
        """The solution at these values of the free variables, unless a condition fails there."""
        names = list(self.free)
        if (holds := satisfies(locator, names, self.conditions)) is not False:
            yield Solution(partial(_mapped, Program(self.values), names, locator), bool(holds))


def _mapped(values: Program, names: Sequence[str], locator: Locator, degree: int) -> list[Value]:
    return balls_of(values, names, locator(degree))
