"""Formulas as a circuit: each distinct part stands once, and constants are worked out exactly.

A solver evaluates the same few formulas millions of times, and differentiates them. A tree would
repeat every named formula and every derivative of one.
"""

import itertools
import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Protocol, TypeAlias

from replicate.base.errors import InputError
from replicate.formula.calculator import power_of_fractions

Value: TypeAlias = Any  # in whichever arithmetic a circuit is run
Operand: TypeAlias = "Term | Fraction | int"

_MOST_TERMS = 2_000_000  # the Jacobian of the largest game has about a million
# Python takes about 0.1 s to reduce a fraction of this many bits. Longer ones are not worked out.
_MOST_EXACT_BITS = 400_000
_MOST_DIGITS = 10_000_000  # of a whole power, which exact algebra may have to write out
_BITS_OF_AN_INPUT = 32  # about those of a number that is typed with ten digits
_EXACT_VALUES = {("exp", Fraction(0)): 1, ("log", Fraction(1)): 0, ("tanh", Fraction(0)): 0}
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_ORDER = itertools.count()


class Arithmetic(Protocol):
    """What a circuit needs of its numbers, beyond + - and *."""

    def number(self, value: Fraction) -> Value:
        """A constant."""

    def special(self, name: str) -> Value:
        """'pi', or 'undefined'."""

    def divide(self, top: Value, bottom: Value) -> Value:
        """The quotient, which may be undefined. It raises nothing."""

    def power(self, base: Value, exponent: int) -> Value:
        """A power with a whole exponent from 2 on."""

    def real_power(self, base: Value, exponent: Value) -> Value:
        """Any other power."""

    def function(self, name: str, value: Value) -> Value:
        """exp, log, sqrt or tanh."""

    def select(self, gap: Value, above: Value, otherwise: Value) -> Value:
        """The second value where the first is above 0, and else the third."""


class Term:
    """One part of a circuit. `detail` is a constant's value, an input's name or an exponent.

    `bits` estimates the length of its value as a fraction.
    """

    __slots__ = ("bits", "circuit", "detail", "operands", "operation", "order")

    def __init__(
        self, circuit: "Circuit", operation: str, operands: tuple["Term", ...], detail: Value
    ) -> None:
        """Only a Circuit makes one. Its operands come before it in `order`."""
        self.circuit, self.operation, self.operands = circuit, operation, operands
        self.detail, self.order = detail, next(_ORDER)
        self.bits: int = _bits_of(operation, [one.bits for one in operands], detail)

    @property
    def constant(self) -> Fraction | None:
        """Its value, if it is a fraction."""
        return self.detail if self.operation == "number" else None

    def __add__(self, other: Operand) -> "Term":
        return self.circuit.combined("+", self, other)

    def __sub__(self, other: Operand) -> "Term":
        return self.circuit.combined("-", self, other)

    def __rsub__(self, other: Operand) -> "Term":
        return self.circuit.combined("-", other, self)

    def __mul__(self, other: Operand) -> "Term":
        return self.circuit.combined("*", self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Operand) -> "Term":
        return self.circuit.divide(self, other)

    def __neg__(self) -> "Term":
        return self * -1


def _bits_of(operation: str, operands: Sequence[int], detail: Value) -> int:
    match operation:
        case "number":
            return int(max(abs(detail.numerator), detail.denominator).bit_length())
        case "+" | "-" | "select":
            return max(operands)
        case "*" | "/":
            return sum(operands)
        case "power":
            return int(detail * operands[0])
    return _BITS_OF_AN_INPUT


class Circuit:
    """Makes terms. It is an Arithmetic too, in which running a circuit substitutes into it."""

    def __init__(self) -> None:
        """It has no terms at first."""
        self._terms: dict[tuple[object, ...], Term] = {}

    def _term(self, operation: str, *operands: Term, detail: Value = None) -> Term:
        if operation != "select" and any(one.operation == "undefined" for one in operands):
            return self.special("undefined")
        if (key := (operation, operands, detail)) not in self._terms:
            if len(self._terms) > _MOST_TERMS:
                raise InputError("the formulas are too large once they are written out")
            self._terms.setdefault(key, Term(self, operation, operands, detail))
        return self._terms[key]

    def number(self, value: Operand) -> Term:
        """A constant. A term stays as it is."""
        return value if isinstance(value, Term) else self._term("number", detail=Fraction(value))

    def input(self, name: str) -> Term:
        """A variable or a parameter."""
        return self._term("input", detail=name)

    def special(self, name: str) -> Term:
        """'pi', or 'undefined'."""
        return self._term(name)

    def combined(self, sign: str, first: Operand, second: Operand) -> Term:
        """A sum, a difference or a product."""
        left, right = self.number(first), self.number(second)
        a, b = left.constant, right.constant
        if a is not None and b is not None and left.bits + right.bits <= _MOST_EXACT_BITS:
            return self.number(a + b if sign == "+" else a - b if sign == "-" else a * b)
        if "undefined" in {left.operation, right.operation}:
            return self.special("undefined")
        if (sign == "*" and 0 in {a, b}) or (sign == "-" and left is right):
            return self.number(0)
        idle = 1 if sign == "*" else 0
        if b == idle:
            return left
        return right if a == idle and sign != "-" else self._term(sign, left, right)

    def divide(self, top: Operand, bottom: Operand) -> Term:
        """The quotient."""
        top, bottom = self.number(top), self.number(bottom)
        if (divisor := bottom.constant) is not None:
            return top * (1 / divisor) if divisor else self.special("undefined")
        return top * bottom if top.constant == 0 else self._term("/", top, bottom)

    def power(self, base: Term, exponent: int) -> Term:
        """A power with a whole exponent."""
        return self.real_power(base, self.number(exponent))

    def real_power(self, base: Term, exponent: Term) -> Term:
        """Any power. 0^0 is 1."""
        if (k := exponent.constant) is None:
            return base if base.constant == 1 else self._term("real_power", base, exponent)
        exact = None if base.constant is None else power_of_fractions(base.constant, k)
        if isinstance(exact, Fraction):
            return self.number(exact)
        if k.denominator > 1:
            return self._term("real_power", base, exponent)
        if k < 0:
            return self.divide(1, self.power(base, -k.numerator))
        if k < 2:
            return base if k else self.number(1)
        if k * base.bits > _MOST_DIGITS * math.log2(10):
            raise InputError(
                f"a power is too high: as a fraction it would pass the limit of {_MOST_DIGITS:,} "
                "digits"
            )
        return self._term("power", base, detail=k.numerator)

    def function(self, name: str, value: Term) -> Term:
        """exp, log, sqrt or tanh."""
        if (argument := value.constant) is not None:
            if (name, argument) in _EXACT_VALUES:
                return self.number(_EXACT_VALUES[name, argument])
            if (name == "log" and argument <= 0) or (name == "sqrt" and argument < 0):
                return self.special("undefined")
            if name == "sqrt":
                return self.real_power(value, self.number(Fraction(1, 2)))
        return self._term(name, value)

    def select(self, gap: Term, above: Term, otherwise: Term) -> Term:
        """The second term where the first is above 0, and else the third."""
        if gap.constant is not None:
            return above if gap.constant > 0 else otherwise
        return above if above is otherwise else self._term("select", gap, above, otherwise)


