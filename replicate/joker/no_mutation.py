"""Where an orbit ends when mu = 0.

Integration cannot tell, because each lap takes vastly longer than the last. The flow's exact
structure can: one function never falls along interior orbits (see docs/methods.md), and the
claims `dyn-heteroclinic-attracts` and `dyn-region-2-no-mutation` check the algebra behind that.
"""

import math
from fractions import Fraction

import scipy

from replicate.base.numbers import as_written
from replicate.dynamics.outcomes import Fate
from replicate.joker.payoffs import JokerPayoffs
from replicate.model.chart import split, to_chart
from replicate.model.flow import Shares
from replicate.model.replicator import ReplicatorFlow

_C, _D, _J = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
_ABSENT = "Without mutation a strategy that is absent never appears, so the orbit stays"


def fate_without_mutation(game: JokerPayoffs, start: Shares) -> Fate:
    """The fate of any start in the closed simplex, with the reason for it."""
    rules = JokerPayoffs(game.n, as_written(game.r), as_written(game.d))
    x, y, z = _as_fractions(start)
    rates = ReplicatorFlow(0, rules).rates(x, y, z)
    if 1 in (x, y, z):
        return Fate("equilibrium", start, reason=f"{_ABSENT} in its corner.")
    if 0 in (x, y, z):
        edge = "-".join(name for name, share in zip("CDJ", start, strict=True) if share)
        gaining = [corner for corner, rate in zip((_C, _D, _J), rates, strict=True) if rate > 0]
        end = gaining[0] if gaining else start
        return Fate("equilibrium", end, reason=f"{_ABSENT} on the {edge} edge.")
    if not any(rates):
        return Fate("equilibrium", start, reason="The start is itself an equilibrium.")
    if game.d == 0:
        reason = "Cooperators die out, and a conserved quantity fixes the end on the D-J edge."
        return Fate("equilibrium", _end_on_edge(game, start), reason=reason)
    if rules.payoffs(0, 0, 1)[0] < 0:
        reason = (
            "No strategy can invade all-J and no orbit is closed, so it attracts every interior "
            "start but those on one curve at the most (a saddle's stable manifold)."
        )
        return Fate("equilibrium", _J, reason=reason)
    reason = (
        "The orbit nears the boundary cycle C, D, J. Laps take ever longer: there is no period."
    )
    return Fate("heteroclinic", reason=reason)


def _as_fractions(start: Shares) -> tuple[Fraction, ...]:
    parts = [as_written(share) for share in start]
    return tuple(part / sum(parts) for part in parts)


def _potential(game: JokerPayoffs, v: float) -> float:
    """The integral of P_C - P_D over v."""
    n, r = game.n, game.r
    z = float(split(v)[0])
    polynomial = sum((k + 1 - n) * z**k / k for k in range(1, n))
    logarithms = (1 - r / n) * _log_one_plus_exp(-v) + (r - 1) * _log_one_plus_exp(v)
    return float(logarithms + r / n * polynomial)


def _log_one_plus_exp(value: float) -> float:
    return max(value, 0) + math.log1p(math.exp(-abs(value)))


def _end_on_edge(game: JokerPayoffs, start: Shares) -> Shares:
    """At d = 0, potential(v) - (r - 1) ln(1 - f) is conserved while v falls and f tends to 0."""
    u, v = to_chart(start)
    level = _potential(game, v) + (game.r - 1) * _log_one_plus_exp(u)

    def gap(at: float) -> float:
        z, w = map(float, split(at))
        cooperator, defector, _ = game.payoffs(0.0, w, z)
        return float(cooperator - defector)

    high = min(v, scipy.optimize.brentq(gap, -80, 80)) if gap(v) > 0 else v
    low = high - 1
    while _potential(game, low) < level:
        low -= 2 * (high - low)
    end = scipy.optimize.brentq(lambda at: _potential(game, at) - level, low, high, xtol=1e-14)
    z, w = split(end)
    return 0.0, float(w), float(z)
