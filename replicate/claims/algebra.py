"""Algebra checks: a config's formulas as exact rational functions, decided on a domain."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction

from replicate.claims.evidence import Checked, Line, point_text
from replicate.claims.spec import AlgebraCheck
from replicate.errors import ComputationError, InputError
from replicate.formula.evaluate import Evaluator
from replicate.formula.syntax import Apply, Name, Node, Relation, parse_statement
from replicate.formula.vocabulary import Signature, Vocabulary
from replicate.harness.config import at_key
from replicate.harness.prose import number_text
from replicate.harness.table import Table
from replicate.paper.averages import group_mean, sampled_mean
from replicate.paper.quantities import QUANTITIES
from replicate.proof import calculus
from replicate.proof.decide import Comparison, Decision, decide
from replicate.proof.domain import Domain, Range
from replicate.proof.ratio import FACTORIALS, VARIABLES, Ratio, Z

COLUMNS = ("line", "holds", "left", "right")
FACTS = ("counterexample", "difference")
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
MAX_GIVEN_N = 30
_GIVEN_N = re.compile(r"n ?= ?([0-9]{1,9})(?: to ([0-9]{1,9}))?")
_LONGEST_SHOWN = 260
_SPARE = FACTORIALS[0]  # stands for z^n while a formula is printed
_METHODS = {
    "identity": "the difference of the two sides reduces to zero",
    "coefficients": "in positive variables that cover the domain, all coefficients have one sign",
    "square": "a factor is a square",
    "roots": "an exact count shows that a factor has no root in the domain",
}


def _vocabulary(definitions: Mapping[str, str]) -> Vocabulary:
    return Vocabulary({*VARIABLES, *QUANTITIES}, FUNCTIONS, definitions, VARIABLES)


def validate(check: AlgebraCheck, definitions: Mapping[str, str]) -> set[str]:
    """Raise InputError for a fault in any formula. Return the names that the check uses."""
    vocabulary, introduced = _vocabulary(definitions), set[str]()
    for key, lines in ("domain", check.domain), ("show", check.show):
        for number, text in enumerate(lines, 1):
            with at_key(f"{key}[{number}]"):
                if key == "domain" and _given_sizes([text]) != [None]:
                    name = "n"
                else:
                    relations = parse_statement(text)
                    for side in (side for relation in relations for side in relation.sides):
                        vocabulary.admit(side)
                    name = _bounded(relations)[0] if key == "domain" else ""
                if name and name in introduced:
                    raise InputError(f"{name} has a line already; give both its bounds in one")
                introduced.add(name)
    return vocabulary.used


def _given_sizes(domain: list[str]) -> list[int | None]:
    for text in domain:
        if found := _GIVEN_N.fullmatch(text):
            first, last = int(found[1]), int(found[2] or found[1])
            if not 2 <= first <= last <= MAX_GIVEN_N:
                raise InputError(f"given group sizes must rise, from 2 to at most {MAX_GIVEN_N}")
            return list(range(first, last + 1))
    return [None]


def _bounded(relations: tuple[Relation, ...]) -> tuple[str, list[tuple[str, Node]]]:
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


class _Symbolic(Evaluator):
    def __init__(self, definitions: Mapping[str, str], n: int | None) -> None:
        super().__init__(definitions)
        self.n = n
        self.factorials: dict[str, Ratio] = {}

    def number(self, value: Fraction) -> Ratio:
        return Ratio.of(value)

    def name(self, name: str) -> Ratio:
        if name in QUANTITIES:
            return QUANTITIES[name](self.n)
        return Ratio.of(self.n) if name == "n" and self.n else Ratio.symbol(name)

    def call(self, node: Apply) -> Ratio:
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
        ranges = []
        for text in (text for text in lines if not _GIVEN_N.fullmatch(text)):
            name, bounds = _bounded(parse_statement(text))
            ends = {operator[0]: self(node) for operator, node in bounds}
            closed = {operator for operator, _ in bounds}
            low = ends["="] if "=" in ends else ends.get(">")
            ranges.append(
                Range(name, low, ends.get("<"), (">=" in closed, "<=" in closed), "=" in ends)
            )
        return Domain(tuple(ranges), self.factorials)


def run(name: str, check: AlgebraCheck, definitions: Mapping[str, str], *, whole: bool) -> Checked:
    """Decide every line, or unless `whole` only up to the first false one."""
    sizes = _given_sizes(check.domain)
    worlds = [_Symbolic(definitions, n) for n in sorted(sizes, key=lambda n: n != 5)]
    lines, rows = [], []
    for number, text in enumerate(check.show, 1):
        try:
            line, decision = _decide_line(text, check.domain, worlds, definitions)
        except (ComputationError, ZeroDivisionError) as error:
            raise ComputationError(f"check {name}, '{text}': {error}") from None
        lines.append(line)
        rows.append((number, "yes" if line.holds else "no", *decision.values))
        if not (line.holds or whole):
            break
    failed = next((line for line in lines if not line.holds), Line("", holds=True, account="none"))
    facts = {"counterexample": failed.account, "difference": failed.difference or "0"}
    coverage = "Exact, on the whole of this domain wherever the formulas are defined."
    table = Table.of(COLUMNS, rows)
    scope, why = tuple(check.domain), " ".join(check.why.split())
    return Checked(name, True, check.confirms, scope, coverage, why, tuple(lines), table, facts)


def _decide_line(
    text: str, bounds: list[str], worlds: list[_Symbolic], definitions: Mapping[str, str]
) -> tuple[Line, Decision]:
    relations = parse_statement(text)
    decisions = []
    for world in worlds:
        links = [Comparison(world(a), op, world(b)) for r in relations for a, op, b in r.links()]
        domain = world.domain(bounds)
        for parts in [links] if len(relations) == 2 else [[link] for link in links]:
            decisions.append(decision := decide(domain, *parts))
            if not decision.holds:
                identity = parts[0].operator == "="
                gap = _shown(domain.with_fixed_values(parts[0].surplus)) if identity else None
                account = _counterexample(decision, world.n, equivalence=len(parts) == 2)
                derived = _derived(relations, world, domain, definitions)
                return Line(text, False, account, derived, gap), decision
    used = frozenset[str]().union(*(decision.methods for decision in decisions))
    account = "; ".join(words for method, words in _METHODS.items() if method in used)
    if len(relations) == 2:
        account = f"one margin is a positive multiple of the other: {account}"
    derived = _derived(relations, worlds[0], worlds[0].domain(bounds), definitions)
    if len(worlds) > 1 and derived:
        account += f" (shown below for n = {worlds[0].n})"
    return Line(text, True, account, derived), decisions[0]


def _counterexample(decision: Decision, n: int | None, *, equivalence: bool) -> str:
    point = {"n": float(n)} if n else {}
    point |= {name: float(value) for name, value in decision.point.items() if name in VARIABLES}
    left, right = (number_text(float(value), 6) for value in decision.values)
    where = f"at {point_text(point)} " if point else ""
    if equivalence:
        return f"{where}only one of the two inequalities holds (margins {left} and {right})"
    return f"{where}the left side is {left} and the right side {right}"


def _shown(formula: Ratio) -> str | None:
    if len(formula.top) + len(formula.bottom) > 300 or formula.symbols & set(FACTORIALS):
        return None
    with_power = str(formula.replace("G", (1 - Ratio.symbol(_SPARE)) / (1 - Z)))
    text = min(
        with_power.replace(f"{_SPARE}^", "(z^n)^").replace(_SPARE, "z^n"), str(formula), key=len
    )
    return text if len(text) <= _LONGEST_SHOWN else None


def _derived(
    relations: tuple[Relation, ...],
    world: _Symbolic,
    domain: Domain,
    definitions: Mapping[str, str],
) -> tuple[str, ...]:
    """For each side that comes from the rules of the game, an equation that says what it is."""
    found = []
    for relation in relations:
        for side, text in zip(relation.sides, relation.texts, strict=True):
            vocabulary = _vocabulary(definitions)
            vocabulary.admit(side)
            if vocabulary.used & set(QUANTITIES) - {"G", "y"} or "mean(" in text:
                value = _shown(domain.with_fixed_values(world(side)))
                found += [f"{text} = {value}"] if value and value != "0" else []
    return tuple(found)
