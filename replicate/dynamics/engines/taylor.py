"""The heyoka engine: a Taylor method that is compiled once for each system.

Searches share the lanes of one SIMD integrator. When a lane's request ends, the event callback
loads the next one into it, so no lane waits for another. Lanes do not interact: a result has the
same bits whatever ran beside it.
"""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, Generic

import heyoka
import numpy as np

from replicate.base.errors import ComputationError
from replicate.base.intervals import Array
from replicate.dynamics.engines.interface import Arrival, Engine, Request, Result, Search
from replicate.dynamics.methods import FULL, TOLERANCE, Method
from replicate.formula.circuit import Program, Value, whole_power
from replicate.model.in_floats import nearest_float
from replicate.model.system import System

if TYPE_CHECKING:
    from replicate.dynamics.engines.portable import PortableEngine

# An explicit method crawls through a slow passage by a corner. What lasts
# longer than this goes to the portable engine's stiff solver.
LONGEST_EXPLICIT_TIME = 2.0**18
# The error control is relative to the largest variable, which must not be the clock.
_SCALE = 1 / LONGEST_EXPLICIT_TIME
_MOST_PARAMETERS = 80  # a larger system takes longer to compile than the portable engine to run it
_MOST_STEPS = 2_000_000  # after which a request that is still running counts as stiff
_NO_COOLDOWN = 1e-300  # after an event the lane holds a new request; heyoka refuses exactly 0
_IN_USE = threading.Lock()
# It loads the engine that takes over what is stiff or too large. Few sweeps need that.
Fallback = Callable[[], "PortableEngine"]


@contextmanager
def _turn() -> Iterator[None]:
    """Our turn at the compiled integrators.

    Meanwhile heyoka keeps no cache on the disk, and no log, which would go to standard output.
    """
    with _IN_USE:
        caching = heyoka.llvm_state.get_diskcache_enabled()
        heyoka.llvm_state.set_diskcache_enabled(False)
        heyoka.set_logger_level_critical()
        try:
            yield
        finally:
            heyoka.llvm_state.set_diskcache_enabled(caching)
            heyoka.set_logger_level_info()  # its default; it cannot be asked for its level


class _Expressions:
    """The arithmetic in which a circuit without switches becomes heyoka's expressions."""

    def number(self, value: Fraction) -> Value:
        return heyoka.expression(nearest_float(value))

    def special(self, name: str) -> Value:
        return heyoka.expression(math.pi if name == "pi" else math.nan)

    def divide(self, top: Value, bottom: Value) -> Value:
        return top / bottom

    def power(self, base: Value, exponent: int) -> Value:
        return whole_power(base, exponent)

    def real_power(self, base: Value, exponent: Value) -> Value:
        return base**exponent

    def function(self, name: str, value: Value) -> Value:
        return getattr(heyoka, name)(value)

    def select(self, gap: Value, above: Value, otherwise: Value) -> Value:
        raise NotImplementedError


def _equations(system: System, speed: Value) -> list[tuple[Any, Any]]:
    """Those of u, v, the clock and the integrals, in the coordinates of machine_code.py."""
    names = ["u", "v", "clock", *(f"integral_{k}" for k in range(len(system.integrands)))]
    variables, inputs, factors = heyoka.make_vars(*names), {}, []
    for name, u, ends, (low, high) in zip(
        system.variables, variables, system.ranges, system.closed, strict=False
    ):
        if low and high:
            inputs[name] = ends.low + ends.size * heyoka.sigmoid(u)
        elif low or high:
            inputs[name] = ends.low + heyoka.exp(u) if low else ends.high - heyoka.exp(-u)
        else:
            inputs[name] = u
        factors.append(ends.size if low and high else 1.0)
    inputs |= {name: heyoka.par[k] for k, name in enumerate(system.parameters)}
    du, dv, *integrands = Program([*system.reduced, *system.integrands])(inputs, _Expressions())
    slow = speed * _SCALE
    rates = [
        du * factors[0] * speed,
        dv * factors[1] * speed,
        slow,
        *(slow * one for one in integrands),
    ]
    return list(zip(variables, rates, strict=True))


