"""A finite population: exact mean payoffs, and the chance that one step changes a player's type."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.model.flow import Value
from replicate.model.game import Playable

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
    def payoffs(self) -> Callable[[Value, Value], NDArray[Any]]:
        """The three mean payoffs, from the counts of the first and the third type."""
        return self.game.sampled_payoffs(self.size)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "payoffs"}

    def move_chances(self, firsts: Value, thirds: Value) -> NDArray[Any]:
        """For each of MOVES, the chance that one step turns a player of one type into the other."""
        counts = firsts, self.size - firsts - thirds, thirds
        payoffs = self.payoffs(firsts, thirds)
        chances = []
        for a, b in MOVES:
            with np.errstate(over="ignore"):
                adopts = 1 / (1 + np.exp(self.beta * (payoffs[a] - payoffs[b])))
            imitation = (1 - self.mu) * counts[b] / (self.size - 1) * adopts
            chances.append(counts[a] / self.size * (imitation + self.mu / 2))
        return np.array(chances)
