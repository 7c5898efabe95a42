"""The two ways in which work is refused. The command line maps them to exit status 2 and 1."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A value, file or option is not acceptable. The message names it and what is allowed."""


class ComputationError(RuntimeError):
    """A computation could not reach an answer that deserves trust."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or nothing if none is near."""
    nearest = get_close_matches(word.lower(), by_lower := {k.lower(): k for k in known}, n=1)
    return f" Did you mean '{by_lower[nearest[0]]}'?" if nearest else ""
