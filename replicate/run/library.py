"""What a study can draw on: its own game files, and whatever is built in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from replicate.base.errors import InputError, did_you_mean
from replicate.config.reading import at_key
from replicate.gate.litter import is_litter
from replicate.gate.paper import paper_of
from replicate.gate.study import Study
from replicate.model.game import Family
from replicate.model.game_files.reading import AnyFamily, read_game
from replicate.populations.update_rules import UpdateRule, update_rule

if TYPE_CHECKING:  # choosing a game must not load matplotlib
    from replicate.figures.kind import Catalogue


@dataclass(frozen=True)
class BuiltIn:
    """What the entry points supply.

    Games and kinds of figure come from functions, so that a command loads only those that it uses.
    """

    games: Mapping[str, Callable[[], Family]]
    game_files: Path
    kinds: Callable[[AnyFamily], "Catalogue"]


@dataclass(frozen=True)
class Library:
    """The games of one study, with the built-in ones to fall back on."""

    study: Study
    built_in: BuiltIn

    def own_game_files(self) -> dict[str, Path]:
        """The study's own game files, by id."""
        return _game_files(self.study.game_configs)

    @cached_property
    def rule(self) -> UpdateRule:
        """The update rule of the study's finite populations, unless they name another."""
        paper = paper_of(self.study)
        with at_key(self.study.paper_config):
            return update_rule(paper.update, paper.fitness)

    def game(self, name: str) -> AnyFamily:
        """The game with this id. The study's own file comes before a built-in game."""
        own = self.own_game_files()
        if name in self.built_in.games and name not in own:
            return self.built_in.games[name]()
        files = _game_files(self.built_in.game_files) | own
        if name not in files:
            known = [*files, *self.built_in.games]
            raise InputError(
                f"there is no game '{name[:60]}' in configs/games.{did_you_mean(name, known)}"
            )
        return read_game(files[name])


def _game_files(folder: Path) -> dict[str, Path]:
    paths = sorted(folder.iterdir()) if folder.is_dir() else []
    return {p.stem: p for p in paths if p.suffix.lower() == ".toml" and not is_litter(p)}
