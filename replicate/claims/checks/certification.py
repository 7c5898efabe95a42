"""Holds a solver's reading, and the requirements on it, against what the kernel has proved."""

from collections.abc import Collection, Mapping, Sequence

from replicate.base.intervals import Interval
from replicate.base.numbers import Unknown, WholeBounds
from replicate.claims.checks.point_table import PointTable
from replicate.claims.checks.requirements import Tested, sides_of, truth_of_all
from replicate.claims.measures.certified import CertifiedRow
from replicate.formula.syntax import parse_expression, parse_statement
from replicate.formula.tree import names_in
from replicate.gate.tables import Row
from replicate.proof.errors import DisagreementError


def is_settled(cell: object) -> bool:
    """Whether the kernel knows a cell exactly, to all its digits, or not to exist."""
    return not isinstance(cell, WholeBounds | Unknown)


def unknown_columns(columns: Sequence[str], row: CertifiedRow) -> set[str]:
    """The columns of which the kernel knows nothing, not even that they exist."""
    return {k for k, cell in zip(columns, row.cells, strict=True) if isinstance(cell, Unknown)}


def sharpened(columns: Sequence[str], reading: Row, row: CertifiedRow) -> Row:
    """The solver's reading, with the kernel's cell wherever that is settled. They must agree."""
    for name, ours, proved in zip(columns, reading, row.cells, strict=True):
        if isinstance(ours, Unknown) or isinstance(proved, Unknown) or ours is proved:
            continue
        if Interval.of_cells([ours]).compared("=", Interval.of_cells([proved])).false.any():
            raise DisagreementError(
                f"the solver and the kernel differ on {name}: {ours} against {proved}"
            )
    return tuple(b if is_settled(b) else a for a, b in zip(reading, row.cells, strict=True))


def confirms(
    text: str, test: Tested, proved: PointTable, unknown: Collection[str], named: Mapping[str, str]
) -> bool:
    """Whether the proved bounds alone give a requirement the truth that its test found."""
    truth = truth_of_all(sides_of(text, proved))
    if (truth.false if test.line.holds else truth.true).any():
        raise DisagreementError(f"the solver and the kernel differ on '{text}'")
    trees = {name: parse_expression(formula) for name, formula in named.items()}
    used = (name for side in parse_statement(text)[0].sides for name in names_in(side, trees))
    return not truth.undecided.any() and not any(name in unknown for name in used)
