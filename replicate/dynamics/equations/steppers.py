"""The compiled integrator of equations: DOP853, with Radau IIA where they are stiff; and Newton's.

It is written as plain loops that allocate nothing. `code` is the address of a function of
machine_code.py, `cells` its array, and `size` the number of variables.
"""

import math

from replicate.base.intervals import Array
from replicate.dynamics.engines.compiling import entry_point, inlined, inner
from replicate.dynamics.engines.steppers import EXPLICIT, RADAU, STAGES, call_field
from replicate.dynamics.equations.machine_code import JACOBIAN, PLACE, RATES, WIDTH

CROSSED, TIME_UP, STEPS_USED, FAILED, OUTSIDE, TURNED = range(6)
# A state holds the coordinates, the integrals of the variables and of the divergence, and these:
SUMS, SUM_OF_DIVERGENCE = WIDTH, 2 * WIDTH
TIME, STEP, STIFF, QUADRANT, QUARTER_TURNS, STATE = range(2 * WIDTH + 1, 2 * WIDTH + 7)
# The rows of `limits`, with a column for each variable. Errors count against the coordinate's
# size, its FLOOR, and a SHARE of its peak. A step may be STRIDE long, and half the coordinate more.
LOW, HIGH, FLOOR, SHARE, STRIDE, LIMITS = range(6)
# The entries of `stop`. A leg ends where AXIS passes LEVEL in this SENSE, if that is not 0, and
# OTHER is above its own level. A passage the wrong way round must be made up for if LAPS is set.
# With TURNS, it ends once the velocity in AXIS and OTHER has turned right round.
AXIS, LEVEL, SENSE, OTHER, OTHER_LEVEL, LAPS, TURNS, HORIZON, TOLERANCE, METHOD, MEASURES = range(
    11
)
EITHER, ONLY_IMPLICIT, ONLY_EXPLICIT = range(3)
# The rows of the scratch array `work`. The first twelve hold the rates at each stage.
_END, _WHOLE, _TRIAL, _PEAKS, _MOVES, _MISSES, _PIVOTS, _SPEEDS, _SLOPES = range(12, 21)
_MATRIX = _SLOPES + WIDTH
SCRATCH = _MATRIX + STAGES * WIDTH, STAGES * WIDTH


@inlined
def _rates(code: int, cells: Array, size: int, place: Array, rates: Array) -> None:
    for k in range(size):
        cells[k] = place[k]
    call_field(code, cells)
    for k in range(size):
        rates[k], rates[SUMS + k] = cells[RATES + k], cells[PLACE + k]
    rates[SUM_OF_DIVERGENCE] = cells[RATES + SUM_OF_DIVERGENCE]


@inlined
def _scale(k: int, before: float, after: float, work: Array, limits: Array) -> float:
    floor = limits[FLOOR, k] + limits[SHARE, k] * work[_PEAKS, k]
    return float(max(abs(before), abs(after)) + floor + 1e-290)


@inlined
def _entry(size: int, number: int) -> int:
    """The place in a state of a coordinate, of its integral, or last of that of the divergence."""
    if number < size:
        return number
    return SUMS + number - size if number < 2 * size else SUM_OF_DIVERGENCE


@inner
def _explicit_step(
    code: int,
    cells: Array,
    size: int,
    state: Array,
    h: float,
    work: Array,
    limits: Array,
    measures: bool,
) -> float:
    """Dormand and Prince's method of order 8. It returns the relative error."""
    for stage in range(12):
        for k in range(size):
            change = 0.0
            for earlier in range(stage):
                change += EXPLICIT[stage, earlier] * work[earlier, k]
            work[_TRIAL, k] = state[k] + h * change
        _rates(code, cells, size, work[_TRIAL], work[stage])
    fifth = third = 0.0
    for number in range(2 * size + 1 if measures else size):
        k = _entry(size, number)
        change = error_5 = error_3 = 0.0
        for stage in range(12):
            change += EXPLICIT[12, stage] * work[stage, k]
            error_5 += EXPLICIT[13, stage] * work[stage, k]
            error_3 += EXPLICIT[14, stage] * work[stage, k]
        work[_END, k] = state[k] + h * change
        if number < size:
            scale = _scale(k, state[k], work[_END, k], work, limits)
        elif number < 2 * size:
            scale = 10 * (
                abs(state[k]) + (state[TIME] + h) * max(work[_PEAKS, k], abs(work[11, k]))
            )
        else:
            continue
        fifth += (h * error_5 / (scale + 1e-290)) ** 2
        third += (h * error_3 / (scale + 1e-290)) ** 2
    return fifth / math.sqrt(size * (fifth + 0.01 * third) + 1e-300)


