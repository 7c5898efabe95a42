"""One compiled step: DOP853, or Radau IIA where the model is stiff.

Both are from Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I and II.
It is written as plain loops that allocate nothing. `code` is the address of a function of
machine_code.py, `cells` its array, and `size` the number of variables.
"""

import math

from replicate.base.intervals import Array
from replicate.dynamics.integration.compiling import entry_point, inlined, inner
from replicate.dynamics.integration.llvm import call_field
from replicate.dynamics.integration.machine_code import HOLDING, RATES, WIDTH
from replicate.dynamics.integration.tableaus import (
    BLOCK_ENDS,
    BLOCKS,
    EXPLICIT,
    FROM_MODES,
    NODES,
    RADAU,
    STAGES,
    TO_MODES,
)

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
# ON_SIMPLEX is 1 for a share, which a section takes relative to the REFERENCE share.
LOW, HIGH, FLOOR, SHARE, STRIDE, ON_SIMPLEX, LIMITS = range(7)
# The entries of `stop`. A segment ends where AXIS passes LEVEL in this SENSE, if that is not 0, and
# OTHER is above its own level. A passage the wrong way round must be made up for if LAPS is set.
# With TURNS, it ends once the velocity in AXIS and OTHER has turned right round.
# MEASURES is the number of observed quantities that are integrated.
AXIS, LEVEL, SENSE, OTHER, OTHER_LEVEL, REFERENCE, LAPS, TURNS = range(8)
HORIZON, TOLERANCE, METHOD, MEASURES = range(8, 12)
EITHER, ONLY_IMPLICIT, ONLY_EXPLICIT = range(3)
# The rows of the scratch array `work`. The first twelve hold the rates at each stage.
END, _WHOLE, _TRIAL, PEAKS, _MOVES, MISSES, _PIVOTS, SPEEDS = range(12, 20)
LOCAL_ERRORS, FIRST_TANGENT, LAST_TANGENT, SHADOW, KEPT, _RAW, _SLOPES = range(20, 27)
MATRIX = _SLOPES + WIDTH
_WEIGHTED = (0, 5, 6, 7, 8, 9, 10, 11)  # the stages of DOP853 that have a weight
_NEWTON_STEPS = 25
# A correction of Newton's method that may fail to shrink because of rounding.
_ROUNDING_NOISE = 1e-11
SCRATCH = MATRIX + STAGES * WIDTH, STAGES * WIDTH


@inlined
def run(code: int, cells: Array) -> None:
    """Call the machine code on the cells alone."""
    call_field(code, cells, cells, cells[RATES:])


@inlined
def rates_at(code: int, cells: Array, size: int, place: Array, rates: Array) -> None:
    """The rates of a state's entries. A held branch gives way wherever it is undefined."""
    call_field(code, cells, place, rates)
    if cells[HOLDING]:
        total = 0.0
        for k in range(size):
            total += rates[k]
        if not math.isfinite(total):
            cells[HOLDING] = 0
            call_field(code, cells, place, rates)
            cells[HOLDING] = 1


@inlined
def reading(place: Array, k: int, limits: Array, stop: Array) -> float:
    """A coordinate or its rate, as a section sees it."""
    if limits[ON_SIMPLEX, k] and stop[REFERENCE] >= 0:
        return float(place[k] - place[int(stop[REFERENCE])])
    return float(place[k])


@inlined
def scale_of(k: int, before: float, after: float, work: Array, limits: Array) -> float:
    """The size against which the error of a coordinate counts."""
    floor = limits[FLOOR, k] + limits[SHARE, k] * work[PEAKS, k]
    return float(max(abs(before), abs(after)) + floor + 1e-290)


@inlined
def entry_of(size: int, measures: int, number: int) -> int:
    """The place in a state of a coordinate, of an integral, or last of that of the divergence."""
    if number < size:
        return number
    return SUMS + number - size if number < size + measures else SUM_OF_DIVERGENCE


@inlined
def _controlled(size: int, measures: int) -> int:
    """How many integrals have their error controlled. That of an area is only noise at rest."""
    return measures - (measures > size)


