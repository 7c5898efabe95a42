"""Whether an orbit nears a heteroclinic cycle or network on the invariant edges.

See Hofbauer and Sigmund, Evolutionary Games and Population Dynamics, 1998, chapter 17.
"""

import math
from functools import cached_property

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.context import Context
from replicate.dynamics.cycles.in_space import DEEP, FADED
from replicate.dynamics.equilibria.search import Equilibrium
from replicate.dynamics.integration.frames import Frame
from replicate.dynamics.integration.steppers import TIME
from replicate.dynamics.outcomes import HETEROCLINIC, Fate

# The logarithm of a distance at which only the rates at the corners matter, after one more lap.
_ONLY_CORNERS_MATTER = 300
_SAME_PEAK = 1.01  # a ratio that leaves room for the gaps between the states that are kept
_STILL = 1e-9  # of its size: the most that a variable which has settled moves in three segments


class BoundaryWatch:
    """Looks at one orbit, whose variables other than the `moving` ones stay on their edges."""

    def __init__(self, context: Context, moving: list[int]) -> None:
        """It has seen no dip yet."""
        self._context, self._integrator, self._moving = context, context.integrator, moving
        self._system = context.model.form
        self._logs = [k for k in moving if any(self._system.logarithmic[k])]
        # For each variable, the depth of its last dip, and how many in a row were ever deeper.
        self._last_dips, self._deepening = np.zeros((2, self._integrator.size))
        self._state = np.zeros(0)

    def edge_cycle(self, state: Array) -> Fate | None:
        """The fate of a planar orbit that is deep within a cycle of all its edges that attracts."""
        depth = max((abs(state[k]) for k in self._logs), default=0)
        if depth < _ONLY_CORNERS_MATTER:
            return None
        self._state = state
        is_held = (min(self._attraction, 2) - 1) * depth > _ONLY_CORNERS_MATTER
        return HETEROCLINIC if is_held else None

    @cached_property
    def _attraction(self) -> float:
        """The factor by which a lap deepens an orbit, or 0 if the edges form no cycle."""
        system, found = self._system, self._context.equilibria
        if not all(
            all(system.closed[k]) or (system.closed[k][0] and k in system.domain.shares)
            for k in self._moving
        ):
            return 0
        place = self._integrator.place_of(self._state).tolist()
        held = [k for k in range(system.size) if k not in self._moving]
        on_the_plane = (one for one in found.points if all(one.at[k] == place[k] for k in held))
        corners = [
            one for one in on_the_plane if any(one.at[k] in system.ranges[k] for k in self._moving)
        ]
        is_a_triangle = sum(k in system.domain.shares for k in self._moving) == 3
        has_continuum = any(all(face[k] == place[k] for k in held) for face in found.continua)
        if found.doubts or has_continuum or len(corners) != (3 if is_a_triangle else 4):
            return 0
        rates = [self._rates_at(corner, corners) for corner in corners]
        if None in rates:
            return 0
        arriving, leaving = (math.prod(own[k] for own in rates if own) for k in (0, 1))
        return arriving / leaving if leaving else math.inf if arriving else 1

    def _rates_at(
        self, corner: Equilibrium, corners: list[Equilibrium]
    ) -> tuple[float, float] | None:
        """The rates of arrival and of departure, unless both edges lead the same way."""
        if not corner.eigenvalues:
            return None
        at, frame = np.array(corner.at), Frame.of(self._system.domain, self._moving, corner.at)
        others = (np.array(one.at) for one in corners)
        neighbours = (one for one in others if np.count_nonzero((one - at)[frame.axes]) == 1)
        ways = [np.sign(self._integrator.rates((at + one) / 2) @ (one - at)) for one in neighbours]
        own = np.sort(np.diag(self._integrator.jacobian(at, frame)))
        # The exact eigenvalues tell a rate of 0 from rounding.
        exact = [min((v.real for v in corner.eigenvalues), key=lambda v: abs(v - x)) for x in own]
        return (-exact[0], exact[1]) if sorted(ways) == [-1, 1] else None

    def note_dips(self, record: Array) -> None:
        """Count the dips towards each edge that are deeper than the one before."""
        for k in self._logs if len(record) else ():
            depths = np.abs(record[:, k])
            turns = np.flatnonzero((depths[1:-1] > depths[:-2]) & (depths[1:-1] >= depths[2:]))
            for depth in (depth for depth in depths[turns + 1] if depth > FADED):
                is_deeper = depth > 1.001 * self._last_dips[k]
                self._last_dips[k], self._deepening[k] = depth, (self._deepening[k] + 1) * is_deeper

    def loop_in_space(self, history: list[Array]) -> Fate | None:
        """The fate if two variables keep coming back, each time from further down.

        `history` holds some states of each segment of the orbit.
        """
        if ((self._last_dips > DEEP) & (self._deepening >= 3)).sum() < 2:
            return None
        recent = np.vstack(history[-3:])
        is_open = any(self._drifts(recent, k) for k in self._moving)
        return None if is_open or self._reaches_ever_further(np.vstack(history)) else HETEROCLINIC

    def _reaches_ever_further(self, rows: Array) -> bool:
        """Whether the peaks of a variable without a bound still rise, as in a widening spiral."""
        places = np.abs(self._integrator.places_of(rows))
        is_late = rows[:, TIME] > rows[-1, TIME] / 4
        early, late = (places[some].max(axis=0, initial=0) for some in (~is_late, is_late))
        return bool((late > _SAME_PEAK * early)[np.isinf(self._system.ranges).any(axis=1)].any())

    def _drifts(self, recent: Array, k: int) -> bool:
        """Whether a variable still moves one way, or will again, and so could break a loop up."""
        values, state = recent[:, k], recent[-1]
        steps, is_log = np.diff(values), k in self._logs
        if (steps > 0).any() and (steps < 0).any():
            return False
        if is_log and np.abs(values).min() > FADED:
            # It must fade from a plain size too, and not only while it is tiny.
            (raised := state.copy())[k] = math.copysign(FADED / 2, state[k])
            has_faded = abs(values[-1]) > abs(values[0]) + 1
            is_slowing = abs(values[-1] - values[len(values) // 2]) < 1e-6
            grows = self._integrator.velocity(raised)[k] * state[k] <= 0
            return not has_faded or (is_slowing and grows)
        return bool(np.ptp(values) > _STILL * (1 if is_log else self._context.sizes[k]))
