"""A flow on a simplex, as the kernel takes it."""

from collections.abc import Sequence
from math import comb

from flint import fmpq

from replicate.formula.circuit import Circuit
from replicate.model.flow import Flow, Value
from replicate.proof.kernel.equilibria.field import Field

# Of a payoff, for four strategies or more. Past it the kernel takes long, and seldom succeeds.
_MOST_MONOMIALS = 130


def shares_at(free: Sequence[Value]) -> list[Value]:
    """All the shares, from those but the second, which takes up the rest."""
    return [free[0], 1 - sum(free[1:], free[0]), *free[1:]]


def field_inside(flow: Flow) -> Field | None:
    """The field of a single flow where all shares are present, or None if it is too large."""
    if flow.size > 3 and comb(flow.degree + flow.size - 2, flow.size - 1) > _MOST_MONOMIALS:
        return None
    circuit, exact = Circuit(), flow.exact()
    names = [f"x{k}" for k in range(flow.size) if k != 1]
    shares = shares_at([circuit.input(name) for name in names])
    first, _, *others = map(circuit.number, exact.rates(*shares))
    equations = rates = [first, *others]
    if not exact.mu:  # then the shares rest where they all grow alike, which is of a lower degree
        first, second, *others = map(circuit.number, exact.growth_rates(*shares))
        equations = [growth - second for growth in (first, *others)]
    return Field(dict.fromkeys(names, (fmpq(0), fmpq(1))), rates, [shares[1]], equations)
