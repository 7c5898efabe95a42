"""One orbit, followed in ever longer legs until its end can be told. fates.py confirms that end."""

import math
from collections.abc import Sequence

import numpy as np

from replicate.base.intervals import Array
from replicate.base.numbers import as_written
from replicate.dynamics.equations import steppers
from replicate.dynamics.equations.cycle_evidence import confirmed_cycle
from replicate.dynamics.equations.escapes import beyond_bounds, points_outwards
from replicate.dynamics.equations.integrator import FAR, OBSTACLES, Leg
from replicate.dynamics.equations.landscape import Landscape
from replicate.dynamics.equations.laps import Laps
from replicate.dynamics.equations.machine_code import ON_THE_EDGE
from replicate.dynamics.equations.periodic import cycle_near
from replicate.dynamics.equations.resting import (
    ON_A_BORDER,
    RestWatch,
)
from replicate.dynamics.equations.spirals import BOUNDARY_LOOP, Detour, spiral_fate
from replicate.dynamics.equations.steppers import (
    DOUBTS,
    ERRORS,
    QUARTER_TURNS,
    STATE,
    STEP,
    STIFF,
    TIME,
)
from replicate.dynamics.outcomes import Fate
from replicate.formula.circuit import substituted

MOST_STEPS = 400_000
_FIRST_STEPS, _LONGEST_LEG = 200, 20_000
_IMPLICIT_COST = 10  # explicit steps, which an implicit one counts for beside its own
_LAP_COST = 100  # the same for a lap of a search that ends in a detour
_MOST_LEGS = 600
_FAR_ENOUGH = 1e15  # times the start, for an orbit that is costly to follow further
_MOST_LAPS = 3000  # that are integrated one by one, to keep an orbit's phase
_MOST_DOUBTS = 4  # at which orbits are nudged. Eight that agree by chance are rare even in chaos
_NUDGE = 30  # times the estimated error
# Errors count against at least this share of a variable's earlier size. Otherwise a variable that
# nears 0 would be followed into the rounding of its rate.
_REMEMBERED = 1e-2
_WANDERED = 1e-2  # of a variable's size, which is 10,000 times a nudge at a point of rest
_STILL = 1e-9  # of its size: the most that a variable which has settled moves in three legs
_NEAR_A_CYCLE = 0.1  # of its extent, which leaves room for the gaps between steps
_SAME_PEAK = 1.01  # a ratio that leaves room for the gaps between the states that are kept
_MOST_TOUCHES = 50  # of an edge, by an orbit that is not seen to cross it
_FADED, _DEEP = 40, 1000  # in the logarithm of the distance from an edge
_TOO_SLOW = Fate("unresolved", reason="the orbit neither rests nor closes in the steps that it has")
_ENDLESS = Fate(
    "unresolved",
    reason="the orbit neither rests nor closes, as in chaos, on a torus or in a very slow spiral",
)


def are_one(first: Fate, second: Fate, sizes: Array) -> bool:
    """Whether two fates are the same, as far as their numbers can tell."""
    if (first.outcome, first.neutral) != (second.outcome, second.neutral):
        return False
    if first.mean is None or second.mean is None:
        return True
    close = (1e-5 if first.period else 1e-8) + 10 * (first.error + second.error)
    same_period = math.isclose(first.period or 0, second.period or 0, rel_tol=close)
    gaps = np.abs(np.subtract(first.mean, second.mean))
    return same_period and bool((gaps <= close * (np.abs(first.mean) + 0.01 * sizes)).all())


