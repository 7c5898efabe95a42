"""The layers of a simplex that show its attractors, their basins, and its lines of equilibria.

They are worked out for the picture, and have no golden. The measure `attractors` is for gating.
"""

from replicate.dynamics.analysis import Analysis
from replicate.dynamics.outcomes import Found
from replicate.figures.triangle_tables import Rows, path_points
from replicate.gate.tables import Table, tables_of
from replicate.model.flow import Shares

_LAYERS = {
    "attractors": ("attractor", "sort", "name", "x", "z"),
    "lines": ("line", "attracts", "x", "z"),
    "basins": ("attractor", "x", "z"),
}
_DIVISIONS = 48
_FEWER_DIVISIONS = 24  # where orbits may creep, and each takes long


def attractor_layers(analysis: Analysis, *, basins: bool = False) -> dict[str, Table]:
    """The three layers. A basin's attractor is -1 where the fate is unresolved."""
    attractors: Rows = []
    for number, found in enumerate(analysis.attractors):
        if found.fate.outcome == "cycle":
            places: list[Shares] = list(path_points(analysis.lap(found.fate), 400))
        else:
            places = [(found.fate.mean or found.start)[::2]]
        name = _name(found, [other for other in analysis.attractors if other.sort == found.sort])
        attractors += [(number, found.sort, name, *place) for place in places]
    lines = [
        (number, int(attracts), x, z)
        for number, line in enumerate(analysis.resting_lines(201))
        for (x, _, z), attracts in zip(*line, strict=True)
    ]
    return tables_of(
        _LAYERS, attractors=attractors, lines=lines, basins=_basins(analysis) if basins else []
    )


def _name(found: Found, alike: list[Found]) -> str:
    """Short, for it stands in a corner beside the triangle."""
    if found.sort == "point":
        shares = (f"{share:.2f}".rstrip("0").rstrip(".") for share in found.fate.mean or ())
        return f"({', '.join(shares)})"
    return f"{found.sort} {alike.index(found) + 1}" if len(alike) > 1 else f"the {found.sort}"


def _basins(analysis: Analysis) -> Rows:
    """The lattice is slightly askew, so that no start lies on a line of symmetry."""
    is_plain = all(point.kind != "non-hyperbolic" for point in analysis.equilibria.points)
    count = _DIVISIONS if is_plain else _FEWER_DIVISIONS
    parts = [
        (i + 0.021, count - i - k + 0.013, k + 0.017)
        for k in range(count + 1)
        for i in range(count + 1 - k)
    ]
    starts = [(x / (x + y + z), y / (x + y + z), z / (x + y + z)) for x, y, z in parts]
    ends = (number for number, _ in analysis.basins(starts))
    return [(-1 if end is None else end, *at[::2]) for at, end in zip(starts, ends, strict=True)]
