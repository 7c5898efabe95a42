"""How a payoff depends on the counts, which decides how many terms its mean needs."""

import math
from fractions import Fraction
from typing import NamedTuple

from replicate.formula.tree import Apply, Name, Node, Number


class _Shape(NamedTuple):
    degree: float
    slope: Fraction | None  # if it is of the first degree, with a slope that is a plain number


_CONSTANT = _Shape(0, Fraction(0))


def degree_in_split(node: Node, first: str, second: str) -> float:
    """The degree in the count of `first` as `second` makes way, or inf for no polynomial."""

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
