"""The statements of one check, each decided by the prover and audited by the core."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

from replicate.base.errors import ComputationError
from replicate.formula.syntax import parse_statement
from replicate.formula.tree import Apply, Link, Name, Node, Relation, walk
from replicate.proof.algebra.conditions import Condition, UndefinedError
from replicate.proof.algebra.printing import formula_text
from replicate.proof.algebra.ratio import Ring
from replicate.proof.algebra.symbolic import Scope
from replicate.proof.audit import Auditor, exact_text
from replicate.proof.ball_audit import BallAuditor
from replicate.proof.errors import EmptyDomainError, UndecidedError, UnlistedError
from replicate.proof.prover import smt
from replicate.proof.prover.decide import Decision, NoValueAtError, Prover, Reading
from replicate.proof.prover.domain import Domain
from replicate.proof.prover.samples import Point
from replicate.proof.theory import Theory

_MOST_FAILURES = 3  # after which no further n is searched for a counterexample


@dataclass(frozen=True)
class Outcome:
    """A statement's decision, with what helps a reader to follow it.

    `derived` says what its sides come to, for the n in `shown_for` if there are several. `point`
    is a counterexample, without an n that plays no part.
    """

    reading: Reading
    derived: tuple[str, ...]
    methods: frozenset[str] = frozenset()
    shown_for: int | None = None
    point: Point = field(default_factory=dict)
    difference: str | None = None


class Statements:
    """Decides statements on one domain."""

    def __init__(self, theory: Theory, domain: Domain, definitions: Mapping[str, Node]) -> None:
        """`definitions` are the config's named formulas."""
        self._theory, self._domain, self._definitions = theory, domain, definitions
        self.auditor = (BallAuditor if theory.state else Auditor)(theory, domain, self._definitions)
        self._solver = smt.Solver(theory.whole)
        familiar = Fraction(theory.familiar.get("n", 0))
        sizes = sorted(domain.sizes, key=lambda n: n != familiar)
        self.provers = [self._prover(n) for n in sizes] or [self._prover(None)]

    def _prover(self, n: int | None) -> Prover:
        theory, domain = self._theory, self._domain
        ring = Ring(theory.variables, theory.whole)
        values = {name: ring.symbol(name) for name in theory.variables}
        values |= {} if n is None else {"n": ring.of(n)}
        unlisted = tuple(name for name in theory.variables if name not in domain.listed)
        start = Scope(
            ring=ring,
            values=values,
            counts=theory.counts,
            shares=theory.shares_by_type,
            definitions=self._definitions,
            meanings=theory.meanings,
            quantities=theory.quantities,
            unlisted=unlisted,
            state=theory.state,
        )
        return Prover(domain, start, self._solver)

    def decide(self, text: str) -> Outcome:
        """The statement's outcome. One that is undefined or undecided raises a ComputationError."""
        relations = self._read(text)
        links = [link for relation in relations for link in relation.links()]
        # An equivalence is decided as a whole, and a chain link by link.
        parts = [links] if len(relations) == 2 else [[link] for link in links]
        proved: list[tuple[Prover, Decision]] = []
        failures: list[ComputationError] = []
        self._solver.renew()
        for prover in self.provers:
            if sum(isinstance(failure, UndecidedError) for failure in failures) >= _MOST_FAILURES:
                break
            for part in parts:
                try:
                    if (decision := prover.decide(part)) is None:
                        continue
                    self.auditor.confirm(part, prover, decision)
                except (NoValueAtError, UndecidedError) as error:
                    failures.append(self._explained(error, part))
                    continue
                if not decision.reading.holds:
                    derived, gap = self._derived(relations, prover), self._gap(part, prover)
                    point = self._shown(decision.reading.point, links)
                    n = self._listed_n(decision)
                    return Outcome(decision.reading, derived, frozenset(), n, point, gap)
                proved.append((prover, decision))
        if failures:
            raise min(failures, key=lambda failure: isinstance(failure, UndecidedError))
        if not proved:
            raise EmptyDomainError("the domain has no point: its lines contradict each other")
        methods = frozenset[str]().union(*(decision.methods for _, decision in proved))
        prover, first = proved[0]
        return Outcome(
            first.reading, self._derived(relations, prover), methods, self._listed_n(first)
        )

    def _read(self, text: str) -> list[Relation]:
        return [relation.renamed(self._domain.renaming) for relation in parse_statement(text)]

    def _listed_n(self, decision: Decision) -> int | None:
        return int(decision.reading.point["n"]) if len(self.provers) > 1 else None

    def is_about_the_game(self, text: str) -> bool:
        """Whether the statement or its domain speaks of the model, and not of plain numbers."""
        sides = [side for relation in self._read(text) for side in relation.sides]
        sides += [side for left, _, right in self._domain.links for side in (left, right)]
        parts = (part for side in sides for part in walk(side, self._definitions))
        return any(map(self._is_derived, parts))

    def _shown(self, point: Point, links: Sequence[Link]) -> Point:
        free = self._theory.free_shares
        if len(free) > 2 and all(name in point for name in free):
            rest = 1 - sum((point[name] for name in free), Fraction(0))
            point = {**point, self._theory.remaining_share: rest}
        parts = (p for a, _, b in links for side in (a, b) for p in walk(side, self._definitions))
        with_n = Name("n"), Name(self._theory.series or "")
        if any(part in with_n or self._is_derived(part) for part in parts):
            return point
        return {name: value for name, value in point.items() if name not in self._domain.implied}

    def _is_derived(self, part: Node) -> bool:
        """Whether this part of a formula comes from the rules of the game."""
        if isinstance(part, Name):
            abbreviations = self._theory.series, self._theory.remaining_share, "pi"
            return part.name in self._theory.meanings and part.name not in abbreviations
        return isinstance(part, Apply) and part.head in {"mean", "sampled_mean", "along_flow"}

    def _explained(self, error: ComputationError, links: Sequence[Link]) -> ComputationError:
        if not isinstance(error, NoValueAtError):
            return error
        self.auditor.confirm_undefined(links, error.point)
        shown = self._shown(error.point, links)
        where = f" at {exact_text(shown)}" if shown else ""
        return ComputationError(
            f"it is undefined{where}, because {error}. Keep such points out of the domain, or "
            "write at(F, z = 1) for the limit at one"
        )

    def _text(self, formula: Node, prover: Prover) -> str | None:
        """The formula in factored form, or None unless one branch is defined on all the domain."""
        with suppress(UndecidedError, UndefinedError, UnlistedError):
            value = prover.whole.scope(formula)
            needs = [*sorted(value.guards & value.ring.branches), Condition.of(value.bottom, "!=")]
            if all(map(prover.whole.region.ensures, needs)):
                return formula_text(value, self._theory.series)
        return None

    def _gap(self, links: Sequence[Link], prover: Prover) -> str | None:
        (left, sign, right), *others = links
        return None if others or sign != "=" else self._text(Apply("-", (left, right)), prover)

    def _derived(self, relations: Sequence[Relation], prover: Prover) -> tuple[str, ...]:
        """For each side that comes from the rules of the game, an equation that says what it is."""
        found = []
        for relation in relations:
            for side, text in zip(relation.sides, relation.texts, strict=True):
                derived = any(map(self._is_derived, walk(side, self._definitions)))
                if derived and (value := self._text(side, prover)) not in {None, "0"}:
                    found.append(f"{text} = {value}")
        return tuple(found)
