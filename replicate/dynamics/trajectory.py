"""An orbit for drawing, from any start in the closed simplex."""

import numpy as np
from scipy.integrate import solve_ivp

from replicate.dynamics.cycles.measurement import Path
from replicate.dynamics.engines import load_engine
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.equilibria.in_floats import SMALLEST_MUTATION
from replicate.dynamics.fates.of_orbit import step_inside
from replicate.dynamics.linearisation import Array
from replicate.model.game import Rules, Shares
from replicate.model.replicator import velocity

_POINTS = 3000
_STIFF = 1e6  # a duration, in units of the fastest rate


def _path(rules: Rules, mu: float, engine: Engine, start: Shares, duration: float) -> Path | None:
    """None on an edge without mutation, which is out of the log coordinates' reach."""
    mu = (
        mu if mu >= SMALLEST_MUTATION * rules.in_own_time()[1] else 0.0
    )  # too small to show in a picture
    if mu == 0 and min(start) < 1e-20:
        return None
    if duration * rules.spread > _STIFF:
        engine = load_engine("portable")  # it turns to an implicit method where heyoka would crawl
    u, v = step_inside(rules, np.asarray(mu), start)
    return Path(rules, mu, engine, (float(u), float(v)), duration)


def shares_at(rules: Rules, mu: float, engine: Engine, start: Shares, times: Array) -> Array:
    """The rows x, y and z at rising times."""
    if path := _path(rules, mu, engine, start, times[-1]):
        return path.shares(times)

    def rates(_: float, shares: Array) -> Array:
        return np.array(velocity(rules, 0, *(shares / shares.sum())))

    return np.asarray(
        solve_ivp(rates, (0, times[-1]), start, "Radau", times, rtol=1e-9, atol=1e-12).y
    )


def trajectory(
    rules: Rules, mu: float, engine: Engine, start: Shares, duration: float, count: int = _POINTS
) -> tuple[Array, Array]:
    """Times that give bursts their points, and the rows x, y and z at them."""
    if path := _path(rules, mu, engine, start, duration):
        times = path.even_times(count)
        return times, path.shares(times)
    times = np.linspace(0, duration, count)
    return times, shares_at(rules, mu, engine, start, times)
