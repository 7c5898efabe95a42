"""A statement is proved on its whole domain, refuted at an exact point, or left undecided."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from replicate.errors import ComputationError
from replicate.formula.evaluate import COMPARISONS
from replicate.proof.calculus import without_series_slope
from replicate.proof.domain import Domain
from replicate.proof.ratio import Ratio
from replicate.proof.signs import certified_sign


@dataclass(frozen=True)
class Comparison:
    """left operator right."""

    left: Ratio
    operator: str
    right: Ratio

    @property
    def surplus(self) -> Ratio:
        """The difference that must be positive, or zero for an identity."""
        return self.right - self.left if "<" in self.operator else self.left - self.right


@dataclass(frozen=True)
class Decision:
    """The certificates of a true statement; and a point, which is a counterexample if it is false.

    `values` are the two sides there, or for an equivalence the two surpluses.
    """

    holds: bool
    methods: frozenset[str]
    point: dict[str, Fraction]
    values: tuple[Fraction, Fraction]


def decide(domain: Domain, first: Comparison, second: Comparison | None = None) -> Decision:
    """Decide a comparison, or whether two are equivalent. Undecided is a ComputationError."""
    if second is None:
        sides, methods = (first.left, first.right), _prove(domain, first.surplus, first.operator)
    else:  # two quantities have the same sign if one is a positive multiple of the other
        sides = first.surplus, second.surplus
        methods = _prove(domain, sides[0] / sides[1], ">") if sides[1] else None
    has_room, reduced = False, [domain.with_fixed_values(side) for side in sides]
    for point in domain.samples():
        try:
            a, b = (side.value_at(point) for side in reduced)
        except ZeroDivisionError:
            continue
        has_room = True
        if second is None:
            true_here = COMPARISONS[first.operator](a, b)
        else:
            test = COMPARISONS[">=" if "=" in first.operator else ">"]
            true_here = test(a, 0) == test(b, 0)
        if methods is not None and not true_here:
            raise ComputationError("a certificate was found for a statement that is false")
        if methods is not None or not true_here:
            return Decision(true_here, methods or frozenset(), point, (a, b))
    if not has_room:
        raise ComputationError("no point of the domain was found at which the formula is defined")
    raise ComputationError("undecided: neither a certificate nor a counterexample was found")


def _prove(domain: Domain, surplus: Ratio, operator: str) -> frozenset[str] | None:
    if operator == "=":
        rest = domain.with_fixed_values(surplus)
        return None if rest and without_series_slope(rest) else frozenset({"identity"})
    methods: frozenset[str] = frozenset()
    for rewritings in domain.cases():
        found = _prove_case(rewritings, surplus, strict="=" not in operator)
        if found is None:
            return None
        methods |= found
    return methods


def _prove_case(
    rewritings: Callable[[Ratio], Iterator[Ratio]], surplus: Ratio, *, strict: bool
) -> frozenset[str] | None:
    try:
        for rewritten in rewritings(surplus):
            sign = certified_sign(rewritten)
            if sign is not None and sign.sign >= 0 and (sign.strict or not strict):
                return sign.methods
    except ZeroDivisionError:  # undefined at a closed end of the domain
        return None
    return None
