"""The portable engine: DOP853, handing over to Radau IIA wherever the flow is stiff."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from replicate.base.errors import ComputationError
from replicate.base.intervals import Array
from replicate.dynamics.engines import steppers
from replicate.dynamics.engines.compiling import require_compiler
from replicate.dynamics.engines.field import MU, field_of
from replicate.dynamics.engines.interface import (
    TOLERANCE,
    Arrival,
    Journey,
    Orbit,
    Result,
    form_of,
)
from replicate.model.flow import Flow

_NO_RECORD = np.zeros((0, 8))
_FAULTS = {
    steppers.TOO_LONG: f"one stretch of the orbit needs more than {steppers.MAX_STEPS:,} steps",
    steppers.FAILED: "the integrator's step shrank to nothing",
}


def _field(flow: Flow) -> tuple[int, Array]:
    cells = np.concatenate([np.zeros(MU), [flow.mu], flow.parameters])
    return field_of(form_of(flow)).address, cells


@dataclass(frozen=True)
class PortableEngine:
    """It installs everywhere, is compiled once for all flows, and shares no code with heyoka."""

    explicit_steps: int = 70
    tolerance: float = TOLERANCE

    def __post_init__(self) -> None:
        require_compiler()

    @property
    def name(self) -> str:
        """'portable', or 'radau' if DOP853 is left out."""
        return "portable" if self.explicit_steps else "radau"

    def loosened(self) -> "PortableEngine":
        """The engine at a looser tolerance, for each digit costs much time."""
        return replace(self, tolerance=1e-10)

    def _leg(
        self,
        field: tuple[int, Array],
        state: Array,
        section: float,
        horizon: float,
        record: Array,
    ) -> tuple[bool, int]:
        limits = float(section), float(horizon), self.tolerance, self.explicit_steps
        status, count = steppers.advance(
            field[0], field[1], state, *limits, record, np.empty(steppers.SCRATCH)
        )
        if status in _FAULTS:
            raise ComputationError(_FAULTS[status])
        return status == steppers.CROSSED, count

    def run_leg(
        self, flow: Flow, begun: Sequence[float], section: float, horizon: float
    ) -> Arrival:
        """Carry a leg's seven numbers on to the section, or until its clock shows `horizon`."""
        field = _field(flow)
        state = np.array(begun, dtype=float)
        return self._leg(field, state, section, horizon, _NO_RECORD)[0], state.tolist()

    def follow(self, flow: Flow, journeys: Sequence[Journey[Result]]) -> list[Result]:
        """Run the journeys one after another."""
        address = field_of(form_of(flow)).address
        rows = np.column_stack([np.zeros((len(flow.mu), MU)), flow.mu, *flow.parameters])
        return [
            self._follow_one((address, row), one) for row, one in zip(rows, journeys, strict=True)
        ]

    def _follow_one(self, field: tuple[int, Array], journey: Journey[Result]) -> Result:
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

    def walk(self, flow: Flow, start: Array, duration: float, steps: int) -> Array:
        """The rows (u, v) of as many of these steps as can be taken."""
        state, record = np.array([*start, 0.0, 0.0, 0.0, 0.0, 0.0]), np.full((steps, 8), np.nan)
        with suppress(ComputationError):
            self._leg(_field(flow), state, -math.inf, duration, record)
        return record[~np.isnan(record[:, 0]), :2]

    def orbit(self, flow: Flow, u: float, v: float, duration: float) -> Orbit:
        """The solution from (u, v). Between its steps it is read by a shorter step."""
        field = _field(flow)
        state, room = np.array([u, v, 0.0, 0.0, 0.0, 0.0, 0.0]), np.empty((steppers.MAX_STEPS, 8))
        record = room[: self._leg(field, state, -math.inf, duration, room)[1] + 1].copy()
        steps = np.append(record[:-1, 2], duration)

        def at(times: Array) -> Array:
            wanted = np.ascontiguousarray(times, dtype=float)
            places = np.clip(np.searchsorted(steps, wanted, "right") - 1, 0, len(steps) - 2)
            scratch, found = np.empty(steppers.SCRATCH), np.empty((2, len(wanted)))
            steppers.states_at(*field, record, places, wanted, scratch, found)
            return found

        return Orbit(steps, at)
