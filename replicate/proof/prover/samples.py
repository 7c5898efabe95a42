"""Exact points of a domain. Goldens hold values at them, so their order is part of the format."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice, product
from random import Random
from typing import NamedTuple, TypeAlias

from replicate.base.groups import count_of_compositions
from replicate.proof.algebra.ratio import Ratio
from replicate.proof.algebra.symbolic import Scope
from replicate.proof.prover.domain import Domain
from replicate.proof.prover.region import Comparison

Point: TypeAlias = dict[str, Fraction]

_SAMPLES = 2000
_ROUND_SAMPLES = 1000
_LARGEST_SAMPLED_N = 120
_MOST_SAMPLED_GROUPS = 3000  # kinds of group, which the core adds up one by one
_MOST_CORNERS = 200
_PLACES = [Fraction(k, 1000) for k in (500, 250, 750, 100, 900, 400, 600, 10, 990, 1, 999)]
_OFFSETS = [Fraction(k) for k in (1, 2, "0.5", 3, 5, 10, "0.1", 30, 100, "0.01", 1000, "0.0001")]


class _Room(NamedTuple):
    """The values left for a variable. An end is None if there is none."""

    low: Fraction | None
    high: Fraction | None
    closed: tuple[bool, bool]

    def holds(self, value: Fraction) -> bool:
        above = self.low is None or value > self.low or (value == self.low and self.closed[0])
        below = self.high is None or value < self.high or (value == self.high and self.closed[1])
        return above and below

    def options(self, places: Sequence[Fraction], offsets: Sequence[Fraction]) -> list[Fraction]:
        low, high, _ = self
        if low is not None and high is not None:
            inner = [low + (high - low) * place for place in places]
        elif high is not None:
            inner = [high - step for step in offsets]
        else:
            inner = [(low or 0) + step for step in offsets]
            if low is None:
                inner += [Fraction(0), *(-step for step in offsets)]
        return inner + [end for end in (low, high) if end is not None]


class _NoRoomError(Exception):
    """The values chosen so far leave none for the next variable."""


class Sampler:
    """Chooses one variable after another, each within the bounds that those before it set."""

    def __init__(self, domain: Domain, scope: Scope) -> None:
        """The scope holds the fixed values."""
        self._domain, self._scope, self._ring = domain, scope, scope.ring
        self._comparisons = domain.comparisons(scope)
        self._tests = [(c.surplus, c.condition) for c in self._comparisons]
        self._order = self._ordered()
        self.free = [name for name in self._order if scope[name] == self._ring.symbol(name)]
        self._bounds: dict[str, list[tuple[Ratio, Ratio, bool]]] = {k: [] for k in self.free}
        for comparison in self._comparisons:
            self._note_bound(comparison)

    def _ordered(self) -> list[str]:
        """The variables in the order of the lines, but each after those that its bounds need."""
        needs: dict[str, set[str]] = {}
        comparisons = iter(self._comparisons)
        for line in self._domain.lines:
            own = [c.left.symbols | c.right.symbols for c in islice(comparisons, len(line.links))]
            if line.subject is not None:
                found = self._ring.closure(set[str]().union(*own)) - {line.subject}
                needs[line.subject] = needs.get(line.subject, found) & found
        listed = self._domain.listed
        needs |= {name: set() for name in listed if name not in needs}
        order: list[str] = []
        while waiting := [name for name in needs if name not in order]:
            order.append(next((k for k in waiting if needs[k].isdisjoint(waiting)), waiting[0]))
        return order

    def _note_bound(self, comparison: Comparison) -> None:
        """Record a comparison as a bound on its last variable, if it is linear in that one."""
        surplus = comparison.surplus.bare
        held = [name for name in self.free if name in self._ring.closure(surplus.symbols)]
        if held and comparison.sign != "!=":
            tilt = surplus.partial(name := held[-1])
            behind = self._ring.closure(surplus.symbols - {name})
            if name not in tilt.symbols and name not in behind:
                closed, offset = "=" in comparison.sign, surplus.replace(name, 0).bare
                self._bounds[name].append((tilt, offset, closed))
                if comparison.sign == "=":
                    self._bounds[name].append((-tilt, -offset, True))

    def _room(self, name: str, point: Point) -> _Room:
        lows: list[tuple[Fraction, bool]] = []
        highs: list[tuple[Fraction, bool]] = []
        for tilt, offset, closed in self._bounds[name]:
            if slope := self._ring.value_at(tilt, point):
                end = -self._ring.value_at(offset, point) / slope
                if slope > 0:
                    lows.append((end, not closed))
                else:
                    highs.append((end, closed))
        low, open_low = max(lows, default=(None, True))  # of two equal ends, the open one wins
        high, closed_high = min(highs, default=(None, False))
        shares = self._domain.theory.free_shares
        if high is None and len(shares) > 2 and name in shares and (low or 0) < 1:
            # Or else hardly a sample of so many shares would fall in the simplex.
            high = Fraction(1) - sum(point[share] for share in shares if share in point)
        return _Room(low, high, (not open_low, closed_high))

    def completed(self, values: Mapping[str, Fraction]) -> Point | None:
        """The point with these free values, or None if it is not in the domain."""
        try:
            point = {name: self._ring.value_at(self._scope[name], values) for name in self._order}
            inside = all(test.accepts(self._ring.value_at(v, values)) for v, test in self._tests)
        except ZeroDivisionError:
            return None
        whole = all(point[name].denominator == 1 for name in point if name in self._ring.whole)
        return point if inside and whole else None

    def points(self) -> Iterator[Point]:
        """Points of the domain: those with familiar and round values first, and later any."""
        random = Random(0)
        for attempt in range(_SAMPLES if self.free else 1):
            values: Point = {}
            try:
                for place, name in enumerate(self._order):
                    if name in self.free:
                        values[name] = self._pick(name, values, random, attempt)
                    if self._too_large(values, self._order[: place + 1]):
                        raise _NoRoomError
            except (ZeroDivisionError, _NoRoomError):
                continue
            if (point := self.completed(values)) is not None:
                yield point

    def _too_large(self, values: Point, chosen: Sequence[str]) -> bool:
        theory, n = self._domain.theory, values.get("n", 0)
        if (types := len(theory.shares)) == 3:
            return "z" in chosen and n > _LARGEST_SAMPLED_N
        if not theory.counts or not set(theory.free_shares) & set(chosen):
            return False
        groups = count_of_compositions(int(n) - 1, types)
        return n > _LARGEST_SAMPLED_N or groups > _MOST_SAMPLED_GROUPS

    def _pick(self, name: str, values: Point, random: Random, attempt: int) -> Fraction:
        familiar_values = self._domain.theory.familiar
        if name in self._domain.implied:
            return Fraction(familiar_values.get(name, 2))
        room, places, offsets = self._room(name, values), _PLACES, _OFFSETS
        if attempt > _ROUND_SAMPLES:
            places = [Fraction(random.randint(1, 999), 1000) for _ in range(4)]
            offsets = [place / (1 - place) for place in places]
        options = room.options(places, offsets)
        familiar = attempt * random.random() < 4
        if familiar and name in familiar_values:
            options.insert(0, Fraction(familiar_values[name]))
        inside = self._inside(name, options, room)
        return inside[0] if familiar else random.choice(inside)

    def _inside(self, name: str, options: list[Fraction], room: _Room) -> list[Fraction]:
        if name in self._ring.whole:
            options = [Fraction(math.ceil(option)) for option in options]
        if not (inside := [option for option in options if room.holds(option)]):
            raise _NoRoomError
        return inside

    def corners(self) -> Iterator[Point]:
        """Points with each variable at an end of its range, or close to an end that is open."""
        choices = list(islice(product((min, max), repeat=len(self.free)), _MOST_CORNERS))
        rest = choices[1:-1]
        Random(0).shuffle(rest)
        for extremes in choices[:1] + choices[-1:] + rest:
            values: Point = {}
            try:
                for name, extreme in zip(self.free, extremes, strict=True):
                    room = self._room(name, values)
                    options = room.options(_PLACES, [k for k in _OFFSETS if k <= 5])
                    values[name] = extreme(self._inside(name, options, room))
            except (ZeroDivisionError, _NoRoomError):
                continue
            if (point := self.completed(values)) is not None:
                yield point
