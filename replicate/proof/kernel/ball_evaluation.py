"""The trusted core for equations: what a formula with exp, log or a sum means at one exact point.

It shares only the parser and focus.py with the prover. A value is a fraction where that is
possible, and else a ball that holds it. Call it within `working_precision`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from flint import arb, fmpq

from replicate.base.comparison import Truth, truth_of
from replicate.formula.evaluate import OPERATIONS
from replicate.formula.tree import SIGNS, Apply, Name, Node, Number
from replicate.proof.kernel.evaluation import LARGEST_WHOLE, NoMeaningError, NoValueError
from replicate.proof.kernel.focus import lyapunov_coefficient, taylor_coefficients
from replicate.proof.kernel.jets import Jet, Value, applied, at_rest, raised, term


def compared(left: Value, sign: str, right: Value) -> Truth:
    """Whether 'left sign right' is true or false. Balls that overlap make it neither."""
    gap = at_rest(left - right)
    least, greatest = (gap.lower(), gap.upper()) if isinstance(gap, arb) else (gap, gap)
    return truth_of(least, greatest, sign)


def _decided(left: Value, sign: str, right: Value) -> bool:
    if (truth := compared(left, sign, right)).undecided:
        raise NoMeaningError("balls cannot tell its two sides apart")
    return bool(truth.true)


def _whole(value: Value) -> int:
    if not isinstance(value, fmpq) or abs(value) > LARGEST_WHOLE:
        raise NoMeaningError("a whole number of a modest size is needed")
    if value.q != 1:
        raise NoValueError
    return int(value)


@dataclass(frozen=True)
class BallPoint:
    """A value for each variable, and the formulas that other names stand for.

    The `state` variables have rates such as x_dot. Jets below `level` are in use.
    """

    values: Mapping[str, Value]
    formulas: Mapping[str, Node]
    state: tuple[str, ...]
    level: int = 0
    known: dict[str, Value] = field(default_factory=dict, init=False)

    def __call__(self, node: Node) -> Value:
        """The value of the formula here."""
        if isinstance(node, Number):
            return fmpq(*node.value.as_integer_ratio())
        if isinstance(node, Name):
            if node.name in self.values:
                return self.values[node.name]
            if node.name not in self.known:
                self.known[node.name] = self(self.formulas[node.name])
            return self.known[node.name]
        if node.head == "^":
            return raised(*map(self, node.arguments))
        if node.head in OPERATIONS:
            return OPERATIONS[node.head](*map(self, node.arguments))
        return self._function(node)

    def _function(self, node: Apply) -> Value:
        match node.head, node.arguments:
            case "exp" | "log" | "sqrt" | "tanh", (inner,):
                return applied(node.head, self(inner))
            case "pi", _:
                return arb.pi()
            case "if", (condition, then, otherwise):
                return self(then if self._holds(condition) else otherwise)
            case "abs", (inner,):
                return self(inner) * (1 if self._holds(Apply(">=", (inner, Number("0")))) else -1)
            case "choose", (above, below):
                total, taken = _whole(self(above)), _whole(self(below))
                if total < 0:
                    raise NoValueError
                return fmpq(math.comb(total, taken) if taken >= 0 else 0)
            case "sum", (Name(index), first, last, summand):
                values = range(_whole(self(first)), _whole(self(last)) + 1)
                return sum((self._set({index: fmpq(k)})(summand) for k in values), fmpq(0))
            case "at", (formula,):
                try:
                    return self._after(node)(formula)
                except ZeroDivisionError:
                    raise NoMeaningError("it may be a limit") from None
            case "slope", (formula, Name(name)):
                return self._slope(formula, name)
            case "along_flow", (formula,):
                parts = (self._slope(formula, k) * self(Name(f"{k}_dot")) for k in self.state)
                return sum(parts, fmpq(0))
            case "lyapunov" | "second_lyapunov", rates:
                return self._after(node)._lyapunov(rates, 1 if node.head == "lyapunov" else 2)
        raise NoMeaningError(f"{node.head} is not known beside these functions")

    def _holds(self, node: Node) -> bool:
        match node:
            case Apply("not", (inner,)):
                return not self._holds(inner)
            case Apply("and" | "or" as word, parts):
                return (all if word == "and" else any)(map(self._holds, parts))
            case Apply(sign, (left, right)) if sign in SIGNS:
                gap = self(left) - self(right)
                if isinstance(gap, Jet) and not _decided(gap, "!=", 0):
                    raise NoMeaningError("a branch changes where a variable is moving")
                return _decided(gap, sign, 0)
        raise NoMeaningError("an if needs a comparison")

    def _set(self, values: Mapping[str, Value], levels: int = 0) -> "BallPoint":
        return replace(self, values={**self.values, **values}, level=self.level + levels)

    def _after(self, node: Apply) -> "BallPoint":
        """The point with the node's settings. at(F, a, b) is at(at(F, a), b)."""
        point = self
        for name, value in reversed(node.settings):
            point = point._set({name: point(value)})
        return point

    def _slope(self, formula: Node, name: str) -> Value:
        nearby = self._set({name: Jet.moving(self.values[name], 1, self.level)}, 1)
        return term(nearby(formula), 1, self.level)

    def _lyapunov(self, rates: tuple[Node, ...], number: int) -> Value:
        def both(*place: Value) -> list[Value]:
            return list(map(self._set(dict(zip(self.state, place, strict=True)), 2), rates))

        point = [self.values[name] for name in self.state]
        p, q = taylor_coefficients(both, point, 2 * number + 1, self.level)
        determinant = p[1, 0] * q[0, 1] - p[0, 1] * q[1, 0]
        if not _decided(determinant, ">", 0):
            raise NoValueError
        earlier = (lyapunov_coefficient(p, q, k) for k in range(1, number))
        if not all(_decided(v, "=", 0) for v in (p[0, 0], q[0, 0], p[1, 0] + q[0, 1], *earlier)):
            raise NoValueError
        return lyapunov_coefficient(p, q, number)
