"""The one way to the dynamics of any model: equilibria, outcomes, cycles, orbits and attractors.

Claims, figures and commands use only this module of the solver. Everything here is in the model's
own variables. An outcome is first offered to the fast path in batches/, which may decline it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice

import numpy as np

from replicate.base.intervals import Array
from replicate.base.progress import counted
from replicate.dynamics.attractors import AttractorSearch, at_a_listed_point
from replicate.dynamics.batches.critical_rate import critical_mutation_rate, critical_mutation_rates
from replicate.dynamics.batches.listed import plain_equilibria, rough_equilibria
from replicate.dynamics.batches.outcomes import plain_fates
from replicate.dynamics.batches.planar_equations import plain_fates_of_equations
from replicate.dynamics.context import Context
from replicate.dynamics.cycles import measurement
from replicate.dynamics.cycles.measurement import Cycle
from replicate.dynamics.drawn_orbits import drawn_times, usual_duration
from replicate.dynamics.engines.choice import load_engine
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.equilibria.eigenvalues import spectrum_of
from replicate.dynamics.equilibria.focus import CENTRE, UNSTABLE
from replicate.dynamics.equilibria.search import (
    SINGULAR,
    WITHOUT_JACOBIAN,
    Equilibria,
    Equilibrium,
    equilibria_of,
)
from replicate.dynamics.integration.trajectory import Trajectory
from replicate.dynamics.methods import FULL, QUICK
from replicate.dynamics.orbits.outcome import fate_of
from replicate.dynamics.orbits.straight import is_at_rest
from replicate.dynamics.orbits.subspaces import places_in_time
from replicate.dynamics.outcomes import Fate, Found
from replicate.dynamics.resting_lines import resting_lines
from replicate.model.flow import LETTERS, Flow, Shares, Value
from replicate.model.flow_family import FlowFamily, ModelFamily
from replicate.model.model import Model
from replicate.model.system import System

__all__ = [
    "CENTRE",
    "SINGULAR",
    "UNSTABLE",
    "WITHOUT_JACOBIAN",
    "Analysis",
    "Cycle",
    "Equilibria",
    "Equilibrium",
    "Trajectory",
    "analyses_of",
    "critical_mutation_rate",
    "critical_mutation_rates",
    "fates",
    "plain_outcomes",
    "spectrum_of",
]
_AS_GOOD_AS_ABSENT = 1e-20


class Analysis:
    """One model. Nothing is worked out until it is needed.

    A `brief` analysis seeks attractors from fewer starts. A `quick` one also has only 8 digits.
    """

    def __init__(
        self,
        model: Model | Flow,
        engine: Engine | None = None,
        *,
        quick: bool = False,
        brief: bool = False,
    ) -> None:
        """The engine serves the fast path, and sets the method of the general solver."""
        self.model = Model.of(model) if isinstance(model, Flow) else model
        method = engine.method if engine else FULL
        self._engine, self._is_quick = engine, quick or method.is_quick
        self._is_brief = brief or self._is_quick
        self._context = Context(self.model, QUICK if quick and not method.is_quick else method)
        self._domain, self._own = self.model.domain, self.model.domain.own_size
        self._names = LETTERS if self.model.flow else self.model.form.variables[: self._own]

    def _own_points(self, found: Equilibria) -> Equilibria:
        if self.model.flow:
            return found
        own = self._own
        points = [
            replace(
                one,
                at=one.at[:own],
                balls=one.balls[:own],
                exact=one.exact and one.exact[:own],
                names=self._names,
            )
            for one in found.points
        ]
        return found._replace(points=points)

    def _own_fate(self, fate: Fate) -> Fate:
        if self.model.flow:
            return fate
        return measurement.with_errors_of_means(self.model.form, fate)

    @cached_property
    def equilibria(self) -> Equilibria:
        """All isolated equilibria, those on the boundary included."""
        return self._own_points(self._context.equilibria)

    def mixed_equilibria(self) -> Equilibria:
        """Those of a game at which every strategy is present."""
        return equilibria_of(self.model, inside=True)

    def counted_equilibria(self) -> Equilibria:
        """Those that a claim can count, with all the effort that the kernel can spend on a proof.

        Of a game they are the mixed ones.
        """
        inside = self.model.flow is not None
        return self._own_points(equilibria_of(self.model, inside=inside, thorough=True))

    def resting_lines(self, count: int) -> Iterator[tuple[Array, list[bool]]]:
        """So many points of each line of equilibria on a simplex, and whether each attracts."""
        return resting_lines(self._context, count)

    def is_at_rest(self, start: Sequence[float]) -> bool:
        """Whether every rate is exactly 0 there."""
        return is_at_rest(self.model, self._domain.completed(start))

    def jacobian(self, place: Sequence[float]) -> Array:
        """The Jacobian of the independent variables, in floats."""
        return self._context.integrator.jacobian(self._domain.completed(place))

    def _follow(self, starts: Sequence[Shares]) -> Iterator[Fate]:
        known: Sequence[Fate | None] = [None] * len(starts)
        if self.model.flow and starts:
            flows, engine = self.model.flow.as_batch((len(starts),)), self._engine or load_engine()
            known = plain_fates(flows, engine, np.array(starts).T, quick=self._is_quick)
        return self._completed(starts, known)

    def _completed(self, starts: Sequence[Shares], known: Sequence[Fate | None]) -> Iterator[Fate]:
        pairs = counted("orbits", list(zip(starts, known, strict=True)))
        return (fate or fate_of(self._context, start) for start, fate in pairs)

    def outcomes(self, starts: Sequence[Sequence[float]]) -> list[Fate]:
        """Where the orbit of each start ends."""
        return [*map(self._own_fate, self._follow([*map(self._domain.completed, starts)]))]

    def outcome(self, start: Sequence[float], *, listed: bool = False) -> Fate:
        """Where one orbit ends. An end that is `listed` is the very entry of the equilibria."""
        (fate,) = self._follow([self._domain.completed(start)])
        if listed:
            fate = at_a_listed_point(self._context, self._context.equilibria, fate)
        return self._own_fate(fate)

    def declined_outcome(self, start: Sequence[float]) -> Fate:
        """The same by the general solver alone, as for a start that the fast path has declined."""
        return self._own_fate(fate_of(self._context, self._domain.completed(start)))

    def lap(self, fate: Fate) -> Trajectory:
        """One lap of the cycle on which a fate ends, or a ComputationError."""
        return measurement.lap_of(self._context, fate)

    @staticmethod
    def log_multiplier(lap: Trajectory, fate: Fate) -> float:
        """The logarithm of a cycle's leading Floquet multiplier, with its error."""
        return measurement.log_multiplier_of(lap, fate)

    def cycle(self, fate: Fate) -> Cycle | None:
        """The cycle on which a fate ends, if it does."""
        if not fate.period:
            return None
        return replace(measurement.measured_cycle(self.lap(fate), fate), names=self._names)

    def trajectory(self, start: Sequence[float], duration: float) -> Trajectory:
        """An orbit that can be read at any time, or a ComputationError if it ends before."""
        integrator = self._context.fine
        return Trajectory(
            integrator, integrator.state_from(self._domain.completed(start)), duration
        )

    def places_at(self, start: Sequence[float], times: Array) -> Array:
        """A row of variables for each rising time. It is NaN once the orbit has left."""
        return places_in_time(self._context, self._domain.completed(start), times)[:, : self._own]

    def drawn_orbit(self, start: Sequence[float], duration: float) -> tuple[Array, Array]:
        """Times that miss no spike, and a row of variables for each."""
        times = drawn_times(self._context.fine, self._domain.completed(start), duration)
        return times, self.places_at(start, times)

    def even_times(self, start: Sequence[float], duration: float, count: int) -> Array:
        """So many times along an orbit. Inside a triangle, bursts get more of them."""
        absent = [k for k, share in enumerate(start) if share < _AS_GOOD_AS_ABSENT]
        if not self._domain.is_triangle or self.model.form.staying_absent(absent):
            return np.linspace(0, duration, count)
        return self.trajectory(start, duration).even_times(count)

    def usual_duration(self, start: Sequence[float]) -> float:
        """A round time in which the orbit shows where it is going."""
        (fate,) = self._follow([whole := self._domain.completed(start)])
        return usual_duration(self._context.fine, whole, fate)

    def is_end_of(self, attractor: Found, fate: Fate) -> bool:
        """Whether an orbit with this fate ends on the attractor."""
        whole = attractor._replace(fate=self._whole_fate(attractor.fate))
        return self._search.is_end_of(whole, self._whole_fate(fate))

    def _whole_fate(self, fate: Fate) -> Fate:
        return fate._replace(mean=fate.mean and self._domain.completed(fate.mean))

    def _searched_among(self, equilibria: Equilibria | None) -> AttractorSearch:
        if equilibria is None and self._is_quick and not self.model.flow:
            equilibria = rough_equilibria(self._context.integrator)
        found = equilibria or self._context.equilibria
        return AttractorSearch(
            self._context, found, self._follow, quick=self._is_brief or equilibria is not None
        )

    @cached_property
    def _search(self) -> AttractorSearch:
        return self._searched_among(None)

    @cached_property
    def attractors(self) -> list[Found]:
        """Each attractor that was found, with a start that reaches it."""
        found = self._search.attractors
        return [
            Found(sort, start[: self._own], self._own_fate(fate)) for sort, start, fate in found
        ]

    @property
    def unresolved(self) -> list[str]:
        """Why orbits in the search for attractors could not be followed to their ends."""
        return self._search.unresolved

    @property
    def escapes(self) -> Mapping[str, Shares]:
        """A start for each way in which an orbit of that search reached no attractor."""
        return {outcome: start[: self._own] for outcome, start in self._search.escapes.items()}

    def basins(self, starts: Sequence[Sequence[float]]) -> list[tuple[int | None, Fate]]:
        """For each start, the number of the attractor that it reaches, if any, and its fate."""
        quick, search = Analysis(self.model, self._engine, quick=True), self._search
        quick._context = Context(self.model, QUICK, self._context)
        quick._context.precise_laps_left = 10
        found = []
        for fate in quick._follow([*map(self._domain.completed, starts)]):
            end = at_a_listed_point(self._context, self._context.equilibria, fate)
            numbers = (k for k, one in enumerate(search.attractors) if search.is_end_of(one, end))
            found.append((next(numbers, None), self._own_fate(end)))
        return found


