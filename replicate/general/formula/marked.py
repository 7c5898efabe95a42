"""Mathematics in prose. It stands between dollar signs, in the syntax of any other formula."""

import re
from collections.abc import Iterator

from replicate.general.base.errors import InputError
from replicate.general.formula.syntax import parse_expression, parse_statement
from replicate.general.formula.tree import Relation

_MARKED = re.compile(r"\$(?=\S)([^$]+)(?<=\S)\$(?!\d)")


def relations_in(text: str) -> tuple[Relation, ...] | None:
    """A statement, or a lone formula as a chain of one. None if it is neither."""
    try:
        return parse_statement(text)
    except InputError:
        try:
            return (Relation((parse_expression(text),), ()),)
        except InputError:
            return None


def pieces_of(prose: str) -> Iterator[str | tuple[Relation, ...]]:
    """Plain text and formulas in turn. Dollar signs around what is no formula are plain text."""
    done = searched = 0
    while found := _MARKED.search(prose, searched):
        if relations := relations_in(found[1]):
            yield from (prose[done : found.start()], relations)
            done = searched = found.end()
        else:
            is_price = found[1][0].isdigit()  # then the second sign may open a formula
            searched = found.end() - 1 if is_price else found.end()
    yield prose[done:]


def is_within_dollars(prose: str, place: int) -> bool:
    """Whether the character at this place is marked as mathematics."""
    return any(found.start() < place < found.end() for found in _MARKED.finditer(prose))
