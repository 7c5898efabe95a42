"""The SciPy engine: DOP853, handing over to LSODA when a leg turns out long and stiff."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import DOP853, LSODA, OdeSolution
from scipy.optimize import brentq

from replicate.errors import ComputationError
from replicate.model.game import Rules
from replicate.solve.chart import Array
from replicate.solve.engines.interface import (
    MAX_STEP_WITHOUT_MUTATION,
    TOLERANCE,
    Arrival,
    Engine,
    Journey,
    Orbit,
    Result,
    leg_rates,
)

MAX_STEPS = 200_000
_LARGEST_EXPONENT = 300.0  # a rejected trial step may land far out; it must not overflow


def _field(rules: Rules, mu: float, size: int) -> Callable[[float, Array], Any]:
    rate = mu or None

    def field(_time: float, state: Array) -> list[float]:
        odds_u = math.exp(max(-_LARGEST_EXPONENT, min(state[0], _LARGEST_EXPONENT)))
        odds_v = math.exp(max(-_LARGEST_EXPONENT, min(state[1], _LARGEST_EXPONENT)))
        g, w = 1 / (1 + odds_u), 1 / (1 + odds_v)
        return leg_rates(rules, rate, odds_u * g, g, odds_v * w, w)[:size]

    return field


@dataclass(frozen=True)
class ScipyEngine(Engine):
    """Slow, but it installs everywhere and shares no code with the Taylor engine."""

    explicit_steps: int = 600

    @property
    def name(self) -> str:
        """'scipy', or 'lsoda' if DOP853 is left out."""
        return "scipy" if self.explicit_steps else "lsoda"

    def _steps(self, rules: Rules, mu: float, state: Array, duration: float) -> Iterator[Any]:
        """The solver after each of its steps."""
        field = _field(rules, mu, len(state))
        options: dict[str, Any] = {
            "rtol": TOLERANCE,
            "atol": np.array([TOLERANCE] * 2 + [TOLERANCE * 1e-3] * 5)[: len(state)],
            "max_step": np.inf if mu else MAX_STEP_WITHOUT_MUTATION,
        }
        solver: Any = DOP853(field, 0.0, state, duration, **options)
        for count in range(MAX_STEPS):
            if count == self.explicit_steps and (mu or not count):
                solver = LSODA(field, solver.t, solver.y, duration, **options)
            with np.errstate(all="ignore"):
                complaint = solver.step()
            if complaint or not math.isfinite(solver.y[0] + solver.y[1]):
                raise ComputationError(f"the integrator failed ({complaint or 'overflow'})")
            yield solver
            if solver.status == "finished":
                return
        raise ComputationError(f"one stretch of the orbit needs more than {MAX_STEPS:,} steps")

    def run_leg(
        self, rules: Rules, mu: float, state: Sequence[float], section: float, horizon: float
    ) -> Arrival:
        """Carry a leg's seven numbers on to the section, or until its clock shows `horizon`."""
        above = state[1] > section
        for solver in self._steps(rules, mu, np.array(state), horizon - state[2]):
            if above and solver.y[1] <= section:
                return True, _landing(solver, section)
            above = solver.y[1] > section
        return False, solver.y.tolist()

    def follow(self, rules: Rules, mu: Array, journeys: Sequence[Journey[Result]]) -> list[Result]:
        """Run the journeys one after another."""
        rows = np.column_stack([*rules.parameters, mu]).tolist()
        return [
            self._follow_one(rules.with_parameters(*row[:-1]), row[-1], journey)
            for row, journey in zip(rows, journeys, strict=True)
        ]

    def _follow_one(self, rules: Rules, mu: float, journey: Journey[Result]) -> Result:
        try:
            leg = next(journey)
            while True:
                u, v, section, horizon = leg
                try:
                    arrival = self.run_leg(rules, mu, [u, v, 0, 0, 0, 0, 0], section, horizon)
                except ComputationError as error:
                    leg = journey.throw(error)
                else:
                    leg = journey.send(arrival)
        except StopIteration as finished:
            result: Result = finished.value
            return result

    def orbit(self, rules: Rules, mu: float, u: float, v: float, duration: float) -> Orbit:
        """The solution from (u, v), pieced together from each step's interpolant."""
        times, pieces = [0.0], []
        for solver in self._steps(rules, mu, np.array([u, v]), duration):
            times.append(solver.t)
            pieces.append(solver.dense_output())
        return Orbit(np.array(times), OdeSolution(times, pieces))


def _landing(solver: Any, section: float) -> list[float]:
    """The state at which the solver's last step passed the section."""
    piece = solver.dense_output()
    time = solver.t_old
    if piece(time)[1] > section >= piece(solver.t)[1]:
        time = brentq(lambda t: piece(t)[1] - section, time, solver.t, xtol=1e-300, disp=False)
    elif piece(time)[1] > section:
        time = solver.t
    state: list[float] = piece(time).tolist()
    return state
