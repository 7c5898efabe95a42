"""All that attracts in a model: its stable equilibria, and the ends of well-chosen orbits."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.context import Context
from replicate.dynamics.cycles.evidence import UNSURE_CYCLE
from replicate.dynamics.cycles.measurement import lap_of
from replicate.dynamics.equilibria.search import Equilibria
from replicate.dynamics.orbits.orbit import are_one
from replicate.dynamics.outcomes import ESCAPES, SORTS, Fate, Found, Remark, Sort
from replicate.dynamics.starts import Starts
from replicate.model.flow import Shares

_MOST_UNRESOLVED = 2  # after which the search is given up, because each takes long
_NOT_ATTRACTING = {Remark.AT_REST, Remark.ON_A_BORDER, Remark.STRAIGHT}


class AttractorSearch:
    """The attractors of one model with these equilibria. A `quick` search follows fewer orbits."""

    def __init__(
        self,
        context: Context,
        equilibria: Equilibria,
        follow: Callable[[Sequence[Shares]], Iterable[Fate]],
        *,
        quick: bool = False,
    ) -> None:
        """`follow` gives the fates of the `starts`, when they are first needed."""
        self._context, self._equilibria, self.follow = context, equilibria, follow
        self._starts, self._domain = Starts(context, equilibria, quick=quick), context.model.domain
        self._extremes = cache(self._measured)

    @cached_property
    def starts(self) -> list[Shares]:
        """Where its orbits start."""
        return list(self._starts)

    @cached_property
    def _tried(self) -> list[tuple[Shares, Fate]]:
        tried, lost = [], 0
        for start, fate in zip(self.starts, self.follow(self.starts), strict=True):
            if fate is UNSURE_CYCLE and any(self._context.is_a_centre.values()):
                continue  # a flow that conserves an area has no limit cycle to miss
            tried.append((start, at_a_listed_point(self._context, self._equilibria, fate)))
            if (lost := lost + (fate.outcome == "unresolved")) == _MOST_UNRESOLVED:
                break
        return tried

    @property
    def unresolved(self) -> list[str]:
        """The reason for each orbit that could not be followed to its end."""
        return [fate.reason for _, fate in self._tried if fate.outcome == "unresolved"]

    @property
    def escapes(self) -> dict[str, Shares]:
        """A start for each way in which an orbit was seen to reach no attractor."""
        return {f.outcome: start for start, f in reversed(self._tried) if f.outcome in ESCAPES}

    @cached_property
    def attractors(self) -> list[Found]:
        """Each attractor once. A continuum or a family of closed orbits is one of its members."""
        places = (point.at for point in self._equilibria.points if point.is_stable)
        stable = [(at, Fate("equilibrium", at, error=0)) for at in places]
        found: list[Found] = []
        # One straight orbit may be a border. Where several end, they all are straight.
        straight = Counter(fate.mean for _, fate in self._tried if fate.reason == Remark.STRAIGHT)
        # A closed orbit whose centre was not found comes last, and counts as of a known family.
        tried = sorted(self._tried, key=lambda one: one[1].neutral and not one[1].around)
        for start, fate in (*tried, *stable):
            is_common = fate.reason == Remark.STRAIGHT and straight[fate.mean] > 1
            fate = fate._replace(reason="") if is_common else fate  # noqa: PLW2901
            sort = _sort_of(fate)
            if sort and not any(self.is_end_of(one, fate) for one in found):
                found.append(Found(sort, start, fate))
        found = [one for one in found if not self._is_the_end_of_a_line(one, found)]
        return sorted(found, key=lambda one: (SORTS.index(one.sort), *self._order(one.fate)))

    def _is_the_end_of_a_line(self, attractor: Found, found: Sequence[Found]) -> bool:
        """Orbits that end on a line, very near its end, seem to end right there."""
        if attractor.sort != "point" or (end := attractor.fate.mean) is None:
            return False
        faces = (self._edges_of(one.fate.mean or ()) for one in found if one.sort == "line")
        is_on_one = any(
            any(edge is not None for edge in face)
            and all(edge in {None, x} for edge, x in zip(face, end, strict=True))
            for face in faces
        )
        return is_on_one and not any(p.is_stable and p.at == end for p in self._equilibria.points)

    def _order(self, fate: Fate) -> Iterator[float]:
        """Cycles by their area. Games by falling shares, and equations by rising values."""
        yield round(fate.area or 0, 7)
        yield from (
            round(mean, 7) * (-1 if self._context.model.flow else 1) for mean in fate.mean or ()
        )

    def is_end_of(self, attractor: Found, fate: Fate) -> bool:
        """Whether an orbit with this fate ends on the attractor."""
        if attractor.sort != _sort_of(fate):
            return False
        ours, theirs = attractor.fate.mean or (), fate.mean or ()
        if attractor.sort == "line":
            return self._edges_of(ours) == self._edges_of(theirs)
        if attractor.sort == "family":
            first, second = attractor.fate.around, fate.around
            is_same = not (first and second) or np.allclose(
                first, second, 1e-5, 1e-7 * self._starts.extent
            )
            return is_same and self._edges_of(ours) == self._edges_of(theirs)
        if attractor.sort == "point" and {ours, theirs} <= self._places:
            return ours == theirs
        is_alike = are_one(attractor.fate, fate, self._context.sizes)
        if not is_alike or attractor.fate.on_cycle == fate.on_cycle:
            return is_alike
        # Symmetric cycles, one inside the other, can have the same means and period.
        if attractor.fate.area and fate.area:
            return math.isclose(
                attractor.fate.area,
                fate.area,
                rel_tol=1e-4 + 10 * (attractor.fate.error + fate.error),
            )
        one, other = (self._extremes(own) for own in (attractor.fate, fate))
        return bool((np.abs(one - other) <= 1e-4 * np.ptp(one, axis=1).max()).all())

    @cached_property
    def _places(self) -> set[Shares]:
        return {point.at for point in self._equilibria.points}

    def _edges_of(self, place: Shares) -> list[float | None]:
        pairs = zip(place, self._domain.ranges, strict=True)
        return [value if value in ends else None for value, ends in pairs]

    def _measured(self, fate: Fate) -> Array:
        return np.array([*map(lap_of(self._context, fate).extremes, range(self._domain.size))])


def at_a_listed_point(context: Context, equilibria: Equilibria, fate: Fate) -> Fate:
    """The fate, which ends at the very equilibrium of the list if it ends at one of them."""
    if (end := fate.end) is None or fate.reason == Remark.AT_REST:
        return fate
    if fate.reason == Remark.ON_A_LINE:
        is_an_end = any(point.at == end for point in equilibria.points)
        return fate._replace(reason=Remark.CREEPS) if is_an_end else fate
    places = (point.at for point in equilibria.points)
    at = min(places, key=lambda place: math.dist(place, end), default=None)
    if at == end or (at and are_one(fate, Fate("equilibrium", at, error=0), context.sizes)):
        return fate._replace(mean=at)
    return fate._replace(reason=Remark.ON_A_LINE) if equilibria.lies_on_a_continuum(end) else fate


def _sort_of(fate: Fate) -> Sort | None:
    if fate.outcome == "cycle":
        return "family" if fate.neutral else "cycle"
    if fate.outcome == "equilibrium" and fate.reason not in _NOT_ATTRACTING:
        return "line" if fate.reason == Remark.ON_A_LINE else "point"
    return "boundary" if fate.outcome == "heteroclinic" else None
