"""What an engine does for the fast path: it runs many planar orbits up to their sections."""

from collections.abc import Generator, Sequence
from typing import Protocol, TypeAlias, TypeVar

from replicate.base.intervals import Array
from replicate.dynamics.methods import Method
from replicate.model.system import System

Result = TypeVar("Result")

# Integrate from the coordinates (u, v) until v falls through `section`, for a time `horizon` at the
# most. These are plain tuples because a sweep makes millions of them.
Request: TypeAlias = tuple[float, float, float, float]  # u, v, section, horizon
# Whether the section was reached; then u, v, the time taken, and the system's observed integrals.
Arrival: TypeAlias = tuple[bool, Sequence[float]]
# A search that makes one request after another. One that fails is thrown in as a ComputationError.
Search: TypeAlias = Generator[Request, Arrival, Result]


class Engine(Protocol):
    """An integrator of planar systems."""

    @property
    def name(self) -> str:
        """What the provenance calls it."""

    @property
    def method(self) -> Method:
        """Its tolerance, and the method for all that the fast path leaves to the general solver."""

    def loosened(self) -> "Engine":
        """A quicker one, for sweeps and searches."""
        return self

    def follow(
        self, system: System, rows: Array, searches: Sequence[Search[Result]]
    ) -> list[Result]:
        """Run each search to its end, with the same row of the system's parameters."""
