"""The tables behind pictures of two strategies, and of four or more."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.analysis import Analysis, Trajectory
from replicate.figures.triangle_tables import Rows, cycles_from
from replicate.gate.tables import Schema
from replicate.model.flow import Flow, Shares
from replicate.model.flow_family import ModelFamily

GRADIENT_TABLES = {"gradient": ("curve", "x", "gradient"), "roots": ("curve", "kind", "x")}
_LINE = [Fraction(k, 200) for k in range(201)]


def gradient_rows(curve: int, flow: Flow) -> dict[str, Rows]:
    """The exact rate of the first of two shares, and its roots, or an empty row for none."""

    def rate(share: Fraction) -> Fraction:
        return Fraction(flow.exact().rates(share, 1 - share)[0])

    places = sorted(point.at[0] for point in Analysis(flow).equilibria.points)
    ends = sorted({0.0, *places, 1.0})
    rises = [rate((Fraction(a) + Fraction(b)) / 2) > 0 for a, b in pairwise(ends)]
    roots: Rows = []
    for place in places if any(map(rate, _LINE)) else ():
        k = ends.index(place)
        comes = {*rises[max(k - 1, 0) : k], *(not one for one in rises[k : k + 1])}
        kind = "half-stable" if len(comes) == 2 else "stable" if all(comes) else "unstable"
        roots.append((curve, kind, place))
    return {
        "gradient": [(curve, float(x), float(rate(x))) for x in _LINE],
        "roots": roots or [(curve, None, None)],
    }


def space_tables(family: ModelFamily) -> Schema:
    """The tables of a tetrahedron."""
    shares = tuple(f"x_{name}" for name in family.plain_names)
    return {
        "orbits": ("orbit", "role", *shares),
        "equilibria": ("kind", *shares),
        "continua": ("continuum", "attracts", *shares),
    }


def space_rows(
    analysis: Analysis, starts: Sequence[Shares], duration: float, points: int
) -> dict[str, Rows]:
    """The orbit of each start, each cycle on which one ends, and the equilibria."""
    times, size = np.linspace(0, duration, points), analysis.model.domain.size
    curves = [("orbit", analysis.places_at(start, times)) for start in starts]
    curves += [("cycle", _from_a_fixed_phase(lap)) for lap in cycles_from(analysis, starts)]
    rests: Rows = [(point.kind, *point.at) for point in analysis.equilibria.points]
    return {
        "orbits": [(k, role, *at) for k, (role, curve) in enumerate(curves, 1) for at in curve],
        "equilibria": rests or [(None,) * (size + 1)],
        "continua": _continua(analysis) or [(None,) * (size + 2)],
    }


def _continua(analysis: Analysis) -> Rows:
    """Points of each edge at rest, and whether they attract. A larger face has just its centre."""
    edges, rows = analysis.resting_lines(len(_LINE)), Rows()
    for number, face in enumerate(analysis.equilibria.continua, 1):
        is_present = np.array([end is None for end in face])
        if is_present.sum() > 2:
            rows.append((number, None, *(is_present / is_present.sum())))
        else:
            rows += (
                (number, int(attracts), *at) for at, attracts in zip(*next(edges), strict=True)
            )
    return rows


def _from_a_fixed_phase(lap: Trajectory) -> Array:
    """Rows of a lap from where its widest share rises through its mean, wherever it began."""
    shares = lap.at(np.linspace(0, lap.duration, 20_001)[:-1])
    widest = int(np.argmax(np.ptp(shares, axis=1).round(4)))
    times, _ = lap.crossings(lambda at: at[widest] - shares[widest].mean())
    phase = times[np.argmax(lap.rates(lap.at(times))[widest])]
    return lap.at((phase + np.linspace(0, lap.duration, 300)) % lap.duration).T
