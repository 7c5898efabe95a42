"""The two ways in which work is refused. The command line maps them to exit status 2 and 1."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A value, file or option is not acceptable. The message names it and what is allowed."""


class SeveralFaultsError(InputError):
    """Several things are not acceptable. Each of its arguments is the message of one."""

    def __str__(self) -> str:
        return "\n".join(self.args)


def faults_of(error: InputError) -> list[str]:
    """The message of each fault that an error reports."""
    return list(error.args) if isinstance(error, SeveralFaultsError) else [str(error)]


def error_of(faults: Iterable[str]) -> InputError:
    """One error that reports each of these faults once."""
    first, *others = dict.fromkeys(faults)
    return SeveralFaultsError(first, *others) if others else InputError(first)


class ComputationError(RuntimeError):
    """A computation could not reach an answer that deserves trust."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or nothing if none is near."""
    nearest = get_close_matches(word.lower(), by_lower := {k.lower(): k for k in known}, n=1)
    return f" Did you mean '{by_lower[nearest[0]]}'?" if nearest else ""
