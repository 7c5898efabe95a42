"""An orbit for drawing, from any start in the closed simplex."""

import numpy as np
from scipy.integrate import solve_ivp

from replicate.model.dynamics import velocity
from replicate.model.game import Rules
from replicate.solve.chart import Array, Shares
from replicate.solve.engines.interface import Engine
from replicate.solve.engines.stepping import ScipyEngine
from replicate.solve.fates import step_inside
from replicate.solve.orbits import Path
from replicate.solve.rest_points import SMALLEST_MUTATION

_POINTS = 3000
_STIFF = 1e6  # a duration, in units of the fastest rate


def trajectory(
    rules: Rules, mu: float, engine: Engine, start: Shares, duration: float
) -> tuple[Array, Array]:
    """Times, and the rows x, y and z at them."""
    mu = mu if mu >= SMALLEST_MUTATION else 0.0  # too small to show in a picture
    if mu == 0 and min(start) < 1e-20:  # an edge is out of the log coordinates' reach
        times = np.linspace(0, duration, _POINTS)

        def rates(_: float, shares: Array) -> Array:
            return np.array(velocity(rules, 0, *(shares / shares.sum())))

        solved = solve_ivp(rates, (0, duration), start, "LSODA", times, rtol=1e-9, atol=1e-12)
        return solved.t, solved.y
    if duration * rules.n * max(rules.parameters) > _STIFF:
        engine = ScipyEngine()  # it turns to an implicit method where an explicit one would crawl
    u, v = step_inside(rules, np.asarray(mu), start)
    path = Path(rules, mu, engine, (float(u), float(v)), duration)
    times = path.even_times(_POINTS)
    return times, path.shares(times)
