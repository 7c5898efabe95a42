"""A vector field on its domain, as the kernel takes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from replicate.base.flint_types import as_fraction
from replicate.formula.circuit import Program, Term
from replicate.formula.circuit_calculus import jacobian_of
from replicate.proof.kernel.reals import Bounds


@dataclass(frozen=True)
class Field:
    """The `rates` of variables that have these `ranges`, and at which no `limit` is negative.

    A field may give `equations` that vanish where the rates do inside the domain. Then only the
    inside is searched.
    """

    ranges: Mapping[str, Bounds]
    rates: Sequence[Term]
    limits: Sequence[Term] = ()
    equations: Sequence[Term] | None = None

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
