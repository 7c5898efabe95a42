"""A domain's lines, in any order: which variables they list, and which of those they fix."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from replicate.base.errors import InputError
from replicate.formula.spelling import plain_spelling
from replicate.formula.syntax import parse_statement
from replicate.formula.tree import Apply, Link, Name, Node, Relation
from replicate.formula.vocabulary import MAX_GIVEN_N
from replicate.proof.algebra.conditions import UndefinedError
from replicate.proof.algebra.ratio import Ratio
from replicate.proof.algebra.symbolic import Scope
from replicate.proof.errors import UndecidedError
from replicate.proof.prover.region import Comparison
from replicate.proof.theory import Theory

_GIVEN_N = re.compile(r"n ?= ?([0-9]{1,9}) ?(?:to|\.\.\.?|, ?\.\.\., ?) ?([0-9]{1,9})")
_RANGE = re.compile(r"(\w+) ?= ?(-?[0-9.]+) to (-?[0-9.]+)")
_UNLISTED_N = "n >= 2"


def given_sizes(text: str) -> range | None:
    """The group sizes that a line such as 'n = 2 to 12' lists, or None for any other line."""
    if not (found := _GIVEN_N.fullmatch(plain_spelling(text))):
        return None
    if not 2 <= int(found[1]) <= int(found[2]) <= MAX_GIVEN_N:
        raise InputError(f"given group sizes must rise, from 2 to at most {MAX_GIVEN_N}")
    return range(int(found[1]), int(found[2]) + 1)


def domain_relation(text: str) -> Relation:
    """A line of a domain as a chain."""
    if sizes := given_sizes(text):
        text = f"{sizes[0]} <= n <= {sizes[-1]}"
    elif found := _RANGE.fullmatch(plain_spelling(text)):
        text = f"{found[2]} <= {found[1]} <= {found[3]}"
    relation, *others = parse_statement(text)
    if others:
        raise InputError("'iff' is for statements; write a bound such as 'd > 0' or '1 < r < n'")
    return relation


def free_names(node: Node, definitions: Mapping[str, Node]) -> set[str]:
    """The names that a formula uses, but for those that its operators set or remove."""
    if isinstance(node, Name):
        named = definitions.get(node.name)
        return {node.name} if named is None else free_names(named, definitions)
    if not isinstance(node, Apply):
        return set()
    found = set[str]().union(*(free_names(part, definitions) for part in node.arguments))
    if node.head in {"limit", "solve"}:
        found -= free_names(node.arguments[1], definitions)
    if node.head == "sum":
        found -= free_names(node.arguments[0], definitions)
    for name, value in node.settings:
        found = found - {name} | free_names(value, definitions)
    return found


@dataclass(frozen=True)
class Line:
    """A line's comparisons, and the variable that it is about."""

    text: str
    subject: str | None
    links: tuple[Link, ...]


