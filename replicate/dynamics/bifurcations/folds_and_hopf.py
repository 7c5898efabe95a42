"""Folds and Hopf points: where the rates vanish, and a test function does too."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from replicate.base.intervals import Array
from replicate.dynamics.bifurcations.test_functions import adjugates, fold_test, hopf_tests
from replicate.dynamics.bifurcations.window import Window

_STEP = 1e-6
_WEIGHT = 0.06  # of the state beside q, in the length of a curve
_LONGEST, _SHORTEST = 0.012, 1e-7
_MOST_STEPS = 3000


@dataclass(frozen=True)
class Locus:
    """The places of the scan of one `kind`: 'fold' or 'hopf'."""

    window: Window
    kind: str

    def equations(self, places: Array) -> Array:
        """For each place, its rates and its test function."""
        rates, matrices = self.window.linearised(places)
        with np.errstate(all="ignore"):
            test = fold_test(matrices) if self.kind == "fold" else hopf_tests(matrices)[0]
        return np.column_stack([rates, test])

    def linearised(self, places: Array, directions: Array) -> tuple[Array, Array]:
        """The equations, and their derivatives along each direction. No step leaves the window."""
        n = self.window.size
        leaves = (np.abs(places[:, None, n:] + _STEP * directions[:, n:] - 0.5) > 0.5).any(axis=2)
        steps = np.where(leaves, -_STEP, _STEP)[:, :, None]
        trials = np.concatenate([places[:, None], places[:, None] + steps * directions], axis=1)
        values = self.equations(trials.reshape(-1, places.shape[1])).reshape(len(places), -1, n + 1)
        with np.errstate(all="ignore"):
            return values[:, 0], ((values[:, 1:] - values[:, :1]) / steps).transpose(0, 2, 1)

    def solved(self, seeds: Array, axis: int) -> Array:
        """The distinct places that Newton's method reaches from the seeds, moving one range."""
        n = self.window.size
        directions, found = np.eye(seeds.shape[1])[[*range(n), n + axis]], []
        for _ in range(40):
            if not len(seeds):
                break
            values, slopes = self.linearised(seeds, directions)
            with np.errstate(all="ignore"):
                regular = np.isfinite(values).all(axis=1) & (np.abs(np.linalg.det(slopes)) > 0)
                solved = np.linalg.solve(slopes[regular], values[regular, :, None])
                steps = solved[..., 0] @ directions
                sizes = np.abs(steps * np.append([1] * n, [10] * (seeds.shape[1] - n))).max(axis=1)
                seeds = seeds[regular] - steps / np.maximum(1, sizes)[:, None]
            inside = (np.abs(seeds[:, n:] - 0.5) <= 0.5 + 1e-12).all(axis=1) & self.window.holds(
                seeds
            )
            found += list(seeds[inside & (sizes < 1e-10)])
            seeds = seeds[(sizes >= 1e-10) & (np.abs(seeds[:, n:] - 0.5) < 0.52).all(axis=1)]
            seeds[:, n:] = seeds[:, n:].clip(0, 1)
        distinct: list[Array] = []
        for place in found:
            if not distinct or np.abs(np.array(distinct) - place).max(axis=1).min() > 1e-7:
                distinct.append(place)
        return np.array(distinct).reshape(-1, directions.shape[1])

    def other_test(self, place: Array) -> float:
        """A number that vanishes where a fold and a Hopf curve meet, in a double eigenvalue 0."""
        matrices = self.window.linearised(place[None])[1]
        if self.kind == "fold":  # the product of the other eigenvalues
            return float(np.trace(adjugates(matrices)[0]))
        return float(hopf_tests(matrices)[1][0])

    def tangent(self, place: Array, like: Array | None = None) -> Array:
        """The tangent of a curve in two ranges, in weighted coordinates."""
        slopes = self.linearised(place[None], np.eye(len(place)))[1][0] / _weights(len(place))
        sizes = np.abs(slopes).max(axis=1, keepdims=True)
        tangent: Array = np.linalg.svd(slopes / np.where(sizes > 0, sizes, 1))[2][-1]
        return -tangent if like is not None and tangent @ like < 0 else tangent

    def stepped(self, place: Array, tangent: Array, length: float) -> Array | None:
        """The next place on the curve, by pseudo-arclength. It stops at the window's edge."""
        n, weights, unit = self.window.size, _weights(len(place)), np.eye(len(place))
        guess, across = place + length * tangent / weights, tangent * weights
        if (beyond := np.flatnonzero(np.abs(guess[n:] - 0.5) > 0.5)).size:
            across = unit[n + beyond[0]]
            guess[n:] = guess[n:].clip(0, 1)
        for _ in range(8):
            values, slopes = self.linearised(guess[None], unit)
            if not np.isfinite(slopes).all() or not np.linalg.det(
                matrix := np.vstack([slopes[0], across])
            ):
                return None
            guess = guess - (step := np.linalg.solve(matrix, np.append(values[0], 0)))
            if np.abs(step).max() < 1e-9:
                return (
                    guess
                    if np.linalg.norm((guess - place) * weights) < 2 * abs(length) + 1e-9
                    else None
                )
        return None

    def half_curve(
        self, start: Array, tangent: Array
    ) -> tuple[list[Array], list[tuple[str, Array]], bool]:
        """The places from `start` on, the special ones among them, and whether it ended well."""
        n = self.window.size
        places, special, length = [start], list[tuple[str, Array]](), _LONGEST / 8
        while len(places) < _MOST_STEPS and length > _SHORTEST:
            place = places[-1]
            if (
                (np.abs(place[n:] - 0.5) > 0.5 - 1e-9) & ((place[n:] - 0.5) * tangent[n:] > 0)
            ).any():
                return places, special, True
            following = self.stepped(place, tangent, length)
            turned = None if following is None else self.tangent(following, tangent)
            if following is None or turned is None or turned @ tangent < 0.99:
                length /= 2
                continue
            if length > 1e-5 and not self.window.holds(following[None])[0]:
                length /= 4  # so that the curve ends close to the edge
                continue
            for kind, point in self._special_between(place, tangent, following, turned, length):
                special.append((kind, point))
                places.append(point)
                if self.kind == "hopf":  # beyond it lie saddles whose trace is zero
                    return places, special, True
            if not self.window.holds(following[None])[0]:
                return places, special, True
            places.append(following)
            if len(places) > 8 and distance_to(np.array(places[-2:]), start) < length / 20:
                return places, special, True  # it has closed
            tangent, length = turned, min(_LONGEST, 1.5 * length)
        return places, special, False

    def _special_between(
        self, place: Array, tangent: Array, following: Array, turned: Array, length: float
    ) -> list[tuple[str, Array]]:
        n = self.window.size

        def at(share: float) -> Array:
            found = self.stepped(place, tangent, share * length) if 0 < share < 1 else None
            return found if found is not None else following if share > 0.5 else place

        def heading(share: float) -> float:  # at a cusp the curve turns back in the parameters
            return float(self.tangent(at(share), tangent)[n:] @ tangent[n:])

        shares = {}
        if self.other_test(place) * self.other_test(following) < 0:
            shares["bogdanov_takens"] = brentq(lambda s: self.other_test(at(s)), 0, 1, xtol=1e-11)
        if self.kind == "fold" and turned[n:] @ tangent[n:] < 0:
            with suppress(ValueError):  # where branches cross, the curve has no tangent
                shares["cusp"] = brentq(heading, 0, 1, xtol=1e-7)
        return [(kind, at(shares[kind])) for kind in sorted(shares, key=shares.__getitem__)]


def _weights(width: int) -> Array:
    return np.append([_WEIGHT] * (width - 2), [1, 1])


def distance_to(curve: Array, place: Array) -> float:
    """The distance from a place to a broken line, in weighted coordinates or in q alone."""
    weights = _weights(len(place))
    starts, spans = (curve[:-1] - place) * weights, np.diff(curve, axis=0) * weights
    shares = np.clip(-(starts * spans).sum(axis=1) / ((spans**2).sum(axis=1) + 1e-300), 0, 1)
    return float(np.linalg.norm(starts + shares[:, None] * spans, axis=1).min(initial=np.inf))
