"""Numerical evidence on equilibria where the kernel has no proof, at the precision BITS."""

import math
from collections.abc import Iterable, Iterator, Sequence
from random import Random
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball, as_fmpq
from replicate.base.intervals import Array
from replicate.base.numbers import as_written
from replicate.dynamics.equilibria.in_balls import BITS
from replicate.formula.circuit import Program, Value
from replicate.model.flow import Shares
from replicate.model.ranges import Range
from replicate.model.system import System
from replicate.proof.kernel.circuits import are_finite, balls_of
from replicate.proof.kernel.equilibria.spectrum import Matrix

_MOST_UNCONFIRMED = 12
_ASIDE = 1e-3  # relative: how far from a root its neighbours on a continuum are sought
_SAME_ROOT = 1e-4  # relative: floats leave a fourfold root this uncertain
_SETTLED = 150  # bits to which Newton's method must fix a root. At a multiple one it is slow
_LARGEST_ARGUMENT = 30  # of an exponential, which then stays far above the error of a root
_DIRECTIONS = 24
# The distances from which a limit is judged, as powers of 1/2. The last two reach past any exponent
# that can be typed, and serve wherever no digits cancel.
_DISTANCES = 400, 800, 10**40, 10**80
_AGREEMENT = 30  # bits, between the Jacobians at those distances


class Limit(NamedTuple):
    """Whether the rates tend to 0 at a place, and whether their Jacobian has a limit there.

    Each is None if the numbers do not make it plain.
    """

    vanishes: bool | None
    is_smooth: bool | None = False
    jacobian: Matrix = ()


def _is_in_range(value: Value, ends: Range) -> bool:
    """Whether a coordinate is not known to lie outside its range."""
    finite = ((end, side) for end, side in zip(ends, (1, -1), strict=True) if np.isfinite(end))
    return not any(side * (value - as_fmpq(as_written(end))) < 0 for end, side in finite)


