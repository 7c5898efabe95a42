"""A flow: shares that live on a simplex, and their rates of change."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np

from replicate.base.numbers import as_written

# A float or an array; or a number of FLINT, heyoka or LLVM, which have no types. It has + - and *.
Value: TypeAlias = Any
Shares: TypeAlias = tuple[float, ...]
Names: TypeAlias = tuple[str, ...]
CENTRE: Shares = (1 / 3, 1 / 3, 1 / 3)
LETTERS: Names = ("x", "y", "z")  # the names of a game's first shares


def value_named(name: str, names: Names, values: Shares) -> float:
    """The value of one variable, for an attribute of a result."""
    if name not in names[: len(values)]:
        raise AttributeError(f"The model has no variable {name}.")
    return values[names.index(name)]


def centre_of(size: int) -> Shares:
    """So many equal shares."""
    return (1 / size,) * size


@dataclass(frozen=True)
class Flow(ABC):
    """One flow, or a batch of them whose parameters are arrays.

    Each share grows in proportion to itself, so that the boundary is never left. To that, mutation
    at the rate `mu` adds a flow which is linear in the shares.
    """

    mu: Value

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of shares. With three, the flow is planar, and has rates in the chart."""

    @property
    def centre(self) -> Shares:
        """The point at which all shares are equal."""
        return centre_of(self.size)

    @property
    def feeds_every_share(self) -> bool:
        """Whether mutation leads from each type to each other, so that the boundary repels."""
        return self.mutates

    @abstractmethod
    def rates(self, *shares: Value) -> tuple[Value, ...]:
        """The rate of change of each share."""

    @abstractmethod
    def growth_rates(self, *shares: Value) -> tuple[Value, ...]:
        """Each share's rate of growth per head without mutation, but for a term common to all."""

    @property
    def inflow_weights(self) -> tuple[tuple[Value, ...], ...]:
        """The rate of mutation from each share to each other, in units of mu."""
        return tuple(tuple(int(a != b) for b in range(self.size)) for a in range(self.size))

    @abstractmethod
    def chart_rates(self, f: Value, g: Value, z: Value, w: Value) -> tuple[Value, Value]:
        """The rates of u = ln(f/g) and v = ln(z/w), the coordinates of `model/chart.py`.

        f = x/(x + y). The complements g = 1 - f and w = 1 - z are passed in, because subtraction
        would lose them near the boundary. Without mutation the shares may underflow to zero.
        """

    @abstractmethod
    def cleared_chart_rates(self, f: Value, g: Value, z: Value, w: Value) -> tuple[Value, Value]:
        """The chart rates times positive factors, which make polynomials of them."""

    @property
    @abstractmethod
    def degree(self) -> Value:
        """One more than the degree of the growth rates, which are polynomials in the shares."""

    @property
    @abstractmethod
    def speed_limit(self) -> Value:
        """A bound on the difference between any two growth rates."""

    @property
    @abstractmethod
    def parameters(self) -> tuple[Value, ...]:
        """The numbers besides mu that can change without changing the form of the equations."""

    @abstractmethod
    def with_parameters(self, *values: Value) -> Self:
        """The same form of equations with other parameters, which may be arrays or symbols."""

    @abstractmethod
    def rearranged(self, change: Callable[[Value], Value]) -> Self:
        """The batch with each of its arrays changed in the same way, as by picking some entries."""

    @abstractmethod
    def in_own_time(self) -> tuple[Self, Value]:
        """The flow slowed down until its rates are of order 1, and the factor by which it was."""

    @abstractmethod
    def slowed_by(self, factor: float) -> Self:
        """The flow with all its rates divided by this factor."""

    def exact(self) -> Self:
        """A single flow in fractions, with its parameters as the decimals that were typed."""
        return self.in_arithmetic(as_written)

    def in_arithmetic(self, convert: Callable[[Value], Value]) -> Self:
        """The flow with mu and every parameter converted, as to balls or to floats."""
        return self.with_parameters(*map(convert, self.parameters)).with_mu(convert(self.mu))

    def with_mu(self, mu: Value) -> Self:
        """The same flow at another rate of mutation."""
        return replace(self, mu=mu)

    @property
    def mutates(self) -> bool:
        """Whether there is any mutation. A symbol for mu counts as some."""
        if isinstance(self.mu, np.ndarray):
            return bool(self.mu.any())
        return not (isinstance(self.mu, int | float) and self.mu == 0)

    @property
    def pace(self) -> float:
        """The factor by which `in_own_time` slows a single flow down."""
        return float(self.in_own_time()[1])

    def select(self, index: Value) -> Self:
        """Some of the flows of a batch. A plain int picks a single one."""
        chosen = self.rearranged(lambda values: values[index])
        return chosen.with_mu(float(chosen.mu)) if isinstance(index, int) else chosen

    def as_batch(self, shape: tuple[int, ...] = ()) -> Self:
        """The flows with mu and the parameters as flat arrays, broadcast against this shape."""
        shapes = [shape]

        def noted(values: Value) -> Value:
            shapes.append(np.shape(values))
            return values

        self.rearranged(noted)
        common = np.broadcast_shapes(*shapes)
        return self.rearranged(lambda values: np.full(common, values, dtype=float).ravel())


def reachable(table: Sequence[Sequence[Value]], sources: Iterable[int]) -> frozenset[int]:
    """These types, and all that repeated mutation makes of them."""
    found = set(sources)
    for _ in table:
        found |= {b for a in found for b, rate in enumerate(table[a]) if rate}
    return frozenset(found)


def off_centre(size: int) -> Shares:
    """A start near the centre, with no two shares alike."""
    if size == 3:
        return 0.4, 0.35, 0.25
    parts = [3 * size - k for k in range(size)]
    return tuple(part / sum(parts) for part in parts)
