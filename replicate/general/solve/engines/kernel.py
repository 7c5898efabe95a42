"""The compiled part of the portable engine: two one-step methods, and a leg up to a section.

It is written as plain loops, which Numba compiles quickly. A state holds the seven numbers of an
arrival. `field` is the address of a Field, and `cells` its array.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from scipy.integrate import DOP853

from replicate.general.solve.chart import Array
from replicate.general.solve.engines.field import RATES, SHARES

CROSSED, TIME_UP, TOO_LONG, FAILED = range(4)
MAX_STEPS = 200_000
Function = TypeVar("Function", bound=Callable[..., Any])

_DOP: Any = DOP853
_EXPLICIT = np.vstack([_DOP.A, _DOP.B, _DOP.E5[:12], _DOP.E3[:12]])
_NUDGE = 1e-7
_STAGES = 5  # Radau IIA, of order 9, is collocation at these nodes
_NODES = (1 + np.polynomial.legendre.legroots([0] * (_STAGES - 1) + [1, -1])) / 2
_POWERS = np.arange(1, _STAGES + 1)
_RADAU = np.ascontiguousarray(
    (_NODES[:, None] ** _POWERS / _POWERS) @ np.linalg.inv(_NODES[:, None] ** (_POWERS - 1))
)
_RADAU += (_NODES - _RADAU.sum(axis=1))[:, None] / _STAGES  # so that the clock keeps time


# The rows of the scratch array `rates`. The first twelve hold the rates at each stage.
_END, _WHOLE, _WORK, _NEWTON = 12, 13, 14, 16
SCRATCH = _NEWTON + 2 * _STAGES, 4 * _STAGES


def _compiled(function: Function) -> Function:
    # Nothing here allocates, so we skip the counting of references, which costs half the time.
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
    try:
        compiled: Function = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # there is no folder in which to keep the machine code
        compiled = numba.njit(**options)(function)
    return compiled


def _typed_call(_: Any, address: Any, cells: Any) -> Any:
    """Teaches Numba to call the machine code at an address, with an array."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        data = context.make_array(cells)(context, builder, arguments[1]).data
        kind = ir.FunctionType(ir.VoidType(), [data.type])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [data])

    return numba.void(address, cells), generate


_call = intrinsic(_typed_call)


@_compiled
def _rates(field: int, cells: Array, u: float, v: float, rates: Array, row: int) -> None:
    small_u, small_v = math.exp(-abs(u)), math.exp(-abs(v))
    more_u, more_v = 1 / (1 + small_u), 1 / (1 + small_v)
    f, g = (more_u, small_u * more_u) if u > 0 else (small_u * more_u, more_u)
    z, w = (more_v, small_v * more_v) if v > 0 else (small_v * more_v, more_v)
    cells[SHARES], cells[SHARES + 1], cells[SHARES + 2], cells[SHARES + 3] = f, g, z, w
    _call(field, cells)
    rates[row, 0], rates[row, 1] = cells[RATES], cells[RATES + 1]
    rates[row, 2], rates[row, 3], rates[row, 4], rates[row, 5] = 1.0, f * w, g * w, z
    rates[row, 6] = f * w * z * w * cells[RATES + 1]


@_compiled
def _scale(state: Array, k: int, other: float) -> float:
    return float(max(abs(state[k]), abs(other)) + (1.0 if k < 2 else 1e-3))


