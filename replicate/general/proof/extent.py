"""How far a domain reaches, so that a verdict can say where it was shown."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from replicate.general.formula.tree import names_in
from replicate.general.proof.cases import Case
from replicate.general.proof.conditions import Condition
from replicate.general.proof.region import TRUE

_FAR = 10**6  # an n with no bound below this has none


@dataclass(frozen=True)
class Extent:
    """The least and greatest n of a domain, and the other parameters that it fixes.

    `low` is None if no line names n, and `high` if n has no bound. `gaps` says that a line may
    leave out some n in between. `varied` are the parameters that it lists and does not fix, and
    `bounds` its lines about those alone.
    """

    low: int | None = None
    high: int | None = None
    gaps: bool = False
    fixed: Mapping[str, Fraction] = field(default_factory=dict)
    varied: frozenset[str] = frozenset()
    bounds: tuple[str, ...] = ()


def extent_of(cases: Sequence[Case]) -> Extent:
    """Of a domain with a point. There is one case, or one for each listed n."""
    first = cases[0]
    domain, scope = first.domain, first.scope
    fixed = {
        name: scope[name].constant()
        for name in scope.theory.parameters
        if name != "n" and _is_common(name, cases)
    }
    varied = frozenset(set(scope.theory.parameters) & set(domain.listed) - {"n", *fixed})
    if "n" not in domain.listed or "n" in domain.implied:
        bounds = (line.text for line in domain.lines if line.subject in varied)
        return Extent(fixed=fixed, varied=varied, bounds=tuple(bounds))
    if scope["n"].is_constant:
        inhabited = [case for case in cases if not case.region.rules_out(TRUE)]
        sizes = sorted(int(case.scope["n"].constant()) for case in inhabited)
        return Extent(sizes[0], sizes[-1], len(sizes) <= sizes[-1] - sizes[0], fixed, varied)
    n = scope["n"]

    def always(difference: Fraction | int, sign: int) -> bool:
        margin = (n - difference) * sign
        return first.region.ensures(Condition.of(margin.top * margin.bottom, ">="))

    low = next((k for k in range(12) if not always(k + 1, 1)), None)
    if low is None:
        low = bisect_left(range(_FAR), True, key=lambda k: not always(k + 1, 1))
    high = None
    if always(_FAR, -1):
        high = bisect_left(range(_FAR), True, key=lambda k: always(k, -1))
    return Extent(low, high, _may_skip_sizes(first), fixed, varied)


def _is_common(name: str, cases: Sequence[Case]) -> bool:
    values = [case.scope[name] for case in cases]
    return all(value.is_constant for value in values) and len({v.constant() for v in values}) == 1


def _may_skip_sizes(case: Case) -> bool:
    """Whether a line about whole variables alone is anything but a linear bound."""
    scope = case.scope
    if scope["n"] != scope.ring.symbol("n") or case.is_void:
        return True
    for link, comparison in zip(case.domain.links, case.domain.comparisons(scope), strict=True):
        surplus = comparison.surplus
        names = names_in(link[0], scope.definitions) | names_in(link[2], scope.definitions)
        if "n" in names and scope.ring.closure(surplus.symbols) <= scope.ring.whole:
            linear = surplus.top.total_degree() <= 1 and surplus.symbols <= scope.ring.whole
            if not (linear and surplus.bottom.is_one()) or comparison.sign == "!=":
                return True
            if comparison.sign == "=" and not surplus.is_zero:
                return True
    return False
