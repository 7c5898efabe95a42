"""The one reader of goldens. It accepts what a spreadsheet does to a file, and never guesses."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from replicate.base.errors import InputError
from replicate.base.files import read_text, tool_damage

_DELIMITERS = ",;\t"
_MAX_TITLE_LINES = 10
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[+-]?\d{1,3}([.,' \u00a0\u202f]\d{3})+([.,]\d+)?")
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Sheet:
    """Cells as text, with decimal points, under the program's own spelling of known columns."""

    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


def as_number(text: str) -> float | None:
    """The value of a cell from a Sheet, or None if it is not a plain number."""
    return float(text) if _NUMBER.fullmatch(text) else None


def read_sheet(path: Path, expected: Sequence[str]) -> Sheet:
    """Read a CSV file whose header should name the expected columns."""
    text = read_text(path)
    if not text.strip(" \n" + _DELIMITERS):
        raise InputError(f"{path} is empty.")
    if damage := tool_damage(text):
        raise InputError(f"{path} cannot be read.{damage}")
    spelling = {name.lower(): name for name in expected} | {name: name for name in expected}
    delimiter, header_at, records = _find_header(path, text, spelling)
    for line, cells in records[:header_at]:
        if sum(as_number(cell.replace(",", ".")) is not None for cell in cells) > 1:
            raise InputError(f"{path}, line {line}: numbers stand above the header row.")
    columns = tuple(spelling.get(c, spelling.get(c.lower(), c)) for c in records[header_at][1])
    for name in columns:
        if columns.count(name) > 1:
            raise InputError(f"{path}: the column '{name}' appears twice.")
    body = records[header_at + 1 :]
    for line, cells in body:
        if len(cells) > len(columns):
            message = f"{path}, line {line}: {len(cells)} cells under {len(columns)} columns."
            if delimiter == ",":
                message += " Decimal commas need quotes, or semicolons between cells."
            raise InputError(message)
    _require_one_decimal_mark(path, body, delimiter)
    rows = [[_plain(c) for c in cells] + [""] * (len(columns) - len(cells)) for _, cells in body]
    return Sheet(columns, tuple(map(tuple, rows)))


def _plain(cell: str) -> str:
    return cell.replace(",", ".") if _NUMBER.fullmatch(cell) else cell.removeprefix("'")


def _records(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    records = []
    for raw in reader:
        cells = [cell.strip().replace("\u2212", "-") for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            records.append((reader.line_num, cells))
    return records


def _find_header(
    path: Path, text: str, spelling: dict[str, str]
) -> tuple[str, int, list[tuple[int, list[str]]]]:
    """The delimiter and the row under which most of the expected columns are found."""
    try:
        readings = {delimiter: _records(text, delimiter) for delimiter in _DELIMITERS}
    except csv.Error as error:
        raise InputError(f"{path} is not a CSV file: {error}.") from None
    known, _, delimiter, place = max(
        (sum(cell.lower() in spelling for cell in cells), -place, delimiter, place)
        for delimiter, records in readings.items()
        for place, (_, cells) in enumerate(records[: _MAX_TITLE_LINES + 1])
    )
    if not known:
        wanted = ", ".join(dict.fromkeys(spelling.values()))
        raise InputError(f"{path} has no header row with the columns {wanted}.")
    return delimiter, place, readings[delimiter]


def _require_one_decimal_mark(
    path: Path, body: list[tuple[int, list[str]]], delimiter: str
) -> None:
    marked: dict[str, list[tuple[int, str]]] = {".": [], ",": []}
    for line, cell in ((line, cell) for line, cells in body for cell in cells):
        if _NUMBER.fullmatch(cell):
            for mark in set(cell) & set(marked):
                marked[mark].append((line, cell))
        elif _GROUPED.fullmatch(cell):
            raise InputError(
                f"{path}, line {line}: '{cell}' has thousands separators, which can hide a lost "
                "decimal mark. Save the numbers without them."
            )
    if marked[","]:
        line, cell = marked[","][0]
        if marked["."]:
            raise InputError(
                f"{path} is ambiguous: it has decimal commas ('{cell}', line {line}) and decimal "
                f"points ('{marked['.'][0][1]}', line {marked['.'][0][0]})."
            )
        if delimiter == "," and all(_THOUSANDS_OR_DECIMAL.fullmatch(c) for _, c in marked[","]):
            raise InputError(
                f"{path}, line {line}: '{cell}' is ambiguous, for its comma may mark decimals or "
                "thousands."
            )
