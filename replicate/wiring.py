"""Joins the general machinery to what is built in."""

import os
from collections.abc import Set
from pathlib import Path
from typing import TYPE_CHECKING

from replicate.base.errors import InputError
from replicate.base.values import shown
from replicate.config.reading import at_key
from replicate.gate.layout import GAME_CONFIGS
from replicate.gate.study import IncompleteStudyError, find_study, shipped_root
from replicate.model.game import Family
from replicate.model.game_files.reading import AnyFamily, read_game
from replicate.run.library import BuiltIn, Library

if TYPE_CHECKING:
    from replicate.figures.kind import Catalogue

BLANK_STUDY = Path(__file__).with_name("blank")


def _kinds(family: AnyFamily) -> "Catalogue":
    from replicate.figures import catalogue as general
    from replicate.joker.figures import catalogue as joker

    return {**general.KINDS, **(joker.KINDS if family.has_mutation else {})}


def _jokers() -> Family:
    from replicate.joker.subject import JokersInClaims

    return JokersInClaims()


def library_at(root: Path | None) -> Library:
    """The library of the study at `root`, else of the nearest or the shipped one."""
    built_in = BuiltIn({"joker": _jokers}, shipped_root() / GAME_CONFIGS, _kinds)
    return Library(find_study(root), built_in)


def find_game(name: object) -> AnyFamily:
    """A family, from the path of a game file, or else from an id in the nearest study."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"game = {shown(name)} is neither the path of a game file nor an id.")
    path = Path(name).expanduser()
    if path.is_file() or path.suffix or len(path.parts) != 1:
        return read_game(path)
    with at_key("game"):
        return library_at(None).game(path.name)


def default_game(given: Set[str]) -> AnyFamily:
    """The game of the nearest study, unless the `given` parameters are the joker game's."""
    from replicate.joker.game import JOKERS

    flags = set(JOKERS.parameters)
    if given >= flags:
        return JOKERS
    from replicate.gate.paper import paper_of

    try:
        library = library_at(None)
    except IncompleteStudyError:
        return JOKERS
    if (name := paper_of(library.study).game) is None:
        return JOKERS
    with at_key("game"):
        own = library.game(name)
    return own if given & flags <= set(own.parameters) else JOKERS