@_compiled
def _explicit_step(
    field: int, cells: Array, state: Array, h: float, end: Array, rates: Array
) -> float:
    """Dormand and Prince's method of order 8. It returns the relative error."""
    for stage in range(12):
        du = dv = 0.0
        for earlier in range(stage):
            du += _EXPLICIT[stage, earlier] * rates[earlier, 0]
            dv += _EXPLICIT[stage, earlier] * rates[earlier, 1]
        _rates(field, cells, state[0] + h * du, state[1] + h * dv, rates, stage)
    fifth = third = 0.0
    for k in range(7):
        change = error_5 = error_3 = 0.0
        for stage in range(12):
            change += _EXPLICIT[12, stage] * rates[stage, k]
            error_5 += _EXPLICIT[13, stage] * rates[stage, k]
            error_3 += _EXPLICIT[14, stage] * rates[stage, k]
        end[k] = state[k] + h * change
        scale = _scale(state, k, end[k])
        fifth, third = fifth + (error_5 / scale) ** 2, third + (error_3 / scale) ** 2
    return h * fifth / math.sqrt(7 * (fifth + 0.01 * third) + 1e-300)


@_compiled
def _invert(matrix: Array) -> None:
    """Gauss-Jordan elimination of the left half, which leaves its inverse in the right half."""
    size = 2 * _STAGES
    for column in range(size):
        pivot = column
        for row in range(column, size):
            if abs(matrix[row, column]) > abs(matrix[pivot, column]):
                pivot = row
        factor = 1 / matrix[pivot, column]
        for k in range(column, 2 * size):
            scaled = matrix[pivot, k] * factor
            matrix[pivot, k] = matrix[column, k]
            matrix[column, k] = scaled
        for row in range(size):
            factor = matrix[row, column] if row != column else 0.0
            target, source = matrix[row, column:], matrix[column, column:]
            for k in range(len(target)):
                target[k] -= factor * source[k]


