"""A second route to Hopf points: bisection, where a branch gains or loses two unstable directions.

It finds those that Newton's method does not reach, as when the branch is steep in the scan's units.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.bifurcations.window import Rests, Window

_ROUNDING = 1e-14  # of the largest eigenvalue
_PLAINLY = 1e-9  # a real part, relative to the frequency, that is not that of a centre
_ON_THE_AXIS = 1e-7  # the same ratio at the end of a bisection. A jump at a kink leaves more
_BISECTIONS, _NEWTON_STEPS = 42, 12


def _eigenvalues(window: Window, places: Array) -> Array:
    matrices = np.nan_to_num(window.linearised(places)[1], posinf=0, neginf=0)
    return np.asarray(np.linalg.eigvals(matrices), complex)


def _unstable_count(values: Array) -> Array:
    return np.asarray(
        (values.real > _ROUNDING * abs(values).max(axis=1, keepdims=True)).sum(axis=1)
    )


def _turns_within(values: Array, ratio: float) -> Array:
    """For each row, whether a complex pair is so near the imaginary axis."""
    return np.asarray((abs(values.real) < ratio * abs(values.imag)).any(axis=1))


def _at_rest(window: Window, place: Array) -> Array | None:
    """The equilibrium near a place, at the same parameters."""
    n, place = window.size, place.copy()
    for _ in range(_NEWTON_STEPS):
        (rates,), (matrix,) = window.linearised(place[None])
        if not np.isfinite(np.append(rates, matrix)).all() or not np.linalg.det(matrix):
            return None
        place[:n] -= (step := np.linalg.solve(matrix, rates))
        if (abs(step) < 1e-10 * (1 + abs(place[:n]))).all():
            return place
    return None


def _bisected(window: Window, one: Array, other: Array) -> Array | None:
    (count,) = _unstable_count(_eigenvalues(window, one[None]))
    for _ in range(_BISECTIONS):
        if (middle := _at_rest(window, (one + other) / 2)) is None:
            return None
        is_as_before = _unstable_count(_eigenvalues(window, middle[None]))[0] == count
        one, other = (middle, other) if is_as_before else (one, middle)
    ends = np.array([one, other])
    is_hopf = _turns_within(_eigenvalues(window, ends), _ON_THE_AXIS) & window.holds(ends)
    return one if is_hopf.all() else None


def _neighbours(rests: Rests, size: int) -> Iterator[tuple[int, int]]:
    """Pairs of equilibria at successive places, each of which is the nearest to the other."""
    groups = (np.flatnonzero(rests.owner == k) for k in np.unique(rests.owner))
    for here, there in pairwise(groups):
        gaps = abs(rests.places[here, None, :size] - rests.places[there, :size]).sum(axis=2)
        nearest, back = gaps.argmin(axis=1), gaps.argmin(axis=0)
        yield from ((here[i], there[k]) for i, k in enumerate(nearest) if back[k] == i)


def missed_hopf_points(window: Window, rests: Rests, known: Array) -> Array:
    """Those between the `rests` along a line that are not among the `known` places."""
    values, found = _eigenvalues(window, rests.places), []
    counts, is_neutral = _unstable_count(values), _turns_within(values, _PLAINLY)
    for pair in _neighbours(rests, window.size):
        calmer, wilder = sorted(pair, key=counts.__getitem__)
        if counts[wilder] - counts[calmer] != 2 or is_neutral[wilder]:
            continue
        ends = rests.places[[calmer, wilder]]
        span = np.ptp(ends, axis=0) + 1e-6
        if not (abs(known - ends.mean(axis=0)) <= span).all(axis=1).any():
            place = _bisected(window, *ends)
            if place is not None and not (abs(known - place) < 1e-5).all(axis=1).any():
                found.append(place)
    return np.array(found).reshape(-1, rests.places.shape[1])
