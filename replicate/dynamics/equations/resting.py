"""Whether an orbit has come to rest."""

import math

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.equations.landscape import Landscape
from replicate.dynamics.outcomes import AT_REST, ON_A_LINE, Fate
from replicate.model.equations.system import Face

ON_A_BORDER = "That equilibrium is not stable: the start is on a border between basins."
CREEPS = "That equilibrium is not hyperbolic, so the orbit nears it ever more slowly."
NO_DERIVATIVE = "The rates have no derivative there."
_DEEP = 200  # in the logarithm of the distance from an edge
_CLOSE, _NEAR = 1e-6, 1e-3  # of a variable's size


def rest_at_the_start(landscape: Landscape, state: Array) -> Fate | None:
    """The fate of a start that is an equilibrium, but for the rounding of its digits."""
    integrator = landscape.integrator
    place, velocity = integrator.place_of(state), integrator.velocity(state)
    for speed, slopes in zip(
        velocity.tolist(), integrator.linearised(place)[1].tolist(), strict=True
    ):
        if abs(speed) > 1e-14 * sum(
            abs(a * x) for a, x in zip(slopes, place.tolist(), strict=True)
        ):
            return None
    if point := landscape.equilibrium_near(place, 1e-15 * np.abs(place) + 1e-300):
        return Fate("equilibrium", point.at, reason=AT_REST, error=0)
    if landscape.census.continua and np.isfinite(velocity).all():
        return Fate("equilibrium", tuple(place.tolist()), reason=AT_REST, error=0)
    return None


def _leading(matrix: Array) -> float:
    """The largest real part of an eigenvalue, or NaN."""
    if not np.isfinite(matrix).all():
        return math.nan
    if len(matrix) != 2:
        return float(np.linalg.eigvals(matrix).real.max(initial=-math.inf))
    a, b, c, d = matrix.ravel().tolist()
    half, determinant = (a + d) / 2, a * d - b * c
    if (square := half * half - determinant) <= 0:
        return float(half)
    return float(
        half + math.sqrt(square) if half >= 0 else determinant / (half - math.sqrt(square))
    )


