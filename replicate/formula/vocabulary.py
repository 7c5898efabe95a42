"""Which names and functions a formula may use, and how large it may grow when multiplied out."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from replicate.base.errors import InputError, did_you_mean
from replicate.formula.calculator import Calculator
from replicate.formula.functions import Signature
from replicate.formula.spelling import ambiguous_exponent
from replicate.formula.syntax import parse_expression
from replicate.formula.tree import (
    ARITHMETIC,
    CONNECTIVES,
    SIGNS,
    Apply,
    Name,
    Node,
    Number,
    children,
    names_in,
    walk,
)

MAX_DEGREE = 200
MAX_TERMS = 100_000
MAX_GIVEN_N = 30
MAX_EXPONENT = 64
MAX_POWER = 1_000_000  # where any exponent is allowed: the product of those that are nested
_MAX_CHAIN = 30  # of named formulas, each of which uses the next


class _Size(NamedTuple):
    degree: int
    terms: int


_TYPICAL_DERIVED = _Size(3, 12)
_SMALL_BASE_DEGREE = 6
_SMALL_BASE_NAMES = 4
_ZERO = Fraction(0)
_Linear = dict[str, Fraction]  # the coefficient of each variable, and under "" the constant


@dataclass
class Vocabulary:
    """The whitelist for one check. `definitions` are the config's own named formulas.

    The names in `whole` may stand in an exponent, or with `any_power` anything may.
    """

    names: Collection[str]
    functions: Mapping[str, Signature]
    definitions: Mapping[str, str]
    variables: Collection[str] = ()
    derived: Collection[str] = ()
    whole: Collection[str] = ("n",)
    any_power: bool = False
    indices: Collection[str] = ()  # those of the `names` that a sum may take for its index
    used: set[str] = field(default_factory=set)
    _sizes: dict[str, _Size | None] = field(default_factory=dict)
    _neglecting: set[str] = field(default_factory=set)

    def admit(self, node: Node) -> _Size:
        """Raise InputError unless every part is allowed and the whole is of a sensible size."""
        size = self._measure(node)
        if not self.any_power and (size.degree > MAX_DEGREE or size.terms > MAX_TERMS):
            raise InputError(
                f"the formula is too large: multiplied out, it may have degree {MAX_DEGREE} and "
                f"{MAX_TERMS:,} terms at the most"
            )
        return size

    def _measure(self, node: Node) -> _Size:
        if isinstance(node, Number):
            if node.with_a_plus and ("e" in self.names or "e" in self.definitions):
                raise ambiguous_exponent(node.with_a_plus)
            return _Size(1, 1)  # a degree for numbers too, which stops towers of powers
        if isinstance(node, Name):
            return self._name(node.name)
        if node.head not in {*ARITHMETIC, *SIGNS, *CONNECTIVES}:
            self._call(node)
        if node.head == "sum":
            return self._sum(node)
        degrees, terms = zip(*map(self.admit, children(node)), strict=True)
        if node.head == "drop_zn":
            self._require_plain_powers(node)
        if self.any_power:  # such a formula is only ever worked out at numbers
            degree = self._nested_power(node, degrees[0]) if node.head == "^" else max(degrees)
            return _Size(degree, 1)
        if node.head == "^":
            power = self._greatest_power(*node.arguments)
            base = _Size(degrees[0], terms[0])
            small = (
                base.degree <= _SMALL_BASE_DEGREE
                and len(names_in(node.arguments[0], {})) <= _SMALL_BASE_NAMES
            )
            if small and set(self._linear(node.arguments[1]) or ()) - {""}:
                base = _Size(1, min(base.terms, 2))  # as in (1 - y)^n, which is one symbol
            return _Size(base.degree * power, math.comb(base.terms + power - 1, power))
        if node.head in {"*", "/"}:
            return _Size(sum(degrees), math.prod(terms))
        if node.settings:
            expansions = math.comb(max(terms[1:]) + degrees[0] - 1, degrees[0])
            return _Size(degrees[0] * max(degrees[1:]), terms[0] * expansions)
        return _Size(max(degrees), sum(terms))

    def _nested_power(self, power: Apply, inner: int) -> int:
        """Its exponent, if that is a number, times the `inner` ones that are nested in its base."""
        size = self._size_of_constant(power.arguments[1]) or 1
        if size * inner > MAX_POWER:
            raise InputError(
                f"a power is too high: an exponent, or the product of those that are nested, may "
                f"be up to the limit of {MAX_POWER:,}"
            )
        if self._size_of_constant(power) == math.inf:
            raise InputError("a power is larger than the limit of 1e308")
        return math.ceil(size * inner) if size > 1 else inner

    def _size_of_constant(self, node: Node) -> Fraction | float | None:
        """Its absolute value if it is arithmetic on numbers, and else None."""
        named = {name: parse_expression(self.definitions[name]) for name in self._sizes}
        for part in walk(node, named):
            is_a_function = isinstance(part, Apply) and part.head not in ARITHMETIC
            if is_a_function or (isinstance(part, Name) and part.name not in named):
                return None
        value = Calculator(dict[str, Fraction]().__getitem__, self.definitions)(node)
        return abs(value) if isinstance(value, Fraction) else abs(float(value.value))

    def _sum(self, node: Apply) -> _Size:
        index, first, last, summand = node.arguments
        if not isinstance(index, Name):
            raise InputError(f"write {self._shape('sum')}")
        if index.name in self.definitions or (
            index.name in self.names and index.name not in self.indices
        ):
            raise InputError(f"the index '{index.name}' has a meaning already; choose another")
        self.admit(first)
        self.admit(last)
        pending: dict[str, _Size | None] = {
            name: size for name, size in self._sizes.items() if size is None
        }
        return replace(self, names=[*self.names, index.name], _sizes=pending).admit(summand)

    def _name(self, name: str) -> _Size:
        self.used.add(name)
        if name in self.definitions:
            if name not in self._sizes:
                self._sizes[name] = None
                try:
                    if list(self._sizes.values()).count(None) > _MAX_CHAIN:
                        raise InputError(f"named formulas are nested more than {_MAX_CHAIN} deep")
                    self._sizes[name] = self.admit(parse_expression(self.definitions[name]))
                except InputError as error:
                    del self._sizes[name]  # or its next use would look like a circle
                    raise InputError(f"in the formula {name}: {error}") from None
            if (size := self._sizes[name]) is None:
                raise InputError(f"'{name}' is defined in terms of itself")
            return size
        if name in self.functions and name not in self.names:
            raise InputError(f"write {self._shape(name)}")
        if name not in self.names:
            hint = did_you_mean(name, [*self.names, *self.definitions])
            raise InputError(f"the name '{name[:60]}' is unknown here (see docs/configs.md).{hint}")
        return _TYPICAL_DERIVED if name in self.derived else _Size(1, 1)

    def _call(self, node: Apply) -> None:
        self.used.add(head := node.head)
        if head not in self.functions and (head in self.names or head in self.definitions):
            raise InputError(
                f"'{head}(...)' is ambiguous: write {head} alone for its value, {head}*(...) for a "
                f"product, or at({head}, z = ...) for its value at a point"
            )
        if head not in self.functions:
            raise InputError(
                f"the function '{head[:60]}' is not allowed here: use "
                f"{', '.join(self.functions) or 'none'}.{did_you_mean(head, self.functions)}"
            )
        formulas, variables, settings = self.functions[head]
        if len(node.arguments) != formulas + variables or bool(node.settings) != settings:
            raise InputError(f"write {self._shape(head)}")
        named = [part.name if isinstance(part, Name) else "" for part in node.arguments[formulas:]]
        if any(name not in self.variables for name in (*named, *dict(node.settings))):
            raise InputError(f"{head} needs one of the variables {', '.join(self.variables)}")

    def _shape(self, head: str) -> str:
        if head == "sum":
            return "sum(index, first, last, formula), as in sum(j, 0, N - 1, x^j)"
        formulas, variables, settings = self.functions[head]
        parts = ["formula"] * formulas + ["variable"] * variables
        if settings:
            parts.append("z = ...")
        if head == "if":
            parts[0] = "condition"
        return f"{head}({', '.join(parts)})"

    def is_whole(self, node: Node) -> bool:
        """Whether the formula is a sum of whole multiples of whole variables."""
        form = self._linear(node)
        return form is not None and all(k.denominator == 1 for k in form.values())

    def _greatest_power(self, base: Node, exponent: Node) -> int:
        form = self._linear(exponent)
        if form is None or any(k.denominator > 1 or abs(k) > MAX_EXPONENT for k in form.values()):
            rule = f"an exponent must be a whole number up to {MAX_EXPONENT}"
            if whole := [name for name in self.whole if name in self.names]:
                rule += f", or a sum such as {whole[0]} - 1 in the whole variables"
                rule += f" ({', '.join(whole)})"
            raise InputError(rule)
        varying = sum(abs(k) for name, k in form.items() if name)
        if base == Name("z"):  # its powers are in every mean payoff already
            varying = _ZERO
        return max(1, int(abs(form.get("", _ZERO)) + MAX_GIVEN_N * varying))

    def _linear(self, node: Node) -> _Linear | None:
        """The formula as a sum of multiples of whole variables, if it is one."""
        if isinstance(node, Number):
            return {"": node.value}
        if isinstance(node, Name):
            if node.name in self.definitions:
                return self._linear(parse_expression(self.definitions[node.name]))
            return {node.name: Fraction(1)} if node.name in self.whole else None
        match node.head, [self._linear(part) for part in node.arguments]:
            case "neg", [dict(only)]:
                return {name: -k for name, k in only.items()}
            case "+" | "-", [dict(a), dict(b)]:
                sign = 1 if node.head == "+" else -1
                return {name: a.get(name, _ZERO) + sign * b.get(name, _ZERO) for name in {*a, *b}}
            case "*", [dict(a), dict(b)] if {""} in (set(a), set(b)):
                scale, other = (a[""], b) if set(a) == {""} else (b[""], a)
                return {name: scale * k for name, k in other.items()}
        return None

    def _require_plain_powers(self, node: Node) -> None:
        """Inside drop_zn it must be plain to see which powers are neglected."""
        match node:
            case Name(name) if name in self.definitions and name not in self._neglecting:
                self._neglecting.add(name)
                self._require_plain_powers(parse_expression(self.definitions[name]))
            case Apply("^", (base, exponent)) if "n" in (form := self._linear(exponent) or {}):
                if base != Name("z") or form["n"] != 1 or set(form) - {"n", ""}:
                    raise InputError("inside drop_zn, write powers with n as z^n or z^(n - 1)")
            case Apply(_, _, settings):
                for name, value in settings:
                    if (name in {"n", "z"} or name.startswith("x_")) and not isinstance(
                        value, Number
                    ):
                        raise InputError(f"write at(drop_zn(F), {name} = ...), with drop_zn inside")
        for part in children(node):
            self._require_plain_powers(part)
