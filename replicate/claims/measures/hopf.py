"""The measures of a Hopf point. A game may have several, and none is picked for a claim."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from replicate.base.errors import ComputationError
from replicate.base.numbers import give_or_take
from replicate.claims.measures.measure import (
    WHICH_HOPF,
    Measure,
    Point,
    Proved,
    Reading,
    attempted,
    in_batches,
    key_of,
    pointwise,
    spanning,
    with_proof,
)
from replicate.dynamics.bifurcations.critical_rate import critical_mutation_rates
from replicate.dynamics.bifurcations.hopf_onset import (
    HOPF_COLUMNS,
    RATE_ERROR,
    hopf_row,
    leading_equilibrium,
)
from replicate.dynamics.bifurcations.hopf_points import HopfPoints, hopf_points
from replicate.dynamics.enclosures import proved_hopf
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.short_cuts import FlowWithShortCuts
from replicate.gate.tables import Row
from replicate.model.game import Family
from replicate.proof.errors import UndecidedError

_FEW = 20  # points, which can each be given the time for exact algebra


def _meant(family: Family, point: Point) -> HopfPoints:
    """All Hopf points, or the one that the point chooses."""
    found = hopf_points(family.at(point).flow())
    if WHICH_HOPF not in point:
        return found
    number = int(point[WHICH_HOPF])
    return found._replace(points=found.points[number - 1 : number])


def doubt_about(rates: Sequence[float]) -> str:
    """What to say where there are several."""
    listed = " and ".join(f"{rate:.6g}" for rate in rates)
    return f"there are Hopf points at mu = {listed}. Choose one, as with {WHICH_HOPF} = 1"


def _rate(family: Family, point: Point) -> Row:
    rates = [found.mu for found in _meant(family, point).points]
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
    found, flow = _meant(family, point), family.at(point).flow()
    if not found.exact and isinstance(flow, FlowWithShortCuts):
        for rate in (one.mu for one in found.points):
            below, above = (
                leading_equilibrium(flow.with_mu(rate * k)) for k in (1 - 1e-7, 1 + 1e-7)
            )
            if not below.eigenvalues[0].real > 0 > above.eigenvalues[0].real:
                raise ComputationError("the exact equilibria do not change their stability there")
    return _rate(family, point)


def _row(family: Family, point: Point, engine: Engine) -> Row:
    found = _meant(family, point).points
    rows = [hopf_row(family.at(point).flow(), one, engine) for one in found]
    return spanning(rows or [(None,) * len(HOPF_COLUMNS)], doubt_about([one.mu for one in found]))


def _enclosed(family: Family, point: Point) -> Proved:
    """Each Hopf point that the claim could mean."""
    found = _meant(family, point)
    if not found.points and not found.exact:
        raise UndecidedError("the proof does not close, for no Hopf point was found to enclose")
    return Proved([proved_hopf(family.at(point).flow(), one) for one in found.points], found.exact)


CRITICAL_RATE = Measure(
    (),
    ("mu_c",),
    _rates,
    (WHICH_HOPF,),
    integrates=False,
    fragile=True,
    recompute=pointwise(_rate_confirmed),
)
HOPF = Measure((), HOPF_COLUMNS, pointwise(_row), (WHICH_HOPF,), fragile=True)


PROVED_HOPF = with_proof(HOPF, HOPF.columns[:4], _enclosed, "Krawczyk's test")
