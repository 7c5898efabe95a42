"""One compiled step of equations: DOP853, or Radau IIA where they are stiff.

Both are from Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I and II.
It is written as plain loops that allocate nothing. `code` is the address of a function of
machine_code.py, `cells` its array, and `size` the number of variables.
"""

import math

from replicate.base.intervals import Array
from replicate.dynamics.engines.compiling import entry_point, inlined, inner
from replicate.dynamics.engines.steppers import EXPLICIT, RADAU, STAGES, call_field
from replicate.dynamics.equations.machine_code import DIVERGENCE, HOLDING, PLACE, RATES, WIDTH

CROSSED, TIME_UP, STEPS_USED, FAILED, OUTSIDE, TURNED, SLIDING, GRAZING = range(8)
# A state holds the coordinates, the integrals of the variables and of the divergence, and these:
SUMS, SUM_OF_DIVERGENCE = WIDTH, 2 * WIDTH
TIME, STEP, STIFF, QUADRANT, QUARTER_TURNS = range(2 * WIDTH + 1, 2 * WIDTH + 6)
# Then the estimated ERRORS of the coordinates, the WORST of them so far relative to its scale, and
# the number of DOUBTS, which are the times at which they had grown too large. See error_growth.py.
WORST, DOUBTS, ERRORS = range(QUARTER_TURNS + 1, QUARTER_TURNS + 4)
STATE = ERRORS + WIDTH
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
END, _WHOLE, _TRIAL, PEAKS, _MOVES, MISSES, _PIVOTS, SPEEDS = range(12, 20)
LOCAL_ERRORS, FIRST_TANGENT, LAST_TANGENT, SHADOW, KEPT, _SLOPES = range(20, 26)
MATRIX = _SLOPES + WIDTH
SCRATCH = MATRIX + STAGES * WIDTH, STAGES * WIDTH
_NODES = RADAU.sum(axis=1)


@inlined
def rates_at(code: int, cells: Array, size: int, place: Array, rates: Array) -> None:
    """The rates of a state's entries. A held branch gives way wherever it is undefined."""
    for k in range(size):
        cells[k] = place[k]
    call_field(code, cells)
    if cells[HOLDING]:
        total = 0.0
        for k in range(size):
            total += cells[RATES + k]
        if not math.isfinite(total):
            cells[HOLDING] = 0
            call_field(code, cells)
            cells[HOLDING] = 1
    for k in range(size):
        rates[k], rates[SUMS + k] = cells[RATES + k], cells[PLACE + k]
    rates[SUM_OF_DIVERGENCE] = cells[RATES + SUM_OF_DIVERGENCE]


@inlined
def scale_of(k: int, before: float, after: float, work: Array, limits: Array) -> float:
    """The size against which the error of a coordinate counts."""
    floor = limits[FLOOR, k] + limits[SHARE, k] * work[PEAKS, k]
    return float(max(abs(before), abs(after)) + floor + 1e-290)


@inlined
def entry_of(size: int, number: int) -> int:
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
        rates_at(code, cells, size, work[_TRIAL], work[stage])
    fifth = third = 0.0
    for number in range(2 * size + 1 if measures else size):
        k = entry_of(size, number)
        change = error_5 = error_3 = 0.0
        for stage in range(12):
            change += EXPLICIT[12, stage] * work[stage, k]
            error_5 += EXPLICIT[13, stage] * work[stage, k]
            error_3 += EXPLICIT[14, stage] * work[stage, k]
        work[END, k] = state[k] + h * change
        if number < size:
            scale = scale_of(k, state[k], work[END, k], work, limits)
            work[LOCAL_ERRORS, k] = abs(h * error_5)
        elif number < 2 * size:
            scale = 10 * (abs(state[k]) + (state[TIME] + h) * max(work[PEAKS, k], abs(work[11, k])))
        else:
            continue
        fifth += (h * error_5 / (scale + 1e-290)) ** 2
        third += (h * error_3 / (scale + 1e-290)) ** 2
    return fifth / math.sqrt(size * (fifth + 0.01 * third) + 1e-300)


@inner
def linearise(code: int, cells: Array, size: int, state: Array, work: Array, limits: Array) -> None:
    """Put the Jacobian, by differences, in the rows from _SLOPES on, and the rates in row 0."""
    rates_at(code, cells, size, state, work[0])
    for moved in range(size):
        for k in range(size):
            work[_TRIAL, k] = state[k]
        nudge = 1e-8 * scale_of(moved, state[moved], state[moved], work, limits)
        work[_TRIAL, moved] += nudge
        rates_at(code, cells, size, work[_TRIAL], work[1])
        # A variable that has stopped on an edge changes nothing, however steep a root is there.
        is_on_an_edge = state[moved] == limits[LOW, moved] or state[moved] == limits[HIGH, moved]
        has_stopped = is_on_an_edge and work[0, moved] == 0
        for k in range(size):
            slope = (work[1, k] - work[0, k]) / nudge
            work[_SLOPES + k, moved] = slope if math.isfinite(slope) and not has_stopped else 0.0


