"""Formulas as trees, read with a whitelist of characters, operators and node types."""

import ast
import re
import warnings
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from replicate.errors import InputError

MAX_LENGTH = 1000
MAX_DEPTH = 60
MAX_EXPONENT = 64
_FORBIDDEN = re.compile(r"[^A-Za-z0-9_ +\-*/^().,=<>]")
_NUMBER = re.compile(r"\d{1,15}(\.\d{1,15})?(e-?[012]?\d)?")
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}


@dataclass(frozen=True)
class Number:
    """A decimal, kept as it was written."""

    text: str

    @property
    def value(self) -> Fraction:
        """Its exact value."""
        return Fraction(self.text)


@dataclass(frozen=True)
class Name:
    """A variable, a derived quantity, or a formula defined in the config."""

    name: str


@dataclass(frozen=True)
class Apply:
    """An operator (+ - * / ^ neg) or a function. `settings` are arguments such as z = 1."""

    head: str
    arguments: tuple["Node", ...]
    settings: tuple[tuple[str, "Node"], ...] = ()


Node: TypeAlias = Number | Name | Apply


@dataclass(frozen=True)
class Relation:
    """A chain such as 0 < z < 1."""

    sides: tuple[Node, ...]
    operators: tuple[str, ...]
    texts: tuple[str, ...] = ()  # the sides as written

    def links(self) -> list[tuple[Node, str, Node]]:
        """Each neighbouring pair, with the operator between them."""
        return list(zip(self.sides, self.operators, self.sides[1:], strict=False))


def exponent_of(node: Node) -> tuple[bool, int]:
    """(whether n is in the exponent, the whole number added to it). Nothing else is allowed."""
    match node:
        case Number() if node.value.denominator == 1 and node.value <= MAX_EXPONENT:
            return False, int(node.value)
        case Apply("neg", (Number() as number,)):
            return False, -exponent_of(number)[1]
        case Name("n"):
            return True, 0
        case Apply("+" | "-" as sign, (Name("n"), Number() as number)):
            return True, exponent_of(number)[1] * (1 if sign == "+" else -1)
    raise InputError(
        f"an exponent must be a whole number up to {MAX_EXPONENT}, or n plus or minus one such"
    )


@lru_cache(maxsize=4096)
def parse_expression(text: str) -> Node:
    """The tree of a formula that has no relation in it."""
    source = _screened(text).replace("^", "**")
    try:
        with warnings.catch_warnings(action="error"):
            tree = ast.parse(source, mode="eval")
    except (SyntaxError, RecursionError, MemoryError):
        raise InputError(
            f"cannot read '{text.strip()[:80]}': check the brackets, and write products with *"
        ) from None
    return _convert(tree.body, source, 0)


def parse_statement(text: str) -> tuple[Relation, ...]:
    """One relation, or the two that 'iff' joins."""
    relations = tuple(_relation(part) for part in _screened(text).split(" iff "))
    kinds = {len(operator) if operator != "=" else 0 for r in relations for operator in r.operators}
    if len(relations) > 1 and (
        [len(relation.sides) for relation in relations] != [2, 2] or kinds not in ({1}, {2})
    ):
        raise InputError("'iff' joins two single inequalities, both strict or both not")
    return relations


def _screened(text: str) -> str:
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    flat = " ".join(text.split())
    if stray := _FORBIDDEN.search(flat):
        raise InputError(
            f"the character {stray[0]!r} at position {stray.start() + 1} is not allowed: "
            "use names, numbers, brackets and + - * / ^ = < > <= >="
        )
    return flat


def _relation(text: str) -> Relation:
    sides, operators, start = [], [], 0
    for found in re.finditer(r"<=|>=|[<>=]", text):
        before = text[: found.start()]
        if before.count("(") == before.count(")"):
            sides.append(text[start : found.start()].strip())
            operators.append(found[0])
            start = found.end()
    sides.append(text[start:].strip())
    if not operators:
        raise InputError(f"'{text[:80]}' states nothing: it needs one of = < > <= >=")
    return Relation(tuple(map(parse_expression, sides)), tuple(operators), tuple(sides))


def _convert(node: ast.expr, source: str, depth: int) -> Node:
    if depth > MAX_DEPTH:
        raise InputError(f"the formula is nested more than {MAX_DEPTH} deep")
    written = source[node.col_offset : node.end_col_offset]

    def below(*children: ast.expr) -> tuple[Node, ...]:
        return tuple(_convert(child, source, depth + 1) for child in children)

    match node:
        case ast.Constant() if _NUMBER.fullmatch(written):
            return Number(written)
        case ast.Name(name):
            return Name(name)
        case ast.UnaryOp(ast.USub(), operand):
            return Apply("neg", below(operand))
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            operands = below(left, right)
            if isinstance(operator, ast.Pow):
                exponent_of(operands[1])
            return Apply(_OPERATORS[type(operator)], operands)
        case ast.Call(ast.Name(name), arguments, keywords) if name != "neg":
            settings = tuple((key.arg or "", below(key.value)[0]) for key in keywords)
            return Apply(name, below(*arguments), settings)
    raise InputError(
        f"'{written[:60]}' is not allowed: use names, decimals of up to 15 digits, "
        "+ - * / ^ and the listed functions"
    )
