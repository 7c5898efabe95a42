"""Events within a step: a coordinate that passes a level, and an orbit that meets a switch.

A step is taken with every switch held on its side. Interval arithmetic then bounds each gap over a
box around the step. If a gap may vanish there, the step is halved until the gap is nearly linear in
the box, so that its values and slopes at the two ends tell the whole story. No pulse can hide
between the stages, however its condition is written.

`codes` holds the addresses of the functions FIELD, GAPS and BOUNDS of machine_code.py, and
`switches` is a view of the rows that they fill. The other arrays are those of steppers.py.
"""

import math

from replicate.base.intervals import Array
from replicate.dynamics.integration.compiling import inlined, inner
from replicate.dynamics.integration.machine_code import (
    BEND,
    BOX,
    FIRST_GAP,
    FIRST_SLOPE,
    GAP,
    GRADIENT,
    GREATEST,
    HOLDING,
    LEAST,
    SIDE,
    SPAN,
    TERMS,
    USES,
    WIDTH,
)
from replicate.dynamics.integration.steppers import (
    END,
    ERRORS,
    FIRST_TANGENT,
    LAST_TANGENT,
    STEP,
    SUM_OF_DIVERGENCE,
    TOLERANCE,
    find_tangents,
    rates_at,
    reading,
    run,
    scale_of,
    take_step,
)

Codes = tuple[int, int, int]
FIELD, GAPS, BOUNDS = range(3)
_ROUNDING = 4e-16  # two units in the last place
_NEARLY_LINEAR = 0.25  # the most that a gap's gradient may vary in the box, relative to itself
_STEEPEST = 3  # slope over chord, up to which a cubic is monotone (Fritsch and Carlson, 1980)
_ERROR_OF_A_GAP = 100  # tolerances, which is about what a hundred steps add up to


@inlined
def _gaps_at(codes: Codes, cells: Array, size: int, place: Array) -> None:
    for k in range(size):
        cells[k] = place[k]
    run(codes[GAPS], cells)


@inner
def _slope(switch: Array, size: int, direction: Array) -> float:
    """The derivative of a gap in a direction."""
    slope = 0.0
    for k in range(size):
        if direction[k]:
            slope += switch[GRADIENT + k] * direction[k]
    return slope


@inner
def _noise(
    switch: Array, size: int, place: Array, work: Array, limits: Array, tolerance: float
) -> float:
    """What rounding, and an error of this tolerance in the coordinates, do to a gap."""
    noise = _ROUNDING * switch[TERMS]
    for k in range(size):
        part = abs(switch[GRADIENT + k]) * scale_of(k, place[k], place[k], work, limits)
        noise += tolerance * part if math.isfinite(part) else 0.0
    return float(noise)


@inner
def hold_switches(codes: Codes, cells: Array, size: int, state: Array, switches: Array) -> int:
    """Hold each switch on the state's side. It returns one whose side has changed, or -1."""
    cells[HOLDING], changed = 0, -1
    _gaps_at(codes, cells, size, state)
    for j in range(len(switches) - 1, -1, -1):
        side = 1 if switches[j, GAP] > 0 else -1
        changed = j if side != switches[j, SIDE] else changed
        switches[j, SIDE] = side
    cells[HOLDING] = 1
    return changed


@inner
def may_hide_a_switch(
    codes: Codes,
    cells: Array,
    size: int,
    state: Array,
    h: float,
    work: Array,
    limits: Array,
    stop: Array,
    switches: Array,
) -> bool:
    """Whether the last step could cross a switch other than once, and so that its end shows it."""
    end, first, last = work[END], work[FIRST_TANGENT], work[LAST_TANGENT]
    find_tangents(codes[FIELD], cells, size, state, h, work)
    moved = 0  # a bit for each variable that moves by more than rounding
    for k in range(size):  # a parabola lies between its chord and its two tangents
        corners = state[k], state[k] + first[k] / 2, end[k] - last[k] / 2, end[k]
        cells[BOX + k], cells[BOX + WIDTH + k] = min(corners), max(corners)
        room = 4 * _ROUNDING * scale_of(k, state[k], end[k], work, limits)
        moved |= (max(corners) - min(corners) > room) << k
    run(codes[BOUNDS], cells)
    _gaps_at(codes, cells, size, state)
    for switch in switches:
        switch[FIRST_GAP], switch[FIRST_SLOPE] = switch[GAP], _slope(switch, size, first)
    _gaps_at(codes, cells, size, end)
    for switch in switches:
        side = switch[SIDE]
        before, after = side * switch[FIRST_GAP], side * switch[GAP]
        is_clear = (switch[LEAST] if side > 0 else -switch[GREATEST]) >= 0 and after >= 0
        is_tiny = not moved & int(switch[USES])
        if is_tiny or is_clear or not (math.isfinite(before) or math.isfinite(after)):
            continue
        noise = _noise(switch, size, end, work, limits, stop[TOLERANCE])
        if switch[GREATEST] - switch[LEAST] <= noise:
            continue
        if not switch[BEND] <= _NEARLY_LINEAR * switch[SPAN]:
            return True
        leaving, arriving = side * switch[FIRST_SLOPE], side * _slope(switch, size, last)
        chord = after - before
        is_monotone = 0 <= leaving / chord <= _STEEPEST and 0 <= arriving / chord <= _STEEPEST
        if not (is_monotone or min(before + leaving / 2, after - arriving / 2, after) >= -noise):
            return True
    return False


