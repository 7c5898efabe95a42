"""The last Hopf point in mu of each planar game of a batch, in floats."""

import numpy as np
from scipy.optimize.elementwise import find_root

from replicate.base.intervals import Array
from replicate.dynamics.batches.equilibria import SMALLEST_MUTATION, rest_points
from replicate.dynamics.batches.linearisation import jacobian
from replicate.dynamics.batches.short_cuts import FlowWithShortCuts
from replicate.model.flow import Flow

_SCAN_RATIO = 1.5
_SCAN_BATCH, _MOST_STEPS = 96, 24


def cycle_free_rate(flow: Flow) -> Array:
    """A mutation rate above which the divergence is negative throughout, so no orbit is closed."""
    if isinstance(flow, FlowWithShortCuts):
        return np.asarray(flow.cycle_free_rate())
    # Mutation takes mu times its weights from the divergence. Selection has a bound.
    weights = float(sum(map(sum, flow.inflow_weights)))
    return np.asarray(flow.degree * flow.speed_limit * (6 / weights))


def _leading_trace(flow: Flow) -> Array:
    """The largest trace among each flow's equilibria other than saddles, in units of mu."""
    found, trace = rest_points(flow), np.full(len(flow.mu), -1e200)
    np.maximum.at(trace, found.owner, np.where(found.determinant > 0, found.trace, -np.inf))
    return np.asarray(trace / flow.mu)


def _has_vanishing_trace(flow: Flow) -> Array:
    """Whether an equilibrium has one. The leading trace also changes its sign by jumps."""
    found = rest_points(flow)
    slope = jacobian(flow.select(found.owner), found.u, found.v)
    vanishes = abs(found.trace) < 1e-7 * (abs(slope.uu) + flow.mu[found.owner])
    return np.isin(np.arange(len(flow.mu)), found.owner[vanishes & (found.determinant > 0)])


def critical_mutation_rates(flow: Flow) -> Array:
    """For each flow in a batch, the Hopf point mu_c; NaN where there is none above 1e-14.

    Above mu_c no equilibrium repels. A repeller that ends by merging with a saddle has no mu_c.
    """
    flows, pace = flow.with_mu(0).as_batch().in_own_time()
    high = cycle_free_rate(flows)
    low = high / _SCAN_RATIO
    searching = np.flatnonzero(low > SMALLEST_MUTATION)
    bracketed = np.zeros(len(high), dtype=bool)
    while len(searching):
        # A call costs much the same for one point as for many, so few flows take several steps.
        steps = min(max(1, _SCAN_BATCH // len(searching)), _MOST_STEPS)
        tried = low[searching, None] / _SCAN_RATIO ** np.arange(steps)
        usable = tried > SMALLEST_MUTATION
        repels = np.zeros(tried.shape, dtype=bool)
        batch = flows.select(searching[np.nonzero(usable)[0]])
        repels[usable] = _leading_trace(batch.with_mu(tried[usable])) > 0
        bracketed[searching] = found = repels.any(axis=1)
        first = tried[np.arange(len(searching)), repels.argmax(axis=1)]
        low[searching] = np.where(found, first, tried[:, -1] / _SCAN_RATIO)
        searching = searching[~found & (low[searching] > SMALLEST_MUTATION)]
    high = low * _SCAN_RATIO

    def relative_trace(mu: Array, index: Array) -> Array:
        trace = _leading_trace(flows.select(index.astype(int).ravel()).with_mu(mu.ravel()))
        return trace.reshape(mu.shape)

    rates = np.full(len(high), np.nan)
    if len(index := np.flatnonzero(bracketed)):
        root = find_root(
            relative_trace, (low[index], high[index]), args=(index,), tolerances={"xrtol": 1e-13}
        )
        rates[index] = np.where(
            _has_vanishing_trace(flows.select(index).with_mu(root.x)), root.x, np.nan
        )
    return np.asarray(rates * pace)


def critical_mutation_rate(flow: Flow) -> float | None:
    """The rate above which the mixed equilibrium is stable, or None if there is no Hopf point."""
    rate = float(critical_mutation_rates(flow)[0])
    return None if np.isnan(rate) else rate
