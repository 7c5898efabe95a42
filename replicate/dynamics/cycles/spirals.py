"""Where an orbit ends that keeps going round in a plane.

A lap maps a half-line to itself in order, so the orbit ends at the first closed lap in the
direction of its drift. That is sought by long steps, in place of the many laps that lie between.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.cycles.evidence import UNSURE_CYCLE, confirmed_cycle
from replicate.dynamics.cycles.laps import FINE, PRECISE, Lap, Laps
from replicate.dynamics.outcomes import HETEROCLINIC, Fate, Remark

CLOSED_ORBIT = "The orbit is closed, and so are its neighbours: another start has another one."
BY_ALGEBRA = f"{CLOSED_ORBIT} An integrating factor shows that."
BY_DIGITS = f"{CLOSED_ORBIT} A lap closes to 30 digits, which is strong evidence but no proof."
ONE_SIDED = "As far as floats can tell, the cycle attracts from one side only."
_TOO_SLOW = Fate(
    "unresolved",
    reason="the orbit spirals too slowly to tell where it ends, or whether it is closed",
)
_LONGEST_STEP = 0.25  # in the logarithm of the distance
_AMONG_SWITCHES = 1e-4  # the same where a skipped lap might meet a switch that others miss
_DEEPEST = math.log(1e4)  # an offset in log coordinates, beyond which no limit cycle is sought
_MOST_LAPS = 400
_FAR_OUT = 20  # in the logarithm of the distance: a spiral that has grown so much is followed on
_PHASES = 5
_LONGER = 1.001  # the least by which laps have lengthened, if a loop of saddles is to be sought
_AT_A_KINK = 1e-5  # of the first lap: a size at which only the linear flow of each side is left
_WEAK_GROWTH = 0.1  # per lap. Round a weak focus, the mean divergence is no surer than this


class Detour(NamedTuple):
    """The orbit ceases to go round after some `laps` from `state`, in about this `time`.

    Which way it goes then depends on its phase. `exits` are states of all phases in the last lap.
    """

    state: Array
    elapsed: float = 0  # on the way to that state
    laps: float = 0
    time: float = 0
    exits: Sequence[Array] = ()


def spiral_fate(laps: Laps, state: Array) -> Fate | Detour:
    """The fate of a state on the half-line."""
    first = laps.lap(laps.offset_of(state))
    return Detour(state) if first is None else _Search(laps, first).run()


class _Search:
    def __init__(self, laps: Laps, first: Lap) -> None:
        self._laps, self._first = laps, first
        self._passed = [first]  # laps that drift one way, in order
        self._true_end = first.end  # the last state that is surely on the orbit itself
        self._elapsed = first.period
        self._skipped, self._skipped_time = 0.0, 0.0  # since then
        self._among_switches_at = math.inf  # an offset
        self._is_known = False  # whether an earlier orbit has shown the end

    def run(self) -> Fate | Detour:
        found = self._with_enough_digits()
        if isinstance(found, Fate) and found.outcome == "cycle" and not self._is_known:
            found = confirmed_cycle(self._laps.context, found)
        if (isinstance(found, Detour) or found.outcome == "unresolved") and self._nears_a_loop():
            found = HETEROCLINIC
        if isinstance(found, Fate) and not found.neutral and found is not UNSURE_CYCLE:
            ends = sorted((self._first.offset, self._passed[-1].offset))
            self._laps.context.rings.setdefault(self._laps.key, []).append((*ends, found))  # type: ignore[arg-type]
        return found

    def _with_enough_digits(self) -> Fate | Detour:
        while True:
            here = self._passed[-1]
            found = self._from_a_closed_lap(here) if here.seems_closed else self._onwards()
            if found is not None:
                return found
            if self._laps.digits == PRECISE:
                return _TOO_SLOW
            if self._laps.digits == FINE and self._nears_a_loop():
                return HETEROCLINIC
            if self._laps.digits == FINE and not (
                self._laps.context.method.is_patient or self._may_be_a_centre()
            ):
                return _TOO_SLOW
            self._laps.digits += 1
            if (again := self._laps.lap(self._passed[-1].offset)) is None:
                return Detour(self._true_end, self._elapsed)
            self._passed[-1] = again

    def _may_be_a_centre(self) -> bool:
        core = self._laps.core
        return not (core and (core.growth or core.sign))

    def _from_a_closed_lap(self, lap: Lap) -> Fate | None:
        """The start's own lap seems closed. None if more digits are needed."""
        laps = self._laps
        if laps.digits == PRECISE and lap.noise > 1e-20:
            return _TOO_SLOW
        is_known = (
            laps.context.is_a_centre.get(laps.key) or laps.key in laps.context.closed_by_digits
        )
        if laps.digits >= FINE and is_known:
            return self._cycle(lap, 1e-9, BY_ALGEBRA if laps.conserves_an_area else BY_DIGITS)
        beside = self._beside(lap)
        if beside is not None and not beside.seems_closed:
            if beside.growth * (lap.offset - beside.offset) > 0:
                return self._settled(lap, beside)
            if abs(beside.growth) > 30 * beside.noise:
                return Fate(
                    "unresolved", reason="the start is on a cycle that repels, or very near"
                )
        elif laps.digits >= FINE and laps.conserves_an_area:
            return self._cycle(lap, 1e-9, BY_ALGEBRA)
        elif laps.digits == PRECISE and self._may_be_a_centre():
            if laps.core and laps.context.model.form.is_polynomial:  # then the family has no gap
                laps.context.closed_by_digits.add(laps.key)
            return self._cycle(lap, 1e-9, BY_DIGITS)
        return None

    def _beside(self, lap: Lap) -> Lap | None:
        """The nearest lap that plainly drifts, for another cycle may be close; or a far one."""
        shift, laps = 1e-3 if self._laps.digits == PRECISE else 300 * lap.noise, self._laps
        while True:
            shift = min(shift, 1e-3)
            other = laps.lap(lap.offset - shift) or laps.lap(lap.offset + shift)
            if shift == 1e-3 or (other is not None and abs(other.growth) > 30 * other.noise):
                return other
            shift *= 100

    def _cycle(self, lap: Lap, error: float, closed_by: str = "") -> Fate:
        start = self._laps.state_at(lap.offset)[: len(lap.means)]
        return Fate(
            "cycle",
            tuple(lap.means.tolist()),
            lap.period,
            lap.area,
            on_cycle=tuple(start.tolist()),
            reason=closed_by,
            error=error,
            neutral=bool(closed_by),
            around=tuple(self._laps.place.tolist()) if self._laps.core or not closed_by else (),
        )

    def _settled(self, lap: Lap, other: Lap) -> Fate | None:
        """The limit cycle at a lap that seems closed, if its place is sure enough."""
        slope = (lap.growth - other.growth) / (lap.offset - other.offset)
        error = lap.noise / abs(slope)
        if not (slope < 0 and error < (1e-6 if self._laps.digits else 1e-7)):
            return None
        if abs(correction := lap.growth / slope) > 1e-9:
            lap = self._laps.lap(lap.offset - correction) or lap
        steepness = abs(math.log(lap.period / other.period) / (lap.offset - other.offset))
        return self._cycle(lap, error * (1 + steepness) + 1e-9)

    def _onwards(self) -> Fate | Detour | None:
        """Step on in the direction of the drift. None if more digits are needed."""
        laps, passed = self._laps, self._passed
        way, room, beyond = math.copysign(1, passed[-1].growth), math.inf, None
        unlike: Lap | None = None  # the lap at the end of the room, if there is one
        for _ in range(_MOST_LAPS * (10 if laps.context.integrator.has_switches else 1)):
            here = passed[-1]
            if found := self._known_end():
                return found
            step = self._next_step(beyond, room)
            is_one_lap = step <= abs(here.growth) * (1 + 1e-9) and beyond is None
            lap = laps.lap(here.offset + way * step)
            if lap is None or not self._is_alike(here, lap, is_one_lap=is_one_lap):
                if is_one_lap or step < 1e-12:
                    return self._detour()
                room, beyond, unlike = step, None, lap
            elif lap.seems_closed or lap.offset == here.offset:
                return self._at_a_closed_lap(lap, here, beyond)
            elif lap.growth * way < 0:
                beyond = lap
                if step < 1e-12:  # the laps are noisier than was thought
                    return self._cycle(lap, 1e-7) if abs(lap.growth) < 1e-7 else self._detour()
            else:
                passed.append(lap)
                is_clear = step >= room or (
                    unlike and self._is_alike(lap, unlike, is_one_lap=False)
                )
                room, unlike = (math.inf, None) if is_clear else (room - step, unlike)
                self._note_skipped(here, lap, is_one_lap=is_one_lap)
        return self._detour() if passed[-1].offset - self._first.offset > _FAR_OUT else _TOO_SLOW

    def _at_a_closed_lap(self, lap: Lap, here: Lap, beyond: Lap | None) -> Fate | None:
        if lap.offset == here.offset:  # a float cannot come closer
            return self._cycle(lap, 1e-9)
        others = [here] if beyond is None or beyond.offset == lap.offset else [here, beyond]
        fate = self._settled(lap, min(others, key=lambda one: abs(one.offset - lap.offset)))
        return (self._if_one_sided(lap, here) if fate and beyond is None else None) or fate

    def _if_one_sided(self, lap: Lap, here: Lap) -> Fate | None:
        """The cycle, if the laps beyond it drift on in the same direction."""
        if abs(here.growth) > 1e-3 * abs(lap.offset - here.offset) or self._laps.digits == PRECISE:
            return None
        if (gap := abs(lap.offset - here.offset)) > 1e-4:  # a secant has leapt to it, and not crept
            return None
        further = self._laps.lap(lap.offset + 10 * (lap.offset - here.offset))
        if further is None or further.seems_closed or further.growth * here.growth < 0:
            return None
        return self._cycle(lap, 10 * gap)._replace(reason=ONE_SIDED)

    def _next_step(self, beyond: Lap | None, room: float) -> float:
        """At least one lap; and no further than a secant puts the next closed one."""
        here, before = self._passed[-1], self._passed[max(len(self._passed) - 2, 0)]
        drift, last = abs(here.growth), abs(here.offset - before.offset)
        gain = abs(before.growth) - drift
        secant = last * drift / gain if gain > 0 else math.inf
        if beyond is not None:
            gap = abs(beyond.offset - here.offset)
            chord = gap * drift / (drift + abs(beyond.growth))
            return secant if secant < gap and last < gap else chord
        first = 0.02 if self._laps.digits == PRECISE else 1e-4
        longest = min(max(8 * last, first), _LONGEST_STEP, room / 2)
        if longest > drift and self._may_meet_a_switch(here):
            longest = min(longest, _AMONG_SWITCHES)
        return max(drift, min(secant, longest))

    def _may_meet_a_switch(self, lap: Lap) -> bool:
        """Whether a switch that misses the anchor may lie within a long step of the lap."""
        if abs(lap.offset - self._among_switches_at) < _LONGEST_STEP:
            return True
        outer = lap._replace(offset=lap.offset + _LONGEST_STEP * (lap.growth > 0))
        if may_meet := self._laps.switches_within(outer)[1] > 0:
            self._among_switches_at = lap.offset
        return may_meet

    def _is_alike(self, here: Lap, lap: Lap, *, is_one_lap: bool) -> bool:
        """Whether no saddle lies between two laps. The orbit itself may pass anything."""
        if is_one_lap and not self._skipped:
            return True
        if not is_one_lap and abs(math.log(lap.period / here.period)) > 0.3:
            return False
        start = self._laps.context.integrator.place_of(here.end)
        across, up = self._laps.axes
        reach = abs(start[across] - self._laps.place[across])
        moves = np.abs(lap.means - here.means)
        heights = (
            abs(here.means[up] - self._laps.place[up]),
            abs(lap.means[up] - self._laps.place[up]),
        )
        return bool(
            moves[across] < 0.3 * reach
            and (moves[up] < 0.6 * max(heights) or moves[up] < 0.1 * reach)
        )

    def _note_skipped(self, here: Lap, lap: Lap, *, is_one_lap: bool) -> None:
        if is_one_lap and not self._skipped:
            self._true_end, self._elapsed = lap.end, self._elapsed + lap.period
        else:
            count = abs(lap.offset - here.offset) / abs(here.growth)
            self._skipped += count
            self._skipped_time += count * here.period

    def _detour(self) -> Detour:
        here = self._passed[-1]
        offsets = (here.offset + here.growth * k / _PHASES for k in range(_PHASES))
        exits = [self._laps.state_at(offset) for offset in offsets]
        return Detour(self._true_end, self._elapsed, self._skipped, self._skipped_time, exits)

    def _nears_a_loop(self) -> bool:
        """Whether the laps have drifted up to a loop of saddles, and slowed down on the way."""
        first, last = self._first, self._passed[-1]
        is_slower = len(self._passed) == 1 or last.period > _LONGER * min(
            lap.period for lap in self._passed
        )
        if first.seems_closed or not is_slower or not self._laps.context.may_have_a_saddle:
            return False
        # The very last laps may have strayed across the loop, by the integration error.
        way = math.copysign(1, first.growth)
        return any(self._laps.nears_a_loop(lap, way) for lap in self._passed[:-9:-1])

    def _known_end(self) -> Fate | Detour | None:
        laps, here = self._laps, self._passed[-1]
        for low, high, fate in laps.context.rings.get(laps.key, ()):
            if low <= here.offset <= high:
                self._is_known = True
                return fate
        if here.growth > 0:
            is_logarithm = any(laps.context.model.form.logarithmic[laps.axes[0]])
            is_deep = is_logarithm and here.offset > _DEEPEST
            return HETEROCLINIC if is_deep and self._has_bounded_means() else None
        if self._falls_into_a_kink() and laps.equilibrium:
            reason = Remark.NO_DERIVATIVE * (laps.equilibrium.kind == "singular")
            return Fate("equilibrium", laps.equilibrium.at, reason=reason, error=1e-14)
        if self._falls_into_the_core() and self._is_clear_within(here):
            place = laps.place.tolist()
            if laps.core and not laps.core.growth and laps.equilibrium:
                return Fate(
                    "equilibrium", laps.equilibrium.at, reason=Remark.WEAK_FOCUS, error=1e-14
                )
            return Fate("equilibrium", tuple(place), error=1e-11)
        is_tiny = here.growth < -0.5 and math.exp(here.offset) < 1e-5 * laps.rounding
        return self._detour() if is_tiny else None

    def _has_bounded_means(self) -> bool:
        """Whether each variable without a bound has a mean that no longer rises from lap to lap."""
        before, last = (np.abs(self._passed[k].means) for k in (len(self._passed) - 2, -1))
        is_unbounded = np.isinf(self._laps.context.model.form.ranges).any(axis=1)
        return bool((last <= _LONGER * before)[is_unbounded].all())

    def _falls_into_a_kink(self) -> bool:
        """Whether tiny laps still shrink round an anchor on a switch, with no other in the way."""
        here = self._passed[-1]
        if here.offset > min(self._first.offset, 0) + math.log(_AT_A_KINK):
            return False
        through, others = self._laps.switches_within(here)
        return through > 0 and not others

    def _is_clear_within(self, lap: Lap) -> bool:
        """Whether neither a switch nor a ring that expands lies between the lap and the anchor."""
        laps = self._laps
        most = 0 if laps.core and laps.core.growth < -1e-6 else _WEAK_GROWTH
        return not any(laps.switches_within(lap)) and laps.greatest_growth_within(lap) < most

    def _falls_into_the_core(self) -> bool:
        """Whether the last laps shrink as the anchor alone would make them."""
        last = self._passed[-1:]
        while len(last) < 3:  # the latest lap that is plainly wider; the offsets only fall
            wider = bisect_left(self._passed, -last[0].offset - 0.15, key=lambda lap: -lap.offset)
            if not wider:
                break
            last.insert(0, self._passed[wider - 1])
        if len(last) < 3 or (core := self._laps.core) is None or core.growth > 0:
            return False
        gaps = [max(abs(lap.growth - core.growth), 10 * last[2].noise) for lap in last]
        if gaps[0] >= gaps[1] >= gaps[2] and gaps[2] < -0.1 * core.growth:
            return True
        pairs = pairwise(last)
        orders = (math.log(abs(a.growth / b.growth)) / (a.offset - b.offset) for a, b in pairs)
        return core.sign < 0 and all(abs(order - core.order) < 0.3 for order in orders)