@inner
def shorten(
    codes: Codes,
    cells: Array,
    size: int,
    state: Array,
    h: float,
    work: Array,
    limits: Array,
    stop: Array,
    switches: Array,
    watched: int,
    level: float,
    close: float,
) -> float:
    """Repeat a step that passed a level, so that it ends this close to it. It returns its length.

    What is `watched` is a coordinate, or from WIDTH on the gap of a switch.
    """
    low, high, reach, end, switch = 0.0, h, h, work[END], watched - WIDTH
    first = reading(state, watched, limits, stop) if switch < 0 else switches[switch, FIRST_GAP]
    side = 0.0
    for _ in range(60):  # Newton's method, kept within bounds
        if switch >= 0:
            _gaps_at(codes, cells, size, end)
        value = reading(end, watched, limits, stop) if switch < 0 else switches[switch, GAP]
        side, miss = side or math.copysign(1, value - first), value - level
        if abs(miss) <= close or high - low < 1e-16 * h:
            break
        low, high = (reach, high) if side * miss <= 0 else (low, reach)
        rates_at(codes[FIELD], cells, size, end, work[0])
        reach -= miss / (
            reading(work[0], watched, limits, stop)
            if switch < 0
            else _slope(switches[switch], size, work[0])
        )
        reach = reach if low < reach < high else (low + high) / 2
        take_step(codes[FIELD], cells, size, state, reach, work, limits, stop)
    return reach


@inlined
def closeness(level: float, before: float, after: float) -> float:
    """How close to a level rounding lets a step end."""
    return _ROUNDING * (abs(level) + abs(after - before) / 4)


@inner
def stop_at_a_switch(
    codes: Codes,
    cells: Array,
    size: int,
    state: Array,
    h: float,
    work: Array,
    limits: Array,
    stop: Array,
    switches: Array,
) -> float:
    """End the last step just beyond the first switch that it crossed, and return its length."""
    for j in range(len(switches)):
        switch = switches[j]
        close = _noise(switch, size, state, work, limits, _ROUNDING)
        close += closeness(0.0, switch[FIRST_GAP], switch[GAP])
        if switch[SIDE] * switch[GAP] < -3 * close:
            level = -2 * close * switch[SIDE]
            h = shorten(
                codes, cells, size, state, h, work, limits, stop, switches, WIDTH + j, level, close
            )
    return h


@inner
def pass_switches(
    codes: Codes,
    cells: Array,
    size: int,
    state: Array,
    work: Array,
    limits: Array,
    stop: Array,
    switches: Array,
) -> bool:
    """Take the sides of a new state. It is False if the error alone may have crossed a jump.

    A jump of the rates acts on nearby orbits by the saltation matrix (di Bernardo et al.,
    Piecewise-smooth Dynamical Systems, 2008). Its determinant goes into the divergence. The errors
    move along the flow onto the surface, where the jump acts on all orbits alike.
    """
    before, after, tolerance = work[0], work[1], _ERROR_OF_A_GAP * stop[TOLERANCE]
    rates_at(codes[FIELD], cells, size, state, before)
    changed = hold_switches(codes, cells, size, state, switches)
    if changed < 0:
        return True
    rates_at(codes[FIELD], cells, size, state, after)
    switch, is_a_jump = switches[changed], False
    for k in range(size):
        jump = abs(after[k] - before[k]) * state[STEP]
        scale = scale_of(k, state[k], state[k], work, limits)
        is_a_jump = is_a_jump or jump > math.sqrt(tolerance) * scale
    if not is_a_jump:
        return True
    arriving, leaving = _slope(switch, size, before), _slope(switch, size, after)
    if abs(arriving) * state[STEP] <= _noise(switch, size, state, work, limits, tolerance):
        return False
    delay = _slope(switch, size, state[ERRORS:]) / arriving
    if math.isfinite(delay):
        for k in range(size):
            state[ERRORS + k] -= before[k] * delay
    if leaving / arriving > 0:
        state[SUM_OF_DIVERGENCE] += math.log(leaving / arriving)
    return True
