"""The equilibria of a whole batch of games at once, in floating point (mu > 0).

In log coordinates the flow is, with G = 1 + z + ... + z^(n-1) and w = 1 - z,

    u' = (r/n) G - 1 - 2 mu sinh(u)/w,    v' = d (G - 1) - (r - 1) f + mu (1/z - 2/w).

So u' = 0 has one solution u for each v, and equilibria are the sign changes of one function of v.
These forms take a tenth of the time of the model's own, and the tests hold them to it.
"""

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.batches.linearisation import Jacobian
from replicate.dynamics.batches.rest_points import RestPoints
from replicate.joker.payoffs import JokerPayoffs
from replicate.model.chart import split
from replicate.model.flow import Value

_SCAN_POINTS = 96
_ROWS_PER_BLOCK = 64  # keeps the scan's arrays in the processor's cache


def _select(rules: JokerPayoffs, index: Value) -> JokerPayoffs:
    return rules.mapped(lambda values: values[index])


def _series(rules: JokerPayoffs, v: Array) -> tuple[Array, Array]:
    """The odds of z, and G - 1. Nothing cancels at either end."""
    odds = np.exp(v)
    return odds, -odds * np.expm1((1 - rules.n) * np.log1p(1 / odds))


def _lead(rules: JokerPayoffs, series: Array) -> Array:
    """P_C - P_D."""
    return np.asarray(rules.r / rules.n * (1 + series) - 1)


def _rate_of_v(rules: JokerPayoffs, mu: Array, u: Array, odds: Array, series: Array) -> Array:
    selection = rules.d * series - (rules.r - 1) / (1 + np.exp(-u))
    return np.asarray(selection + mu * (1 / odds - 1 - 2 * odds))


def _on_nullcline(rules: JokerPayoffs, mu: Array, v: Array) -> tuple[Array, Array]:
    """The u at which u' = 0, and v' there."""
    odds, series = _series(rules, v)
    u = np.arcsinh(_lead(rules, series) / ((1 + odds) * (2 * mu)))
    return u, _rate_of_v(rules, mu, u, odds, series)


def _linearised(
    rules: JokerPayoffs, mu: Array, u: Array, v: Array
) -> tuple[Array, Array, Jacobian]:
    """u', v' and their Jacobian."""
    (odds, series), (f, g) = _series(rules, v), split(u)
    z = odds / (1 + odds)
    rise = z * (1 + series) - rules.n * z**rules.n  # the derivative of G by v
    slope = Jacobian(
        uu=-2 * mu * np.cosh(u) * (1 + odds),
        uv=rules.r / rules.n * rise - 2 * mu * np.sinh(u) * odds,
        vu=(1 - rules.r) * f * g,
        vv=rules.d * rise - mu * (1 / odds + 2 * odds),
    )
    du = _lead(rules, series) - 2 * mu * np.sinh(u) * (1 + odds)
    return du, _rate_of_v(rules, mu, u, odds, series), slope


def _scan(rules: JokerPayoffs, mu: Array) -> tuple[Array, Array]:
    """The rate v' along the nullcline, over a range outside which mutation outweighs payoffs."""
    v = np.log(8 + 2 * rules.spread / mu)[:, None] * np.linspace(-1, 1, _SCAN_POINTS)
    drift = np.empty_like(v)
    for first in range(0, len(mu), _ROWS_PER_BLOCK):
        rows = slice(first, first + _ROWS_PER_BLOCK)
        drift[rows] = _on_nullcline(_select(rules, (rows, None)), mu[rows, None], v[rows])[1]
    return v, drift


def _sharpen_near_misses(rules: JokerPayoffs, mu: Array, v: Array, drift: Array) -> None:
    """Move scan points onto nearby extrema, where a close pair of equilibria could hide."""
    before, here, after = drift[:, :-2], drift[:, 1:-1], drift[:, 2:]
    same_side = (before * here > 0) & (here * after > 0)
    dips = (abs(here) < abs(before)) & (abs(here) <= abs(after))
    could_reach_zero = abs(here) < 2 * abs(before + after - 2 * here)
    game, column = np.nonzero(same_side & dips & could_reach_zero)
    if not len(game):
        return
    column = column + 1
    best, radius = v[game, column], v[game, 1] - v[game, 0]
    side, rows = np.sign(drift[game, column]), np.arange(len(game))
    games = _select(rules, (game, None))
    for _ in range(6):
        trial = best[:, None] + radius[:, None] * np.linspace(-15 / 16, 15 / 16, 31)
        values = _on_nullcline(games, mu[game, None], trial)[1]
        pick = np.argmin(values * side[:, None], axis=1)
        best, radius = trial[rows, pick], radius / 16
        nearby = np.clip(pick[:, None] + [-1, 1], 0, trial.shape[1] - 1)
        bend = abs(values[rows[:, None], nearby] - values[rows, pick, None]).sum(axis=1)
        if not ((values[rows, pick] * side > 0) & (values[rows, pick] * side < 4 * bend)).any():
            break  # each has crossed zero, or stays clear of it
    v[game, column], drift[game, column] = best, values[rows, pick]


def _narrowed(games: JokerPayoffs, mu: Array, low: Array, high: Array, low_rises: Array) -> Array:
    """The sign change in each interval, closely enough for Newton's method to finish.

    The nullcline's slope is up to spread/mu, and u too must be near. A call costs the same for few
    points as for many, so few intervals are cut into more parts.
    """
    bits = 6 if len(mu) <= 10 else 4 if len(mu) <= 50 else 2 if len(mu) <= 300 else 1
    cuts, width = np.arange(1, 2**bits)[:, None], high - low
    wanted = np.clip(mu / games.spread / 100, 1e-16, 1e-7)
    while (width > wanted).any():
        width = width / 2**bits
        like_low = (_on_nullcline(games, mu, low + cuts * width)[1] > 0) == low_rises
        low = low + like_low.sum(axis=0) * width
    return low


def rest_points(rules: JokerPayoffs, mu: Array) -> RestPoints:
    """Every equilibrium of every game in the batch."""
    v, drift = _scan(rules, mu)
    _sharpen_near_misses(rules, mu, v, drift)
    rising = drift > 0
    game, column = np.nonzero(rising[:, :-1] != rising[:, 1:])
    games, rates = _select(rules, game), mu[game]
    low, high, low_rises = v[game, column], v[game, column + 1], rising[game, column]
    low = _narrowed(games, rates, low, high, low_rises)
    # At small mu the nullcline is so steep that the last bit of v spoils u. Newton mends that.
    u, root = _on_nullcline(games, rates, low)[0], low
    for _ in range(4):
        du, dv, slope = _linearised(games, rates, u, root)
        with np.errstate(divide="ignore", invalid="ignore"):
            step_u = (slope.vv * du - slope.uv * dv) / slope.determinant
            step_v = (slope.uu * dv - slope.vu * du) / slope.determinant
        safe = abs(step_v) < 1e-6  # not so at a double root
        u, root = np.where(safe, u - step_u, u), np.where(safe, root - step_v, root)
        if not (abs(step_u) + abs(step_v) > 1e-9).any():
            break
    slope = _linearised(games, rates, u, root)[2]
    return RestPoints(game, u, root, slope.trace, slope.determinant)
