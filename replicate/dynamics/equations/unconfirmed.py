"""Numerical evidence on equilibria where the kernel has no proof, at the precision BITS."""

from collections.abc import Iterable, Iterator, Sequence
from random import Random
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball, as_fmpq
from replicate.base.intervals import Array
from replicate.base.numbers import as_written
from replicate.dynamics.equations.in_balls import BITS
from replicate.formula.circuit import Program, Value
from replicate.model.equations.ranges import Range
from replicate.model.equations.system import System
from replicate.model.flow import Shares
from replicate.proof.kernel.circuits import are_finite, balls_of
from replicate.proof.kernel.equilibria.spectrum import Matrix

LEAST_OF_A_CONTINUUM = 5  # so many degenerate roots are taken for samples of one
_SAME_ROOT = 1e-4  # relative: floats leave a fourfold root this uncertain
_SETTLED = 100  # bits to which Newton's method must fix a root. At a multiple one it is slow
_LARGEST_ARGUMENT = 30  # of an exponential, which then stays far above the error of a root
_DIRECTIONS = 24
_NEAR, _NEARER = 400, 800  # the distances from which a limit is judged, as powers of 1/2
_AGREEMENT = 30  # bits, between the Jacobians at those distances


class Limit(NamedTuple):
    """Whether the rates seem to tend to 0 at a place, and their Jacobian if it has a limit."""

    vanishes: bool
    jacobian: Matrix | None = None


def _is_in_range(value: Value, ends: Range) -> bool:
    """Whether a coordinate is not known to lie outside its range."""
    finite = ((end, side) for end, side in zip(ends, (1, -1), strict=True) if np.isfinite(end))
    return not any(side * (value - as_fmpq(as_written(end))) < 0 for end, side in finite)


def limit_at(system: System, place: Sequence[Value]) -> Limit:
    """What the rates do on the way to a place, along straight lines from within the ranges."""
    random, size = Random(0), system.size
    ways = [[fmpq(random.randint(-999, 999), 1000) ** 3 for _ in place] for _ in range(_DIRECTIONS)]
    is_exact = all(isinstance(value, fmpq) for value in place)
    # A place that is only enclosed cannot be approached more closely than it is known.
    distances = (_NEAR, _NEARER) if is_exact else (_SETTLED // 2, _SETTLED * 3 // 4)
    slopes, vanishes = list[list[Ball]](), True
    with working_precision(16 * BITS):
        centre = [value if isinstance(value, fmpq) else value.mid() for value in place]
        for way in ways:
            steps = [
                step if _is_in_range(value + step / 2**_NEAR, ends) else -step
                for value, step, ends in zip(centre, way, system.ranges, strict=True)
            ]
            points = [
                [arb(value + step / 2**bits) for value, step in zip(centre, steps, strict=True)]
                for bits in distances
            ]
            near, nearer = (balls_of(system.field, system.variables, point) for point in points)
            pairs = zip(map(arb, near), map(arb, nearer), strict=True)
            vanishes &= all(b.contains(0) or abs(b) < abs(a) * 0.7 for a, b in pairs)
            slopes += ([*map(arb, balls_of(system.jacobian, system.variables, p))] for p in points)
        if not (vanishes and all(map(are_finite, slopes))):
            return Limit(vanishes)
        entries = list(zip(*slopes, strict=True))
        spreads = [max(abs(value - own[1]).upper() for value in own) for own in entries]
        if not all(
            spread < arb(2) ** -_AGREEMENT * (1 + abs(own[1]))
            for spread, own in zip(spreads, entries, strict=True)
        ):
            return Limit(vanishes)
        limits = [own[1] + arb(0, 2) * spread for spread, own in zip(spreads, entries, strict=True)]
    return Limit(vanishes, [limits[k : k + size] for k in range(0, size * size, size)])


def unconfirmed_roots(
    system: System, guesses: Iterable[Array], known: Sequence[Shares]
) -> Iterator[list[Ball]]:
    """Roots near the guesses that are none of the known ones, up to enough to show a continuum."""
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
            and is_new(place := np.array(root, float))
        ):
            places.append(tuple(place.tolist()))
            yield root
        if len(places) - len(known) >= 2 * LEAST_OF_A_CONTINUUM:
            return


def _is_in_a_tail(system: System, place: Array) -> bool:
    """Whether the place may only look like a root because an exponential is tiny there."""
    arguments = (p.operands[0] for p in system.field.parts if p.operation in {"exp", "tanh"})
    sizes = balls_of(Program(arguments), system.variables, [*map(arb, place.tolist())])
    return any(abs(size) > _LARGEST_ARGUMENT for size in sizes)


def _polished(system: System, point: list[Ball]) -> list[Ball] | None:
    """The method of Levenberg and Marquardt, which also converges at a multiple root."""
    size, last = system.size, None
    unit = arb_mat([[int(i == k) for k in range(size)] for i in range(size)])
    for _ in range(BITS):
        rates = [*map(arb, balls_of(system.field, system.variables, point))]
        entries = [*map(arb, balls_of(system.jacobian, system.variables, point))]
        if not are_finite([*rates, *entries]):
            return None
        slopes, values = arb_mat(size, size, entries).mid(), arb_mat(size, 1, rates).mid()
        square = slopes.transpose() * slopes
        damping = (sum(abs(v) for v in square.entries()) * arb(2) ** (40 - BITS)).mid()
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
