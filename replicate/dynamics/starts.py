"""The starts from which attractors are sought: beside equilibria, and all over the domain.

In the plane, a basin is bordered by repellers, by the orbits that enter saddles, by unstable cycles
and by the boundary. So orbits start beside each of these but the cycles, which a ladder of starts
round each equilibrium steps over.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import permutations, product

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.context import Context
from replicate.dynamics.equilibria.search import WITHOUT_JACOBIAN, Equilibria, Equilibrium
from replicate.dynamics.integration.frames import Frame
from replicate.dynamics.orbits.subspaces import symmetry_of
from replicate.model.flow import Shares

_MOST_BESIDE = 12  # equilibria in space, beside which orbits start
_IN_A_TRIANGLE = [(0.37, 0.34, 0.29), (0.6, 0.3999, 0.0001), *permutations((0.71, 0.18, 0.11))]
_LADDER_IN_A_TRIANGLE = (0.01, 0.3, 1.5)  # distances from an equilibrium, in logarithms
_ALONG_AN_EDGE = (0.02, 0.27, 0.53, 0.77, 0.98)
# Orbits can enter a degenerate point in some directions, and leave it in others.
_SECTORS = ((1, 0.7), (1, -0.7), (1, 0.05), (0.05, 1))


class Starts:
    """The starts for one model. There are fewer if the search is `quick`."""

    def __init__(self, context: Context, equilibria: Equilibria, *, quick: bool) -> None:
        """They are worked out as they are iterated over."""
        self._context, self._equilibria, self._quick = context, equilibria, quick
        self._domain = context.model.domain
        self._low, self._high = np.array(self._domain.ranges).T

    def __iter__(self) -> Iterator[Shares]:
        """Round ones come first, because the first to reach an attractor is shown with it."""
        points = self._equilibria.points
        if self._domain.dimension > 2:
            unstable = (point for point in points if not point.is_stable)
            points = sorted(unstable, key=self._edges_at)[:_MOST_BESIDE]
        beside = (place for point in points for place in self._beside(point))
        first, *spread = self._over_a_simplex() if self._domain.is_simplex else self._over_a_box()
        rows = (first, *spread, *beside) if self._domain.is_simplex else (first, *beside, *spread)
        inside = filter(None, map(self._inside, rows))
        return filter(None, map(self._off_symmetry, inside))

    def _edges_at(self, point: Equilibrium) -> int:
        return sum(x in ends for x, ends in zip(point.at, self._domain.ranges, strict=True))

    @cached_property
    def extent(self) -> Array:
        """For each variable, its range, or else the size of its equilibria."""
        widths = self._high - self._low
        largest = np.abs([one.at for one in self._equilibria.points] or [0 * np.isinf(widths)]).max(
            axis=0
        )
        return np.where(
            np.isfinite(widths), widths, np.where(largest > 0, largest, largest.max() or 1)
        )

    def _inside(self, place: Sequence[float] | Array) -> Shares | None:
        """A start with few digits, unless it lies outside the ranges or on their edge."""
        short = [
            float(f"{value:.9g}") for value in self._domain.normalised(np.array(place)).tolist()
        ]
        if shares := self._domain.shares:
            largest = max(shares, key=short.__getitem__)
            short[largest] = float(f"{self._domain.remainder(short, largest):.15g}")
        is_inside = all(
            low < x and (x < high or k in shares)
            for k, (x, (low, high)) in enumerate(zip(short, self._domain.ranges, strict=True))
        )
        return tuple(short) if is_inside else None

    def _off_symmetry(self, start: Shares) -> Shares | None:
        """A start whose orbit is not held on a subspace of symmetry, where it need not attract."""
        if not symmetry_of(self._context, start):
            return start
        units = np.where(self._domain.is_share, start, self.extent)
        return self._inside(start + 1e-4 * units * np.sqrt(np.arange(len(start))))

    def _beside(self, point: Equilibrium) -> Iterator[Array]:
        """Along each direction that does not attract, and if it is on an edge, a little inside."""
        at, domain = np.array(point.at), self._domain
        # A share that is present moves in proportion to itself, because it may be tiny.
        units = np.where(domain.is_share & (at > 0), at, self.extent)
        inward = units * ((at == self._low) * 1.0 - (at == self._high) * ~domain.is_share)
        frame = Frame.of(domain, range(domain.size), at)
        if not (
            point.is_stable
            or point.focus
            or (self._quick and domain.shares and point.kind != "saddle")
        ):
            others = [np.abs((at - one.at) / units).max() for one in self._equilibria.points]
            room, own = min([1.0, *(gap for gap in others if gap)]), units[frame.axes]
            matrix = np.nan_to_num(self._context.integrator.jacobian(at, frame), posinf=0, neginf=0)
            values, vectors = np.linalg.eig(matrix * own / own[:, None])
            ways = [
                way.real + way.imag for way in vectors.T[values.real >= -1e-9 * abs(values).max()]
            ]
            if point.kind in {"non-hyperbolic", *WITHOUT_JACOBIAN} and domain.dimension == 2:
                ways += map(np.array, _SECTORS)
            is_one_enough = values.imag.all() or (domain.shares and domain.dimension > 2)
            for way, sign in product(ways[:1] if is_one_enough else ways, (1, -1)):
                yield at + room * (
                    1e-3 * frame.displacement(sign * way * own, len(at)) + 1e-5 * inward
                )
        if domain.dimension != 2 or point.kind == "saddle" or inward.any():
            return
        if domain.is_triangle:
            yield from (at * np.exp([size, 0, 0.013 * size]) for size in _LADDER_IN_A_TRIANGLE)
            return
        for share, sign in product(
            (0.1, 0.5) if self._quick else np.geomspace(0.02, 5, 16), (1, -1)
        ):
            yield at + frame.displacement(sign * share * units[frame.axes] * (1, 0.013), len(at))

    def _over_a_simplex(self) -> Iterator[Sequence[float] | Array]:
        """Off any line of symmetry: near the centre, near the corners, and along edges at rest."""
        size = self._domain.size
        if size != 3:
            uneven = np.random.default_rng(0).dirichlet([3] * size, 4 + size).round(3) + 1e-3
            yield from (*uneven[:4], *(0.98 * np.eye(size) + 0.02 * uneven[4:]))
            return
        yield from _IN_A_TRIANGLE[: 2 if self._context.model.form.has_repelling_boundary else None]
        for face in (face for face in self._equilibria.continua if 0 in face):
            for share in _ALONG_AN_EDGE:
                along = iter((share, 1 - share))
                yield [next(along) if end is None else 1e-4 for end in face]

    def _over_a_box(self) -> Iterator[Sequence[float] | Array]:
        """The middle, starts all over the ranges and off any line of symmetry, and far corners."""
        ranges, extent = self._domain.ranges, self.extent
        is_bounded, is_open = np.isfinite(self._high - self._low), np.isinf(ranges).all(axis=1)
        yield [one.inside(Fraction(1, 2)) for one in ranges]
        count = 4 if self._quick else 24
        for row in np.random.default_rng(0).uniform(0.02, 0.98, (count, len(ranges))).round(3):
            near = np.array(
                [one.inside(Fraction(str(v))) for one, v in zip(ranges, row, strict=True)]
            )
            end = np.where(np.isfinite(self._low), self._low, np.where(is_open, 0, self._high))
            yield np.where(
                is_bounded, near, end + np.where(is_open, 4 * (row - 0.5), near - end) * extent
            )
        if self._domain.dimension <= 2:
            ends = np.where(np.isfinite(ranges), ranges, np.outer(extent, (-20, 21)))
            for shares in product((0.002, 0.997), repeat=len(ranges)):
                yield ends[:, 0] + np.array(shares) * (ends[:, 1] - ends[:, 0])
