"""A scan in a model's independent variables, which are shifted and scaled to order 1.

Its edges are lines like any other here, so an equilibrium that crosses one meets another there.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.bifurcations.folds_and_hopf import Locus
from replicate.dynamics.bifurcations.lost_cycles import lost_cycles
from replicate.dynamics.bifurcations.plane import SHOOTING, Plane
from replicate.dynamics.bifurcations.test_functions import fold_test, hopf_tests
from replicate.dynamics.bifurcations.window import Record, Rests, Window
from replicate.dynamics.context import Context
from replicate.dynamics.equilibria.sampled import sampled_equilibria
from replicate.dynamics.integration.frames import Frame
from replicate.dynamics.integration.integrator import Integrator
from replicate.formula.circuit import Program
from replicate.model.domain import Domain
from replicate.model.flow import Shares, Value
from replicate.model.in_floats import floats_of
from replicate.model.model import Model
from replicate.model.system import System

_ACROSS = 6  # the width of a bounded range in a coordinate of the scan
_ONE_LAP = 5000  # steps
_FAR_OUT = 500  # in u or v, from where no orbit is waited for
_HORIZON = 1e7
_AFRESH = 10  # every so many places, equilibria are sought all over the domain


@dataclass(frozen=True)
class ScaledChart:
    """The independent variables are `origins` plus `units` times the coordinates."""

    domain: Domain
    origins: Array
    units: Array
    pace: float
    lets_orbits_escape = True

    def variables_at(self, *coordinates: Value) -> list[Value]:
        """All of the domain's variables."""
        scaled = zip(self.origins, self.units, coordinates, strict=False)
        return self.domain.with_dependent([origin + unit * u for origin, unit, u in scaled])

    def coordinates_at(self, places: Array) -> Array:
        """A row of coordinates for each row of variables."""
        return np.asarray((places[:, self.domain.independent] - self.origins) / self.units)

    def state_of(self, integrator: Integrator, place: Array) -> Array | None:
        """The state at (u, v), or None outside the domain."""
        variables = self.variables_at(*place.tolist())
        pairs = zip(variables, self.domain.ranges, strict=True)
        is_inside = all(low < x < high for x, (low, high) in pairs)
        return integrator.state_at(integrator.coordinates_of(variables)) if is_inside else None

    def places_of(self, integrator: Integrator, states: Array) -> Array:
        """A row (u, v) for each state."""
        return self.coordinates_at(integrator.places_of(states))

    def linearised(self, integrator: Integrator, place: Array) -> tuple[Array, Array]:
        """(u', v') and the Jacobian at (u, v)."""
        at, domain = np.array(self.variables_at(*place)), self.domain
        frame = Frame.of(domain, range(domain.size), np.arange(domain.size) == domain.dependent)
        rates, matrix = integrator.rates(at)[frame.axes], integrator.jacobian(at, frame)
        return rates / self.units / self.pace, matrix * self.units / self.units[:, None] / self.pace


