"""Whether an orbit has come to rest."""

import math
from collections.abc import Sequence

import numpy as np

from replicate.base.flint_types import as_fmpq
from replicate.base.intervals import Array
from replicate.base.numbers import as_written
from replicate.dynamics.context import Context
from replicate.dynamics.equilibria.search import WITHOUT_JACOBIAN, Equilibrium
from replicate.dynamics.integration.frames import Frame
from replicate.dynamics.integration.steppers import ERRORS
from replicate.dynamics.orbits.creeping import leaves_too_slowly
from replicate.dynamics.orbits.sinks import Sink, leading_real_part
from replicate.dynamics.orbits.tiny_variables import Approach, will_leave
from replicate.dynamics.outcomes import Fate, Remark
from replicate.formula.circuit import Value
from replicate.model.domain import Face
from replicate.model.flow import Shares
from replicate.proof.kernel.circuits import balls_of

_DEEP = 200  # in the logarithm of the distance from an edge
_CLOSE, _NEAR = 1e-6, 1e-3  # of a variable's size
_ASIDE = 0.1  # of a variable's size
_NUDGE = 1e-6  # of a variable's size: far above the integration error, and well within _NEAR
_SHRINKS = (
    0.97  # the most that is left of a distance after a segment, if the orbit is to count as nearing
)
_ARRIVED = 1e-10  # of a variable's size. So near a degenerate point, implicit steps may stall
_NOISE = 1e3  # tolerances, within which the side of an equilibrium that a variable is on is unknown