class RestWatch:
    """Looks at one orbit after each of its legs."""

    def __init__(self, landscape: Landscape, state: Array, moving: list[int]) -> None:
        """The variables that are not `moving` are on an edge for good."""
        self._landscape, self._integrator = landscape, landscape.integrator
        is_whole = len(moving) == self._integrator.size
        self._moving = slice(None) if is_whole else np.ix_(moving, moving)
        self._has_logarithms = any(map(any, self._integrator.system.closed))
        self._places = [self._integrator.place_of(state)]
        self._seen = np.abs(self._places[0])
        self.repelling = 0.0  # the rate at which an equilibrium repels that the orbit is at

    def _sizes(self, place: Array) -> Array:
        return np.asarray(np.minimum(self._landscape.sizes + np.abs(place), self._seen) + 1e-290)

    def _face_near(self, place: Array, reach: Array) -> Face:
        system = self._integrator.system
        return tuple(
            next(
                (
                    end
                    for end, is_closed in zip(ends, closed, strict=True)
                    if is_closed and abs(x - end) <= near
                ),
                None,
            )
            for x, near, ends, closed in zip(
                place.tolist(), reach.tolist(), system.ranges, system.closed, strict=True
            )
        )

    def after_a_leg(self, record: Array, *, is_slow: bool) -> Fate | None:
        """The fate, if it can be told. A leg `is_slow` if it was longer than all before it."""
        place = self._integrator.place_of(state := record[-1])
        self._seen, self.repelling = np.maximum(self._seen, np.abs(place)), 0.0
        self._places = [*self._places[-4:], place] if is_slow else [place]
        is_moving = not is_slow and len(record) > 1 and self._is_far(place, record[-2])
        if not is_moving and (fate := self.in_linear_reach(state, _CLOSE)):
            return fate
        if self._has_logarithms and (fate := self._at_a_singular_point(state, place)):
            return fate
        return self._creeping() if len(self._places) == 5 else None

    def _is_far(self, place: Array, state: Array) -> bool:
        before = self._integrator.place_of(state).tolist()
        rows = zip(place.tolist(), before, self._seen.tolist(), strict=True)
        return any(abs(now - then) > _NEAR * seen for now, then, seen in rows)

    def in_linear_reach(self, state: Array, share: float = _NEAR) -> Fate | None:
        """Rest at a stable equilibrium so near that its linear flow holds there."""
        integrator, place = self._integrator, self._integrator.place_of(state)
        sizes = self._sizes(place)
        for face in dict.fromkeys(
            [self._face_near(place, share * sizes), self._face_near(place, 0 * sizes)]
        ):
            roots = integrator.roots(place[None], face, 6)
            if not len(roots) or (gap := (np.abs(roots[0] - place) / sizes).max()) > share:
                continue
            here, there = (
                _leading(integrator.jacobian(at)[self._moving]) for at in (place, roots[0])
            )
            if there < 0 and abs(here - there) < -0.1 * there and self._is_plain(roots[0], there):
                return Fate("equilibrium", tuple(roots[0].tolist()), error=1e-11)
            if (
                there > 0
                and gap < 1e-10
                and all(v is None or abs(u) > 1e299 for v, u in zip(face, state, strict=False))
            ):
                self.repelling = there
        return None

    def _at_a_singular_point(self, state: Array, place: Array) -> Fate | None:
        """Rest on an edge where the rates have no derivative, once the orbit is very near."""
        closed, velocity = self._integrator.system.closed, self._integrator.velocity(state)
        deep = [k for k, ends in enumerate(closed) if any(ends) and _DEEP < abs(state[k]) < 1e299]
        if not deep or not all(velocity[k] * state[k] > 0 for k in deep):
            return None
        ends = list(self._face_near(place, 1e-15 * self._landscape.sizes))
        there = [x if end is None else end for x, end in zip(place.tolist(), ends, strict=True)]
        if np.isfinite(self._integrator.linearised(there)[0]).all():
            return None
        point = self._landscape.equilibrium_near(place, 1e-12 * self._landscape.sizes)
        return Fate("equilibrium", point.at, reason=NO_DERIVATIVE, error=0) if point else None

    def _is_plain(self, root: Array, leading: float) -> bool:
        """Whether floats can be trusted with the sign, or else the exact equilibrium agrees."""
        if -leading > 1e-7 * np.abs(self._integrator.jacobian(root)[self._moving]).max():
            return True
        point = self._landscape.equilibrium_near(root, 1e-9 * self._sizes(root))
        return point is not None and any(
            abs(v.real / leading - 1) < 0.01 for v in point.eigenvalues
        )

    def _creeping(self) -> Fate | None:
        """Rest at an equilibrium that is not hyperbolic, after four legs towards it."""
        place, landscape = self._places[-1], self._landscape
        sizes = self._sizes(place)
        moves = np.abs(np.diff(self._places, axis=0) / sizes).max(axis=1)
        if moves[-1] > _NEAR / 10 or (moves[-1] > 0.97 * moves[-2] and moves[-1] > 1e-13):
            return None
        point = landscape.equilibrium_near(place, _NEAR * sizes)
        if point is not None:
            gaps = np.abs((np.array(self._places) - point.at) / sizes).max(axis=1)
            growth = _leading(self._integrator.jacobian(point.at)[self._moving])
            largest = max(map(abs, point.eigenvalues), default=1)
            is_weak = point.kind in {"non-hyperbolic", "singular"} and not growth > 1e-7 * largest
            if is_weak and ((gaps[1:] < 0.97 * gaps[:-1]) | (gaps[1:] < 1e-14)).all():
                return Fate("equilibrium", point.at, reason=CREEPS, error=1e-14)
        if moves[-1] < 1e-11 and landscape.census.continua:
            face = self._face_near(place, 1e-11 * sizes)
            matrix = self._integrator.jacobian(place)[self._moving]
            if not _leading(matrix) > 1e-9 * np.abs(matrix).max():
                end = tuple(
                    x if edge is None else edge
                    for x, edge in zip(place.tolist(), face, strict=True)
                )
                return Fate("equilibrium", end, reason=ON_A_LINE, error=1e-9)
        return None
