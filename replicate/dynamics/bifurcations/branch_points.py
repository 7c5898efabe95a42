"""Pitchforks and transcritical points, where two branches of equilibria cross.

Only symmetry or an invariant line makes them, so they have more equations than unknowns. They are
solved by the Gauss-Newton method, and a place counts only if every equation holds there.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.bifurcations.flow_window import FlowWindow
from replicate.dynamics.bifurcations.window import Window

_STEP, _WIDER_STEP = 1e-6, 1e-5
_LONGEST, _SHORTEST, _MOST_STEPS = 0.015, 1e-5, 1000


@dataclass(frozen=True)
class Crossing(ABC):
    """One way for branches to cross. A place is a row: two numbers for the state, and then q."""

    window: Window

    @abstractmethod
    def equations(self, places: Array, across: Array) -> Array:
        """A row for each place. `across` is the direction in which q moves."""

    def is_real(self, place: Array) -> bool:
        """Whether a solution of the equations is at rest, but for rounding."""
        du, dv, slope = self.window.linearised(place[None])
        return bool(np.abs([du, dv]).max() < 3e-14 * (1 + np.abs(slope).max()))

    def kind(self, place: Array) -> str:  # noqa: ARG002
        """The name of the bifurcation in the results."""
        return "transcritical"

    def shares(self, place: Array) -> tuple[float, ...]:
        """The shares at a solution."""
        return tuple(map(float, self.window.shares_at(*place[:2])))

    def solved(self, seeds: Array, across: Array) -> Array:
        """The distinct places that are reached from the seeds."""
        directions = np.vstack([np.eye(seeds.shape[1])[:2], np.append([0, 0], across)])
        found: list[Array] = []
        for _ in range(12):
            if not len(seeds):
                break
            steps, misses, is_isolated = self._steps(seeds, directions, across)
            seeds, sizes = seeds - steps, np.abs(steps).max(axis=1)
            inside = (np.abs(seeds[:, 2:] - 0.5) <= 0.5 + 1e-9).all(axis=1) & is_isolated
            inside &= self.window.holds(seeds)
            for place in seeds[inside & (sizes < 1e-9) & (misses < 1e-8)]:
                is_new = all(np.abs(place - other).max() > 1e-6 for other in found)
                found += [place] if is_new and self.is_real(place) else []
            is_near = (np.abs(steps[:, 2:]).max(axis=1) < 0.1) & (sizes < 1)
            seeds = seeds[is_isolated & is_near & (sizes >= 1e-9)]
            seeds[:, 2:] = seeds[:, 2:].clip(0, 1)
        return np.array(found).reshape(-1, directions.shape[1])

    def _steps(self, places: Array, directions: Array, across: Array) -> tuple[Array, Array, Array]:
        """Each place's step, the size of its equations, and whether they fix a single point."""
        leaves = (np.abs(places[:, None, 2:] + _STEP * directions[:, 2:] - 0.5) > 0.5).any(axis=2)
        nudges = np.where(leaves, -_STEP, _STEP)[:, :, None]
        trials = np.concatenate([places[:, None], places[:, None] + nudges * directions], axis=1)
        with np.errstate(all="ignore"):
            values = self.equations(trials.reshape(-1, places.shape[1]), across)
        values = np.nan_to_num(values.reshape(len(places), 4, -1), nan=0, posinf=0, neginf=0)
        slopes = ((values[:, 1:] - values[:, :1]) / nudges).transpose(0, 2, 1)
        sizes = np.linalg.svd(slopes, compute_uv=False)
        steps = (np.linalg.pinv(slopes) @ values[:, 0, :, None])[..., 0] @ directions
        least = 1e-12 if self.window.mutating else 1e-7
        return steps, np.abs(values[:, 0]).max(axis=1), sizes[:, -1] > least * sizes[:, 0]

    def curve_through(self, start: Array, axis: int) -> tuple[Array, list[Array]]:
        """Over two ranges, from a place on a line along the axis; and where it was lost."""
        along, aside = (
            np.eye(2)[axis],
            np.eye(4)[3 - axis] * (1e-3 if start[3 - axis] < 0.5 else -1e-3),
        )
        if not len(beside := self.solved((start + aside)[None], along)):
            return start[None], [start]
        (back, began), (forth, ended) = (
            self._half(start, k * (beside[0] - start)) for k in (-1, 1)
        )
        lost = [half[-1] for half, well in ((back, began), (forth, ended)) if not well]
        return np.array(back[::-1] + forth[1:]), lost

    def _half(self, start: Array, chord: Array) -> tuple[list[Array], bool]:
        places, length = [start], _LONGEST / 4
        while len(places) < _MOST_STEPS and length > _SHORTEST:
            here, heading = places[-1], chord / np.linalg.norm(chord[2:])
            room = np.where(heading[2:] > 0, 1 - here[2:], here[2:]) / (abs(heading[2:]) + 1e-9)
            room[abs(heading[2:]) < 1e-6] = np.inf
            if room.min() < 1e-6:
                return places, True
            across = np.array([-heading[3], heading[2]])
            if room.min() < length:
                across = np.eye(2)[1 - int(np.argmin(room))]
            guess = here + min(length, room.min()) * heading
            found = self.solved(guess[None], across)
            if not len(found) or np.linalg.norm(found[0, 2:] - guess[2:]) > length / 4:
                length /= 2
                continue
            places.append(found[0])
            if len(places) > 8 and np.linalg.norm(found[0] - start) < length:
                return [*places, start], True  # it has closed
            chord, length = found[0] - here, min(_LONGEST, 1.5 * length)
        return places, False


