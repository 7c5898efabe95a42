"""An orbit for drawing, from any start in the closed simplex."""

import numpy as np
from scipy.integrate import solve_ivp

from replicate.base.intervals import Array
from replicate.dynamics.engines.choice import load_engine
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.equilibria.in_floats import SMALLEST_MUTATION
from replicate.dynamics.orbits import Trajectory, step_inside
from replicate.dynamics.other_dimensions.long_run import shares_in_time
from replicate.dynamics.other_dimensions.subflow import fed_from
from replicate.model.flow import Flow, Shares

_POINTS = 3000
_STIFF = 1e6  # a duration, in units of the fastest rate


def _path(flow: Flow, engine: Engine, start: Shares, duration: float) -> Trajectory | None:
    """The orbit, or None where the planar chart fails: off the plane, or on an invariant edge."""
    if flow.mu < SMALLEST_MUTATION * flow.pace:  # too small to show in a picture
        flow = flow.with_mu(0.0)
    present = [k for k, share in enumerate(start) if share >= 1e-20]
    if flow.size != 3 or len(fed_from(flow, present)) < 3:
        return None
    if duration * flow.speed_limit > _STIFF:
        engine = load_engine("portable")  # it turns to an implicit method where heyoka would crawl
    u, v = step_inside(flow, start)
    return Trajectory(flow, engine, (float(u), float(v)), duration)


def shares_at(flow: Flow, engine: Engine, start: Shares, times: Array) -> Array:
    """A row for each share at rising times."""
    if path := _path(flow, engine, start, times[-1]):
        return path.shares(times)
    if flow.size != 3 or not flow.with_mu(1).feeds_every_share:
        return shares_in_time(flow, start, times)

    def rates(_: float, shares: Array) -> Array:
        return np.array(flow.with_mu(0).rates(*(shares / shares.sum())))

    return np.asarray(
        solve_ivp(rates, (0, times[-1]), start, "Radau", times, rtol=1e-9, atol=1e-12).y
    )


def trajectory(
    flow: Flow, engine: Engine, start: Shares, duration: float, count: int = _POINTS
) -> tuple[Array, Array]:
    """Times that give bursts their points, and a row for each share at them."""
    if path := _path(flow, engine, start, duration):
        times = path.even_times(count)
        return times, path.shares(times)
    times = np.linspace(0, duration, count)
    return times, shares_at(flow, engine, start, times)
