"""What the readers of games and of equations share: names, and entries that hold a formula."""

import re
from collections.abc import Collection, Mapping

from replicate.base.errors import InputError
from replicate.base.numbers import Exact, exact_text
from replicate.base.values import checked_number
from replicate.formula.functions import FUNCTION_NAMES
from replicate.formula.spelling import separate_names
from replicate.formula.syntax import MAX_DEPTH, parse_expression
from replicate.formula.tree import Name, Node, children

NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")
_LARGEST_NUMBER = 10**12
_MOST_PARTS = 5000  # of a formula, once the named formulas in it are written out


def text_of(entry: object, known: Collection[str]) -> str:
    """A number or a formula as text, in which a run of `known` letters is a product."""
    if isinstance(entry, bool) or not isinstance(entry, str | int | float):
        raise InputError("write a number, or a formula in quotes.")
    if isinstance(entry, str):
        return separate_names(entry, {*known, *FUNCTION_NAMES})
    number = checked_number("it", entry, -_LARGEST_NUMBER, _LARGEST_NUMBER)
    return exact_text(number) if isinstance(number, Exact) else repr(number)


def require_small(tree: Node, named: Mapping[str, str]) -> None:
    """Named formulas that each use the next twice would double the work again and again."""
    level, parts = [tree], 0
    for _ in range(4 * MAX_DEPTH):
        if not level:
            return
        if (parts := parts + len(level)) > _MOST_PARTS:
            break
        meanings = (named[n.name] for n in level if isinstance(n, Name) and n.name in named)
        level = [*map(parse_expression, meanings), *(c for node in level for c in children(node))]
    raise InputError("the formula is too large once its named formulas are written out")