@inner
def _explicit_step(
    code: int,
    cells: Array,
    size: int,
    state: Array,
    h: float,
    work: Array,
    limits: Array,
    measures: int,
) -> float:
    """Dormand and Prince's method of order 8. It returns the relative error."""
    for stage in range(1, 12):
        for k in range(size):
            change = 0.0
            for earlier in range(stage):
                change += EXPLICIT[stage, earlier] * work[earlier, k]
            work[_TRIAL, k] = state[k] + h * change
        rates_at(code, cells, size, work[_TRIAL], work[stage])
    fifth = third = 0.0
    for number in range(size + measures + (measures > 0)):
        k = entry_of(size, measures, number)
        change = error_5 = error_3 = 0.0
        for stage in _WEIGHTED:
            change += EXPLICIT[12, stage] * work[stage, k]
            error_5 += EXPLICIT[13, stage] * work[stage, k]
            error_3 += EXPLICIT[14, stage] * work[stage, k]
        work[END, k] = state[k] + h * change
        if number < size:
            scale = scale_of(k, state[k], work[END, k], work, limits)
            work[LOCAL_ERRORS, k] = abs(h * error_5)
        elif number < size + _controlled(size, measures):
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
def factorise(work: Array, first: int, count: int) -> None:
    """Gauss's elimination of the diagonal block of MATRIX from row `first` up to row `count`."""
    for k in range(first, count):
        pivot = k
        for row in range(k + 1, count):
            if abs(work[MATRIX + row, k]) > abs(work[MATRIX + pivot, k]):
                pivot = row
        work[_PIVOTS, k] = pivot
        for column in range(first, count):
            kept = work[MATRIX + k, column]
            work[MATRIX + k, column] = work[MATRIX + pivot, column]
            work[MATRIX + pivot, column] = kept
        for row in range(MATRIX + k + 1, MATRIX + count):
            work[row, k] /= work[MATRIX + k, k]
            for column in range(k + 1, count):
                work[row, column] -= work[row, k] * work[MATRIX + k, column]


@inner
def solve(work: Array, first: int, count: int) -> None:
    """Replace that part of the row MISSES by the solution of a factorised block."""
    values = work[MISSES]
    for k in range(first, count):
        pivot = int(work[_PIVOTS, k])
        values[k], values[pivot] = values[pivot], values[k]
        for column in range(first, k):
            values[k] -= work[MATRIX + k, column] * values[column]
    for k in range(count - 1, first - 1, -1):
        for column in range(k + 1, count):
            values[k] -= work[MATRIX + k, column] * values[column]
        values[k] /= work[MATRIX + k, k]


@inner
def _factorise_blocks(size: int, h: float, work: Array) -> None:
    """Factorise the matrix of Newton's method for a step of this length."""
    for block in range(3):
        first, last = BLOCK_ENDS[block], BLOCK_ENDS[block + 1]
        for mode in range(first, last):
            for other in range(first, last):
                for i in range(size):
                    for k in range(size):
                        entry = -h * BLOCKS[mode, other] * work[_SLOPES + i, k]
                        work[MATRIX + mode * size + i, other * size + k] = entry
        for row in range(first * size, last * size):
            work[MATRIX + row, row] += 1
        factorise(work, first * size, last * size)


