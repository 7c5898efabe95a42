"""A scan over a model of one or two variables, which are shifted and scaled to order 1.

Its edges are lines like any other here, so an equilibrium that crosses one meets another there.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from replicate.base.balls import working_precision
from replicate.base.errors import InputError
from replicate.base.flint_types import as_fmpq
from replicate.base.intervals import Array
from replicate.base.numbers import as_written
from replicate.dynamics.bifurcations.folds_and_hopf import Locus
from replicate.dynamics.bifurcations.plane import SHOOTING_TOLERANCE, Plane
from replicate.dynamics.bifurcations.window import Record, Window, fixed_and_ranges
from replicate.dynamics.equations import steppers
from replicate.dynamics.equations.in_balls import BITS
from replicate.dynamics.equations.integrator import Integrator, Method, Section
from replicate.dynamics.equations.landscape import Landscape
from replicate.dynamics.equations.lost_cycles import lost_cycles
from replicate.dynamics.equations.sampled_equilibria import sampled_equilibria
from replicate.dynamics.linearisation import Jacobian
from replicate.dynamics.rest_points import RestPoints
from replicate.formula.circuit import Program
from replicate.model.equations.family import EquationFile, Equations
from replicate.model.equations.in_floats import floats_of
from replicate.model.equations.system import System
from replicate.model.flow import Shares, Value
from replicate.proof.kernel.circuits import balls_of
from replicate.proof.kernel.focus import lyapunov_coefficient, taylor_coefficients

_ACROSS = 6  # the width of a bounded range in u
_ONE_LAP = 5000  # steps
_FAR_OUT = 500  # in u or v, from where no orbit is waited for


@dataclass(frozen=True)
class EquationWindow(Window):
    """A window on equations."""

    family: EquationFile

    @staticmethod
    def read(family: EquationFile, given: Mapping[str, object]) -> "EquationWindow":
        """The window from numbers, and one or two ranges."""
        if family.size > 2:
            raise InputError(
                f"A scan for bifurcations needs one or two variables. This model has {family.size}."
            )
        return EquationWindow(family, *fixed_and_ranges(family, given))

    @property
    def may_have_cycles(self) -> bool:
        """A line has none."""
        return not self.is_a_line

    @property
    def is_a_line(self) -> bool:
        """Whether there is one variable."""
        return self.family.size == 1

    @cached_property
    def system(self) -> System:
        """The equations, with the parameters of the ranges left open."""
        return self.family.system_for({**self.family.defaults, **self.fixed}, tuple(self.ranges))

    @cached_property
    def _program(self) -> Program:
        return Program([*self.system.rates, *self.system.jacobian.terms])

    def integrator_at(self, q: Array) -> Integrator:
        """That of the model at one place."""
        return Integrator(self._model_at(q), Method(SHOOTING_TOLERANCE))

    def _model_at(self, q: Array) -> Equations:
        values = {name: float(value) for name, value in self.values_at(q).items()}
        return Equations(self.family, values, self.system)

    def is_a_centre(self, q: Array, rest: Array) -> bool:
        """Whether the trace and two Lyapunov coefficients vanish there, or right beside it."""
        seed, hopf = np.append(rest, q)[None], Locus(self, "hopf")
        places = (place for axis in range(len(q)) for place in hopf.solved(seed, axis))
        near = (place for place in places if np.abs(place - seed).max() < 1e-4)
        slope = self.linearised(seed)[2]
        places_to_try = [*near, *seed[: int(abs(slope.trace[0]) < 1e-9)]]
        return bool(slope.determinant[0] > 0) and any(
            self.onset(p[2:], p[:2]).get("second_lyapunov") == 0 for p in places_to_try
        )

    def counts_differ(self, places: Array) -> bool:
        """By the exact equilibria, for Newton's method can miss one."""
        return len({len(Landscape(self._model_at(q)).census.points) for q in places}) > 1

    def further_points(self, shares: Array, known: Array) -> Iterable[tuple[str, float]]:
        """Those that are found by following each stable cycle."""
        if self.is_a_line:
            return ()
        return lost_cycles(self._landscape_at, shares, known)

    def _landscape_at(self, share: float) -> Landscape:
        landscape = Landscape(self._model_at(np.array([share])))
        landscape.precise_laps_left = 0
        self._confine(landscape.integrator)
        return landscape

    def _confine(self, integrator: Integrator) -> None:
        integrator.give_up_beyond(*(self.shares_at(far, far) for far in (-_FAR_OUT, _FAR_OUT)))

    @cached_property
    def _frame(self) -> tuple[Array, Array, float]:
        """The variables at u = v = 0, their units, and that of the rates."""
        shares = np.random.default_rng(0).uniform(size=(9, len(self.ranges)))
        found = [
            (one, at) for one in map(self.integrator_at, shares) for at in sampled_equilibria(one)
        ]
        sizes = np.abs([place for _, place in found]).reshape(-1, self.family.size)
        origins, units = [], []
        for ends, own in zip(self.system.ranges, sizes.T, strict=True):
            typical = np.median(own[own > 1e-9]) if (own > 1e-9).any() else 1.0
            origins.append((ends.low + ends.high) / 2 if ends.is_bounded else 0.0)
            units.append(min(ends.size / _ACROSS, typical) if ends.is_bounded else typical)
        matrices = (one.jacobian(place) for one, place in found)
        rates = [
            (np.abs(m) ** 0.5 * np.abs(m.T) ** 0.5).max() for m in matrices if np.isfinite(m).all()
        ]
        pace = float(np.median([rate for rate in rates if rate > 1e-12] or [1]))
        return np.array(origins), np.array(units), pace

    @property
    def pace(self) -> float:
        """The unit of the rates."""
        return self._frame[2]

    def shares_at(self, u: Value, v: Value) -> tuple[Array, ...]:
        """The variables at (u, v)."""
        origins, units, _ = self._frame
        return tuple(o + unit * w for o, unit, w in zip(origins, units, (u, v), strict=False))

    def coordinates_at(self, place: Array) -> Array:
        """(u, v) at the variables."""
        origins, units, _ = self._frame
        return np.append((place - origins) / units, 0)[:2]

    def named(self, shares: Shares) -> Record:
        """Each variable, and the list `at`. Rounding noise about an edge or about 0 is left out."""
        at = []
        for value, ends, unit in zip(shares, self.system.ranges, self._frame[1], strict=True):
            at.append(next((float(e) for e in (*ends, 0) if abs(value - e) < 1e-9 * unit), value))
        return {**dict(zip(self.family.plain_names, at, strict=True)), "at": at}

    def holds(self, places: Array) -> Array:
        """Whether the variables are within their ranges."""
        values, (low, high) = (
            np.array(self.shares_at(*places.T[:2])).T,
            np.array(self.system.ranges).T,
        )
        margin = 1e-7 * self._frame[1]
        return np.asarray(((low - margin <= values) & (values <= high + margin)).all(axis=1))

    def linearised(self, places: Array) -> tuple[Array, Array, Jacobian]:
        """u', v' and the Jacobian at rows (u, v, *q)."""
        (_, units, pace), v = self._frame, places[:, 1]
        state = dict(zip(self.family.plain_names, self.shares_at(places[:, 0], v), strict=False))
        values = floats_of(self._program, self.values_at(places[:, 2:]) | state) / pace
        if self.is_a_line:
            return values[0] / units[0], -v, Jacobian(values[1], 0 * v, 0 * v, 0 * v - 1)
        du, dv, uu, uv, vu, vv = values
        ratio = units[1] / units[0]
        return du / units[0], dv / units[1], Jacobian(uu, uv * ratio, vu / ratio, vv)

    def sampled_rests(self, q: Array) -> RestPoints:
        """Those on the edges too."""
        rows = [
            (owner, *self.coordinates_at(place), *there)
            for owner, there in enumerate(q)
            for place in sampled_equilibria(self.integrator_at(there))
        ]
        table = np.array(rows).reshape(-1, 3 + q.shape[1])
        slope = self.linearised(table[:, 1:])[2]
        with np.errstate(all="ignore"):
            parts = (
                table[:, 0].astype(int),
                table[:, 1],
                table[:, 2],
                slope.trace,
                slope.determinant,
            )
        return RestPoints(*(part[np.isfinite(parts[4])] for part in parts))

    def plane_at(self, q: Array) -> Plane:
        """The flow at one place."""
        self._confine(integrator := self.integrator_at(q))
        return _Plane(self, integrator, *self._frame[1:])

    def onset(self, q: Array, rest: Array) -> Record:
        """The frequency, and the first Lyapunov coefficient, or the second too if that vanishes."""
        values = {name: float(value) for name, value in self.values_at(q).items()}
        (_, units, pace), system = self._frame, self.system.at(values)
        point = [as_fmpq(as_written(float(value))) for value in self.shares_at(*rest)]
        with working_precision(BITS):
            p, r = taylor_coefficients(
                lambda *place: balls_of(system.field, system.variables, place), point, 5
            )
            first, second = (float(lyapunov_coefficient(p, r, number)) for number in (1, 2))
            frequency = math.sqrt(float(p[1, 0] * r[0, 1] - p[0, 1] * r[1, 0]))
        found: Record = {
            "frequency": frequency,
            "period": 2 * math.pi / frequency,
            "lyapunov": first,
        }
        if abs(first) * units[0] ** 2 > 1e-9 * pace:
            return found | {"supercritical": first < 0}
        second = second if abs(second) * units[0] ** 4 > 1e-9 * pace else 0.0
        return found | {"lyapunov": 0.0, "second_lyapunov": second, "supercritical": None}


