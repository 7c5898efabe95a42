"""Numerical checks: a measure on a grid, requirements on its columns, and a second integrator."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from replicate.base.comparison import Truth
from replicate.base.errors import ComputationError, InputError
from replicate.base.intervals import Array
from replicate.base.numbers import as_written, is_exact
from replicate.claims.checks import grid_points as grid
from replicate.claims.checks.exact_counts import exact_values, truths
from replicate.claims.checks.point_table import (
    ACROSS_POINTS,
    RUN_FUNCTIONS,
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
from replicate.claims.measures.catalogue import landmarks_of, measures_of
from replicate.claims.measures.confirmation import AGREEMENT, Meter
from replicate.claims.measures.measure import STARTS, WHICH_HOPF, Measure, Point, require_valid
from replicate.claims.scope import Sample
from replicate.claims.spec import NumericalCheck
from replicate.config.reading import at_key
from replicate.config.validation import require_known
from replicate.formula.syntax import parse_expression, parse_statement
from replicate.formula.tree import Name
from replicate.formula.vocabulary import Vocabulary
from replicate.gate.prose import number_text
from replicate.gate.tables import Cell, Table
from replicate.model.game import Family
from replicate.proof.errors import UndecidedError
from replicate.proof.prover.extent import Extent
from replicate.proof.supervisor import supervised

FACTS = ("points", "failures", "counterexample")


def measure_of(check: NumericalCheck, family: Family) -> Measure:
    """The one that it names."""
    require_known("measure", "measure", check.measure, measures := measures_of(family))
    return measures[check.measure]


def columns_of(check: NumericalCheck, family: Family) -> tuple[str, ...]:
    """The columns of the check's table."""
    return *check.grid, *measure_of(check, family).columns, *check.columns


def names_of(check: NumericalCheck, family: Family) -> set[str]:
    """All that its formulas might name. A domain's own variables are among its words."""
    words = {
        word for text in check.domain for word in re.findall(r"(?:^|[<>=]) *(\w+) *(?=[<>=])", text)
    }
    return {
        "pi",
        *words,
        *landmarks_of(family),
        *family.defaults,
        *RUN_FUNCTIONS,
        *columns_of(check, family),
    }


def respelt(check: NumericalCheck, spell: Callable[[str], str]) -> NumericalCheck:
    """The check with each of its formulas put through `spell`."""
    return check.model_copy(
        update={
            "grid": {k: spell(v) if grid.is_formula(v) else v for k, v in check.grid.items()},
            "columns": {name: spell(text) for name, text in check.columns.items()},
            "domain": [spell(text) for text in check.domain],
            "require": [spell(text) for text in check.require],
        }
    )


def validate_formulas(
    check: NumericalCheck, keys: Collection[str], definitions: Mapping[str, str], family: Family
) -> set[str]:
    """Of its columns and requirements. Return the names and functions that they use."""
    measure = measure_of(check, family)
    columns = (*keys, *measure.columns, *check.columns)
    taken = [*columns, *FACTS, "pi"]
    if twice := [name for name in columns if taken.count(name) > 1 or name in definitions]:
        raise InputError(f"the name '{twice[0]}' is in use already; choose another")
    if (check.outcome or check.given) and "outcome" not in measure.columns:
        raise InputError(f"outcome: the measure '{check.measure}' has no outcome")
    names = ["pi", *family.defaults, *keys, *(k for k in measure.columns if k != "outcome")]
    vocabulary = Vocabulary(names, RUN_FUNCTIONS, definitions)
    for name, text in check.columns.items():
        with at_key(f"columns.{name}"):
            vocabulary.admit(parse_expression(text))
        names.append(name)
    for number, text in enumerate(check.require, 1):
        with at_key(f"require[{number}]"):
            relation, *others = parse_statement(text)
            if others:
                raise InputError("'iff' is for algebra; give each inequality a line of its own")
            for side in relation.sides:
                vocabulary.admit(side)
    return vocabulary.used


def validate(check: NumericalCheck, definitions: Mapping[str, str], family: Family) -> set[str]:
    """Raise InputError for a fault in the grid or a formula. Return the names that are used."""
    measure = measure_of(check, family)
    used = grid.validate_grid(check.grid, definitions, family)
    used |= validate_formulas(check, check.grid, definitions, family)
    require_parameters(check.grid, measure, family, used)
    if (
        measure.enclose
        and len(grid.grid_points(check.grid, definitions, family, solve=False)[0]) > 1
    ):
        raise InputError("grid: a proof is for one point; give each point a check of its own")
    with at_key("grid"):
        for point in grid.grid_points(check.grid, definitions, family, solve=False)[0]:
            known = {k: family.defaults.get(k, 0) if math.isnan(v) else v for k, v in point.items()}
            require_valid(family, known, measure)
            family.at(known)
    return used