def parts_of(terms: Iterable[Term]) -> list[Term]:
    """The terms and all that they are made of, each after its operands."""
    found, pending = set[Term](), list(terms)
    while pending:
        if (term := pending.pop()) not in found:
            found.add(term)
            pending += term.operands
    return sorted(found, key=lambda term: term.order)


class Program:
    """Some terms, ready to be run."""

    def __init__(self, terms: Iterable[Term]) -> None:
        """The `terms` are its results."""
        self.terms: Sequence[Term] = tuple(terms)
        self.parts = parts_of(self.terms)
        self.operations = frozenset(part.operation for part in self.parts)

    @property
    def is_polynomial(self) -> bool:
        """Whether every result is a polynomial in the inputs, with rational coefficients."""
        return self.operations <= {"number", "input", "+", "-", "*", "power"}

    def __call__(self, inputs: Mapping[str, Value], arithmetic: Arithmetic) -> list[Value]:
        """The value of each result."""
        values = self._values(inputs, arithmetic)
        return [values[place] for place in self._places[1]]

    def every_value(self, inputs: Mapping[str, Value], arithmetic: Arithmetic) -> dict[Term, Value]:
        """The value of each part."""
        return dict(zip(self.parts, self._values(inputs, arithmetic), strict=True))

    @cached_property
    def _places(self) -> tuple[list[tuple[Term, Any, list[int]]], list[int]]:
        """Each part with its operator and the numbers of its operands, and those of the results."""
        numbers = {part: k for k, part in enumerate(self.parts)}
        steps = [
            (part, _OPERATORS.get(part.operation), [numbers[one] for one in part.operands])
            for part in self.parts
        ]
        return steps, [numbers[term] for term in self.terms]

    def _values(self, inputs: Mapping[str, Value], arithmetic: Arithmetic) -> list[Value]:
        values: list[Value] = []
        for part, operate, operands in self._places[0]:
            if operate:
                values.append(operate(values[operands[0]], values[operands[1]]))
            else:
                values.append(_value_of(part, [values[k] for k in operands], inputs, arithmetic))
        return values


def _value_of(
    term: Term, operands: list[Value], inputs: Mapping[str, Value], arithmetic: Arithmetic
) -> Value:
    match term.operation:
        case "*" | "+" | "-":
            return _OPERATORS[term.operation](*operands)
        case "number":
            return arithmetic.number(term.detail)
        case "input":
            return inputs[term.detail]
        case "/":
            return arithmetic.divide(*operands)
        case "power":
            return arithmetic.power(operands[0], term.detail)
        case "real_power":
            return arithmetic.real_power(*operands)
        case "select":
            return arithmetic.select(*operands)
        case "pi" | "undefined":
            return arithmetic.special(term.operation)
    return arithmetic.function(term.operation, operands[0])


def substituted(
    terms: Iterable[Term], values: Mapping[str, Operand], into: Circuit | None = None
) -> list[Term]:
    """The terms with values for some inputs, in a new circuit unless one is given."""
    program, circuit = Program(terms), into or Circuit()
    names = (part.detail for part in program.parts if part.operation == "input")
    inputs = {k: circuit.number(values[k]) if k in values else circuit.input(k) for k in names}
    return program(inputs, circuit)


def rebuilt(term: Term, operands: Sequence[Term]) -> Term:
    """The term's operation on other operands of the same circuit."""
    if tuple(operands) == term.operands:
        return term
    changed: Term = _value_of(term, list(operands), {}, term.circuit)
    return changed


def total_of(terms: Sequence[Term], circuit: Circuit) -> Term:
    """The sum, as a balanced tree: it is shallow, and its rounding errors grow slowly."""
    if len(terms) < 2:
        return terms[0] if terms else circuit.number(0)
    middle = (len(terms) + 1) // 2
    return total_of(terms[:middle], circuit) + total_of(terms[middle:], circuit)


def whole_power(base: Value, exponent: int) -> Value:
    """A power from 1 on, by products alone."""
    if exponent == 1:
        return base
    half = whole_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half
