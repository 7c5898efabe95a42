"""The portable engine: DOP853, handing over to Radau IIA wherever the flow is stiff."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from replicate.general.base.errors import ComputationError
from replicate.general.games.rules import Rules
from replicate.general.solve.chart import Array
from replicate.general.solve.engines import kernel
from replicate.general.solve.engines.interface import (
    TOLERANCE,
    Arrival,
    Journey,
    Orbit,
    Result,
    form_of,
)
from replicate.general.solve.engines.tape import SHARES, Tape, tape_of

_NO_RECORD = np.zeros((0, 8))
_FAULTS = {
    kernel.TOO_LONG: f"one stretch of the orbit needs more than {kernel.MAX_STEPS:,} steps",
    kernel.FAILED: "the integrator's step shrank to nothing",
}


def _field(tape: Tape, mu: float, parameters: Any) -> tuple[Array, Array]:
    registers = tape.registers.copy()
    registers[SHARES] = mu
    registers[SHARES + 1 : SHARES + 1 + len(parameters)] = parameters
    kernel.run_steps(tape.steps[: tape.varying], registers)
    return tape.steps[tape.varying :], registers


@dataclass(frozen=True)
class PortableEngine:
    """It installs everywhere, is compiled once for all games, and shares no code with heyoka."""

    explicit_steps: int = 120
    tolerance: float = TOLERANCE

    @property
    def name(self) -> str:
        """'portable', or 'radau' if DOP853 is left out."""
        return "portable" if self.explicit_steps else "radau"

    def loosened(self) -> "PortableEngine":
        """Its cost grows quickly with the digits that it keeps."""
        return replace(self, tolerance=1e-10)

    def _leg(
        self,
        field: tuple[Array, Array],
        state: Array,
        section: float,
        horizon: float,
        record: Array,
    ) -> tuple[bool, int]:
        limits = float(section), float(horizon), self.tolerance, self.explicit_steps
        status, count = kernel.advance(
            field[0], field[1], state, *limits, record, np.empty(kernel.SCRATCH)
        )
        if status in _FAULTS:
            raise ComputationError(_FAULTS[status])
        return status == kernel.CROSSED, count

    def run_leg(
        self, rules: Rules, mu: float, begun: Sequence[float], section: float, horizon: float
    ) -> Arrival:
        """Carry a leg's seven numbers on to the section, or until its clock shows `horizon`."""
        field = _field(tape_of(form_of(rules), mutating=mu > 0), mu, rules.parameters)
        state = np.array(begun, dtype=float)
        return self._leg(field, state, section, horizon, _NO_RECORD)[0], state.tolist()

    def follow(self, rules: Rules, mu: Array, journeys: Sequence[Journey[Result]]) -> list[Result]:
        """Run the journeys one after another."""
        tape = tape_of(form_of(rules), mutating=bool(mu.any()))
        rows = zip(mu.tolist(), np.column_stack(rules.parameters), journeys, strict=True)
        return [self._follow_one(_field(tape, rate, row), journey) for rate, row, journey in rows]

    def _follow_one(self, field: tuple[Array, Array], journey: Journey[Result]) -> Result:
        try:
            leg = next(journey)
            while True:
                u, v, section, horizon = leg
                state = np.array([u, v, 0.0, 0.0, 0.0, 0.0, 0.0])
                try:
                    crossed, _ = self._leg(field, state, section, horizon, _NO_RECORD)
                except ComputationError as error:
                    leg = journey.throw(error)
                else:
                    leg = journey.send((crossed, state.tolist()))
        except StopIteration as finished:
            result: Result = finished.value
            return result

    def orbit(self, rules: Rules, mu: float, u: float, v: float, duration: float) -> Orbit:
        """The solution from (u, v). Between its steps it is read by a shorter step."""
        field = _field(tape_of(form_of(rules), mutating=mu > 0), mu, rules.parameters)
        state, room = np.array([u, v, 0.0, 0.0, 0.0, 0.0, 0.0]), np.empty((kernel.MAX_STEPS, 8))
        record = room[: self._leg(field, state, -math.inf, duration, room)[1] + 1].copy()
        steps = np.append(record[:-1, 2], duration)

        def at(times: Array) -> Array:
            wanted = np.ascontiguousarray(times, dtype=float)
            places = np.clip(np.searchsorted(steps, wanted) - 1, 0, len(steps) - 2)
            scratch, found = np.empty(kernel.SCRATCH), np.empty((2, len(wanted)))
            kernel.states_at(*field, record, places, wanted, scratch, found)
            return found

        return Orbit(steps, at)