@_compiled
def _collocate(
    field: int,
    cells: Array,
    state: Array,
    h: float,
    end: Array,
    rates: Array,
    tolerance: float,
) -> bool:
    """One Radau IIA step by Newton's method, and whether it converged. `end` may be `state`."""
    u, v, size = state[0], state[1], 2 * _STAGES
    for row in range(3):
        _rates(field, cells, u + _NUDGE * (row == 0), v + _NUDGE * (row == 1), rates, row)
    newton, work = rates[_NEWTON:], rates[_WORK:_NEWTON]
    for row in range(size):
        work[0, row] = 0.0
        for column in range(size):
            newton[row, size + column] = row == column
            slope = (rates[column % 2, row % 2] - rates[2, row % 2]) / _NUDGE
            newton[row, column] = (row == column) - h * _RADAU[row // 2, column // 2] * slope
    _invert(newton)
    earlier = math.inf
    for _ in range(25):
        for stage in range(_STAGES):
            _rates(field, cells, u + work[0, 2 * stage], v + work[0, 2 * stage + 1], rates, stage)
        for row in range(size):
            work[1, row] = -work[0, row]
            for stage in range(_STAGES):
                work[1, row] += h * _RADAU[row // 2, stage] * rates[stage, row % 2]
        moved = 0.0
        for row in range(size):
            change = 0.0
            for column in range(size):
                change += newton[row, size + column] * work[1, column]
            work[0, row] += change
            moved += abs(change) / _scale(state, row % 2, work[0, row])
        if moved < tolerance / 10 or (earlier <= moved < 1e-12):  # the second is rounding noise
            for k in range(2, 7):
                change = 0.0
                for stage in range(_STAGES):
                    change += _RADAU[-1, stage] * rates[stage, k]
                end[k] = state[k] + h * change
            end[0], end[1] = u + work[0, size - 2], v + work[0, size - 1]
            return True
        if not moved < 2 * earlier:
            break
        earlier = moved
    return False


@_compiled
def _step(
    field: int,
    cells: Array,
    state: Array,
    h: float,
    end: Array,
    rates: Array,
    implicit: float,
) -> float:
    """The relative error. `implicit` is 0 for DOP853, and else the tolerance of Radau's method.

    That finds its error from two half steps beside a whole one.
    """
    if not implicit:
        return _explicit_step(field, cells, state, h, end, rates)
    whole, error = rates[_WHOLE], 0.0
    if not (
        _collocate(field, cells, state, h / 2, end, rates, implicit)
        and _collocate(field, cells, end, h / 2, end, rates, implicit)
        and _collocate(field, cells, state, h, whole, rates, implicit)
    ):
        return math.inf
    for k in range(7):
        error = max(error, abs(end[k] - whole[k]) / _scale(state, k, end[k]))
    return error / 32


@_compiled
def _fastest_rate(field: int, cells: Array, state: Array, rates: Array) -> float:
    """The larger diagonal entry of the Jacobian, by differences."""
    for row in range(3):
        u, v = state[0] + _NUDGE * (row == 0), state[1] + _NUDGE * (row == 1)
        _rates(field, cells, u, v, rates, row)
    return float(max(rates[2, 0] - rates[0, 0], rates[2, 1] - rates[1, 1]) / _NUDGE)


@_compiled
def advance(
    field: int,
    cells: Array,
    state: Array,
    section: float,
    horizon: float,
    tolerance: float,
    explicit_steps: int,
    record: Array,
    rates: Array,
) -> tuple[int, int]:
    """Carry the state on until v falls through the section or its clock shows `horizon`.

    It returns how that ended, and the number of steps. `record` takes the states and limits
    their number, each with the method that went on from it. With no `explicit_steps` all are
    implicit.
    """
    end, h, count = rates[_END], 1e-3, 0
    stiff, review = explicit_steps == 0, explicit_steps
    for _ in range(record.shape[0] or MAX_STEPS):
        if count >= review > 0:  # an implicit step costs ten explicit ones, and must be worth them
            stiffness = h * _fastest_rate(field, cells, state, rates)
            gave_up = stiff and stiffness < 10
            stiff = stiffness > 2 and not gave_up
            review = count + (explicit_steps if gave_up else 8)
        if count < record.shape[0]:
            for k in range(7):
                record[count, k] = state[k]
            record[count, 7] = stiff
        if state[2] >= horizon * (1 - 1e-15):
            return TIME_UP, count
        h = min(h, horizon - state[2])
        error = _step(field, cells, state, h, end, rates, tolerance * stiff) / tolerance
        # Far out the field is flat, and a long step would jump over the place where it bends.
        stride = max(
            abs(end[0] - state[0]) / (4 + abs(state[0]) / 2),
            abs(end[1] - state[1]) / (4 + abs(state[1]) / 2),
        )
        if not (error <= 1 and stride <= 1):
            h *= min(
                0.5 if stride > 1 else 1.0, max(0.2, 0.9 * error**-0.125) if error > 0 else 0.5
            )
            if not h > 1e-300:
                break
            continue
        crossed = state[1] > section >= end[1]
        low, high, reach = 0.0, h, h
        for _ in range(60 * crossed):  # Newton's method on the length of the step, kept in bounds
            miss = end[1] - section
            if abs(miss) < 1e-15 * (1 + abs(section)):
                break
            low, high = (reach, high) if miss > 0 else (low, reach)
            _rates(
                field, cells, end[0], end[1], rates, count * 0
            )  # a literal 0 would compile it again
            reach -= miss / rates[0, 1]
            reach = reach if low < reach < high else (low + high) / 2
            _step(field, cells, state, reach, end, rates, tolerance * stiff)
        for k in range(7):
            state[k] = end[k]
        if crossed:
            return CROSSED, count
        h, count = h * min(5.0, 0.9 * (error + 1e-30) ** -0.125, 0.9 / (stride + 1e-30)), count + 1
    return (TOO_LONG if h > 1e-300 else FAILED), count


@_compiled
def states_at(
    field: int,
    cells: Array,
    record: Array,
    places: Array,
    times: Array,
    rates: Array,
    found: Array,
) -> None:
    """Fill in the rows u and v, each by one step from the recorded state before it."""
    end = rates[_END]
    for k in range(len(times)):
        state = record[places[k]]
        _step(field, cells, state, times[k] - state[2], end, rates, 1e-13 * state[7])
        found[0, k], found[1, k] = end[0], end[1]
