"""The fates of a batch of planar equations, wherever they are plain: a cycle or a sink inside.

Nothing is known of such a model, so the path is narrow. It declines switches, stiffness, variables
of extreme size, and any orbit that a twin beside it does not follow.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from replicate.base.errors import ComputationError
from replicate.base.intervals import Array
from replicate.dynamics.batches.planar_orbit import capture_by
from replicate.dynamics.batches.rest_points import RestPoint
from replicate.dynamics.batches.return_map import QUICK, Accuracy, circle
from replicate.dynamics.engines.interface import Engine, Search
from replicate.dynamics.outcomes import Fate
from replicate.formula.circuit import Program
from replicate.formula.circuit_calculus import jacobian_of
from replicate.model.flow import Shares
from replicate.model.in_floats import floats_of
from replicate.model.system import System

_SEEDS, _NEWTON_STEPS = 6, 30
_MOST_STIFF = 200  # the fastest rate at an equilibrium, over the slowest
_PLAINLY = 1e-4  # a real part, relative to the modulus, whose sign floats get right
_SIZES = 1e-2, 1e4  # of a plain coordinate, whose errors count against 1
_HORIZON = 60  # of one request, in units of the slowest time scale
_PAUSES = 4  # at which an orbit that does not come round is looked at
_TWIN, _SPREAD = 1e-9, 1e-6  # how far apart two orbits start, and may then come


def has_fast_path(system: System) -> bool:
    """Whether it is a smooth flow in a rectangle."""
    return system.size == 2 and not (system.domain.shares or system.is_piecewise)


def _roots(system: System, values: Mapping[str, Array], start: Shares) -> tuple[Array, Array]:
    """Newton's method for every row of values, from a few seeds: the owners, and their roots."""
    spread, count = system.domain.spread(), len(next(iter(values.values())))
    seeds = np.vstack([start, spread[np.linspace(0, len(spread) - 1, _SEEDS + 2, dtype=int)[1:-1]]])
    owner, places = np.repeat(np.arange(count), len(seeds)), np.tile(seeds, (count, 1)).T
    program = Program([*system.reduced, *jacobian_of(system.reduced, system.variables)])
    (low, high), found = np.array(system.ranges).T[:, :, None], []
    for _ in range(_NEWTON_STEPS):
        inputs = {name: column[owner] for name, column in values.items()}
        f, g, a, b, c, d = floats_of(
            program, inputs | dict(zip(system.variables, places, strict=True))
        )
        step = np.array([d * f - b * g, a * g - c * f]) / (a * d - b * c)
        trial = places - step
        edge = np.where(trial <= low, low, high)
        places = np.where((low < trial) & (trial < high), trial, edge + 0.1 * (places - edge))
        size = (np.abs(step) / (np.abs(places) + 1e-6)).max(axis=0)
        found.append((owner[size < 1e-13], places[:, size < 1e-13]))
        owner, places = owner[size >= 1e-13], places[:, size >= 1e-13]
        if not len(owner):
            break
    return np.concatenate([one for one, _ in found]), np.hstack([at for _, at in found])


def _anchors(system: System, values: Mapping[str, Array], start: Shares) -> list[list[RestPoint]]:
    """For each row of values, the plain foci and nodes inside the ranges that were found."""
    owner, places = _roots(system, values, start)
    inputs = {name: column[owner] for name, column in values.items()}
    a, b, c, d = floats_of(
        system.jacobian, inputs | dict(zip(system.variables, places, strict=True))
    )
    trace, determinant = a + d, a * d - b * c
    is_plain = (np.abs([a, d]).max(axis=0) ** 2 < _MOST_STIFF * determinant) & (
        trace**2 > _PLAINLY**2 * determinant
    )
    is_plain &= (determinant > 1 / _MOST_STIFF**2) & (determinant < _MOST_STIFF**2)
    for row, ends, closed in zip(places, system.ranges, system.closed, strict=True):
        is_plain &= (
            np.minimum(row - ends.low, ends.high - row) > _SIZES[0] * min(ends.size, 1) * 1e-3
        )
        is_plain &= any(closed) | (np.abs(row) < _SIZES[1])
    groups: list[list[RestPoint]] = [[] for _ in next(iter(values.values()))]
    columns = (column[is_plain].tolist() for column in (owner, *places, trace, determinant, c))
    for k, x, y, own_trace, own_determinant, turning in zip(*columns, strict=True):
        if all(math.dist((x, y), other.shares) > 1e-9 for other in groups[k]):
            u, v = system.coordinates_of((x, y))
            side = -1 if turning > 0 else 1
            groups[k].append(RestPoint(u, v, own_trace, own_determinant, (x, y), side))
    return groups


def _seek(start: Sequence[float], anchor: RestPoint, accuracy: Accuracy) -> Search[Fate | None]:
    """The fate of a start that comes to circle the anchor, or to rest there."""
    slowest = min(anchor.determinant**0.5, anchor.determinant / abs(anchor.trace))
    (u, v), horizon = start, _HORIZON / slowest
    twin = u + _TWIN * (1 + abs(u)), v + 0.618 * _TWIN * (1 + abs(v))
    try:
        for _ in range(_PAUSES):
            crossed, end = yield u, v, anchor.v, horizon
            _, other = yield *twin, anchor.v, horizon
            (u, v), twin = end[:2], (other[0], other[1])
            if math.dist((u, v), twin) > _SPREAD:
                return None
            if fate := capture_by([anchor])((u, v)):
                return fate
            if abs(end[2] - other[2]) > _SPREAD * horizon:
                return None
            if crossed:
                found = yield from circle(end, anchor, horizon, accuracy, 0)
                if not isinstance(found, Fate):
                    return capture_by([anchor])(found) if found else None
                is_tiny = found.on_cycle and abs(found.on_cycle[0] - anchor.u) < _SIZES[0]
                return None if is_tiny or found.error > 1e-6 else found
    except ComputationError:
        pass
    return None


def plain_fates_of_equations(
    system: System, values: Mapping[str, Array], start: Shares, engine: Engine
) -> list[Fate | None]:
    """For each row of values: the quick fate of the start, or None to decline."""
    found: list[Fate | None] = [None] * len(next(iter(values.values())))
    if not has_fast_path(system):
        return found
    pairs = zip(start, system.ranges, system.closed, strict=True)
    is_inside = all(
        ends.low < x < ends.high and (any(closed) or x == 0 or _SIZES[0] < abs(x) < _SIZES[1])
        for x, ends, closed in pairs
    )
    if not is_inside:
        return found
    with np.errstate(all="ignore"):
        anchors = _anchors(system, values, start)
    chosen = [k for k, some in enumerate(anchors) if len(some) == 1]
    if not chosen:
        return found
    engine, place = engine.loosened(), system.coordinates_of(start)
    accuracy = Accuracy(QUICK, engine.method.tolerance, cautious=True)
    searches = [_seek(place, anchors[k][0], accuracy) for k in chosen]
    rows = np.array([values[name][chosen] for name in system.parameters]).reshape(-1, len(chosen)).T
    for k, fate in zip(chosen, engine.follow(system, rows, searches), strict=True):
        found[k] = fate
    return found
