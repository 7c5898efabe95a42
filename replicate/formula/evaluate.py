"""The value of a formula, in whatever arithmetic a subclass supplies."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from replicate.formula.syntax import parse_expression
from replicate.formula.tree import Apply, Name, Node, Number

OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
}
COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}


class Evaluator(ABC):
    """Walks a tree that a Vocabulary has admitted. Each name is worked out once."""

    def __init__(self, definitions: Mapping[str, str]) -> None:
        """`definitions` are the config's named formulas."""
        self._definitions = definitions
        self._known: dict[str, Any] = {}

    @abstractmethod
    def number(self, value: Fraction) -> Any:
        """A constant."""

    @abstractmethod
    def name(self, name: str) -> Any:
        """A name that the config does not define."""

    @abstractmethod
    def call(self, node: Apply) -> Any:
        """A function."""

    def __call__(self, node: Node) -> Any:
        """The value of the formula."""
        if isinstance(node, Number):
            return self.number(node.value)
        if isinstance(node, Name):
            if node.name not in self._known:
                text = self._definitions.get(node.name)
                found = self.name(node.name) if text is None else self(parse_expression(text))
                self._known[node.name] = found
            return self._known[node.name]
        if node.head in OPERATIONS:
            return OPERATIONS[node.head](*map(self, node.arguments))
        return self.call(node)
