"""A finite population: exact mean payoffs, and the chance that one step changes a player's type."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from replicate.base.intervals import Array
from replicate.model.flow import Value
from replicate.model.game import Playable
from replicate.populations.update_rules import fermi_chance

# (from, to) as places among the strategies
MOVES = tuple((a, b) for a in range(3) for b in range(3) if a != b)


@dataclass(frozen=True)
class Population:
    """`size` players who imitate by the Fermi rule at strength beta, and mutate with chance mu."""

    game: Playable
    size: int
    beta: float
    mu: float

    @cached_property
    def payoffs(self) -> Callable[[Value, Value], Array]:
        """The three mean payoffs, from the counts of the first and the third type."""
        return self.game.sampled_payoffs(self.size)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "payoffs"}

    def move_chances(self, firsts: Value, thirds: Value) -> Array:
        """For each of MOVES, the chance that one step turns a player of one type into the other."""
        counts = firsts, self.size - firsts - thirds, thirds
        payoffs = self.payoffs(firsts, thirds)
        pairs = (((counts[a], counts[b]), (payoffs[a], payoffs[b])) for a, b in MOVES)
        return np.array([fermi_chance(*pair, self.size, self.beta, self.mu) for pair in pairs])
