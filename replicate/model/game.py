"""The public goods game with jokers (Section 2), and its mean payoffs (Appendix B)."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal, Protocol, Self

from replicate.errors import InputError
from replicate.model.series import Value, power_sums
from replicate.values import as_written, checked_number, checked_whole

Strategy = Literal["C", "D", "J"]
STRATEGIES: tuple[Strategy, ...] = ("C", "D", "J")
COST = 1
MAX_GROUP = 500
MAX_DAMAGE = 1e6


class Rules(Hashable, Protocol):
    """What the solvers need of a game between three strategies."""

    @property
    def n(self) -> Value:
        """The size of a group."""

    @property
    def parameters(self) -> tuple[Value, ...]:
        """The numbers that can change without changing the form of the equations."""

    def with_parameters(self, *values: Value) -> "Rules":
        """The same game with other parameters, which may be arrays or symbols."""

    def payoffs(self, x: Value, y: Value, z: Value) -> tuple[Value, Value, Value]:
        """The mean payoff of each strategy in an infinite population with these shares."""


@dataclass(frozen=True)
class JokerRules:
    """Groups of n. A cooperator pays 1 to add r to the good, and a joker takes d from it."""

    n: Value
    r: Value
    d: Value

    @property
    def parameters(self) -> tuple[Value, ...]:
        """(r, d)."""
        return self.r, self.d

    def with_parameters(self, *values: Value) -> "JokerRules":
        """The same group size with another (r, d)."""
        return JokerRules(self.n, *values)

    def group_payoff(self, strategy: Strategy, cooperators: Value, jokers: Value) -> Value:
        """A player's payoff in one group. The counts include the player."""
        if strategy == "J":
            return 0 * self.r
        share = (self.r * cooperators - self.d * jokers) / (self.n - jokers)
        return share - COST if strategy == "C" else share

    def payoffs(self, x: Value, y: Value, z: Value) -> tuple[Value, Value, Value]:  # noqa: ARG002
        """P_C, P_D and P_J: Appendix B as polynomials, for the printed form is 0/0 at z = 1."""
        plain, weighted = power_sums(z, self.n - 1)
        jokers_per_player = z * plain  # G(z) - 1, without cancellation at small z
        defector = self.r / self.n * (x * weighted) - self.d * jokers_per_player
        own_return = self.r / self.n * (1 + jokers_per_player)
        return defector + (own_return - COST), defector, 0


@dataclass(frozen=True)
class Game(JokerRules):
    """The game at checked values: a whole n from 2 to 500, 1 < r < n, and d >= 0."""

    n: int
    r: float
    d: float

    def __post_init__(self) -> None:
        """Refuse values outside the model, and store plain Python numbers."""
        n = checked_whole("n", self.n, 2, MAX_GROUP)
        r = checked_number("r", self.r, -math.inf, math.inf)
        if not 1 < r < n:
            raise InputError(f"r = {r:.15g} breaks the condition 1 < r < n (here n = {n}).")
        for name, value in ("n", n), ("r", r), ("d", checked_number("d", self.d, 0, MAX_DAMAGE)):
            object.__setattr__(self, name, value)

    @property
    def region(self) -> Literal["I", "II"] | None:
        """The region of Fig. 1 for an infinite population; None on the boundary and at d = 0."""
        exact = JokerRules(self.n, as_written(self.r), as_written(self.d))
        lone_cooperator = exact.group_payoff("C", 1, self.n - 1)
        if self.d == 0 or lone_cooperator == 0:
            return None
        return "I" if lone_cooperator > 0 else "II"

    def without_damage(self) -> Self:
        """The same game with harmless jokers."""
        return type(self)(self.n, self.r, 0)
