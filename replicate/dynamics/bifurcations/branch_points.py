"""Pitchforks and transcritical points, where two branches of equilibria cross.

Only symmetry or an invariant line makes them, so they have more equations than unknowns. They are
solved by the Gauss-Newton method, and a place counts only if every equation holds there.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, permutations

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.bifurcations.flow_window import FlowWindow
from replicate.dynamics.bifurcations.test_functions import adjugates, fold_test
from replicate.dynamics.bifurcations.window import Window

_STEP, _WIDER_STEP = 1e-6, 1e-5
_LONGEST, _SHORTEST, _MOST_STEPS = 0.015, 1e-5, 1000
_DISTANCES = 1e-6 * 3.0 ** np.arange(12)  # from a crossing, up to a sixth of the scan's unit
_LIKE_A_POWER = 0.1  # how far a measured exponent may be from a whole number
_NEWTON_STEPS = 6


@dataclass(frozen=True)
class Crossing(ABC):
    """One way for branches to cross. A place is a row with the state, and then q."""

    window: Window

    @abstractmethod
    def equations(self, places: Array, across: Array) -> Array:
        """A row for each place. `across` is the direction in which q moves."""

    def is_real(self, place: Array) -> bool:
        """Whether a solution of the equations is at rest, but for rounding."""
        rates, matrices = self.window.linearised(place[None])
        return bool(np.abs(rates).max() < 3e-14 * (1 + np.abs(matrices).max()))

    def kind(self, place: Array) -> str:  # noqa: ARG002
        """The name of the bifurcation in the results."""
        return "transcritical"

    def shares(self, place: Array) -> tuple[float, ...]:
        """The shares at a solution."""
        return tuple(map(float, self.window.shares_at(*place[: self.window.size])))

    def solved(self, seeds: Array, across: Array) -> Array:
        """The distinct places that are reached from the seeds."""
        n = self.window.size
        directions = np.vstack([np.eye(seeds.shape[1])[:n], np.append([0] * n, across)])
        found: list[Array] = []
        for _ in range(12):
            if not len(seeds):
                break
            steps, misses, is_isolated = self._steps(seeds, directions, across)
            seeds, sizes = seeds - steps, np.abs(steps).max(axis=1)
            inside = (np.abs(seeds[:, n:] - 0.5) <= 0.5 + 1e-9).all(axis=1) & is_isolated
            inside &= self.window.holds(seeds)
            for place in seeds[inside & (sizes < 1e-9) & (misses < 1e-8)]:
                is_new = all(np.abs(place - other).max() > 1e-6 for other in found)
                found += [place] if is_new and self.is_real(place) else []
            is_near = (np.abs(steps[:, n:]).max(axis=1) < 0.1) & (sizes < 1)
            seeds = seeds[is_isolated & is_near & (sizes >= 1e-9)]
            seeds[:, n:] = seeds[:, n:].clip(0, 1)
        return np.array(found).reshape(-1, directions.shape[1])

    def _steps(self, places: Array, directions: Array, across: Array) -> tuple[Array, Array, Array]:
        """Each place's step, the size of its equations, and whether they fix a single point."""
        n = self.window.size
        leaves = (np.abs(places[:, None, n:] + _STEP * directions[:, n:] - 0.5) > 0.5).any(axis=2)
        nudges = np.where(leaves, -_STEP, _STEP)[:, :, None]
        trials = np.concatenate([places[:, None], places[:, None] + nudges * directions], axis=1)
        with np.errstate(all="ignore"):
            values = self.equations(trials.reshape(-1, places.shape[1]), across)
        values = np.nan_to_num(values.reshape(len(places), n + 2, -1), nan=0, posinf=0, neginf=0)
        slopes = ((values[:, 1:] - values[:, :1]) / nudges).transpose(0, 2, 1)
        sizes = np.linalg.svd(slopes, compute_uv=False)
        steps = (np.linalg.pinv(slopes) @ values[:, 0, :, None])[..., 0] @ directions
        least = 1e-12 if self.window.mutating else 1e-7
        return steps, np.abs(values[:, 0]).max(axis=1), sizes[:, -1] > least * sizes[:, 0]

    def curve_through(self, start: Array, axis: int) -> tuple[Array, list[Array]]:
        """Over two ranges, from a place on a line along the axis; and where it was lost."""
        along, aside = np.eye(2)[axis], np.eye(len(start))[-1 - axis]
        aside *= 1e-3 if start[-1 - axis] < 0.5 else -1e-3
        if not len(beside := self.solved((start + aside)[None], along)):
            return start[None], [start]
        (back, began), (forth, ended) = (
            self._half(start, k * (beside[0] - start)) for k in (-1, 1)
        )
        lost = [half[-1] for half, well in ((back, began), (forth, ended)) if not well]
        return np.array(back[::-1] + forth[1:]), lost

    def _half(self, start: Array, chord: Array) -> tuple[list[Array], bool]:
        places, length, n = [start], _LONGEST / 4, self.window.size
        while len(places) < _MOST_STEPS and length > _SHORTEST:
            here, heading = places[-1], chord / np.linalg.norm(chord[n:])
            room = np.where(heading[n:] > 0, 1 - here[n:], here[n:]) / (abs(heading[n:]) + 1e-9)
            room[abs(heading[n:]) < 1e-6] = np.inf
            if room.min() < 1e-6:
                return places, True
            across = np.array([-heading[-1], heading[-2]])
            if room.min() < length:
                across = np.eye(2)[1 - int(np.argmin(room))]
            guess = here + min(length, room.min()) * heading
            found = self.solved(guess[None], across)
            if not len(found) or np.linalg.norm(found[0, n:] - guess[n:]) > length / 4:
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
        n, count = self.window.size, len(places)
        ends = [(places[:, n:] + k * _WIDER_STEP * across).clip(0, 1) for k in (0, 1, -1)]
        rates, matrices = self.window.linearised(
            np.vstack([np.hstack([places[:, :n], q]) for q in ends])
        )
        (here, after, before), matrices = rates.reshape(3, count, n), matrices[:count]
        push = adjugates(matrices) @ ((after - before) / (2 * _WIDER_STEP))[:, :, None]
        return np.column_stack([here, fold_test(matrices), push[:, :, 0]])

    def is_real(self, place: Array) -> bool:
        return (
            super().is_real(place) and np.abs(self.window.linearised(place[None])[1]).max() > 1e-5
        )

    def kind(self, place: Array) -> str:
        """A pitchfork, if the reduced rate begins with an odd power of the neutral direction.

        The power is read from how the rate grows, so that the speed of a variable plays no part.
        """
        with np.errstate(all="ignore"):
            rates = self._reduced_rates(place, np.append(_DISTANCES, -_DISTANCES)).reshape(2, -1)
            powers = np.log(rates[:, 1:] / rates[:, :-1]) / np.log(_DISTANCES[1] / _DISTANCES[0])
        for near, far in pairwise(np.nan_to_num(powers.T, posinf=0, neginf=0)):
            power = np.round(near[0])
            if power > 1 and (np.abs(np.append(near, far) - power) < _LIKE_A_POWER).all():
                return "pitchfork" if power % 2 else "transcritical"
        return "transcritical"

    def _reduced_rates(self, place: Array, distances: Array) -> Array:
        """The Lyapunov-Schmidt reduction: the rate that is left when all others are at rest."""
        n = self.window.size
        left, _, right = np.linalg.svd(self.window.linearised(place[None])[1][0])
        places = np.tile(place, (len(distances), 1))
        places[:, :n] += distances[:, None] * right[-1]
        for _ in range(_NEWTON_STEPS if n > 1 else 0):
            rates, matrices = map(np.nan_to_num, self.window.linearised(places))
            across = np.nan_to_num(left[:, :-1].T @ matrices @ right[:-1].T)
            steps = np.linalg.pinv(across) @ (rates @ left[:, :-1])[:, :, None]
            places[:, :n] -= steps[..., 0] @ right[:-1]
        return np.asarray(self.window.linearised(places)[0] @ left[:, -1])


class _Double(Crossing):
    """The whole Jacobian vanishes, as where three saddles pass through a symmetric centre."""

    def equations(self, places: Array, across: Array) -> Array:  # noqa: ARG002
        rates, matrices = self.window.linearised(places)
        return np.column_stack([rates, matrices.reshape(len(places), -1)])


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
