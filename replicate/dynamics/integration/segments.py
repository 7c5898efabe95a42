"""The compiled loop that carries an orbit on: it controls the steps, and stops at events.

Its arrays are those of steppers.py and events.py.
"""

import math

from replicate.base.intervals import Array
from replicate.dynamics.integration.compiling import entry_point, inlined
from replicate.dynamics.integration.error_growth import carry_errors
from replicate.dynamics.integration.events import (
    FIELD,
    Codes,
    closeness,
    hold_switches,
    may_hide_a_switch,
    pass_switches,
    shorten,
    stop_at_a_switch,
)
from replicate.dynamics.integration.steppers import (
    AXIS,
    CROSSED,
    EITHER,
    END,
    FAILED,
    FLOOR,
    GRAZING,
    HIGH,
    HORIZON,
    LAPS,
    LEVEL,
    LOW,
    MEASURES,
    METHOD,
    ONLY_IMPLICIT,
    OTHER,
    OTHER_LEVEL,
    OUTSIDE,
    PEAKS,
    QUADRANT,
    QUARTER_TURNS,
    REFERENCE,
    SENSE,
    SLIDING,
    SPEEDS,
    STATE,
    STEP,
    STEPS_USED,
    STIFF,
    STRIDE,
    SUMS,
    TIME,
    TIME_UP,
    TURNED,
    TURNS,
    entry_of,
    is_stiff,
    linearise,
    rates_at,
    reading,
    step_from_rates,
    take_step,
)

# A variable counts as at least this share of any other, up to the largest value of a parameter.
# Past that, one huge variable would end the control of all the others and of their switches.
_BORROWED, _LARGEST_LENDER = 1e-6, 1e12
_TRIES_PER_STEP = 8  # on average. Steps are halved several times as an orbit nears a switch
# An orbit slides if the switches cut this many steps in a row to this share of their length.
_MOST_CHATTER, _NO_HEADWAY = 30, 1e-7


@inlined
def _may_have_been_outside(k: int, state: Array, h: float, work: Array, limits: Array) -> bool:
    """Whether a step that ends inside could have crossed an edge and come back."""
    reach, margin = state[k] + h * work[SPEEDS, k], 1e-12 * (abs(state[k]) + work[PEAKS, k])
    low, high = limits[LOW, k] - margin, limits[HIGH, k] + margin
    is_plain = limits[FLOOR, k] == 0
    return bool(
        is_plain and low <= work[END, k] <= high and not low - margin <= reach <= high + margin
    )


@inlined
def _has_turned(state: Array, across: float, up: float) -> bool:
    """Count the quarter turns of the velocity. A QUADRANT is from 1 to 4, and 0 at first."""
    quadrant = (1 if across > 0 else 2) if up > 0 else (4 if across > 0 else 3)
    change = (quadrant - state[QUADRANT]) % 4
    if state[QUADRANT] and change % 2:
        state[QUARTER_TURNS] += 2 - change
    state[QUADRANT] = quadrant
    return bool(abs(state[QUARTER_TURNS]) > 4)


