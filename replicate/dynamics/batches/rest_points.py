"""Mixed equilibria in floats, as the solvers pass them to each other."""

import math
from typing import NamedTuple

from replicate.base.intervals import Array
from replicate.dynamics.outcomes import Fate
from replicate.model.flow import Shares


class RestPoint(NamedTuple):
    """An equilibrium, in both sets of coordinates.

    Orbits cross its line downwards where u lies to this `side` of it. If the flow has `vouched` for
    that, they do so nowhere else.
    """

    u: float
    v: float
    trace: float
    determinant: float
    shares: Shares
    side: float = 1
    vouched: bool = False

    @property
    def stable(self) -> bool:
        """Whether it attracts its neighbourhood."""
        return self.trace < 0 < self.determinant

    @property
    def fate(self) -> Fate:
        """That of an orbit which ends here. The slower it attracts, the less sure is its place."""
        slowest = abs(self.determinant) / (abs(self.trace) + abs(self.determinant) ** 0.5 + 1e-300)
        return Fate("equilibrium", self.shares, error=min(1e-12 + 1e-15 / (slowest + 1e-300), 0.01))

    @property
    def growth_per_lap(self) -> float | None:
        """The log of the factor by which a small spiral grows in one turn; None at a node."""
        square = self.determinant - self.trace**2 / 4
        return math.pi * self.trace / math.sqrt(square) if square > 0 else None


class RestPoints(NamedTuple):
    """One entry for each equilibrium, ordered by `owner`, its place in the batch, and then by v."""

    owner: Array
    u: Array
    v: Array
    trace: Array
    determinant: Array
