"""What the joker game knows of its own flow, because P_C - P_D depends on z alone."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.batches.linearisation import jacobian
from replicate.dynamics.batches.rest_points import RestPoints
from replicate.dynamics.batches.short_cuts import FlowWithShortCuts
from replicate.dynamics.outcomes import Fate
from replicate.joker.no_mutation import fate_without_mutation
from replicate.joker.payoffs import JokerPayoffs
from replicate.joker.rest_points import rest_points
from replicate.model.flow import Shares
from replicate.model.replicator import ReplicatorFlow


@cache
def _cycle_free_ratio(n: int) -> float:
    v = np.linspace(-20, 20, 4001)
    u = np.zeros_like(v)
    from_damage = jacobian(ReplicatorFlow(0, JokerPayoffs(n, 1.5, 1.0)), u, v).trace
    from_mutation = jacobian(ReplicatorFlow(1.0, JokerPayoffs(n, 1.5, 0.0)), u, v).trace
    return 1.001 * float(np.max(from_damage / -from_mutation))  # the margin covers the grid's gaps


@dataclass(frozen=True)
class JokerFlow(ReplicatorFlow, FlowWithShortCuts):
    """The flow of one joker game, or of a batch."""

    game: JokerPayoffs

    def rest_points(self) -> RestPoints:
        """The equilibria, as the sign changes of one function of v."""
        return rest_points(self.game, self.mu)

    def cycle_free_rate(self) -> Array:
        """The divergence is d times a function of z, less mu times one that is least at u = 0."""
        sizes = np.asarray(self.game.n, dtype=int)
        ratios = [_cycle_free_ratio(n) for n in sizes.ravel().tolist()]
        return np.asarray(self.game.d * np.reshape(ratios, sizes.shape))

    def fate_without_mutation(self, start: Shares) -> Fate:
        """The fate of a start, from the structure of the flow."""
        game = JokerPayoffs(int(self.game.n), float(self.game.r), float(self.game.d))
        return fate_without_mutation(game, start)
