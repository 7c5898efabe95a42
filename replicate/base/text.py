"""Keeping a user's text harmless in terminals and files."""

import re
from collections.abc import Iterable

# Control characters, direction overrides, and what XML cannot hold.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: object) -> str:
    """The text with each such character spelt out by its code."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def advice_on_fonts(characters: Iterable[str]) -> str:
    """What to do when no installed font has these characters."""
    shown = " ".join(sorted(characters)[:8])
    return (
        f"No installed font has the characters {shown}, so figures show boxes in their place. "
        "Install one that does, such as Noto Sans CJK for Chinese or Japanese, and run this again."
    )
