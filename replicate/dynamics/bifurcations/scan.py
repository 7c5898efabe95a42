"""Every bifurcation in a window: points along one range, or curves and their meetings in two.

A new kind gets a module beside this one, and a call in both `_along_one` and `_across_two`. It also
needs a line style in figures/drawing/bifurcations.py, and a row in docs/solver.md.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from statistics import mode
from typing import NamedTuple

import numpy as np

from replicate.base.intervals import Array
from replicate.base.progress import counted
from replicate.dynamics.bifurcations.along_a_line import Line, Local
from replicate.dynamics.bifurcations.branch_points import Crossing
from replicate.dynamics.bifurcations.folds_and_hopf import Locus, distance_to
from replicate.dynamics.bifurcations.of_cycles import (
    border_through,
)
from replicate.dynamics.bifurcations.shooting import Shooter
from replicate.dynamics.bifurcations.window import Record, Window

_SEEDS = 201  # places along a line, from whose equilibria folds and Hopf points are sought
_SHOTS = 49  # places along a line at which orbits are shot, besides those beside such points
_LINES = 9  # across a square in each direction, from which its curves are followed
_SAME_KIND = 6  # steps of a fold curve that are taken to be alike if their ends are
_CENTRE = (
    "the trace of an equilibrium vanishes throughout. To first order it is a centre there, and no "
    "Hopf point is listed for it."
)
_NO_SPECIAL_SHARE = math.sqrt(2) - 1  # of a range
_CONTINUUM = (
    "Some equilibria are not isolated, as when a total is conserved. Changes of their stability "
    "are not listed."
)
_LIMIT = (
    "Cycles are sought by shooting at a few dozen values, and more beside each fold and Hopf "
    "point. Two of their bifurcations that undo each other between those would be missed, "
    "and so might a fold of cycles within a relative 1e-5 of a homoclinic loop."
)


class Scan(NamedTuple):
    """Each point and curve has its `kind`, and its place under the family's own names."""

    points: tuple[Record, ...]
    curves: tuple[Record, ...]
    notes: tuple[str, ...]


def _point(window: Window, kind: str, place: Array) -> Record:
    """From a place of the scan, or from q alone. A parameter keeps its key, whatever its name."""
    rest, q = np.split(place, [len(place) - len(window.ranges)])
    values = window.values_at(q)
    own = {
        k: values[k] if k in window.family.whole else float(values[k])
        for k in window.family.completed_with_mu(values)
    }
    point: Record = {"kind": kind} | own
    if len(rest):
        point |= window.named(tuple(map(float, window.shares_at(*rest))))
    return point | (window.onset(place) if kind == "hopf" else {}) | own


def _are_alike(first: Record, second: Record) -> bool:
    """Whether two points cannot be told apart, as where two types begin to invade a third."""
    if first.keys() != second.keys() or first["kind"] != second["kind"]:
        return False
    numbers = (name for name in first if name not in {"kind", "at"})
    return all(math.isclose(first[k], second[k], rel_tol=1e-8, abs_tol=1e-11) for k in numbers)


def _kind_of_fold(window: Window, place: Array) -> str:
    on_cycle = window.may_have_cycles and Shooter(window, place[2:]).fold_is_on_a_cycle(place[:2])
    return "snic" if on_cycle else "fold"


def _along_one(window: Window) -> tuple[list[Record], list[str]]:
    line = Line(window)
    local, notes = line.local(_SEEDS), []
    points = [_point(window, _kind_of_fold(window, place), place) for place in local.folds]
    points += (_point(window, "hopf", place) for place in local.hopf)
    for system, place in local.crossings:
        shares = window.named(system.shares(place))
        point = _point(window, system.kind(place), place[-1:]) | shares
        if not any(_are_alike(point, other) for other in points):
            points.append(point)
    if len(local.centres):
        low, high = (_where(window, q) for q in line.places(local.centres[[0, -1]]))
        notes.append(f"From {low} to {high} {_CENTRE}")
    seen: list[tuple[str, float]] = []
    first = list(line.borders(local.places, _SHOTS))
    loops = np.unique([q.round(8) for q, witness in first if witness.kind == "homoclinic"])
    for q, witness in (*first, *(line.borders(loops[:, None], 0) if len(loops) else ())):
        if all(kind != witness.kind or abs(q[0] - other) > 1e-7 for kind, other in seen):
            seen.append((witness.kind, q[0]))
            points.append(_point(window, witness.kind, q))
    known = np.append(local.places[:, 0], [share for _, share in seen])
    for kind, share in window.further_points(known):
        points.append(_point(window, kind, np.array([share])))
    (name,) = window.ranges
    return sorted(points, key=lambda point: point[name]), [*notes, *_unexplained(line, local)]


