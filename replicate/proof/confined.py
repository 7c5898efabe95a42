"""Statements on a domain as it is meant: shares lie in the simplex, whether or not a line says so.

What holds on the stated domain holds on that part of it. So the natural limits are added only when
a statement fails or stays open without them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from replicate.base.errors import ComputationError
from replicate.formula.calculator import Calculator, compare
from replicate.formula.syntax import parse_expression
from replicate.formula.tree import Link, renamed
from replicate.proof.errors import DisagreementError, EmptyDomainError, UnlistedError
from replicate.proof.prover.domain import Domain
from replicate.proof.prover.extent import Extent, extent_of
from replicate.proof.prover.region import Comparison
from replicate.proof.prover.samples import Point
from replicate.proof.statements import Outcome, Statements
from replicate.proof.theory import Theory


class ConfinedStatements:
    """Decides the statements of one check."""

    def __init__(self, theory: Theory, lines: Sequence[str], named: Mapping[str, str]) -> None:
        """`lines` are those of the domain, and `named` the config's named formulas."""
        self._theory = theory
        renaming = theory.renaming(named)
        self._definitions = {
            renaming.get(name, name): renamed(parse_expression(text), renaming)
            for name, text in named.items()
        }
        self._domain = Domain.read(lines, theory, self._definitions, renaming)
        self.stated = self._narrowest = Statements(theory, self._domain, self._definitions)
        self._confined: dict[tuple[Link, ...], Statements] = {}

    def extent(self) -> Extent:
        """The extent of the domain on which the statements so far were shown."""
        return extent_of([prover.whole for prover in self._narrowest.provers])

    def decide(self, text: str) -> Outcome:
        """The statement's outcome. One that is undefined or undecided raises a ComputationError."""
        is_about_the_game = self.stated.is_about_the_game(text)
        # That a formula for a share gives a share at all is for a claim to show, not to assume.
        spared = () if is_about_the_game else self._given_by_parameters()
        limits = self._domain.natural_limits(spared)
        try:
            outcome = self.stated.decide(text)
        except (DisagreementError, EmptyDomainError, UnlistedError):
            raise
        except ComputationError:
            if all(map(self._is_implied, limits)) or not (found := self._within(limits, text)):
                raise
            return found
        if all(_obeys(outcome.reading.point, link) for link in limits):
            return outcome
        if outcome.reading.holds and not is_about_the_game:
            return outcome
        if outcome.reading.holds:
            has_a_point = self._within(limits, "0 = 0") is not None
            inside = outcome if has_a_point else None
        else:
            inside = self._within(limits, text)
        if inside is None and is_about_the_game and self._theory.state:
            raise EmptyDomainError("the domain has no point within the ranges of the variables")
        if inside is None and is_about_the_game:
            raise EmptyDomainError(
                "the domain has no point that the game has: shares lie in the simplex, mu and the "
                "counts are not negative, and a group holds n players"
            )
        return inside or outcome  # without such a point, x and z are plain numbers

    def _within(self, limits: list[Link], text: str) -> Outcome | None:
        """The outcome within the limits, or None if they leave no point.

        Counts that cannot add up to n are taken for those of co-players.
        """
        inequalities = [link for link in limits if link[1] != "="]
        for links in dict.fromkeys([tuple(limits), tuple(inequalities)]):
            if links not in self._confined:
                domain = replace(self._domain, limits=links)
                self._confined[links] = Statements(self._theory, domain, self._definitions)
            try:
                outcome = self._confined[links].decide(text)
            except EmptyDomainError:
                continue
            self._narrowest = self._confined[links]
            return outcome
        return None

    def _is_implied(self, link: Link) -> bool:
        whole = self.stated.provers[0].whole
        if whole.is_void:
            return True
        left, sign, right = link
        return whole.region.ensures(
            Comparison(whole.scope(left), sign, whole.scope(right)).condition
        )

    def _given_by_parameters(self) -> list[str]:
        """The variables that an equation gives in terms of more than the shares."""
        scope = self.stated.provers[0].whole.scope
        values = {name: scope[name] for name in self._domain.listed}
        shares = *self._theory.free_shares, *self._theory.state
        return [name for name, value in values.items() if value.symbols - {*shares, name}]


def _obeys(point: Point, link: Link) -> bool:
    (left, sign, right), here = link, Calculator(point.__getitem__)
    return bool(compare(here(left), sign, here(right)).true)
