"""The mean of a payoff with branches, for a symbolic group size.

Groups fill a simplex. A payoff such as if(C >= 2, ...) is one formula on all of it but for a few
slices, on which some counts are fixed: with three types, lines along the sides and points in the
corners. So its mean is that of the general formula, corrected on each slice, the widest first.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

from replicate.base.flint_types import MultiPolynomial, as_fraction
from replicate.base.groups import compositions, count_of_compositions
from replicate.proof.algebra.conditions import Condition, Guards, UndefinedError
from replicate.proof.algebra.multinomial import Divisor, Fixed, Term, weighted_sum
from replicate.proof.algebra.ratio import COUNTS, Ratio
from replicate.proof.errors import UndecidedError

InGroup = Callable[[Sequence[Ratio], Guards], Ratio]  # from the counts, and the branches to take
_HIGHEST_THRESHOLD = 12
_MOST_BRANCHES = 40
_MOST_SLICES = 600


def _no_rule(what: str) -> UndecidedError:
    return UndecidedError(f"for a symbolic n, the prover knows no mean of a formula with {what}")


class _Count(NamedTuple):
    """A polynomial that is `scale` times (the number of co-players of some types + `shift`)."""

    types: frozenset[int]
    scale: Fraction
    shift: Fraction


@dataclass
class _Piece:
    """The formula on the groups with some `fixed` counts, but for the `exceptions` among them."""

    in_group: InGroup
    others: Ratio
    types: int
    fixed: Fixed
    exceptions: list[Fixed] = field(default_factory=list)
    guards: set[Condition] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._ring, self._free = (
            self.others.ring,
            [k for k in range(self.types) if k not in self.fixed],
        )
        self._left = self.others - sum(self.fixed.values())

    def _has_counts(self, polynomial: MultiPolynomial) -> bool:
        return not self._ring.depends_on(polynomial).isdisjoint(COUNTS)

    def _reduced(self, polynomial: MultiPolynomial) -> Ratio:
        """The polynomial without the last free count, which the others determine."""
        *first, last = (COUNTS[k] for k in self._free)
        rest = self._left - sum(map(self._ring.symbol, first), self._ring.of(0))
        return self._ring.polynomial(polynomial).replace(last, rest).bare

    def _as_count(self, polynomial: MultiPolynomial) -> _Count | None:
        if self._ring.has_stand_in(polynomial):
            return None
        reduced = self._reduced(polynomial)
        for size in range(1, len(self._free)):
            for types in combinations(self._free, size):
                total = sum((self._ring.symbol(COUNTS[k]) for k in types), self._ring.of(0))
                count = self._reduced(total.top)
                symbol = min(count.symbols & set(COUNTS))
                scale = reduced.partial(symbol) / count.partial(symbol)
                if (
                    scale.is_constant
                    and not scale.is_zero
                    and (rest := reduced - scale * count).is_constant
                ):
                    return _Count(
                        frozenset(types), scale.constant(), rest.constant() / scale.constant()
                    )
        return None

    def terms(self, assumed: Guards) -> list[Term]:
        """The terms of the formula that holds where every free count is large."""
        counts = [
            self._ring.of(self.fixed[k]) if k in self.fixed else self._ring.symbol(COUNTS[k])
            for k in range(self.types)
        ]
        if len(self._free) == 1:
            counts[self._free[0]] = self._left
        chosen = assumed
        value: Ratio | None
        for _ in range(_MOST_BRANCHES):
            try:
                guards = (value := self.in_group(counts, chosen)).guards
            except UndefinedError as error:
                value, guards = None, error.guards
            wrong = {g.opposite for g in guards if self._is_mostly_false(g, assumed)} - chosen
            if not wrong:
                break
            chosen |= wrong
        if value is None or wrong:
            raise _no_rule("no value in some group")
        for guard in sorted(guards):
            self._note(guard)
        return list(self._terms_of(value))

    def _is_mostly_false(self, guard: Condition, assumed: Guards) -> bool:
        if guard.sign == "!=" or not self._has_counts(guard.polynomial):
            return False
        if count := self._as_count(guard.polynomial):
            return count.scale < 0
        reduced = self._reduced(guard.polynomial)
        plain = Condition.of(reduced.top, guard.sign)
        return not plain.is_evident if reduced.is_constant else plain.opposite in assumed

    def _note(self, guard: Condition) -> None:
        """Keep a guard that is about the parameters. One about the counts fails in a few groups."""
        if not self._has_counts(guard.polynomial):
            self.guards.add(guard)
            return
        reduced = self._reduced(guard.polynomial)
        if not self._has_counts(reduced.top):
            plain = Condition.of(reduced.top, guard.sign)
            if reduced.is_constant and not plain.is_evident:
                raise _no_rule("a condition that is settled by the size of the group alone")
            self.guards.add(plain)
            self._ring.branches.add(plain)
            return
        count = self._as_count(guard.polynomial)
        if count is None or (count.scale < 0 and guard.sign != "!="):
            raise _no_rule("a condition or a divisor other than a count against a fixed number")
        if -count.shift > _HIGHEST_THRESHOLD:
            raise _no_rule(f"a threshold above {_HIGHEST_THRESHOLD}")
        for total in range(math.floor(-count.shift) + 1):
            if not guard.accepts(count.scale * (total + count.shift)):
                if count_of_compositions(total, len(count.types)) > _MOST_SLICES:
                    raise _no_rule("so many special groups")
                for parts in compositions(total, len(count.types)):
                    counts = dict(zip(sorted(count.types), parts, strict=True))
                    self.exceptions.append({**self.fixed, **counts})

    def _terms_of(self, value: Ratio) -> Iterator[Term]:
        ring, types = self._ring, self.types
        powers = sorted(
            s for s in value.symbols if s in ring.powers and ring.powers[s].exponent in COUNTS
        )
        hidden = ring.closure(value.symbols - {*powers, *COUNTS})
        if hidden.union(*(ring.closure(ring.powers[s].base.symbols) for s in powers)) & set(COUNTS):
            raise _no_rule("a count inside a power or a binomial coefficient")
        scale, factors = ring.factors(value.bottom)
        below, divisors, inverse = ring.of(as_fraction(scale)), [], dict.fromkeys(powers, 0)
        for factor, power in factors:
            if str(factor) in inverse:
                inverse[str(factor)] = power
            elif not self._has_counts(self._reduced(factor).top):
                below *= self._reduced(factor) ** power
            elif (
                (count := self._as_count(factor))
                and power == 1
                and count.shift.denominator == 1
                and count.shift > 0
            ):
                below *= count.scale
                divisors.append(Divisor(count.types, int(count.shift)))
            else:
                raise _no_rule("a divisor other than a count that includes the player")
        for exponents, polynomial in self._collected(value.top, [*COUNTS[:types], *powers]):
            bases = [ring.of(1)] * types
            for symbol, exponent in zip(powers, exponents[types:], strict=True):
                base, count_name = ring.powers[symbol]
                bases[COUNTS.index(count_name)] *= base ** int(exponent - inverse[symbol])
            for falling in product(*(range(degree + 1) for degree in exponents[:types])):
                ways = math.prod(map(_partitions, exponents[:types], falling))
                if ways == 0:
                    continue
                for share, divisor in _partial_fractions(divisors):
                    yield Term(polynomial * ways * share / below, falling, tuple(bases), divisor)

    def _collected(
        self, polynomial: MultiPolynomial, names: list[str]
    ) -> Iterator[tuple[tuple[int, ...], Ratio]]:
        """Each product of powers of some symbols, with the polynomial that it multiplies."""
        if not names:
            yield (), self._ring.polynomial(polynomial)
            return
        for power, part in enumerate(self._ring.coefficients(polynomial, names[0])):
            if not part.is_zero():
                yield from (((power, *more), k) for more, k in self._collected(part, names[1:]))


@cache
def _partitions(items: int, parts: int) -> int:
    """Stirling's numbers of the second kind, which write a power as a sum of falling powers."""
    if items == 0 or parts == 0:
        return int(items == parts)
    return parts * _partitions(items - 1, parts) + _partitions(items - 1, parts - 1)


