"""Formulas and statements as trees."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

ARITHMETIC = ("+", "-", "*", "/", "^", "neg")
SIGNS = ("=", "!=", "<", "<=", ">", ">=")
CONNECTIVES = ("and", "or", "not")


@dataclass(frozen=True)
class Number:
    """A decimal, kept as it was written, except that 1e+06 is 1e6.

    `with_a_plus` is then the typed text, which has a second reading if a name is e.
    """

    text: str
    with_a_plus: str = field(default="", compare=False, repr=False)

    @cached_property
    def value(self) -> Fraction:
        """The exact value of the decimal."""
        return Fraction(self.text)


@dataclass(frozen=True)
class Name:
    """A variable, a derived quantity, or a formula defined in the config."""

    name: str


@dataclass(frozen=True)
class Apply:
    """An operator or a function. `settings` are arguments such as z = 1.

    SIGNS and CONNECTIVES are heads only in the condition of an `if`.
    """

    head: str
    arguments: tuple["Node", ...]
    settings: tuple[tuple[str, "Node"], ...] = ()


Node: TypeAlias = Number | Name | Apply
Link: TypeAlias = tuple[Node, str, Node]


@dataclass(frozen=True)
class Relation:
    """A chain such as 0 < z < 1."""

    sides: tuple[Node, ...]
    operators: tuple[str, ...]
    texts: tuple[str, ...] = ()  # the sides as written

    def links(self) -> list[Link]:
        """Each neighbouring pair, with the operator between them."""
        return list(zip(self.sides, self.operators, self.sides[1:], strict=False))

    def renamed(self, names: Mapping[str, str]) -> "Relation":
        """The chain with other names in the place of some. Its texts stay as they were written."""
        return Relation(tuple(renamed(s, names) for s in self.sides), self.operators, self.texts)


def children(node: Node) -> tuple[Node, ...]:
    """The arguments, and then the values of the settings."""
    if isinstance(node, Apply):
        return *node.arguments, *(value for _, value in node.settings)
    return ()


def walk(node: Node, definitions: Mapping[str, Node]) -> Iterator[Node]:
    """Every part of a formula, and of the named formulas that it uses."""
    pending, seen = [node], set()
    while pending:
        yield (part := pending.pop())
        pending += children(part)
        if isinstance(part, Name) and part.name in definitions and part.name not in seen:
            seen.add(part.name)
            pending.append(definitions[part.name])


def names_in(node: Node, definitions: Mapping[str, Node]) -> set[str]:
    """The names that a formula uses, directly or through named formulas."""
    return {part.name for part in walk(node, definitions) if isinstance(part, Name)}


def indices_in(node: Node) -> set[str]:
    """The index of each sum in the formula."""
    sums = (part for part in walk(node, {}) if isinstance(part, Apply) and part.head == "sum")
    return {index.name for one in sums if isinstance(index := one.arguments[0], Name)}


def written_out(node: Node, definitions: Mapping[str, Node]) -> Node:
    """The formula with each named formula in the place of its name."""
    if isinstance(node, Name) and node.name in definitions:
        return written_out(definitions[node.name], definitions)
    if not isinstance(node, Apply):
        return node
    settings = tuple((key, written_out(value, definitions)) for key, value in node.settings)
    return Apply(node.head, tuple(written_out(a, definitions) for a in node.arguments), settings)


def renamed(node: Node, names: Mapping[str, str]) -> Node:
    """The formula with other names in the place of some, in its settings too."""
    if isinstance(node, Name):
        return Name(names.get(node.name, node.name))
    if not isinstance(node, Apply):
        return node
    settings = tuple((names.get(key, key), renamed(value, names)) for key, value in node.settings)
    return Apply(node.head, tuple(renamed(part, names) for part in node.arguments), settings)