@inner
def _linearise(
    code: int, cells: Array, size: int, state: Array, work: Array, limits: Array
) -> None:
    """Put the Jacobian, by differences, in the rows from _SLOPES on, and the rates in row 0."""
    _rates(code, cells, size, state, work[0])
    for moved in range(size):
        for k in range(size):
            work[_TRIAL, k] = state[k]
        nudge = 1e-8 * _scale(moved, state[moved], state[moved], work, limits)
        work[_TRIAL, moved] += nudge
        _rates(code, cells, size, work[_TRIAL], work[1])
        for k in range(size):
            slope = (work[1, k] - work[0, k]) / nudge
            work[_SLOPES + k, moved] = slope if math.isfinite(slope) else 0.0


@inner
def _factorise(work: Array, count: int) -> None:
    """Gauss's elimination, in the rows from _MATRIX on."""
    for k in range(count):
        pivot = k
        for row in range(k + 1, count):
            if abs(work[_MATRIX + row, k]) > abs(work[_MATRIX + pivot, k]):
                pivot = row
        work[_PIVOTS, k] = pivot
        for column in range(count):
            kept = work[_MATRIX + k, column]
            work[_MATRIX + k, column] = work[_MATRIX + pivot, column]
            work[_MATRIX + pivot, column] = kept
        for row in range(_MATRIX + k + 1, _MATRIX + count):
            work[row, k] /= work[_MATRIX + k, k]
            for column in range(k + 1, count):
                work[row, column] -= work[row, k] * work[_MATRIX + k, column]


@inner
def _solve(work: Array, count: int) -> None:
    """Replace the row _MISSES by the solution of the factorised equations."""
    values = work[_MISSES]
    for k in range(count):
        pivot = int(work[_PIVOTS, k])
        values[k], values[pivot] = values[pivot], values[k]
        for column in range(k):
            values[k] -= work[_MATRIX + k, column] * values[column]
    for k in range(count - 1, -1, -1):
        for column in range(k + 1, count):
            values[k] -= work[_MATRIX + k, column] * values[column]
        values[k] /= work[_MATRIX + k, k]