class _Lanes(Generic[Result]):
    """One compiled batch integrator, and the searches that are now active in it."""

    def __init__(self, system: System, fallback: Fallback) -> None:
        self._system, self._fallback = system, fallback
        self.width: int = heyoka.recommended_simd_size()
        section, horizon, speed = (heyoka.par[len(system.parameters) + k] for k in range(3))
        equations = _equations(system, speed)
        (u, _), (v, _), (clock, _) = equations[:3]
        events = [
            self._event(v - section, "negative", lambda lane: self._arrive(lane, crossed=True)),
            self._event(
                clock - horizon, "positive", lambda lane: self._arrive(lane, crossed=False)
            ),
        ]
        for x, ends, closed in zip((u, v), system.coordinate_ranges, system.closed, strict=True):
            edges = zip(ends, closed, ("negative", "positive"), strict=True)
            events += (
                self._event(x - end, way, self._hand_over)
                for end, is_closed, way in edges
                if math.isfinite(end) and not is_closed
            )
        self.integrator = heyoka.taylor_adaptive_batch(
            equations,
            np.zeros((len(equations), self.width)),
            t_events=events,
            tol=TOLERANCE,
            fast_math=True,
        )
        self.states, self.parameters = list(self.integrator.state.T), list(self.integrator.pars.T)
        self._zeros = (0.0,) * (len(equations) - 2)

    def _event(self, gap: Value, direction: str, act: Callable[[int], None]) -> Any:
        def callback(_integrator: Any, _sign: int, lane: int) -> bool:
            act(lane)
            return len(self.results) < len(self.searches)  # whether heyoka is to go on

        way = getattr(heyoka.event_direction, direction)
        return heyoka.t_event_batch(gap, callback=callback, direction=way, cooldown=_NO_COOLDOWN)

    def run(self, rows: list[list[float]], searches: Sequence[Search[Result]]) -> list[Result]:
        """The results of the searches. Each row holds the parameters of one."""
        self.rows, self.searches = rows, searches
        self.results: dict[int, Result] = {}
        self.waiting = iter(range(len(searches)))
        self.active: list[tuple[int, Request] | None] = [None] * self.width
        for lane in range(self.width):
            self._fill(lane)
        while len(self.results) < len(searches):
            self.integrator.set_time(0.0)
            self.integrator.reset_cooldowns()
            for lane in self._propagate():
                self._hand_over(lane)
        return [self.results[index] for index in range(len(searches))]

    def _propagate(self) -> list[int]:
        """Until all searches have ended, or some lanes overflow or crawl. It returns those."""
        before = list(self.active)
        try:  # an orbit that is exactly at rest would take an infinite step
            self.integrator.propagate_until(
                1e300, max_steps=_MOST_STEPS, max_delta_t=2 * LONGEST_EXPLICIT_TIME
            )
        except RuntimeError as error:
            if "non-finite" not in str(error):
                raise
            return list(range(self.width))  # newer versions of heyoka do not say which
        outcomes = (outcome for outcome, *_ in self.integrator.propagate_res)
        lost = [k for k, one in enumerate(outcomes) if one == heyoka.taylor_outcome.err_nf_state]
        return lost or [k for k, one in enumerate(self.active) if one and one is before[k]]

    def _fill(self, lane: int) -> None:
        """Give the lane to the next search that makes a request, or let it idle."""
        for index in self.waiting:
            try:
                self._load(lane, index, next(self.searches[index]))
            except StopIteration as finished:
                self.results[index] = finished.value
            else:
                return
        if busy := next((one for k, one in enumerate(self.active) if one and k != lane), None):
            self._load(lane, *busy)  # a place at which the rates have a value
            self.parameters[lane][-3:] = -1e300, -1.0, 0.0  # at rest, with its events out of reach
        self.active[lane] = None

    def _load(self, lane: int, index: int, request: Request) -> None:
        u, v, section, horizon = request
        self.active[lane] = index, request
        if v == section:  # or the event would fire at once
            v = math.nextafter(v, -math.inf)
        self.states[lane][:] = (u, v, *self._zeros)
        limits = max(section, -1e300), min(horizon * _SCALE, 1.0), 1.0
        self.parameters[lane][:] = (*self.rows[index], *limits)

    def _arrive(self, lane: int, *, crossed: bool) -> None:
        if (active := self.active[lane]) is None:
            return
        index, (_, _, section, horizon) = active
        u, v, *scaled = self.states[lane].tolist()
        sums = [value * LONGEST_EXPLICIT_TIME for value in scaled]
        if crossed or horizon <= LONGEST_EXPLICIT_TIME:
            self._resume(lane, (crossed, [u, v, *sums]))
            return
        news = self._stiffly(index, (u, v, section, horizon - sums[0]))
        if not isinstance(news, Exception):
            crossed, (u, v, *more) = news
            news = crossed, [u, v, *map(sum, zip(sums, more, strict=True))]
        self._resume(lane, news)

    def _hand_over(self, lane: int) -> None:
        """The portable engine repeats a request that has overflowed, or met an edge."""
        if (active := self.active[lane]) is None:
            self._fill(lane)
        else:
            self._resume(lane, self._stiffly(*active))

    def _stiffly(self, index: int, request: Request) -> Arrival | ComputationError:
        return self._portable(self.rows[index], request)

    @cached_property
    def _portable(self) -> Callable[[Sequence[float], Request], Arrival | ComputationError]:
        return self._fallback().one_by_one(self._system)

    def _resume(self, lane: int, news: Arrival | ComputationError) -> None:
        active = self.active[lane]
        assert active is not None
        index, search = active[0], self.searches[active[0]]
        try:
            request = search.throw(news) if isinstance(news, Exception) else search.send(news)
        except StopIteration as finished:
            self.results[index] = finished.value
            self._fill(lane)
        else:
            self._load(lane, index, request)


@cache
def _lanes(system: System, fallback: Fallback) -> _Lanes[Any]:
    return _Lanes(system, fallback)


@dataclass(frozen=True)
class TaylorEngine(Engine):
    """Fast, where heyoka installs. Its compiled state is shared, so threads take turns."""

    fallback: Fallback

    @property
    def name(self) -> str:
        """The name by which --engine chooses it."""
        return "taylor"

    @property
    def method(self) -> Method:
        """The full tolerance, which is compiled in."""
        return FULL

    def follow(
        self, system: System, rows: Array, searches: Sequence[Search[Result]]
    ) -> list[Result]:
        """Run the searches side by side in SIMD lanes."""
        if len(system.parameters) > _MOST_PARAMETERS:
            return self.fallback().follow(system, rows, searches)
        with _turn():
            return _lanes(system, self.fallback).run(rows.tolist(), searches)
