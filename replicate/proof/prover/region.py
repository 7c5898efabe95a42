"""The part of a domain that one case covers, and what z3 can say about signs on it."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from replicate.base.flint_types import MultiPolynomial
from replicate.proof.algebra.conditions import Condition, Guards
from replicate.proof.algebra.ratio import Ratio, Ring
from replicate.proof.errors import UndecidedError
from replicate.proof.prover import smt
from replicate.proof.prover.facts import stand_in_facts

_QUICK_TRIES = 4


class Fact(NamedTuple):
    """Something said to z3, and the symbols that it speaks of."""

    text: str
    symbols: frozenset[str]

    def __invert__(self) -> "Fact":
        return Fact(f"(not {self.text})", self.symbols)


def joined(word: str, *facts: Fact) -> Fact:
    """The facts under one of SMT-LIB's connectives."""
    symbols = frozenset[str]().union(*(fact.symbols for fact in facts))
    return Fact(f"({word} {' '.join(fact.text for fact in facts)})", symbols)


TRUE = Fact("true", frozenset())


@dataclass(frozen=True, eq=False)
class Comparison:
    """The comparison 'left sign right', with both sides worked out."""

    left: Ratio
    sign: str
    right: Ratio

    @property
    def surplus(self) -> Ratio:
        """The difference that must be positive, or zero for an identity."""
        return self.right - self.left if "<" in self.sign else self.left - self.right

    @property
    def surplus_sign(self) -> str:
        """How the surplus must compare with 0."""
        return self.sign.replace("<", ">")

    @property
    def condition(self) -> Condition:
        """The condition on a polynomial that says the same, wherever the guards hold."""
        surplus = self.surplus
        return Condition.of(surplus.top * surplus.bottom, self.surplus_sign)

    @property
    def guards(self) -> Guards:
        """The guards of both sides."""
        return self.left.guards | self.right.guards


def stated(ring: Ring, condition: Condition) -> Fact:
    """The condition as a fact."""
    text = smt.comparison(smt.polynomial(condition.polynomial), condition.sign)
    return Fact(text, frozenset(ring.symbols_of(condition.polynomial)))


def no_gaps(ring: Ring, polynomial: MultiPolynomial) -> Fact:
    """The fact that a polynomial in whole variables takes no value between -1 and 1 but 0."""
    symbols = ring.symbols_of(polynomial)
    if not symbols or not symbols <= ring.whole:
        return TRUE
    text = smt.polynomial(Condition.of(polynomial, "=").polynomial)
    return Fact(f"(or (<= {text} (- 1.0)) (= {text} 0.0) (>= {text} 1.0))", frozenset(symbols))


def holding(ring: Ring, condition: Condition) -> tuple[Fact, Fact]:
    """The facts that hold where the condition does."""
    return stated(ring, condition), no_gaps(ring, condition.polynomial)


class Region:
    """The points at which some facts hold."""

    def __init__(self, ring: Ring, solver: smt.Solver, facts: Iterable[Fact]) -> None:
        """Facts about whole variables should come with their `no_gaps`."""
        self.ring, self._solver = ring, solver
        self._facts = [fact for fact in dict.fromkeys(facts) if fact != TRUE]
        self._certain: dict[Condition, bool] = {}

    def within(self, *more: Fact) -> "Region":
        """The part where more facts hold."""
        part = Region(self.ring, self._solver, [*self._facts, *more])
        if part._facts == self._facts:
            return self
        part._certain = {condition: True for condition, sure in self._certain.items() if sure}
        return part

    def find(self, *more: Fact, symbols: Iterable[str] = ()) -> smt.Model | None:
        """A point of the region at which more facts hold, or None if there is none."""
        if more and self.rules_out(*more):
            return None
        return self._ask([*self._facts, *more], symbols, tries=0)

    def rules_out(self, *more: Fact) -> bool:
        """Whether a quick try shows that the facts hold nowhere in the region."""
        return self._rules_out(more, _QUICK_TRIES, sharper=False)

    def rules_out_with_effort(self, *more: Fact) -> bool:
        """Whether the facts hold nowhere, by all that is known of powers and z3's full effort."""
        symbols = self.ring.closure(joined("and", *more).symbols)
        if symbols.isdisjoint(self.ring.powers):
            return False
        return self._rules_out(more, tries=0, sharper=True)

    def _rules_out(self, more: Sequence[Fact], tries: int, *, sharper: bool) -> bool:
        """Ask first without the facts about other symbols, which only slow z3 down."""
        symbols = self.ring.closure(joined("and", *more).symbols)
        related = [fact for fact in self._facts if fact.symbols <= symbols]
        for facts in [related] if related == self._facts else [related, self._facts]:
            with suppress(UndecidedError):
                if self._ask([*facts, *more], (), tries, sharper=sharper) is None:
                    return True
        return False

    def _ask(
        self, facts: Sequence[Fact], symbols: Iterable[str], tries: int, *, sharper: bool = False
    ) -> smt.Model | None:
        names = self.ring.closure(joined("and", *facts).symbols.union(symbols))
        texts = [*(fact.text for fact in facts), *stand_in_facts(self.ring, names, sharper=sharper)]
        return self._solver.find(names, texts, tries)

    def breaking(self, condition: Condition) -> tuple[Fact, Fact]:
        """The facts that hold where the condition does not."""
        return ~stated(self.ring, condition), no_gaps(self.ring, condition.polynomial)

    def ensures(self, condition: Condition) -> bool:
        """Whether a quick try shows that the condition holds throughout."""
        if condition.polynomial.is_constant():
            return condition.is_evident
        if condition not in self._certain:
            self._certain[condition] = self.rules_out(*self.breaking(condition))
        return self._certain[condition]

    def _strict_sign(self, factor: MultiPolynomial) -> int:
        """1 or -1 if the factor is known to keep that sign, and otherwise 0."""
        return next((k for k in (1, -1) if self.ensures(Condition.of(k * factor, ">"))), 0)

    def simplified(self, comparison: Comparison) -> Condition:
        """The comparison, where its guards hold, without the factors whose sign is known."""
        surplus, sign = comparison.surplus, comparison.surplus_sign
        if surplus.is_zero:
            return Condition.of(surplus.top, sign)
        product = self.ring.of(1).top
        for part in surplus.top, surplus.bottom:
            scale, factors = self.ring.factors(part)
            product *= scale
            for factor, power in factors:
                product *= (self._strict_sign(factor) or factor) ** (2 - power % 2)
        return Condition.of(product, sign)
