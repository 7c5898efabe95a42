"""Every bifurcation in a window: points along one range, or curves and their meetings in two."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from replicate.general.solve.bifurcations.borders import (
    Witness,
    border_through,
    crossing,
    witnesses,
)
from replicate.general.solve.bifurcations.local import Locus, distance_to
from replicate.general.solve.bifurcations.shooting import Flow
from replicate.general.solve.bifurcations.window import Window
from replicate.general.solve.chart import Array, to_shares
from replicate.general.solve.lyapunov import lyapunov_coefficient

_SEEDS = 201  # places along a line, from whose equilibria folds and Hopf points are sought
_SHOTS = 49  # places along a line at which orbits are shot, besides those beside such points
_BESIDE = np.array([1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 4e-3])
_LINES = 9  # across a square in each direction, from which its curves are followed
_SAME_KIND = 6  # steps of a fold curve that are taken to be alike if their ends are
_LIMIT = (
    "Cycles are sought by shooting at a few dozen values, and more beside each fold and Hopf "
    "point. Two of their bifurcations that undo each other between those would be missed, "
    "and so might a fold of cycles within a relative 1e-5 of a homoclinic loop."
)


class Found(NamedTuple):
    """Each point and curve has its `kind`, and its place under the game's own names."""

    points: tuple[dict[str, Any], ...]
    curves: tuple[dict[str, Any], ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Line:
    """Through the window along one axis, with any other range held `at` one share."""

    window: Window
    axis: int = 0
    at: float = 0

    def places(self, shares: Array) -> Array:
        places = np.full((len(shares), len(self.window.ranges)), self.at, dtype=float)
        places[:, self.axis] = shares
        return places

    def local(self, count: int) -> dict[str, Array]:
        """The folds and the Hopf points, as rows (u, v, *q)."""
        q = self.places(np.linspace(0, 1, count))
        rests = self.window.rests_at(q)
        seeds = np.column_stack([rests.u, rests.v, q[rests.game]])
        folds, neutral = (
            Locus(self.window, kind).solved(seeds, self.axis) for kind in ("fold", "hopf")
        )
        if len(neutral):
            neutral = neutral[self.window.flow(neutral)[2].determinant > 0]
        return {"fold": folds, "hopf": neutral}

    def borders(self, around: Array, count: int) -> Iterator[tuple[Array, Witness]]:
        """The homoclinic loops and the folds of cycles. One may come several times.

        They crowd beside other bifurcations, so more orbits are shot `around` those places.
        """
        near = around[:, self.axis, None] + np.append(_BESIDE, -_BESIDE)
        q = self.places(np.unique(np.append(np.linspace(0, 1, count), near).clip(0, 1)))
        rests = self.window.rests_at(q)
        places = np.column_stack([rests.u, rests.v])
        for k in range(len(q) if self.window.mutating else 0):
            saddles, anchors = (
                list(places[(rests.game == k) & (s * rests.determinant > 0)]) for s in (-1, 1)
            )
            for witness in witnesses(Flow(self.window, q[k]), saddles, anchors, humps=True):
                for other in (j for j in (k - 1, k + 1) if 0 <= j < len(q)):
                    yield from filter(None, [crossing(self.window, witness, q[k], q[other])])


def _places_of(local: dict[str, Array]) -> Array:
    return np.concatenate(list(local.values()))[:, 2:]


def _point(window: Window, kind: str, q: Array, rest: Array | None = None) -> dict[str, Any]:
    values = window.values_at(q)
    point: dict[str, Any] = {"kind": kind}
    point |= {
        k: values[k] if k in window.family.whole else float(values[k])
        for k in (*window.family.parameters, "mu")
    }
    if rest is not None:
        point |= zip("xyz", map(float, to_shares(*rest)), strict=True)
    if kind == "hopf":
        flow = Flow(window, q)
        coefficient = lyapunov_coefficient(flow.game, flow.mu, point["x"], point["z"])
        degenerate = abs(coefficient) < 1e-9 * np.abs(flow.matrix_at(np.asarray(rest))).max()
        point |= {"lyapunov": coefficient, "supercritical": None if degenerate else coefficient < 0}
    return point


def _kind_of_fold(window: Window, place: Array) -> str:
    on_cycle = window.mutating and Flow(window, place[2:]).fold_is_on_a_cycle(place[:2])
    return "snic" if on_cycle else "fold"


def _along_one(window: Window) -> tuple[list[dict[str, Any]], list[str]]:
    line = _Line(window)
    local, notes = line.local(_SEEDS), []
    found = [(_kind_of_fold(window, p), p[2:], p[:2]) for p in local["fold"]]
    found += [("hopf", p[2:], p[:2]) for p in local["hopf"]]
    points = [_point(window, *one) for one in found]
    seen: list[tuple[str, float]] = []
    first = list(line.borders(_places_of(local), _SHOTS))
    loops = np.unique([q.round(8) for q, witness in first if witness.kind == "homoclinic"])
    for q, witness in (*first, *(line.borders(loops[:, None], 0) if len(loops) else ())):
        if all(kind != witness.kind or abs(q[0] - other) > 1e-7 for kind, other in seen):
            seen.append((witness.kind, q[0]))
            points.append(_point(window, witness.kind, q))
    # The number of equilibria may change only at a fold. That is a second route to them.
    shares, (name,) = np.linspace(0, 1, _SEEDS), window.ranges
    counts = np.bincount(window.rests_at(line.places(shares)).game, minlength=_SEEDS)
    for (a, before), (b, after) in pairwise(zip(shares, counts, strict=True)):
        if before != after and not ((a <= local["fold"][:, 2]) & (local["fold"][:, 2] <= b)).any():
            low, high = window.values_at(line.places(np.array([a, b])))[name]
            notes.append(
                f"The number of mixed equilibria changes between {name} = {low:.6g} and {high:.6g} "
                "with no fold, as at a branch point, a jump in the payoffs or the boundary."
            )
    return sorted(points, key=lambda point: point[name]), notes


def _curve(window: Window, kind: str, q: Array) -> dict[str, Any]:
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


def _beside_bautin_points(window: Window, hopf: Array) -> Iterator[_Line]:
    """Where a Hopf curve turns subcritical a fold of cycles begins, and it may be short."""
    places = hopf[1:-1:3]
    sorts = [_point(window, "hopf", place[2:], place[:2])["supercritical"] for place in places]
    for k in (k for k in range(len(places) - 1) if {sorts[k], sorts[k + 1]} == {True, False}):
        axis = int(np.argmin(np.abs(places[k + 1] - places[k])[2:]))
        yield from (
            _Line(window, axis, place[3 - axis])
            for place in hopf[max(3 * k - 1, 0) : 3 * k + 7 : 2]
        )


def _where(window: Window, q: Array) -> str:
    return ", ".join(f"{name} = {float(window.values_at(q)[name]):.4g}" for name in window.ranges)


def _across_two(window: Window) -> tuple[list[dict[str, Any]], list[dict[str, Any]], list[str]]:
    lines = [_Line(window, axis, at) for axis in range(2) for at in np.linspace(0, 1, _LINES)]
    locals_, notes = [line.local(_SEEDS // 4) for line in lines], []
    special: list[tuple[str, Array]] = []
    extra: list[_Line] = []
    curves: list[tuple[str, Array]] = []
    for kind in "fold", "hopf":
        locus, traced = Locus(window, kind), list[Array]()
        for seed in np.concatenate([found[kind] for found in locals_]):
            if all(distance_to(curve, seed) > 1e-3 for curve in traced):
                back, forth = (locus.half_curve(seed, k * locus.tangent(seed)) for k in (-1, 1))
                traced.append(np.array(back[0][::-1] + forth[0][1:]))
                special += back[1] + forth[1]
                lost = (half[0][-1][2:] for half in (back, forth) if not half[2])
                notes += [
                    f"A {kind} curve could not be followed past {_where(window, q)}." for q in lost
                ]
        for curve in traced:
            extra += _beside_bautin_points(window, curve) if kind == "hopf" else ()
            parts = _split_at_snics(window, curve) if kind == "fold" else [(kind, curve)]
            curves += [(name, part[:, 2:]) for name, part in parts if len(part) > 1]
    points: list[tuple[str, Array]] = []
    for kind, place in special:
        if all(kind != other or np.abs(place - there)[2:].max() > 1e-6 for other, there in points):
            points.append((kind, place))
    crossed = list(zip(lines, locals_, strict=True))[1::2]
    for line, local in crossed + [(line, line.local(_SEEDS // 4)) for line in extra]:
        for q, witness in line.borders(_places_of(local), _SHOTS // 4):
            if all(kind != witness.kind or distance_to(c, q) > 6e-3 for kind, c in curves):
                curves.append(
                    (witness.kind, border := border_through(window, witness, q, line.axis))
                )
                inner = (end for end in border[[0, -1]] if np.abs(end - 0.5).max() < 0.5 - 1e-6)
                notes += [
                    f"A {witness.kind} curve was followed as far as {_where(window, e)}."
                    for e in inner
                ]
    named = [_point(window, kind, place[2:], place[:2]) for kind, place in points]
    named.sort(key=lambda point: (point["kind"], *(point[name] for name in window.ranges)))
    return named, [_curve(window, *curve) for curve in curves], notes


def bifurcations_in(window: Window) -> Found:
    """What could not be resolved is in the notes."""
    curves: list[dict[str, Any]] = []
    if len(window.ranges) == 1:
        points, notes = _along_one(window)
    else:
        points, curves, notes = _across_two(window)
    limits = [_LIMIT] if window.mutating else []
    return Found(
        tuple(points), tuple(curves), tuple(dict.fromkeys([*window.notes, *notes, *limits]))
    )
