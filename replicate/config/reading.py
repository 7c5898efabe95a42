"""Reading a TOML config within limits, and naming the place of a fault."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import tomli

from replicate.base.errors import InputError, error_of, faults_of
from replicate.base.files import read_text, tool_damage
from replicate.base.numbers import typed_number
from replicate.formula.spelling import plain_spelling

MAX_CONFIG_BYTES = 100_000
MAX_NESTING = 12
_MOST_DIGITS = 600  # Python's limit on the digits that it prints can be set as low as 640
_TOO_LONG = 10**_MOST_DIGITS
TomlValue: TypeAlias = Any  # as it was typed, before validation
TomlTable: TypeAlias = dict[str, TomlValue]


def read_config(path: Path) -> tuple[str, TomlTable]:
    """The text of a config, and its content."""
    text = read_text(path, MAX_CONFIG_BYTES)
    if not text.strip():
        raise InputError(f"{path} is empty.")
    too_deep = InputError(f"{path} is nested more than {MAX_NESTING} deep.")
    too_long = InputError(f"{path} has a whole number of more than {_MOST_DIGITS:,} digits.")
    if re.search(rf"^[\s\[]*(?:[\w\"'-]+\s*\.\s*){{{MAX_NESTING + 1}}}", text, re.MULTILINE):
        raise too_deep  # the parser's time grows with the square of a dotted key's length
    try:
        content = tomli.loads(text, parse_float=typed_number)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        if not isinstance(error, tomli.TOMLDecodeError):  # Python reads no more than 4,300 digits
            raise too_long from None
        raise InputError(
            f"{path} is not valid TOML: {error}.{tool_damage(text) or _likely_cause(text, error)}"
        ) from None
    levels = list(_levels(content))
    if len(levels) > MAX_NESTING:
        raise too_deep
    if any(isinstance(v, int) and abs(v) >= _TOO_LONG for level in levels for v in level):
        raise too_long
    return text, content


def _likely_cause(text: str, error: ValueError) -> str:
    """A sentence on what may have broken the faulty line, or an empty text."""
    line = [*text.split("\n"), ""][getattr(error, "lineno", 0) - 1]
    if re.search("[\u201c\u201d\u2018\u2019]", line):
        return ' That line has curly quotes; TOML needs straight ones (").'
    if "\u00a0" in line:
        return " That line has a no-break space; TOML needs an ordinary one."
    if re.search(r"\\[A-Za-z]{2}", line):
        try:
            plain_spelling(line.partition("=")[2].strip(' []",\r') or line.strip(' ",\r'))
        except InputError as latex:
            return f" If that is a formula, {latex}"
    if line.startswith("```"):
        return " Remove the Markdown fence around it."
    return " Write decimals with a point." if re.search(r"=\s*\d+,\d", line) else ""


def _levels(value: object) -> Iterator[list[object]]:
    """The values at each depth of nesting."""
    level = [value]
    while containers := [item for item in level if isinstance(item, dict | list)]:
        level = [part for c in containers for part in (c.values() if isinstance(c, dict) else c)]
        yield level


@contextmanager
def at_key(key: object) -> Iterator[None]:
    """Name the place, a file or a key, in any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise error_of(f"{key}: {fault}" for fault in faults_of(error)) from None
