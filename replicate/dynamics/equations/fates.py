"""Where the orbit from a start ends, with the evidence for it. Without that it is unresolved."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.equations.cycle_evidence import UNSURE_CYCLE
from replicate.dynamics.equations.landscape import QUICK, Landscape
from replicate.dynamics.equations.orbit import MOST_STEPS, Orbit, are_one
from replicate.dynamics.equations.resting import (
    rest_at_the_start,
)
from replicate.dynamics.outcomes import ON_A_LINE, Fate
from replicate.model.equations.family import EquationFile
from replicate.model.equations.symmetry import Classes, equal_for_ever, merged

ON_A_SYMMETRY = (
    "The start lies on a subspace of symmetry, and stays there. Starts beside it may not."
)
_INEXACT_TIME = "It passes so near a saddle that the time has fewer digits."
_NEAR_A_BORDER = Fate(
    "unresolved",
    reason="the integration error could change the orbit's end, as after a very close pass by a "
    "saddle: orbits that are nudged by that error end differently",
)
_MAY_LEAVE_AGAIN = Fate(
    "unresolved",
    reason="the orbit comes within its error of an equilibrium that other orbits as near leave "
    "again, as on a loop of saddles",
)
_ALONG_A_LINE = 1e-4  # the relative error that a nudge may leave along a line of equilibria


def fate_of(landscape: Landscape, start: Sequence[float]) -> Fate:
    """The fate of a start within the ranges."""
    integrator = landscape.integrator
    if classes := symmetry_of(landscape, start):
        return _on_a_subspace(landscape, start, classes)
    state = integrator.state_at(integrator.coordinates_of(start))
    return rest_at_the_start(landscape, state) or _confirmed(landscape, state)


def symmetry_of(landscape: Landscape, start: Sequence[float]) -> Classes | None:
    """The classes of variables that stay equal, if there are any but those that rest on an edge."""
    if len(set(start)) == len(start):
        return None
    model, rates = landscape.model, landscape.integrator.rates(np.array(start, float)).tolist()
    face = landscape.integrator.face_near(np.array(start, float), np.zeros(len(start)))
    keys = [
        x if edge is None else (x, k) for k, (x, edge) in enumerate(zip(start, face, strict=True))
    ]
    pairs = combinations(zip(keys, rates, strict=True), 2)
    if not any(
        x == y and math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-9) for (x, a), (y, b) in pairs
    ):
        return None
    classes = equal_for_ever(model.form, model.values, keys)
    return classes if len(set(classes)) < len(start) else None


def _on_a_subspace(landscape: Landscape, start: Sequence[float], classes: Classes) -> Fate:
    """The fate in the system of the classes, in the model's own variables."""
    whole, members = landscape.integrator, list(classes)
    part = Landscape(replace(landscape.model, form=merged(whole.system, classes)), whole.method)
    fate = fate_of(part, [start[classes.index(own)] for own in range(part.integrator.size)])
    if fate.mean is not None:
        fate = fate._replace(mean=tuple(fate.mean[own] for own in classes), around=())
    if fate.on_cycle is not None:
        place = part.integrator.place_of(np.array(fate.on_cycle))[members]
        fate = fate._replace(on_cycle=tuple(whole.coordinates_of(place.tolist())))
    return fate._replace(reason=fate.reason or ON_A_SYMMETRY)


def _confirmed(landscape: Landscape, state: Array) -> Fate:
    """The orbit's fate, if it holds at a tighter tolerance and for nudged orbits where in doubt."""
    orbit = Orbit(landscape, state.copy())
    fate = orbit.fate()
    if landscape.is_quick and (
        fate is UNSURE_CYCLE or orbit.is_unsure or (orbit.nudged and fate.outcome != "unresolved")
    ):
        return _confirmed(landscape.tighter, state)
    if fate.outcome == "unresolved" or not orbit.nudged:
        return fate
    for other in [state.copy(), *(one for one in orbit.nudged if (one != state).any())]:
        is_local, again = orbit.must_stay_near(other), Orbit(landscape.tighter, other, orbit.seen)
        end = again.fate()
        # One that comes back after a long way round may be following a loop of saddles.
        if is_local and again.has_wandered(orbit.seen + 1e-3 * landscape.sizes):
            return _MAY_LEAVE_AGAIN
        if ON_A_LINE in {fate.reason, end.reason}:
            end = end._replace(error=_ALONG_A_LINE)
        if not are_one(fate, end, landscape.sizes):
            return _NEAR_A_BORDER
    if fate.outcome in {"leaves_range", "blows_up"}:
        return fate._replace(reason=f"{fate.reason} {_INEXACT_TIME}")
    return fate


def sweep_fates(
    family: EquationFile, columns: Mapping[str, Sequence[float]], start: Sequence[float]
) -> Iterator[Fate]:
    """The fate of one start at each row of the parameters, without the noise about a mean of 0."""
    for row in zip(*columns.values(), strict=True):
        landscape = Landscape(family.unchecked_at(dict(zip(columns, row, strict=True))), QUICK)
        yield without_noise_in_means(landscape, fate_of(landscape, start))


def without_noise_in_means(landscape: Landscape, fate: Fate) -> Fate:
    """The fate, with a mean that cannot be told from 0 as 0."""
    if fate.mean is None:
        return fate
    errors = errors_of_means(landscape, fate)
    return fate._replace(
        mean=tuple(m * (abs(m) > e) + 0.0 for m, e in zip(fate.mean, errors, strict=True))
    )


def errors_of_means(landscape: Landscape, fate: Fate) -> list[float]:
    """A variable that can change its sign is known only as well as the whole orbit's size."""
    means, system = fate.mean or (), landscape.model.form
    pairs = zip(fate.on_cycle or (), system.closed, strict=False)
    no_logarithms = [value for value, closed in pairs if not any(closed)]
    largest = max(map(abs, (*means, *no_logarithms)))
    floor = largest if fate.period else 1e-3 * largest + 1e-6
    return [
        fate.error * (abs(mean) + floor * (low < 0 < high))
        for mean, (low, high) in zip(means, system.ranges, strict=True)
    ]


def recorded_lap(landscape: Landscape, fate: Fate) -> Array:
    """The states along one lap of the cycle on which a fate ends."""
    integrator, period = landscape.fine, fate.period or 0
    state = integrator.state_at(fate.on_cycle or (), period / 200)
    leg = integrator.advance(
        state, period, MOST_STEPS // 4, records=True, measures=True, divergence=True
    )
    return leg.record.copy()
