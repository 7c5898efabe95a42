"""Numerical checks: a measure on a grid, requirements on its columns, and a second integrator."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from replicate.general.base.errors import ComputationError, InputError
from replicate.general.base.values import as_written
from replicate.general.claims import grid
from replicate.general.claims.evidence import Checked
from replicate.general.claims.exactly import exact_defaults, exact_point, truths
from replicate.general.claims.measures import (
    Measure,
    Point,
    landmarks_of,
    measures_of,
    require_valid,
)
from replicate.general.claims.meter import AGREEMENT, Meter
from replicate.general.claims.requirements import (
    Sides,
    outcome_tested,
    requirement_tested,
    rounded_truth,
)
from replicate.general.claims.scope import Sample
from replicate.general.claims.spec import NumericalCheck
from replicate.general.formula.syntax import parse_expression, parse_statement
from replicate.general.formula.tree import Apply, Node, walk
from replicate.general.formula.vocabulary import Vocabulary
from replicate.general.games.family import Family
from replicate.general.harness.config import at_key
from replicate.general.harness.prose import number_text
from replicate.general.harness.spec import require_known
from replicate.general.harness.table import Cell, Table
from replicate.general.proof.conditions import UndecidedError
from replicate.general.proof.extent import Extent
from replicate.general.proof.supervisor import supervised
from replicate.general.solve.chart import Array

ALONG_A_LINE = {"change", "spread"}
_NEVER_EXACT = {*ALONG_A_LINE, "median", "exp"}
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
        *grid.RUN_FUNCTIONS,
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
    vocabulary = Vocabulary(names, grid.RUN_FUNCTIONS, definitions)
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
    return used


def require_parameters(
    keys: Collection[str], measure: Measure, family: Family, used: set[str], place: str = "grid"
) -> None:
    """Raise InputError unless the keys give all that the measure needs, and nothing idle."""
    nearest = max(family.variants, key=lambda names: len(set(names) & set(keys)))
    allowed = dict.fromkeys((*nearest, *measure.needs, *measure.allows))
    for name in keys:  # a helper key must feed some formula, and be no other game's parameter
        if name not in used or any(name in variant for variant in family.variants[1:]):
            require_known(f"{place}.{name}", "parameter", name, allowed)
    for name in (*nearest, *measure.needs):
        if name not in keys and name not in family.defaults:
            raise InputError(f"the key '{place}.{name}' is missing")


def run(name: str, check: NumericalCheck, definitions: Mapping[str, str], meter: Meter) -> Checked:
    """Measure every point, test the requirements, and confirm the tightest point."""
    family = meter.family
    measure, columns = measure_of(check, family), columns_of(check, family)
    points, run_length = grid.grid_points(check.grid, definitions, family)
    asked: Sequence[Point] = points
    unrounded = False
    if measure.exact:
        formulas = {key: given for key, given in check.grid.items() if grid.is_formula(given)}
        asked, flags = zip(
            *(exact_point(formulas, p, definitions, family) for p in points), strict=True
        )
        unrounded = all(flags) and family.is_rational
    readings = meter.read(check.measure, asked)
    rows = [[*point.values(), *reading] for point, reading in zip(points, readings, strict=True)]

    def column(wanted: str) -> Array:
        cells = [
            row[columns.index(wanted)] if wanted in columns else family.defaults[wanted]
            for row in rows
        ]
        return np.array([np.nan if c is None else c for c in cells]).reshape(-1, run_length)

    values = grid.Numeric(definitions, column)

    def flat(node: Node) -> Array:
        return np.broadcast_to(values(node), (len(rows) // run_length, run_length)).ravel()

    tests = []
    with np.errstate(all="ignore"):
        for text in check.columns.values():
            for row, cell in zip(rows, flat(parse_expression(text)), strict=True):
                row.append(None if math.isnan(cell) else cell)
        if check.outcome:
            tests.append(outcome_tested(check.outcome, column("outcome").ravel(), points))
        for text in check.require:
            links = parse_statement(text)[0].links()
            sides = [Sides(flat(left), sign, flat(right)) for left, sign, right in links]
            true = (
                _exact_truth(text, check, family, definitions, asked, readings)
                if measure.exact
                else None
            )
            if true is None:
                unrounded = False
                true = rounded_truth(text, sides, points)
            tests.append(requirement_tested(text, sides, true, points))
    coverage = "1 point." if len(points) == 1 else f"{len(points):,} points."
    if measure.exact:
        coverage += " Roots are counted and compared exactly, and classified with ball arithmetic."
    failed = [test for test in tests if not test.line.holds]
    if measure.integrates:
        key_point = (failed or tests)[-1].tightest if tests else len(points) // 2
        meter.confirm(check.measure, points[key_point])
        coverage += f" A second integrator agrees to {number_text(AGREEMENT)} at a key point."
    facts: dict[str, Cell] = {
        "points": float(len(points)),
        "failures": float(np.any([~test.true for test in tests], axis=0).sum()),
        "counterexample": failed[0].line.account if failed else "none",
    }
    return Checked(
        name,
        check,
        bounds=grid.describe_grid(check.grid),
        coverage=coverage,
        lines=tuple(test.line for test in tests),
        table=Table.of(columns, rows),
        reach=reach_of(measure, family, asked, proved=unrounded and len(points) == 1),
        facts=facts,
    )


def _exact_truth(
    text: str,
    check: NumericalCheck,
    family: Family,
    definitions: Mapping[str, str],
    points: Sequence[Point],
    readings: Sequence[tuple[Any, ...]],
) -> Array | None:
    """Where each link holds, or None if the line compares points, or needs exp."""
    relation, named = parse_statement(text)[0], {**definitions, **check.columns}
    trees = {name: parse_expression(formula) for name, formula in named.items()}
    parts = (part for side in relation.sides for part in walk(side, trees))
    if any(isinstance(part, Apply) and part.head in _NEVER_EXACT for part in parts):
        return None
    rows = []
    for point, reading in zip(points, readings, strict=True):
        cells = zip(measure_of(check, family).columns, reading, strict=True)
        counts = {name: cell for name, cell in cells if isinstance(cell, int)}
        rows.append((family.exactly_at(point), {**exact_defaults(family), **point, **counts}))
    try:
        return np.array(list(supervised(truths, relation.links(), rows, named))).T
    except UndecidedError as error:
        advice = "Say how close the sides must be, as in abs(a - b) < 1e-9"
        raise ComputationError(f"'{text}' is undecided: {error}. {advice}.") from None


def reach_of(
    measure: Measure, family: Family, points: Sequence[Point], *, proved: bool
) -> Extent | Sample:
    """Where the check was made."""
    full = [{**family.defaults, **point} for point in points]
    known = dict.fromkeys((*(name for names in family.variants for name in names), *measure.needs))
    names = sorted((k for k in known if k in full[0] and k != "duration"), key=lambda k: k == "mu")
    if proved:
        fixed = {name: as_written(full[0][name]) for name in names}
        n = int(fixed.pop("n")) if "n" in fixed else None
        return Extent(n, n, fixed=fixed)
    return Sample(len(points), {k: frozenset(float(point[k]) for point in full) for k in names})
