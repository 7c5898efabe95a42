"""The compiled part of the portable engine: two one-step methods, and a leg up to a section.

It is written as plain loops, which Numba compiles quickly. A state holds the seven numbers of an
arrival. `field` is the address of a Field, and `cells` its array.
"""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from scipy.integrate import DOP853

from replicate.base.intervals import Array
from replicate.dynamics.engines.compiling import entry_point, inner
from replicate.dynamics.engines.field import RATES, SHARES

CROSSED, TIME_UP, TOO_LONG, FAILED = range(4)
MAX_STEPS = 200_000

_DOP: Any = DOP853
EXPLICIT = np.vstack([_DOP.A, _DOP.B, _DOP.E5[:12], _DOP.E3[:12]])
_WEIGHTED = tuple(np.flatnonzero(EXPLICIT[12:].any(axis=0)).tolist())  # stages that the result uses
_NUDGE = 1e-7
STAGES = 5  # Radau IIA, of order 9, is collocation at these nodes
_NODES = (1 + np.polynomial.legendre.legroots([0] * (STAGES - 1) + [1, -1]).real) / 2
_POWERS = np.arange(1, STAGES + 1)
RADAU = np.ascontiguousarray(
    (_NODES[:, None] ** _POWERS / _POWERS) @ np.linalg.inv(_NODES[:, None] ** (_POWERS - 1))
)
RADAU += (_NODES - RADAU.sum(axis=1))[:, None] / STAGES  # so that the clock keeps time

# In the eigenvectors of Radau's matrix, Newton's equations fall apart into systems of two unknowns.
# Of each conjugate pair one is solved, and counts twice.
_EIGENVALUES, _VECTORS = np.linalg.eig(RADAU)
_KEPT = _EIGENVALUES.imag >= 0
_MODES = _EIGENVALUES[_KEPT]
_TO_MODES = np.ascontiguousarray(np.linalg.inv(_VECTORS)[_KEPT])
_FROM_MODES = np.ascontiguousarray((_VECTORS * (1 + (_EIGENVALUES.imag > 0)))[:, _KEPT])

# The rows of the scratch array `rates`. The first twelve hold the rates at each stage.
_END, _WHOLE, _SLOPES = 12, 13, 14
_MOVES, _MISSES, _CHANGES = 15, 17, 19  # two rows each, for u and v at Radau's stages
SCRATCH = 21, 8
_AT_REST = 1e-8  # from a stable equilibrium, well within the radius at which a search ends


def _typed_call(_: Any, address: Any, cells: Any) -> Any:
    """Teaches Numba to call the machine code at an address, with an array."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        data = context.make_array(cells)(context, builder, arguments[1]).data
        kind = ir.FunctionType(ir.VoidType(), [data.type])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [data])

    return numba.void(address, cells), generate


call_field = intrinsic(_typed_call)


@inner
def _rates(field: int, cells: Array, u: float, v: float, rates: Array, row: int) -> None:
    small_u, small_v = math.exp(-abs(u)), math.exp(-abs(v))
    more_u, more_v = 1 / (1 + small_u), 1 / (1 + small_v)
    f, g = (more_u, small_u * more_u) if u > 0 else (small_u * more_u, more_u)
    z, w = (more_v, small_v * more_v) if v > 0 else (small_v * more_v, more_v)
    cells[SHARES], cells[SHARES + 1], cells[SHARES + 2], cells[SHARES + 3] = f, g, z, w
    call_field(field, cells)
    rates[row, 0], rates[row, 1] = cells[RATES], cells[RATES + 1]
    rates[row, 2], rates[row, 3], rates[row, 4], rates[row, 5] = 1.0, f * w, g * w, z
    rates[row, 6] = f * w * z * w * cells[RATES + 1]


@inner
def _scale(state: Array, k: int, other: float) -> float:
    return float(max(abs(state[k]), abs(other)) + (1.0 if k < 2 else 1e-3))


@inner
def _explicit_step(
    field: int, cells: Array, state: Array, h: float, end: Array, rates: Array
) -> float:
    """Dormand and Prince's method of order 8. It returns the relative error."""
    for stage in range(12):
        du = dv = 0.0
        for earlier in range(stage):
            du += EXPLICIT[stage, earlier] * rates[earlier, 0]
            dv += EXPLICIT[stage, earlier] * rates[earlier, 1]
        _rates(field, cells, state[0] + h * du, state[1] + h * dv, rates, stage)
    fifth = third = 0.0
    for k in range(7):
        change = error_5 = error_3 = 0.0
        for stage in _WEIGHTED:
            change += EXPLICIT[12, stage] * rates[stage, k]
            error_5 += EXPLICIT[13, stage] * rates[stage, k]
            error_3 += EXPLICIT[14, stage] * rates[stage, k]
        end[k] = state[k] + h * change
        scale = _scale(state, k, end[k])
        fifth, third = fifth + (error_5 / scale) ** 2, third + (error_3 / scale) ** 2
    return h * fifth / math.sqrt(7 * (fifth + 0.01 * third) + 1e-300)