def fates(flow: Flow, engine: Engine, start: Value = None, *, quick: bool = False) -> list[Fate]:
    """One fate for each game of a batch. The parameters, mu and the shares may be arrays."""
    start = flow.centre if start is None else start
    flows = flow.as_batch(np.shape(start[0]))
    starts = np.array([np.broadcast_to(share, flows.mu.shape) for share in start], dtype=float)
    found = plain_fates(flows, engine, starts, quick=quick)
    declined = [k for k, fate in enumerate(found) if fate is None]
    for k in counted("points", declined):
        found[k] = Analysis(flows.select(k), engine, quick=quick).declined_outcome(
            starts[:, k].tolist()
        )
    return list(filter(None, found))


def plain_outcomes(
    family: ModelFamily, values: Mapping[str, Value], start: Shares, engine: Engine
) -> list[Fate | None]:
    """For columns of parameters: each quick fate that the fast path gives, or else None."""
    count = max(map(np.size, values.values()))
    if isinstance(family, FlowFamily):
        starts = np.repeat(np.array(start)[:, None], count, axis=1)
        return plain_fates(family.flows(values).as_batch((count,)), engine, starts, quick=True)
    columns = {name: np.array(column, float) for name, column in values.items()}
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    forms: dict[System, list[int]] = {}
    for k, row in enumerate(rows):
        forms.setdefault(family.system_for(dict(zip(columns, row, strict=True))), []).append(k)
    found: list[Fate | None] = [None] * count
    for system, some in forms.items():
        own = {name: column[some] for name, column in columns.items()}
        for k, fate in zip(some, plain_fates_of_equations(system, own, start, engine), strict=True):
            found[k] = fate and measurement.with_errors_of_means(system, fate)
    return found


def analyses_of(flows: Flow, engine: Engine, *, brief: bool = False) -> list[Analysis]:
    """An analysis of each game of a flat batch. The fast path follows all their starts at once."""
    analyses = [Analysis(flows.select(k), engine, brief=brief) for k in range(len(flows.mu))]
    plain = {k: found for k, found in enumerate(plain_equilibria(flows)) if found}
    searches = {k: analyses[k]._searched_among(found) for k, found in plain.items()}
    if not searches:
        return analyses
    owners, starts = zip(
        *((k, at) for k, one in searches.items() for at in one.starts), strict=True
    )
    quick = engine.method.is_quick
    ends = iter(
        plain_fates(flows.select(np.array(owners)), engine, np.array(starts).T, quick=quick)
    )
    for k, search in searches.items():
        known = list(islice(ends, len(search.starts)))
        follow: Callable[[Sequence[Shares]], Iterator[Fate]] = partial(
            analyses[k]._completed, known=known
        )
        search.follow, analyses[k]._search = follow, search
    return analyses
