"""The heyoka engine: a Taylor method compiled once for each form of equations.

Journeys share the lanes of one SIMD integrator. When a lane's leg ends, the event callback loads
the next leg into it, so no lane waits for another. Lanes do not interact: a result has the same
bits whatever ran beside it.
"""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, Generic

import heyoka
import numpy as np

from replicate.base.errors import ComputationError
from replicate.dynamics.engines.interface import (
    TOLERANCE,
    Arrival,
    Engine,
    Journey,
    Leg,
    Orbit,
    Result,
    form_of,
    leg_rates,
)
from replicate.model.flow import Flow

if TYPE_CHECKING:
    from replicate.dynamics.engines.portable import PortableEngine

# An explicit method crawls through a slow passage by a corner. What lasts
# longer than this goes to the portable engine's stiff solver.
LONGEST_EXPLICIT_TIME = 2.0**18
# The error control is relative to the largest variable, which must not be the clock.
_SCALE = 1 / LONGEST_EXPLICIT_TIME
# Without mutation u and v run far out, where the field is flat. An unbounded step would jump
# over the place where it starts to bend again.
_MAX_STEP_WITHOUT_MUTATION = 1.0
_MOST_PARAMETERS = 80  # a larger system takes longer to compile than the portable engine to run it
_NO_COOLDOWN = 1e-300  # after an event the lane holds a new leg; heyoka refuses exactly 0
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


def _equations(form: Flow) -> tuple[list[tuple[Any, Any]], int]:
    """The seven equations of a leg, and how many run-time parameters they take."""
    variables = heyoka.make_vars("u", "v", "clock", "x_sum", "y_sum", "z_sum", "swept")
    u, v = variables[:2]
    count = len(form.parameters)
    symbolic = form.with_parameters(*(heyoka.par[index] for index in range(count)))
    odds_u, odds_v = heyoka.exp(u), heyoka.exp(v)
    if form.mutates:
        g, w = 1 / (1 + odds_u), 1 / (1 + odds_v)
        rates = leg_rates(symbolic.with_mu(heyoka.par[count]), odds_u * g, g, odds_v * w, w)
    else:  # slower, but it cannot overflow
        rates = leg_rates(symbolic, *(heyoka.sigmoid(s) for s in (u, -u, v, -v)))
    rates[2:] = [heyoka.expression(_SCALE) * rate for rate in rates[2:]]
    return list(zip(variables, rates, strict=True)), count + form.mutates


@cache
def _orbit_integrator(form: Flow) -> Any:
    equations, _ = _equations(form)
    return heyoka.taylor_adaptive(equations[:2], [0.0, 0.0], tol=1e-15, compact_mode=True)


