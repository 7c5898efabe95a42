"""One orbit, followed in ever longer segments until its end can be told."""

import math
from collections.abc import Sequence

import numpy as np

from replicate.base.intervals import Array
from replicate.base.numbers import as_written
from replicate.dynamics.context import Context
from replicate.dynamics.cycles.in_space import cycle_in_space
from replicate.dynamics.cycles.laps import Laps, centre_of
from replicate.dynamics.cycles.spirals import Detour, spiral_fate
from replicate.dynamics.integration import steppers
from replicate.dynamics.integration.frames import Frame
from replicate.dynamics.integration.integrator import FAR, OBSTACLES, Segment
from replicate.dynamics.integration.steppers import (
    DOUBTS,
    ERRORS,
    QUARTER_TURNS,
    STATE,
    STEP,
    STIFF,
    TIME,
)
from replicate.dynamics.orbits.boundary import BoundaryWatch
from replicate.dynamics.orbits.creeping import creeping_fate
from replicate.dynamics.orbits.escapes import beyond_bounds, points_outwards
from replicate.dynamics.orbits.resting import RestWatch
from replicate.dynamics.orbits.weak_focus import weak_focus_fate
from replicate.dynamics.outcomes import Fate, Remark
from replicate.formula.circuit import substituted
from replicate.model.equations.shares import first_outflow

