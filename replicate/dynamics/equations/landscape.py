"""What is known of one model, worked out when an orbit first needs it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.engines.interface import TOLERANCE, Engine
from replicate.dynamics.equations.census import Census, Equilibrium, census_of, places_in_floats
from replicate.dynamics.equations.integrator import Integrator, Method
from replicate.dynamics.outcomes import Fate
from replicate.model.equations.family import Equations

QUICK = Method(1e-10)  # for sweeps, maps and searches
FULL = Method(TOLERANCE)
_TIGHTEST = TOLERANCE / 10  # a step's rounding is a tenth of this
_PRECISE_LAPS = 80  # for one model, for each takes up to a second


def method_like(engine: Engine) -> Method:
    """Equations have their own integrator. A second opinion is that of Radau's method alone."""
    if engine.tolerance == TOLERANCE:
        return FULL
    return QUICK if engine.tolerance > TOLERANCE else Method(only_implicit=True)


class Landscape:
    """One model, with its integrator, its exact equilibria and what its orbits have shown."""

    def __init__(
        self, model: Equations, method: Method = FULL, like: "Landscape | None" = None
    ) -> None:
        """Orbits are followed by this method. One that is `like` another shares its equilibria."""
        self._like, self.is_quick = like, method.tolerance > TOLERANCE
        self.model, self.integrator = model, Integrator(model, method)
        self.precise_laps_left = _PRECISE_LAPS
        # By the equilibrium that orbits go round: whether they are closed, and which have one fate.
        self.is_a_centre: dict[tuple[float, ...], bool] = {}
        self.rings: dict[tuple[float, ...], list[tuple[float, float, Fate]]] = {}

    @cached_property
    def fine(self) -> Integrator:
        """An integrator with all the digits of a float."""
        return self.tighter.integrator if self.is_quick else self.integrator

    @cached_property
    def tighter(self) -> "Landscape":
        """The same model at the next tighter tolerance."""
        tolerance = TOLERANCE if self.is_quick else _TIGHTEST
        return Landscape(self.model, self.integrator.method._replace(tolerance=tolerance), self)

    @cached_property
    def census(self) -> Census:
        """The exact equilibria."""
        return self._like.census if self._like else census_of(self.integrator)

    @cached_property
    def may_have_a_saddle(self) -> bool:
        """Whether Newton's method finds an equilibrium with a real eigenvalue of each sign."""
        matrices = map(self.integrator.jacobian, places_in_floats(self.integrator))
        spectra = (np.linalg.eigvals(one).real for one in matrices if np.isfinite(one).all())
        return any(values.min() < 0 < values.max() for values in spectra)

    @cached_property
    def sizes(self) -> Array:
        """The width of each range, or 1."""
        return np.array([one.size for one in self.model.form.ranges])

    def equilibrium_near(
        self, place: Sequence[float] | Array, reach: float | Array
    ) -> Equilibrium | None:
        """The nearest exact equilibrium, if it is within reach of the place in each variable."""
        gaps = [(np.abs(np.subtract(one.at, place)) / reach).max() for one in self.census.points]
        return self.census.points[int(np.argmin(gaps))] if min(gaps, default=2) <= 1 else None

    def text_of(self, place: Sequence[float] | Array) -> str:
        """A place in words."""
        pairs = zip(self.model.variables, place, strict=True)
        return ", ".join(f"{name} = {value + 0.0:.7g}" for name, value in pairs)
