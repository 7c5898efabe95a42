"""The layers of a simplex that show its attractors, their basins, and its lines of equilibria.

They are worked out for the picture, and have no golden. The measure `attractors` is for gating.
"""

from replicate.dynamics.engines.choice import load_engine
from replicate.dynamics.equilibria.resting_lines import resting_lines
from replicate.dynamics.fates.attractors import Survey
from replicate.dynamics.orbits import Trajectory
from replicate.dynamics.outcomes import Found
from replicate.figures.phase_plane import Rows, path_points
from replicate.gate.tables import Table, tables_of
from replicate.model.flow import Flow, Shares

_LAYERS = {
    "attractors": ("attractor", "sort", "name", "x", "z"),
    "lines": ("line", "attracts", "x", "z"),
    "basins": ("attractor", "x", "z"),
}
_DIVISIONS = 48
_FEWER_DIVISIONS = 24  # where orbits may creep, and each takes long


def attractor_layers(flow: Flow, *, basins: bool = False) -> dict[str, Table]:
    """The three layers. A basin's attractor is -1 where the fate is unresolved."""
    survey, engine = Survey(flow, load_engine()), load_engine()
    attractors: Rows = []
    for number, found in enumerate(survey.attractors):
        if found.fate.outcome == "cycle":
            places: list[Shares] = list(
                path_points(Trajectory.around(flow, engine, found.fate), 400)
            )
        else:
            places = [(found.fate.mean or found.start)[::2]]
        name = _name(found, [other for other in survey.attractors if other.sort == found.sort])
        attractors += [(number, found.sort, name, *place) for place in places]
    lines = [
        (number, int(attracts), x, z)
        for number, line in enumerate(resting_lines(flow, survey.landscape.census))
        for x, z, attracts in zip(*line, strict=True)
    ]
    return tables_of(
        _LAYERS, attractors=attractors, lines=lines, basins=_basins(survey) if basins else []
    )


def _name(found: Found, alike: list[Found]) -> str:
    """Short, for it stands in a corner beside the triangle."""
    if found.sort == "point":
        shares = (f"{share:.2f}".rstrip("0").rstrip(".") for share in found.fate.mean or ())
        return f"({', '.join(shares)})"
    return f"{found.sort} {alike.index(found) + 1}" if len(alike) > 1 else f"the {found.sort}"


def _basins(survey: Survey) -> Rows:
    """The lattice is slightly askew, so that no start lies on a line of symmetry."""
    is_plain = all(point.kind != "non-hyperbolic" for point in survey.landscape.census.points)
    count = _DIVISIONS if is_plain else _FEWER_DIVISIONS
    parts = [
        (i + 0.021, count - i - k + 0.013, k + 0.017)
        for k in range(count + 1)
        for i in range(count + 1 - k)
    ]
    starts = [(x / (x + y + z), y / (x + y + z), z / (x + y + z)) for x, y, z in parts]
    ends = map(survey.index_of, survey.fates(starts))
    return [(-1 if end is None else end, *at[::2]) for at, end in zip(starts, ends, strict=True)]
