"""Averages over a player's n - 1 co-players: a sum over groups, or a closed form in n."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import TypeVar

from replicate.base.groups import count_of_compositions
from replicate.proof.algebra.bindings import Bindings
from replicate.proof.algebra.closed_means import mean_for_every_size
from replicate.proof.algebra.conditions import Guards
from replicate.proof.algebra.multinomial import falling_power
from replicate.proof.algebra.ratio import COUNTS, Ratio
from replicate.proof.errors import UndecidedError

Bound = TypeVar("Bound", bound=Bindings)
_LARGEST_SUMMED_GROUP = 500
_MOST_GROUPS = 130_000


def group_size(scope: Bindings) -> tuple[Ratio, Guards]:
    """The size n of a group, and the guards under which there is such a group."""
    n = scope["n"]
    scope.ring.require_whole(n, "the size of a group")
    return n, scope.ring.require(n - 1, ">=", "a group has no players")


def _counts(scope: Bindings, *group: Ratio) -> dict[str, Ratio]:
    return dict(zip(scope.counts, (*group, group[0] + group[1] + 1), strict=False))


def _shares(scope: Bindings) -> list[Ratio]:
    rest = 1 - sum((scope[name] for name in scope.shares if name), scope.ring.of(0))
    return [scope[name] if name else rest for name in scope.shares]


def _sum(
    scope: Bound, formula: Callable[[Bound], Ratio], draws: Callable[[Ratio, int], Ratio]
) -> Ratio:
    ring, others = scope.ring, int(scope["n"].constant()) - 1
    if others >= _LARGEST_SUMMED_GROUP:
        raise UndecidedError(f"a mean may have groups of up to {_LARGEST_SUMMED_GROUP}")
    if count_of_compositions(others, len(scope.shares)) > _MOST_GROUPS:
        raise UndecidedError(f"a mean may add up {_MOST_GROUPS:,} kinds of group at the most")
    weights = [[draws(share, k) for k in range(others + 1)] for share in _shares(scope)]

    def beside(later: tuple[int, ...]) -> Ratio:
        """The sum over the counts of the earlier types, where the last have these counts."""
        left, place = others - sum(later), len(weights) - len(later) - 1
        if place == 0:
            group = scope.set(**_counts(scope, *map(ring.of, (left, *later))))
            return formula(group) * weights[0][left]
        terms = (
            beside((count, *later)) * math.comb(left, count) * weights[place][count]
            for count in range(left + 1)
        )
        return sum(terms, ring.of(0))

    return beside(()) / draws(ring.of(1), others)


def sampled_mean(scope: Bound, formula: Callable[[Bound], Ratio]) -> Ratio:
    """The mean when co-players are drawn without replacement from M - 1 with these shares."""
    n, guards = group_size(scope)
    if not n.is_constant or scope.fade is not None:
        raise UndecidedError("sampled_mean needs given group sizes, such as n = 2 to 6")
    others = scope["M"] - 1
    return _sum(scope, formula, lambda share, k: falling_power(share * others, k)).guarded(guards)


def mean(scope: Bound, formula: Callable[[Bound], Ratio]) -> Ratio:
    """The mean in an infinite population."""
    n, guards = group_size(scope)
    if n.is_constant and scope.fade is None:
        return _sum(scope, formula, lambda share, k: share**k).guarded(guards)
    if (fade := scope.fade) is not None:
        return scope.under(guards, lambda _: _faded_mean(scope, formula, fade))

    def in_group(counts: Sequence[Ratio], assumed: Guards) -> Ratio:
        return formula(replace(scope.set(**_counts(scope, *counts)), assumed=assumed))

    others = (value for name, value in scope.values.items() if name not in scope.counts)
    if any(scope.ring.closure(value.symbols) & set(COUNTS) for value in others):
        raise UndecidedError("for a symbolic n, one mean cannot depend on the counts of another")
    closed_form = partial(mean_for_every_size, in_group, n - 1, _shares(scope), scope.assumed)
    return scope.under(guards, lambda _: closed_form())


def _faded_mean(scope: Bound, formula: Callable[[Bound], Ratio], fade: Ratio) -> Ratio:
    """The mean inside drop_zn, of a formula of the first degree in m over S."""
    ring, n, z = scope.ring, scope["n"], scope["z"]
    m, s = scope.t, scope.moving().t
    first, sharers = ring.symbol(m), ring.symbol(s)
    group = scope.moving().moving(**_counts(scope, first, sharers - 1 - first, n - sharers))
    times_s = formula(group) * sharers
    guards = times_s.guards - ring.nonzero(sharers.top)
    hidden = (ring.depends_on(guard.polynomial) for guard in guards)
    behind = ring.closure(times_s.symbols - {m, s}).union(ring.symbols_of(times_s.bottom), *hidden)
    if behind & {m, s} or len(ring.coefficients(times_s.top, m)) > 2:
        raise UndecidedError("inside drop_zn, mean needs a formula of the first degree, over S")
    times_s = times_s.bare.guarded(guards)
    given_s = _binomial_mean(times_s, m, sharers - 1, scope["x"] / (1 - z))
    residue = given_s.replace(s, 0)
    # The mean of t^(S-1) is (z + (1-z) t)^(n-1). Its integral from 0 to 1 is the mean of 1/S.
    inverse = (1 - z**n * fade) / (n * (1 - z))
    rest = ((given_s - residue) / sharers).bare.replace(s, sharers + 1)
    return residue * inverse + _binomial_mean(rest, s, n - 1, 1 - z)


def _binomial_mean(polynomial: Ratio, count: str, trials: Ratio, chance: Ratio) -> Ratio:
    """The mean over a binomial count, by Newton's series: count^(k) has trials^(k) chance^k."""
    ring = polynomial.ring
    degree = max(len(ring.coefficients(polynomial.top, count)), 1)
    differences = [polynomial.replace(count, k) for k in range(degree)]
    total = ring.of(0)
    for k in range(degree):
        total += differences[0] * falling_power(trials, k) * chance**k / math.factorial(k)
        differences = [b - a for a, b in pairwise(differences)]
    return total
