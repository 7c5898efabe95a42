"""The measures of orbits and equilibria for two strategies, and for four or more."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from replicate.base.errors import ComputationError
from replicate.base.numbers import give_or_take
from replicate.claims.measures.certified import certified_for_game
from replicate.claims.measures.measure import Measure, Point, Reading, attempted, pointwise
from replicate.claims.measures.orbits import ATTRACTORS, fates_at, real_parts
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.other_dimensions.faces import face_census
from replicate.dynamics.other_dimensions.line import ROOT_NAMES, PhaseLine
from replicate.dynamics.outcomes import Fate, settled
from replicate.gate.tables import Row
from replicate.model.flow import Shares
from replicate.model.game import Family


def _fate_row(size: int, fate: Fate) -> Row:
    period = fate.period and give_or_take(fate.period, fate.error * fate.period)
    return settled(fate).outcome, period, *_with_errors(fate.mean, fate.error, size)


def _with_errors(shares: Shares | None, error: float, size: int) -> list[float | None]:
    """A strategy that is absent for good has a share of exactly 0, and one that is alone of 1."""
    if not shares:
        return [None] * size
    is_pure = shares.count(0) == size - 1
    return [give_or_take(share, 0 if is_pure or not share else error) for share in shares]


def _cycle_row(size: int, fate: Fate) -> Row:
    growth = fate.log_multiplier
    multiplier = give_or_take(growth, 1e-6 * (1 + abs(growth))) if fate.period else None
    return *_fate_row(size, fate), *_with_errors(fate.peaks, fate.error + 1e-7, size), multiplier


def _each_fate(
    row: Callable[[int, Fate], Row], family: Family, points: Sequence[Point], engine: Engine
) -> list[Reading]:
    return [attempted(row, family.size, fate) for _, fate in fates_at(family, points, engine)]


def _equilibria(family: Family, point: Point, _: Engine) -> Row:
    flow = family.flow_at(point)
    census, inside = face_census(flow), tuple(range(flow.size))
    if inside in census.continua:
        raise ComputationError(f"{flow} has a continuum of equilibria, so the count is undecided")
    if inside in census.searched:
        raise ComputationError(
            f"the mixed equilibria of {flow} have no exact count. Use the measure 'attractors'"
        )
    mixed = census.mixed
    kinds = [equilibrium.kind.split()[0] for equilibrium in mixed]
    only: list[float | None] = [None] * (flow.size + 1)
    if len(mixed) == 1:
        growth = mixed[0].eigenvalues[0].real
        only = [give_or_take(share, 1e-15 * share) for share in mixed[0].at]
        only.append(give_or_take(growth, 1e-7 * abs(growth)))
    counts = len(mixed), kinds.count("unstable"), kinds.count("stable")
    if flow.size > 2:
        return *counts, *only
    named = PhaseLine.of(flow).named_roots.values()
    return *counts, *only, *(root and root.share for root in named)


def measures_off_the_plane(family: Family) -> dict[str, Measure]:
    """`fate`, `cycle` and `equilibria`, with columns that are named after the strategies."""
    means, peaks, shares = (
        [f"{k}_{name}" for name in family.plain_names] for k in ("mean", "max", "x")
    )
    fate = "outcome", "period", *means
    roots = ROOT_NAMES if family.size == 2 else ()
    integrates = family.size > 2
    return {
        "fate": Measure(("mu",), fate, partial(_each_fate, _fate_row), integrates=integrates),
        "cycle": Measure(
            ("mu",),
            (*fate, *peaks, "log_multiplier"),
            partial(_each_fate, _cycle_row),
            integrates=integrates,
        ),
        "equilibria": Measure(
            ("mu",),
            ("count", "repellers", "attractors", *shares, "growth", *roots),
            pointwise(_equilibria),
            integrates=False,
            exact=family.size == 2,
            fragile=True,
            certify=certified_for_game,
            margins=real_parts,
        ),
        "attractors": replace(ATTRACTORS, integrates=integrates),
    }
