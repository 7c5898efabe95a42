"""Which names and functions a formula may use, and how large it may grow when multiplied out."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from replicate.errors import InputError, did_you_mean
from replicate.formula.syntax import Apply, Name, Node, Number, exponent_of, parse_expression

MAX_DEGREE = 200
MAX_TERMS = 100_000
MAX_GIVEN_N = 30
OPERATORS = ("+", "-", "*", "/", "^", "neg")


class Signature(NamedTuple):
    """How a function is called: its formulas, then its variables, then settings such as z = 1."""

    formulas: int
    variables: int = 0
    settings: bool = False


class _Size(NamedTuple):
    degree: int
    terms: int


_TYPICAL_DERIVED = _Size(3, 12)


@dataclass
class Vocabulary:
    """The whitelist for one check. `definitions` are the config's own named formulas."""

    names: Collection[str]
    functions: Mapping[str, Signature]
    definitions: Mapping[str, str]
    variables: Collection[str] = ()
    derived: Collection[str] = ()
    used: set[str] = field(default_factory=set)
    _sizes: dict[str, _Size | None] = field(default_factory=dict)

    def admit(self, node: Node) -> _Size:
        """Raise InputError unless every part is allowed and the whole is of a sensible size."""
        size = self._measure(node)
        if size.degree > MAX_DEGREE or size.terms > MAX_TERMS:
            raise InputError(
                f"the formula is too large: multiplied out, it may have degree {MAX_DEGREE} and "
                f"{MAX_TERMS:,} terms at the most"
            )
        return size

    def _measure(self, node: Node) -> _Size:
        if isinstance(node, Number):
            return _Size(1, 1)  # a degree for numbers too, which stops towers of powers
        if isinstance(node, Name):
            return self._name(node.name)
        if node.head not in OPERATORS:
            self._call(node)
        sizes = [self.admit(part) for part in (*node.arguments, *dict(node.settings).values())]
        degrees, terms = zip(*sizes, strict=True)
        if node.head == "^":
            has_n, shift = exponent_of(node.arguments[1])
            power = max(1, abs(shift) + MAX_GIVEN_N * (has_n and node.arguments[0] != Name("z")))
            return _Size(degrees[0] * power, math.comb(terms[0] + power - 1, power))
        if node.head in {"*", "/"}:
            return _Size(sum(degrees), math.prod(terms))
        if node.settings:
            expansions = math.comb(max(terms[1:]) + degrees[0] - 1, degrees[0])
            return _Size(degrees[0] * max(degrees[1:]), terms[0] * expansions)
        return _Size(max(degrees), sum(terms))

    def _name(self, name: str) -> _Size:
        self.used.add(name)
        if name in self.definitions:
            if name not in self._sizes:
                self._sizes[name] = None
                try:
                    self._sizes[name] = self.admit(parse_expression(self.definitions[name]))
                except InputError as error:
                    raise InputError(f"in the formula {name}: {error}") from None
            if (size := self._sizes[name]) is None:
                raise InputError(f"'{name}' is defined in terms of itself")
            return size
        if name not in self.names:
            hint = did_you_mean(name, [*self.names, *self.definitions])
            raise InputError(f"the name '{name[:60]}' is unknown here (see docs/configs.md).{hint}")
        return _TYPICAL_DERIVED if name in self.derived else _Size(1, 1)

    def _call(self, node: Apply) -> None:
        if node.head not in self.functions:
            raise InputError(
                f"the function '{node.head[:60]}' is not allowed here: use "
                f"{', '.join(self.functions) or 'none'}.{did_you_mean(node.head, self.functions)}"
            )
        formulas, variables, settings = self.functions[node.head]
        if len(node.arguments) != formulas + variables or bool(node.settings) != settings:
            shape = ["formula"] * formulas + ["variable"] * variables + ["z = ..."] * settings
            raise InputError(f"write {node.head}({', '.join(shape)})")
        named = [part.name if isinstance(part, Name) else "" for part in node.arguments[formulas:]]
        if any(name not in self.variables for name in (*named, *dict(node.settings))):
            raise InputError(f"{node.head} needs one of the variables {', '.join(self.variables)}")
