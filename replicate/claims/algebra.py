"""Algebra checks: each statement is decided on the whole of its domain."""

from collections.abc import Mapping
from dataclasses import replace

from replicate.claims.evidence import Checked, Line, point_text
from replicate.claims.spec import AlgebraCheck
from replicate.claims.symbolic import FUNCTIONS, Symbolic, bounded, given_sizes
from replicate.errors import ComputationError, InputError
from replicate.formula.syntax import Relation, parse_statement
from replicate.formula.vocabulary import Vocabulary
from replicate.harness.config import at_key
from replicate.harness.prose import number_text
from replicate.harness.table import Table
from replicate.paper.quantities import QUANTITIES
from replicate.proof.decide import Comparison, Decision, decide
from replicate.proof.domain import Domain
from replicate.proof.printing import formula_text
from replicate.proof.ratio import VARIABLES

COLUMNS = ("line", "holds", "left", "right")
FACTS = ("counterexample", "difference")
_METHODS = {
    "identity": "the difference of the two sides reduces to zero",
    "coefficients": "in positive variables that cover the domain, all coefficients have one sign",
    "square": "a factor is a square",
    "roots": "an exact count shows that a factor has no root in the domain",
}


def _vocabulary(definitions: Mapping[str, str]) -> Vocabulary:
    return Vocabulary({*VARIABLES, *QUANTITIES}, FUNCTIONS, definitions, VARIABLES, QUANTITIES)


def validate(check: AlgebraCheck, definitions: Mapping[str, str]) -> set[str]:
    """Raise InputError for a fault in any formula. Return the names that the check uses."""
    vocabulary, introduced = _vocabulary(definitions), set[str]()
    for key, lines in ("domain", check.domain), ("show", check.show):
        for number, text in enumerate(lines, 1):
            with at_key(f"{key}[{number}]"):
                if key == "domain" and given_sizes([text]) != [None]:
                    name = "n"
                else:
                    relations = parse_statement(text)
                    for side in (side for relation in relations for side in relation.sides):
                        vocabulary.admit(side)
                    name = bounded(relations)[0] if key == "domain" else ""
                if name and name in introduced:
                    raise InputError(f"{name} has a line already; give both its bounds in one")
                introduced.add(name)
    return vocabulary.used


def run(name: str, check: AlgebraCheck, definitions: Mapping[str, str], *, whole: bool) -> Checked:
    """Decide every line, or unless `whole` only up to the first false one."""
    sizes = given_sizes(check.domain)
    worlds = [Symbolic(definitions, n) for n in sorted(sizes, key=lambda n: n != 5)]
    lines: list[Line] = []
    rows = []
    for number, text in enumerate(check.show, 1):
        try:
            line, decision = _decide_line(text, check.domain, worlds, definitions)
        except (ComputationError, ZeroDivisionError) as error:
            raise ComputationError(f"check {name}, '{text}': {error}") from None
        said = {equation for earlier in lines for equation in earlier.derived}
        lines.append(replace(line, derived=tuple(e for e in line.derived if e not in said)))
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
    text: str, bounds: list[str], worlds: list[Symbolic], definitions: Mapping[str, str]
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
                gap = formula_text(domain.with_fixed_values(parts[0].surplus)) if identity else None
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


def _derived(
    relations: tuple[Relation, ...],
    world: Symbolic,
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
                value = formula_text(domain.with_fixed_values(world(side)))
                found += [f"{text} = {value}"] if value and value != "0" else []
    return tuple(found)
