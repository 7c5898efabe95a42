"""Everything that attracts in one flow, whatever the start.

In the plane, a basin is bordered by repellers, by the orbits that enter saddles, by unstable cycles
and by the boundary. So orbits are followed from beside each of these but the cycles, which a ladder
of starts around each equilibrium steps over.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import permutations, product

import numpy as np

from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.equilibria.census import Equilibrium
from replicate.dynamics.equilibria.in_floats import SMALLEST_MUTATION
from replicate.dynamics.fates.from_census import Landscape
from replicate.dynamics.fates.of_batch import fates, grouped_rest_points
from replicate.dynamics.linearisation import jacobian
from replicate.dynamics.outcomes import AT_REST, SORTS, Fate, Found, Sort
from replicate.dynamics.rest_points import RestPoint
from replicate.dynamics.short_cuts import FlowWithShortCuts
from replicate.model.chart import to_shares
from replicate.model.flow import Flow, Shares, Value

LIMIT = (
    "Attractors are sought from beside every equilibrium and the boundary. A stable cycle in a "
    "narrow ring between two unstable ones could be missed."
)

_ROUND_STARTS = [(0.37, 0.34, 0.29), *permutations((0.71, 0.18, 0.11))]
_NEAR_THE_BOUNDARY = (0.6, 0.3999, 0.0001)
_LADDER = (0.01, 0.3, 1.5)  # distances from an equilibrium in log coordinates
_ASKEW = (1.003, 1, 0.998)  # off any line of symmetry
_OFF_A_SADDLE = 1e-4
_ALIKE = 1e-5


class Survey:
    """The attractors of a single flow."""

    def __init__(self, flow: Flow, engine: Engine) -> None:
        """The `landscape` holds its exact equilibria, if they are asked for."""
        self.landscape, self._engine = Landscape(flow, engine), engine
        self._in_floats = isinstance(flow, FlowWithShortCuts) and flow.mutates

    @staticmethod
    def of_batch(flows: Flow, engine: Engine, *, quick: bool = False) -> list["Survey"]:
        """A survey of each flow. With short cuts, all their orbits are followed at once."""
        surveys = [Survey(flows.select(k), engine) for k in range(len(flows.mu))]
        some = np.flatnonzero(flows.mu >= SMALLEST_MUTATION).tolist()
        if some and isinstance(flows, FlowWithShortCuts):
            for k, rests in zip(some, grouped_rest_points(flows.select(some)), strict=True):
                surveys[k]._rests, surveys[k]._tried = rests, []
            owners, starts = zip(*((k, s) for k in some for s in surveys[k]._starts()), strict=True)
            ends = fates(flows.select(np.array(owners)), engine, np.array(starts).T, quick=quick)
            for k, start, end in zip(owners, starts, ends, strict=True):
                surveys[k]._tried.append((start, end))
        return surveys

    @cached_property
    def _rests(self) -> list[RestPoint]:
        land = self.landscape
        if 0 < land.slowed.mu < SMALLEST_MUTATION:
            return []
        if self._in_floats:
            return grouped_rest_points(land.slowed.as_batch())[0]
        return land.rests

    def fates(self, starts: Sequence[Shares]) -> list[Fate]:
        """The fates of interior starts that are in no special position."""
        land = self.landscape
        if isinstance(land.flow, FlowWithShortCuts) or 0 < land.slowed.mu < SMALLEST_MUTATION:
            return fates(land.flow, self._engine, np.array(starts).T)
        return land.fates_inside(starts)

    def _starts(self) -> Iterator[Shares]:
        """Round ones first, for the first to reach an attractor is the one that is shown."""
        land = self.landscape
        yield from (
            _shares(start) for start in _ROUND_STARTS[: 1 if land.flow.feeds_every_share else None]
        )
        yield _NEAR_THE_BOUNDARY
        for rest, size in product(self._rests, _LADDER):
            if rest.determinant >= 0:
                yield _shares(to_shares(rest.u + rest.side * size, rest.v))
        for rest in (rest for rest in self._rests if rest.determinant <= 0):
            slope = np.array(jacobian(land.slowed, rest.u, rest.v))
            rates, ways = np.linalg.eig(slope.reshape(2, 2))
            way = ways[:, np.argmax(rates.real)].real
            size = math.copysign(_OFF_A_SADDLE if rest.determinant else _LADDER[0], way @ (1, 0.6))
            for du, dv in size * way, -size * way:
                yield _shares(to_shares(rest.u + du, rest.v + dv))
        if not land.flow.feeds_every_share:
            for point in (point for point in land.census.points if min(point.shares) == 0):
                yield from _beside_the_boundary(point)
            for first, second in land.census.resting_edges:
                for share in 0.02, 0.27, 0.53, 0.77, 0.98:
                    yield _shares({first: share, second: 1 - share}.get(k, 1e-4) for k in range(3))

    @cached_property
    def _tried(self) -> list[tuple[Shares, Fate]]:
        starts = list(self._starts())
        return list(zip(starts, self.fates(starts), strict=True))

    @property
    def unresolved(self) -> list[str]:
        """The reason for each orbit that could not be followed to its end."""
        return [fate.reason for _, fate in self._tried if fate.outcome == "unresolved"]

    @cached_property
    def attractors(self) -> list[Found]:
        """Each attractor once. A stable equilibrium is listed however small its basin."""
        stable = [(rest.shares, rest.fate) for rest in self._rests if rest.stable]
        if not self.landscape.flow.feeds_every_share:
            points = (p for p in self.landscape.census.points if p.kind.startswith("stable"))
            stable += [(point.shares, Fate("equilibrium", point.shares)) for point in points]
        found: list[Found] = []
        for start, fate in (*self._tried, *stable):
            if (sort := self._sort_of(fate)) and self._place_among(found, fate) is None:
                on_it = sort == "cycle" and start not in _ROUND_STARTS and fate.on_cycle
                found.append(Found(sort, _shares(to_shares(*on_it)) if on_it else start, fate))
        return sorted(found, key=_order)

    def index_of(self, fate: Fate) -> int | None:
        """Which of the attractors an orbit ends at, if any."""
        return self._place_among(self.attractors, fate)

    def _place_among(self, found: Sequence[Found], fate: Fate) -> int | None:
        sort = self._sort_of(fate)
        return next((k for k, f in enumerate(found) if f.sort == sort and _same(f, fate)), None)

    def _sort_of(self, fate: Fate) -> Sort | None:
        """The sort of attractor at which an orbit ends, or None if that does not attract."""
        if fate.outcome == "cycle":
            return "family" if fate.neutral else "cycle"
        if fate.mean is None:
            return "boundary" if fate.outcome == "heteroclinic" else None
        if self._in_floats:  # a start beside a saddle can be too slow to tell from one at rest
            return "point" if fate.reason != AT_REST else None
        (distance, point), census = self.landscape.nearest(fate.mean), self.landscape.census
        absent = {k for k in range(3) if fate.mean[k] == 0}
        on_an_edge = any(absent == {0, 1, 2} - set(edge) for edge in census.resting_edges)
        if on_an_edge or distance > 1e-9:
            return None if census.is_all_at_rest else "line"
        return "point" if point.eigenvalues[0].real <= 0 else None


def _shares(parts: Iterable[Value]) -> Shares:
    x, y, z = map(float, parts)
    total = 1 if math.isclose(x + y + z, 1, rel_tol=1e-14) else x + y + z
    return x / total, y / total, z / total


def _beside_the_boundary(point: Equilibrium) -> Iterator[Shares]:
    """Orbits can enter a corner that is not hyperbolic in some directions, and leave in others."""
    is_degenerate_corner = point.kind == "non-hyperbolic" and 1 in point.shares
    for ratio in (1.3, 0.03, 30) if is_degenerate_corner else (1.3,):
        rare = iter((1e-4, 1e-4 * ratio))
        parts = zip(point.shares, _ASKEW, strict=True)
        yield _shares(share * factor or next(rare) for share, factor in parts)


def _same(known: Found, fate: Fate) -> bool:
    ours, theirs = known.fate.mean or (), fate.mean or ()
    if known.sort == "line":  # on the same edge, or both inside
        return [share == 0 for share in ours] == [share == 0 for share in theirs]
    if known.sort == "family":  # around the same centre
        return (known.fate.on_cycle or ())[1:] == (fate.on_cycle or ())[1:]
    close = _ALIKE + 10 * (known.fate.error + fate.error) if known.sort == "cycle" else 1e-9
    pairs = zip((known.fate.period or 0, *ours), (fate.period or 0, *theirs), strict=True)
    return all(math.isclose(a, b, rel_tol=close) for a, b in pairs)


def _order(found: Found) -> tuple[float, ...]:
    x, _, z = found.fate.mean or (0, 0, 0)
    return SORTS.index(found.sort), round(found.fate.area or 0, 7), -round(x, 7), round(z, 7)