@inner
def _linearise(field: int, cells: Array, state: Array, rates: Array) -> None:
    """Put the Jacobian (uu, uv, vu, vv), by differences, and then u' and v' in the row _SLOPES."""
    for row in range(3):
        u, v = state[0] + _NUDGE * (row == 0), state[1] + _NUDGE * (row == 1)
        _rates(field, cells, u, v, rates, row)
    for k in range(4):
        rates[_SLOPES, k] = (rates[k % 2, k // 2] - rates[2, k // 2]) / _NUDGE
    rates[_SLOPES, 4], rates[_SLOPES, 5] = rates[2, 0], rates[2, 1]


@inner
def _newton_changes(h: float, rates: Array) -> None:
    """From the rows _MISSES to the rows _CHANGES."""
    uu, uv, vu, vv = rates[_SLOPES, 0], rates[_SLOPES, 1], rates[_SLOPES, 2], rates[_SLOPES, 3]
    for stage in range(STAGES):
        rates[_CHANGES, stage] = rates[_CHANGES + 1, stage] = 0.0
    for mode in range(len(_MODES)):
        miss_u = miss_v = 0j
        for stage in range(STAGES):
            miss_u += _TO_MODES[mode, stage] * rates[_MISSES, stage]
            miss_v += _TO_MODES[mode, stage] * rates[_MISSES + 1, stage]
        step = h * _MODES[mode]
        determinant = (1 - step * uu) * (1 - step * vv) - step * step * (uv * vu)
        inverse = determinant.conjugate() * (1 / (determinant.real**2 + determinant.imag**2))
        change_u = ((1 - step * vv) * miss_u + step * uv * miss_v) * inverse
        change_v = (step * vu * miss_u + (1 - step * uu) * miss_v) * inverse
        for stage in range(STAGES):
            rates[_CHANGES, stage] += (_FROM_MODES[stage, mode] * change_u).real
            rates[_CHANGES + 1, stage] += (_FROM_MODES[stage, mode] * change_v).real


@inner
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
    u, v = state[0], state[1]
    _linearise(field, cells, state, rates)
    for stage in range(STAGES):  # all stages begin at the state, whose rates are known
        for k in range(2):
            rates[_MOVES + k, stage] = 0.0
        for k in range(7):
            rates[stage, k] = rates[2, k]
    earlier = math.inf
    for _ in range(25):
        for k in range(2):
            for stage in range(STAGES):
                miss = -rates[_MOVES + k, stage]
                for other in range(STAGES):
                    miss += h * RADAU[stage, other] * rates[other, k]
                rates[_MISSES + k, stage] = miss
        _newton_changes(h, rates)
        moved = 0.0
        for k in range(2):
            total = 0.0
            for stage in range(STAGES):
                rates[_MOVES + k, stage] += rates[_CHANGES + k, stage]
                total += abs(rates[_CHANGES + k, stage])
            moved += total / _scale(state, k, rates[_MOVES + k, STAGES - 1])
        if moved < tolerance / 10 or (earlier <= moved < 1e-12):  # the second is rounding noise
            for k in range(2, 7):
                change = 0.0
                for stage in range(STAGES):
                    change += RADAU[-1, stage] * rates[stage, k]
                end[k] = state[k] + h * change
            end[0], end[1] = u + rates[_MOVES, STAGES - 1], v + rates[_MOVES + 1, STAGES - 1]
            return True
        if not moved < 2 * earlier:
            break
        earlier = moved
        for stage in range(STAGES):
            at_u, at_v = u + rates[_MOVES, stage], v + rates[_MOVES + 1, stage]
            _rates(field, cells, at_u, at_v, rates, stage)
    return False


@inner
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


@inner
def _has_come_to_rest(slopes: Array) -> bool:
    """Whether one step of Newton's method finds a plainly stable equilibrium right here."""
    uu, uv, vu, vv, du, dv = slopes[0], slopes[1], slopes[2], slopes[3], slopes[4], slopes[5]
    determinant, noise = uu * vv - uv * vu, 1e-6 * (1 + abs(uu) + abs(uv) + abs(vu) + abs(vv))
    stable = uu + vv < -noise and determinant > noise * abs(uu + vv)
    return bool(stable and abs(vv * du - uv * dv) + abs(uu * dv - vu * du) < _AT_REST * determinant)


@entry_point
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
    end, h, count = rates[_END], 0.03, 0
    stiff, review = explicit_steps == 0, explicit_steps
    for _ in range(record.shape[0] or MAX_STEPS):
        # An implicit step costs several explicit ones, and must be worth them.
        if count >= review > 0:
            _linearise(field, cells, state, rates)
            if not record.shape[0] and _has_come_to_rest(rates[_SLOPES]):
                left = horizon - state[2]
                for k in range(2, 6):
                    state[k] += left * rates[2, k]
                return TIME_UP, count
            stiffness = -h * min(rates[_SLOPES, 0], rates[_SLOPES, 3])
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


@entry_point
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
        end[0], end[1] = state[0], state[1]
        if times[k] != state[2]:
            _step(field, cells, state, times[k] - state[2], end, rates, 1e-13 * state[7])
        found[0, k], found[1, k] = end[0], end[1]
