"""Roots of any equations, by bisection, interval arithmetic and Krawczyk's test.

See Moore, Kearfott and Cloud, Introduction to Interval Analysis. Call it within
`working_precision`.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq

from replicate.base.flint_types import Ball, as_fmpq
from replicate.formula.circuit import Program, Term
from replicate.formula.circuit_calculus import jacobian_of
from replicate.proof.kernel.circuits import are_finite, balls_of
from replicate.proof.kernel.equilibria.intervals import Box, Interval, intervals_of
from replicate.proof.kernel.equilibria.located import Condition, Locator
from replicate.proof.kernel.jets import Value
from replicate.proof.kernel.reals import as_ball, sign

REACH = 10**9  # beyond which an unbounded range is not cut up further
_MOST_CUTS = 110  # of each variable's range, which resolves roots 1e-30 of it apart
_COARSE_CUTS = 10
_NEWTON_STEPS = 40
_BOXES_AFTER_A_DOUBT = 300  # they may still show roots, but no longer that none is missing


class Search(NamedTuple):
    """The roots that were found, whether there can be no other, and how many boxes that took."""

    roots: list[Locator]
    is_complete: bool
    boxes: int


def _column(values: Sequence[Value]) -> arb_mat:
    return arb_mat([[as_ball(value)] for value in values])


def _lies_in(point: Sequence[Value], box: Box) -> bool:
    balls = map(as_ball, point)
    return all(side.low <= ball <= side.high for ball, side in zip(balls, box, strict=True))


class SquareSystem:
    """As many equations as unknowns."""

    def __init__(self, equations: Sequence[Term], names: Sequence[str]) -> None:
        """Work out the Jacobian."""
        self._values, self._slopes = Program(equations), Program(jacobian_of(equations, names))
        self._both = Program([*self._values.terms, *self._slopes.terms])
        self._names, self._size = names, len(names)

    def _linearised(self, point: Sequence[Ball]) -> tuple[arb_mat, arb_mat] | None:
        found = balls_of(self._both, self._names, point)
        if not are_finite(found):
            return None
        size = self._size
        return _column(found[:size]), arb_mat(size, size, [*map(as_ball, found[size:])])

    def _operator(self, centre: Sequence[Ball], slopes: arb_mat) -> tuple[arb_mat, arb_mat] | None:
        """Krawczyk's operator, as Newton's step from the centre and the matrix I - C J."""
        try:
            inverse = slopes.mid().inv().mid()
        except ZeroDivisionError:
            return None
        unit = arb_mat([[int(i == k) for k in range(self._size)] for i in range(self._size)])
        values = _column(balls_of(self._values, self._names, centre))
        return -inverse * values, unit - inverse * slopes

    def _polished(self, point: Sequence[Ball], within: Box | None = None) -> Sequence[Ball]:
        """Newton's method. Its result is only a guess."""
        for _ in range(_NEWTON_STEPS):
            if (linear := self._linearised(point)) is None:
                break
            try:
                steps = linear[1].mid().solve(linear[0].mid(), algorithm="approx").entries()
            except ZeroDivisionError:
                break
            point = [(value - step).mid() for value, step in zip(point, steps, strict=True)]
            if within:
                point = [min(max(v, s.low), s.high) for v, s in zip(point, within, strict=True)]
            if all(abs(step) < radius for step, radius in zip(steps, _radii(point), strict=True)):
                break
        return point

    def _enclosure(self, centre: Sequence[Ball]) -> tuple[list[Ball], list[Ball]] | None:
        """Balls around a root, and larger ones in which it is the only one."""
        radii = _radii(centre)
        spread = [arb(0, 1) * radius for radius in radii]
        box = [value + part for value, part in zip(centre, spread, strict=True)]
        if not (linear := self._linearised(box)) or not (
            parts := self._operator(centre, linear[1])
        ):
            return None
        moves = (parts[0] + parts[1] * _column(spread)).entries()
        if not all(abs(move) < radius / 2 for move, radius in zip(moves, radii, strict=True)):
            return None
        inner = [value + part * 3 / 4 for value, part in zip(centre, spread, strict=True)]
        return [value + move for value, move in zip(centre, moves, strict=True)], inner

    def _refined(self, first: list[Ball], alone: list[Ball], _: int) -> list[Ball]:
        found = self._enclosure(self._polished([ball.mid() for ball in first]))
        is_the_same = found and all(a.contains(b) for a, b in zip(alone, found[0], strict=True))
        return found[0] if found and is_the_same else first

    def root_near(self, guess: Sequence[Ball], within: Box | None = None) -> Locator | None:
        """A root that is rational or simple, if Newton's method finds one from the guess."""
        point = self._polished(guess, within)
        if not are_finite(point) or any(abs(value) > 10**300 for value in point):
            return None
        for exact in _fractions_near(point):
            is_root = all(sign(v) == 0 for v in balls_of(self._values, self._names, exact))
            if is_root and (within is None or _lies_in(exact, within)):
                return partial(_constant, exact)
        found = self._enclosure(point)
        return partial(self._refined, *found) if found else None

    def contracted(self, box: Box, around: Box) -> bool | None:
        """False if the box holds no root, True if `around` it there is at most one, or None."""
        enclosures = intervals_of(self._both, self._names, around)
        balls = [one.ball for one in enclosures[self._size :]]
        if not (all(one.is_continuous for one in enclosures) and are_finite(balls)):
            return None
        centre = [side.ball.mid() for side in box]
        slopes = arb_mat(self._size, self._size, balls)
        spread = _column([side.ball - value for side, value in zip(box, centre, strict=True)])
        mean_value_form = _column(balls_of(self._values, self._names, centre)) + slopes * spread
        if any(value > 0 or value < 0 for value in mean_value_form.entries()):
            return False
        if (parts := self._operator(centre, slopes)) is None:
            return None
        pairs = list(zip((shrunk := parts[1] * spread).entries(), spread.entries(), strict=True))
        moves = zip((parts[0] + shrunk).entries(), spread.entries(), strict=True)
        if any(move.is_finite() and not move.overlaps(room) for move, room in moves):
            return False
        # In the norm that these widths define, I - C J is below 1, so no two roots fit.
        return all(abs(after) < before.rad() * 3 / 4 for after, before in pairs) or None


