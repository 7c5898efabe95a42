"""A game file's formula for a payoff: its value in one group, and how it depends on the counts."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from replicate.general.formula.evaluate import COMPARISONS, OPERATIONS
from replicate.general.formula.tree import Apply, Name, Node, Number
from replicate.general.formula.vocabulary import Signature
from replicate.general.games.rules import Value

IRRATIONAL = {"sqrt": np.sqrt, "exp": np.exp, "log": np.log}
FUNCTIONS = {"if": Signature(3), **dict.fromkeys(("abs", *IRRATIONAL), Signature(1))}
_LOGIC = {"and": np.logical_and, "or": np.logical_or, "not": np.logical_not}
_LONGEST_POWER = 50_000  # bits


def value_of(node: Node, values: Mapping[str, Value], *, exact: bool) -> Value:
    """In fractions, or in floats and arrays. Where it has none, it is NaN or an ArithmeticError."""

    def of(part: Node) -> Value:
        return value_of(part, values, exact=exact)

    match node:
        case Number():
            return node.value if exact else np.float64(node.value)
        case Name(name):
            return values[name]
        case Apply("if", (condition, then, otherwise)):
            if np.ndim(holds := of(condition)):
                return np.where(holds, of(then), of(otherwise))
            return of(then if holds else otherwise)
        case Apply("and" | "or" as word, (first, second)):
            settled = not np.ndim(holds := of(first)) and holds == (word == "or")
            return holds if settled else _LOGIC[word](holds, of(second))
        case Apply("^", (base, exponent)) if exact:
            return _power(of(base), of(exponent))
        case Apply(head, (argument,)) if head in IRRATIONAL and exact:
            return _rounded(IRRATIONAL[head](float(of(argument))))
    functions: dict[str, Any] = {**OPERATIONS, **COMPARISONS, **_LOGIC, **IRRATIONAL, "abs": abs}
    return functions[node.head](*map(of, node.arguments))


def _rounded(value: float) -> Fraction:
    if not math.isfinite(value):
        raise ArithmeticError
    return Fraction(value)


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    bits = max(abs(base.numerator), base.denominator).bit_length()
    if exponent.denominator == 1 and bits * abs(exponent) < _LONGEST_POWER:
        return base ** int(exponent)
    return _rounded(np.float64(base) ** np.float64(exponent))


class _Shape(NamedTuple):
    degree: float
    slope: Fraction | None  # if it is of the first degree, with a slope that is a plain number


_CONSTANT = _Shape(0, Fraction(0))


def degree_in_split(node: Node, first: str, second: str) -> float:
    """Its degree in the count of `first` when `second` makes way; infinite if no polynomial."""

    def shape(part: Node) -> _Shape:
        if not isinstance(part, Apply):
            slope = {Name(first): 1, Name(second): -1}.get(part) if isinstance(part, Name) else 0
            return _Shape(1, Fraction(slope)) if slope else _CONSTANT
        shapes = [shape(argument) for argument in part.arguments]
        degrees = [one.degree for one in shapes]
        match part.head, shapes:
            case _ if not any(degrees):
                return _CONSTANT
            case "+" | "-", [_Shape(_, Fraction() as a), _Shape(_, Fraction() as b)]:
                total = a + b if part.head == "+" else a - b
                return _Shape(1, total) if total else _CONSTANT
            case "+" | "-" | "neg", _:
                return _Shape(max(degrees), None)
            case "*", _:
                return _Shape(sum(degrees), None)
            case "/", [top, _Shape(0, _)]:
                return _Shape(top.degree, None)
            case "if", [_Shape(0, _), *_]:
                return _Shape(max(degrees), None)
            case "^", [base, _] if isinstance(power := part.arguments[1], Number):
                if power.value.denominator == 1 and power.value > 0:
                    return _Shape(base.degree * int(power.value), None)
        return _Shape(math.inf, None)

    return shape(node).degree
