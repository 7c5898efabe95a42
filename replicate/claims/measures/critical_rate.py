"""The mutation rate at the Hopf point of a planar game, as a measure and as the landmark mu_c."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from replicate.base.errors import ComputationError
from replicate.base.numbers import give_or_take
from replicate.claims.measures.hopf import doubt_about, hopf_points_meant
from replicate.claims.measures.measure import (
    WHICH_HOPF,
    Measure,
    Point,
    Reading,
    attempted,
    in_batches,
    key_of,
    pointwise,
    spanning,
)
from replicate.dynamics.analysis import critical_mutation_rates
from replicate.dynamics.bifurcations.hopf_onset import (
    RATE_ERROR,
    leading_equilibrium,
)
from replicate.dynamics.engines.interface import Engine
from replicate.gate.tables import Row
from replicate.model.game import Family

_FEW = 20  # points, which can each be given the time for exact algebra


def _rate(family: Family, point: Point) -> Row:
    rates = [found.mu for found in hopf_points_meant(family, point).points]
    rows = [(give_or_take(rate, RATE_ERROR * rate),) for rate in rates]
    return spanning(rows or [(None,)], doubt_about(rates))


@lru_cache(maxsize=4)
def _known_rates(_family: Family) -> dict[tuple[object, ...], float | None]:
    """Searches of one region meet the same games again and again."""
    return {}


def _last_rates(family: Family, points: Sequence[Point]) -> list[float | None]:
    """For a game with short cuts: the rate above which no equilibrium repels, in one batch."""
    names = [name for name in family.parameters if name in points[0]]
    games, known = [{name: point[name] for name in names} for point in points], _known_rates(family)
    new = list({key: game for game in games if (key := key_of(game)) not in known}.values())
    for places, batch in in_batches(family, new):
        for place, rate in zip(places, critical_mutation_rates(batch).tolist(), strict=True):
            found = None if np.isnan(rate) else give_or_take(rate, RATE_ERROR * rate)
            known[key_of(new[place])] = found
    return [known[key_of(game)] for game in games]


def _scans_in_batches(family: Family, points: Sequence[Point]) -> bool:
    return bool(points) and family.mixes_group_sizes(points[0]) and WHICH_HOPF not in points[0]


def landmark_rates(family: Family, points: Sequence[Point]) -> list[float | None]:
    """mu_c for a grid or a domain, which must mean one Hopf point."""
    if _scans_in_batches(family, points):
        return _last_rates(family, points)
    rates = [_rate(family, point)[0] for point in points]
    for rate in rates:
        if rate is not None and rate.doubt:
            raise ComputationError(f"mu_c is not unique: {rate.doubt}, ahead of mu_c.")
    return rates


def _rates(family: Family, points: Sequence[Point], _: Engine) -> list[Reading]:
    if len(points) > _FEW and _scans_in_batches(family, points):
        return [(rate,) for rate in _last_rates(family, points)]
    return [attempted(_rate, family, point) for point in points]


def _rate_confirmed(family: Family, point: Point, _: Engine) -> Row:
    """A rate from floats must be one at which the exact equilibria change their stability."""
    found, flow = hopf_points_meant(family, point), family.at(point).flow()
    if not found.exact and family.mixes_group_sizes(point):
        for rate in (one.mu for one in found.points):
            below, above = (
                leading_equilibrium(flow.with_mu(rate * k)) for k in (1 - 1e-7, 1 + 1e-7)
            )
            if not below.eigenvalues[0].real > 0 > above.eigenvalues[0].real:
                raise ComputationError("the exact equilibria do not change their stability there")
    return _rate(family, point)


CRITICAL_RATE = Measure(
    (),
    ("mu_c",),
    _rates,
    (WHICH_HOPF,),
    integrates=False,
    fragile=True,
    recompute=pointwise(_rate_confirmed),
)
