"""The equilibria of a batch of planar games or of one model, wherever floats leave no doubt."""

import cmath

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.batches.equilibria import SMALLEST_MUTATION
from replicate.dynamics.batches.outcomes import grouped_rest_points
from replicate.dynamics.batches.rest_points import RestPoint
from replicate.dynamics.batches.short_cuts import FlowWithShortCuts
from replicate.dynamics.equilibria.eigenvalues import in_order, kind_of
from replicate.dynamics.equilibria.search import (
    IN_FLOATS,
    Equilibria,
    Equilibrium,
    places_in_floats,
)
from replicate.dynamics.integration.integrator import Integrator
from replicate.model.flow import Flow
from replicate.proof.kernel.equilibria.spectrum import Inertia

_PLAINLY = 1e-9  # a trace or a determinant, in the flow's own time, that is far above rounding
_PLAIN_REAL_PART = 1e-6  # relative to the largest eigenvalue, so that floats get its sign right


def plain_equilibria(flows: Flow) -> list[Equilibria | None]:
    """For each flow of a flat batch its equilibria, or None to decline."""
    found: list[Equilibria | None] = [None] * len(flows.mu)
    slowed, scale = flows.in_own_time()
    some = np.flatnonzero(slowed.mu >= SMALLEST_MUTATION).tolist()
    if flows.size != 3 or not flows.feeds_every_share or not some:
        return found
    scales = np.broadcast_to(scale, flows.mu.shape).tolist()
    least = 0 if isinstance(flows, FlowWithShortCuts) else _PLAINLY
    for k, points in zip(some, grouped_rest_points(slowed.select(some)), strict=True):
        index = sum(1 if point.determinant > 0 else -1 for point in points)  # 1, by Poincaré-Hopf
        if index == 1 and all(min(abs(one.determinant), abs(one.trace)) > least for one in points):
            found[k] = Equilibria([_listed(point, scales[k]) for point in points], [], [IN_FLOATS])
    return found


def _listed(point: RestPoint, time_scale: float) -> Equilibrium:
    gap = cmath.sqrt(point.trace**2 / 4 - point.determinant)
    values = in_order((point.trace / 2 + k * gap) * time_scale for k in (1, -1))
    rising = 1 if point.determinant < 0 else 2 * (point.trace > 0)
    return Equilibrium(
        point.shares, kind_of(Inertia(2 - rising, 0, rising), turns=bool(gap.imag)), values
    )


def rough_equilibria(integrator: Integrator) -> Equilibria | None:
    """The equilibria in floats alone, or None unless each is plainly hyperbolic."""
    points = []
    for place in sorted(tuple(root.tolist()) for root in places_in_floats(integrator)):
        if (values := _plain_eigenvalues(integrator.jacobian(place))) is None:
            return None
        rising = sum(value.real > 0 for value in values)
        inertia = Inertia(len(values) - rising, 0, rising)
        kind = kind_of(inertia, turns=bool(min(values, key=lambda value: abs(value.real)).imag))
        points.append(Equilibrium(place, kind, values))
    return Equilibria(points, [], [IN_FLOATS])


def _plain_eigenvalues(jacobian: Array) -> tuple[complex, ...] | None:
    if not np.isfinite(jacobian).all():
        return None
    values = np.linalg.eigvals(jacobian)
    size = max(np.abs(values).max(), 1e-3 * np.abs(jacobian).max())
    # Rounding moves an eigenvalue of multiplicity k by the k-th root of the float's precision.
    noise = max(_PLAIN_REAL_PART * size, 1e-15 ** (1 / len(values)) * np.abs(jacobian).max())
    return in_order(map(complex, values)) if np.abs(values.real).min() > noise else None