def _partial_fractions(divisors: list[Divisor]) -> Iterator[tuple[Fraction, Divisor | None]]:
    if len({divisor.types for divisor in divisors}) > 1 or len(set(divisors)) < len(divisors):
        raise _no_rule("a product of different counts as its divisor")
    if not divisors:
        yield Fraction(1), None
    for one in divisors:
        yield Fraction(1, math.prod(d.shift - one.shift for d in divisors if d != one)), one


def _slices_of_size(size: int, wider: Sequence[_Piece]) -> list[Fixed]:
    """The slices with so many fixed counts: the exceptions of wider ones, and where two cross."""
    found = [group for piece in wider for group in piece.exceptions]
    for first, second in combinations((piece.fixed for piece in wider), 2):
        if all(second.get(k, count) == count for k, count in first.items()):
            found.append({**first, **second})
    distinct = sorted({tuple(sorted(group.items())) for group in found if len(group) == size})
    if len(wider) + len(distinct) > _MOST_SLICES:
        raise _no_rule("so many special groups")
    return [dict(items) for items in distinct]


def mean_for_every_size(
    in_group: InGroup, others: Ratio, shares: Sequence[Ratio], assumed: Guards
) -> Ratio:
    """The mean over so many co-players. It raises UndecidedError if it knows no closed form.

    A slice's correction is its own formula less the corrections of all wider slices that hold it.
    So in each group the corrections add up to the formula of the narrowest slice that holds the
    group. That is the right one, for any exception to it would be a narrower slice still.
    """
    ring, types, mean = others.ring, len(shares), others.ring.of(0)
    pieces: list[_Piece] = []
    formulas: list[list[Term]] = []
    corrections: list[Counter[int]] = []  # how often each piece's formula stands in each
    for size in range(types):
        for fixed in _slices_of_size(size, pieces) if size else [{}]:
            correction = Counter({len(pieces): 1})
            for wider, theirs in zip(pieces, corrections, strict=True):
                if wider.fixed.items() <= fixed.items():
                    correction.subtract(theirs)
            pieces.append(_Piece(in_group, others, types, fixed))
            formulas.append(pieces[-1].terms(assumed))
            corrections.append(correction)
            mean += sum(
                weighted_sum(term, others, shares, fixed) * times
                for place, times in correction.items()
                for term in formulas[place]
            )
    # In a small group, slices that fix every count between them may meet, and count twice.
    largest = [
        max((p.fixed[k] for p in pieces if k in p.fixed), default=None) for k in range(types)
    ]
    if None not in largest:
        apart = ring.require(others - sum(count or 0 for count in largest), ">", "")
        ring.branches.update(apart)
        mean = mean.guarded(apart)
    return mean.guarded(frozenset(guard for piece in pieces for guard in piece.guards))
