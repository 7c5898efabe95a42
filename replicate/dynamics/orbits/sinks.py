"""Whether an orbit is in a neighbourhood of a sink that contracts.

In a Schur basis of the Jacobian at the sink, the distances along the basis vectors obey a linear
inequality, whose matrix has the real parts on its diagonal and absolute values elsewhere. If that
matrix is stable for the Jacobians all over a box that the inequality keeps invariant, the box
contracts (Coppel, Stability and Asymptotic Behavior of Differential Equations, 1965). The Jacobians
are sampled, on every side of the switches that cross the box.
"""

import math
from itertools import product

import numpy as np
from scipy.linalg import schur

from replicate.base.intervals import Array
from replicate.dynamics.integration.frames import Frame
from replicate.dynamics.integration.integrator import Integrator

_MARGIN = 0.5  # the share of each rate of decay that must be left
_MOST_SWITCHES = 6  # through one sink
_ROUNDING = 1e-13  # of a root, relative to the size of each variable
_OVERSHOOT = 1e-11  # of a variable's size: a passage of an edge that the error could explain
_PLAINLY = 1e-2  # the worst change of the Jacobian, over the decay, that needs no closer look


def leading_real_part(matrix: Array) -> float:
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


class Sink:
    """A `root` of the branch that an orbit is on, in the frame of its moving variables."""

    def __init__(self, integrator: Integrator, root: Array, frame: Frame) -> None:
        """Make it while the switches are held on the orbit's sides."""
        self._integrator, self._root, self._moving = integrator, root, frame.axes
        self._frame = frame
        self.matrix = self._jacobian(root)
        self.leading = leading_real_part(self.matrix)

    def _jacobian(self, place: Array) -> Array:
        return self._integrator.jacobian(place, self._frame)

    def holds(self, place: Array, sizes: Array, sides: Array) -> bool:
        """Whether the orbit from a place on these sides of the switches must end at the root."""
        if not self.leading < 0:
            return False
        if not self._moving or (not len(sides) and self._is_plain(place)):
            return True
        with np.errstate(all="ignore"):
            return self._contracts(place, sizes, sides)

    def _is_plain(self, place: Array) -> bool:
        """Whether the Jacobian hardly changes, even on the worst detour of the linear flow."""
        change = float(np.abs(self._jacobian(place) - self.matrix).max())
        condition = min(float(np.abs(self.matrix).max()) / -self.leading, 1e10)
        detour = (1 + condition) ** (len(self.matrix) - 1)
        reach = len(place) * detour * float(np.abs(place - self._root).max())
        return change * detour**2 < _PLAINLY * -self.leading and self._is_inside(reach)

    def _is_inside(self, reach: float | Array, margin: float | Array = 0) -> bool:
        """Whether a box round the root is clear of every edge that an orbit could cross."""
        system = self._integrator.system
        rooms = np.where(system.logarithmic, np.inf, np.abs(system.ranges - self._root[:, None]))
        rooms[system.domain.is_share] = np.inf
        return bool((reach <= rooms.min(axis=1) + margin).all())

    def _contracts(self, place: Array, sizes: Array, sides: Array) -> bool:
        integrator, root, moving = self._integrator, self._root, self._moving
        units = np.maximum(sizes[moving], 1e-100)
        _, basis = schur(self.matrix * units / units[:, None], "complex")

        def majorant(matrix: Array) -> Array:
            turned = basis.conj().T @ (matrix * units / units[:, None]) @ basis
            return np.asarray(np.where(np.eye(len(moving)), turned.real, np.abs(turned)))

        bound = majorant(self.matrix)
        decay, couplings = -np.diag(bound), np.triu(bound, 1)
        if not (decay > 0).all():
            return False
        distances = np.abs(basis.conj().T @ ((place - root)[moving] / units))
        radii = distances + np.linalg.solve(np.diag(decay) - couplings, couplings @ distances)
        reach = np.abs(
            self._frame.displacement(units * (np.abs(basis) @ radii) / _MARGIN, len(root))
        )
        if not self._is_inside(reach, _OVERSHOOT * sizes):
            return False
        low, high = (
            np.clip(root + k * reach, *np.array(integrator.system.ranges).T) for k in (-1, 1)
        )
        crossing = integrator.switches_within(sides, low, high).tolist()
        if len(crossing) > _MOST_SWITCHES:
            return False
        for choice in product((False, True), repeat=len(crossing)):
            (own := sides.copy())[crossing] = choice
            if not set(integrator.switches_within(own, low, high).tolist()) <= set(crossing):
                return False
            with integrator.holding(own):
                matrices = [self._jacobian(sample) for sample in (root, place, low, high)]
                rates = np.abs(integrator.rates(root)[moving])
            if crossing and not (rates <= _ROUNDING * np.abs(matrices[0]) @ units).all():
                return False
            bound = np.maximum.reduce([bound, *map(majorant, matrices)])
        return _is_stable(bound + np.diag(_MARGIN * -np.diag(bound)))


def _is_stable(bound: Array) -> bool:
    """A matrix with no negative entry off its diagonal is stable if its pivots are negative."""
    while len(bound):
        if not bound[0, 0] < 0:
            return False
        bound = bound[1:, 1:] - np.outer(bound[1:, 0], bound[0, 1:] / bound[0, 0])
    return True