def _approach(
    system: System, place: Sequence[Value], way: Sequence[fmpq], powers: Sequence[int]
) -> list[list[Ball]]:
    """The rates and the Jacobian at the two least distances at which they keep their digits.

    Each coordinate's distance goes as its own power of one small number.
    """
    program, rows = Program([*system.rates, *system.jacobian.terms]), []
    # A coordinate that is only enclosed cannot be approached more closely than it is known.
    known = [math.inf if isinstance(v, fmpq) else v.rel_one_accuracy_bits() * 3 // 4 for v in place]
    distances = _DISTANCES if min(known) > _DISTANCES[1] else (min(known) // 2, min(known))
    for bits in distances:
        point = []
        for value, step, power, limit, ends in zip(
            place, way, powers, known, system.ranges, strict=True
        ):
            centre = value if isinstance(value, fmpq) else value.mid()
            inward = step if _is_in_range(centre + step / 2**_SETTLED, ends) else -step
            point.append(centre + inward * arb(2) ** -int(min(bits * power, limit)))
        rows.append([*map(arb, balls_of(program, system.variables, point))])
    is_sharp = (value.rad() < arb(2) ** -BITS * (1 + abs(value)) for value in rows[-1])
    return rows[-2:] if all(is_sharp) else rows[:2]


def _agree(first: Ball, second: Ball) -> bool:
    return bool(abs(first - second) < arb(2) ** -_AGREEMENT * (1 + abs(second)))


def _tends_to_zero(near: Ball, nearer: Ball) -> bool | None:
    if nearer.is_finite() and (nearer.contains(0) or abs(nearer) < abs(near) * 0.6):
        return True
    if not (near.is_finite() and nearer.is_finite()):
        return None
    is_steady = abs(near - nearer) < arb(2) ** -_AGREEMENT * abs(nearer)
    return False if is_steady or not abs(nearer) < abs(near) * 2**_AGREEMENT else None


def limit_at(system: System, place: Sequence[Value]) -> Limit:
    """What the rates do on the way to a place from within the ranges.

    They must tend to 0 along straight lines, and their Jacobian to one limit along curves too.
    """
    random, size = Random(0), system.size
    ways = [[fmpq(random.randint(-999, 999), 1000) ** 3 for _ in place] for _ in range(_DIRECTIONS)]
    with working_precision(8 * BITS):
        straight = [_approach(system, place, way, [1] * size) for way in ways]
        ends = {_tends_to_zero(a[k], b[k]) for a, b in straight for k in range(size)}
        if ends != {True}:
            return Limit(False if False in ends else None)
        pairs = [pair for a, b in straight for pair in zip(a[size:], b[size:], strict=True)]
        if any(abs(nearer) > 1.5 * abs(near) > 100 for near, nearer in pairs):
            return Limit(vanishes=True)  # the Jacobian grows without bound
        if not all(_agree(*pair) for pair in pairs):
            return Limit(vanishes=True, is_smooth=None)
        limits = straight[0][1][size:]
        left = 4 * max(abs(near - nearer).upper() for near, nearer in pairs)  # to converge by
        if any(
            abs(a - b) > left
            for _, row in straight
            for a, b in zip(row[size:], limits, strict=True)
        ):
            return Limit(vanishes=True)  # it depends on the direction
        curves = ((way, [random.randint(1, 3) for _ in place]) for way in ways)
        rows = [row[size:] for curve in curves for row in _approach(system, place, *curve)]
        if not all(all(map(_agree, row, limits)) for row in rows):
            return Limit(vanishes=True, is_smooth=None)
        rows += (near[size:] for near, _ in straight)
        limits = [
            limit + arb(0, 2) * max(abs(row[k] - limit).upper() for row in rows)
            for k, limit in enumerate(limits)
        ]
    return Limit(True, True, [limits[k : k + size] for k in range(0, size * size, size)])


def unconfirmed_roots(
    system: System, guesses: Iterable[Array], known: Sequence[Shares]
) -> Iterator[list[Ball]]:
    """Roots near the guesses that are none of the known ones. They end at one on a continuum."""
    places, sizes = [*known], np.array([one.size for one in system.ranges])

    def is_new(place: Array) -> bool:
        reach = _SAME_ROOT * (np.abs(place) + 1e-3 * sizes)
        return not any((np.abs(place - other) < reach).all() for other in places)

    for guess in filter(is_new, guesses):
        if _is_in_a_tail(system, guess):
            continue
        root = _polished(system, [arb(value) for value in guess.tolist()])
        if (
            root
            and all(map(_is_in_range, root, system.ranges))
            and not system.domain.remainder(root) < 0
            and is_new(place := np.array(root, float))
        ):
            places.append(tuple(place.tolist()))
            yield root
            if len(places) - len(known) == _MOST_UNCONFIRMED or is_on_a_continuum(system, root):
                return


def is_on_a_continuum(system: System, root: Sequence[Value]) -> bool:
    """Whether Newton's method, from a little way off, ends at another root as near."""
    random = Random(0)
    nudges = [
        _ASIDE * random.uniform(0.3, 1) * (abs(float(v)) or one.size)
        for v, one in zip(root, system.ranges, strict=True)
    ]
    # Two roots that are merely close would be reached from any distance.
    for share in 1, -1e-2:
        steps = [share * nudge for nudge in nudges]
        start = [
            arb(value + step if _is_in_range(value + step, ends) else value - step).mid()
            for value, step, ends in zip(map(arb, root), steps, system.ranges, strict=True)
        ]
        if (other := _polished(system, start)) is None:
            return False
        gap = max(abs(float(a - b) / step) for a, b, step in zip(other, root, steps, strict=True))
        if not (1e-3 < gap < 10 and _is_sharp_root(system, other)):
            return False
    return True


@working_precision(2 * BITS)
def _is_sharp_root(system: System, root: list[Ball]) -> bool:
    """Whether more steps leave nothing of the rates. Beside a very flat root, a little is left."""
    for _ in range(3):  # each step doubles the digits
        root = _polished(system, [value.mid() for value in root]) or root
    rates = balls_of(system.field, system.variables, [value.mid() for value in root])
    return all(abs(arb(rate)) < arb(2) ** (150 - 2 * BITS) for rate in rates)


def _is_in_a_tail(system: System, place: Array) -> bool:
    """Whether the place may only look like a root because an exponential is tiny there."""
    arguments = (p.operands[0] for p in system.field.parts if p.operation in {"exp", "tanh"})
    sizes = balls_of(Program(arguments), system.variables, [*map(arb, place.tolist())])
    return any(abs(size) > _LARGEST_ARGUMENT for size in sizes)


@working_precision(2 * BITS)
def _polished(system: System, point: list[Ball]) -> list[Ball] | None:
    """The method of Levenberg and Marquardt, which also converges at a multiple root."""
    size, last = system.size, None
    unit = arb_mat([[int(i == k) for k in range(size)] for i in range(size)])
    for _ in range(BITS):
        rates = [*map(arb, balls_of(system.field, system.variables, point))]
        entries = [*map(arb, balls_of(system.jacobian, system.variables, point))]
        if not are_finite([*rates, *entries]):
            return None
        if all(rate.contains(0) for rate in rates):
            return [value + arb(0, 2.0**-_SETTLED) for value in point]
        slopes, values = arb_mat(size, size, entries).mid(), arb_mat(size, 1, rates).mid()
        square = slopes.transpose() * slopes
        damping = (sum(abs(v) for v in square.entries()) * arb(2) ** (40 - 2 * BITS)).mid()
        try:
            steps = (square + unit * damping).solve(slopes.transpose() * values, algorithm="approx")
        except ZeroDivisionError:
            return None
        point = [(value - step).mid() for value, step in zip(point, steps.entries(), strict=True)]
        move = sum((abs(step) for step in steps.entries()), arb(0))
        if move < arb(2) ** -(_SETTLED + 10):
            box = [value + arb(0, 2.0**-_SETTLED) for value in point]
            is_root = all(arb(v).contains(0) for v in balls_of(system.field, system.variables, box))
            return box if is_root else None
        if last is not None and not move < last * 0.95:
            break
        last = move
    return None
