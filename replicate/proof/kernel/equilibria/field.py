"""A vector field on its domain, as the kernel takes it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from replicate.base.flint_types import as_fraction
from replicate.formula.circuit import Program, Term
from replicate.formula.circuit_calculus import jacobian_of
from replicate.proof.kernel.reals import Bounds


class FieldFace(NamedTuple):
    """The inside of an invariant face, where some variables are `held` at terms in the others.

    These `positive` edges are not reached there. The `equations` vanish where the rates do.
    Unless it `is_searched`, only guesses are confirmed there.
    """

    held: Mapping[str, Term]
    positive: Collection[Term]
    equations: Sequence[Term]
    is_searched: bool = True


@dataclass(frozen=True)
class Field:
    """The `rates` of variables that have these `ranges`, and at which no `limit` is negative.

    A field may give disjoint `faces`, which have equations of a lower degree. Then its equilibria
    are sought on those alone.
    """

    ranges: Mapping[str, Bounds]
    rates: Sequence[Term]
    limits: Sequence[Term] = ()
    faces: Sequence[FieldFace] = ()

    @property
    def names(self) -> list[str]:
        """The variables."""
        return list(self.ranges)

    @cached_property
    def edges(self) -> list[Term]:
        """Terms that are all positive inside the domain. On its boundary one is 0."""
        circuit, found = self.rates[0].circuit, list(self.limits)
        for name, (low, high) in self.ranges.items():
            found += [] if low is None else [circuit.input(name) - as_fraction(low)]
            found += [] if high is None else [as_fraction(high) - circuit.input(name)]
        return found

    @cached_property
    def jacobian(self) -> Program:
        """The derivatives of the rates, row by row."""
        return Program(jacobian_of(self.rates, self.names))