@inlined
def _transform(matrix: Array, size: int, source: Array, target: Array) -> None:
    """Between the stages and the modes, for each variable."""
    for row in range(STAGES):
        for k in range(size):
            total = 0.0
            for column in range(STAGES):
                total += matrix[row, column] * source[column * size + k]
            target[row * size + k] = total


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
    stop: Array,
) -> bool:
    """One Radau IIA step by Newton's method, and whether it converged. `end` may be `state`."""
    measures, earlier, moves = int(stop[MEASURES]), math.inf, work[_MOVES]
    rates_at(code, cells, size, state, work[0])
    for stage in range(STAGES):  # all stages begin at the state
        for k in range(size):
            moves[stage * size + k] = 0.0
        for k in range(SUM_OF_DIVERGENCE + 1):
            work[stage, k] = work[0, k]
    for _ in range(_NEWTON_STEPS):
        for stage in range(STAGES):
            for k in range(size):
                miss = -moves[stage * size + k]
                for other in range(STAGES):
                    miss += h * RADAU[stage, other] * work[other, k]
                work[_RAW, stage * size + k] = miss
        _transform(TO_MODES, size, work[_RAW], work[MISSES])
        for block in range(3):
            solve(work, BLOCK_ENDS[block] * size, BLOCK_ENDS[block + 1] * size)
        _transform(FROM_MODES, size, work[MISSES], work[_RAW])
        moved = 0.0
        for k in range(size):
            change = 0.0
            for stage in range(STAGES):
                moves[stage * size + k] += work[_RAW, stage * size + k]
                change += abs(work[_RAW, stage * size + k])
            moved += change / scale_of(k, state[k], moves[(STAGES - 1) * size + k], work, limits)
        if moved < stop[TOLERANCE] / 10 or earlier <= moved < _ROUNDING_NOISE:
            for number in range(size, size + measures + 1):
                k, change = entry_of(size, measures, number), 0.0
                for stage in range(STAGES):
                    change += RADAU[-1, stage] * work[stage, k]
                end[k] = state[k] + h * change
            for k in range(size):
                end[k] = state[k] + moves[(STAGES - 1) * size + k]
            return True
        if not moved < 2 * earlier:
            break
        earlier = moved
        for stage in range(STAGES):
            for k in range(size):
                work[_TRIAL, k] = state[k] + moves[stage * size + k]
            rates_at(code, cells, size, work[_TRIAL], work[stage])
    return False


@inner
def step_from_rates(
    code: int,
    cells: Array,
    size: int,
    state: Array,
    h: float,
    work: Array,
    limits: Array,
    stop: Array,
) -> float:
    """Step to the row END, and return the error over the tolerance. Row 0 holds the state's rates.

    Radau's method finds its error from two half steps beside a whole one.
    """
    tolerance, measures = stop[TOLERANCE], int(stop[MEASURES])
    if not state[STIFF]:
        return float(
            _explicit_step(code, cells, size, state, h, work, limits, measures) / tolerance
        )
    end, whole, error = work[END], work[_WHOLE], 0.0
    linearise(code, cells, size, state, work, limits)
    _factorise_blocks(size, h / 2, work)
    if not (
        _collocate(code, cells, size, state, h / 2, end, work, limits, stop)
        and _collocate(code, cells, size, end, h / 2, end, work, limits, stop)
    ):
        return math.inf
    _factorise_blocks(size, h, work)
    if not _collocate(code, cells, size, state, h, whole, work, limits, stop):
        return math.inf
    for k in range(size):
        work[LOCAL_ERRORS, k] = abs(end[k] - whole[k])
        error = max(error, work[LOCAL_ERRORS, k] / scale_of(k, state[k], end[k], work, limits))
    for k in range(SUMS, SUMS + _controlled(size, measures)):
        scale = abs(end[k]) + (state[TIME] + h) * work[PEAKS, k]
        if scale:
            error = max(error, abs(end[k] - whole[k]) / (10 * scale))
    return float(error / 32 / tolerance)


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
    """The same, if the rates at the state are not at hand."""
    rates_at(code, cells, size, state, work[0])
    return step_from_rates(code, cells, size, state, h, work, limits, stop)


@inner
def find_tangents(code: int, cells: Array, size: int, state: Array, h: float, work: Array) -> None:
    """Put the velocity at each end of the last step, times its length, in the two rows for that.

    Stiff rates magnify rounding, so an implicit step takes the chords to its outer stages.
    """
    if state[STIFF]:
        last = (STAGES - 1) * size
        for k in range(size):
            work[FIRST_TANGENT, k] = work[_MOVES, k] / NODES[0]
            chord = work[_MOVES, last + k] - work[_MOVES, last - size + k]
            work[LAST_TANGENT, k] = chord / (1 - NODES[-2])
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
    run(code, cells)


@entry_point
def evaluate_rows(code: int, cells: Array, coordinates: Array, first: int, found: Array) -> None:
    """Call it at each row of the coordinates, and copy the cells from the first on to `found`."""
    for row in range(len(found)):
        for k in range(coordinates.shape[1]):
            cells[k] = coordinates[row, k]
        run(code, cells)
        for k in range(found.shape[1]):
            found[row, k] = cells[first + k]
