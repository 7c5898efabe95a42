"""All that attracts in a flow of two shares, or of four and more."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from replicate.dynamics.other_dimensions.faces import FaceCensus, face_census
from replicate.dynamics.other_dimensions.line import PhaseLine
from replicate.dynamics.other_dimensions.long_run import fate_of
from replicate.dynamics.outcomes import AT_REST, ON_A_LINE, SORTS, Fate, Found, Sort
from replicate.model.flow import Flow, Shares

LIMIT_IN_SPACE = (
    "With four strategies or more, attractors are sought from a few dozen starts. One with a small "
    "basin could be missed, unless it is a stable equilibrium."
)
_MOST_BESIDE = 12  # starts beside equilibria that repel
_MOST_UNRESOLVED = 2  # after which the search is given up, for each takes long


class SurveyOffThePlane:
    """The equilibria and attractors of a single flow."""

    def __init__(self, flow: Flow, *, again: bool = False) -> None:
        """Nothing is worked out until it is needed. `again` takes the second integrator."""
        self._flow, self._again = flow, again

    @cached_property
    def census(self) -> FaceCensus:
        """The equilibria on every face."""
        return face_census(self._flow)

    def fate(self, start: Shares) -> Fate:
        """The fate of a start. Its end is an exact equilibrium, where one is within its error."""
        fate = fate_of(self._flow, start, again=self._again)
        if fate.outcome != "equilibrium" or fate.mean is None or fate.reason == AT_REST:
            return fate
        for point in self.census.points:
            if math.dist(point.at, fate.mean) < fate.error + 1e-12:
                return fate._replace(mean=point.at)
        face = tuple(k for k, share in enumerate(fate.mean) if share)
        return fate._replace(reason=ON_A_LINE) if face in self.census.continua else fate

    def _starts(self) -> Iterator[Shares]:
        """Starts off any plane of symmetry: all over, near each corner, and beside repellers."""
        size = self._flow.size
        uneven = (
            np.random.default_rng(0).dirichlet([3] * size, 4 + size + _MOST_BESIDE).round(3) + 1e-3
        )
        repelling = [point.at for point in self.census.points if point.eigenvalues[0].real >= 0]
        repelling.sort(key=lambda shares: shares.count(0))
        near = [*np.eye(size), *np.array(repelling[:_MOST_BESIDE])]
        for start in (
            *uneven[:4],
            *(0.98 * a + 0.02 * b for a, b in zip(near, uneven[4:], strict=False)),
        ):
            yield tuple((start / start.sum()).tolist())

    @cached_property
    def _tried(self) -> list[tuple[Shares, Fate]]:
        tried: list[tuple[Shares, Fate]] = []
        for start in self._starts() if self._flow.size > 2 else ():
            tried.append((start, self.fate(start)))
            if sum(fate.outcome == "unresolved" for _, fate in tried) == _MOST_UNRESOLVED:
                break
        return tried

    @property
    def unresolved(self) -> list[str]:
        """The reason for each orbit that could not be followed to its end."""
        return [fate.reason for _, fate in self._tried if fate.outcome == "unresolved"]

    @cached_property
    def attractors(self) -> list[Found]:
        """Each attractor once. A continuum or a family of closed orbits is one of its members."""
        if self._flow.size == 2:
            return list(_on_the_line(self._flow))
        stable = (point.at for point in self.census.points if point.kind.startswith("stable"))
        found: list[Found] = []
        for start, fate in (*self._tried, *((at, Fate("equilibrium", at)) for at in stable)):
            sort = _sort_of(fate)
            if sort and not any(known.sort == sort and _are_one(known, fate) for known in found):
                found.append(Found(sort, start, fate))
        return sorted(
            found,
            key=lambda one: (SORTS.index(one.sort), [-round(v, 7) for v in one.fate.mean or ()]),
        )


def _on_the_line(flow: Flow) -> Iterator[Found]:
    """Each root that attracts from at least one side, with a start on that side."""
    line = PhaseLine.of(flow)
    places = [0.0, *(float(root.place) for root in line.roots), 1.0]
    for k, root in reversed(list(enumerate(line.roots, 1))):
        if root.from_below or root.from_above:
            start = (places[k] + places[k - 1 if root.from_below else k + 1]) / 2
            yield Found(
                "point", (start, 1 - start), Fate("equilibrium", line.shares_at(root), error=1e-14)
            )


def _sort_of(fate: Fate) -> Sort | None:
    if fate.outcome == "cycle":
        return "family" if fate.neutral else "cycle"
    if fate.outcome == "equilibrium" and fate.reason != AT_REST:
        return "line" if fate.reason == ON_A_LINE else "point"
    return "boundary" if fate.outcome == "heteroclinic" else None


def _are_one(known: Found, fate: Fate) -> bool:
    ours, theirs = known.fate.mean or (), fate.mean or ()
    if known.sort in {"line", "family"}:
        return [share == 0 for share in ours] == [share == 0 for share in theirs]
    close = (1e-5 if known.sort == "cycle" else 1e-9) + 10 * (known.fate.error + fate.error)
    return math.dist(ours, theirs) < close
