"""Whether the saddles that a planar lap passes are joined in a loop.

Laps that take ever longer do not show it, because they do that on the way to a limit cycle beside
a broken loop too. So each connection is tested by its split function: the gap, on a section midway,
between one saddle's unstable manifold and the next one's stable manifold (Kuznetsov, Elements of
Applied Bifurcation Theory, section 6.1). The product of the saddles' ratios of contraction to
expansion tells whether the loop repels.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.integration import steppers
from replicate.dynamics.integration.frames import Frame, Section
from replicate.dynamics.integration.integrator import Integrator

# Distances are shares of the lap's extent.
_PASSED, _HUGGED = 0.1, 0.01  # how near the lap must come to each saddle, and to the nearest
_LINEAR = 1e-7  # where a manifold is taken for its tangent. The error is the square of this
_JOINED = 30  # tolerances, which is the error of the two half connections
_MOST_STEPS, _MOST_CROSSINGS = 5000, 4
_NEUTRAL = 1e-9  # the logarithm of a product of ratios that floats cannot tell from 1


class _Pass(NamedTuple):
    """The row of a lap that is nearest to a saddle, and starts on the two manifolds beside it."""

    row: int
    distance: float
    saddle: Array
    stable: Array
    unstable: Array
    log_ratio: float
    hand: float  # 1 if the saddle is on the orbit's left, and -1 on its right


class _Lap:
    def __init__(self, integrator: Integrator, record: Array, frame: Frame) -> None:
        self._integrator, self._record, self._frame = integrator, record, frame
        self._axes = frame.axes
        self._places = integrator.places_of(record)
        self._extent = np.ptp(self._places, axis=0) + 1e-300
        rates = np.array([integrator.rates(place) for place in self._places])
        self._speeds = np.abs(rates / self._extent).max(axis=1)

    def passes(self) -> Iterator[_Pass]:
        """One for each time that the lap slows down beside a saddle."""
        speeds, integrator = self._speeds[:-1], self._integrator
        slowest = (speeds <= np.roll(speeds, 1)) & (speeds < np.roll(speeds, -1))
        for row in np.flatnonzero(slowest).tolist():
            place = self._places[row]
            for face in (
                integrator.face_near(place, _PASSED * self._extent),
                integrator.face_near(place, 0 * place),
            ):
                found = (self._pass(row, root) for root in integrator.roots(place[None], face))
                if one := next(found, None):
                    yield one
                    break

    def _pass(self, row: int, saddle: Array) -> _Pass | None:
        axes, units = self._axes, self._extent[self._axes]
        matrix = self._integrator.jacobian(saddle, self._frame) * units / units[:, None]
        offset = (self._places[row] - saddle)[axes] / units
        if not (np.abs(offset).max() < _PASSED and np.isfinite(matrix).all()):
            return None
        if not np.linalg.det(matrix) < -_NEUTRAL * np.abs(matrix).max() ** 2:
            return None
        # Newer versions of NumPy give complex numbers even where all are real.
        values, vectors = (part.real for part in np.linalg.eig(matrix))
        values, vectors = np.sort(values), vectors[:, values.argsort()]
        vectors = vectors * np.sign(np.linalg.solve(vectors, offset))
        starts = saddle + self._frame.displacement(_LINEAR * vectors.T * units, len(saddle))
        log_ratio, hand = math.log(-values[0] / values[1]), np.sign(np.linalg.det(vectors))
        return _Pass(row, np.abs(offset).max(), saddle, starts[0], starts[1], log_ratio, hand)

    def joins(self, first: _Pass, second: _Pass) -> bool:
        """Whether the unstable manifold of the first saddle is the stable one of the second."""
        integrator, count = self._integrator, len(self._record) - 1
        rows = (first.row + 1 + np.arange((second.row - first.row - 1) % count + 1)) % count
        middle = int(rows[self._speeds[rows].argmax()])
        rates = integrator.rates(self._places[middle]) / self._extent
        axis, other = sorted(self._axes, key=lambda k: -abs(rates[k]))
        sense, ends = 1 if rates[axis] > 0 else -1, []
        halves = (
            (integrator, first.unstable, sense),
            (integrator.backwards(), second.stable, -sense),
        )
        for own, start, way in halves:
            state = own.state_at(own.coordinates_of(start.tolist()))
            section = Section(axis, float(self._record[middle, axis]), way)
            for _ in range(_MOST_CROSSINGS):
                segment = own.advance(state, 1e300, _MOST_STEPS, section, sizes=self._extent)
                if segment.status != steppers.CROSSED:
                    return False
                end = own.place_of(state)[other]
                if abs(end - self._places[middle, other]) < _PASSED * self._extent[other]:
                    ends.append(end)
                    break
                own.advance(state, 1e300, 1)
        error = _JOINED * integrator.method.tolerance * np.abs(self._places[:, other]).max()
        return len(ends) == 2 and bool(abs(ends[0] - ends[1]) <= error)


def nears_a_loop(integrator: Integrator, record: Array, frame: Frame, hand: float) -> bool:
    """Whether a recorded lap hugs a loop of saddles that does not repel.

    The loop must lie on the `hand` to which the laps drift: 1 is the orbit's left, -1 its right.
    """
    lap = _Lap(integrator, record, frame)
    passes = list(lap.passes())
    # The two ends of a lap may both be beside the same saddle.
    passes = [
        one
        for k, one in enumerate(passes)
        if not any(
            np.allclose((one.stable, one.unstable), (other.stable, other.unstable), 1e-10, 1e-14)
            for other in passes[:k]
        )
    ]
    if min((one.distance for one in passes), default=1) > _HUGGED:
        return False
    if any(one.hand != hand for one in passes) or sum(one.log_ratio for one in passes) < -_NEUTRAL:
        return False
    return all(map(lap.joins, passes, [*passes[1:], passes[0]]))