def require_parameters(
    keys: Collection[str], measure: Measure, family: Family, used: set[str], place: str = "grid"
) -> None:
    """Raise InputError unless the keys give all that the measure needs, and nothing idle."""
    nearest = max(family.variants, key=lambda names: len(set(names) & set(keys)))
    allowed = dict.fromkeys((*nearest, *measure.needs, *measure.allows))
    if "mu_c" in used:
        allowed[WHICH_HOPF] = None
    for name in keys:  # a helper key must feed some formula, and be no other game's parameter
        if name not in used or any(name in variant for variant in family.variants[1:]):
            require_known(f"{place}.{name}", "parameter", name, allowed)
    for name in (*nearest, *measure.needs):
        if name not in keys and name not in family.defaults:
            raise InputError(f"the key '{place}.{name}' is missing")


def table_of(
    check: NumericalCheck,
    definitions: Mapping[str, str],
    family: Family,
    points: Sequence[Point],
    readings: Sequence[tuple[Any, ...]],
    steps: int,
) -> PointTable:
    """The points of a grid with their readings, on lines of so many steps."""
    measured = measure_of(check, family).columns

    def column(name: str) -> Sequence[Any]:
        if name in measured:
            return [reading[measured.index(name)] for reading in readings]
        return grid.column_at(family, points, name)

    return PointTable(column, (len(points) // steps, steps), {**definitions, **check.columns})


def rows_of(
    check: NumericalCheck, table: PointTable, points: Sequence[Point], readings: Sequence[Any]
) -> list[list[Any]]:
    """Under `columns_of`."""
    own = [table.intervals(Name(name)).cells() for name in check.columns]
    doubts = any(getattr(cell, "doubt", "") for reading in readings for cell in reading)
    if doubts:  # then wide bounds are no sign of noise
        own = [[None if cell is None else float(cell) for cell in column] for column in own]
    return [
        [*point.values(), *reading, *(column[place] for column in own)]
        for place, (point, reading) in enumerate(zip(points, readings, strict=True))
    ]


@dataclass
class _GridRun:
    """One check at the points of its grid."""

    check: NumericalCheck
    definitions: Mapping[str, str]
    meter: Meter

    def __post_init__(self) -> None:
        self.family, self.measure = self.meter.family, measure_of(self.check, self.meter.family)
        self.points, self._steps = grid.grid_points(self.check.grid, self.definitions, self.family)
        self.readings = self.meter.read(self.check.measure, self.points)
        self._is_exact = self.measure.exact and all(
            self.meter.is_exact_at(point) and all(map(is_exact, point.values()))
            for point in self.points
        )

    def table(self) -> PointTable:
        parts = self.check, self.definitions, self.family, self.points, self.readings
        return table_of(*parts, self._steps)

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
        """Where each link holds."""
        rows = []
        for point, reading in zip(self.points, self.readings, strict=True):
            cells = zip(self.measure.columns, reading, strict=True)
            counts = {name: cell for name, cell in cells if isinstance(cell, int)}
            rows.append((self.family.at(point), exact_values(self.family, {**point, **counts})))
        links, named = parse_statement(text)[0].links(), {**self.definitions, **self.check.columns}
        try:
            return np.array(list(supervised(truths, links, rows, named))).T
        except UndecidedError as error:
            advice = "Say how close the sides must be, as in abs(a - b) < 1e-9"
            raise ComputationError(f"'{text}' is undecided: {error}. {advice}.") from None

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
    if is_exact_throughout:
        coverage += " Roots are counted and compared exactly, and classified with ball arithmetic."
    if found.measure.integrates:
        coverage += f" A second integrator agrees to {number_text(AGREEMENT)} at a key point."
    facts: dict[str, Cell] = {
        "points": float(len(points)),
        "failures": float(np.any([test.truth.false for test in tests], axis=0).sum()),
        "counterexample": failed[0].line.account if failed else "none",
    }
    rows = rows_of(check, found.table(), points, found.readings)
    proved = is_exact_throughout and len(points) == 1
    left_open = {test.line.text for test in undecided}
    return Checked(
        name,
        check,
        bounds=grid.describe_grid(check.grid),
        coverage=coverage,
        lines=tuple(test.line for test in tests if test.line.text not in left_open),
        table=Table.of(columns_of(check, meter.family), rows),
        reach=reach_of(found.measure, meter.family, points, proved=proved),
        facts=facts,
    )


def scope_names(measure: Measure, family: Family, given: Collection[str]) -> list[str]:
    """The inputs that a result depends on, whether they are `given` or left at their defaults."""
    inputs = (*(k for names in family.variants for k in names), *measure.needs, *measure.allows)
    names = (k for k in dict.fromkeys(inputs) if k in given or k in family.defaults)
    return sorted((k for k in names if k != "duration"), key=lambda k: (k in STARTS, k == "mu"))


def whole_names(family: Family) -> frozenset[str]:
    """The keys that take whole numbers only."""
    return family.whole | {"population", WHICH_HOPF}


def reach_of(
    measure: Measure, family: Family, points: Sequence[Point], *, proved: bool
) -> Extent | Sample:
    """Where the check was made."""
    full = [{**family.defaults, **point} for point in points]
    names = scope_names(measure, family, full[0])
    if proved:
        fixed = {name: as_written(full[0][name]) for name in names}
        n = int(fixed.pop("n")) if "n" in fixed and family.has_groups else None
        return Extent(n, n, fixed=fixed)
    values = {name: frozenset(point[name] for point in full) for name in names}
    return Sample(len(points), values, whole=whole_names(family))
