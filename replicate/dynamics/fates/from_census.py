"""The fates under one flow whose equilibria are counted exactly.

This is the route wherever the boundary can attract, as without mutation, and for all that floats
alone leave in doubt.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import flint

from replicate.base.errors import ComputationError
from replicate.base.numbers import without_noise
from replicate.dynamics.cycles.return_map import FULL, Accuracy
from replicate.dynamics.engines.choice import load_engine
from replicate.dynamics.engines.interface import TOLERANCE, Engine
from replicate.dynamics.equilibria.census import Census, Equilibrium, ExactFlow, census
from replicate.dynamics.equilibria.lyapunov import lyapunov_coefficient
from replicate.dynamics.fates.creeping import Pause, creep
from replicate.dynamics.fates.of_orbit import agreed, either_side, seek_fate
from replicate.dynamics.fates.on_a_line import fate_on_a_line
from replicate.dynamics.linearisation import jacobian
from replicate.dynamics.orbits import Trajectory, step_inside
from replicate.dynamics.outcomes import HETEROCLINIC, NEUTRAL, ON_A_LINE, Fate
from replicate.dynamics.rest_points import RestPoint
from replicate.model.chart import Place, to_chart, to_shares
from replicate.model.flow import Flow, Shares

_ARRIVED = 1e-9
_DEEP = 300  # -ln of a share so small that only the corners' rates matter
_PATIENCE = 5000  # the time without a lap after which an orbit may be creeping
_AVERAGED = 1e-7  # a mutation rate that is weak, and still shows in a lap


class Landscape:
    """A single flow and its equilibria. Its `rests` are in the time of the `slowed` flow."""

    def __init__(self, flow: Flow, engine: Engine | None = None) -> None:
        """Nothing is worked out until it is needed."""
        self.flow = flow
        self._engine = engine if engine and engine.name == "radau" else None  # a second opinion
        self._pace = flow.pace
        self.slowed = flow.in_own_time()[0].with_mu(flow.mu / self._pace)

    @cached_property
    def census(self) -> Census:
        """The exact equilibria."""
        return census(self.flow)

    @cached_property
    def attraction(self) -> float | None:
        """If the edges form a cycle, the factor by which a lap near it deepens an orbit."""
        found = self.census
        on_the_boundary = len(found.points) - len(found.mixed)
        if self.flow.mu or found.resting_edges or on_the_boundary > 3 or not found.mixed:
            return None
        exact = ExactFlow(self.flow)
        gaps = [exact.edge_gap(edge) for edge in ((0, 1), (1, 2), (2, 0))]
        senses = {gap(flint.fmpq(1, 2)) > 0 for gap in gaps}
        if len(senses) > 1:
            return None
        low, high = (abs(gaps[0](end) * gaps[1](end) * gaps[2](end)) for end in (0, 1))
        leaving, arriving = (low, high) if senses == {True} else (high, low)
        return float(arriving / leaving) if leaving else math.inf if arriving else 1.0

    @cached_property
    def rests(self) -> list[RestPoint]:
        """The mixed equilibria."""
        return [self._rest(point) for point in self.census.mixed]

    def _rest(self, point: Equilibrium) -> RestPoint:
        u, v = to_chart(point.shares)
        first, second = (value / self._pace for value in point.eigenvalues)
        is_weak_focus = bool(first.imag) and abs(first.real) < 1e-16 * abs(first.imag)
        return RestPoint(
            u,
            v,
            0.0 if is_weak_focus else (first + second).real,
            (first * second).real,
            point.shares,
            side=-1 if jacobian(self.slowed, u, v).vu > 0 else 1,
            boundary_attracts=self.attraction is not None and self.attraction >= 1,
            weakly_stable=is_weak_focus
            and lyapunov_coefficient(self.slowed, point.x, point.z) < -1e-9,
        )

    def nearest(self, shares: Shares) -> tuple[float, Equilibrium]:
        """The nearest isolated equilibrium, and its distance. With mutation that is relative."""

        def distance(point: Equilibrium) -> float:
            if self.flow.mu and min(*shares, *point.shares) > 0:
                return math.dist(to_chart(shares), to_chart(point.shares))
            return math.dist(shares, point.shares)

        nowhere = Equilibrium(math.inf, math.inf, math.inf, "saddle", (1, -1))
        point = min(self.census.points, key=distance, default=nowhere)
        return math.inf if point is nowhere else distance(point), point

    def fate(self, start: Shares) -> Fate:
        """The fate of any start, even one between two basins. A period is in real time."""
        if fate := fate_on_a_line(self.flow, start):
            return fate
        place = step_inside(self.slowed, start)
        return agreed(self._follow(either_side(self.slowed, *place)))

    def fates_inside(self, starts: Sequence[Shares]) -> list[Fate]:
        """The fates of interior starts that are in no special position."""
        return self._follow([to_chart(start) for start in starts])

    def _follow(self, places: Sequence[Place]) -> list[Fate]:
        # Linear growth rates allow no limit cycle without mutation (Hofbauer 1981).
        if self.flow.degree == 2 and self.attraction is not None and self.rests[0].trace:
            return [HETEROCLINIC if self.rests[0].trace > 0 else self.rests[0].fate] * len(places)
        watches = [_Watch(self) for _ in places]
        journeys = [
            seek_fate(place, self.rests, Accuracy(FULL, TOLERANCE), watch)
            for place, watch in zip(places, watches, strict=True)
        ]
        flows = self.slowed.as_batch((len(places),))
        ends = (self._engine or load_engine("portable")).follow(flows, journeys)
        return [self._finished(*three) for three in zip(ends, places, watches, strict=True)]

    def _finished(self, fate: Fate, start: Place, watch: "_Watch") -> Fate:
        if fate.outcome == "cycle" and not self.flow.mutates and not self._contracts(fate):
            fate = fate._replace(neutral=True, reason=NEUTRAL)
        if fate.neutral and 0 < self.slowed.mu < _AVERAGED / 2:
            fate = Fate("unresolved", reason="mutation moves a lap by less than rounding error")
        if fate.outcome == "unresolved":
            fate = watch.crept(watch.last or start) or self._by_averaging(start) or fate
        if self.census.exact and fate.mean in {point.shares for point in self.census.points}:
            return fate._replace(error=1e-14) if fate.outcome == "equilibrium" else fate
        return fate.in_real_time(self._pace)

    def _contracts(self, cycle: Fate) -> bool:
        """Whether the multiplier confirms a limit cycle. Far out, noise can pass for one."""
        if cycle.neutral or self.flow.degree == 2:
            return False
        try:
            lap = Trajectory.around(self.slowed, load_engine("portable"), cycle)
        except ComputationError:
            return True
        return without_noise(lap.log_multiplier(cycle.error)) != 0

    def _by_averaging(self, start: Place) -> Fate | None:
        """Around a centre, weak mutation moves orbits in the same way whatever its rate."""
        if not 0 < self.slowed.mu < _AVERAGED / 2:
            return None
        for rest in (rest for rest in self.rests if rest.stable and rest.growth_per_lap):
            (fate,) = self._stronger._follow([start])
            for other in (other for other in self._stronger.rests if other.shares == fate.mean):
                in_step = math.isclose(
                    other.trace / _AVERAGED, rest.trace / self.slowed.mu, rel_tol=1e-3
                )
                if in_step and math.dist(other.shares, rest.shares) < 1e-4:
                    return rest.fate
        return None

    @cached_property
    def _stronger(self) -> "Landscape":
        return Landscape(self.flow.with_mu(_AVERAGED * self._pace), self._engine)


@dataclass
class _Watch:
    """Ends one search at a stable rest point or a boundary cycle, or where the orbit creeps to."""

    land: Landscape
    last: Place | None = None
    _has_crept: bool = False

    def __call__(self, place: Place, waited: float) -> Fate | None:
        self.last, attraction = place, self.land.attraction
        x, y, z = map(float, to_shares(*place))
        distance, nearest = self.land.nearest((x, y, z))
        if nearest.kind.startswith("stable") and distance < _ARRIVED:
            return Fate("equilibrium", nearest.shares)
        if attraction is not None and (min(attraction, 2) - 1) * max(map(abs, place)) > _DEEP:
            return HETEROCLINIC
        may_go_round = any(rest.trace >= 0 and rest.determinant > 0 for rest in self.land.rests)
        patience = _PATIENCE**2 if may_go_round else _PATIENCE
        return self.crept(place) if waited > patience else None

    def crept(self, place: Place) -> Fate | None:
        """The fate if the orbit creeps on from here. This is tried only once."""
        if self._has_crept:
            return None
        self._has_crept, land = True, self.land
        pause = creep(land.flow, place, lambda at: self._end_at(at, place) is not None)
        return pause and self._end_at(pause, place)

    def _end_at(self, pause: Pause, start: Place) -> Fate | None:
        (distance, nearest), found = self.land.nearest(pause.shares), self.land.census
        if distance < 100 * _ARRIVED and nearest.kind.startswith("stable"):
            return Fate("equilibrium", nearest.shares)
        if not pause.stopped:
            return None
        # A share that is tiny and does not fall may only be waiting for its turn.
        dying = {k for k in range(3) if pause.growth[k] < -1e-3}
        if distance < 100 * _ARRIVED and dying >= {k for k in range(3) if not nearest.shares[k]}:
            return None if nearest.eigenvalues[0].real > 0 else Fate("equilibrium", nearest.shares)
        on_an_edge = any(dying == {0, 1, 2} - set(edge) for edge in found.resting_edges)
        if not (on_an_edge or (found.resting_curve and not dying)):
            return None
        x, y, z = (0.0 if k in dying else share for k, share in enumerate(pause.shares))
        crept = math.dist(pause.shares, tuple(map(float, to_shares(*start))))
        return Fate("equilibrium", (x, y, z), reason=ON_A_LINE, error=1e-7 + crept)