@inner
def _collocate(
    code: int,
    cells: Array,
    size: int,
    state: Array,
    h: float,
    end: Array,
    work: Array,
    limits: Array,
    tolerance: float,
) -> bool:
    """One Radau IIA step by Newton's method, and whether it converged. `end` may be `state`."""
    count, earlier = STAGES * size, math.inf
    _linearise(code, cells, size, state, work, limits)
    for row in range(count):
        work[_MOVES, row] = 0.0
        for column in range(count):
            slope = work[_SLOPES + row % size, column % size]
            weight = RADAU[row // size, column // size]
            work[_MATRIX + row, column] = (row == column) - h * weight * slope
    _factorise(work, count)
    for _ in range(25):
        for stage in range(STAGES):
            for k in range(size):
                work[_TRIAL, k] = state[k] + work[_MOVES, stage * size + k]
            _rates(code, cells, size, work[_TRIAL], work[stage])
        for row in range(count):
            work[_MISSES, row] = -work[_MOVES, row]
            for stage in range(STAGES):
                work[_MISSES, row] += h * RADAU[row // size, stage] * work[stage, row % size]
        _solve(work, count)
        moved = 0.0
        for row in range(count):
            work[_MOVES, row] += work[_MISSES, row]
            k = row % size
            moved += abs(work[_MISSES, row]) / _scale(k, state[k], work[_MOVES, row], work, limits)
        if moved < tolerance / 10 or (earlier <= moved < 1e-11):  # the second is rounding noise
            for number in range(size, 2 * size + 1):
                k, change = _entry(size, number), 0.0
                for stage in range(STAGES):
                    change += RADAU[-1, stage] * work[stage, k]
                end[k] = state[k] + h * change
            for k in range(size):
                end[k] = state[k] + work[_MOVES, count - size + k]
            return True
        if not moved < 2 * earlier:
            break
        earlier = moved
    return False


@inner
def _step(
    code: int,
    cells: Array,
    size: int,
    state: Array,
    h: float,
    work: Array,
    limits: Array,
    stop: Array,
) -> float:
    """Step to the row _END, and return the error over the tolerance.

    Radau's method finds its error from two half steps beside a whole one.
    """
    tolerance, measures = stop[TOLERANCE], stop[MEASURES] > 0
    if not state[STIFF]:
        return float(
            _explicit_step(code, cells, size, state, h, work, limits, measures) / tolerance
        )
    end, whole, error = work[_END], work[_WHOLE], 0.0
    if not (
        _collocate(code, cells, size, state, h / 2, end, work, limits, tolerance)
        and _collocate(code, cells, size, end, h / 2, end, work, limits, tolerance)
        and _collocate(code, cells, size, state, h, whole, work, limits, tolerance)
    ):
        return math.inf
    for k in range(size):
        error = max(error, abs(end[k] - whole[k]) / _scale(k, state[k], end[k], work, limits))
        scale = abs(end[SUMS + k]) + (state[TIME] + h) * work[_PEAKS, SUMS + k]
        if measures and scale:
            error = max(error, abs(end[SUMS + k] - whole[SUMS + k]) / (10 * scale))
    return float(error / 32 / tolerance)


@inner
def _shorten(
    code: int,
    cells: Array,
    size: int,
    state: Array,
    h: float,
    work: Array,
    limits: Array,
    stop: Array,
    axis: int,
    level: float,
) -> float:
    """Repeat a step that passed a level, so that it ends there, and return its length."""
    low, high, reach, side = 0.0, h, h, math.copysign(1, work[_END, axis] - state[axis])
    close = 4e-16 * abs(level) + 1e-16 * abs(work[_END, axis] - state[axis])
    for _ in range(60):  # Newton's method, kept within bounds
        miss = work[_END, axis] - level
        if abs(miss) <= close or high - low < 1e-16 * h:
            break
        low, high = (low, reach) if side * miss > 0 else (reach, high)
        _rates(code, cells, size, work[_END], work[0])
        reach -= miss / work[0, axis]
        reach = reach if low < reach < high else (low + high) / 2
        _step(code, cells, size, state, reach, work, limits, stop)
    return reach


@inner
def _is_stiff(size: int, state: Array, work: Array) -> bool:
    """An implicit step costs some twenty explicit ones, and must be worth them."""
    trace = square = 0.0
    for row in range(size):
        trace += work[_SLOPES + row, row]
        for column in range(size):
            square += work[_SLOPES + row, column] * work[_SLOPES + column, row]
    stiffness = state[STEP] * max(-trace, 0.0, math.sqrt(max(square, 0.0)) * (trace < 0))
    return bool(stiffness > (8 if state[STIFF] else 1))


@inlined
def _may_have_been_outside(k: int, state: Array, h: float, work: Array, limits: Array) -> bool:
    """Whether a step that ends inside could have crossed an edge and come back."""
    reach, margin = state[k] + h * work[_SPEEDS, k], 1e-12 * (abs(state[k]) + work[_PEAKS, k])
    low, high = limits[LOW, k] - margin, limits[HIGH, k] + margin
    is_plain = limits[FLOOR, k] == 0
    return bool(
        is_plain and low <= work[_END, k] <= high and not low - margin <= reach <= high + margin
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
    code: int,
    cells: Array,
    size: int,
    state: Array,
    limits: Array,
    stop: Array,
    record: Array,
    steps: int,
    work: Array,
) -> tuple[int, int]:
    """Carry the state on for up to so many steps. It returns how that ended, and their number.

    `record` takes the states, first and last included, if it has room for them.
    """
    end, count, crossings, review = work[_END], 0, 0.0, 0 if state[STIFF] else 24
    axis, other, status = int(stop[AXIS]), int(stop[OTHER]), STEPS_USED
    for k in range(2 * WIDTH):
        work[_PEAKS, k] = 0.0
    for _ in range(3 * steps + 1000):
        if count < record.shape[0]:
            for k in range(STATE):
                record[count, k] = state[k]
        if status == STEPS_USED and state[TIME] >= stop[HORIZON] * (1 - 4e-16):
            status = TIME_UP
        if status != STEPS_USED or count == steps:
            return status, count
        _rates(code, cells, size, state, work[0])
        if stop[TURNS] and _has_turned(state, work[0, axis], work[0, other]):
            return TURNED, count
        for k in range(size):
            work[_SPEEDS, k] = work[0, k]
            work[_PEAKS, SUMS + k] = max(work[_PEAKS, SUMS + k], abs(work[0, SUMS + k]))
            work[_PEAKS, k] = max(work[_PEAKS, k], work[_PEAKS, SUMS + k])
            for near in range(size):  # or rounding noise about 0 would be followed to all digits
                work[_PEAKS, k] = max(work[_PEAKS, k], 1e-6 * abs(work[0, SUMS + near]))
        if stop[METHOD] != EITHER:
            state[STIFF] = stop[METHOD] == ONLY_IMPLICIT
        elif count >= review:
            _linearise(code, cells, size, state, work, limits)
            was_stiff = state[STIFF]
            state[STIFF] = _is_stiff(size, state, work) or (was_stiff and count == 0)
            review = count + (8 if state[STIFF] else 200 if was_stiff else 24)
        h = min(state[STEP], stop[HORIZON] - state[TIME])
        error, stride = _step(code, cells, size, state, h, work, limits, stop), 0.0
        for k in range(size):  # far out a field is flat, and a long step would jump where it bends
            room = limits[STRIDE, k] + abs(state[k]) / 2 * limits[FLOOR, k]
            stride = max(stride, abs(end[k] - state[k]) / room)
            error = error if math.isfinite(end[k]) else math.inf
            if _may_have_been_outside(k, state, h, work, limits):
                stride = max(stride, 2.0)
        if not (error <= 1 and stride <= 1):
            shrink = max(0.2, 0.9 * error**-0.125) if error > 0 else 0.2
            state[STEP] = h * min(shrink, 0.5 if stride > 1 else 1.0)
            if not state[STEP] > 1e-300:
                break
            continue
        if h == state[STEP]:
            state[STEP] = h * min(5.0, 0.9 * (error + 1e-30) ** -0.125, 0.9 / (stride + 1e-30))
        for k in range(size):
            margin = 1e-12 * (abs(state[k]) + (0.0 if limits[FLOOR, k] else work[_PEAKS, k]))
            if (
                abs(state[k]) < 1e299
                and not limits[LOW, k] - margin <= end[k] <= limits[HIGH, k] + margin
            ):
                edge = limits[LOW, k] if end[k] < limits[LOW, k] else limits[HIGH, k]
                h, status = (
                    _shorten(code, cells, size, state, h, work, limits, stop, k, edge),
                    OUTSIDE,
                )
        before, after = (
            stop[SENSE] * (state[axis] - stop[LEVEL]),
            stop[SENSE] * (end[axis] - stop[LEVEL]),
        )
        may_count = status != OUTSIDE and max(state[other], end[other]) > stop[OTHER_LEVEL]
        if may_count and (before < 0 <= after or (stop[LAPS] and after < 0 <= before)):
            reach = _shorten(code, cells, size, state, h, work, limits, stop, axis, stop[LEVEL])
            crossings += (end[other] > stop[OTHER_LEVEL]) * (1 if before < 0 else -1)
            if crossings > 0:
                h, status = reach, CROSSED
            else:
                _step(code, cells, size, state, h, work, limits, stop)
        for number in range(2 * size + 1 if stop[MEASURES] else size):
            state[_entry(size, number)] = end[_entry(size, number)]
        state[TIME], count = state[TIME] + h, count + 1
    return FAILED, count


@inner
def _newton_step(
    code: int, cells: Array, size: int, place: Array, free: Array, work: Array
) -> None:
    """Put Newton's step for the reduced rates of the `free` variables in the row _MISSES."""
    for k in range(size):
        cells[PLACE + k] = place[k]
    call_field(code, cells)
    for row in range(size):
        work[_MISSES, row], largest = cells[RATES + row] if free[row] else 0.0, 0.0
        for column in range(size):
            slope = cells[JACOBIAN + row * size + column]
            work[_MATRIX + row, column] = slope if free[row] and free[column] else 0.0
            largest = max(largest, abs(work[_MATRIX + row, column]))
        # The nudge lets it settle on a continuum of roots too.
        work[_MATRIX + row, row] += 1e-13 * largest if largest else 1e-200
    _factorise(work, size)
    _solve(work, size)


@entry_point
def settle(
    code: int,
    cells: Array,
    size: int,
    places: Array,
    free: Array,
    ends: Array,
    steps: int,
    work: Array,
) -> int:
    """Newton's method from each row of `places`, kept within the rows LOW and HIGH of `ends`.

    The distinct roots take the place of the first rows, and it returns their number.
    """
    found = 0
    for place in places:
        moved = earlier = math.inf
        for _ in range(steps):
            _newton_step(code, cells, size, place, free, work)
            moved = 0.0
            for k in range(size):
                step, floor = work[_MISSES, k], 1e-4 * ends[FLOOR, k]
                moved += abs(step) / (abs(place[k]) + floor)
                reach = 10 * abs(place[k]) + ends[FLOOR, k]
                trial = place[k] - max(-reach, min(reach, step))
                if not ends[LOW, k] <= trial <= ends[HIGH, k]:
                    edge = ends[LOW, k] if trial < ends[LOW, k] else ends[HIGH, k]
                    trial = edge + 0.02 * (place[k] - edge)
                place[k] = trial
            if not moved > 1e-12 or earlier <= moved < 1e-7:  # the second is a multiple root
                break
            earlier = moved
        is_new = moved < 1e-7
        for other in range(found):
            gap = 0.0
            for k in range(size):
                gap += abs(place[k] - places[other, k]) / (abs(place[k]) + 1e-3 * ends[FLOOR, k])
            is_new = is_new and gap > 1e-6
        if is_new:
            for k in range(size):
                places[found, k] = place[k]
            found += 1
    return found


@entry_point
def evaluate(code: int, cells: Array) -> None:
    """Call the machine code once."""
    call_field(code, cells)
