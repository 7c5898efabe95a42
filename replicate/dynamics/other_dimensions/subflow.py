"""A flow on a part of the simplex that orbits never leave: a face, or a plane of symmetry."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import TypeAlias

import flint
import numpy as np

from replicate.base.flint_types import ExactFraction, MultiPolynomial
from replicate.base.intervals import Array
from replicate.model.flow import Flow, Value, reachable

Classes: TypeAlias = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Subflow:
    """Each variable is the total of one class of equal shares. The other shares are 0.

    `flow` is in FLINT's fractions.
    """

    flow: Flow
    classes: Classes

    @staticmethod
    def on_face(flow: Flow, present: Iterable[int]) -> "Subflow":
        """The face on which these shares are present."""
        return Subflow(flow, tuple((k,) for k in sorted(present)))

    @staticmethod
    def through(flow: Flow, start: Sequence[ExactFraction]) -> "Subflow":
        """The smallest part that holds the start. Rounding would push an orbit off a symmetry."""
        present = sorted(fed_from(flow, [k for k, share in enumerate(start) if share]))
        random, keys = Random(0), {k: (start[k],) for k in present}
        for _ in present:  # shares stay together only while their rates agree at a random point
            values = {key: flint.fmpq(random.randrange(10**6, 10**7)) for key in keys.values()}
            total = sum(values[key] for key in keys.values())
            shares = (values[keys[k]] / total if k in keys else 0 for k in range(flow.size))
            rates = flow.rates(*shares)
            keys = {k: (*key, rates[k]) for k, key in keys.items()}  # type: ignore[misc]
            if len(set(keys.values())) == len(values):
                break
        distinct = dict.fromkeys(keys.values())
        return Subflow(flow, tuple(tuple(k for k in present if keys[k] == key) for key in distinct))

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.classes)

    def spread(self, totals: Sequence[Value]) -> list[Value]:
        """All the shares of the flow, from the variables."""
        shares = [0 * totals[0]] * self.flow.size
        for members, total in zip(self.classes, totals, strict=True):
            for k in members:
                shares[k] = total / len(members)
        return shares

    def totals(self, shares: Sequence[Value]) -> list[Value]:
        """The variables, from all the shares or from their rates."""
        return [sum(shares[k] for k in members) for members in self.classes]

    def rates(self, *totals: Value) -> list[Value]:
        """The rate of each variable."""
        return self.totals(self.flow.rates(*self.spread(totals)))

    def growth_rates(self, *totals: Value) -> list[Value]:
        """The growth rate of each class, less that of the last."""
        growth = self.flow.growth_rates(*self.spread(totals))
        last = growth[self.classes[-1][0]] + 0 * totals[0]
        return [growth[members[0]] - last for members in self.classes]

    def equations(self, *totals: Value) -> list[Value]:
        """Polynomials whose common zeros are the equilibria at which every class is present."""
        return (self.rates if self.mutates else self.growth_rates)(*totals)[:-1]

    @cached_property
    def growth_polynomials(self) -> list[MultiPolynomial]:
        """The growth rates, in all the variables."""
        return self.growth_rates(*flint.fmpq_mpoly_ctx.get(("s", self.size)).gens())

    @cached_property
    def links(self) -> Array:
        """The rate of mutation from each class to each other."""
        weights, mu = self.flow.inflow_weights, float(self.flow.mu)
        return np.array(
            [
                [mu * sum(float(weights[a[0]][k]) for k in b) * (a != b) for b in self.classes]
                for a in self.classes
            ]
        )

    @property
    def mutates(self) -> bool:
        """Whether mutation changes the variables."""
        return bool(self.links.any())


def fed_from(flow: Flow, present: Iterable[int]) -> frozenset[int]:
    """These shares, and all that mutation makes of them."""
    return reachable(flow.inflow_weights, present) if flow.mu else frozenset(present)
