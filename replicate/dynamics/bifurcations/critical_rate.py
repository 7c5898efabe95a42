"""The mutation rate at which an equilibrium changes stability."""

import numpy as np

from replicate.dynamics.equilibria.in_floats import SMALLEST_MUTATION, rest_points
from replicate.dynamics.linearisation import Array, as_batch, jacobian, select
from replicate.model.game import Rules

_SCAN_RATIO = 1.5
_SCAN_BATCH, _MOST_STEPS = 96, 24


def cycle_free_rate(rules: Rules) -> Array:
    """A mutation rate above which the divergence is negative throughout, so no orbit is closed."""
    if rules.short_cuts:
        return np.asarray(rules.short_cuts.cycle_free_rate())
    return np.asarray(rules.n * rules.spread)  # mutation adds -6 mu, and selection less than 6 n


def _leading_trace(rules: Rules, mu: Array) -> Array:
    """The largest trace among each game's equilibria other than saddles, in units of mu."""
    found, trace = rest_points(rules, mu), np.full(len(mu), -1e200)
    np.maximum.at(trace, found.game, np.where(found.determinant > 0, found.trace, -np.inf))
    return np.asarray(trace / mu)


def _has_vanishing_trace(rules: Rules, mu: Array) -> Array:
    """Whether an equilibrium has one. The leading trace also changes its sign by jumps."""
    found = rest_points(rules, mu)
    slope = jacobian(select(rules, found.game), mu[found.game], found.u, found.v)
    vanishes = abs(found.trace) < 1e-7 * (abs(slope.uu) + mu[found.game])
    return np.isin(np.arange(len(mu)), found.game[vanishes & (found.determinant > 0)])


def critical_mutation_rates(rules: Rules) -> Array:
    """For each game in a batch, the Hopf point mu_c; NaN where there is none above 1e-14.

    Above mu_c no equilibrium repels. A repeller that ends by merging with a saddle has no mu_c.
    """
    from scipy.optimize.elementwise import find_root  # sweeps start faster without it

    games, pace = as_batch(rules, 0)[0].in_own_time()
    games, high = as_batch(games, cycle_free_rate(games))
    low = high / _SCAN_RATIO
    searching = np.flatnonzero(low > SMALLEST_MUTATION)
    bracketed = np.zeros(len(high), dtype=bool)
    while len(searching):
        # A call costs much the same for one point as for many, so few games take several steps.
        steps = min(max(1, _SCAN_BATCH // len(searching)), _MOST_STEPS)
        tried = low[searching, None] / _SCAN_RATIO ** np.arange(steps)
        usable = tried > SMALLEST_MUTATION
        repels = np.zeros(tried.shape, dtype=bool)
        batch = select(games, searching[np.nonzero(usable)[0]])
        repels[usable] = _leading_trace(batch, tried[usable]) > 0
        bracketed[searching] = found = repels.any(axis=1)
        first = tried[np.arange(len(searching)), repels.argmax(axis=1)]
        low[searching] = np.where(found, first, tried[:, -1] / _SCAN_RATIO)
        searching = searching[~found & (low[searching] > SMALLEST_MUTATION)]
    high = low * _SCAN_RATIO

    def relative_trace(mu: Array, index: Array) -> Array:
        trace = _leading_trace(select(games, index.astype(int).ravel()), mu.ravel())
        return trace.reshape(mu.shape)

    rates = np.full(len(high), np.nan)
    if len(index := np.flatnonzero(bracketed)):
        root = find_root(
            relative_trace, (low[index], high[index]), args=(index,), tolerances={"xrtol": 1e-13}
        )
        rates[index] = np.where(_has_vanishing_trace(select(games, index), root.x), root.x, np.nan)
    return np.asarray(rates * pace)


def critical_mutation_rate(game: Rules) -> float | None:
    """The rate above which the mixed equilibrium is stable, or None if there is no Hopf point."""
    rate = float(critical_mutation_rates(game)[0])
    return None if np.isnan(rate) else rate