def _unexplained(line: Line, local: Local) -> Iterator[str]:
    """The number of equilibria may change only at a bifurcation. That is a second route to them."""
    shares, window, known = np.linspace(0, 1, _SEEDS), line.window, local.places[:, 0]
    counts = np.bincount(window.rests_at(line.places(shares)).owner, minlength=_SEEDS)
    counted, cause = "mixed equilibria", "at a jump in the payoffs"
    if not (window.family.has_mutation and window.dimension <= 2):
        counted, cause = "equilibria", "where one leaves the ranges, or at a kink"
    for (a, before), (b, after) in pairwise(zip(shares, counts, strict=True)):
        is_explained = before == after or ((a - 1e-6 <= known) & (known <= b + 1e-6)).any()
        if not is_explained and window.counts_differ(line.places(np.array([a, b]))):
            low, high = (_where(window, q, 6) for q in line.places(np.array([a, b])))
            yield (
                f"The number of {counted} changes between {low} and {high} with no "
                f"bifurcation found, as {cause} or a line of equilibria."
            )


def _curve(window: Window, kind: str, q: Array) -> Record:
    values = window.values_at(q)
    return {"kind": kind, **{name: values[name].tolist() for name in window.ranges}}


def _split_at_snics(window: Window, curve: Array) -> Iterator[tuple[str, Array]]:
    """The stretches of a fold curve on a cycle and off it. Neighbours share their ends."""
    kinds = [""] * len(curve)

    def fill(low: int, high: int) -> None:
        for k in (k for k in (low, high) if not kinds[k]):
            kinds[k] = _kind_of_fold(window, curve[k])
        if high - low > (_SAME_KIND if kinds[low] == kinds[high] else 1):
            fill(low, (low + high) // 2)
            fill((low + high) // 2, high)
        else:
            kinds[low:high] = [kinds[low]] * (high - low)

    fill(0, len(curve) - 1)
    for kind, run in groupby(range(len(curve)), kinds.__getitem__):
        places = list(run)
        yield kind, curve[places[0] : places[-1] + 2]


def _beside_bautin_points(window: Window, hopf: Array) -> Iterator[Line]:
    """Where a Hopf curve turns subcritical a fold of cycles begins, and it may be short."""
    places = hopf[1:-1:3] if window.may_have_cycles else hopf[:0]
    sorts = [window.onset(place)["supercritical"] for place in places]
    for k in (k for k in range(len(places) - 1) if {sorts[k], sorts[k + 1]} == {True, False}):
        axis = int(np.argmin(np.abs(places[k + 1] - places[k])[2:]))
        yield from (
            Line(window, axis, place[3 - axis]) for place in hopf[max(3 * k - 1, 0) : 3 * k + 7 : 2]
        )


def _where(window: Window, q: Array, digits: int = 4) -> str:
    values = window.values_at(q)
    return ", ".join(f"{name} = {float(values[name]):.{digits}g}" for name in window.ranges)


@dataclass
class _Plane:
    """The curves over two ranges, as rows q, and the points at which they meet."""

    window: Window
    curves: list[tuple[str, Array]] = field(default_factory=list)
    points: list[tuple[str, Array]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def _lost(self, kind: str, q: Array) -> None:
        self.notes.append(f"A {kind} curve could not be followed past {_where(self.window, q)}.")

    def _add(self, kind: str, q: Array) -> None:
        """In a symmetric flow, mirror images bifurcate along one and the same curve."""
        same = [curve for other, curve in self.curves if other == kind]
        if not all(any(distance_to(curve, place) < 3e-4 for curve in same) for place in q):
            self.curves.append((kind, q))

    def trace_crossings(self, seeds: Iterable[tuple[Crossing, Array, int]]) -> None:
        traced: list[tuple[Crossing, Array]] = []
        alone = []
        for system, seed, axis in seeds:
            if all(one != system or distance_to(curve, seed) > 1e-3 for one, curve in traced):
                curve, lost = system.curve_through(seed, axis)
                if len(curve) == 1:
                    alone.append((system, seed))
                    continue
                traced.append((system, curve))
                kind = mode(map(system.kind, curve[:: max(1, len(curve) // 5)]))
                self._add(kind, curve[:, -2:])
                for place in lost:
                    self._lost(kind, place[-2:])
        for system, seed in alone:
            on_an_edge = np.abs(seed[-2:] - 0.5).max() > 0.5 - 1e-6
            if not on_an_edge and all(distance_to(curve, seed) > 1e-3 for _, curve in traced):
                self._lost(system.kind(seed), seed[-2:])

    def trace_local(self, kind: str, seeds: Array) -> list[Array]:
        """Folds or Hopf points. It returns the curves as places of the scan."""
        locus, traced = Locus(self.window, kind), list[Array]()
        for seed in seeds:
            if all(distance_to(curve, seed) > 1e-3 for curve in traced):
                try:
                    back, forth = (locus.half_curve(seed, k * locus.tangent(seed)) for k in (-1, 1))
                except np.linalg.LinAlgError:
                    self._lost(kind, seed[-2:])
                    continue
                traced.append(np.array(back[0][::-1] + forth[0][1:]))
                for name, place in back[1] + forth[1]:
                    self._add_point(name, place)
                for end in (half[0][-1][-2:] for half in (back, forth) if not half[2]):
                    if not self._is_on_a_crossing(end):
                        self._lost(kind, end)
        for curve in traced:
            parts = _split_at_snics(self.window, curve) if kind == "fold" else [(kind, curve)]
            for name, part in (part for part in parts if len(part[1]) > 1):
                self._add(name, part[:, -2:])
        return traced

    def _is_on_a_crossing(self, q: Array) -> bool:
        crossings = (c for kind, c in self.curves if kind in {"pitchfork", "transcritical"})
        return any(distance_to(curve, q) < 1e-4 for curve in crossings)

    def _add_point(self, kind: str, place: Array) -> None:
        same = (there for other, there in self.points if other == kind)
        is_new = all(np.abs(place - there)[-2:].max() > 1e-6 for there in same)
        if is_new and not self._is_on_a_crossing(place[-2:]):
            self.points.append((kind, place))

    def trace_borders(self, line: Line, local: Local) -> None:
        for q, witness in line.borders(local.places, _SHOTS // 4):
            if all(kind != witness.kind or distance_to(c, q) > 6e-3 for kind, c in self.curves):
                border = border_through(self.window, witness, q, line.axis)
                self.curves.append((witness.kind, border))
                for end in (end for end in border[[0, -1]] if np.abs(end - 0.5).max() < 0.5 - 1e-6):
                    where = _where(self.window, end)
                    self.notes.append(f"A {witness.kind} curve was followed as far as {where}.")


def _across_two(window: Window) -> tuple[list[Record], list[Record], list[str]]:
    lines = [Line(window, axis, at) for axis in range(2) for at in np.linspace(0, 1, _LINES)]
    found, plane = (
        [(line, line.local(_SEEDS // 4)) for line in counted("lines", lines)],
        _Plane(window),
    )
    plane.trace_crossings((*one, line.axis) for line, local in found for one in local.crossings)
    plane.trace_local("fold", np.vstack([local.folds for _, local in found]))
    hopf = plane.trace_local("hopf", np.vstack([local.hopf for _, local in found]))
    if {line.axis for line, local in found if len(local.centres)} == {0, 1}:
        plane.notes.append(f"In a whole region {_CENTRE}")
    extra = [line for curve in hopf for line in _beside_bautin_points(window, curve)]
    further = [(line, line.local(_SEEDS // 4)) for line in extra]
    for line, local in counted("lines with cycles", found[1::2] + further):
        plane.trace_borders(line, local)
    named = [_point(window, kind, place) for kind, place in plane.points]
    named.sort(key=lambda point: (point["kind"], *(point[name] for name in window.ranges)))
    return named, [_curve(window, *curve) for curve in plane.curves], plane.notes


def bifurcations_in(window: Window) -> Scan:
    """All that the window holds. What could not be resolved is in the notes."""
    curves: list[Record] = []
    if len(window.ranges) == 1:
        points, notes = _along_one(window)
    else:
        points, curves, notes = _across_two(window)
    somewhere = np.full((1, len(window.ranges)), _NO_SPECIAL_SHARE)
    if len(window.sampled_rests(somewhere).owner) > len(window.rests_at(somewhere).owner):
        notes.append(_CONTINUUM)
    limits = [_LIMIT] if window.may_have_cycles else []
    return Scan(
        tuple(points), tuple(curves), tuple(dict.fromkeys([*window.notes, *notes, *limits]))
    )
