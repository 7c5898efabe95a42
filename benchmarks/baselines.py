"""What a competent person would write for one sweep, without this package.

Both baselines take secant steps on the same return map, and give the period, the mean shares and
the area. They differ in the integrator alone.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from scipy.integrate import solve_ivp

N, R = 5, 3.0
SECTION = math.log(0.4 / 0.6)  # z = 0.4, which every cycle of the benchmark's grid crosses
Lap = Callable[[float, float, float, float], Sequence[float]]  # (u, v, d, mu) -> the end state


def _rates(u: Any, v: Any, d: Any, mu: Any, exp: Callable[[Any], Any]) -> list[Any]:
    f, z = 1 / (1 + exp(-u)), 1 / (1 + exp(-v))
    w = 1 - z
    x, y = f * w, (1 - f) * w
    total = 1 + z * (1 + z * (1 + z * (1 + z)))
    du = R / N * total - 1 + mu * (1 / x - 1 / y)
    dv = d * (total - 1) - (R - 1) * f + mu * (1 - 3 * z) / (z * w)
    return [du, dv, x, z, x * z * w * dv]


def scipy_lap() -> Lap:
    """One lap by solve_ivp: DOP853 at rtol 1e-10."""

    def crossing(_: float, state: Sequence[float]) -> float:
        return state[1] - SECTION

    crossing.terminal, crossing.direction = True, -1

    def lap(u: float, v: float, d: float, mu: float) -> list[float]:
        def field(_: float, state: Any) -> list[float]:
            at_u, at_v = (max(-30.0, min(30.0, value)) for value in state[:2].tolist())
            return _rates(at_u, at_v, d, mu, math.exp)  # a rejected trial step can overshoot

        start = [u, v, 0, 0, 0]
        end = solve_ivp(field, (0, 1e5), start, "DOP853", events=crossing, rtol=1e-10, atol=1e-12)
        return [end.t[-1], *end.y[:, -1]]

    return lap


def heyoka_lap() -> Lap:
    """One lap by a scalar Taylor integrator at the same tolerance, compiled once."""
    import heyoka

    heyoka.llvm_state.set_diskcache_enabled(False)
    names = heyoka.make_vars("u", "v", "x_sum", "z_sum", "swept")
    rates = _rates(names[0], names[1], heyoka.par[0], heyoka.par[1], heyoka.exp)
    event = heyoka.t_event(names[1] - SECTION, direction=heyoka.event_direction.negative)
    system = list(zip(names, rates, strict=True))
    integrator = heyoka.taylor_adaptive(system, [0.0] * 5, tol=1e-10, t_events=[event])

    def lap(u: float, v: float, d: float, mu: float) -> list[float]:
        integrator.time, integrator.state[:], integrator.pars[:] = 0.0, (u, v, 0, 0, 0), (d, mu)
        integrator.reset_cooldowns()
        integrator.propagate_until(1e5)
        return [integrator.time, *integrator.state.tolist()]

    return lap


def find_cycle(lap: Lap, d: float, mu: float) -> tuple[float, float, float, float]:
    """The period, mean x, mean z and area of the cycle that the centre ends on."""
    below = SECTION - 1e-12
    before = lap(0.0, -math.log(2), d, mu)[1]
    u = lap(before, below, d, mu)[1]
    miss_before = u - before
    for _ in range(60):
        period, landed, _, x_sum, z_sum, swept = lap(u, below, d, mu)
        step = (landed - u) * (u - before) / (miss_before - (landed - u)) if u != before else 0
        if abs(step) < 1e-8:
            return period, x_sum / period, z_sum / period, 2 * abs(swept)
        before, miss_before, u = u, landed - u, u + step
    raise RuntimeError(f"the baseline did not converge at d = {d}, mu = {mu}")
