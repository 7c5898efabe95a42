"""The two games that Section 4 compares with the joker game."""

from dataclasses import dataclass

from replicate.model.game import COST, JokerRules
from replicate.model.series import Value


@dataclass(frozen=True)
class LonerRules:
    """Loners stay out and earn sigma; so does a participant who finds nobody to play with.

    The game is that of Hauert, De Monte, Hofbauer and Sigmund, Science 296:1129 (2002).
    """

    n: Value
    r: Value
    sigma: Value

    @property
    def parameters(self) -> tuple[Value, ...]:
        """(r, sigma)."""
        return self.r, self.sigma

    def with_parameters(self, *values: Value) -> "LonerRules":
        """The same group size with another (r, sigma)."""
        return LonerRules(self.n, *values)

    def payoffs(self, x: Value, y: Value, z: Value) -> tuple[Value, Value, Value]:
        """Those of harmless jokers, corrected for the groups with a sole participant."""
        cooperator, defector, _ = JokerRules(self.n, self.r, 0).payoffs(x, y, z)
        alone = z ** (self.n - 1)
        return (
            cooperator + alone * (self.sigma - (self.r - COST)),
            defector + alone * self.sigma,
            self.sigma,
        )


@dataclass(frozen=True)
class RockPaperScissors:
    """Pairs play; a win pays 1 and a loss costs e. As with jokers, y beats x beats z beats y."""

    e: Value
    n: int = 2

    @property
    def parameters(self) -> tuple[Value, ...]:
        """(e,)."""
        return (self.e,)

    def with_parameters(self, *values: Value) -> "RockPaperScissors":
        """The game with another loss."""
        return RockPaperScissors(*values)

    def payoffs(self, x: Value, y: Value, z: Value) -> tuple[Value, Value, Value]:
        """Wins less losses against a random opponent."""
        return z - self.e * y, x - self.e * z, y - self.e * x
