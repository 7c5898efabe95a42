"""The table of a grid's points and readings, and its scope. Enclosures use them too."""

from collections.abc import Mapping, Sequence

from replicate.base.numbers import Unknown, as_written
from replicate.claims.checks.grid_points import (
    column_at,
)
from replicate.claims.checks.numerical import measure_of, scope_names, whole_names
from replicate.claims.checks.point_table import (
    PointTable,
)
from replicate.claims.measures.measure import Measure, Point
from replicate.claims.scope import Sample
from replicate.claims.spec import NumericalCheck
from replicate.formula.tree import Name
from replicate.gate.tables import Cell, Column
from replicate.model.game_files.reading import AnyFamily
from replicate.proof.prover.extent import Extent


def table_of(
    check: NumericalCheck,
    definitions: Mapping[str, str],
    family: AnyFamily,
    points: Sequence[Point],
    readings: Sequence[Sequence[Cell]],
    steps: int,
) -> PointTable:
    """The points of a grid with their readings, on lines of so many steps."""
    measured = measure_of(check, family).columns

    def column(name: str) -> Column:
        if name in measured:
            return [reading[measured.index(name)] for reading in readings]
        return list(column_at(family, points, name))

    return PointTable(column, (len(points) // steps, steps), {**definitions, **check.columns})


def rows_of(
    check: NumericalCheck,
    table: PointTable,
    points: Sequence[Point],
    readings: Sequence[Sequence[Cell]],
) -> list[list[Cell]]:
    """The rows of the check's table, with cells in the order of `columns_of`."""
    own = [table.intervals(Name(name)).cells() for name in check.columns]
    doubts = any(getattr(cell, "doubt", "") for reading in readings for cell in reading)
    if doubts:  # then wide bounds are no sign of noise
        own = [[None if cell is None else float(cell) for cell in column] for column in own]
    return [
        [
            *point.values(),
            *(None if isinstance(cell, Unknown) else cell for cell in reading),
            *(column[place] for column in own),
        ]
        for place, (point, reading) in enumerate(zip(points, readings, strict=True))
    ]


def reach_of(
    measure: Measure, family: AnyFamily, points: Sequence[Point], *, proved: bool
) -> Extent | Sample:
    """Where the check was made: the exact point of a proof, or else the values sampled."""
    full = [{**family.defaults, **point} for point in points]
    names = scope_names(measure, family, full[0])
    if proved:
        fixed = {name: as_written(full[0][name]) for name in names}
        n = int(fixed.pop("n")) if "n" in fixed and family.has_groups else None
        return Extent(n, n, fixed=fixed)
    values = {name: frozenset(point[name] for point in full) for name in names}
    return Sample(len(points), values, whole=whole_names(family))
