"""The joker game at checked values, and the family of all such games."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from replicate.base.errors import InputError
from replicate.base.intervals import Array
from replicate.base.numbers import as_written
from replicate.base.values import checked_number, checked_whole
from replicate.joker.flow import JokerFlow
from replicate.joker.payoffs import LABELS, STRATEGIES, JokerPayoffs
from replicate.joker.sampling import sampled_payoffs
from replicate.model.flow import Flow, Names, Value
from replicate.model.game import Family, Playable
from replicate.model.payoffs import MeanPayoffs

MAX_GROUP = 500
MAX_DAMAGE = 1e6
_REGIONS = {
    "I": "I, where D invades C, J invades D, and C invades J",
    "II": "II, where cooperators cannot invade jokers",
}


@dataclass(frozen=True)
class Game(JokerPayoffs, Playable):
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
        exact = JokerPayoffs(self.n, as_written(self.r), as_written(self.d))
        lone_cooperator = exact.group_payoff("C", 1, self.n - 1)
        if self.d == 0 or lone_cooperator == 0:
            return None
        return "I" if lone_cooperator > 0 else "II"

    @property
    def family(self) -> Family:
        """The family of all joker games."""
        return JOKERS

    @property
    def strategies(self) -> Names:
        """C, D and J."""
        return STRATEGIES

    @property
    def labels(self) -> Names:
        """The strategies in words."""
        return LABELS

    @property
    def values(self) -> dict[str, float]:
        """n, r and d."""
        return {"n": self.n, "r": self.r, "d": self.d}

    def description(self) -> list[str]:
        """A line that names the region."""
        no_region = "none, for jokers do no damage" if self.d == 0 else "the boundary of I and II"
        return [f"Region: {_REGIONS.get(self.region or '', no_region)}"]

    def finite_payoffs(self, size: int) -> Callable[[Array], Array]:
        """The mean payoffs among so many players, by a route that serves groups of hundreds."""
        return sampled_payoffs(self, size)

    def without_damage(self) -> Self:
        """The same game with harmless jokers."""
        return type(self)(self.n, self.r, 0)


@dataclass(frozen=True)
class Jokers(Family):
    """The public goods game with jokers, with n, r and d open."""

    @property
    def parameters(self) -> tuple[str, ...]:
        """The paper's n, r and d. None has a default."""
        return "n", "r", "d"

    @property
    def plain_names(self) -> Names:
        """C, D and J."""
        return STRATEGIES

    @property
    def largest_group(self) -> int:
        """The limit is high, for the closed forms make any n cheap."""
        return MAX_GROUP

    def options_for(self, values: Mapping[str, float]) -> list[str]:
        """The flags --n, --r and --d, each with its value."""
        typed = {name: repr(float(values[name])).removesuffix(".0") for name in self.parameters}
        return [word for name, text in typed.items() for word in (f"--{name}", text)]

    def at(self, values: Mapping[str, Value]) -> Playable:
        """One game. Without a value for d, its jokers are harmless."""
        return Game(values["n"], values["r"], values.get("d", 0))

    def batch(self, values: Mapping[str, Value]) -> MeanPayoffs:
        """The closed forms with arrays for r and d."""
        return JokerPayoffs(values["n"], *(np.asarray(values[name], dtype=float) for name in "rd"))

    def flow_of(self, payoffs: MeanPayoffs, mu: Value) -> Flow:
        """The flow with the joker game's short cuts."""
        if isinstance(payoffs, JokerPayoffs):
            return JokerFlow(mu, payoffs)
        return super().flow_of(payoffs, mu)

    def mixes_group_sizes(self, values: Mapping[str, Value]) -> bool:  # noqa: ARG002
        """The closed forms take an array of group sizes."""
        return True


JOKERS = Jokers()
