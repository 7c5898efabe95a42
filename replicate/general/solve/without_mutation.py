"""Where an orbit of any game ends when mu = 0, so that the boundary can attract it."""

import math
from fractions import Fraction

import flint
import numpy as np

from replicate.general.base.balls import working_precision
from replicate.general.base.numbers import as_written
from replicate.general.games.dynamics import velocity
from replicate.general.games.rules import Rules, Shares
from replicate.general.solve.chart import jacobian, to_chart, to_shares
from replicate.general.solve.exact import Census, ExactFlow, rational
from replicate.general.solve.journeys import Place, Watch
from replicate.general.solve.return_map import HETEROCLINIC, Fate, RestPoint

_ABSENT = "Without mutation a strategy that is absent never appears, so the orbit stays"
_ARRIVED = 1e-9
_DEEP = 300  # -ln of a share so small that only the corners' rates matter
_PATIENCE = 1e13


def fate_at_once(rules: Rules, start: Shares) -> Fate | None:
    """The fate of a start that is on the boundary or at rest, which takes no integration."""
    parts = [as_written(share).limit_denominator(10**15) or as_written(share) for share in start]
    shares = [part / sum(parts, Fraction(0)) for part in parts]
    present = [k for k in range(3) if shares[k]]
    if len(present) == 1:
        return Fate("equilibrium", start, reason=f"{_ABSENT} in its corner.")
    rates = velocity(rules.exact(), 0, *shares)
    if len(present) == 3:
        at_rest = Fate("equilibrium", start, reason="The start is itself an equilibrium.")
        return None if any(rates) else at_rest
    first, second = present
    end, flow = list(start), ExactFlow(rules, 0)
    with working_precision(flow.precision):
        here = flint.arb(rational(shares[first]))
        stops = [root.ball for root in flow.roots_of(flow.edge_gap((first, second)))]
        if rates[first] > 0:
            end[first] = min((float(stop) for stop in stops if stop > here), default=1.0)
        elif rates[first] < 0:
            end[first] = max((float(stop) for stop in stops if stop < here), default=0.0)
    end[second] = 1 - end[first] if rates[first] else end[second]
    reason = f"{_ABSENT} on its edge."
    return Fate("equilibrium", (end[0], end[1], end[2]), reason=reason)


def boundary_attraction(rules: Rules, found: Census) -> float | None:
    """If the edges form a cycle, the factor by which a lap near it deepens an orbit."""
    if found.resting_edges or len(found.points) - len(found.mixed) > 3:
        return None
    flow = ExactFlow(rules, 0)
    gaps = [flow.edge_gap(edge) for edge in ((0, 1), (1, 2), (2, 0))]
    senses = {gap(flint.fmpq(1, 2)) > 0 for gap in gaps}
    if len(senses) > 1:
        return None
    low, high = (abs(math.prod(gap(end) for gap in gaps)) for end in (0, 1))
    leaving, arriving = (low, high) if senses == {True} else (high, low)
    return float(arriving / leaving) if leaving else math.inf if arriving else 1.0


def inner_rests(rules: Rules, found: Census, attraction: float | None) -> list[RestPoint]:
    """The mixed equilibria. A centre's trace is exactly 0, as its exact kind says."""
    rests = []
    for point in found.mixed:
        u, v = to_chart(point.shares)
        slope = jacobian(rules, None, u, v)
        trace = 0.0 if point.kind == "non-hyperbolic" else float(slope.trace)
        side = -1 if slope.vu > 0 else 1
        escape = attraction is not None and attraction >= 1
        rests.append(
            RestPoint(u, v, trace, float(slope.determinant), point.shares, side, False, escape)
        )
    return rests


def boundary_watch(rules: Rules, found: Census, attraction: float | None) -> Watch:
    """Ends the search at a stable rest point, a boundary cycle, or where the orbit has stopped."""
    earlier: list[tuple[float, ...]] = []

    def watch(place: Place, waited: float) -> Fate | None:
        x, y, z = shares = tuple(map(float, to_shares(*place)))
        distance, nearest = min(
            ((math.dist(shares, p.shares), p) for p in found.points), key=lambda pair: pair[0]
        )
        if nearest.kind.startswith("stable") and distance < _ARRIVED:
            return Fate("equilibrium", nearest.shares)
        if attraction is not None:
            deep = (min(attraction, 2) - 1) * max(map(abs, place)) > _DEEP
            return HETEROCLINIC if deep else None
        stopped = waited > 0 and bool(earlier) and math.dist(shares, earlier[-1]) < _ARRIVED / 100
        earlier.append(shares)
        payoffs = np.array(rules.payoffs(x, y, z), dtype=float)
        growth = [
            sum(s * (own - p) for s, p in zip(shares, payoffs, strict=True)) for own in payoffs
        ]
        rare = max((g for g, s in zip(growth, shares, strict=True) if s < _ARRIVED), default=-1.0)
        if not stopped or rare > 0 or (rare > -1e-6 and waited < _PATIENCE):
            return None
        if distance < 100 * _ARRIVED:
            repels = nearest.eigenvalues[0].real > 0
            return None if repels else Fate("equilibrium", nearest.shares)
        if not (found.resting_edges or found.resting_curve):
            return None
        x, y, z = (share if share > _ARRIVED**2 else 0.0 for share in shares)
        return Fate("equilibrium", (x, y, z), reason="It is one of a whole line of equilibria.")

    return watch
