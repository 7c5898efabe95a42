"""The tables behind a picture of the flow on the simplex. Each row begins with its panel."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.analysis import Analysis, Trajectory
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.outcomes import Found
from replicate.gate.tables import Row
from replicate.model.flow import CENTRE, Flow, Shares

Rows = list[Row]
TABLES = {
    "speed": ("panel", "x", "z", "speed"),
    "orbits": ("panel", "orbit", "role", "x", "z"),
    "equilibria": ("panel", "kind", "x", "y", "z", "real_1", "imag_1", "real_2", "imag_2"),
}
_DIVISIONS = 24
_OFF_THE_EDGE = 1e-3  # keeps every speed clear of an exact zero, which rounding would blur
_ASIDE: Shares = (0.2, 0.5, 0.3)
OUTER_STARTS: tuple[Shares, ...] = ((0.17, 0.1, 0.73), (0.15, 0.05, 0.8), (0.02, 0.03, 0.95))


@dataclass(frozen=True)
class Panel:
    """A flow, and the orbits to draw in it as (start, duration)."""

    name: str
    flow: Flow
    orbits: Sequence[tuple[Shares, float]]
    probes: Sequence[Shares] = (CENTRE,)


def speed_rows(name: str, flow: Flow) -> Rows:
    """The length of the velocity on a triangular lattice."""
    steps = [(i, k) for k in range(_DIVISIONS + 1) for i in range(_DIVISIONS + 1 - k)]
    x, z = _OFF_THE_EDGE + (1 - 3.1 * _OFF_THE_EDGE) * np.array(steps).T / _DIVISIONS
    speed = np.linalg.norm(flow.rates(x, 1 - x - z, z), axis=0)
    return [(name, *row) for row in zip(x, z, speed, strict=True)]


def equilibrium_rows(name: str, analysis: Analysis) -> Rows:
    """Every equilibrium, with its kind and eigenvalues."""
    return [
        (name, e.kind, *e.shares, *(part for v in e.eigenvalues for part in (v.real, v.imag)))
        for e in analysis.equilibria.points
    ]


def path_points(path: Trajectory, count: int) -> Iterable[tuple[float, float]]:
    """(x, z) at phases that the path itself fixes, whatever steps the solver took."""
    x, _, z = path.at(path.even_times(count))
    return zip(x, z, strict=True)


def cycles_from(analysis: Analysis, starts: Sequence[Shares]) -> list[Trajectory]:
    """One lap of each cycle that these starts end on, but for neutral ones."""
    cycles: list[Found] = []
    for start, fate in zip(starts, analysis.outcomes(starts), strict=True):
        is_isolated = fate.period and not fate.neutral
        if is_isolated and not any(analysis.is_end_of(known, fate) for known in cycles):
            cycles.append(Found("cycle", start, fate))
    return [analysis.lap(cycle.fate) for cycle in cycles]


def orbit_points(analysis: Analysis, start: Shares, duration: float, count: int) -> Array:
    """A row (x, z) for each of so many times."""
    return analysis.places_at(start, analysis.even_times(start, duration, count))[:, ::2]


def phase_rows(panels: Sequence[Panel], engine: Engine, points: int = 130) -> dict[str, Rows]:
    """The rows of TABLES. A panel also gets each cycle that its `probes` end on."""
    rows: dict[str, Rows] = {name: [] for name in TABLES}
    for panel in panels:
        analysis = Analysis(panel.flow, engine)
        rows["speed"] += speed_rows(panel.name, panel.flow)
        rows["equilibria"] += equilibrium_rows(panel.name, analysis)
        curves: list[Any] = [
            ("orbit", orbit_points(analysis, *one, points)) for one in panel.orbits
        ]
        laps = cycles_from(analysis, panel.probes)
        curves += [("cycle", path_points(lap, points)) for lap in laps]
        for number, (role, curve) in enumerate(curves, 1):
            rows["orbits"] += [(panel.name, number, role, *place) for place in curve]
    return rows


def beside(shares: Shares, step: float) -> Shares:
    """A start a little way off, towards the centre or else away from it."""
    goal = CENTRE if math.dist(shares, CENTRE) > 0.01 else _ASIDE
    x, y, z = ((1 - step) * share + step * aim for share, aim in zip(shares, goal, strict=True))
    return x, y, z


def beside_equilibrium(flow: Flow, step: float) -> Shares:
    """A start near the first mixed equilibrium."""
    mixed = Analysis(flow).mixed_equilibria().points
    return beside(mixed[0].shares if mixed else _ASIDE, step)
