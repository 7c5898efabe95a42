"""Where the orbit from a start ends. It is followed in ever longer legs, until that can be told."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.equations import steppers
from replicate.dynamics.equations.integrator import FAR
from replicate.dynamics.equations.landscape import QUICK, Landscape
from replicate.dynamics.equations.laps import Laps
from replicate.dynamics.equations.machine_code import ON_THE_EDGE
from replicate.dynamics.equations.periodic import cycle_near
from replicate.dynamics.equations.resting import (
    NO_DERIVATIVE,
    ON_A_BORDER,
    RestWatch,
    rest_at_the_start,
)
from replicate.dynamics.equations.spirals import BOUNDARY_LOOP, Detour, spiral_fate
from replicate.dynamics.equations.steppers import QUARTER_TURNS, STEP, STIFF, TIME
from replicate.dynamics.outcomes import Fate
from replicate.model.equations.family import EquationFile

MOST_STEPS = 400_000
_FIRST_STEPS, _LONGEST_LEG = 200, 20_000
_MOST_LEGS = 600
_FAR_ENOUGH = 1e15  # times the start, for an orbit that is costly to follow further
_MOST_LAPS = 3000  # that are integrated one by one, to keep an orbit's phase
_FADED, _DEEP = 40, 1000  # in the logarithm of the distance from an edge
_TOO_SLOW = Fate("unresolved", reason="the orbit neither rests nor closes in the steps that it has")
_ENDLESS = Fate(
    "unresolved",
    reason="the orbit neither rests nor closes, as in chaos, on a torus or in a very slow spiral",
)


def fate_of(landscape: Landscape, start: Sequence[float]) -> Fate:
    """The fate of a start within the ranges."""
    integrator = landscape.integrator
    state = integrator.state_at(integrator.coordinates_of(start))
    return rest_at_the_start(landscape, state) or _Orbit(landscape, state).fate()


def sweep_fates(
    family: EquationFile, columns: Mapping[str, Sequence[float]], start: Sequence[float]
) -> Iterator[Fate]:
    """The fate of one start at each row of the parameters, without the noise about a mean of 0."""
    for row in zip(*columns.values(), strict=True):
        landscape = Landscape(family.unchecked_at(dict(zip(columns, row, strict=True))), QUICK)
        yield without_noise_in_means(landscape, fate_of(landscape, start))


def without_noise_in_means(landscape: Landscape, fate: Fate) -> Fate:
    """The fate, with a mean that cannot be told from 0 as 0."""
    if fate.mean is None:
        return fate
    errors = errors_of_means(landscape, fate)
    return fate._replace(
        mean=tuple(m * (abs(m) > e) + 0.0 for m, e in zip(fate.mean, errors, strict=True))
    )


def errors_of_means(landscape: Landscape, fate: Fate) -> list[float]:
    """A variable that can change its sign is known only as well as the whole orbit's size."""
    means, system = fate.mean or (), landscape.model.form
    pairs = zip(fate.on_cycle or (), system.closed, strict=False)
    no_logarithms = [value for value, closed in pairs if not any(closed)]
    largest = max(map(abs, (*means, *no_logarithms)))
    floor = largest if fate.period else 1e-3 * largest + 1e-6
    return [
        fate.error * (abs(mean) + floor * (low < 0 < high))
        for mean, (low, high) in zip(means, system.ranges, strict=True)
    ]


def recorded_lap(landscape: Landscape, fate: Fate) -> Array:
    """The states along one lap of the cycle on which a fate ends."""
    integrator, period = landscape.fine, fate.period or 0
    state = integrator.state_at(fate.on_cycle or (), period / 200)
    leg = integrator.advance(
        state, period, MOST_STEPS // 4, records=True, measures=True, divergence=True
    )
    return leg.record.copy()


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


