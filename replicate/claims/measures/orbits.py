"""The measures of a flow's equilibria, orbits and attractors."""

from collections.abc import Sequence

import numpy as np

from replicate.base.errors import ComputationError
from replicate.base.numbers import give_or_take
from replicate.claims.measures.certified import certified_for_game
from replicate.claims.measures.measure import (
    Measure,
    Point,
    Proved,
    Reading,
    attempted,
    in_batches,
    pointwise,
    with_proof,
)
from replicate.claims.measures.starts import start_at, with_a_moving_start
from replicate.dynamics.cycles.measurement import SHAPE_COLUMNS, shape_row
from replicate.dynamics.enclosures import proved_cycle
from replicate.dynamics.engines.interface import TOLERANCE, Engine
from replicate.dynamics.equilibria.census import counted_equilibria, mixed_equilibria
from replicate.dynamics.fates.of_batch import fates
from replicate.dynamics.orbits import Trajectory
from replicate.dynamics.outcomes import (
    AT_REST,
    FATE_COLUMNS,
    SORTS,
    Fate,
    fate_row,
    settled,
    share_with_error,
)
from replicate.dynamics.surveys import AnySurvey, equilibria_of, surveys_of
from replicate.gate.tables import Row
from replicate.model.flow import Flow
from replicate.model.game import Family

ATTRACTOR_COLUMNS = ("count", "equilibria", "lines", "cycles", "families", "boundary_cycles")
_LAP_ERROR = 1e-8


def fates_at(family: Family, points: Sequence[Point], engine: Engine) -> list[tuple[Flow, Fate]]:
    """Each point's flow, and the fate of its start."""
    found = {}
    for places, flows in in_batches(family, points):
        starts = np.array([start_at(family, points[k]) for k in places]).T
        for index, fate in enumerate(
            fates(flows, engine, starts, quick=engine.tolerance > TOLERANCE)
        ):
            found[places[index]] = flows.select(index), fate
    resting = (k for k, (_, fate) in found.items() if fate.reason == AT_REST)
    moved = {k: p for k in resting if (p := with_a_moving_start(family, points[k])) != points[k]}
    if moved:
        found.update(zip(moved, fates_at(family, list(moved.values()), engine), strict=True))
    return [found[place] for place in range(len(points))]


def _fate(family: Family, points: Sequence[Point], engine: Engine) -> list[Reading]:
    return [attempted(fate_row, fate) for _, fate in fates_at(family, points, engine)]


def _cycle(family: Family, points: Sequence[Point], engine: Engine) -> list[Reading]:
    found = fates_at(family, points, engine)
    return [attempted(shape_row, flow, engine, fate) for flow, fate in found]


def _size_row(flow: Flow, engine: Engine, fate: Fate) -> Row:
    if settled(fate).outcome != "cycle":
        return fate.outcome, None, None, None
    path = Trajectory.around(flow, engine, fate)
    peaks = path.maximum(lambda s: s[0]), path.maximum(lambda s: s[2])
    area = fate_row(fate)[FATE_COLUMNS.index("area")]
    return fate.outcome, area, *(share_with_error(peak, fate.error + 1e-9) for peak in peaks)


def _size(family: Family, points: Sequence[Point], engine: Engine) -> list[Reading]:
    found = fates_at(family, points, engine)
    return [attempted(_size_row, flow, engine, fate) for flow, fate in found]


def _equilibria(family: Family, point: Point, _: Engine) -> Row:
    mixed = counted_equilibria(family.flow_at(point))
    kinds = [equilibrium.kind.split()[0] for equilibrium in mixed]
    counts = len(mixed), kinds.count("unstable"), kinds.count("stable")
    if len(mixed) != 1:
        return *counts, None, None, None, None
    only = *mixed[0].shares, mixed[0].eigenvalues[0].real
    return *counts, *(give_or_take(value, 1e-15 * abs(value)) for value in only)


def real_parts(family: Family, point: Point) -> list[float]:
    """The size of the real part of every eigenvalue of every equilibrium."""
    points = equilibria_of(family.flow_at(point))
    return [abs(value.real) for one in points for value in one.eigenvalues]


def surveys_at(family: Family, points: Sequence[Point], engine: Engine) -> list[AnySurvey]:
    """Each point's attractors."""
    found: dict[int, AnySurvey] = {}
    for places, flows in in_batches(family, points):
        surveys = surveys_of(flows, engine)
        found.update(zip(places, surveys, strict=True))
    return [found[place] for place in range(len(points))]


def attractor_counts(survey: AnySurvey) -> tuple[int, ...]:
    """The cells under ATTRACTOR_COLUMNS."""
    if survey.unresolved:
        raise ComputationError(f"the attractors are unresolved: {survey.unresolved[0]}")
    sorts = [found.sort for found in survey.attractors]
    return len(sorts), *map(sorts.count, SORTS)


def _attractors(family: Family, points: Sequence[Point], engine: Engine) -> list[Reading]:
    return [attempted(attractor_counts, survey) for survey in surveys_at(family, points, engine)]


def _laps(family: Family, point: Point, engine: Engine) -> Row:
    flow = family.at(point).flow()
    mixed = mixed_equilibria(flow)
    if not mixed:
        return (None,) * 4
    path = Trajectory.from_shares(
        flow, engine, start_at(family, with_a_moving_start(family, point)), point["duration"]
    )
    times, rising = path.crossings(lambda shares: shares[2] - mixed[0].z)
    returns = times[rising][:4]
    if len(returns) < 4:
        raise ComputationError("three laps take longer than the duration")
    depth = path.shares(returns).prod(axis=0)
    return tuple(give_or_take(v, _LAP_ERROR * v) for v in (*np.diff(returns), depth[-1] / depth[0]))


def _cycle_enclosed(family: Family, point: Point) -> Proved:
    start = start_at(family, with_a_moving_start(family, point))
    return Proved([proved_cycle(family.flow_at(point).exact(), start)])


FATE = Measure(("mu",), FATE_COLUMNS, _fate)
CYCLE = Measure(("mu",), SHAPE_COLUMNS, _cycle)
SIZE = Measure(("mu",), ("outcome", "area", "max_x", "max_z"), _size)
EQUILIBRIA = Measure(
    ("mu",),
    ("count", "repellers", "attractors", "x", "y", "z", "growth"),
    pointwise(_equilibria),
    integrates=False,
    exact=True,
    fragile=True,
    certify=certified_for_game,
    margins=real_parts,
)
ATTRACTORS = Measure(("mu",), ATTRACTOR_COLUMNS, _attractors)
LAPS = Measure(("duration",), ("lap_1", "lap_2", "lap_3", "depth_ratio"), pointwise(_laps))
PROVED_CYCLE = with_proof(
    CYCLE,
    ("period", "mean_x", "mean_y", "mean_z", "max_x", "burst_share", "log_multiplier"),
    _cycle_enclosed,
    "Banach's fixed-point theorem",
)
