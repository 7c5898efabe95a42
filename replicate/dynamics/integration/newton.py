"""Newton's method for equilibria, compiled. Its arrays are those of steppers.py."""

import math

from replicate.base.intervals import Array
from replicate.dynamics.integration.compiling import entry_point, inner
from replicate.dynamics.integration.machine_code import JACOBIAN, PLACE, RATES
from replicate.dynamics.integration.steppers import (
    FLOOR,
    HIGH,
    LOW,
    MATRIX,
    MISSES,
    ON_SIMPLEX,
    factorise,
    run,
    solve,
)


@inner
def _newton_step(
    code: int, cells: Array, size: int, place: Array, free: Array, ends: Array, work: Array
) -> None:
    """Put Newton's step for the reduced rates of the `free` variables in the row MISSES."""
    for k in range(size):
        cells[PLACE + k] = place[k]
    run(code, cells)
    for row in range(size):
        work[MISSES, row], largest = cells[RATES + row] if free[row] else 0.0, 0.0
        for column in range(size):
            slope = cells[JACOBIAN + row * size + column]
            work[MATRIX + row, column] = slope if free[row] and free[column] else 0.0
            largest = max(largest, abs(work[MATRIX + row, column]))
        # The nudge lets it settle on a continuum of roots too.
        work[MATRIX + row, row] += 1e-13 * largest if largest else 1e-200
    reference, total = -1, 0.0
    for k in range(size):
        if ends[ON_SIMPLEX, k]:
            reference, total = (
                k if reference < 0 or place[k] > place[reference] else reference,
                total + place[k],
            )
    if reference >= 0:  # the other rates imply that of the largest share, so it keeps the sum at 1
        work[MISSES, reference] = total - 1
        for column in range(size):
            work[MATRIX + reference, column] = ends[ON_SIMPLEX, column] * free[column]
    factorise(work, 0, size)
    solve(work, 0, size)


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
            _newton_step(code, cells, size, place, free, ends, work)
            moved = 0.0
            for k in range(size):
                step, floor = work[MISSES, k], 1e-4 * ends[FLOOR, k]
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