class _Orbit:
    def __init__(self, landscape: Landscape, state: Array, *, may_branch: bool = True) -> None:
        self._landscape, self._integrator = landscape, landscape.integrator
        self._state, self._may_branch = state, may_branch
        self._moving = [k for k in range(self._integrator.size) if abs(state[k]) < ON_THE_EDGE]
        self._is_planar = len(self._moving) == 2
        self._watch = RestWatch(landscape, state, self._moving)
        self._history: list[Array] = []  # some states of each leg
        self._far = _FAR_ENOUGH * (1 + max(map(abs, self._integrator.place_of(state).tolist())))
        self._steps_left, self._elapsed = MOST_STEPS, 0.0
        # For each variable, the depth of its last dip, and how many in a row were ever deeper.
        self._dips = np.zeros((2, self._integrator.size))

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
        integrator, steps, span = self._integrator, _FIRST_STEPS, self._first_span()
        self._state[STEP] = span / 20
        turning = self._moving if self._is_planar else ()
        loop: list[Array] = []  # the latest legs since the velocity last turned round
        for _ in range(_MOST_LEGS):
            begun, self._state[TIME] = self._elapsed, 0  # or a short step would not move it
            horizon = max(3 * self._elapsed, 30 * span)
            leg = integrator.advance(self._state, horizon, steps, turning=turning, records=True)
            self._elapsed += self._state[TIME]
            self._steps_left -= leg.steps
            leg.record[:, TIME] += begun
            loop = [*loop[-5:], leg.record]
            self._history.append(leg.record[:: -(leg.steps // 200 + 1)][::-1].copy())
            is_laborious = leg.status == steppers.STEPS_USED and (
                self._state[STIFF] or steps > 3000
            )
            if is_laborious and np.abs(integrator.place_of(self._state)).max() > self._far:
                return self._beyond_bounds(int(np.abs(integrator.place_of(self._state)).argmax()))
            if leg.status in {steppers.OUTSIDE, steppers.FAILED}:
                return self._ending(leg.record, is_outside=leg.status == steppers.OUTSIDE)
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
        return self._watch.in_linear_reach(self._state) or (
            _ENDLESS if len(self._moving) > 2 else _TOO_SLOW
        )

    def _ending(self, record: Array, *, is_outside: bool) -> Fate:
        """The orbit has reached the end of a range, or the integrator can go no further."""
        integrator, state, landscape = self._integrator, self._state, self._landscape
        place, system = integrator.place_of(state), integrator.system
        largest = int(np.nanargmax(np.abs(place)))
        velocity = integrator.velocity(state)
        outward = system.ranges[largest][int(velocity[largest] > 0)]
        is_racing = not abs(velocity[largest]) < 1e200 and math.isinf(outward)
        if abs(place[largest]) > FAR / 2 or (is_racing and not is_outside):
            return self._beyond_bounds(largest, is_racing=is_racing)
        where = f"at t = {self._elapsed:.7g}, where {landscape.text_of(place.round(11))}"
        rooms = np.abs(np.array(system.ranges) - place[:, None]) / landscape.sizes[:, None]
        rooms[np.array(system.closed)] = np.inf
        nearest = int(rooms.min(axis=1).argmin())
        if is_outside or (
            rooms.min() < 1e-9
            and abs(velocity[nearest]) > 1e-3 * abs(integrator.velocity(record[0])[nearest])
        ):
            return Fate(
                "leaves_range", reason=f"{system.variables[nearest]} leaves its range {where}."
            )
        if point := landscape.equilibrium_near(place, 1e-14 * landscape.sizes):
            return Fate("equilibrium", point.at, reason=NO_DERIVATIVE, error=0)
        return Fate(
            "unresolved", reason=f"the rates are undefined, or too steep to follow, {where}"
        )

    def _beyond_bounds(self, k: int, *, is_racing: bool = False) -> Fate:
        """Whether a huge variable blows up, by the time that its last two growths took.

        For an exponential they take equally long. For the borderline, x log(x), it is 71%.
        """
        name, rows = self._integrator.system.variables[k], np.vstack(self._history)
        sizes = np.log1p([np.abs(self._integrator.place_of(row)).max() for row in rows])
        sizes = np.maximum.accumulate(sizes)
        marks = sizes[0] + (sizes[-1] - sizes[0]) * np.array([0.5, 0.75, 1])
        before, last = np.diff(np.interp(marks, sizes, rows[:, TIME]))
        if is_racing or last <= 0.65 * before + 1e-13 * self._elapsed:
            return Fate("blows_up", reason=f"{name} blows up, at about t = {self._elapsed:.7g}.")
        if last > 0.93 * before:
            return Fate(
                "unbounded", reason=f"{name} grows without bound, with no sign of a blow-up."
            )
        return Fate("unresolved", reason=f"{name} grows ever faster, and may or may not blow up")

    def _beside_a_saddle(self) -> Fate | None:
        """Long implicit steps would hide that it repels, so short explicit ones decide."""
        integrator, state = self._integrator, self._state
        before, state[TIME] = integrator.place_of(state), 0
        state[STEP] = 0.1 / self._watch.repelling
        reach = 1e-8 * (np.abs(before) + self._landscape.sizes)
        if (point := self._landscape.equilibrium_near(before, reach)) is None:
            return None
        for k in range(1, 400):
            self._steps_left -= integrator.advance(
                state, 2 * k / self._watch.repelling, 500, explicit=True
            ).steps
            if (np.abs(integrator.place_of(state) - before) > reach).any():
                self._elapsed += float(state[TIME])
                return None
        if state[TIME] * self._watch.repelling < 100:
            return Fate("unresolved", reason="the orbit passes too near an unstable equilibrium")
        return Fate("equilibrium", point.at, reason=ON_A_BORDER, error=1e-14)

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
        return self._after(found)

    def _after(self, detour: Detour) -> Fate | None:
        if detour.laps > _MOST_LAPS and self._may_branch:
            first, *others = (
                _Orbit(self._landscape, s, may_branch=False).fate() for s in detour.exits
            )
            if all(are_one(first, other, self._landscape.sizes) for other in others):
                is_timed = first.outcome in {"leaves_range", "blows_up"}
                return first._replace(reason="That takes very many laps.") if is_timed else first
            return Fate("unresolved", reason="after very many laps, its end depends on its phase")
        state = self._integrator.state_at(detour.state, detour.state[STEP])
        if detour.laps:
            trial = state.copy()
            leg = self._integrator.advance(trial, 0.9 * detour.time, MOST_STEPS)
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
            return BOUNDARY_LOOP
        faded = [k for k in logs if np.abs(record[:, k]).min() > _FADED]
        record, alive = record.copy(), [k for k in self._moving if k not in faded]
        record[:, faded] = np.sign(record[:, faded]) * ON_THE_EDGE
        if len(alive) < 2 or not np.isfinite(integrator.place_of(record[-1])).all():
            return None
        if len(alive) == 2:
            fate = _Orbit(self._landscape, integrator.state_at(record[-1])).fate()
        else:
            fate = cycle_near(self._landscape.fine, record, alive) or _ENDLESS
        return fate if fate.outcome == "cycle" and self._stay_away(fate, faded) else None

    def _stay_away(self, fate: Fate, faded: list[int]) -> bool:
        """Whether the faded variables fade further along the cycle."""
        if not faded:
            return True
        state = self._integrator.state_at(fate.on_cycle or ())
        state[faded] = (sides := np.sign(state[faded])) * _DEEP
        self._integrator.advance(state, fate.period or 0, MOST_STEPS)
        return bool((sides * state[faded] > _DEEP + 1e-6).all())