@dataclass(frozen=True)
class Domain:
    """The points at which every line is defined and true, and each whole variable is whole.

    `sizes` are the values of n if a line lists them. If no line names n, then n >= 2 is `implied`.
    """

    theory: Theory
    lines: tuple[Line, ...]
    listed: tuple[str, ...]
    sizes: tuple[int, ...]
    implied: tuple[str, ...]
    renaming: Mapping[str, str]  # from the claim's names to those of the theory
    limits: tuple[Link, ...] = ()  # that the meaning of its variables adds

    @staticmethod
    def read(
        texts: Sequence[str],
        theory: Theory,
        definitions: Mapping[str, Node],
        renaming: Mapping[str, str],
    ) -> "Domain":
        """The domain that a check's lines describe."""
        relations = [domain_relation(text).renamed(renaming) for text in texts]
        sides = (side for relation in relations for side in relation.sides)
        named = set[str]().union(*(free_names(side, definitions) for side in sides))
        if theory.remaining_share in named:
            named |= set(theory.free_shares)
        implied = ("n",) if theory.counts and "n" not in named else ()
        if implied:
            texts, relations = [*texts, _UNLISTED_N], [*relations, domain_relation(_UNLISTED_N)]
        lines = tuple(
            Line(text, _subject(r, theory), tuple(r.links()))
            for text, r in zip(texts, relations, strict=True)
        )
        sizes = next(filter(None, map(given_sizes, texts)), ()) if "n" in theory.whole else ()
        listed = tuple(name for name in theory.variables if name in named or name in implied)
        return Domain(theory, lines, listed, tuple(sizes), implied, renaming)

    def natural_limits(self, spared: Collection[str] = ()) -> list[Link]:
        """The limits that shares lie in the simplex, mu >= 0, and a group holds n players.

        The last is an equation only if all the counts are listed. Equations have their ranges.
        """
        listed = [name for name in self.listed if name not in spared]
        if self.theory.state:
            ends = [text for name in listed for text in self.theory.limits.get(name, ())]
            if len(some := [name for name in self.theory.partial_shares if name in listed]) > 1:
                ends.append(f"{' + '.join(some)} <= 1")
            return [link for text in ends for link in domain_relation(text).links()]
        shares = [name for name in self.theory.free_shares if name in listed]
        members = [name for name in self.theory.members if name in listed]
        texts = [f"{name} >= 0" for name in (*shares, *members, "mu") if name in listed]
        if shares:
            texts.append(f"{' + '.join(shares)} <= 1")
        if "f" in listed and "u_dot" in self.theory.meanings:
            texts.append("0 <= f <= 1")
        if members:
            texts.append(f"{' + '.join(members)} <= n")
        if len(members) == len(self.theory.shares):
            texts.append(f"{' + '.join(members)} = n")
        return [link for text in texts for link in domain_relation(text).links()]

    @property
    def links(self) -> list[Link]:
        """Every comparison of every line, and then the limits."""
        return [*(link for line in self.lines for link in line.links), *self.limits]

    def with_fixed_values(self, scope: Scope) -> Scope:
        """The scope in which each variable that an equation gives has that value."""
        equations = [
            (one.name, other)
            for left, sign, right in self.links
            for one, other in ((left, right), (right, left))
            if sign == "=" and isinstance(one, Name) and one.name in scope.values
        ]
        while ready := _next_fixed(equations, scope):
            name, value = ready
            values = {key: _put(old, name, value) for key, old in scope.values.items()}
            scope = replace(scope, values=values)
        return scope

    def comparisons(self, scope: Scope) -> list[Comparison]:
        """Every comparison, worked out."""
        return [Comparison(scope(left), sign, scope(right)) for left, sign, right in self.links]


def _subject(relation: Relation, theory: Theory) -> str | None:
    """The middle of a chain of three, or else the first side that is a variable."""
    sides = relation.sides
    candidates = (sides[1], *sides) if len(sides) == 3 else sides
    return next(
        (s.name for s in candidates if isinstance(s, Name) and s.name in theory.variables), None
    )


def _put(old: Ratio, name: str, value: Ratio) -> Ratio:
    return old.replace(name, value).guarded(value.guards) if name in old.symbols else old


def _next_fixed(equations: list[tuple[str, Node]], scope: Scope) -> tuple[str, Ratio] | None:
    """An equation whose value depends on no variable that is still to be fixed, if there is one."""
    ring = scope.ring
    pending = [(name, node) for name, node in equations if scope[name] == ring.symbol(name)]
    waiting, usable = {name for name, _ in pending}, []
    hidden = set[str]()  # what stands behind a stand-in or in a guard cannot be replaced any more
    for value in scope.values.values():
        hidden |= ring.closure(value.symbols - set(ring.variables))
        hidden = hidden.union(*(ring.depends_on(guard.polynomial) for guard in value.guards))
    for name, node in pending:
        with suppress(UndecidedError, UndefinedError):
            value = scope(node)
            needs = ring.closure(value.symbols)
            needs = needs.union(*(ring.depends_on(guard.polynomial) for guard in value.guards))
            if not needs & waiting and name not in hidden:
                return name, value
            if name not in needs | hidden:
                usable.append((name, value))
    return usable[0] if usable else None
