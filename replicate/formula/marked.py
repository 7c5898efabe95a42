"""Mathematics in prose. It stands between dollar signs, in the syntax of any other formula."""

import re
from collections.abc import Iterator

from replicate.base.errors import InputError
from replicate.formula.syntax import parse_expression, parse_statement
from replicate.formula.tree import Relation

_MARKED = re.compile(r"\$(?=\S)([^$]+)(?<=\S)\$(?!\d)")


def relations_in(text: str) -> tuple[Relation, ...] | None:
    """A statement, or a lone formula as a chain of one. None if it is neither."""
    if re.search(r"[\d.]e\+\d", text):  # only a model's names say whether 2e+1 is a number
        return None
    try:
        return parse_statement(text)
    except InputError:
        try:
            return (Relation((parse_expression(text),), ()),)
        except InputError:
            return None


def _formulas_in(prose: str) -> Iterator[tuple[re.Match[str], tuple[Relation, ...]]]:
    searched = 0
    while found := _MARKED.search(prose, searched):
        relations = relations_in(found[1])
        if relations:
            yield found, relations
        searched = found.end()
        if not relations and found[1][0].isdigit():  # a price: the second sign may open a formula
            searched -= 1


def pieces_of(prose: str) -> Iterator[str | tuple[Relation, ...]]:
    """Plain text and formulas in turn. Dollar signs around what is no formula are plain text."""
    done = 0
    for found, relations in _formulas_in(prose):
        yield from (prose[done : found.start()], relations)
        done = found.end()
    yield prose[done:]


def unmarked(prose: str) -> str:
    """The text without the dollar signs that mark formulas, for a terminal."""
    for found, _ in reversed(list(_formulas_in(prose))):
        prose = prose[: found.start()] + found[1] + prose[found.end() :]
    return prose


def is_within_dollars(prose: str, place: int) -> bool:
    """Whether the character at this place is marked as mathematics."""
    return any(found.start() < place < found.end() for found in _MARKED.finditer(prose))
