"""How far a domain reaches, so that a verdict can say where it was shown."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice

from replicate.proof.algebra.conditions import Condition, UndefinedError
from replicate.proof.algebra.ratio import Ratio, Ring
from replicate.proof.algebra.symbolic import Scope
from replicate.proof.errors import UndecidedError
from replicate.proof.prover.cases import Case
from replicate.proof.prover.region import TRUE, Region, stated
from replicate.proof.prover.samples import Point, Sampler

_TRIED_SINGLY = 12
_WITNESSES = 4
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
    """The extent of a domain that has a point, from its one case or one for each listed n."""
    first = cases[0]
    domain, scope = first.domain, first.scope
    size = {"n"} if domain.theory.counts else set()
    fixed = {
        name: scope[name].constant()
        for name in domain.theory.parameters
        if name not in size and _is_common(name, cases)
    }
    varied = frozenset(set(domain.theory.parameters) & set(domain.listed) - {*size, *fixed})
    if not domain.theory.counts or "n" in domain.implied:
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
    return Extent(low, high, not _has_every_size(first, low, high), fixed, varied)


def _is_common(name: str, cases: Sequence[Case]) -> bool:
    values = [case.scope[name] for case in cases]
    return all(value.is_constant for value in values) and len({v.constant() for v in values}) == 1


def _has_every_size(case: Case, low: int, high: int | None) -> bool:
    """Whether each n in the range is shown to have a point: by one formula, but for a few."""
    ring, n = case.scope.ring, case.scope["n"]
    if n != ring.symbol("n") or case.is_void:
        return False
    for first in low, low + _TRIED_SINGLY:
        if high is not None and first > high:
            return all(_has_size(case, size) for size in range(low, high + 1))
        ends = [n - first] if high is None else [n - first, high - n]
        sizes = Region(ring, case.solver, (stated(ring, Condition.of(e.top, ">=")) for e in ends))
        if _is_witnessed(case, sizes, min(first + _TRIED_SINGLY, high or _FAR)):
            return all(_has_size(case, size) for size in range(low, first))
    return False


def _has_size(case: Case, size: int) -> bool:
    ring = case.scope.ring
    with suppress(UndecidedError):
        here = stated(ring, Condition.of((case.scope["n"] - size).top, "="))
        return case.region.find(here) is not None
    return False


def _is_witnessed(case: Case, sizes: Region, typical: int) -> bool:
    """Whether a point of the domain, as a formula in n, lies in it for all these sizes."""
    samples: list[Point] = [{}]
    with suppress(UndecidedError, UndefinedError):
        samples += islice(Sampler(case.domain, case.scope).points(), _WITNESSES)
    for sample in samples:
        with suppress(UndecidedError, UndefinedError, ZeroDivisionError):
            scope = _middle(case, {"n": Fraction(typical)}, sample)
            for name in scope.ring.whole & set(case.domain.listed):
                scope.ring.require_whole(scope[name], name)
            lines = case.domain.comparisons(scope)
            if all(sizes.ensures(one) for line in lines for one in (*line.guards, line.condition)):
                return True
    return False


def _middle(case: Case, n: Mapping[str, Fraction], sample: Point) -> Scope:
    """Each variable as a formula in n: midway between the bounds that hold it at one value of n.

    Where those are plain numbers, it takes its value from the sample, if there is one.
    """
    ring, start = case.scope.ring, case.start
    waiting = [name for name in Sampler(case.domain, case.scope).free if name != "n"]
    while waiting:
        name, lows, highs = waiting.pop(0), [], []
        for line in case.domain.comparisons(case.domain.with_fixed_values(start)):
            surplus = line.surplus.bare
            tilt, behind = surplus.partial(name), ring.closure(surplus.symbols - {name})
            is_bound = line.sign != "!=" and not tilt.is_zero and name not in tilt.symbols | behind
            if is_bound and behind.isdisjoint(waiting):
                end, rises = (-surplus.replace(name, 0) / tilt).bare, ring.value_at(tilt, n) > 0
                step = int(name in ring.whole and "=" not in line.sign)
                if rises or line.sign == "=":
                    lows.append(end + step)
                if not rises or line.sign == "=":
                    highs.append(end - step)
        low = max(lows, key=lambda end: ring.value_at(end, n), default=None)
        high = min(highs, key=lambda end: ring.value_at(end, n), default=None)
        if name in sample and all(end.is_constant for end in lows + highs):
            start = start.set(**{name: ring.of(sample[name])})
        else:
            start = start.set(**{name: _between(ring, low, high, whole=name in ring.whole)})
    return case.domain.with_fixed_values(start)


def _between(ring: Ring, low: Ratio | None, high: Ratio | None, *, whole: bool) -> Ratio:
    if low is None:
        return ring.of(0) if high is None else high - 1
    if whole:
        return low
    return low + Fraction(1, 4) if high is None else (low + high) / 2
