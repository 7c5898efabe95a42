"""What a study can draw on: its own game files, and whatever is built in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from replicate.base.errors import InputError, did_you_mean
from replicate.gate.litter import is_litter
from replicate.gate.study import Study
from replicate.model.game import Family
from replicate.model.game_files.reading import read_game

if TYPE_CHECKING:  # choosing a game must not load matplotlib
    from replicate.figures.kind import Catalogue


@dataclass(frozen=True)
class BuiltIn:
    """What the entry points supply.

    Games and kinds of figure come from functions, so that a command loads only those that it uses.
    """

    games: Mapping[str, Callable[[], Family]]
    game_files: Path
    kinds: Callable[[], "Catalogue"]


@dataclass(frozen=True)
class Library:
    """The games of one study, with the built-in ones to fall back on."""

    study: Study
    built_in: BuiltIn

    def own_game_files(self) -> dict[str, Path]:
        """The study's own game files, by id."""
        return _game_files(self.study.game_configs)

    def game(self, name: str) -> Family:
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
