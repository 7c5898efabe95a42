"""The built-in game, with the two that Section 4 compares it with."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from replicate.base.values import checked_number
from replicate.gate.study import shipped_root
from replicate.joker.game import MAX_GROUP, STRATEGIES, Game, JokerRules
from replicate.model.family import Family
from replicate.model.game import Names, Playable, Rules, Value


@cache
def related(name: str) -> Family:
    """'loners' or 'rps', from the shipped game files."""
    from replicate.model.game_files.family import read_game

    game = read_game(shipped_root() / "configs" / "games" / f"{name}.toml")
    return replace(game, limit=MAX_GROUP)  # their payoffs are linear, so any n is cheap


def _related_to(values: Mapping[str, Any]) -> Family | None:
    """In a config without a `game` key, sigma means loners and e rock-paper-scissors."""
    return related("rps") if "e" in values else related("loners") if "sigma" in values else None


@dataclass(frozen=True)
class Jokers(Family):
    """The public goods game with jokers."""

    @property
    def parameters(self) -> tuple[str, ...]:
        """None has a default."""
        return "n", "r", "d"

    @property
    def plain_names(self) -> Names:
        """C, D and J."""
        return STRATEGIES

    @property
    def variants(self) -> tuple[tuple[str, ...], ...]:
        """Jokers, loners, and rock-paper-scissors."""
        return self.parameters, ("n", "r", "sigma"), ("e",)

    @property
    def largest_group(self) -> int:
        """Its closed forms make any n cheap."""
        return MAX_GROUP

    def options_for(self, values: Mapping[str, float]) -> list[str]:
        """It has flags of its own."""
        if other := _related_to(values):
            return other.options_for(values)
        return [
            word
            for name in self.parameters
            for word in (f"--{name}", repr(float(values[name])).removesuffix(".0"))
        ]

    def at(self, values: Mapping[str, Any]) -> Playable:
        """Each game has its own limits."""
        if "e" in values:
            checked_number("e", values["e"], 0, 100)
            return related("rps").at(values)
        game = Game(values["n"], values["r"], values.get("d", 0))
        if "sigma" in values:
            checked_number("sigma", values["sigma"], 0, game.r - 1)
            return related("loners").at(values)
        return game

    def batch(self, values: Mapping[str, Value]) -> Rules:
        """Unchecked."""
        import numpy as np

        if other := _related_to(values):
            return other.batch(values)
        return JokerRules(values["n"], *(np.asarray(values[name], dtype=float) for name in "rd"))

    def mixes_group_sizes(self, values: Mapping[str, Value]) -> bool:
        """The closed forms take an array of them."""
        return _related_to(values) is None


JOKERS = Jokers()
