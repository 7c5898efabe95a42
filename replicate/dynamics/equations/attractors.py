"""All that attracts in a model: its stable equilibria, and the ends of well-chosen orbits."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, cached_property
from itertools import product

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.equations.census import WITHOUT_JACOBIAN, Census, Equilibrium, rough_census
from replicate.dynamics.equations.fates import fate_of, recorded_lap, symmetry_of
from replicate.dynamics.equations.landscape import Landscape
from replicate.dynamics.equations.orbit import are_one
from replicate.dynamics.equations.resting import ON_A_BORDER
from replicate.dynamics.outcomes import AT_REST, ON_A_LINE, SORTS, Fate, Found, Sort
from replicate.model.flow import Shares

LIMIT = (
    "Stable equilibria are all listed. Other attractors are sought along orbits from each "
    "equilibrium and from across the ranges, so one with a small basin could be missed."
)
ESCAPES = ("leaves_range", "blows_up", "unbounded")
_MOST_UNRESOLVED = 2  # after which the search is given up, for each takes long
_MOST_BESIDE = 12  # equilibria in space, beside which orbits start


class Survey:
    """The attractors of one model. A `quick` one follows fewer orbits, and trusts floats more."""

    def __init__(self, landscape: Landscape, *, quick: bool = False) -> None:
        """Nothing is worked out until it is needed."""
        self.landscape, self._quick, self._ranges = landscape, quick, landscape.model.form.ranges
        self._extremes = cache(self._measured)
        self._low, self._high = np.array(self._ranges).T

    @cached_property
    def census(self) -> Census:
        """The equilibria."""
        rough = rough_census(self.landscape.integrator) if self._quick else None
        return rough or self.landscape.census

    @cached_property
    def _extent(self) -> Array:
        """For each variable, its range, or else the size of its equilibria."""
        largest = np.abs([one.at for one in self.census.points] or [(0.0,) * len(self._low)]).max(
            axis=0
        )
        own = np.where(largest > 0, largest, largest.max() or 1)
        return np.where(np.isfinite(self._high - self._low), self._high - self._low, own)

    def _inside(self, place: Array) -> Shares | None:
        """A start with few digits, unless it lies outside the ranges or on their edge."""
        short = [float(f"{value:.9g}") for value in place]
        return tuple(short) if ((self._low < short) & (short < self._high)).all() else None

    def _off_symmetry(self, start: Shares) -> Shares | None:
        """A start whose orbit is not held on a subspace of symmetry, where it need not attract."""
        if not symmetry_of(self.landscape, start):
            return start
        return self._inside(start + 1e-4 * self._extent * np.sqrt(np.arange(len(start))))

    def _beside(self, point: Equilibrium) -> Iterator[Array]:
        """Along each direction that does not attract, and if it is on an edge, a little inside."""
        at, extent = np.array(point.at), self._extent
        others = [np.abs((at - one.at) / extent).max() for one in self.census.points]
        room = min([1.0, *(gap for gap in others if gap)])
        inward = extent * ((at == self._low) * 1.0 - (at == self._high))
        if not (point.is_stable or point.focus):
            matrix = np.nan_to_num(self.landscape.integrator.jacobian(at), posinf=0, neginf=0)
            values, vectors = np.linalg.eig(matrix * extent / extent[:, None])
            ways = [
                way.real + way.imag for way in vectors.T[values.real >= -1e-9 * abs(values).max()]
            ]
            if point.kind in {"non-hyperbolic", *WITHOUT_JACOBIAN} and len(at) == 2:
                ways += [np.array(way) for way in ((1, 0.7), (1, -0.7), (1, 0.05), (0.05, 1))]
            for way, sign in product(ways[:1] if values.imag.all() else ways, (1, -1)):
                yield at + room * (1e-3 * sign * way * extent + 1e-5 * inward)
        if len(at) == 2 and point.kind != "saddle" and not inward.any():
            for share in (0.1, 0.5) if self._quick else np.geomspace(0.02, 5, 16):
                yield at + share * extent * (1, 0.013)
                yield at - share * extent * (1, 0.013)

    def _spread(self) -> Iterator[Array]:
        """Starts all over the ranges and off any line of symmetry, and in the far corners."""
        size, count = len(self._ranges), 4 if self._quick else 24
        for row in np.random.default_rng(0).uniform(0.02, 0.98, (count, size)).round(3):
            near = np.array(
                [one.inside(Fraction(str(v))) for one, v in zip(self._ranges, row, strict=True)]
            )
            is_open = np.isinf(self._low) & np.isinf(self._high)
            end = np.where(np.isfinite(self._low), self._low, np.where(is_open, 0, self._high))
            spread = np.where(is_open, 4 * (row - 0.5), near - end) * self._extent
            yield np.where(np.isfinite(self._high - self._low), near, end + spread)
        if size <= 2:
            ends = np.where(
                np.isfinite(self._ranges), self._ranges, np.outer(self._extent, (-20, 21))
            )
            for shares in product((0.002, 0.997), repeat=size):
                yield ends[:, 0] + np.array(shares) * (ends[:, 1] - ends[:, 0])

    @cached_property
    def _tried(self) -> list[tuple[Shares, Fate]]:
        points = self.census.points
        if len(self._ranges) > 2:
            unstable = (point for point in points if not point.is_stable)
            points = sorted(unstable, key=lambda point: self._inside(np.array(point.at)) is None)[
                :_MOST_BESIDE
            ]
        places = (*(place for point in points for place in self._beside(point)), *self._spread())
        starts = [self.landscape.model.family.usual_start, *filter(None, map(self._inside, places))]
        tried: list[tuple[Shares, Fate]] = []
        for start in filter(None, map(self._off_symmetry, starts)):
            tried.append((start, self.exactly(fate_of(self.landscape, start))))
            if sum(fate.outcome == "unresolved" for _, fate in tried) == _MOST_UNRESOLVED:
                break
        return tried

    def exactly(self, fate: Fate) -> Fate:
        """The fate, which ends at the listed equilibrium if it ends at one."""
        if fate.outcome == "equilibrium" and fate.reason != ON_A_LINE:
            places = (point.at for point in self.census.points)
            at = min(places, key=lambda place: math.dist(place, fate.mean or ()), default=None)
            if at and are_one(fate, Fate("equilibrium", at, error=0), self.landscape.sizes):
                return fate._replace(mean=at)
        return fate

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
        stable = [
            (p.at, Fate("equilibrium", p.at, error=0)) for p in self.census.points if p.is_stable
        ]
        found: list[Found] = []
        # A closed orbit whose centre was not found comes last, and counts as of a known family.
        tried = sorted(self._tried, key=lambda one: one[1].neutral and not one[1].around)
        for start, fate in (*tried, *stable):
            sort = _sort_of(fate)
            if sort and not any(one.sort == sort and self.is_end_of(one, fate) for one in found):
                found.append(Found(sort, start, fate))
        return sorted(
            found,
            key=lambda one: (SORTS.index(one.sort), np.round(one.fate.mean or (), 7).tolist()),
        )

    def is_end_of(self, attractor: Found, fate: Fate) -> bool:
        """Whether an orbit with this fate ends on the attractor."""
        if attractor.sort != _sort_of(fate):
            return False
        if attractor.sort == "line":
            edges = (
                [np.equal(f.mean or (), ends).tolist() for ends in (self._low, self._high)]
                for f in (attractor.fate, fate)
            )
            return next(edges) == next(edges)
        if attractor.sort == "family":
            ours, theirs = attractor.fate.around, fate.around
            return not (ours and theirs) or np.allclose(ours, theirs, 1e-5, 1e-7 * self._extent)
        if attractor.sort == "point":
            ends = {self.exactly(one).mean for one in (attractor.fate, fate)}
            if ends <= {point.at for point in self.census.points}:
                return len(ends) == 1
        is_alike = are_one(attractor.fate, fate, self.landscape.sizes)
        if not is_alike or attractor.fate.on_cycle == fate.on_cycle:
            return is_alike
        # Symmetric cycles, one inside the other, can have the same means and period.
        first, second = (self._extremes(one) for one in (attractor.fate, fate))
        return bool((np.abs(first - second) <= 1e-4 * np.ptp(first, axis=0).max()).all())

    def _measured(self, fate: Fate) -> Array:
        return np.array(self.landscape.fine.extremes(recorded_lap(self.landscape, fate)))


def _sort_of(fate: Fate) -> Sort | None:
    if fate.outcome == "cycle":
        return "family" if fate.neutral else "cycle"
    if fate.outcome == "equilibrium" and fate.reason not in {AT_REST, ON_A_BORDER}:
        return "line" if fate.reason == ON_A_LINE else "point"
    return "boundary" if fate.outcome == "heteroclinic" else None