@inner
def factorise(work: Array, count: int) -> None:
    """Gauss's elimination, in the rows from MATRIX on."""
    for k in range(count):
        pivot = k
        for row in range(k + 1, count):
            if abs(work[MATRIX + row, k]) > abs(work[MATRIX + pivot, k]):
                pivot = row
        work[_PIVOTS, k] = pivot
        for column in range(count):
            kept = work[MATRIX + k, column]
            work[MATRIX + k, column] = work[MATRIX + pivot, column]
            work[MATRIX + pivot, column] = kept
        for row in range(MATRIX + k + 1, MATRIX + count):
            work[row, k] /= work[MATRIX + k, k]
            for column in range(k + 1, count):
                work[row, column] -= work[row, k] * work[MATRIX + k, column]


@inner
def solve(work: Array, count: int) -> None:
    """Replace the row MISSES by the solution of the factorised equations."""
    values = work[MISSES]
    for k in range(count):
        pivot = int(work[_PIVOTS, k])
        values[k], values[pivot] = values[pivot], values[k]
        for column in range(k):
            values[k] -= work[MATRIX + k, column] * values[column]
    for k in range(count - 1, -1, -1):
        for column in range(k + 1, count):
            values[k] -= work[MATRIX + k, column] * values[column]
        values[k] /= work[MATRIX + k, k]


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
    linearise(code, cells, size, state, work, limits)
    for row in range(count):
        work[_MOVES, row] = 0.0
        for column in range(count):
            slope = work[_SLOPES + row % size, column % size]
            weight = RADAU[row // size, column // size]
            work[MATRIX + row, column] = (row == column) - h * weight * slope
    factorise(work, count)
    for _ in range(25):
        for stage in range(STAGES):
            for k in range(size):
                work[_TRIAL, k] = state[k] + work[_MOVES, stage * size + k]
            rates_at(code, cells, size, work[_TRIAL], work[stage])
        for row in range(count):
            work[MISSES, row] = -work[_MOVES, row]
            for stage in range(STAGES):
                work[MISSES, row] += h * RADAU[row // size, stage] * work[stage, row % size]
        solve(work, count)
        moved = 0.0
        for row in range(count):
            work[_MOVES, row] += work[MISSES, row]
            k = row % size
            moved += abs(work[MISSES, row]) / scale_of(k, state[k], work[_MOVES, row], work, limits)
        if moved < tolerance / 10 or (earlier <= moved < 1e-11):  # the second is rounding noise
            for number in range(size, 2 * size + 1):
                k, change = entry_of(size, number), 0.0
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
def take_step(
    code: int,
    cells: Array,
    size: int,
    state: Array,
    h: float,
    work: Array,
    limits: Array,
    stop: Array,
) -> float:
    """Step to the row END, and return the error over the tolerance.

    Radau's method finds its error from two half steps beside a whole one.
    """
    tolerance, measures = stop[TOLERANCE], stop[MEASURES] > 0
    if not state[STIFF]:
        return float(
            _explicit_step(code, cells, size, state, h, work, limits, measures) / tolerance
        )
    end, whole, error = work[END], work[_WHOLE], 0.0
    if not (
        _collocate(code, cells, size, state, h / 2, end, work, limits, tolerance)
        and _collocate(code, cells, size, end, h / 2, end, work, limits, tolerance)
        and _collocate(code, cells, size, state, h, whole, work, limits, tolerance)
    ):
        return math.inf
    for k in range(size):
        work[LOCAL_ERRORS, k] = abs(end[k] - whole[k])
        error = max(error, work[LOCAL_ERRORS, k] / scale_of(k, state[k], end[k], work, limits))
        scale = abs(end[SUMS + k]) + (state[TIME] + h) * work[PEAKS, SUMS + k]
        if measures and scale:
            error = max(error, abs(end[SUMS + k] - whole[SUMS + k]) / (10 * scale))
    return float(error / 32 / tolerance)


@inner
def find_tangents(code: int, cells: Array, size: int, state: Array, h: float, work: Array) -> None:
    """Put the velocity at each end of the last step, times its length, in the two rows for that.

    Stiff rates magnify rounding, so an implicit step takes the chords to its outer stages.
    """
    if state[STIFF]:
        last = (STAGES - 1) * size
        for k in range(size):
            work[FIRST_TANGENT, k] = work[_MOVES, k] / _NODES[0]
            chord = work[_MOVES, last + k] - work[_MOVES, last - size + k]
            work[LAST_TANGENT, k] = chord / (1 - _NODES[-2])
    else:
        rates_at(code, cells, size, work[END], work[1])
        for k in range(size):
            work[FIRST_TANGENT, k], work[LAST_TANGENT, k] = h * work[SPEEDS, k], h * work[1, k]


@inner
def is_stiff(size: int, state: Array, work: Array) -> bool:
    """An implicit step costs some twenty explicit ones, and must be worth them."""
    trace = square = 0.0
    for row in range(size):
        trace += work[_SLOPES + row, row]
        for column in range(size):
            square += work[_SLOPES + row, column] * work[_SLOPES + column, row]
    stiffness = state[STEP] * max(-trace, 0.0, math.sqrt(max(square, 0.0)) * (trace < 0))
    return bool(stiffness > (8 if state[STIFF] else 1))


@entry_point
def evaluate(code: int, cells: Array) -> None:
    """Call the machine code once."""
    call_field(code, cells)


@entry_point
def divergences(code: int, cells: Array, coordinates: Array, found: Array) -> None:
    """Put the divergence at each row of the coordinates in `found`."""
    for row in range(len(found)):
        for k in range(coordinates.shape[1]):
            cells[k] = coordinates[row, k]
        call_field(code, cells)
        found[row] = cells[DIVERGENCE]