class Orbit:
    """The orbit from a state, which it carries on.

    Its fate holds only if the `nudged` states have the same. It `is_unsure` if a tighter tolerance
    could settle what it has left unresolved.
    """

    def __init__(
        self,
        landscape: Landscape,
        state: Array,
        seen: Array | None = None,
        *,
        may_branch: bool = True,
    ) -> None:
        """`seen` are the sizes that the variables had before, if it goes on from another orbit."""
        self._landscape, self._integrator = landscape, landscape.integrator
        self._state, self._may_branch = state, may_branch
        self._moving = [k for k in range(self._integrator.size) if abs(state[k]) < ON_THE_EDGE]
        self._is_planar = len(self._moving) == 2
        self._watch = RestWatch(
            landscape, state, self._moving, 0 * landscape.sizes if seen is None else seen
        )
        self._doubts, self._nudged = np.empty((_MOST_DOUBTS, STATE)), list[Array]()
        self._touches: list[tuple[int, float, str]] = []  # a variable, its edge, and where that was
        self.is_unsure = False
        self._history: list[Array] = []  # some states of each leg
        self._far = _FAR_ENOUGH * (1 + max(map(abs, self._integrator.place_of(state).tolist())))
        self._steps_left, self._elapsed = MOST_STEPS, 0.0
        # For each variable, the depth of its last dip, and how many in a row were ever deeper.
        self._dips = np.zeros((2, self._integrator.size))

    @property
    def nudged(self) -> list[Array]:
        """States on both sides of the orbit, wherever its error could decide its end."""
        return [*self._nudged, *self._watch.nudged]

    def must_stay_near(self, state: Array) -> bool:
        """Whether one of the nudged states tests a point of rest, and may not wander off."""
        return any(state is one for one in self._watch.nudged)

    def has_wandered(self, sizes: Array) -> bool:
        """Whether it has been far from its start, for variables of these sizes."""
        rows = np.vstack(self._history)
        places = np.array([self._integrator.place_of(row) for row in rows])
        return bool((np.ptp(places, axis=0) > _WANDERED * sizes).any())

    @property
    def seen(self) -> Array:
        """The greatest size that each variable has had."""
        return self._watch.seen

    def _advance(
        self,
        state: Array,
        horizon: float,
        steps: int,
        *,
        turning: Sequence[int] = (),
        records: bool = False,
        explicit: bool = False,
    ) -> Leg:
        """Carry a state on with its errors, and nudge it wherever they become doubtful."""
        integrator, size = self._integrator, self._integrator.size
        is_tracked = len(self._nudged) < 2 * _MOST_DOUBTS
        leg = integrator.advance(
            state,
            horizon,
            steps,
            turning=turning,
            records=records,
            explicit=explicit,
            doubts=self._doubts[: _MOST_DOUBTS * is_tracked],
            elapsed=self._elapsed,
            sizes=_REMEMBERED * np.minimum(self._watch.seen, self._landscape.sizes),
        )
        for doubt in self._doubts[: int(state[DOUBTS])]:
            for sign in 1, -1:
                moved = doubt[:size] + sign * _NUDGE * doubt[ERRORS:][:size]
                self._nudged.append(integrator.state_at(moved.clip(*integrator.limits[:2])))
        state[DOUBTS] = 0
        return leg

    def _fate_from(self, state: Array, *, may_branch: bool = True) -> Fate:
        """That of an orbit which stands in for this one."""
        other = Orbit(self._landscape, state, may_branch=may_branch)
        fate = other.fate()
        self._nudged += other.nudged * (fate.outcome != "unresolved")
        return fate

    def _first_span(self) -> float:
        """A time in which the flow at the start changes much."""
        integrator, state = self._integrator, self._state
        matrix, size = integrator.jacobian(integrator.place_of(state)).tolist(), integrator.size
        pairs = zip(integrator.velocity(state).tolist(), state.tolist(), strict=False)
        rates = [abs(speed) / (abs(u) + 1) for speed, u in pairs]
        rates += (
            abs(matrix[i][k] * matrix[k][i]) ** 0.5 for i in range(size) for k in range(i + 1)
        )
        return 1 / max((rate for rate in rates if 1e-100 < rate < 1e100), default=1.0)

    def fate(self) -> Fate:
        """Where it ends. An orbit that touched an edge must rest there, or it may have left."""
        start, fate = self._state.copy(), self._followed()
        if self._touches and fate.outcome == "equilibrium":
            self._nudged.append(start)
        for k, edge, where in self._touches if fate.outcome != "leaves_range" else ():
            is_there = fate.outcome == "equilibrium" and math.isclose(
                (fate.mean or ())[k], edge, abs_tol=1e-9 * self._landscape.sizes[k]
            )
            if not is_there and self._may_cross(k, edge):
                name, self.is_unsure = self._integrator.system.variables[k], True
                reason = f"{name} comes within the integration error of leaving its range {where}"
                return Fate("unresolved", reason=reason)
        return fate

    def _may_cross(self, k: int, edge: float) -> bool:
        """Whether the rate can point outwards on an edge. A root of the distance, say, cannot."""
        system = self._landscape.model.exact
        (rate,) = substituted([system.rates[k]], {system.variables[k]: as_written(edge)})
        return (
            rate.constant is None
            or rate.constant * (1 if edge == system.ranges[k].high else -1) > 0
        )

    def _followed(self) -> Fate:
        integrator, steps, span = self._integrator, _FIRST_STEPS, self._first_span()
        self._state[STEP] = span / 20
        turning = self._moving if self._is_planar else ()
        loop: list[Array] = []  # the latest legs since the velocity last turned round
        for _ in range(_MOST_LEGS):
            begun, self._state[TIME] = self._elapsed, 0  # or a short step would not move it
            horizon = max(3 * self._elapsed, 30 * span)
            leg = self._advance(self._state, horizon, steps, turning=turning, records=True)
            self._elapsed += self._state[TIME]
            self._steps_left -= leg.steps + _IMPLICIT_COST * int(leg.record[:, STIFF].sum())
            leg.record[:, TIME] += begun
            loop = [*loop[-5:], leg.record]
            self._history.append(leg.record[:: -(leg.steps // 200 + 1)][::-1].copy())
            is_laborious = leg.status == steppers.STEPS_USED and (
                self._state[STIFF] or steps > 3000
            )
            if is_laborious and np.abs(integrator.place_of(self._state)).max() > self._far:
                return self._beyond_bounds(int(np.abs(integrator.place_of(self._state)).argmax()))
            if leg.status in {steppers.OUTSIDE, *OBSTACLES} and (fate := self._ending(leg)):
                return fate
            fate = self._watch.after_a_leg(leg.record, is_slow=leg.status == steppers.TIME_UP)
            if fate is None and self._watch.repelling:
                fate = self._beside_a_saddle()
            elif fate is None and leg.status == steppers.TURNED:
                fate, loop = self._going_round(np.vstack(loop)), []
            elif fate is None and len(self._moving) > 2 and leg.steps > 20:
                fate = self._in_space(leg.record)
            if fate is not None:
                return fate
            if self._steps_left < 0 or self._elapsed > 1e250:
                break
            if leg.status == steppers.STEPS_USED:
                steps = min(2 * steps, _LONGEST_LEG)
        if fate := self._watch.in_linear_reach(self._state):
            return fate
        self.is_unsure = integrator.has_switches  # it may be circling a kink within its error
        if self._watch.obstacle:
            return Fate("unresolved", reason=self._watch.obstacle)
        return _ENDLESS if len(self._moving) > 2 else _TOO_SLOW

    def _ending(self, leg: Leg) -> Fate | None:
        """The orbit is at an edge, or the integrator can go no further. None if it goes on."""
        integrator, state, landscape = self._integrator, self._state, self._landscape
        place, system = integrator.place_of(state), integrator.system
        largest, has_failed = int(np.nanargmax(np.abs(place))), leg.status == steppers.FAILED
        velocity = integrator.velocity(state)
        outward = system.ranges[largest][int(velocity[largest] > 0)]
        is_racing = not abs(velocity[largest]) < 1e200 and math.isinf(outward)
        if abs(place[largest]) > FAR / 2 or (is_racing and has_failed):
            return self._beyond_bounds(largest, is_racing=is_racing)
        where = f"at t = {self._elapsed:.7g}, where {landscape.text_of(place.round(11))}"
        rooms = np.abs(np.array(system.ranges) - place[:, None]) / landscape.sizes[:, None]
        rooms /= 1 + np.abs(place / landscape.sizes)[:, None]
        rooms[np.array(system.closed)] = np.inf
        # At a corner, the edge that the orbit heads for comes first.
        rooms += 1e-12 * (velocity[:, None] * (-1, 1) <= 0)
        k, end = divmod(int(rooms.argmin()), 2)
        is_at_an_edge, way = rooms.min() < 1e-9, 2 * end - 1
        is_outside = is_at_an_edge and leg.status == steppers.OUTSIDE
        if is_outside or (has_failed and is_at_an_edge):
            is_fast = way * velocity[k] > 1e-3 * abs(integrator.velocity(leg.record[0])[k])
            if points_outwards(integrator, state, k, way) if is_outside else is_fast:
                return Fate(
                    "leaves_range", reason=f"{system.variables[k]} leaves its range {where}."
                )
        if is_outside:
            self._touches.append((k, system.ranges[k][end], where))
            if len(self._touches) > 1 and self._may_cross(k, system.ranges[k][end]):
                state[k] -= way * abs(state[ERRORS + k])  # or it would stop at every step
            return None if len(self._touches) < _MOST_TOUCHES else _TOO_SLOW
        if has_failed and (fate := self._watch.at_a_point_without_derivative(state, 1e-14)):
            return fate
        self.is_unsure = leg.status == steppers.GRAZING
        return Fate(
            "unresolved", reason=f"{OBSTACLES.get(leg.status, OBSTACLES[steppers.FAILED])} {where}"
        )

    def _beyond_bounds(self, k: int, *, is_racing: bool = False) -> Fate:
        rows = np.vstack(self._history)
        return beyond_bounds(self._integrator, rows, self._elapsed, k, is_racing=is_racing)

    def _beside_a_saddle(self) -> Fate | None:
        """Long implicit steps would hide that it repels, so short explicit ones decide."""
        integrator, state = self._integrator, self._state
        before, state[TIME] = integrator.place_of(state), 0
        state[STEP] = 0.1 / self._watch.repelling
        reach = 1e-8 * (np.abs(before) + self._landscape.sizes)
        if (point := self._landscape.equilibrium_near(before, reach)) is None:
            return None
        errors = state[ERRORS:][: integrator.size]  # one that has underflowed may still grow
        errors[(errors == 0) & self._watch.has_moved(state)] = 1e-100
        for k in range(1, 400):
            self._steps_left -= self._advance(
                state, 2 * k / self._watch.repelling, 500, explicit=True
            ).steps
            if (np.abs(integrator.place_of(state) - before) > reach).any():
                self._elapsed += float(state[TIME])
                return None
        if state[TIME] * self._watch.repelling < 100 or self._may_have_lost_digits(point.at):
            return Fate("unresolved", reason="the orbit passes too near an unstable equilibrium")
        return Fate("equilibrium", point.at, reason=ON_A_BORDER, error=1e-14)

    def _may_have_lost_digits(self, saddle: Sequence[float]) -> bool:
        """Whether a variable that has moved has a part in an unstable direction.

        Then the orbit may be held there only by an underflow, or by rounding.
        """
        matrix = self._integrator.jacobian(saddle)[np.ix_(self._moving, self._moving)]
        values, left_vectors = np.linalg.eig(np.nan_to_num(matrix).T)
        has_moved = self._watch.has_moved(self._state)[self._moving]
        return bool((np.abs(left_vectors[has_moved][:, values.real > 0]) > 1e-12).any())

    def _anchor(self, loop: Array) -> Array:
        """A state inside the loop: an equilibrium that is no saddle, or else its middle."""
        integrator, axes = self._integrator, self._moving
        shape = loop[:, : integrator.size]
        low, high = shape.min(axis=0), shape.max(axis=0)
        middle, (across, up) = integrator.state_at((low + high) / 2), axes
        place = integrator.place_of(middle)
        face = tuple(None if k in axes else x for k, x in enumerate(place.tolist()))
        for states in (), loop[:: len(loop) // 12 + 1]:
            seeds = [place, *((place + integrator.place_of(state)) / 2 for state in states)]
            for root in integrator.roots(np.array(seeds), face).tolist():
                at, slopes = (
                    integrator.coordinates_of(root),
                    integrator.linearised(root)[1].tolist(),
                )
                is_no_saddle = (
                    slopes[across][across] * slopes[up][up]
                    > slopes[across][up] * slopes[up][across]
                )
                if is_no_saddle and all(low[k] < at[k] < high[k] for k in axes):
                    return integrator.state_at(at)
        return middle

    def _going_round(self, record: Array) -> Fate | None:
        """The velocity has turned right round, so the orbit spirals or is closed."""
        state = self._state
        sense, state[QUARTER_TURNS] = 1 if state[QUARTER_TURNS] > 0 else -1, 0
        laps = Laps(self._landscape, self._anchor(record), self._moving, sense, record)
        if not laps.reach(on_the_line := state.copy()):
            return None
        found = spiral_fate(laps, on_the_line)
        if isinstance(found, Fate):
            return found
        self._elapsed += on_the_line[TIME] - state[TIME]
        self._steps_left -= _LAP_COST * laps.count
        return self._after(found)

    def _after(self, detour: Detour) -> Fate | None:
        if detour.laps > _MOST_LAPS and self._may_branch:
            first, *others = (self._fate_from(state, may_branch=False) for state in detour.exits)
            if all(are_one(first, other, self._landscape.sizes) for other in others):
                is_timed = first.outcome in {"leaves_range", "blows_up"}
                return first._replace(reason="That takes very many laps.") if is_timed else first
            return Fate("unresolved", reason="after very many laps, its end depends on its phase")
        state = self._integrator.state_at(detour.state, detour.state[STEP])
        state[ERRORS:] = self._state[ERRORS:]
        if detour.laps:
            trial = state.copy()
            leg = self._advance(trial, 0.9 * detour.time, MOST_STEPS)
            self._steps_left -= leg.steps // 10 + 1000
            state = trial if leg.status == steppers.TIME_UP else state
        self._elapsed += detour.elapsed + state[TIME]
        self._state = state
        return None

    def _in_space(self, record: Array) -> Fate | None:
        """A cycle of the variables that have not faded, or a loop of saddles on the edges."""
        integrator, closed = self._integrator, self._integrator.system.closed
        logs = [k for k in self._moving if any(closed[k])]
        for k in logs:
            depths = np.abs(record[:, k])
            turns = np.flatnonzero((depths[1:-1] > depths[:-2]) & (depths[1:-1] >= depths[2:]))
            for depth in (depth for depth in depths[turns + 1] if depth > _FADED):
                self._dips[:, k] = (
                    depth,
                    (self._dips[1, k] + 1) * (depth > 1.001 * self._dips[0, k]),
                )
        if ((self._dips[0] > _DEEP) & (self._dips[1] >= 3)).sum() >= 2:
            is_open = any(map(self._drifts, self._moving)) or self._reaches_ever_further()
            return None if is_open else BOUNDARY_LOOP
        faded = [k for k in logs if np.abs(record[:, k]).min() > _FADED]
        record, alive = record.copy(), [k for k in self._moving if k not in faded]
        record[:, faded] = np.sign(record[:, faded]) * ON_THE_EDGE
        if len(alive) < 2 or not np.isfinite(integrator.place_of(record[-1])).all():
            return None
        if len(alive) == 2:
            fate = Orbit(self._landscape, integrator.state_at(record[-1])).fate()
        elif found := cycle_near(self._landscape.fine, record, alive):
            landscape = self._landscape
            fate = confirmed_cycle(landscape.tighter if landscape.is_quick else landscape, found)
            is_tiny = (np.abs(record[:, k]).min() > _FADED / 2 for k in logs if k in alive)
            if fate.neutral and any(is_tiny):  # it may only seem frozen, and grow much later
                return None
        else:
            return None
        is_cycle = fate.outcome == "cycle" and (not faded or self._is_near(fate, record, alive))
        return fate if is_cycle and self._stay_away(fate, faded) else None

    def _is_near(self, cycle: Fate, record: Array, axes: list[int]) -> bool:
        """Whether the orbit has nearly reached the cycle. On the way, faded ones may grow."""
        state, period = self._integrator.state_at(cycle.on_cycle or ()), cycle.period or 0
        lap = self._integrator.advance(state, period, _LONGEST_LEG, records=True).record[:, axes]
        recent = record[record[:, TIME] >= record[-1, TIME] - 2 * period][:, axes]
        gaps = np.abs([recent.min(axis=0) - lap.min(axis=0), recent.max(axis=0) - lap.max(axis=0)])
        return bool((gaps <= _NEAR_A_CYCLE * np.ptp(lap, axis=0) + _STILL).all())

    def _reaches_ever_further(self) -> bool:
        """Whether the peaks of a variable without a bound still rise, as in a widening spiral."""
        rows = np.vstack(self._history)
        places = np.abs([self._integrator.place_of(row) for row in rows])
        is_late = rows[:, TIME] > self._elapsed / 4
        early, late = (places[some].max(axis=0, initial=0) for some in (~is_late, is_late))
        is_unbounded = np.isinf(self._integrator.system.ranges).any(axis=1)
        return bool((late > _SAME_PEAK * early)[is_unbounded].any())

    def _drifts(self, k: int) -> bool:
        """Whether a variable still moves one way, or will again, and so could break a loop up."""
        integrator, state = self._integrator, self._state
        values = np.vstack(self._history[-3:])[:, k]
        steps, is_log = np.diff(values), any(integrator.system.closed[k])
        if (steps > 0).any() and (steps < 0).any():
            return False
        if is_log and np.abs(values).min() > _FADED:
            # It must fade from a plain size too, and not only while it is tiny.
            (raised := state.copy())[k] = math.copysign(_FADED / 2, state[k])
            has_faded = abs(values[-1]) > abs(values[0]) + 1
            is_slowing = abs(values[-1] - values[len(values) // 2]) < 1e-6
            return not has_faded or (is_slowing and integrator.velocity(raised)[k] * state[k] <= 0)
        return bool(np.ptp(values) > _STILL * (1 if is_log else self._landscape.sizes[k]))

    def _stay_away(self, fate: Fate, faded: list[int]) -> bool:
        """Whether the faded variables fade further along the cycle."""
        if not faded:
            return True
        state = self._integrator.state_at(fate.on_cycle or ())
        state[faded] = (sides := np.sign(state[faded])) * _DEEP
        self._integrator.advance(state, fate.period or 0, MOST_STEPS)
        return bool((sides * state[faded] > _DEEP + 1e-6).all())
