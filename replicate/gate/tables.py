"""The tables that tasks return and goldens store."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from replicate.base.numbers import without_noise

Cell: TypeAlias = float | str | None  # None: there is no such value, as for a rest point's period
Row: TypeAlias = tuple[Any, ...]  # of numbers in any arithmetic, text and None, before it is stored
Schema: TypeAlias = Mapping[str, tuple[str, ...]]  # the columns of each table
Column: TypeAlias = list[Any]  # of cells. Only its reader knows if they are numbers or text
DIGITS = 10
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


@dataclass(frozen=True)
class Table:
    """Named columns of numbers and short text."""

    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]

    @classmethod
    def of(cls, columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> "Table":
        """A table of plain Python values."""
        plain = tuple(
            tuple(c if isinstance(c, str | None) else without_noise(c) for c in row) for row in rows
        )
        if any(len(row) != len(columns) for row in plain):
            raise ValueError(f"a row does not fit the columns {', '.join(columns)}")
        return cls(tuple(columns), plain)

    def __getitem__(self, column: str) -> Column:
        """The cells of one column."""
        place = self.columns.index(column)
        return [row[place] for row in self.rows]

    def where(self, **wanted: Cell) -> "Table":
        """The rows that have these values."""
        places = {self.columns.index(name): value for name, value in wanted.items()}
        rows = (row for row in self.rows if all(row[k] == value for k, value in places.items()))
        return Table(self.columns, tuple(rows))

    def distinct(self, column: str) -> Column:
        """The values of a column, each once, in order of appearance."""
        return list(dict.fromkeys(self[column]))

    def to_csv(self) -> str:
        """The table as a golden holds it. Text is marked so that no spreadsheet runs it."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        for row in (self.columns, *self.rows):
            writer.writerow(
                "'" + c if isinstance(c, str) and c.startswith(FORMULA_STARTS) else cell_text(c)
                for c in row
            )
        return text.getvalue()


def cell_text(cell: Cell) -> str:
    """A cell with the digits that are stored."""
    if cell is None:
        return ""
    return cell if isinstance(cell, str) else f"{cell:.{DIGITS}g}"


def tables_of(schema: Schema, **rows: Iterable[Iterable[Any]]) -> dict[str, Table]:
    """Every table of a schema, from its rows."""
    return {name: Table.of(columns, rows[name]) for name, columns in schema.items()}
