"""What orbits say about cycles at one place q: loops of a saddle or a fold, and the return map."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from replicate.base.intervals import Array
from replicate.dynamics.batches.linearisation import Jacobian
from replicate.dynamics.bifurcations.window import Window

_OFF_THE_SADDLE = 1e-6
_NO_FAST_DIRECTION = 1e-6
_ONE_LOOP = 900  # steps
_TOWARDS_THE_EDGE = 6  # bisections
_OFFSETS = np.geomspace(0.01, 25, 22)


class Hump(NamedTuple):
    """An extreme of the growth per lap against the offset. At 0 two cycles merge."""

    sign: int
    offset: float
    growth: float


class Shooter:
    """It shoots orbits in the flow at one place of a window."""

    def __init__(self, window: Window, q: Array) -> None:
        """Take the flow at the place q."""
        self._plane = window.plane_at(q)
        self.landing = self._plane.landing

    def matrix_at(self, place: Array) -> Array:
        """The Jacobian at a place (u, v)."""
        return self._plane.linearised(place)[1]

    def rest_near(self, guess: Array, *, saddle: bool) -> Array | None:
        """An equilibrium of the wanted sort, by Newton's method."""
        place = guess
        sign = -1 if saddle else 1
        with np.errstate(all="ignore"):
            for _ in range(12):
                (du, dv), matrix = self._plane.linearised(place)
                slope = Jacobian(*matrix.ravel())
                if not sign * (determinant := slope.determinant) > 0:
                    return None
                step = np.array([slope.vv * du - slope.uv * dv, slope.uu * dv - slope.vu * du])
                step /= determinant
                place = place - step / max(1, np.abs(step).max())
                if np.abs(step).max() < 1e-8:
                    return np.asarray(place)
        return None

    def way_out(self, saddle: Array, like: Array) -> Array:
        """The unit vector along which one branch leaves the saddle."""
        rates, vectors = np.linalg.eig(self.matrix_at(saddle))
        way: Array = vectors[:, np.argmax(rates.real)].real
        return way if way @ like > 0 else -way

    def side_of(self, anchor: Array) -> int:
        """The side on which orbits fall through the anchor's line."""
        return -1 if self.matrix_at(anchor)[1, 0] > 0 else 1

    def stays_inside(self, saddle: Array, way: Array, anchor: Array) -> bool | None:
        """Whether the branch, after one turn round the anchor, turns again no further out.

        None if it makes no turn, or lands too near an edge for floats. The answer changes where
        the branch is a loop.
        """
        faces_it = (saddle[0] - anchor[0]) * self.side_of(anchor) > 0  # where orbits fall
        first = self.landing(saddle + _OFF_THE_SADDLE * way, anchor[1], may_rise=faces_it)
        landed = np.array([first, anchor[1]])
        if not (abs(first - anchor[0]) > 1e-5 and self._plane.holds(landed)):
            return None
        second = self.landing(landed, anchor[1], may_rise=faces_it)
        return bool((second - first) * math.copysign(1, first - anchor[0]) < 1e-6)

    def _comes_back(
        self, place: Array, start: Array, duration: float, nearness: float, sense: int = 1
    ) -> bool:
        distances = np.linalg.norm(
            self._plane.walk(start, duration, _ONE_LOOP, sense) - place, axis=1
        )
        return bool((distances < nearness * np.maximum.accumulate(distances)).any())

    def has_loop(self, saddle: Array, way: Array) -> bool:
        """Whether the branch returns very near to its own saddle."""
        rates = np.linalg.eigvals(self.matrix_at(saddle)).real
        # A miss of m passes the saddle at about m to this power.
        share = -rates.min() / np.ptp(rates)
        nearness = min(0.2, max(10 * 1e-9**share, 1e-4))
        return self._comes_back(
            saddle, saddle + _OFF_THE_SADDLE * way, self._plane.horizon, nearness
        )

    def fold_is_on_a_cycle(self, fold: Array) -> bool:
        """Whether the one orbit that leaves the saddle-node comes back into it."""
        matrix = self.matrix_at(fold)
        if abs(np.trace(matrix)) < _NO_FAST_DIRECTION * np.abs(matrix).max():
            return False  # a Bogdanov-Takens point, whose two eigenvectors are one
        rates, vectors = np.linalg.eig(matrix)
        slow = int(np.argmin(abs(rates)))
        sense, way = (1 if rates.real.sum() < 0 else -1), vectors[:, slow].real
        flow = self._plane.linearised(fold + 1e-4 * way)[0]
        drift = sense * np.linalg.solve(vectors.real, flow)[slow] / 1e-8
        if not drift:
            return False
        start = fold + math.copysign(1e-3, drift) * way
        return self._comes_back(fold, start, 1e5 / abs(drift) + self._plane.horizon, 2e-3, sense)

    def growth_around(self, anchor: Array) -> Callable[[float], float]:
        """The log of the factor by which one lap changes an offset from the anchor."""
        side = self.side_of(anchor)

        def growth(offset: float) -> float:
            landed = side * (
                self.landing(np.array([anchor[0] + side * offset, anchor[1]]), anchor[1])
                - anchor[0]
            )
            return math.log(landed / offset) if landed > 1e-9 else math.nan

        return growth

    def hump_near(self, anchor: Array, sign: int, offset: float) -> Hump | None:
        """The hump near an offset: a maximum if the sign is 1, and a minimum if it is -1."""
        growth, reach = self.growth_around(anchor), math.log(_OFFSETS[1] / _OFFSETS[0]) * 1.3

        def depth(shift: float) -> float:
            value = -sign * growth(offset * math.exp(shift))
            return 1e3 if math.isnan(value) else value

        best = minimize_scalar(depth, bounds=(-reach, reach), options={"xatol": 2e-5})
        shift, least = float(best.x), float(best.fun)
        smooth = (
            abs(shift) < 0.99 * reach
            and max(depth(shift - 1e-3), depth(shift + 1e-3)) < least + 1e-3
        )
        return (
            Hump(sign, offset * math.exp(shift), -sign * least) if smooth and least < 1e3 else None
        )

    def humps(self, anchor: Array) -> Iterator[Hump]:
        """The humps that are near enough to 0 to reach it."""
        growth, values = self.growth_around(anchor), []
        for offset in _OFFSETS:
            values.append(growth(offset))
            if math.isnan(values[-1]) or values[-1] < -1.5:  # no return, or far outside every cycle
                break
        offsets = list(_OFFSETS[: len(values)])
        if len(values) > 1 and math.isnan(values[-1]) and abs(values[-2]) < 0.5:
            # Beside a saddle's loop a hump can lie just short of where orbits cease to return.
            lost, _ = offsets.pop(), values.pop()
            for _ in range(_TOWARDS_THE_EDGE):
                if math.isnan(value := growth(middle := (offsets[-1] + lost) / 2)):
                    lost = middle
                else:
                    offsets.append(middle)
                    values.append(value)
        for k in range(1, len(values) - 1):
            rise, fall = values[k] - values[k - 1], values[k] - values[k + 1]
            if rise * fall > 0 and min(abs(rise), abs(fall)) > 1e-9 and abs(values[k]) < 0.5:
                yield from filter(None, [self.hump_near(anchor, 1 if rise > 0 else -1, offsets[k])])
