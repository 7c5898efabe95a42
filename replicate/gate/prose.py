"""Computed numbers in a config's prose, written there as {table.column} or {table.column.max}."""

import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from replicate.base.errors import InputError
from replicate.config.validation import require_known
from replicate.formula.computed import as_formula, marked_up
from replicate.formula.marked import is_within_dollars
from replicate.gate.tables import Cell, Schema, Table

_PLACEHOLDER = re.compile(r"\{(\w+)\.(\w+)(?:\.(\w+))?(?::([1-6]))?\}")
_PICKS = ("min", "max", "first", "last")
_PEAK = "at_max_"


def number_text(value: Cell | Fraction, digits: int = 3) -> str:
    """A number for people, with far fewer digits than the tolerances guard."""
    if value is None or isinstance(value, str):
        return value or "none"
    if isinstance(value, Fraction) and value and not 1e-300 < abs(value) < 1e300:
        mantissa, exponent = f"{Decimal(value.numerator) / value.denominator:.{digits - 1}e}".split(
            "e"
        )
        return f"{Decimal(mantissa).normalize()}e{int(exponent)}"
    value = float(value)
    if value.is_integer() and abs(value) < 1e7:
        return f"{value:,.0f}"
    value = float(f"{value:.{digits + 3}g}")  # so that noise cannot tip an exact tie
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -5 < int(exponent) < 7:
        return f"{Decimal(f'{mantissa}e{exponent}').normalize():,f}"
    return f"{mantissa.rstrip('0').rstrip('.') if '.' in mantissa else mantissa}e{int(exponent)}"


def require_placeholders(key: str, text: str, schema: Schema) -> None:
    """Refuse a placeholder that names no table or column of the task."""
    for table, column, pick, _ in _PLACEHOLDER.findall(text):
        if table not in schema:
            continue  # braces that name no table are ordinary text
        require_known(key, "column", column, schema[table])
        if pick.startswith(_PEAK):
            require_known(key, "column", pick.removeprefix(_PEAK), schema[table])
        elif pick and pick not in _PICKS:
            raise InputError(
                f"{key}: '{pick}' is unknown: use {', '.join(_PICKS)} or {_PEAK}COLUMN."
            )


def fill(text: str, tables: Mapping[str, Table]) -> str:
    """The text on one line, with its placeholders replaced."""
    line = " ".join(text.split())

    def replacement(found: re.Match[str]) -> str:
        table, column, pick, digits = found.groups()
        if table not in tables:
            return found[0]
        value = number_text(_pick(tables[table], column, pick or "first"), int(digits or 3))
        return as_formula(value) if is_within_dollars(line, found.start()) else marked_up(value)

    return _PLACEHOLDER.sub(replacement, line)


def _pick(table: Table, column: str, pick: str) -> Cell:
    rank = table[pick.removeprefix(_PEAK) if pick.startswith(_PEAK) else column]
    present = [place for place, value in enumerate(rank) if value is not None]
    if not present:
        return None
    if pick in {"first", "last"}:
        place = present[0 if pick == "first" else -1]
    else:
        place = (min if pick == "min" else max)(present, key=rank.__getitem__)
    cell: Cell = table[column][place]
    return cell
