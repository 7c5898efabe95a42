"""Averages over a player's n - 1 co-players, worked out apart from the model's closed forms.

In the formula to be averaged, m and j count the cooperators and jokers among the co-players, and
S = n - j is the number of players who share the good.
"""

import math
from collections.abc import Callable

from replicate.errors import ComputationError
from replicate.paper.quantities import M, X, Y, Z
from replicate.proof.ratio import N, Ratio, coefficients

_S = Ratio.symbol("S")


def _sum_over_groups(formula: Ratio, n: int, chance: Callable[[int, int, int], Ratio]) -> Ratio:
    total = Ratio.of(0)
    for j in range(n):
        with_jokers = formula.replace("S", n - j).replace("j", j)
        for m in range(n - j):
            orders = math.comb(n - 1, j) * math.comb(n - 1 - j, m)
            total += orders * chance(m, n - 1 - m - j, j) * with_jokers.replace("m", m)
    return total


def group_mean(formula: Ratio, n: int | None) -> Ratio:
    """The mean in an infinite population: a sum over groups, or for a symbolic n an integral."""
    if n is not None:
        return _sum_over_groups(formula, n, lambda m, k, j: X**m * Y**k * Z**j)
    if formula.partial("m").partial("m"):
        raise ComputationError("for a symbolic n, mean needs a formula of the first degree in m")
    # Each of the S - 1 other sharers is a cooperator with chance x / (1 - z).
    times_s = formula.replace("m", (_S - 1) * X / (1 - Z)).replace("j", N - _S) * _S
    parts = coefficients(times_s.top, "S")
    if len(parts) > 2 or len(coefficients(times_s.bottom, "S")) > 1:
        raise ComputationError("for a symbolic n, mean needs a formula of the form A + B/S")
    # The mean of t^(S-1) is (z + (1-z) t)^(n-1). Its integral from 0 to 1 is the mean of 1/S.
    means = _integral_of_power(Z, Ratio.of(1), N - 1), Ratio.of(1)
    return sum((Ratio(p, times_s.bottom) * k for p, k in zip(parts, means, strict=False)), 0 * N)


def _integral_of_power(at_zero: Ratio, at_one: Ratio, power: Ratio) -> Ratio:
    """The integral over 0 < t < 1 of a power of the straight line with these ends."""
    low, high = (end ** (power + 1) if end.symbols else end for end in (at_zero, at_one))
    return (high - low) / ((power + 1) * (at_one - at_zero))


def sampled_mean(formula: Ratio, n: int | None) -> Ratio:
    """The mean when co-players are drawn without replacement from M - 1 with shares x, y and z."""
    if n is None:
        raise ComputationError("sampled_mean needs given group sizes, such as n = 2 to 6")

    def draws(share: Ratio | int, count: int) -> Ratio:
        return math.prod((share * (M - 1) - taken for taken in range(count)), start=Ratio.of(1))

    ways = _sum_over_groups(formula, n, lambda m, k, j: draws(X, m) * draws(Y, k) * draws(Z, j))
    return ways / draws(1, n - 1)