class RestWatch:
    """Looks at one orbit after each of its segments.

    Its rest holds only if the `nudged` states end there too. `obstacle` says why a rest was denied.
    """

    def __init__(self, context: Context, state: Array, moving: list[int], seen: Array) -> None:
        """Variables that are not `moving` stay on an edge. Each has been as large as is `seen`."""
        self._context, self._integrator, self._moving = context, context.integrator, moving
        self._has_logarithms = any(map(any, self._integrator.system.closed))
        self._start = self._denied = self._before = self._state = state.copy()
        self._record, self._places = state[None], [self._integrator.place_of(state)]
        self.seen = np.maximum(np.abs(self._places[0]), seen)
        self.repelling = 0.0  # the rate at which an equilibrium repels that the orbit is at
        self.nudged: list[Array] = []
        self.obstacle: Fate | None = None

    def _sizes(self, place: Array) -> Array:
        return np.asarray(np.minimum(self._context.sizes + np.abs(place), self.seen) + 1e-290)

    def _frame(self, place: Sequence[float] | Array) -> Frame:
        return Frame.of(self._context.model.domain, self._moving, place)

    def _jacobian(self, place: Sequence[float] | Array) -> Array:
        return self._integrator.jacobian(place, self._frame(place))

    @property
    def is_lingering(self) -> bool:
        """Whether it has not moved since it was denied a rest, and no tiny variable has grown."""
        if self.obstacle is None or self._is_far(self._places[-1], self._denied):
            return False
        depths = np.abs(self._record[:, self._moving])
        return not (depths[-1] < depths.max(axis=0) - _NEAR).any()

    def has_moved(self, state: Array) -> Array:
        """For each variable, whether it has left its start."""
        size = self._integrator.size
        return np.asarray((state[:size] != self._start[:size]) | (state[ERRORS:][:size] != 0))

    def after_a_segment(self, record: Array, *, is_slow: bool) -> Fate | None:
        """The fate, if it can be told. A segment `is_slow` if it was longer than all before it."""
        self._record, self._before, self._state = record, record[0], record[-1]
        place = self._integrator.place_of(self._state)
        self.seen, self.repelling = np.maximum(self.seen, np.abs(place)), 0.0
        self._places = [*self._places[-4:], place] if is_slow else [place]
        is_moving = not is_slow and len(record) > 1 and self._is_far(place, record[-2])
        if not is_moving and (fate := self.in_linear_reach(self._state, _CLOSE)):
            return fate
        if self._has_logarithms and (fate := self._at_a_singular_point(place)):
            return fate
        return self._creeping() if len(self._places) == 5 else None

    def _is_far(self, place: Array, state: Array) -> bool:
        before = self._integrator.place_of(state).tolist()
        rows = zip(place.tolist(), before, self.seen.tolist(), strict=True)
        return any(abs(now - then) > _NEAR * seen for now, then, seen in rows)

    def in_linear_reach(self, state: Array, share: float = _NEAR) -> Fate | None:
        """Rest at a stable equilibrium so near that its neighbourhood contracts."""
        integrator, place = self._integrator, self._integrator.place_of(state)
        sizes, sides = self._sizes(place), integrator.gaps(state)[0] > 0
        for face in dict.fromkeys(integrator.face_near(place, k * sizes) for k in (share, 0)):
            with integrator.holding(sides):
                roots = integrator.roots(place[None], face, 6)
                if not len(roots) or (gap := (np.abs(roots[0] - place) / sizes).max()) > share:
                    continue
                sink = Sink(
                    integrator, root := self._on_its_edges(roots[0], sizes), self._frame(root)
                )
            if sink.holds(place, sizes, sides) and (end := self._trusted(root, sink)):
                return Fate("equilibrium", end, error=1e-11)
            if (
                sink.leading > 0
                and gap < 1e-10
                and all(v is None or abs(u) > 1e299 for v, u in zip(face, state, strict=False))
            ):
                self.repelling = sink.leading
        return None

    def _on_its_edges(self, root: Array, sizes: Array) -> Array:
        """Newton's method only nears a root on an edge that is not closed."""
        rows = zip(root.tolist(), sizes.tolist(), self._integrator.system.ranges, strict=True)
        ends = [next((v for v in own if abs(x - v) < 1e-13 * size), x) for x, size, own in rows]
        if ends == root.tolist():
            return root
        on_edges = np.array(ends, float)
        return root if self._integrator.rates(on_edges)[on_edges != root].any() else on_edges

    def _trusted(self, root: Array, sink: Sink) -> Shares | None:
        """The sink's place, if floats can be trusted with its sign or the exact one agrees."""
        # Where all slopes are tiny, as at a triple root, those nearby show the size of rounding.
        low, high = np.array(self._integrator.system.ranges).T
        step = _ASIDE * self._sizes(root)
        nearby = self._jacobian(
            np.clip(np.where(root + step < high, root + step, root - step), low, high)
        )
        slopes = np.abs([sink.matrix, np.nan_to_num(nearby, posinf=0, neginf=0)])
        if -sink.leading > 1e-7 * slopes.max(initial=0):
            return tuple(root.tolist())
        if (point := self._context.equilibrium_near(root, _CLOSE / 10 * self._sizes(root))) is None:
            return None
        agrees = any(abs(value.real / sink.leading - 1) < 0.01 for value in point.eigenvalues)
        return point.at if agrees else None

    def _at_a_singular_point(self, place: Array) -> Fate | None:
        """Rest on an edge where the rates have no derivative, once the orbit is very near."""
        integrator, state = self._integrator, self._state
        closed, velocity = integrator.system.closed, integrator.velocity(state)
        deep = [k for k, ends in enumerate(closed) if any(ends) and _DEEP < abs(state[k]) < 1e299]
        if not deep or not all(velocity[k] * state[k] > 0 for k in deep):
            return None
        ends = integrator.face_near(place, 1e-15 * self._context.sizes)
        if np.isfinite(integrator.linearised(_on_face(place, ends))[0]).all():
            return None
        return self.at_a_point_without_derivative(state, 1e-12)

    def at_a_point_without_derivative(self, state: Array, share: float) -> Fate | None:
        """Rest at an equilibrium that is within this share of each variable's size."""
        self._state, place = state, self._integrator.place_of(state)
        point = self._context.equilibrium_near(place, share * self._context.sizes)
        if point is None or not self._stays_at(point):
            return None
        return Fate("equilibrium", point.at, reason=Remark.NO_DERIVATIVE, error=0)

    def _creeping(self) -> Fate | None:
        """Rest at an equilibrium whose linear flow does not tell, after four nearer segments."""
        place, context = self._places[-1], self._context
        sizes = self._sizes(place)
        each = np.abs(np.diff(self._places, axis=0) / sizes)
        moves = each.max(axis=1)
        if moves[-1] > _NEAR / 10 or (moves[-1] > _SHRINKS * moves[-2] and moves[-1] > 1e-13):
            return None
        point = context.equilibrium_near(place, _NEAR * sizes)
        if point is not None and self._is_weak(point):
            gaps = np.abs((np.array(self._places) - point.at) / sizes).max(axis=1)
            is_nearing = ((gaps[1:] < _SHRINKS * gaps[:-1]) | (gaps[1:] < _ARRIVED)).all()
            if is_nearing and self._stays_at(point):
                reason = {"singular": Remark.NO_DERIVATIVE, "undecided": ""}.get(
                    point.kind, "" if point.is_stable else Remark.CREEPS
                )
                return Fate("equilibrium", point.at, reason=reason, error=1e-14)
        # Moves that do not shrink, however small, add up to any distance in the end.
        has_stopped = (each[-1] < np.maximum(_SHRINKS * each[-2], 1e-13)).all()
        return self._on_a_continuum(place, sizes) if moves[-1] < 1e-11 and has_stopped else None

    def _is_weak(self, point: Equilibrium) -> bool:
        """Whether the equilibrium may attract although no neighbourhood is seen to contract."""
        if point.kind in WITHOUT_JACOBIAN:
            return True
        if point.kind != "non-hyperbolic":
            return point.is_stable and self._integrator.has_switches
        largest = max(map(abs, point.eigenvalues), default=1)
        return not leading_real_part(self._jacobian(point.at)) > 1e-7 * largest

    def _stays_at(self, point: Equilibrium) -> bool:
        """Whether no switch, other equilibrium or tiny variable can keep the orbit from the point.

        A variable that is within its error of the point is nudged to both sides.
        """
        integrator, at = self._integrator, np.array(point.at)
        place, sizes = integrator.place_of(self._state), self._sizes(at)
        gap = (np.abs(place - at) / sizes).max()
        others = (one.at for one in self._context.equilibria.points if one is not point)
        room = min((float((np.abs(at - one) / sizes).max()) for one in others), default=1.0)
        if room < 3 * gap or integrator.switches_near(at, 2 * np.abs(place - at))[1]:
            return False
        noise = _NOISE * integrator.method.tolerance * np.abs(at)
        noise += 30 * np.abs(self._state[ERRORS:][: len(at)])
        nudges = min(_NUDGE, room / 10) * sizes
        approaches, unknown = self._to_edges(point.at, nudges), []
        before = np.abs(integrator.place_of(self._before) - at)
        for k in self._frame(at).axes:
            if k in approaches or not (self.has_moved(self._state)[k] or place[k] != at[k]):
                continue
            if (distance := abs(place[k] - at[k])) <= noise[k]:
                unknown.append(k)
            else:
                side, fell = 1 if place[k] > at[k] else -1, math.log(before[k] / distance + 1e-300)
                approaches[k] = Approach(side, math.log(distance), fell, math.log(nudges[k]))
        if stays := self._stay_tiny(point.balls, approaches, self._frame(at)):
            self._nudge(place, unknown, nudges)
        return stays

    def _to_edges(self, limit: Sequence[float], plain: Array) -> dict[int, Approach]:
        """The variables whose limit is a closed edge. Their coordinates keep all their digits."""
        system, found = self._integrator.system, {}
        for k in self._moving:
            for side, end, is_closed in zip(
                (1, -1), system.ranges[k], system.logarithmic[k], strict=True
            ):
                if is_closed and limit[k] == end:
                    now, then = (side * float(state[k]) for state in (self._state, self._before))
                    width = math.log(system.ranges[k].size) * all(system.closed[k])
                    found[k] = Approach(side, now + width, then - now, math.log(plain[k]))
        return found

    def _stay_tiny(
        self, limit: Sequence[Value], approaches: dict[int, Approach], frame: Frame
    ) -> bool:
        if leaves := will_leave(self._context, limit, approaches, frame):
            self._places = self._places[-1:]  # the test is costly, so it waits four segments
            self._denied = self._state
            self.obstacle = leaves_too_slowly(self._context, [*map(float, limit)])
        return not leaves

    def _nudge(self, place: Array, variables: list[int], nudges: Array) -> None:
        integrator = self._integrator
        for k in variables:
            low, high = integrator.system.ranges[k]
            for value in place[k] - nudges[k], place[k] + nudges[k]:
                if low < value < high:
                    (moved := place.copy())[k] = value
                    state = integrator.state_at(self._state)
                    state[k] = integrator.coordinates_of(moved.tolist())[k]
                    self.nudged.append(integrator.normalise(state))

    def _on_a_continuum(self, place: Array, sizes: Array) -> Fate | None:
        """Rest at one of many equilibria, where no rate is left but what the distance explains."""
        if not (self._context.equilibria.continua or self._integrator.has_switches):
            return None
        integrator, face = self._integrator, self._integrator.face_near(place, 1e-11 * sizes)
        before = integrator.place_of(self._before)
        end = self._context.model.domain.normalised(_on_face(place, face))
        free = np.array([edge is None for edge in face])
        exact, system = [as_fmpq(as_written(x)) for x in end.tolist()], self._context.model.exact
        is_listed = self._context.equilibria.lies_on_a_continuum(end.tolist())
        matrix = self._jacobian(place)
        if not is_listed and not (
            integrator.has_switches
            and not matrix.any(axis=0).all()
            and all(rate == 0 for rate in balls_of(system.field, system.variables, exact))
        ):
            return None
        frame, whole = self._frame(place), Frame.of(system.domain, range(system.size), place)
        explained = (
            np.abs(np.nan_to_num(integrator.jacobian(end, whole)))
            @ (1e-9 * sizes * free)[whole.axes]
        )
        largest = np.abs(matrix).max()
        if (
            leading_real_part(matrix) > 1e-9 * largest
            or (np.abs(integrator.rates(end))[whole.axes] > explained).any()
        ):
            return None
        onwards = np.where(free, place + 10 * (place - before), end)
        sides = integrator.gaps(self._state)[0] > 0
        box = np.clip(np.sort([place, onwards], axis=0), *np.array(system.ranges).T)
        if len(integrator.switches_within(sides, *box)):
            return None
        if not self._stay_tiny(exact, self._to_edges(end.tolist(), _NUDGE * sizes), frame):
            return None
        is_lost = free & (np.abs(place) < 1e-9 * sizes) & self.has_moved(self._state)
        rows = zip(frame.axes, np.diag(matrix), strict=True)
        self._nudge(
            place, [k for k, own in rows if is_lost[k] and own >= -1e-7 * largest], _NUDGE * sizes
        )
        return Fate("equilibrium", tuple(end.tolist()), reason=Remark.ON_A_LINE, error=1e-9)


def _on_face(place: Array, face: Face) -> Array:
    return np.array(
        [x if edge is None else edge for x, edge in zip(place, face, strict=True)], float
    )
