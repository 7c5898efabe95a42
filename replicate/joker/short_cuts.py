"""What the joker game knows of its own flow, because P_C - P_D depends on z alone."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from replicate.dynamics.cycles.return_map import Fate
from replicate.dynamics.equilibria.in_floats import RestPoints
from replicate.dynamics.linearisation import Array, jacobian
from replicate.joker.game import Game, JokerRules
from replicate.joker.rest_points import rest_points
from replicate.model.game import Shares


@cache
def _cycle_free_ratio(n: int) -> float:
    v = np.linspace(-20, 20, 4001)
    u = np.zeros_like(v)
    from_damage = jacobian(JokerRules(n, 1.5, 1.0), None, u, v).trace
    from_mutation = jacobian(JokerRules(n, 1.5, 0.0), 1.0, u, v).trace
    return 1.001 * float(np.max(from_damage / -from_mutation))  # the margin covers the grid's gaps


@dataclass(frozen=True)
class JokerShortCuts:
    """Of one game, or of a batch."""

    rules: JokerRules

    def rest_points(self, mu: Array) -> RestPoints:
        """They are the sign changes of one function of v."""
        return rest_points(self.rules, mu)

    def cycle_free_rate(self) -> Array:
        """The divergence is d times a function of z, less mu times one that is least at u = 0."""
        sizes = np.asarray(self.rules.n, dtype=int)
        ratios = [_cycle_free_ratio(n) for n in sizes.ravel().tolist()]
        return np.asarray(self.rules.d * np.reshape(ratios, sizes.shape))

    def fate_without_mutation(self, start: Shares) -> Fate:
        """From the flow's structure."""
        from replicate.joker.no_mutation import fate_without_mutation  # loads SciPy

        return fate_without_mutation(Game(self.rules.n, self.rules.r, self.rules.d), start)
