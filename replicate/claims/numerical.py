"""Numerical checks: a measure on a grid, requirements on its columns, and a second integrator."""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from replicate.claims import grid
from replicate.claims.evidence import Checked
from replicate.claims.exactly import exact_point, truths
from replicate.claims.meter import AGREEMENT, Meter
from replicate.claims.requirements import Sides, outcome_tested, requirement_tested, rounded_truth
from replicate.claims.scope import Sample
from replicate.claims.spec import NumericalCheck
from replicate.errors import ComputationError, InputError
from replicate.formula.syntax import parse_expression, parse_statement
from replicate.formula.tree import Apply, Node, walk
from replicate.formula.vocabulary import Vocabulary
from replicate.harness.config import at_key
from replicate.harness.prose import number_text
from replicate.harness.spec import require_known
from replicate.harness.table import Cell, Table
from replicate.paper.measures import MEASURES, Point, exact_rules_at, require_valid
from replicate.proof.conditions import UndecidedError
from replicate.proof.extent import Extent
from replicate.proof.supervisor import supervised
from replicate.solve.chart import Array

FACTS = ("points", "failures", "counterexample")


def columns_of(check: NumericalCheck) -> tuple[str, ...]:
    """The columns of the check's table."""
    return *check.grid, *MEASURES[check.measure].columns, *check.columns


def names_of(check: NumericalCheck) -> set[str]:
    """All that its formulas might name."""
    require_known("measure", "measure", check.measure, MEASURES)
    return {"pi", *grid.LANDMARKS, *grid.RUN_FUNCTIONS, *columns_of(check)}


def respelt(check: NumericalCheck, spell: Callable[[str], str]) -> NumericalCheck:
    """The check with each of its formulas put through `spell`."""
    return check.model_copy(
        update={
            "grid": {k: spell(v) if grid.is_formula(v) else v for k, v in check.grid.items()},
            "columns": {name: spell(text) for name, text in check.columns.items()},
            "require": [spell(text) for text in check.require],
        }
    )


def validate(check: NumericalCheck, definitions: Mapping[str, str]) -> set[str]:
    """Raise InputError for a fault in the grid or a formula. Return the names that are used."""
    measure, columns = MEASURES[check.measure], columns_of(check)
    used = grid.validate_grid(check.grid, definitions)
    taken = [*(name.lower() for name in columns), *FACTS, "pi"]
    if twice := [name for name in columns if taken.count(name.lower()) > 1 or name in definitions]:
        raise InputError(f"the name '{twice[0]}' is in use already; choose another")
    if check.outcome and "outcome" not in measure.columns:
        raise InputError(f"outcome: the measure '{check.measure}' has no outcome")
    names = ["pi", *check.grid, *(name for name in measure.columns if name != "outcome")]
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
    used |= vocabulary.used
    _require_parameters(check, used)
    with at_key("grid"):
        for point in grid.grid_points(check.grid, definitions, solve=False)[0]:
            require_valid(point)
    return used


def _require_parameters(check: NumericalCheck, used: set[str]) -> None:
    choices = MEASURES[check.measure].parameters
    nearest = max(choices, key=lambda names: len(set(names) & set(check.grid)))
    starts = ("start_x", "start_z") if check.measure in {"fate", "cycle", "laps"} else ()
    for name in check.grid:
        if name not in used or name in {"sigma", "e"}:  # a helper key must feed some formula
            require_known(f"grid.{name}", "parameter", name, (*nearest, *starts))
    if missing := [name for name in nearest if name not in check.grid]:
        raise InputError(f"the key 'grid.{missing[0]}' is missing")


def run(name: str, check: NumericalCheck, definitions: Mapping[str, str], meter: Meter) -> Checked:
    """Measure every point, test the requirements, and confirm the tightest point."""
    measure, columns = MEASURES[check.measure], columns_of(check)
    points, run_length = grid.grid_points(check.grid, definitions)
    asked: Sequence[Point] = points
    unrounded = False
    if measure.exact:
        formulas = {key: given for key, given in check.grid.items() if grid.is_formula(given)}
        asked, flags = zip(*(exact_point(formulas, p, definitions) for p in points), strict=True)
        unrounded = all(flags)
    readings = [meter.read(check.measure, point) for point in asked]
    rows = [[*point.values(), *reading] for point, reading in zip(points, readings, strict=True)]

    def column(wanted: str) -> Array:
        cells = [row[columns.index(wanted)] for row in rows]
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
                _exact_truth(text, check, definitions, asked, readings) if measure.exact else None
            )
            if true is None:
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
        reach=_reach(check, asked, proved=unrounded and len(points) == 1),
        facts=facts,
    )


def _exact_truth(
    text: str,
    check: NumericalCheck,
    definitions: Mapping[str, str],
    points: Sequence[Point],
    readings: Sequence[tuple[Any, ...]],
) -> Array | None:
    """Where each link holds, or None if the line compares one point with another."""
    relation, named = parse_statement(text)[0], {**definitions, **check.columns}
    trees = {name: parse_expression(formula) for name, formula in named.items()}
    parts = (part for side in relation.sides for part in walk(side, trees))
    if any(isinstance(part, Apply) and part.head in {"change", "spread"} for part in parts):
        return None
    rows = []
    for point, reading in zip(points, readings, strict=True):
        cells = zip(MEASURES[check.measure].columns, reading, strict=True)
        counts = {name: cell for name, cell in cells if isinstance(cell, int)}
        rows.append((exact_rules_at(point), {**point, **counts}))
    try:
        return np.array(list(supervised(truths, relation.links(), rows, named))).T
    except UndecidedError as error:
        advice = "Say how close the sides must be, as in abs(a - b) < 1e-9"
        raise ComputationError(f"'{text}' is undecided: {error}. {advice}.") from None


def _reach(check: NumericalCheck, points: Sequence[Point], *, proved: bool) -> Extent | Sample:
    choices = MEASURES[check.measure].parameters
    names = [name for name in dict.fromkeys(sum(choices, ())) if name in check.grid]
    names = sorted((name for name in names if name != "duration"), key=lambda name: name == "mu")
    if proved:
        fixed = {name: Fraction(points[0][name]) for name in names}
        n = int(fixed.pop("n"))
        return Extent(n, n, fixed=fixed)
    return Sample(len(points), {k: frozenset(float(p[k]) for p in points) for k in names})