class _Plane:
    horizon = 1e7

    def __init__(
        self, window: EquationWindow, integrator: Integrator, units: Array, pace: float
    ) -> None:
        self._window, self._integrator, self._units, self._pace = window, integrator, units, pace

    def _place(self, coordinates: Array) -> Array:
        return np.array(self._window.shares_at(*coordinates))

    def velocity(self, place: Array) -> Array:
        rates = self._integrator.rates(self._place(place))
        return np.asarray(rates / self._units / self._pace)

    def matrix_at(self, place: Array) -> Array:
        matrix = self._integrator.jacobian(self._place(place))
        return np.asarray(matrix * self._units / self._units[:, None] / self._pace)

    def _state(self, start: Array) -> Array | None:
        place, (low, high) = self._place(start), np.array(self._integrator.system.ranges).T
        if not ((low < place) & (place < high)).all():
            return None
        return self._integrator.state_at(
            self._integrator.coordinates_of(place.tolist()), 0.01 / self._pace
        )

    def landing(self, start: Array, section: float, *, may_rise: bool = False) -> float:
        integrator, on_the_line = self._integrator, self._state(np.array([start[0], section]))
        if (state := self._state(start)) is None or on_the_line is None:
            return math.nan
        line = Section(1, float(on_the_line[1]), 1 if may_rise else -1)
        leg = integrator.advance(state, self.horizon / self._pace, _ONE_LAP, line)
        across = self._window.coordinates_at(integrator.place_of(state))[0]
        return float(across) if leg.status == steppers.CROSSED else math.nan

    def walk(self, start: Array, duration: float, steps: int, sense: int) -> Array:
        integrator = self._integrator if sense > 0 else self._integrator.backwards()
        if (state := self._state(start)) is None:
            return start[None]
        record = integrator.advance(state, duration / self._pace, steps, records=True).record
        return np.array([self._window.coordinates_at(integrator.place_of(one)) for one in record])
