"""Joins the general machinery to what is built in."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from replicate.general.base.errors import InputError
from replicate.general.base.values import shown
from replicate.general.games.family import Family
from replicate.general.harness.config import at_key
from replicate.general.harness.study import find_study, shipped_root
from replicate.general.run.library import BuiltIn, Library
from replicate.joker.family import JOKERS

if TYPE_CHECKING:
    from replicate.general.figures.kind import Kind

BLANK_STUDY = Path(__file__).with_name("blank")


def _kinds() -> Mapping[str, "Kind[Any]"]:
    from replicate.joker.figures.kinds import KINDS

    return KINDS


def library_at(root: Path | None) -> Library:
    """Of the study at `root`, else of the nearest one, else of the shipped one."""
    configs = shipped_root() / "configs"
    built_in = BuiltIn({"joker": JOKERS}, configs / "games", _kinds, configs / "study.toml")
    return Library(find_study(root), built_in)


def find_game(name: object) -> Family:
    """From the path of a game file, or else from an id in the nearest study."""
    from replicate.general.games.file import read_game

    if not isinstance(name, str | os.PathLike):
        raise InputError(f"game = {shown(name)} is neither the path of a game file nor an id.")
    path = Path(name).expanduser()
    if path.is_file() or path.suffix or len(path.parts) != 1:
        return read_game(path)
    with at_key("game"):
        return library_at(None).game(path.name)
