"""Orbits on a subspace of symmetry, which are integrated with their equal variables merged."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.context import Context
from replicate.dynamics.outcomes import Fate, Remark
from replicate.model.symmetry import Classes, equal_for_ever, merged, weights_of


def symmetry_of(context: Context, start: Sequence[float]) -> Classes | None:
    """The classes of variables that stay equal, if there are any but those that rest on an edge."""
    if len(set(start)) == len(start):
        return None
    place = np.array(start, float)
    rates, face = (
        context.integrator.rates(place).tolist(),
        context.integrator.face_near(place, 0 * place),
    )
    keys = [
        x if edge is None else (x, k) if edge else None
        for k, (x, edge) in enumerate(zip(start, face, strict=True))
    ]
    pairs = combinations(zip(keys, rates, strict=True), 2)
    close = 1e-9 * (1 + max(map(abs, rates)))
    if not any(
        x == y is not None and abs(a - b) <= close + 1e-6 * abs(a) for (x, a), (y, b) in pairs
    ):
        return None
    classes = equal_for_ever(context.model, keys)
    return classes if len(set(classes)) < len(start) else None


class Subspace:
    """The model of some classes of variables, and the way to it and back."""

    def __init__(self, whole: Context, classes: Classes) -> None:
        """Its `context` is that of the merged model."""
        self._whole, self._classes = whole, list(classes)
        self._weights = np.array(weights_of(whole.model.domain, classes))
        self.context = Context(
            replace(whole.model, form=merged(whole.model.form, classes)), whole.method
        )

    def place_of(self, place: Sequence[float]) -> list[float]:
        """The variables of the classes, from the model's own."""
        totals = (place * self._weights).tolist()
        return [totals[self._classes.index(own)] for own in sorted(set(self._classes))]

    def in_full(self, places: Array) -> Array:
        """The model's own variables, from those of the classes or from rows of them."""
        return np.asarray(places[..., self._classes] / self._weights)

    def fate_in_full(self, fate: Fate) -> Fate:
        """A fate of the merged model, in the model's own variables."""
        if fate.mean is not None:
            fate = fate._replace(
                mean=tuple(self.in_full(np.array(fate.mean)).tolist()), area=None, around=()
            )
        if fate.on_cycle is not None:
            place = self.in_full(self.context.integrator.place_of(np.array(fate.on_cycle)))
            fate = fate._replace(
                on_cycle=tuple(self._whole.integrator.coordinates_of(place.tolist()))
            )
        return fate._replace(reason=fate.reason or Remark.ON_A_SYMMETRY)


def places_in_time(context: Context, start: Sequence[float], times: Array) -> Array:
    """A row of variables for each rising time. It is NaN once the orbit has left or blown up."""
    if classes := symmetry_of(context, start):
        part = Subspace(context, classes)
        return part.in_full(places_in_time(part.context, part.place_of(start), times))
    return context.fine.places_from(context.fine.state_from(start), times)
