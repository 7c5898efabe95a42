"""A config's formulas and domains as exact objects."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction

from replicate.errors import ComputationError, InputError
from replicate.formula.evaluate import Evaluator
from replicate.formula.syntax import Apply, Name, Node, Relation, parse_statement
from replicate.formula.vocabulary import MAX_GIVEN_N, Signature
from replicate.paper.averages import group_mean, sampled_mean
from replicate.paper.quantities import QUANTITIES
from replicate.proof import calculus
from replicate.proof.domain import Domain, Range
from replicate.proof.ratio import FACTORIALS, VARIABLES, Ratio

FUNCTIONS = {
    "slope": Signature(1, 1),
    "solve": Signature(1, 1),
    "limit": Signature(1, 1),
    "at": Signature(1, settings=True),
    "lyapunov": Signature(2, settings=True),
    "drop_zn": Signature(1),
    "mean": Signature(1),
    "sampled_mean": Signature(1),
    "choose": Signature(2),
}
_GIVEN_N = re.compile(r"n ?= ?([0-9]{1,9})(?: to ([0-9]{1,9}))?")


def given_sizes(domain: list[str]) -> list[int | None]:
    """The group sizes that a domain lists, or [None] if n is symbolic."""
    for text in domain:
        if found := _GIVEN_N.fullmatch(text):
            first, last = int(found[1]), int(found[2] or found[1])
            if not 2 <= first <= last <= MAX_GIVEN_N:
                raise InputError(f"given group sizes must rise, from 2 to at most {MAX_GIVEN_N}")
            return list(range(first, last + 1))
    return [None]


def bounded(relations: tuple[Relation, ...]) -> tuple[str, list[tuple[str, Node]]]:
    """The variable of a domain line, and its bounds as (operator, formula)."""
    sides, operators = relations[0].sides, relations[0].operators
    variable = sides[len(sides) == 3]
    if len(relations) == 1 and isinstance(variable, Name) and variable.name in VARIABLES:
        if len(sides) == 2:
            return variable.name, [(operators[0], sides[1])]
        if len(sides) == 3 and all("<" in operator for operator in operators):
            lower = operators[0].replace("<", ">")
            return variable.name, [(lower, sides[0]), (operators[1], sides[2])]
    raise InputError(
        f"a domain line bounds one of {', '.join(VARIABLES)}: write 'd > 0', '1 < r < n', "
        "'mu = 0' or 'n = 2 to 8'"
    )


class Symbolic(Evaluator):
    """Formulas as Ratios, for one given n or for a symbolic one."""

    def __init__(self, definitions: Mapping[str, str], n: int | None) -> None:
        """Without n, the group size is a symbol."""
        super().__init__(definitions)
        self.n = n
        self.factorials: dict[str, Ratio] = {}

    def number(self, value: Fraction) -> Ratio:
        """An exact constant."""
        return Ratio.of(value)

    def name(self, name: str) -> Ratio:
        """A derived quantity or a variable."""
        if name in QUANTITIES:
            return QUANTITIES[name](self.n)
        return Ratio.of(self.n) if name == "n" and self.n else Ratio.symbol(name)

    def call(self, node: Apply) -> Ratio:
        """One of FUNCTIONS."""
        first, last = self(node.arguments[0]), node.arguments[-1]
        settings = {name: self(value) for name, value in node.settings}
        if node.head in {"slope", "solve", "limit"} and isinstance(last, Name):
            by_variable = {
                "slope": calculus.slope,
                "solve": calculus.solve,
                "limit": calculus.limit,
            }
            return by_variable[node.head](first, last.name)
        match node.head:
            case "at":
                return calculus.substitute_all(first, settings)
            case "lyapunov":
                return calculus.first_lyapunov(first, self(last), settings)
            case "drop_zn":
                return calculus.drop_powers(first)
            case "choose":
                below = self._factorial(self(last)) * self._factorial(first - self(last))
                return self._factorial(first) / below
        return (group_mean if node.head == "mean" else sampled_mean)(first, self.n)

    def _factorial(self, argument: Ratio) -> Ratio:
        """A product times a spare symbol, which stands for the factorial of a nearby argument."""
        for symbol, base in (("", Ratio.of(0)), *self.factorials.items()):
            gap = argument - base
            if not gap.symbols and gap.constant().denominator == 1 and abs(gap.constant()) < 100:
                steps, known = int(gap.constant()), Ratio.symbol(symbol) if symbol else Ratio.of(1)
                rising = math.prod(base + k for k in range(1, steps + 1))
                return known * rising / math.prod(base - k for k in range(-steps))
        if len(self.factorials) == len(FACTORIALS):
            raise ComputationError("the check has too many unrelated binomial coefficients")
        self.factorials[FACTORIALS[len(self.factorials)]] = argument
        return self._factorial(argument)

    def domain(self, lines: list[str]) -> Domain:
        """The domain that a check's lines describe."""
        ranges = []
        for text in (text for text in lines if not _GIVEN_N.fullmatch(text)):
            name, bounds = bounded(parse_statement(text))
            ends = {operator[0]: self(node) for operator, node in bounds}
            closed = {operator for operator, _ in bounds}
            low = ends["="] if "=" in ends else ends.get(">")
            ranges.append(
                Range(name, low, ends.get("<"), (">=" in closed, "<=" in closed), "=" in ends)
            )
        return Domain(tuple(ranges), self.factorials)