class _Simple(Crossing):
    """One eigenvalue is zero, and the parameter does not push along its direction."""

    def equations(self, places: Array, across: Array) -> Array:
        ends = [(places[:, 2:] + k * _WIDER_STEP * across).clip(0, 1) for k in (0, 1, -1)]
        rows = np.concatenate([np.column_stack([places[:, :2], q]) for q in ends])
        du, dv, slope = self.window.linearised(rows)
        (du, *more_u), (dv, *more_v) = du.reshape(3, -1), dv.reshape(3, -1)
        uu, uv, vu, vv = (entry[: len(places)] for entry in slope)
        uq, vq = ((after - before) / (2 * _WIDER_STEP) for after, before in (more_u, more_v))
        return np.column_stack([du, dv, uu * vv - uv * vu, uu * vq - uq * vu, uv * vq - uq * vv])

    def is_real(self, place: Array) -> bool:
        return (
            super().is_real(place) and np.abs(self.window.linearised(place[None])[2]).max() > 1e-5
        )

    def kind(self, place: Array) -> str:
        """A pitchfork has no quadratic term along the direction that is neutral."""

        def matrix(shift: Array) -> Array:
            there = np.append(place[:2] + shift, place[2:])
            return np.array(self.window.linearised(there[None])[2]).reshape(2, 2)

        left, sizes, right = np.linalg.svd(matrix(np.zeros(2)))
        ahead, behind = (left[:, 1] @ matrix(k * 1e-4 * right[1]) @ right[1] for k in (1, -1))
        quadratic, cubic = abs(ahead - behind) / 2e-4, abs(ahead + behind) / 1e-8
        return "pitchfork" if quadratic < 1e-6 * (cubic + sizes[0]) else "transcritical"


class _Double(Crossing):
    """The whole Jacobian vanishes, as where three saddles pass through a symmetric centre."""

    def equations(self, places: Array, across: Array) -> Array:  # noqa: ARG002
        du, dv, slope = self.window.linearised(places)
        return np.column_stack([du, dv, *slope])


@dataclass(frozen=True)
class _OnTheBoundary(Crossing):
    """Without mutation, an absent strategy begins to invade an equilibrium.

    The state is the share of the first of the three `roles`, against the second, and then a 0.
    At a `corner` the first is the invader. Otherwise the third is.
    """

    window: FlowWindow
    roles: tuple[int, ...]
    corner: bool

    def _leads(self, places: Array) -> tuple[Array, Array]:
        parts = dict(zip(self.roles, (places[:, 0], 1 - places[:, 0], 0), strict=True))
        growth = self.window.flows_at(places[:, 2:]).growth_rates(*(parts[k] for k in range(3)))
        first, second, third = (growth[k] + 0 * places[:, 0] for k in self.roles)
        return first - second, third - second

    def equations(self, places: Array, across: Array) -> Array:  # noqa: ARG002
        first, third = self._leads(places)
        return np.column_stack([first, places[:, 0] if self.corner else third, places[:, 1]])

    def is_real(self, place: Array) -> bool:
        """False where the whole edge comes to rest at once."""
        elsewhere = np.array([[share, *place[1:]] for share in (0.29, 0.61, 0.83)])
        is_alone = np.abs(self._leads(elsewhere)[0]).max() > 1e-9
        return bool(is_alone and (self.corner or 1e-7 < place[0] < 1 - 1e-7))

    def shares(self, place: Array) -> tuple[float, ...]:
        share = 0.0 if self.corner else float(place[0])
        return tuple(
            (share, 1 - share, 0.0)[self.roles.index(k)] for k in range(self.window.family.size)
        )


def inner_crossings(window: Window) -> list[Crossing]:
    """The ways in which branches of mixed equilibria can cross."""
    return [_Simple(window), _Double(window)]


def boundary_crossings(window: Window, q: Array) -> Iterator[tuple[Crossing, Array]]:
    """The ways to cross on the boundary of a game without mutation, each with its seeds."""
    if not isinstance(window, FlowWindow) or window.mutating:
        return
    is_a_line = window.is_a_line
    for roles in permutations(range(3)):
        if is_a_line and roles[2] != 2:
            continue
        for corner in (True, False) if roles[0] < roles[1] and not is_a_line else (True,):
            shares = [0] if corner else np.linspace(0.02, 0.98, 9)
            seeds = np.array([[share, 0, *place] for share in shares for place in q])
            yield _OnTheBoundary(window, roles, corner), seeds