MOST_STEPS = 400_000
_FIRST_STEPS, _LONGEST_SEGMENT = 200, 20_000
_IMPLICIT_COST = 20  # explicit steps, which an implicit one counts for beside its own
_LAP_COST = 100  # the same for a lap of a search that ends in a detour
_MOST_SEGMENTS = 600
_FAR_ENOUGH = 1e15  # times the start, for an orbit that is costly to follow further
_MOST_LAPS = 3000  # that are integrated one by one, to keep an orbit's phase
_MOST_DOUBTS = 4  # at which orbits are nudged. Eight that agree by chance are rare even in chaos
_NUDGE = 30  # times the estimated error
# Errors count against at least this share of a variable's earlier size. Otherwise a variable that
# nears 0 would be followed into the rounding of its rate.
_REMEMBERED = 1e-2
_WANDERED = 1e-2  # of a variable's size, which is 10,000 times a nudge at a point of rest
_LABORIOUS, _CREEPING = 400, 1e5  # steps of a segment, after a time so many times the first span
_WHILE_LINGERING = 1e6  # the factor by which a segment lengthens the time, and else it is 3
_FREE_SHOOTING = 100_000  # steps of Newton's method. Then it may take as many as the orbit has
_NOISE = 1e-7  # of a coordinate, where its rate is as small as rounding
_PAST_CREEPING = 1e40  # times the first span. More digits would not carry an orbit much further
_UNDERFLOW = 1e-290
_MOST_TOUCHES = 50  # of an edge, by an orbit that is not seen to cross it
_TOO_SLOW = Fate("unresolved", reason="the orbit neither rests nor closes in the steps that it has")
_ENDLESS = Fate(
    "unresolved",
    reason="the orbit neither rests nor closes, as in chaos, on a torus or in a very slow spiral",
)
_AT_AN_EDGE = math.log(1e-9)
_OFF_THE_SIMPLEX = Fate(
    "unresolved", reason="the rates lead off the simplex, which shares may not leave"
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
        context: Context,
        state: Array,
        seen: Array | None = None,
        *,
        may_branch: bool = True,
    ) -> None:
        """`seen` are the sizes that the variables had before, if it goes on from another orbit."""
        self._context, self._integrator = context, context.integrator
        self._state, self._may_branch = state, may_branch
        self._moving = self._integrator.moving_in(state)
        self._frame = Frame.of(context.model.domain, self._moving, state)
        self._dimension = len(self._frame.axes)
        self._watch = RestWatch(
            context, state, self._moving, 0 * context.sizes if seen is None else seen
        )
        self._doubts, self._nudged = np.empty((_MOST_DOUBTS, STATE)), list[Array]()
        self._touches: list[tuple[int, float, str]] = []  # a variable, its edge, and where that was
        self.is_unsure, self._may_creep = False, True
        self._history: list[Array] = []  # some states of each segment
        self._far = _FAR_ENOUGH * (1 + max(map(abs, self._integrator.place_of(state).tolist())))
        self._steps_left, self._shooting_steps, self._elapsed = MOST_STEPS, 0, 0.0
        self._boundary = BoundaryWatch(context, self._moving)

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
        places = self._integrator.places_of(rows)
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
        turning: Frame | None = None,
        records: bool = False,
        explicit: bool = False,
    ) -> Segment:
        """Carry a state on with its errors, and nudge it wherever they become doubtful."""
        integrator, size = self._integrator, self._integrator.size
        is_tracked = len(self._nudged) < 2 * _MOST_DOUBTS
        segment = integrator.advance(
            state,
            horizon,
            steps,
            turning=turning,
            records=records,
            explicit=explicit,
            doubts=self._doubts[: _MOST_DOUBTS * is_tracked],
            elapsed=self._elapsed,
            sizes=_REMEMBERED * np.minimum(self._watch.seen, self._context.sizes),
        )
        for doubt in self._doubts[: int(state[DOUBTS])]:
            for sign in 1, -1:
                moved = doubt[:size] + sign * _NUDGE * doubt[ERRORS:][:size]
                self._nudged.append(integrator.state_at(moved.clip(*integrator.limits[:2])))
        state[DOUBTS] = 0
        return segment

    def _fate_from(self, state: Array, *, may_branch: bool = True) -> Fate:
        """That of an orbit which stands in for this one."""
        other = Orbit(self._context, state, may_branch=may_branch)
        fate = other.fate()
        self._nudged += other.nudged * (fate.outcome != "unresolved")
        return fate

    def _first_span(self) -> float:
        """A time in which the flow at the start changes much."""
        integrator, state = self._integrator, self._state
        matrix, size = (
            integrator.jacobian(integrator.place_of(state)).tolist(),
            integrator.system.domain.dimension,
        )
        speeds, fed = integrator.velocity(state).tolist(), integrator.system.inflows
        # A share that has only just been let in grows fast, but not for long.
        rates = [abs(speeds[k]) / (abs(state[k]) + 1) for k in self._moving if k not in fed]
        rates += (
            abs(matrix[i][k] * matrix[k][i]) ** 0.5 for i in range(size) for k in range(i + 1)
        )
        return 1 / max((rate for rate in rates if 1e-100 < rate < 1e100), default=1.0)

    def fate(self) -> Fate:
        """Where it ends. An orbit that touched an edge must rest there, or it may have left."""
        start, fate = self._state.copy(), self._followed()
        if fate.outcome not in {"unresolved", "leaves_range"} and self._has_underflowed():
            return Fate("unresolved", reason="a variable underflows, and would then grow again")
        if self._touches and fate.outcome == "equilibrium":
            self._nudged.append(start)
        for k, edge, where in self._touches if fate.outcome != "leaves_range" else ():
            is_there = fate.outcome == "equilibrium" and math.isclose(
                (fate.mean or ())[k], edge, abs_tol=1e-9 * self._context.sizes[k]
            )
            if not is_there and self._may_cross(k, edge):
                name, self.is_unsure = self._integrator.system.variables[k], True
                reason = f"{name} comes within the integration error of leaving its range {where}"
                return Fate("unresolved", reason=reason)
        return fate

    def _may_cross(self, k: int, edge: float) -> bool:
        """Whether the rate can point outwards on an edge. A root of the distance, say, cannot."""
        system = self._context.model.exact
        (rate,) = substituted([system.rates[k]], {system.variables[k]: as_written(edge)})
        return (
            rate.constant is None
            or rate.constant * (1 if edge == system.ranges[k].high else -1) > 0
        )

    def _followed(self) -> Fate:
        integrator, steps, span = self._integrator, _FIRST_STEPS, self._first_span()
        self._state[STEP] = span / 20
        turning = self._frame if self._dimension == 2 else None
        loop: list[Array] = []  # the latest segments since the velocity last turned round
        for _ in range(_MOST_SEGMENTS):
            begun, self._state[TIME] = self._elapsed, 0  # or a short step would not move it
            growth = _WHILE_LINGERING if self._watch.is_lingering else 3
            horizon = max(growth * self._elapsed, 30 * span)
            segment = self._advance(self._state, horizon, steps, turning=turning, records=True)
            self._elapsed += self._state[TIME]
            self._steps_left -= segment.steps + _IMPLICIT_COST * int(segment.record[:, STIFF].sum())
            segment.record[:, TIME] += begun
            if self._falls_off_the_simplex(segment.record):
                return _OFF_THE_SIMPLEX
            loop = [*loop[-5:], segment.record]
            self._boundary.note_dips(segment.record if self._dimension > 2 else segment.record[:0])
            self._history.append(segment.record[:: -(segment.steps // 200 + 1)][::-1].copy())
            is_laborious = segment.status == steppers.STEPS_USED and (
                self._state[STIFF] or steps > 3000
            )
            if is_laborious and np.abs(integrator.place_of(self._state)).max() > self._far:
                return self._beyond_bounds(int(np.abs(integrator.place_of(self._state)).argmax()))
            if segment.status in {steppers.OUTSIDE, *OBSTACLES} and (fate := self._ending(segment)):
                return fate
            is_stalled, is_slow = (
                self._is_stalled(segment, span),
                segment.status == steppers.TIME_UP,
            )
            fate = self._watch.after_a_segment(segment.record, is_slow=is_slow)
            if fate is None and is_stalled and self._watch.is_lingering:
                break
            if fate is None and self._dimension == 2:
                fate = self._boundary.edge_cycle(self._state)
            if fate is None and self._watch.repelling:
                fate = self._beside_a_saddle()
            elif fate is None and segment.status == steppers.TURNED:
                fate, loop = self._going_round(np.vstack(loop)), []
            elif fate is None and self._dimension > 2 and segment.steps > 20:
                fate = self._in_space(segment)
            if fate is None and is_stalled and self._may_creep:
                fate, self._may_creep = creeping_fate(self._context, self._state), False
            if fate is not None:
                return fate
            if self._steps_left < 0 or self._elapsed > 1e250:
                break
            if segment.status == steppers.STEPS_USED:
                steps = min(2 * steps, _LONGEST_SEGMENT)
        if fate := self._watch.in_linear_reach(self._state):
            return fate
        if (
            self._may_creep
            and (self._elapsed < _PAST_CREEPING * span or self._is_stuck_beside_a_sink())
            and not (self._watch.obstacle or self._oscillates(segment))
            and (fate := creeping_fate(self._context, self._state))
        ):
            return fate
        self.is_unsure = integrator.has_switches  # it may be circling a kink within its error
        if self._watch.obstacle:
            return self._watch.obstacle
        return _ENDLESS if self._dimension > 2 else _TOO_SLOW

    def _is_stuck_beside_a_sink(self) -> bool:
        """Rounding can hold an orbit a little way off a sink whose pull is tiny."""
        place = self._integrator.place_of(self._state)
        point = self._context.equilibrium_near(place, _WANDERED * self._context.sizes)
        return point is not None and point.kind.startswith("stable")

    def _falls_off_the_simplex(self, record: Array) -> bool:
        """A logarithm cannot pass 0, so nothing after that would be true. No game does this."""
        model, places_of = self._context.model, self._integrator.places_of
        near = ((k, record[record[:, k] < _AT_AN_EDGE]) for k in model.form.inflows)
        return not model.flow and any(
            len(rows) and first_outflow(model, k, places_of(rows)) is not None for k, rows in near
        )

    def _in_space(self, segment: Segment) -> Fate | None:
        """A loop of saddles, a weak focus or a cycle. Newton's method has a budget of its own."""
        context, record = self._context, segment.record
        if fate := self._boundary.loop_in_space(self._history):
            return fate
        if segment.steps >= _LABORIOUS and (fate := weak_focus_fate(context, record)):
            return fate
        if self._shooting_steps > _FREE_SHOOTING + MOST_STEPS - self._steps_left:
            return None
        before = context.fine.steps_taken
        fate = cycle_in_space(context, record, self.seen, self._planar_fate)
        self._shooting_steps += context.fine.steps_taken - before
        return fate

    def _is_stalled(self, segment: Segment, span: float) -> bool:
        """Whether the rounding of the rates now keeps the steps short."""
        is_laborious = segment.status == steppers.STEPS_USED and segment.steps >= _LABORIOUS
        return (
            is_laborious
            and _CREEPING < self._elapsed / span < _PAST_CREEPING
            and not self._oscillates(segment)
        )

    def _oscillates(self, segment: Segment) -> bool:
        """Whether a coordinate has gone up and down by more than its noise."""
        rows = segment.record[:, self._moving]
        widths, ways = np.ptp(rows, axis=0), np.abs(np.diff(rows, axis=0)).sum(axis=0)
        return bool(((ways > 3 * widths) & (widths > _NOISE * np.abs(rows[-1]))).any())

    def _has_underflowed(self) -> bool:
        """Whether a variable has underflowed on its way to 0, and would later have grown again."""
        integrator, rows = self._integrator, np.vstack(self._history or [self._state])
        for k in (k for k in self._moving if not any(integrator.system.logarithmic[k])):
            sizes = np.abs(rows[:, k])
            lost = (sizes < _UNDERFLOW) & (np.maximum.accumulate(sizes) > _UNDERFLOW)
            if any(
                integrator.linearised(integrator.place_of(row))[1][k, k] > 0 for row in rows[lost]
            ):
                return True
        return False

    def _ending(self, segment: Segment) -> Fate | None:
        """The orbit is at an edge, or the integrator can go no further. None if it goes on."""
        integrator, state, context = self._integrator, self._state, self._context
        place, system = integrator.place_of(state), integrator.system
        largest, has_failed = int(np.nanargmax(np.abs(place))), segment.status == steppers.FAILED
        velocity = integrator.velocity(state)
        outward = system.ranges[largest][int(velocity[largest] > 0)]
        is_racing = not abs(velocity[largest]) < 1e200 and math.isinf(outward)
        if abs(place[largest]) > FAR / 2 or (is_racing and has_failed):
            return self._beyond_bounds(largest, is_racing=is_racing)
        where = f"at t = {self._elapsed:.7g}, where {context.text_of(place.round(11))}"
        rooms = np.abs(np.array(system.ranges) - place[:, None]) / context.sizes[:, None]
        rooms /= 1 + np.abs(place / context.sizes)[:, None]
        rooms[np.array(system.closed)] = np.inf
        rooms[system.domain.is_share, 1] = np.inf
        # At a corner, the edge that the orbit heads for comes first.
        rooms += 1e-12 * (velocity[:, None] * (-1, 1) <= 0)
        k, end = divmod(int(rooms.argmin()), 2)
        is_at_an_edge, way = rooms.min() < 1e-9, 2 * end - 1
        is_outside = is_at_an_edge and segment.status == steppers.OUTSIDE
        if is_outside or (has_failed and is_at_an_edge):
            is_fast = way * velocity[k] > 1e-3 * abs(integrator.velocity(segment.record[0])[k])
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
        self.is_unsure = segment.status == steppers.GRAZING
        return Fate(
            "unresolved",
            reason=f"{OBSTACLES.get(segment.status, OBSTACLES[steppers.FAILED])} {where}",
        )

    def _beyond_bounds(self, k: int, *, is_racing: bool = False) -> Fate:
        rows = np.vstack(self._history)
        return beyond_bounds(self._integrator, rows, self._elapsed, k, is_racing=is_racing)

    def _beside_a_saddle(self) -> Fate | None:
        """Long implicit steps would hide that it repels, so short explicit ones decide."""
        integrator, state = self._integrator, self._state
        before, state[TIME] = integrator.place_of(state), 0
        state[STEP] = 0.1 / self._watch.repelling
        reach = 1e-8 * (np.abs(before) + self._context.sizes)
        if (point := self._context.equilibrium_near(before, reach)) is None:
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
        return Fate("equilibrium", point.at, reason=Remark.ON_A_BORDER, error=1e-14)

    def _may_have_lost_digits(self, saddle: Sequence[float]) -> bool:
        """Whether a variable that has moved has a part in an unstable direction.

        Then the orbit may be held there only by an underflow, or by rounding.
        """
        frame = Frame.of(self._context.model.domain, self._moving, saddle)
        matrix = self._integrator.jacobian(saddle, frame)
        values, left_vectors = np.linalg.eig(np.nan_to_num(matrix).T)
        has_moved = self._watch.has_moved(self._state)[frame.axes]
        return bool((np.abs(left_vectors[has_moved][:, values.real > 0]) > 1e-12).any())

    def _going_round(self, record: Array) -> Fate | None:
        """The velocity has turned right round, so the orbit spirals or is closed."""
        state = self._state
        sense, state[QUARTER_TURNS] = 1 if state[QUARTER_TURNS] > 0 else -1, 0
        laps = Laps(
            self._context,
            centre_of(self._integrator, self._frame, record),
            self._frame,
            sense,
            record,
        )
        if not laps.reach(on_the_line := state.copy()):
            return None
        found = spiral_fate(laps, on_the_line)
        if isinstance(found, Fate):
            # A strongly damped orbit can come so near its focus in one turn that laps are noise.
            is_open = found.outcome == "unresolved"
            return (self._watch.in_linear_reach(on_the_line) if is_open else None) or found
        self._elapsed += on_the_line[TIME] - state[TIME]
        self._steps_left -= _LAP_COST * laps.count
        return self._after(found)

    def _after(self, detour: Detour) -> Fate | None:
        if detour.laps > _MOST_LAPS and self._may_branch:
            first, *others = (self._fate_from(state, may_branch=False) for state in detour.exits)
            if all(are_one(first, other, self._context.sizes) for other in others):
                is_timed = first.outcome in {"leaves_range", "blows_up"}
                return first._replace(reason="That takes very many laps.") if is_timed else first
            return Fate("unresolved", reason="after very many laps, its end depends on its phase")
        state = self._integrator.state_at(detour.state, detour.state[STEP])
        state[ERRORS:] = self._state[ERRORS:]
        if detour.laps:
            trial = state.copy()
            segment = self._advance(trial, 0.9 * detour.time, MOST_STEPS)
            self._steps_left -= segment.steps // 10 + 1000
            state = trial if segment.status == steppers.TIME_UP else state
        self._elapsed += detour.elapsed + state[TIME]
        self._state = state
        return None

    def _planar_fate(self, state: Array) -> Fate:
        return Orbit(self._context, state).fate()
