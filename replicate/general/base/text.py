"""Keeping a user's text harmless in terminals and files."""

import re

# Control characters, direction overrides, and what XML cannot hold.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: object) -> str:
    """The text with each such character spelt out by its code."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))
