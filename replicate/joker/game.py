"""The public goods game with jokers (Section 2), and its mean payoffs (Appendix B)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Self

from replicate.base.errors import InputError
from replicate.base.numbers import as_written
from replicate.base.values import checked_number, checked_whole
from replicate.joker.series import power_sums
from replicate.model.game import Names, Playable, Rules, ShortCuts, Value

if TYPE_CHECKING:
    from replicate.model.family import Family

Strategy = Literal["C", "D", "J"]
STRATEGIES: tuple[Strategy, Strategy, Strategy] = ("C", "D", "J")
LABELS = ("Cooperators", "Defectors", "Jokers")
COST = 1
MAX_GROUP = 500
MAX_DAMAGE = 1e6
_REGIONS = {
    "I": "I, where D invades C, J invades D, and C invades J",
    "II": "II, where cooperators cannot invade jokers",
}


@dataclass(frozen=True)
class JokerRules(Rules):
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

    def mapped(self, change: Callable[[Value], Value]) -> "JokerRules":
        """A batch may mix group sizes. Where only one is left, n is a plain number again."""
        sizes = self.n
        if getattr(sizes, "ndim", 0):
            sizes = change(sizes)
            if sizes.size and (sizes == sizes.flat[0]).all():
                sizes = int(sizes.flat[0])
        return JokerRules(sizes, change(self.r), change(self.d))

    @property
    def spread(self) -> Value:
        """No share is larger than n r, and no loss than n d."""
        return self.n * (abs(self.r) + abs(self.d))

    @property
    def short_cuts(self) -> ShortCuts:
        """Its equilibria, a bound on its cycles, and its flow without mutation."""
        from replicate.joker.short_cuts import JokerShortCuts

        return JokerShortCuts(self)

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
class Game(JokerRules, Playable):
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

    @property
    def family(self) -> "Family":
        """The built-in one."""
        from replicate.joker.family import JOKERS

        return JOKERS

    @property
    def strategies(self) -> Names:
        """C, D and J."""
        return STRATEGIES

    @property
    def labels(self) -> Names:
        """In words."""
        return LABELS

    @property
    def values(self) -> dict[str, float]:
        """n, r and d."""
        return {"n": self.n, "r": self.r, "d": self.d}

    def description(self) -> list[str]:
        """Its region."""
        no_region = "none, for jokers do no damage" if self.d == 0 else "the boundary of I and II"
        return [f"Region: {_REGIONS.get(self.region or '', no_region)}"]

    def sampled_payoffs(self, size: int) -> Callable[[Value, Value], Value]:
        """By a route that serves groups of hundreds."""
        from replicate.joker.sampling import sampled_payoffs

        return sampled_payoffs(self, size)

    def without_damage(self) -> Self:
        """The same game with harmless jokers."""
        return type(self)(self.n, self.r, 0)
