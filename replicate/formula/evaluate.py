"""The value of a formula, in whatever arithmetic a subclass supplies."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, Generic, TypeVar

from replicate.formula.syntax import parse_expression
from replicate.formula.tree import Apply, Name, Node, Number

Value = TypeVar("Value")

OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
}
COMPARISONS: dict[str, Callable[[Fraction, Fraction], bool]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}


def operate(head: str, *operands: Value) -> Value:
    """The result of one of the OPERATIONS, in the arithmetic of its operands."""
    result: Value = OPERATIONS[head](*operands)
    return result


class Evaluator(ABC, Generic[Value]):
    """Walks a tree that a Vocabulary has admitted. Each name is worked out once."""

    def __init__(self, definitions: Mapping[str, str]) -> None:
        """`definitions` are the config's named formulas."""
        self._definitions = definitions
        self._known: dict[str, Value] = {}

    @abstractmethod
    def number(self, value: Fraction) -> Value:
        """The value of a number that stands in the formula."""

    @abstractmethod
    def name(self, name: str) -> Value:
        """The value of a name that the config does not define."""

    @abstractmethod
    def call(self, node: Apply) -> Value:
        """The value of a call to one of the functions in functions.py."""

    def __call__(self, node: Node) -> Value:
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
            return operate(node.head, *map(self, node.arguments))
        return self.call(node)
