"""The tables behind pictures of two strategies, and of four or more."""

from collections.abc import Sequence

import flint
import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.equilibria.census import in_fractions
from replicate.dynamics.other_dimensions.faces import Face, face_census
from replicate.dynamics.other_dimensions.field import LogField
from replicate.dynamics.other_dimensions.line import PhaseLine
from replicate.dynamics.other_dimensions.long_run import fate_of, shares_in_time
from replicate.dynamics.other_dimensions.subflow import Subflow
from replicate.figures.phase_plane import Rows
from replicate.gate.tables import Schema
from replicate.model.flow import Flow, Shares
from replicate.model.game import Family

GRADIENT_TABLES = {"gradient": ("curve", "x", "gradient"), "roots": ("curve", "kind", "x")}
_ALONG_THE_LINE = 200


def gradient_rows(curve: int, flow: Flow) -> dict[str, Rows]:
    """The exact rate of the first of two shares, and its roots, or an empty row for none."""
    line = PhaseLine.of(flow)
    places = [flint.fmpq(k, _ALONG_THE_LINE) for k in range(_ALONG_THE_LINE + 1)]
    roots: Rows = []
    for root in line.roots:
        sides = [root.from_below, root.from_above]
        is_an_end = root.fraction in {0, 1}
        kind = (
            "unstable" if not any(sides) else "stable" if all(sides) or is_an_end else "half-stable"
        )
        roots.append((curve, kind, float(root.place)))
    return {
        "gradient": [(curve, float(x), float(line.rate(x))) for x in places],
        "roots": roots or [(curve, None, None)],
    }


def space_tables(family: Family) -> Schema:
    """The tables of a tetrahedron."""
    shares = tuple(f"x_{name}" for name in family.plain_names)
    return {
        "orbits": ("orbit", "role", *shares),
        "equilibria": ("kind", *shares),
        "continua": ("continuum", "attracts", *shares),
    }


def space_rows(
    flow: Flow, starts: Sequence[Shares], duration: float, points: int
) -> dict[str, Rows]:
    """The orbit of each start, each cycle on which one ends, and the equilibria."""
    curves = [
        ("orbit", shares_in_time(flow, start, np.linspace(0, duration, points))) for start in starts
    ]
    periods: list[float] = []
    for fate in (fate_of(flow, start) for start in starts):
        if (
            fate.period
            and fate.on_cycle
            and not fate.neutral
            and not np.isclose(periods, fate.period).any()
        ):
            periods.append(fate.period)
            curves.append(("cycle", _lap(flow, fate.on_cycle, fate.period)))
    census = face_census(flow)
    rests: Rows = [(point.kind, *point.at) for point in census.points]
    continua: Rows = [
        (k, *row) for k, face in enumerate(census.continua, 1) for row in _continuum(flow, face)
    ]
    return {
        "orbits": [(k, role, *at) for k, (role, curve) in enumerate(curves, 1) for at in curve.T],
        "equilibria": rests or [(None,) * (flow.size + 1)],
        "continua": continua or [(None,) * (flow.size + 2)],
    }


def _continuum(flow: Flow, face: Face) -> Rows:
    """Points of an edge at rest, and whether each attracts. A larger face has just its centre."""
    corners = np.eye(flow.size)[list(face)]
    if len(face) > 2:
        return [(None, *corners.mean(axis=0))]
    field = LogField.of(Subflow.on_face(in_fractions(flow), range(flow.size)), flow.pace)
    rows: Rows = []
    for at in np.linspace(corners[0], corners[1], _ALONG_THE_LINE + 1):
        # One eigenvalue, that along the edge, is always 0.
        shrinking = np.linalg.eigvals(field.jacobian(at)).real < -1e-7
        rows.append((int(shrinking.sum() == flow.size - 2), *at))
    return rows


def _lap(flow: Flow, start: Shares, period: float) -> Array:
    """A lap from where its widest share rises through its mean, whatever the first phase."""
    times = np.linspace(0, period, 20_001)
    shares = shares_in_time(flow, start, times)
    widest = shares[np.argmax(np.ptp(shares, axis=1).round(4))]
    gaps = widest - widest[:-1].mean()
    rising = np.flatnonzero((gaps[:-1] < 0) & (gaps[1:] >= 0))
    k = rising[np.argmax(np.diff(gaps)[rising])]
    phase = times[k] + times[1] * gaps[k] / (gaps[k] - gaps[k + 1])
    return shares_in_time(flow, start, np.append(0, phase + np.linspace(0, period, 300)))[:, 1:]
