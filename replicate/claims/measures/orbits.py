"""The measures of orbits and attractors, for any model."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from replicate.base.errors import ComputationError
from replicate.base.numbers import give_or_take
from replicate.base.progress import counted
from replicate.claims.measures.fate_cells import FATE_COLUMNS, SHAPE_COLUMNS, FateCells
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
from replicate.claims.measures.starts import start_at, start_keys, with_a_moving_start
from replicate.dynamics.analysis import Analysis, analyses_of, fates
from replicate.dynamics.enclosures import proved_cycle
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.outcomes import SORTS, Fate, Remark
from replicate.gate.tables import Row
from replicate.model.equations.family import EquationFile
from replicate.model.flow import Names
from replicate.model.game import Family
from replicate.model.game_files.reading import AnyFamily

ATTRACTOR_COLUMNS = ("count", "equilibria", "lines", "cycles", "families", "boundary_cycles")
_LAP_ERROR = 1e-8  # relative, of the time that a lap takes


def _analysis_at(family: AnyFamily, point: Point, engine: Engine) -> Analysis:
    return Analysis(family.model_at(point), engine)


def fates_at(family: AnyFamily, points: Sequence[Point], engine: Engine) -> list[Fate]:
    """The fate of each point's start. Games go to the solver in batches."""
    if isinstance(family, EquationFile):
        some = counted("points", points)
        return [_analysis_at(family, one, engine).outcome(start_at(family, one)) for one in some]
    found: dict[int, Fate] = {}
    for places, flows in in_batches(family, points):
        starts = np.array([start_at(family, points[k]) for k in places]).T
        ends = fates(flows, engine, starts, quick=engine.method.is_quick)
        found.update(zip(places, ends, strict=True))
    resting = (k for k, fate in found.items() if fate.reason == Remark.AT_REST)
    moved = {k: p for k in resting if (p := with_a_moving_start(family, points[k])) != points[k]}
    if moved:
        found.update(zip(moved, fates_at(family, list(moved.values()), engine), strict=True))
    return [found[place] for place in range(len(points))]


def analyses_at(
    family: AnyFamily, points: Sequence[Point], engine: Engine, *, brief: bool = False
) -> list[Analysis]:
    """An analysis of each point, for a search of its attractors."""
    if isinstance(family, EquationFile):
        return [Analysis(family.model_at(point), engine, brief=brief) for point in points]
    found: dict[int, Analysis] = {}
    for places, flows in in_batches(family, points):
        found.update(zip(places, analyses_of(flows, engine, brief=brief), strict=True))
    return [found[place] for place in range(len(points))]


def _fate_rows(
    columns: Names, family: AnyFamily, points: Sequence[Point], engine: Engine
) -> list[Reading]:
    def row(point: Point, fate: Fate) -> Row:
        analysis = partial(_analysis_at, family, point, engine)
        return FateCells(fate, family.share_labels, analysis).row(columns)

    pairs = list(zip(points, fates_at(family, points, engine), strict=True))
    return [attempted(row, point, fate) for point, fate in counted("points", pairs)]


def attractor_counts(analysis: Analysis) -> tuple[int, ...]:
    """The cells under ATTRACTOR_COLUMNS."""
    if analysis.unresolved:
        raise ComputationError(f"the attractors are unresolved: {analysis.unresolved[0]}")
    sorts = [found.sort for found in analysis.attractors]
    return len(sorts), *map(sorts.count, SORTS)


def _attractors(family: AnyFamily, points: Sequence[Point], engine: Engine) -> list[Reading]:
    analyses = counted("points", analyses_at(family, points, engine))
    return [attempted(attractor_counts, analysis) for analysis in analyses]


def _laps(family: Family, point: Point, engine: Engine) -> Row:
    """The first three laps round the mixed equilibrium without mutation."""
    analysis = Analysis(family.at(point).flow(), engine)
    if not (mixed := analysis.mixed_equilibria().points):
        return (None,) * 4
    start = start_at(family, with_a_moving_start(family, point))
    path = analysis.trajectory(start, point["duration"])
    times, rising = path.crossings(lambda shares: shares[2] - mixed[0].z)
    returns = times[rising][:4]
    if len(returns) < 4:
        raise ComputationError("three laps take longer than the duration")
    depth = path.at(returns).prod(axis=0)
    return tuple(give_or_take(v, _LAP_ERROR * v) for v in (*np.diff(returns), depth[-1] / depth[0]))


def _cycle_enclosed(columns: dict[str, str], family: AnyFamily, point: Point) -> Proved:
    start = start_at(family, with_a_moving_start(family, point))
    found = proved_cycle(family.model_at(point), start)
    return Proved([{column: found[key] for column, key in columns.items()}])


def _columns_of(family: AnyFamily) -> dict[str, Names]:
    """The columns of the measures that follow one orbit. Goldens store them in this order."""
    means, least, peaks = (
        tuple(f"{prefix}_{label}" for label in family.share_labels)
        for prefix in ("mean", "min", "max")
    )
    if isinstance(family, EquationFile):
        fate = "outcome", "period", "neutral", *means
        return {"fate": fate, "cycle": (*fate, *least, *peaks, "log_multiplier")}
    if family.size != 3:
        fate = "outcome", "period", *means
        return {"fate": fate, "cycle": (*fate, *peaks, "log_multiplier")}
    size = "outcome", "area", "max_x", "max_z"
    return {"fate": FATE_COLUMNS, "cycle": SHAPE_COLUMNS, "size": size}


def _proved_columns(family: AnyFamily) -> dict[str, str]:
    """For each column of `proved_cycle`, its name in the proof. Only a planar model has any."""
    if family.dimension != 2:
        return {}
    if family.has_mutation:
        names = "period", "mean_x", "mean_y", "mean_z", "max_x", "burst_share", "log_multiplier"
        return dict(zip(names, names, strict=True))
    x, z = family.plain_names
    columns = "period", f"mean_{x}", f"mean_{z}", f"max_{x}", "log_multiplier"
    keys = "period", "mean_x", "mean_z", "max_x", "log_multiplier"
    return dict(zip(columns, keys, strict=True))


def orbit_measures(family: AnyFamily) -> dict[str, Measure]:
    """`fate`, `cycle` and `attractors`, and those that a planar model has besides."""
    needs, starts = ("mu",) * family.has_mutation, start_keys(family)
    integrates = family.dimension > 1 or not family.has_mutation
    measures = {
        name: Measure(needs, columns, partial(_fate_rows, columns), starts, integrates)
        for name, columns in _columns_of(family).items()
    }
    measures["attractors"] = Measure(needs, ATTRACTOR_COLUMNS, _attractors, (), integrates)
    if proved := _proved_columns(family):
        enclose, theorem = partial(_cycle_enclosed, proved), "Banach's fixed-point theorem"
        measures["proved_cycle"] = with_proof(measures["cycle"], tuple(proved), enclose, theorem)
    if proved and family.has_mutation:
        columns = "lap_1", "lap_2", "lap_3", "depth_ratio"
        measures["laps"] = Measure(("duration",), columns, pointwise(_laps), starts)
    return measures
