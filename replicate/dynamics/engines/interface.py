"""What an integrator must do: run legs up to a section, and return dense orbits."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias, TypeVar

from replicate.base.intervals import Array
from replicate.model.flow import Flow, Value

Result = TypeVar("Result")

# A leg runs from (u, v) until v falls through `section`, for a time `horizon` at the most. These
# are plain tuples because a sweep makes millions of them.
Leg: TypeAlias = tuple[float, float, float, float]  # u, v, section, horizon
# Whether the section was reached; then u, v, the time taken, and the integrals of x, y, z, x dz.
Arrival: TypeAlias = tuple[bool, Sequence[float]]
# A search that asks for one leg after another. A leg that fails is thrown in as ComputationError.
Journey: TypeAlias = Generator[Leg, Arrival, Result]

TOLERANCE = 1e-13


@dataclass(frozen=True)
class Orbit:
    """A solution: the solver's step times, and the array (u, v) at any times between them."""

    steps: Array
    at: Callable[[Array], Array]


class Engine(Protocol):
    """An integrator of the flow in log coordinates."""

    @property
    def name(self) -> str:
        """What the provenance calls it."""

    @property
    def tolerance(self) -> float:
        """The relative error that one step may make."""

    def loosened(self) -> "Engine":
        """A quicker one, for sweeps and searches."""
        return self

    def follow(self, flow: Flow, journeys: Sequence[Journey[Result]]) -> list[Result]:
        """Run each journey to its end, under the flow at the same place in the batch."""

    def orbit(self, flow: Flow, u: float, v: float, duration: float) -> Orbit:
        """The solution from (u, v) for the given time."""


def form_of(flow: Flow) -> Flow:
    """What decides the compiled code: the form of the equations, and whether they have mutation."""
    return flow.in_arithmetic(lambda _: 0.0).with_mu(float(flow.mutates))


def leg_rates(flow: Flow, f: Value, g: Value, z: Value, w: Value) -> list[Value]:
    """The derivatives of the seven numbers in an arrival."""
    du, dv = flow.chart_rates(f, g, z, w)
    x = f * w
    return [du, dv, 1.0, x, g * w, z, x * (z * w) * dv]
