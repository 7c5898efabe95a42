"""The gate's comparison of fresh tables with the goldens of one task."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from replicate.base.errors import InputError
from replicate.base.numbers import Approximate
from replicate.gate import layout
from replicate.gate.litter import is_litter, likely_origin
from replicate.gate.spec import Tolerance
from replicate.gate.spreadsheet import Sheet, as_number, read_sheet
from replicate.gate.tables import DIGITS, Cell, Table, cell_text


@dataclass(frozen=True)
class Difference:
    """One way in which a table and its golden disagree. Rows count from 1, below the header."""

    table: str
    problem: str = ""
    column: str | None = None
    row: int | None = None
    golden: str = ""
    computed: str = ""
    tolerance: str = ""

    def __str__(self) -> str:
        if self.row is None:
            return f"table {self.table}: {self.problem}"
        return (
            f"table {self.table}, column {self.column}, row {self.row}: golden "
            f"{self.golden or '(empty)'}, computed {self.computed or '(empty)'}, tolerance "
            f"{self.tolerance}{'. ' + self.problem if self.problem else ''}"
        )


def golden_files(folder: Path) -> list[Path]:
    """The CSV files in a folder, but for the hidden and lock files that editors leave."""
    found = folder.iterdir() if folder.is_dir() else []
    return sorted(p for p in found if p.suffix.lower() == ".csv" and not is_litter(p))


def orphaned_files(folder: Path, tables: Mapping[str, Table]) -> list[Path]:
    """The CSV files in a folder that are not those of these tables."""
    return [p for p in golden_files(folder) if p.stem not in tables or p.suffix != ".csv"]


def compare(tables: Mapping[str, Table], folder: Path, tolerance: Tolerance) -> list[Difference]:
    """Every difference between the tables and the goldens in a folder."""
    differences = [
        Difference(
            path.stem, f"{path.name} is an orphan: no such table is computed.{likely_origin(path)}"
        )
        for path in orphaned_files(folder, tables)
    ]
    for name, table in tables.items():
        path = folder / f"{name}.csv"
        if not (path.exists() or path.is_symlink()):
            differences.append(Difference(name, "its golden is missing."))
            continue
        try:
            differences += _table_differences(
                name, table, read_sheet(path, table.columns), tolerance
            )
        except (InputError, OSError) as error:
            reason = str(error).replace(str(path), f"{layout.GOLDEN}/{folder.name}/{path.name}")
            differences.append(Difference(name, reason))
    return differences


def _table_differences(
    name: str, table: Table, golden: Sheet, tolerance: Tolerance
) -> Iterator[Difference]:
    for column in golden.columns:
        if column not in table.columns:
            yield Difference(name, f"the golden's column '{column}' is not computed.", column)
    for column in table.columns:
        if column not in golden.columns:
            yield Difference(name, f"the column '{column}' is missing from the golden.", column)
    if len(golden.rows) != len(table.rows):
        counts = f"the golden has {len(golden.rows)} rows, and {len(table.rows)} were computed."
        yield Difference(name, counts)
        return
    for column in table.columns:
        if column not in golden.columns:
            continue
        place, (rtol, atol) = golden.columns.index(column), tolerance.limits(name, column)
        for row, (cells, new) in enumerate(zip(golden.rows, table[column], strict=True), 1):
            if not _agree(old := cells[place], new, rtol, atol):
                limits = f"rtol {rtol:g}, atol {atol:g}" if isinstance(new, float) else "exact"
                yield Difference(name, _cause(old, new), column, row, old, cell_text(new), limits)


def _agree(old: str, new: Cell, rtol: float, atol: float) -> bool:
    if not isinstance(new, float):
        return old == (new or "")
    value = as_number(old)
    if value is None or not (math.isfinite(value) and math.isfinite(new)):
        return False
    if isinstance(new, Approximate):  # a 0 in place of noise, which earlier releases stored
        atol += new.high
    return abs(new - value) <= atol + rtol * abs(value) or float(cell_text(new)) == value


def _cause(old: str, new: Cell) -> str:
    if not isinstance(new, float) or not old:
        return ""
    value = as_number(old)
    if value is None or not math.isfinite(value):
        return "The golden is not a finite number."
    _, digits, last_place = Decimal(old).as_tuple()
    half_step = 0.5 * 10.0 ** min(int(last_place), 300)
    if len(digits) < DIGITS and abs(new - value) <= half_step and (value or "." in old):
        return "Digits were lost: the golden looks rounded, as a spreadsheet may have saved it."
    return ""
