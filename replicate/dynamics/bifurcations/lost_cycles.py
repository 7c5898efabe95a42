"""Where a stable cycle ends along one range, found by following the cycle itself.

Shooting misses a loop through several saddles, and a fold of cycles as abrupt as a canard's.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from replicate.base.intervals import Array
from replicate.base.progress import counted
from replicate.dynamics.attractors import AttractorSearch
from replicate.dynamics.batches.listed import rough_equilibria
from replicate.dynamics.context import Context
from replicate.dynamics.cycles.measurement import lap_of
from replicate.dynamics.equilibria.sampled import sampled_equilibria
from replicate.dynamics.orbits.outcome import fate_of
from replicate.dynamics.outcomes import Fate

_SEARCHES = 13  # even shares of the range
_BESIDE = np.array([1e-5, 2e-3])  # and these to each side of a known bifurcation
_MOST_TRIES = 200
_CLOSE = 1e-9  # of the range
_PLAINLY_BEYOND = 1e-5
_BESIDE_A_SADDLE = 0.03  # of the cycle's extent
_LEAST_EXTENT = 1e-3  # of what it was, for a cycle that has not shrunk to a point


def _cycles(context: Context) -> list[Fate] | None:
    """The stable ones, or None if an orbit is unresolved, as beside a Hopf point."""
    found = rough_equilibria(context.integrator) or context.equilibria
    search = AttractorSearch(context, found, partial(map, partial(fate_of, context)), quick=True)
    cycles = [one.fate for one in search.attractors if one.sort == "cycle"]
    return None if search.unresolved else cycles


def _places(context: Context, fate: Fate) -> Array:
    return context.fine.places_of(lap_of(context, fate).record)


def _kind(context: Context, lap: Array) -> str:
    """By the saddles that the last cycle touches."""
    integrator, extent = context.integrator, np.ptp(lap, axis=0)
    saddles = (
        at for at in sampled_equilibria(integrator) if np.linalg.det(integrator.jacobian(at)) < 0
    )
    touched = sum(
        np.abs((lap - at) / extent).max(axis=1).min() < _BESIDE_A_SADDLE for at in saddles
    )
    return ("cycle_fold", "homoclinic", "heteroclinic")[min(int(touched), 2)]


def _cycle_like(context: Context, lap: Array) -> Array | None:
    """The lap of a stable cycle of about that size. A repelling one may lie right beside it."""
    widest, middle, (low, high) = (
        lap[lap[:, 0].argmax()],
        lap.mean(axis=0),
        np.array(context.model.form.ranges).T,
    )
    for share in 1, 1.03, 0.97:
        found = fate_of(
            context,
            context.model.domain.normalised(
                (middle + share * (widest - middle)).clip(low, high)
            ).tolist(),
        )
        if found.period and not found.neutral:
            places = _places(context, found)
            if (np.abs(np.log(np.ptp(places, axis=0) / np.ptp(lap, axis=0))) < 0.5).all():
                return places
    return None


def _end_between(
    context_at: Callable[[float], Context], fate: Fate, here: float, there: float
) -> tuple[str, float] | None:
    """Steps towards `there`, each from the last cycle, and shorter whenever it is lost."""
    context = context_at(here)
    lap, step = _places(context, fate), there - here
    first_extent = np.ptp(lap, axis=0)
    for _ in range(_MOST_TRIES):
        if abs(step) < _CLOSE or (there - here) * step <= 0:
            break
        trial = context_at(here + step if abs(step) < abs(there - here) else there)
        if (places := _cycle_like(trial, lap)) is None:
            step /= 2
        else:
            context, lap, here = trial, places, here + step
    if abs(step) >= _CLOSE or (np.ptp(lap, axis=0) < _LEAST_EXTENT * first_extent).all():
        return None
    beyond = context_at(here + math.copysign(_PLAINLY_BEYOND, step))
    is_gone = _cycle_like(beyond, lap) is None
    if not is_gone or fate_of(beyond, lap[0].tolist()).outcome == "unresolved":
        return None
    return _kind(context, lap), here


def lost_cycles(
    context_at: Callable[[float], Context], known: Array
) -> Iterator[tuple[str, float]]:
    """The kind and the share of the range, for each end that is at no `known` bifurcation.

    Cycles are sought at a few values, and continued from each of those towards the next.
    """
    beside = known[:, None] + np.append(_BESIDE, -_BESIDE)
    shares = np.unique(np.append(np.linspace(0, 1, _SEARCHES), beside).clip(0, 1)).tolist()
    found_at = ((share, _cycles(context_at(share))) for share in counted("cycles", shares))
    samples = [(share, cycles) for share, cycles in found_at if cycles is not None]
    for one, other in pairwise(samples):
        (here, more), (there, fewer) = sorted((one, other), key=lambda sample: -len(sample[1]))
        is_explained = ((one[0] - 1e-6 <= known) & (known <= other[0] + 1e-6)).any()
        for fate in more if len(more) > len(fewer) and not is_explained else ():
            if found := _end_between(context_at, fate, here, there):
                yield found
