"""Algebra checks: each statement is decided on the whole of its domain."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from replicate.base.errors import ComputationError, InputError
from replicate.base.numbers import fraction_text
from replicate.claims.evidence import Checked, Line, told_apart
from replicate.claims.spec import AlgebraCheck
from replicate.config.faults import Faults
from replicate.formula.functions import ALGEBRA_FUNCTIONS, EQUATION_ALGEBRA_FUNCTIONS, Signature
from replicate.formula.syntax import parse_expression, parse_statement
from replicate.formula.tree import Apply, Name, Node, indices_in, walk
from replicate.formula.vocabulary import Vocabulary
from replicate.gate.prose import number_text
from replicate.gate.tables import Table
from replicate.proof.confined import ConfinedStatements
from replicate.proof.errors import UndecidedError
from replicate.proof.prover.domain import domain_relation, free_names, given_sizes
from replicate.proof.prover.extent import Extent
from replicate.proof.statements import Outcome
from replicate.proof.supervisor import supervised
from replicate.proof.theory import Theory

COLUMNS = ("line", "holds", "left", "right")
FACTS = ("counterexample", "difference")
_METHODS = {
    "identity": "the difference of the two sides reduces to zero",
    "factors": "each factor of the difference keeps one sign",
    "same": "without factors of a known sign, the two are one and the same condition",
    "z3": "z3 shows that no point of the domain breaks it",
    "cases": "special cases are decided apart",
}
_ADVICE = (
    "fix a parameter, narrow the domain, split the statement into smaller steps, or test it with a "
    "numerical check"
)


def functions_of(theory: Theory) -> Mapping[str, Signature]:
    """The functions that a statement about a game or about equations may call."""
    return EQUATION_ALGEBRA_FUNCTIONS if theory.state else ALGEBRA_FUNCTIONS


def _vocabulary(theory: Theory, definitions: Mapping[str, str]) -> Vocabulary:
    whole = [name for name in theory.variables if name in theory.whole]
    aliases = (a for a, b in theory.aliases.items() if b in theory.variables)
    variables = (*theory.variables, *(name for name in aliases if name not in definitions))
    functions = {k: shape for k, shape in functions_of(theory).items() if k not in theory.unusable}
    derived = theory.names - set(variables)
    return Vocabulary(
        theory.names,
        functions,
        definitions,
        variables,
        derived,
        whole,
        any_power=bool(theory.state),
    )


def _require_indices_in_sums(side: Node, formulas: Mapping[str, Node], theory: Theory) -> None:
    """A named formula of the file may use an index, and then has no value outside such a sum."""
    indices = set[str]().union(*map(indices_in, formulas.values())) - {*theory.variables, *formulas}
    if indices and (loose := indices & free_names(side, formulas)):
        raise InputError(f"the index '{min(loose)}' is used outside its sum")


def _require_meaningful(side: Node, definitions: Mapping[str, str], theory: Theory) -> None:
    """Raise InputError, with the cause, for a name or function that this game cannot have."""
    named = {name: parse_expression(text) for name, text in definitions.items()}
    if theory.state:
        _require_indices_in_sums(
            side, {k: parse_expression(v) for k, v in theory.meanings.items()} | named, theory
        )
    for part in walk(side, named):
        words = [part.name] if isinstance(part, Name) else []
        if isinstance(part, Apply):
            words = [part.head, *dict(part.settings)]
        for word in words:
            if word in theory.refused and word not in definitions:
                raise InputError(theory.refused[word])


def respelt(check: AlgebraCheck, spell: Callable[[str], str]) -> AlgebraCheck:
    """The check with each of its formulas put through `spell`."""
    lines = {key: [spell(text) for text in getattr(check, key)] for key in ("domain", "show")}
    return check.model_copy(update=lines)


def validate(check: AlgebraCheck, definitions: Mapping[str, str], theory: Theory) -> set[str]:
    """Raise InputError for a fault in any formula. Return the names that the check uses."""
    vocabulary, faults = _vocabulary(theory, definitions), Faults()
    for key, lines in ("domain", check.domain), ("show", check.show):
        for number, text in enumerate(lines, 1):
            with faults.noted(f"{key}[{number}]"):
                relations = [domain_relation(text)] if key == "domain" else parse_statement(text)
                for side in (side for relation in relations for side in relation.sides):
                    _require_meaningful(side, definitions, theory)
                    vocabulary.admit(side)
    faults.require_none()
    return vocabulary.used


def _outcomes_then_extent(
    theory: Theory, check: AlgebraCheck, definitions: Mapping[str, str]
) -> Iterator[Outcome | Extent]:
    statements = ConfinedStatements(theory, check.domain, definitions)
    yield from map(statements.decide, check.show)
    yield statements.extent()


def run(
    name: str, check: AlgebraCheck, definitions: Mapping[str, str], theory: Theory, *, whole: bool
) -> Checked:
    """Decide every line, or unless `whole` only up to the first false one."""
    results = supervised(_outcomes_then_extent, theory, check, definitions)
    lines: list[Line] = []
    rows = []
    for number, text in enumerate(check.show, 1):
        try:
            outcome = next(results)
        except UndecidedError as error:
            is_open = theory.counts and not any(map(given_sizes, check.domain))
            sizes = "list the group sizes (n = 2 to 12), " if is_open else ""
            message = f"check {name}, '{text}' is undecided: {error}. You might {sizes}{_ADVICE}."
            raise ComputationError(message) from None
        except ComputationError as error:
            raise ComputationError(f"check {name}, '{text}': {error}.") from None
        assert isinstance(outcome, Outcome)
        line = _line(text, outcome)
        said = {equation for earlier in lines for equation in earlier.derived}
        lines.append(replace(line, derived=tuple(e for e in line.derived if e not in said)))
        rows.append((number, "yes" if line.holds else "no", *outcome.reading.values))
        if not (line.holds or whole):
            break
    extent = next(results) if whole else Extent()
    assert isinstance(extent, Extent)
    facts = {"counterexample": "none", "difference": "0"}
    if failed := next((line for line in lines if not line.holds), None):
        facts = {"counterexample": failed.account, "difference": failed.difference or "0"}
    return Checked(
        name,
        check,
        bounds=tuple(check.domain),
        coverage="Exact, on the whole of this domain, and confirmed by the trusted core.",
        lines=tuple(lines),
        table=Table.of(COLUMNS, rows),
        reach=extent,
        facts=facts,
    )


def _line(text: str, outcome: Outcome) -> Line:
    if outcome.reading.holds:
        account = "; ".join(words for key, words in _METHODS.items() if key in outcome.methods)
        if outcome.derived and outcome.shown_for:
            account += f" (shown below for n = {outcome.shown_for})"
        return Line(text, True, account, outcome.derived)
    values = {name: f"{name} = {_exactly(value)}" for name, value in outcome.point.items()}
    where = ", ".join(values.values())
    left, right = told_apart(*outcome.reading.values, 6)
    if len(parse_statement(text)) == 2:
        found = f"only one of the two holds (margins {left} and {right})"
    else:
        found = f"the left side is {left} and the right side {right}"
    account = f"at {where} {found}" if where else found
    if outcome.shown_for and (outcome.derived or outcome.difference):
        account += f" (the formulas are those for n = {outcome.shown_for})"
    return Line(text, False, account, outcome.derived, outcome.difference, where)


def _exactly(value: Fraction) -> str:
    """A short decimal, or else the fraction, for a rounded point may be no counterexample."""
    rounded, text = number_text(value, 8), fraction_text(value)
    if Fraction(rounded.replace(",", "")) == value:
        return rounded
    return text if len(text) <= 40 else f"about {rounded}"
