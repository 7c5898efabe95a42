"""Every Hopf point of one flow, as the mutation rate varies.

Mutation adds a multiple of mu to the trace. So where that vanishes, mu is a polynomial in x and z.
Putting it into the two rates leaves two equations in the plane.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from replicate.base.balls import working_precision
from replicate.base.errors import ComputationError
from replicate.dynamics.bifurcations.critical_rate import critical_mutation_rate, cycle_free_rate
from replicate.dynamics.bifurcations.flow_window import FlowWindow
from replicate.dynamics.bifurcations.folds_and_hopf import Locus
from replicate.dynamics.equilibria.census import ExactFlow
from replicate.dynamics.equilibria.common_zeros import PLANE, PlanarSystem, value_at
from replicate.dynamics.equilibria.in_floats import rest_points
from replicate.dynamics.short_cuts import FlowWithShortCuts
from replicate.model.chart import to_shares
from replicate.model.flow import Flow, Value
from replicate.model.flow_family import FlowFamily

_SEEDS, _DECADES = 160, 12  # rates from whose equilibria Newton's method starts, and their range


class HopfPoint(NamedTuple):
    """An equilibrium whose eigenvalues are imaginary at this rate."""

    mu: float
    x: float
    z: float


class HopfPoints(NamedTuple):
    """By rising mu. If the degree was too high they are not `exact`, and some may be missed."""

    points: list[HopfPoint]
    exact: bool


@dataclass(frozen=True)
class _AtAnyRate(FlowFamily):
    """One flow, with mu as its only parameter."""

    flow: Flow

    @property
    def parameters(self) -> tuple[str, ...]:
        return ()

    def flow_at(self, values: Mapping[str, Value]) -> Flow:
        return self.flow.with_mu(values["mu"])

    flows = flow_at


def hopf_points(flow: Flow) -> HopfPoints:
    """The Hopf points with mu > 0, or a ComputationError if they fill a whole range."""
    found = _exact_points(flow) if flow.degree <= 20 else None
    if found is not None:
        return HopfPoints(sorted(found), exact=True)
    search = _largest if isinstance(flow, FlowWithShortCuts) else _by_newton
    return HopfPoints(search(flow), exact=False)


def _exact_points(flow: Flow) -> list[HopfPoint] | None:
    exact, (x, z) = ExactFlow(flow.with_mu(0)), PLANE.gens()

    def rates(mu: Value) -> tuple[Value, Value]:
        x_dot, _, z_dot = exact.flow.with_mu(mu).rates(x, 1 - x - z, z)
        return x_dot, z_dot

    without, at_one = ([rate.derivative(by) for rate in rates(mu) for by in "xz"] for mu in (0, 1))
    per_mu = [after - before for before, after in zip(without, at_one, strict=True)]
    mu = -(without[0] + without[3]) / (per_mu[0] + per_mu[3])
    xx, xz, zx, zz = (entry + mu * slope for entry, slope in zip(without, per_mu, strict=True))
    determinant = xx * zz - xz * zx
    system = PlanarSystem(*rates(mu), exact.bits)
    if not system.is_small:
        return None

    def is_hopf(place: tuple[Value, Value]) -> bool:
        return bool(value_at(mu, *place) > 0 and value_at(determinant, *place) > 0)

    with working_precision(2 * exact.precision):
        if any(is_hopf(place) for curve in system.curves for place in system.points_on(curve)):
            raise ComputationError(f"{flow} has imaginary eigenvalues over a whole range of mu")
        places = filter(is_hopf, (root.place for root in system.isolated_roots()))
        return [HopfPoint(*map(float, (value_at(mu, *place), *place))) for place in places]


def _largest(flow: Flow) -> list[HopfPoint]:
    if (rate := critical_mutation_rate(flow)) is None:
        return []
    rests = rest_points(flow.with_mu(rate).as_batch())
    nearest = np.argmin(np.where(rests.determinant > 0, abs(rests.trace), np.inf))
    x, _, z = to_shares(rests.u[nearest], rests.v[nearest])
    return [HopfPoint(rate, float(x), float(z))]


def _by_newton(flow: Flow) -> list[HopfPoint]:
    if not (top := float(cycle_free_rate(flow))) > 0:
        return []
    window = FlowWindow(_AtAnyRate(flow), {}, {"mu": (top / 10**_DECADES, top)})
    rests = window.rests_at(q := np.linspace(0, 1, _SEEDS)[:, None])
    places = Locus(window, "hopf").solved(np.column_stack([rests.u, rests.v, q[rests.owner]]), 0)
    if len(places):
        places = places[window.linearised(places)[2].determinant > 0]
    x, _, z = to_shares(places[:, 0], places[:, 1])
    rows = np.column_stack([window.values_at(places[:, 2:])["mu"], x, z])
    return sorted(HopfPoint(*row) for row in rows.tolist())
