"""The portable engine, which is the solver's own stepper. It shares no code with heyoka."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from replicate.base.errors import ComputationError
from replicate.base.intervals import Array
from replicate.dynamics.engines.interface import Arrival, Request, Result, Search
from replicate.dynamics.integration import steppers
from replicate.dynamics.integration.frames import Section
from replicate.dynamics.integration.integrator import Integrator
from replicate.dynamics.methods import FULL, QUICK, Method
from replicate.model.model import Model
from replicate.model.system import System

_MOST_STEPS = 200_000  # of one request
_FIRST_STEP = 0.03  # for a flow in its own time


@dataclass(frozen=True)
class PortableEngine:
    """It installs everywhere, and is compiled once for all models."""

    method: Method = FULL

    @property
    def name(self) -> str:
        """'portable', or 'radau' if DOP853 is left out."""
        return "radau" if self.method.only_implicit else "portable"

    def loosened(self) -> "PortableEngine":
        """The engine at a looser tolerance, because each digit costs much time."""
        return PortableEngine(self.method._replace(tolerance=QUICK.tolerance, is_patient=False))

    def one_by_one(
        self, system: System
    ) -> Callable[[Sequence[float], Request], Arrival | ComputationError]:
        """What answers a single request, at a row of the system's parameters."""
        integrator = Integrator(Model(system, dict.fromkeys(system.parameters, 0)), self.method)
        return partial(_arrival, integrator)

    def follow(
        self, system: System, rows: Array, searches: Sequence[Search[Result]]
    ) -> list[Result]:
        """Run the searches one after another."""
        answer, results = self.one_by_one(system), list[Result]()
        for row, search in zip(rows, searches, strict=True):
            try:
                request = next(search)
                while True:
                    news = answer(row, request)
                    request = (
                        search.throw(news) if isinstance(news, Exception) else search.send(news)
                    )
            except StopIteration as finished:
                results.append(finished.value)
        return results


def _arrival(
    integrator: Integrator, row: Sequence[float], request: Request
) -> Arrival | ComputationError:
    """The answer to one request, or why there is none."""
    u, v, level, horizon = request
    integrator.set_parameters(row)
    state = integrator.state_at((u, v), _FIRST_STEP)
    status = integrator.advance(
        state, horizon, _MOST_STEPS, Section(1, level, -1), measures=True
    ).status
    if status == steppers.STEPS_USED:
        return ComputationError(f"one stretch of the orbit needs more than {_MOST_STEPS:,} steps")
    if status not in {steppers.CROSSED, steppers.TIME_UP}:
        return ComputationError("the orbit leaves its ranges, or cannot be followed")
    entries = state.tolist()
    integrals = entries[steppers.SUMS : steppers.SUMS + integrator.observed]
    return status == steppers.CROSSED, [*entries[:2], entries[steppers.TIME], *integrals]
