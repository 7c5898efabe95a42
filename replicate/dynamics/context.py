"""What the parts of the solver share about one model. Each item is worked out when it is needed."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.equilibria.search import (
    Equilibria,
    Equilibrium,
    equilibria_of,
    places_in_floats,
)
from replicate.dynamics.integration.integrator import Integrator
from replicate.dynamics.methods import FULL, TOLERANCE, Method
from replicate.dynamics.outcomes import Fate
from replicate.model.model import Model

_TIGHTEST = TOLERANCE / 10  # a step's rounding is a tenth of this
_PRECISE_LAPS = 80  # for one model, for each takes up to a second


class Context:
    """One model, with its integrator, its exact equilibria and what its orbits have shown."""

    def __init__(self, model: Model, method: Method = FULL, like: "Context | None" = None) -> None:
        """Orbits are followed by this method. One that is `like` another shares its equilibria."""
        self._like, self.is_quick = like, method.is_quick
        self.model, self.method = model, method
        self.precise_laps_left = _PRECISE_LAPS
        # By the equilibrium that orbits go round: whether they are closed, and which have one fate.
        self.is_a_centre: dict[tuple[float, ...], bool] = {}
        self.closed_by_digits: set[tuple[float, ...]] = set()
        self.rings: dict[tuple[float, ...], list[tuple[float, float, Fate]]] = {}

    @cached_property
    def integrator(self) -> Integrator:
        """The model's integrator, with this method."""
        return Integrator(self.model, self.method)

    @cached_property
    def fine(self) -> Integrator:
        """An integrator with all the digits of a float."""
        return self.tighter.integrator if self.is_quick else self.integrator

    @cached_property
    def tighter(self) -> "Context":
        """The same model at the next tighter tolerance."""
        tolerance = TOLERANCE if self.is_quick else _TIGHTEST
        return Context(self.model, self.method._replace(tolerance=tolerance), self)

    @cached_property
    def equilibria(self) -> Equilibria:
        """The exact equilibria."""
        return self._like.equilibria if self._like else equilibria_of(self.model)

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
        """The nearest exact equilibrium, if it is within reach of the place in each variable.

        Of two that floats cannot tell apart, an orbit comes to the stable one.
        """

        def distance(point: Equilibrium) -> tuple[float, bool]:
            return float((np.abs(np.subtract(point.at, place)) / reach).max()), not point.is_stable

        nearest = min(self.equilibria.points, key=distance, default=None)
        return nearest if nearest and distance(nearest)[0] <= 1 else None

    def text_of(self, place: Sequence[float] | Array) -> str:
        """A place in words."""
        pairs = zip(self.model.form.variables[: self.model.domain.own_size], place, strict=False)
        return ", ".join(f"{name} = {value + 0.0:.7g}" for name, value in pairs)
