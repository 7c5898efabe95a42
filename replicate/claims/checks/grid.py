"""Grid checks: requirements tested at listed points, and confirmed by a second route."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from replicate.base.comparison import Truth
from replicate.base.errors import ComputationError, InputError
from replicate.base.intervals import Array
from replicate.base.numbers import as_written, is_exact
from replicate.claims.checks.certification import confirms, is_settled, sharpened, unknown_columns
from replicate.claims.checks.exact_counts import exact_values, truths, truths_in_fractions
from replicate.claims.checks.grid_points import (
    describe_grid,
    grid_points,
    validate_grid,
)
from replicate.claims.checks.grid_table import reach_of, rows_of, table_of
from replicate.claims.checks.numerical import (
    columns_of,
    measure_of,
    require_parameters,
    validate_formulas,
)
from replicate.claims.checks.point_table import (
    ACROSS_POINTS,
    PointTable,
    functions_in,
)
from replicate.claims.checks.requirements import (
    Tested,
    outcome_tested,
    requirement_tested,
    sides_of,
    undecided_text,
)
from replicate.claims.evidence import Checked
from replicate.claims.measures.confirmation import AGREEMENT, Meter
from replicate.claims.measures.measure import require_valid
from replicate.claims.spec import NumericalCheck
from replicate.config.faults import Faults
from replicate.config.reading import at_key
from replicate.formula.syntax import parse_statement
from replicate.gate.prose import number_text
from replicate.gate.tables import Cell, Table
from replicate.model.game_files.reading import AnyFamily
from replicate.proof.errors import UndecidedError
from replicate.proof.supervisor import supervised


def validate(check: NumericalCheck, definitions: Mapping[str, str], family: AnyFamily) -> set[str]:
    """Raise InputError for a fault in the grid or a formula. Return the names that are used."""
    measure = measure_of(check, family)
    used, faults = set[str](), Faults()
    with faults.noted():
        used |= validate_grid(check.grid, definitions, family)
    with faults.noted():
        used |= validate_formulas(check, check.grid, definitions, family)
    faults.require_none()
    require_parameters(check.grid, measure, family, used)
    if measure.enclose:
        points, _ = grid_points(check.grid, definitions, family, solve=False)
        if len(points) > 1:
            raise InputError("grid: a proof is for one point; give each point a check of its own")
    with at_key("grid"):
        for point in grid_points(check.grid, definitions, family, solve=False)[0]:
            known = {k: family.defaults.get(k, 0) if math.isnan(v) else v for k, v in point.items()}
            require_valid(family, known, measure)
            family.at(known)
    return used


@dataclass
class _GridRun:
    """One check at the points of its grid."""

    check: NumericalCheck
    definitions: Mapping[str, str]
    meter: Meter

    def __post_init__(self) -> None:
        self.family, self.measure = self.meter.family, measure_of(self.check, self.meter.family)
        self.points, self._steps = grid_points(self.check.grid, self.definitions, self.family)
        self.readings = self.meter.read(self.check.measure, self.points)
        self._is_exact = (
            self.measure.exact
            and self._points_are_exact()
            and all(is_settled(cell) for row in self.readings for cell in row)
        )
        self.certified = None
        if self.measure.certify and len(self.points) == 1 and self._points_are_exact():
            self.certified = self.meter.certified(self.check.measure, self.points[0])
        if self.certified:
            self.readings = [sharpened(self.measure.columns, self.readings[0], self.certified)]

    def _points_are_exact(self) -> bool:
        return all(
            self.meter.is_exact_at(point) and all(map(is_exact, point.values()))
            for point in self.points
        )

    def is_certified(self, tests: Sequence[Tested]) -> bool:
        """Whether the kernel confirms, at the only point, the lines that settle the check."""
        if (row := self.certified) is None:
            return False
        named = {**self.definitions, **self.check.columns}
        table = table_of(self.check, self.definitions, self.family, self.points, [row.cells], 1)
        unknown = unknown_columns(self.measure.columns, row)
        confirmed = [
            confirms(text, test, table, unknown, named)
            # Exact algebra may settle a tie between numbers that the kernel has enclosed.
            or (self.decides_exactly(text) and all(map(is_settled, row.cells)))
            for text, test in zip(self.check.require, tests, strict=True)
        ]
        failed = [sure for sure, test in zip(confirmed, tests, strict=True) if not test.line.holds]
        return failed[0] if failed else all(confirmed)

    def table(self) -> PointTable:
        return table_of(
            self.check, self.definitions, self.family, self.points, self.readings, self._steps
        )

    def decides_exactly(self, text: str) -> bool:
        named = {**self.definitions, **self.check.columns}
        used = functions_in(parse_statement(text)[0].sides, named)
        return self._is_exact and not used & {*ACROSS_POINTS, "exp"}

    def tests(self) -> list[Tested]:
        tests, table = [], self.table()
        if self.check.outcome:
            outcomes = np.array([reading[0] for reading in self.readings])
            tests.append(outcome_tested(self.check.outcome, outcomes, self.points))
        for text in self.check.require:
            links = sides_of(text, table)
            if self.decides_exactly(text):
                pairs = zip(links, self._exact_truths(text), strict=True)
                links = [link._replace(truth=Truth(true, ~true)) for link, true in pairs]
            tests.append(requirement_tested(text, links, self.points))
        return tests

    def _exact_truths(self, text: str) -> Array:
        """Whether each link of the requirement holds, by link and point."""
        rows = []
        for point, reading in zip(self.points, self.readings, strict=True):
            cells = zip(self.measure.columns, reading, strict=True)
            counts = {name: cell for name, cell in cells if isinstance(cell, int)}
            rows.append((self.family.at(point), exact_values(self.family, {**point, **counts})))
        links, named = parse_statement(text)[0].links(), {**self.definitions, **self.check.columns}
        try:
            if self.measure.in_fractions:
                found = supervised(truths_in_fractions, links, self._fractions(), named)
                return np.array(list(found)).T
            return np.array(list(supervised(truths, links, rows, named))).T
        except UndecidedError as error:
            advice = "Say how close the sides must be, as in abs(a - b) < 1e-9"
            raise ComputationError(f"'{text}' is undecided: {error}. {advice}.") from None

    def _fractions(self) -> list[dict[str, Fraction]]:
        """For each point, its keys and those of its columns that exist."""
        rows = []
        for point, reading in zip(self.points, self.readings, strict=True):
            cells = dict(zip(self.measure.columns, reading, strict=True))
            known = {**self.family.defaults, **point, **cells}
            rows.append({name: as_written(v) for name, v in known.items() if v is not None})
        return rows

    def confirmed_tests(self) -> list[Tested]:
        """A second route repeats the tightest point, and every point at which a line is refuted."""
        tests, repeated = self.tests(), set[int]()
        while self.measure.integrates or self.measure.recompute:
            wanted = {test.tightest for test in tests if not test.line.holds}
            if not wanted and self.measure.integrates:
                wanted = {tests[-1].tightest if tests else len(self.points) // 2}
            if wanted <= repeated:
                break
            for k in sorted(wanted - repeated):
                point, reading = self.points[k], self.readings[k]
                self.readings[k] = self.meter.confirmed(self.check.measure, point, reading)
            tests, repeated = self.tests(), repeated | wanted
        return tests


def run(name: str, check: NumericalCheck, definitions: Mapping[str, str], meter: Meter) -> Checked:
    """Measure every point and test the requirements. One false line settles the check."""
    found = _GridRun(check, definitions, meter)
    points, tests = found.points, found.confirmed_tests()
    failed = [test for test in tests if not test.line.holds]
    undecided = [test for test in tests if test.line.holds and test.truth.undecided.any()]
    if undecided and not failed:
        place = int(np.argmax(undecided[0].truth.undecided))
        raise ComputationError(
            undecided_text(undecided[0].line.text, points[place], found.readings[place])
        )
    coverage = "1 point." if len(points) == 1 else f"{len(points):,} points."
    is_exact_throughout = found.measure.exact and all(map(found.decides_exactly, check.require))
    if in_fractions := is_exact_throughout and found.measure.in_fractions:
        coverage += " All is computed and compared exactly, in fractions."
    if is_certified := found.is_certified(tests):
        coverage += (
            " The trusted kernel confirms it: roots by exact algebra or Krawczyk's test, and"
            " their stability by the Routh-Hurwitz test."
        )
    elif found.measure.certify and len(points) == 1:
        coverage += " The trusted kernel could not confirm it, so this is numerical evidence."
    if found.measure.integrates:
        coverage += f" A second integrator agrees to {number_text(AGREEMENT)} at a key point."
    facts: dict[str, Cell] = {
        "points": float(len(points)),
        "failures": float(np.any([test.truth.false for test in tests], axis=0).sum()),
        "counterexample": failed[0].line.account if failed else "none",
    }
    rows = rows_of(check, found.table(), points, found.readings)
    proved = is_certified or (in_fractions and len(points) == 1)
    left_open = {test.line.text for test in undecided}
    return Checked(
        name,
        check,
        bounds=describe_grid(check.grid),
        coverage=coverage,
        lines=tuple(test.line for test in tests if test.line.text not in left_open),
        table=Table.of(columns_of(check, meter.family), rows),
        reach=reach_of(found.measure, meter.family, points, proved=proved),
        facts=facts,
    )
