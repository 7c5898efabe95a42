"""A scan over a game of two or three strategies, in the log coordinates of its shares."""

import math
from dataclasses import dataclass

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.batches.equilibria import (
    SMALLEST_MUTATION,
    rest_points,
    searched_rest_points,
)
from replicate.dynamics.batches.linearisation import velocity_and_jacobian
from replicate.dynamics.bifurcations.lifted import LiftedLine
from replicate.dynamics.bifurcations.plane import SHOOTING, LogChart, Plane
from replicate.dynamics.bifurcations.window import Record, Rests, Window
from replicate.dynamics.integration.integrator import Integrator
from replicate.model.chart import split, to_shares
from replicate.model.flow import Flow, Shares, Value
from replicate.model.flow_family import FlowFamily
from replicate.model.model import Model, chart_system_of, form_of, inputs_of
from replicate.model.system import System


@dataclass(frozen=True)
class FlowWindow(Window):
    """A window on the flows of a game. mu is spread on a log scale."""

    family: FlowFamily

    @property
    def pace(self) -> float:
        """The size of the rates in the middle of the window, if that is far from 1."""
        return self._payoff_scale

    @property
    def notes(self) -> list[str]:
        """Notes on what the scan must leave out."""
        if not self.mutating and self.family.size == 3:
            return ["With no mutation to speak of, cycles and folds on an edge are not sought."]
        return super().notes

    @property
    def mutating(self) -> bool:
        """Whether mutation keeps orbits off the boundary."""
        return self.fixed.get("mu", math.inf) >= SMALLEST_MUTATION * self.pace

    @property
    def may_have_cycles(self) -> bool:
        """Whether cycles are sought. A line has none, and without mutation they near the edges."""
        return self.mutating and self.family.size == 3

    def shares_at(self, *coordinates: Value) -> tuple[Array, ...]:
        """The family's own shares at (u, v)."""
        return split(coordinates[0]) if self.is_a_line else to_shares(*coordinates)

    def named(self, shares: Shares) -> Record:
        """x, y and z, and the list `at`; and two strategies by their names too."""
        named: Record = dict(zip("xyz", shares, strict=False))
        if self.is_a_line:
            named |= zip((f"x_{name}" for name in self.family.plain_names), shares, strict=True)
        return named | {"at": list(shares)}

    def flows_at(self, q: Array) -> Flow:
        """A flat batch with a flow for each row of q, slowed down by the `pace`."""
        values = self.values_at(q)
        flows = self.family.flows({**values, "mu": values["mu"] * self.mutating})
        if self.pace != 1:
            flows = flows.slowed_by(self.pace)
        flows = flows.as_batch(q.shape[:-1])
        return LiftedLine.of(flows) if flows.size == 2 else flows

    def linearised(self, places: Array) -> tuple[Array, Array]:
        """A row of rates and a Jacobian for each place."""
        flows, u, v = self.flows_at(places[:, 2:]), places[:, 0], places[:, 1]
        with np.errstate(all="ignore"):
            return velocity_and_jacobian(flows, u, v)

    def sampled_rests(self, q: Array) -> Rests:
        """The mixed equilibria at each row of q."""
        found = (rest_points if self.mutating else searched_rest_points)(self.flows_at(q))
        return Rests(found.owner, np.column_stack([found.u, found.v, q[found.owner]]))

    def plane_at(self, q: Array) -> Plane:
        """The flow at one place. Mutation ends every slow passage."""
        flow = self.flows_at(q[None]).select(0).in_arithmetic(float)
        model = Model(chart_system_of(form_of(flow)), inputs_of(flow))
        return Plane(Integrator(model, SHOOTING), LogChart(), 2000 / flow.mu)

    def system_at(self, place: Array) -> tuple[System, list[float], float]:
        """The system in x and z, their values, and the unit of x."""
        model = self.family.model_at(
            {k: np.asarray(v).item() for k, v in self.values_at(place[2:]).items()}
        )
        x, _, z = map(float, to_shares(*place[:2]))
        return model.exact.independent, [x, z], 1.0