@entry_point
def advance(
    codes: Codes,
    cells: Array,
    size: int,
    state: Array,
    limits: Array,
    stop: Array,
    record: Array,
    steps: int,
    work: Array,
    switches: Array,
    doubts: Array,
    elapsed: float,
) -> tuple[int, int]:
    """Carry the state on for up to so many steps. It returns how that ended, and their number.

    `record` takes the states, first and last included, if it has room for them. If `doubts` has
    rows, the errors are estimated, for an orbit whose clock was set to 0 at the time `elapsed`.
    The caller sets the row PEAKS, from which the sizes of the variables rise.
    """
    code, has_switches, chatter = codes[FIELD], len(switches) > 0, 0
    if has_switches:
        hold_switches(codes, cells, size, state, switches)
    end, count, crossings, review = work[END], 0, 0.0, 0 if state[STIFF] else 24
    axis, other, status = int(stop[AXIS]), int(stop[OTHER]), STEPS_USED
    measures, last_ideal = int(stop[MEASURES]), 1e-300
    for _ in range(_TRIES_PER_STEP * steps + 2000):
        if count < record.shape[0]:
            for k in range(STATE):
                record[count, k] = state[k]
        if status == STEPS_USED and state[TIME] >= stop[HORIZON] * (1 - 4e-16):
            status = TIME_UP
        if status != STEPS_USED or count == steps:
            return status, count
        rates_at(code, cells, size, state, work[0])
        if stop[TURNS] and _has_turned(
            state, reading(work[0], axis, limits, stop), reading(work[0], other, limits, stop)
        ):
            return TURNED, count
        for k in range(SUMS, SUMS + max(size, measures)):
            work[PEAKS, k] = max(work[PEAKS, k], abs(work[0, k]))
        for k in range(size):
            work[SPEEDS, k] = work[0, k]
            work[PEAKS, k] = max(work[PEAKS, k], work[PEAKS, SUMS + k])
            for near in range(size):  # or rounding noise about 0 would be followed to all digits
                borrowed = _BORROWED * min(abs(work[0, SUMS + near]), _LARGEST_LENDER)
                work[PEAKS, k] = max(work[PEAKS, k], borrowed)
        if stop[METHOD] != EITHER:
            state[STIFF] = stop[METHOD] == ONLY_IMPLICIT
        elif count >= review:
            linearise(code, cells, size, state, work, limits)
            was_stiff = state[STIFF]
            state[STIFF] = is_stiff(size, state, work) or (was_stiff and count == 0)
            review = count + (8 if state[STIFF] else 200 if was_stiff else 24)
        if count < record.shape[0]:
            record[count, STIFF] = state[STIFF]  # dense output repeats the step by the same method
        h = min(state[STEP], stop[HORIZON] - state[TIME])
        error, stride = step_from_rates(code, cells, size, state, h, work, limits, stop), 0.0
        for k in range(size):  # far out a field is flat, and a long step would jump where it bends
            room = limits[STRIDE, k] + abs(state[k]) / 2 * limits[FLOOR, k]
            stride = max(stride, abs(end[k] - state[k]) / room)
            error = error if math.isfinite(end[k]) else math.inf
            if _may_have_been_outside(k, state, h, work, limits):
                stride = max(stride, 2.0)
        if has_switches and error <= 1 and stride <= 1:
            stride += 2 * may_hide_a_switch(
                codes, cells, size, state, h, work, limits, stop, switches
            )
        if not (error <= 1 and stride <= 1):
            shrink = max(0.2, 0.9 * error**-0.125) if error > 0 else 0.2
            state[STEP] = h * min(shrink, 0.5 if stride > 1 else 1.0)
            if not state[STEP] > 1e-300:
                break
            continue
        if has_switches:
            whole = h
            h = stop_at_a_switch(codes, cells, size, state, h, work, limits, stop, switches)
            chatter = chatter + 1 if h < _NO_HEADWAY * whole else 0
        if h == state[STEP]:
            # Gustafsson's controller: where the steps must shrink, it expects that to go on.
            ideal = h * (error + 1e-30) ** -0.125
            trend = min(1.0, max(0.5, ideal / last_ideal)) if error > 1e-4 else 1.0
            state[STEP], last_ideal = (
                min(5 * h, 0.9 * ideal * trend, 0.9 * h / (stride + 1e-30)),
                min(ideal, 3 * h),
            )
        for k in range(size):
            margin = 1e-12 * (abs(state[k]) + (limits[FLOOR, k] or work[PEAKS, k]))
            if (
                abs(state[k]) < 1e299
                and not limits[LOW, k] - margin <= end[k] <= limits[HIGH, k] + margin
            ):
                edge = limits[LOW, k] if end[k] < limits[LOW, k] else limits[HIGH, k]
                close, status = closeness(edge, state[k], end[k]), OUTSIDE
                h = shorten(
                    codes, cells, size, state, h, work, limits, stop, switches, k, edge, close
                )
        first, last = reading(state, axis, limits, stop), reading(end, axis, limits, stop)
        before, after = stop[SENSE] * (first - stop[LEVEL]), stop[SENSE] * (last - stop[LEVEL])
        if (
            count == 0
            and stop[REFERENCE] >= 0
            and abs(before) <= 2 * closeness(1 + abs(state[axis]) + abs(first), 0.0, 0.0)
        ):
            before = 0.0  # it starts on the section, but for the rounding of a reference share
        side = max(reading(state, other, limits, stop), reading(end, other, limits, stop))
        may_count = status != OUTSIDE and side > stop[OTHER_LEVEL]
        if may_count and (before < 0 <= after or (stop[LAPS] and after < 0 <= before)):
            level, close = stop[LEVEL], closeness(stop[LEVEL], first, last)
            close += closeness(state[axis] - first, 0.0, 0.0)  # the rounding of a reference share
            reach = shorten(
                codes, cells, size, state, h, work, limits, stop, switches, axis, level, close
            )
            is_on_its_half = reading(end, other, limits, stop) > stop[OTHER_LEVEL]
            crossings += is_on_its_half * (1 if before < 0 else -1)
            if crossings > 0:
                h, status = reach, CROSSED
            else:
                take_step(code, cells, size, state, h, work, limits, stop)
        if len(doubts):
            carry_errors(code, cells, size, state, h, work, limits, stop, doubts, elapsed)
        for k in range(size):  # it may have passed an edge by the margin
            end[k] = min(max(end[k], limits[LOW, k]), limits[HIGH, k])
        for number in range(size + measures + (measures > 0)):
            state[entry_of(size, measures, number)] = end[entry_of(size, measures, number)]
        state[TIME], count = state[TIME] + h, count + 1
        if has_switches:
            is_sure = pass_switches(codes, cells, size, state, work, limits, stop, switches)
            if status == STEPS_USED and (chatter > _MOST_CHATTER or not is_sure):
                status = SLIDING if is_sure else GRAZING
    return FAILED, count


@entry_point
def places_between(
    codes: Codes,
    cells: Array,
    size: int,
    record: Array,
    rows: Array,
    times: Array,
    limits: Array,
    stop: Array,
    work: Array,
    switches: Array,
    found: Array,
) -> None:
    """Dense output: each row of `found` is the place at a time, by a step from a recorded row."""
    for number in range(len(times)):
        state = record[rows[number]]
        for k in range(size):
            work[END, k] = state[k]
        if len(switches):
            hold_switches(codes, cells, size, state, switches)
        if times[number] != state[TIME]:
            h = times[number] - state[TIME]
            take_step(codes[FIELD], cells, size, state, h, work, limits, stop)
        rates_at(codes[FIELD], cells, size, work[END], work[0])
        for k in range(found.shape[1]):
            found[number, k] = work[0, SUMS + k]
