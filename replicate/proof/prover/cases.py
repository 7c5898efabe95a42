"""A domain cut into cases, so that in each a formula is one rational function."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from replicate.base.flint_types import MultiPolynomial
from replicate.proof.algebra.conditions import Condition, Guards, UndefinedError
from replicate.proof.algebra.ratio import Ratio
from replicate.proof.algebra.symbolic import Scope
from replicate.proof.errors import UndecidedError
from replicate.proof.prover import smt
from replicate.proof.prover.domain import Domain
from replicate.proof.prover.region import Comparison, Fact, Region, holding, joined, stated

_MOST_VALUES = 40  # of a whole variable, taken one by one
_SMALL_VALUES = 6  # that are searched for a counterexample, where there is no end to them
_FAR = 1000


@dataclass(frozen=True)
class Case:
    """The points of a domain at which some `conditions` hold.

    In `start`, each variable is its own symbol, or the value that the conditions give it.
    """

    domain: Domain
    start: Scope
    solver: smt.Solver
    conditions: tuple[Condition, ...] = ()

    @cached_property
    def scope(self) -> Scope:
        """The scope `start`, with the values that the domain's equations give."""
        return self.domain.with_fixed_values(self.start)

    @cached_property
    def _lines(self) -> tuple[list[Comparison], UndefinedError | None]:
        comparisons, failure = [], None
        for left, sign, right in self.domain.links:
            try:
                comparisons.append(Comparison(self.scope(left), sign, self.scope(right)))
            except UndefinedError as error:
                failure = error
        return sorted(comparisons, key=lambda comparison: len(comparison.guards)), failure

    @property
    def is_void(self) -> bool:
        """Whether a line of the domain is undefined wherever `guards` hold."""
        return self._lines[1] is not None

    @property
    def guards(self) -> Guards:
        """The guards of the domain's own lines. Where they fail, those need a closer look."""
        comparisons, failure = self._lines
        if failure is not None:
            return failure.guards
        return frozenset().union(*(comparison.guards for comparison in comparisons))

    @cached_property
    def region(self) -> Region:
        """A region that holds the whole case, and perhaps more where `guards` fail."""
        ring = self.start.ring
        region = Region(ring, self.solver, (f for c in self.conditions for f in holding(ring, c)))
        for comparison in self._lines[0]:
            doubtful = [stated(ring, g) for g in sorted(comparison.guards) if not region.ensures(g)]
            if doubtful:
                fact = joined("and", *holding(ring, comparison.condition))
                region = region.within(joined("=>", joined("and", *doubtful), fact))
            elif comparison.surplus.bottom.is_one():
                region = region.within(*holding(ring, comparison.condition))
            else:
                region = region.within(*holding(ring, region.simplified(comparison)))
        return region

    def where_broken(self, guard: Condition) -> Iterator["Case"]:
        """Cases that cover every point of this one at which the guard fails."""
        if guard.sign == "!=":
            for factor, _ in self.start.ring.factors(guard.polynomial)[1]:
                part = self._with(Condition.of(factor, "="))
                if not self.region.rules_out(stated(self.start.ring, part.conditions[-1])):
                    yield from part._solved(factor)
        elif guard.opposite in self.start.assumed:  # supposing it once more would change nothing
            yield from self._with(guard.opposite).one_by_one(guard.polynomial)
        else:
            start = replace(self.start, assumed=self.start.assumed | {guard.opposite})
            yield replace(self._with(guard.opposite), start=start)

    def _with(self, condition: Condition) -> "Case":
        return replace(self, conditions=(*self.conditions, condition))

    def _solved(self, zero: MultiPolynomial) -> Iterator["Case"]:
        """This case with one variable replaced by what the vanishing polynomial makes it."""
        ring = self.start.ring
        names = sorted(
            ring.symbols_of(zero), key=lambda name: (name in ring.whole, name == "n", name)
        )
        if ring.has_stand_in(zero):  # a variable may hide behind it, and cannot be solved for
            names = []
        for name in names:
            parts = ring.coefficients(zero, name)
            if len(parts) == 2 and self.region.ensures(Condition.of(parts[1], "!=")):
                value = -ring.polynomial(parts[0]) / ring.polynomial(parts[1])
                yield self._putting(name, value.bare)
                return
        yield from self.one_by_one(zero)

    def _putting(self, name: str, value: Ratio) -> "Case":
        try:
            values = {key: old.replace(name, value).bare for key, old in self.start.values.items()}
        except UndefinedError:
            raise UndecidedError("two special cases meet at a pole") from None
        return replace(self, start=self.start.set(**values))

    def is_within(self, name: str, size: int) -> bool:
        """Whether a variable stays nearer to 0 than this."""
        symbol = self.start.ring.symbol(name)
        return self.region.ensures(Condition.of((size * size - symbol * symbol).top, ">"))

    def one_by_one(self, polynomial: MultiPolynomial) -> Iterator["Case"]:
        """A case for each value of a whole variable on which the polynomial depends."""
        ring = self.start.ring
        names = sorted(ring.depends_on(polynomial) & ring.whole, key=lambda k: (k != "n", k))
        if not names:
            raise UndecidedError("it has a special case that the prover cannot solve for")
        name = names[0]
        symbol, taken = ring.symbol(name), list[Fact]()
        for _ in range(_MOST_VALUES if self.is_within(name, _FAR) else _SMALL_VALUES):
            if (model := self.region.find(*taken, symbols=[name])) is None:
                return
            value = Fraction(model.values[name])
            here = Condition.of((symbol - value).top, "=")
            taken += holding(ring, here.opposite)
            yield self._with(here)._putting(name, ring.of(value))
        raise UndecidedError(f"it would have to be decided for each value of {name} in turn")
