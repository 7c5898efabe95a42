"""What is found along one line through a window."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from replicate.base.intervals import Array
from replicate.base.progress import counted
from replicate.dynamics.bifurcations.branch_points import (
    Crossing,
    boundary_crossings,
    inner_crossings,
)
from replicate.dynamics.bifurcations.folds_and_hopf import Locus
from replicate.dynamics.bifurcations.of_cycles import Witness, crossing, witnesses
from replicate.dynamics.bifurcations.shooting import Shooter
from replicate.dynamics.bifurcations.stability_changes import missed_hopf_points
from replicate.dynamics.bifurcations.test_functions import fold_test, hopf_tests
from replicate.dynamics.bifurcations.window import Window

_BESIDE = np.array([1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 4e-3])
_LEAST_SQUARE = 1e-18  # of a frequency, in the units of the scan. Below it two eigenvalues are 0
_A_WHOLE_RANGE = 3  # samples in a row


class Local(NamedTuple):
    """The bifurcations of equilibria, as places of the scan.

    `centres` are the shares of the line at which a trace vanishes, if it does over a whole range.
    """

    folds: Array
    hopf: Array
    crossings: list[tuple[Crossing, Array]]
    centres: Array
    size: int  # of the state

    @property
    def places(self) -> Array:
        """The place q of each of these bifurcations."""
        return np.vstack([self.folds, self.hopf, *(place for _, place in self.crossings)])[
            :, self.size :
        ]


@dataclass(frozen=True)
class Line:
    """Through the window along one axis, with any other range held `at` one share."""

    window: Window
    axis: int = 0
    at: float = 0

    def places(self, shares: Array) -> Array:
        """The rows q at these shares of the line."""
        places = np.full((len(shares), len(self.window.ranges)), self.at, dtype=float)
        places[:, self.axis] = shares
        return places

    def local(self, count: int) -> Local:
        """The bifurcations of equilibria, sought from those at so many places."""
        window, q = self.window, self.places(np.linspace(0, 1, count))
        rests = window.rests_at(q)
        (owner, seeds), along = rests, np.eye(q.shape[1])[self.axis]
        sums, squares = hopf_tests(window.linearised(seeds)[1])
        flat = abs(sums) < (1e-13 if window.mutating else 1e-10) * abs(squares) ** 0.5
        flat &= np.isin(owner, _in_long_runs(np.unique(owner[flat])))
        folds = Locus(window, "fold").solved(seeds, self.axis)
        hopf = Locus(window, "hopf").solved(seeds[~flat], self.axis)
        if len(hopf):
            nearest = np.abs(hopf[:, None] - seeds).sum(axis=2).argmin(axis=1)
            hopf = hopf[
                (hopf_tests(window.linearised(hopf)[1])[1] > _LEAST_SQUARE) & ~flat[nearest]
            ]
        missed = missed_hopf_points(window, rests, hopf)
        if len(window.ranges) > 1:  # a curve can be followed only from where Newton's method works
            missed = Locus(window, "hopf").solved(missed, self.axis)
        hopf = np.vstack([hopf, missed])

        # Branches cross where Newton's method finds many false folds, or none at all.
        suspects = np.vstack([seeds, folds])
        systems = [(system, suspects) for system in inner_crossings(window)]
        systems += boundary_crossings(window, self.places(np.linspace(0, 1, 17)))
        crossings = [(one, place) for one, own in systems for place in one.solved(own, along)]
        centres = q[owner[flat & (squares > 0)], self.axis]
        known = [place for _, place in crossings]
        return Local(
            self._uncrossed(folds, known),
            self._uncrossed(hopf, known),
            crossings,
            centres,
            window.size,
        )

    def _uncrossed(self, places: Array, known: list[Array]) -> Array:
        """Those at which no branches cross. The line itself may run along such places."""
        ways = product(inner_crossings(self.window), np.eye(len(self.window.ranges)))
        for crossed in (*known, *(p for one, across in ways for p in one.solved(places, across))):
            state, q = np.hsplit(np.abs(places - crossed), [self.window.size])
            places = places[(state > 1e-2).any(axis=1) | (q > 1e-6).any(axis=1)]
        return places

    def borders(self, around: Array, count: int) -> Iterator[tuple[Array, Witness]]:
        """The homoclinic loops and the folds of cycles. One may come several times.

        They crowd beside other bifurcations, so more orbits are shot `around` those places.
        """
        if not self.window.may_have_cycles:
            return
        q = self.places(self.shares_around(around, count))
        owner, places = self.window.rests_at(q)
        signs = np.sign(fold_test(self.window.linearised(places)[1]))
        for k in counted("shots", range(len(q))):
            saddles, anchors = (list(places[(owner == k) & (signs == s), :2]) for s in (-1, 1))
            for witness in witnesses(Shooter(self.window, q[k]), saddles, anchors, humps=True):
                for other in (j for j in (k - 1, k + 1) if 0 <= j < len(q)):
                    found = crossing(self.window, witness, q[k], q[other])
                    if found and not self.window.is_a_centre(found[0], found[1].anchor):
                        yield found

    def shares_around(self, around: Array, count: int) -> Array:
        """So many even shares of the line, and more beside each of these places."""
        near = around[:, self.axis, None] + np.append(_BESIDE, -_BESIDE)
        return np.unique(np.append(np.linspace(0, 1, count), near).clip(0, 1))


def _in_long_runs(numbers: Array) -> Array:
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return np.concatenate([numbers[:0], *(run for run in runs if len(run) >= _A_WHOLE_RANGE)])
