"""The tables behind a picture of the flow on the simplex. Each row begins with its panel."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from replicate.model.dynamics import velocity
from replicate.model.game import Rules
from replicate.paper.measures import settled
from replicate.solve.chart import Shares
from replicate.solve.engines.interface import Engine
from replicate.solve.exact import exact_equilibria, mixed_equilibria
from replicate.solve.fates import fates
from replicate.solve.orbits import Path

Rows = list[tuple[Any, ...]]
TABLES = {
    "speed": ("panel", "x", "z", "speed"),
    "orbits": ("panel", "orbit", "role", "x", "z"),
    "equilibria": ("panel", "kind", "x", "y", "z", "real_1", "imag_1", "real_2", "imag_2"),
}
_DIVISIONS = 24
_OFF_THE_EDGE = 1e-3  # keeps every speed clear of an exact zero, which rounding would blur
OUTER_STARTS: tuple[Shares, ...] = ((0.17, 0.1, 0.73), (0.15, 0.05, 0.8), (0.02, 0.03, 0.95))


@dataclass(frozen=True)
class Panel:
    """A flow, and the orbits to draw in it as (start, duration)."""

    name: str
    rules: Rules
    mu: float
    orbits: Sequence[tuple[Shares, float]]


def speed_rows(name: str, rules: Rules, mu: float) -> Rows:
    """The length of the velocity on a triangular lattice."""
    steps = [(i, k) for k in range(_DIVISIONS + 1) for i in range(_DIVISIONS + 1 - k)]
    x, z = _OFF_THE_EDGE + (1 - 3.1 * _OFF_THE_EDGE) * np.array(steps).T / _DIVISIONS
    speed = np.linalg.norm(velocity(rules, mu, x, 1 - x - z, z), axis=0)
    return [(name, *row) for row in zip(x, z, speed, strict=True)]


def equilibrium_rows(name: str, rules: Rules, mu: float) -> Rows:
    """Every equilibrium, with its kind and eigenvalues."""
    return [
        (name, e.kind, *e.shares, *(part for v in e.eigenvalues for part in (v.real, v.imag)))
        for e in exact_equilibria(rules, mu)
    ]


def path_points(path: Path, count: int) -> Iterable[tuple[float, float]]:
    """(x, z) at phases that the path itself fixes, whatever steps the solver took."""
    x, _, z = path.shares(path.even_times(count))
    return zip(x, z, strict=True)


def phase_rows(panels: Sequence[Panel], engine: Engine, points: int = 130) -> dict[str, Rows]:
    """The rows of TABLES. With mutation, a panel also gets the cycle that the centre ends on."""
    rows: dict[str, Rows] = {name: [] for name in TABLES}
    for panel in panels:
        rules, mu = panel.rules, panel.mu
        rows["speed"] += speed_rows(panel.name, rules, mu)
        rows["equilibria"] += equilibrium_rows(panel.name, rules, mu)
        paths = [("orbit", Path.from_shares(rules, mu, engine, *orbit)) for orbit in panel.orbits]
        if mu and (fate := settled(fates(rules, mu, engine)[0], panel.name)).outcome == "cycle":
            paths.append(("cycle", Path.around(rules, mu, engine, fate)))
        for number, (role, path) in enumerate(paths, 1):
            rows["orbits"] += [(panel.name, number, role, *p) for p in path_points(path, points)]
    return rows


def beside_equilibrium(rules: Rules, mu: float, step: float) -> Shares:
    """A start a little way from the first mixed equilibrium, towards the centre."""
    mixed = [e.shares for e in mixed_equilibria(rules, mu)]
    x, y, z = ((1 - step) * share + step / 3 for share in (mixed[0] if mixed else (0.2, 0.5, 0.3)))
    return x, y, z