class _Lanes(Generic[Result]):
    """One compiled batch integrator, and the journeys now riding in it."""

    def __init__(self, form: Flow, fallback: Fallback) -> None:
        self.form, self._fallback = form, fallback
        self.width: int = heyoka.recommended_simd_size()
        equations, count = _equations(form)
        v, clock = equations[1][0], equations[2][0]
        events = [
            heyoka.t_event_batch(
                v - heyoka.par[count],
                callback=lambda _integrator, _sign, lane: self._arrive(lane, crossed=True),
                direction=heyoka.event_direction.negative,
                cooldown=_NO_COOLDOWN,
            ),
            heyoka.t_event_batch(
                clock - heyoka.par[count + 1],
                callback=lambda _integrator, _sign, lane: self._arrive(lane, crossed=False),
                direction=heyoka.event_direction.positive,
                cooldown=_NO_COOLDOWN,
            ),
        ]
        self.integrator = heyoka.taylor_adaptive_batch(
            equations, np.zeros((7, self.width)), t_events=events, tol=TOLERANCE, fast_math=True
        )
        self.states = list(self.integrator.state.T)
        self.parameters = list(self.integrator.pars.T)

    def run(self, rows: list[list[float]], journeys: Sequence[Journey[Result]]) -> list[Result]:
        """The results of the journeys; each row holds a journey's parameters and then its mu."""
        self.rows, self.journeys = rows, journeys
        self.results: dict[int, Result] = {}
        self.waiting = iter(range(len(journeys)))
        self.riders: list[tuple[int, Leg] | None] = [None] * self.width
        for lane in range(self.width):
            self._board(lane)
        while len(self.results) < len(journeys):
            self.integrator.set_time(0.0)
            self.integrator.reset_cooldowns()
            for lane in self._propagate():
                self._hand_over(lane)
        return [self.results[index] for index in range(len(journeys))]

    def _propagate(self) -> list[int]:
        """Until all journeys have ended, or some lanes overflow. It returns those lanes."""
        try:  # an orbit that is exactly at rest would take an infinite step
            self.integrator.propagate_until(1e300, max_delta_t=2 * LONGEST_EXPLICIT_TIME)
        except RuntimeError as error:
            if "non-finite" not in str(error):
                raise
            return list(range(self.width))  # newer versions of heyoka do not say which
        outcomes = (outcome for outcome, *_ in self.integrator.propagate_res)
        return [k for k, one in enumerate(outcomes) if one == heyoka.taylor_outcome.err_nf_state]

    def _board(self, lane: int) -> None:
        """Give the lane to the next journey that needs a leg, or let it idle."""
        for index in self.waiting:
            try:
                self._load(lane, index, next(self.journeys[index]))
            except StopIteration as finished:
                self.results[index] = finished.value
            else:
                return
        self.riders[lane] = None
        self.states[lane][:] = (1.0, 1.0, 0, 0, 0, 0, 0)
        self.parameters[lane][:] = (*self.form.parameters, 1.0, -1e3, -1.0)  # events out of reach

    def _load(self, lane: int, index: int, leg: Leg) -> None:
        u, v, section, horizon = leg
        self.riders[lane] = index, leg
        if v == section:  # or the event would fire at once
            v = math.nextafter(v, -math.inf)
        self.states[lane][:] = (u, v, 0.0, 0.0, 0.0, 0.0, 0.0)
        section = max(section, -1e300)
        self.parameters[lane][:] = (*self.rows[index], section, min(horizon * _SCALE, 1.0))

    def _arrive(self, lane: int, *, crossed: bool) -> bool:
        """The event callback. It tells heyoka whether to go on."""
        rider = self.riders[lane]
        if rider is not None:
            index, (_, _, section, horizon) = rider
            u, v, *scaled = self.states[lane].tolist()
            state = [u, v, *[value * LONGEST_EXPLICIT_TIME for value in scaled]]
            if crossed or horizon <= LONGEST_EXPLICIT_TIME:
                self._resume(lane, (crossed, state))
            else:
                self._resume(lane, self._finish_stiffly(index, state, section, horizon))
        return len(self.results) < len(self.journeys)

    def _hand_over(self, lane: int) -> None:
        """The portable engine redoes a leg that overflowed."""
        if (rider := self.riders[lane]) is None:
            self._board(lane)
        else:
            index, (u, v, section, horizon) = rider
            self._resume(lane, self._finish_stiffly(index, [u, v, 0, 0, 0, 0, 0], section, horizon))

    def _finish_stiffly(
        self, index: int, state: list[float], section: float, horizon: float
    ) -> Arrival | ComputationError:
        *parameters, mu = self.rows[index]
        flow = self.form.with_parameters(*parameters).with_mu(mu)
        try:
            arrival: Arrival = self._fallback().run_leg(flow, state, section, horizon)
        except ComputationError as error:
            return error
        return arrival

    def _resume(self, lane: int, news: Arrival | ComputationError) -> None:
        rider = self.riders[lane]
        assert rider is not None
        index, journey = rider[0], self.journeys[rider[0]]
        try:
            leg = journey.throw(news) if isinstance(news, Exception) else journey.send(news)
        except StopIteration as finished:
            self.results[index] = finished.value
            self._board(lane)
        else:
            self._load(lane, index, leg)


@cache
def _lanes(form: Flow, fallback: Fallback) -> _Lanes[Any]:
    return _Lanes(form, fallback)


@dataclass(frozen=True)
class TaylorEngine(Engine):
    """Fast, where heyoka installs. Its compiled state is shared, so threads take turns."""

    fallback: Fallback

    @property
    def name(self) -> str:
        """The name by which --engine chooses it."""
        return "taylor"

    @property
    def tolerance(self) -> float:
        """The tolerance, which is compiled in."""
        return TOLERANCE

    def follow(self, flow: Flow, journeys: Sequence[Journey[Result]]) -> list[Result]:
        """Run the journeys side by side in SIMD lanes."""
        if len(flow.parameters) > _MOST_PARAMETERS:
            return self.fallback().follow(flow, journeys)
        rows = np.column_stack([*flow.parameters, flow.mu]).tolist()
        with _turn():
            return _lanes(form_of(flow).with_mu(1.0), self.fallback).run(rows, journeys)

    def orbit(self, flow: Flow, u: float, v: float, duration: float) -> Orbit:
        """The solution from (u, v), as the Taylor polynomials of each step."""
        pace = flow.pace
        if duration * pace > LONGEST_EXPLICIT_TIME or len(flow.parameters) > _MOST_PARAMETERS:
            return self.fallback().orbit(flow, u, v, duration)
        with _turn():
            integrator = _orbit_integrator(form_of(flow))
            integrator.time = 0.0
            integrator.state[:] = u, v
            integrator.pars[:] = (*flow.parameters, flow.mu)[: len(integrator.pars)]
            outcome, *_, dense, _ = integrator.propagate_until(
                float(duration),
                c_output=True,
                max_delta_t=np.inf if flow.mutates else _MAX_STEP_WITHOUT_MUTATION / pace,
            )
        if outcome != heyoka.taylor_outcome.time_limit:
            return self.fallback().orbit(flow, u, v, duration)
        return Orbit(np.array(dense.times), lambda times: np.array(dense(times)).T)