@dataclass(frozen=True)
class ModelWindow(Window):
    """A window on equations, or on a game of four strategies or more."""

    @property
    def may_have_cycles(self) -> bool:
        """Whether it is a plane."""
        return self.dimension == 2

    @cached_property
    def system(self) -> System:
        """The model's form, with the parameters of the ranges left open."""
        middle = self.values_at(np.full(len(self.ranges), 0.5))
        return self.family.system_for({**self.family.defaults, **middle}, tuple(self.ranges))

    @cached_property
    def _program(self) -> Program:
        return Program([*self.system.independent.rates, *self.system.independent.jacobian.terms])

    def _model_at(self, q: Array) -> Model:
        values = {name: np.asarray(value).item() for name, value in self.values_at(q).items()}
        return (
            self.family.model_at(values) if self.family.has_mutation else Model(self.system, values)
        )

    def _integrator_at(self, q: Array) -> Integrator:
        return Integrator(self._model_at(q), SHOOTING)

    def is_a_centre(self, q: Array, rest: Array) -> bool:
        """Whether the trace and two Lyapunov coefficients vanish there, or right beside it."""
        seed, hopf = np.append(rest, q)[None], Locus(self, "hopf")
        places = (place for axis in range(len(q)) for place in hopf.solved(seed, axis))
        near = [place for place in places if np.abs(place - seed).max() < 1e-4]
        (trace,), (determinant,) = hopf_tests(self.linearised(seed)[1])
        places_to_try = [*near, *seed[: int(abs(trace) < 1e-9)]] if determinant > 0 else []
        return any(self.onset(place).get("second_lyapunov") == 0 for place in places_to_try)

    def counts_differ(self, places: Array) -> bool:
        """By the exact equilibria, because Newton's method can miss one."""
        return len({len(Context(self._model_at(q)).equilibria.points) for q in places}) > 1

    def further_points(self, known: Array) -> Iterable[tuple[str, float]]:
        """Those that are found by following each stable cycle."""
        return lost_cycles(self._context_at, known) if self.may_have_cycles else ()

    def _context_at(self, share: float) -> Context:
        context = Context(self._model_at(np.array([share])))
        context.precise_laps_left = 0
        self._confine(context.integrator)
        return context

    def _confine(self, integrator: Integrator) -> None:
        if not np.isfinite(self.system.ranges).all():
            integrator.give_up_beyond(
                *(self._chart.variables_at(k, k) for k in (-_FAR_OUT, _FAR_OUT))
            )

    @cached_property
    def _chart(self) -> ScaledChart:
        """Units in which typical equilibria and their rates are of order 1."""
        domain = self.system.domain
        shares = np.random.default_rng(0).uniform(size=(9, len(self.ranges)))
        integrators = map(self._integrator_at, shares)
        found = [(one, at) for one in integrators for at in sampled_equilibria(one)]
        sizes = np.abs([place for _, place in found]).reshape(-1, domain.size)
        origins, units = [], []
        for ends, own in ((domain.ranges[k], sizes[:, k]) for k in domain.independent):
            typical = np.median(own[own > 1e-9]) if (own > 1e-9).any() else 1.0
            origins.append((ends.low + ends.high) / 2 if ends.is_bounded else 0.0)
            units.append(min(ends.size / _ACROSS, typical) if ends.is_bounded else typical)
        matrices = (one.jacobian(place) for one, place in found)
        rates = [np.sqrt(np.abs(m) * np.abs(m.T)).max() for m in matrices if np.isfinite(m).all()]
        pace = float(np.median([rate for rate in rates if rate > 1e-12] or [1]))
        units = np.where(domain.is_share[domain.independent], 1 / _ACROSS, units).tolist()
        return ScaledChart(domain, np.array(origins), np.array(units), pace)

    @property
    def pace(self) -> float:
        """The unit of the rates."""
        return self._chart.pace

    def shares_at(self, *coordinates: Value) -> tuple[Array, ...]:
        """The model's own variables at these coordinates."""
        return tuple(self._chart.variables_at(*coordinates)[: self.family.size])

    @cached_property
    def _margins(self) -> Array:
        """The unit of each variable. That of a dependent share is the others'."""
        units = np.full(self.system.size, 1 / _ACROSS)
        units[self.system.domain.independent] = self._chart.units
        return units

    def named(self, shares: Shares) -> Record:
        """Each variable, and the list `at`. Rounding noise about an edge or about 0 is left out."""
        at = [
            next((float(end) for end in (*ends, 0) if abs(value - end) < 1e-9 * unit), value)
            for value, ends, unit in zip(shares, self.system.ranges, self._margins, strict=False)
        ]
        names = (
            f"x_{name}" if self.family.has_mutation else name for name in self.family.plain_names
        )
        return {**dict(zip(names, at, strict=True)), "at": at}

    def holds(self, places: Array) -> Array:
        """Whether the variables are within their ranges."""
        values = np.array(self._chart.variables_at(*places.T[: self.size])).T
        (low, high), margin = np.array(self.system.ranges).T, 1e-7 * self._margins
        return np.asarray(((low - margin <= values) & (values <= high + margin)).all(axis=1))

    def linearised(self, places: Array) -> tuple[Array, Array]:
        """A row of rates and a Jacobian for each place."""
        count, units = self.dimension, self._chart.units
        variables = self._chart.variables_at(*places.T[: self.size])
        inputs = self.family.inputs_at(self.values_at(places[:, self.size :]), len(places))
        state = dict(zip(self.system.variables, variables, strict=True))
        values = floats_of(self._program, inputs | state).T / self.pace
        rates, matrices = -places[:, : self.size], np.tile(-np.eye(self.size), (len(places), 1, 1))
        with np.errstate(all="ignore"):
            rates[:, :count] = values[:, :count] / units
            matrices[:, :count, :count] = (
                values[:, count:].reshape(-1, count, count) * units / units[:, None]
            )
        return rates, matrices

    def sampled_rests(self, q: Array) -> Rests:
        """Those on the edges too. Each is followed to its neighbours, forwards and backwards."""
        integrators, found = [*map(self._integrator_at, q)], [list[Array]() for _ in q]
        for k in range(len(q)):
            is_afresh = k % _AFRESH == 0 or k == len(q) - 1
            found[k] = sampled_equilibria(
                integrators[k], found[k - 1] if k else [], afresh=is_afresh
            )
        for k in reversed(range(len(q) - 1)):
            if len(found[k]) != len(found[k + 1]):
                found[k] = sampled_equilibria(integrators[k], found[k] + found[k + 1], afresh=False)
        owner = np.repeat(np.arange(len(q)), [len(some) for some in found])
        at = np.array([place for some in found for place in some]).reshape(-1, self.system.size)
        lifted = np.zeros((len(at), self.size - self.dimension))
        places = np.column_stack([self._chart.coordinates_at(at), lifted, q[owner]])
        with np.errstate(all="ignore"):
            is_regular = np.isfinite(fold_test(self.linearised(places)[1]))
        return Rests(owner[is_regular], places[is_regular])

    def plane_at(self, q: Array) -> Plane:
        """The flow at one place."""
        self._confine(integrator := self._integrator_at(q))
        return Plane(integrator, self._chart, _HORIZON, _ONE_LAP)

    def system_at(self, place: Array) -> tuple[System, list[float], float]:
        """The system of the independent variables, their values, and the unit of the first."""
        variables = self._chart.variables_at(*place[: self.size].tolist())
        point = [float(variables[k]) for k in self.system.domain.independent]
        return self._model_at(place[self.size :]).exact.independent, point, self._chart.units[0]
