"""The joker game as the subject of claims, with the two games that Section 4 compares it with."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

from replicate.base.values import checked_number
from replicate.gate.study import shipped_root
from replicate.joker.game import JOKERS, MAX_GROUP, Jokers
from replicate.joker.measures import LANDMARKS, MEASURES
from replicate.joker.quantities import THEORY
from replicate.model.flow import Value
from replicate.model.game import Family, Playable
from replicate.model.game_files.family import GameFile
from replicate.model.game_files.reading import read_game
from replicate.model.payoffs import MeanPayoffs


@cache
def related(name: str) -> Family:
    """The family 'loners' or 'rps', from the shipped game files."""
    game = read_game(shipped_root() / "configs" / "games" / f"{name}.toml")
    assert isinstance(game, GameFile)
    return replace(game, limit=MAX_GROUP)  # their payoffs are linear, so any n is cheap


def _related_to(values: Mapping[str, Value]) -> Family | None:
    """In a config without a `game` key, sigma means loners and e rock-paper-scissors."""
    return related("rps") if "e" in values else related("loners") if "sigma" in values else None


@dataclass(frozen=True)
class JokersInClaims(Jokers):
    """It brings its own theory and measures, and a grid may turn it into a related game."""

    theory = THEORY
    own_measures = MEASURES
    own_landmarks = LANDMARKS

    @property
    def variants(self) -> tuple[tuple[str, ...], ...]:
        """The parameters of jokers, of loners, and of rock-paper-scissors."""
        return self.parameters, ("n", "r", "sigma"), ("e",)

    def options_for(self, values: Mapping[str, float]) -> list[str]:
        """The options of whichever game these values mean."""
        return (_related_to(values) or JOKERS).options_for(values)

    def at(self, values: Mapping[str, Value]) -> Playable:
        """Whichever game these values mean, within that game's own limits."""
        if "e" in values:
            checked_number("e", values["e"], 0, 100)
            return related("rps").at(values)
        game = JOKERS.at(values)
        if "sigma" in values:
            checked_number("sigma", values["sigma"], 0, game.values["r"] - 1)
            return related("loners").at(values)
        return game

    def batch(self, values: Mapping[str, Value]) -> MeanPayoffs:
        """A batch of whichever game these values mean."""
        return (_related_to(values) or JOKERS).batch(values)

    def mixes_group_sizes(self, values: Mapping[str, Value]) -> bool:
        """Only the joker game itself can."""
        return _related_to(values) is None
