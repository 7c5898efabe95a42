"""From the tree of a formula to a term of a circuit, with its sums written out."""

import math
from collections.abc import Mapping
from fractions import Fraction

from replicate.base.errors import InputError
from replicate.formula.circuit import Circuit, Term, total_of
from replicate.formula.evaluate import Evaluator
from replicate.formula.tree import Apply, Name, Node

MAX_SUMMANDS = 2000  # in one formula, those of inner sums included
_LARGEST_TOTAL = 1000  # of choose, whose values must fit a float
LARGEST_EXPONENT = 1000


class Builder(Evaluator[Term]):
    """Builds terms. `known` holds the term of each name that is no named formula."""

    def __init__(
        self,
        circuit: Circuit,
        known: Mapping[str, Term],
        definitions: Mapping[str, str],
        summands: list[Term] | None = None,
    ) -> None:
        """`summands` are those that enclosing sums have made so far."""
        super().__init__(definitions)
        self._circuit, self._terms = circuit, known
        self._summands = [] if summands is None else summands

    def number(self, value: Fraction) -> Term:
        """A constant."""
        return self._circuit.number(value)

    def name(self, name: str) -> Term:
        """A variable, a parameter, an index or pi."""
        if name == "pi":
            return self._circuit.special(name)
        if name not in self._terms:
            raise InputError(f"'{name}' has no value here, as an index has none outside its sum")
        return self._terms[name]

    def __call__(self, node: Node) -> Term:
        """The term of the formula."""
        if not (isinstance(node, Apply) and node.head == "^"):
            return super().__call__(node)
        base, exponent = map(self, node.arguments)
        if exponent.constant is not None and abs(exponent.constant) > LARGEST_EXPONENT:
            raise InputError(f"an exponent is larger than the limit of {LARGEST_EXPONENT:,}")
        return self._circuit.real_power(base, exponent)

    def call(self, node: Apply) -> Term:
        """The term of a function."""
        match node.head, node.arguments:
            case "if", (condition, then, otherwise):
                return self._branch(condition, self(then), self(otherwise))
            case "at", (inner,):
                known = {**self._terms, **{name: self(value) for name, value in node.settings}}
                return Builder(self._circuit, known, self._definitions, self._summands)(inner)
            case "abs", (inner,):
                return self._circuit.select(self(inner), self(inner), -self(inner))
            case "choose", (total, taken):
                return self._choose(*(self._whole(part, "choose") for part in (total, taken)))
            case "sum", (Name(index), first, last, summand):
                return self._sum(
                    index, self._whole(first, "sum"), self._whole(last, "sum"), summand
                )
        return self._circuit.function(node.head, self(node.arguments[0]))

    def _whole(self, node: Node, function: str) -> int:
        if (value := self(node).constant) is None or value.denominator != 1:
            raise InputError(
                f"{function} needs whole numbers. A parameter in them must be listed under 'whole'"
            )
        return int(value)

    def _choose(self, total: int, taken: int) -> Term:
        if total > _LARGEST_TOTAL:
            raise InputError(f"choose takes up to {_LARGEST_TOTAL:,}, and not {total:,}")
        if total < 0:
            return self._circuit.special("undefined")
        return self._circuit.number(math.comb(total, taken) if taken >= 0 else 0)

    def _sum(self, index: str, first: int, last: int, summand: Node) -> Term:
        terms = []
        for value in range(first, last + 1):
            if len(self._summands) >= MAX_SUMMANDS:
                raise InputError(f"its sums have more than the limit of {MAX_SUMMANDS:,} terms")
            known = {**self._terms, index: self._circuit.number(value)}
            term = Builder(self._circuit, known, self._definitions, self._summands)(summand)
            self._summands.append(term)
            terms.append(term)
        return total_of(terms, self._circuit)

    def _branch(self, condition: Node, then: Term, otherwise: Term) -> Term:
        assert isinstance(condition, Apply)
        select = self._circuit.select
        match condition.head, condition.arguments:
            case "not", (inner,):
                return self._branch(inner, otherwise, then)
            case "and", (first, second):
                return self._branch(first, self._branch(second, then, otherwise), otherwise)
            case "or", (first, second):
                return self._branch(first, then, self._branch(second, then, otherwise))
        left, right = map(self, condition.arguments)
        above, equal, below = (then if sign in condition.head else otherwise for sign in ">=<")
        if condition.head == "!=":
            above, equal, below = then, otherwise, then
        if above is equal:
            return select(right - left, below, equal)
        return select(left - right, above, select(right - left, below, equal))