def _fractions_near(point: Sequence[Ball]) -> Iterator[list[fmpq]]:
    """Ever longer fractions that are close to a point."""
    scale = 2**ctx.prec
    rounded = [Fraction(int((v * scale).mid().floor().unique_fmpz() or 0), scale) for v in point]
    for longest in 10**3, 10**9, 10**30:
        short = [value.limit_denominator(longest) for value in rounded]
        if all(abs(a - b) * longest**2 < 1 for a, b in zip(short, rounded, strict=True)):
            yield [as_fmpq(value) for value in short]


def _constant(point: Sequence[Value], _: int) -> Sequence[Value]:
    return point


def _radii(centre: Sequence[Ball]) -> list[Ball]:
    """Half of the digits: far more than rounding, and so few that the equations are linear."""
    half, quarter = (arb(2) ** (-ctx.prec // parts) for parts in (2, 4))
    return [((abs(value) + quarter) * half).mid() for value in centre]


def _halves(side: Interval) -> list[Interval] | None:
    """A range that spans orders of magnitude is cut by those first. None if it is out of reach."""
    low, high = side.low, side.high
    near, far = max(low, -high, arb(1)), max(-low, high)
    if not far.is_finite() and near >= REACH:
        return None
    if low < 0 < high and far > 16:
        cut = arb(0)
    elif far > 16 * near:
        cut = (near * far).sqrt() if far.is_finite() else 4 * near**2
        cut = cut if high > 0 else -cut
    else:
        cut = (low + high) / 2
    return [Interval(low, cut.mid()), Interval(cut.mid(), high)]


def _widened(box: Box) -> list[Interval]:
    """So that a root on the box's border lies inside."""
    margins = ((side.high - side.low) / 8 for side in box)
    return [Interval.between(s.low - m, s.high + m) for s, m in zip(box, margins, strict=True)]


def search(
    equations: Sequence[Term],
    conditions: Sequence[Condition],
    names: Sequence[str],
    whole: Box,
    most_boxes: int,
) -> Search:
    """The common roots of the first equations, one for each name, that could meet the others.

    A box is dropped once an equation or a condition fails on all of it, or it lies where a known
    root is the only one. With fewer equations than names, only the first can happen.
    """
    system = SquareSystem(equations[: len(names)], names) if len(equations) >= len(names) else None
    tests = Program([*equations, *(condition.term for condition in conditions)])
    wanted = [frozenset({0})] * len(equations) + [condition.signs for condition in conditions]
    roots: list[tuple[Locator, Sequence[Value]]] = []

    def is_settled(box: Box) -> bool:
        enclosures = intervals_of(tests, names, box)
        if any(not signs & one.signs for one, signs in zip(enclosures, wanted, strict=True)):
            return True
        if system is None or not are_finite([side.ball for side in box]):
            return False
        around = _widened(box)
        if (unique := system.contracted(box, around)) is None:
            # The equations may be undefined beyond the ranges.
            pairs = zip(around, whole, strict=True)
            clipped = [Interval(max(a.low, b.low), min(a.high, b.high)) for a, b in pairs]
            if clipped == around or (unique := system.contracted(box, around := clipped)) is None:
                return False
        if not unique or any(_lies_in(place, around) for _, place in roots):
            return True
        root = system.root_near([side.ball.mid() for side in box], around)
        if root is None or not _lies_in(place := root(0), around):
            return False
        if not all(are_apart(place, other) for _, other in roots):
            return False
        roots.append((root, place))
        return True

    pending, count, is_complete = deque([(whole, 0)]), 0, True
    while pending and count < most_boxes:
        (box, depth), count = pending.popleft(), count + 1
        if is_settled(box):
            continue
        cuts, axis = divmod(depth, len(names))
        if cuts < (_MOST_CUTS if is_complete else _COARSE_CUTS) and (halves := _halves(box[axis])):
            parts = [([*box[:axis], half, *box[axis + 1 :]], depth + 1) for half in halves]
            # Small boxes go depth first, which soon shows a root that can never be isolated.
            (pending.extend if cuts < _COARSE_CUTS else pending.extendleft)(parts)
        elif is_complete:
            is_complete, most_boxes = False, min(most_boxes, count + _BOXES_AFTER_A_DOUBT)
    return Search([root for root, _ in roots], is_complete and not pending, count)


def are_apart(first: Sequence[Value], second: Sequence[Value]) -> bool:
    """Whether two points are known to differ."""
    return any(sign(a - b) for a, b in zip(first, second, strict=True))
