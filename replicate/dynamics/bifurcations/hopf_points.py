"""Every Hopf point of one flow, as the mutation rate varies.

Mutation adds a multiple of mu to the trace. So where that vanishes, mu is a polynomial in x and z.
Putting it into the two rates leaves two equations in the plane.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import fmpq

from replicate.base.balls import working_precision
from replicate.base.errors import ComputationError
from replicate.dynamics.batches.critical_rate import critical_mutation_rate, cycle_free_rate
from replicate.dynamics.batches.equilibria import rest_points
from replicate.dynamics.batches.short_cuts import FlowWithShortCuts
from replicate.dynamics.bifurcations.flow_window import FlowWindow
from replicate.dynamics.bifurcations.folds_and_hopf import Locus
from replicate.dynamics.bifurcations.test_functions import fold_test
from replicate.formula.circuit import Circuit, Program, substituted
from replicate.formula.circuit_polynomials import multiplied_out
from replicate.model.chart import to_shares
from replicate.model.flow import Flow, Value
from replicate.model.flow_family import FlowFamily
from replicate.model.model import Model
from replicate.proof.kernel.circuits import balls_of
from replicate.proof.kernel.equilibria.certificate import certify
from replicate.proof.kernel.equilibria.field import Field, FieldFace
from replicate.proof.kernel.equilibria.point import PLACE_BITS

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
    """The kernel solves the two equations. None if it cannot rule out further points."""
    model, circuit = Model.of(flow.with_mu(1.0)), Circuit()
    system, values = model.form.independent, dict(model.exact_values)
    del values["mu"]
    # Most of a long table of payoffs cancels, and the kernel would carry it through every case.
    terms = [*map(multiplied_out, substituted([*system.rates, *system.jacobian.terms], values))]
    without, at_one = (substituted([terms[2] + terms[5]], {"mu": mu}, circuit)[0] for mu in (0, 1))
    (slope,) = substituted([at_one - without], dict.fromkeys(system.variables, 0), circuit)
    mu = -without / slope
    x_dot, z_dot, xx, xz, zx, zz = substituted(terms, {"mu": mu}, circuit)
    x, z = map(circuit.input, system.variables)
    limits = [1 - x - z, mu, xx * zz - xz * zx]
    face = FieldFace({}, [x, z, 1 - x, 1 - z, *limits], [x_dot, z_dot])
    bounds = dict.fromkeys(system.variables, (fmpq(0), fmpq(1)))
    certificate = certify(Field(bounds, [x_dot, z_dot], limits, [face]), box_operations=0)
    if certificate.continua:
        raise ComputationError(f"{flow} has imaginary eigenvalues over a whole range of mu")
    if certificate.doubts or not all(point.is_in_domain for point in certificate.points):
        return None
    with working_precision(PLACE_BITS):
        places = (point.place for point in certificate.points)
        rows = ((*balls_of(Program([mu]), system.variables, at), *at) for at in places)
        return [HopfPoint(*map(float, row)) for row in rows]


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
    places = Locus(window, "hopf").solved(
        window.rests_at(np.linspace(0, 1, _SEEDS)[:, None]).places, 0
    )
    if len(places):
        places = places[fold_test(window.linearised(places)[1]) > 0]
    x, _, z = to_shares(places[:, 0], places[:, 1])
    rows = np.column_stack([window.values_at(places[:, 2:])["mu"], x, z])
    return sorted(HopfPoint(*row) for row in rows.tolist())
