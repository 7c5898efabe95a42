"""Numerical checks: a measure on a grid, requirements on its columns, and a second integrator."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from replicate.claims import grid
from replicate.claims.evidence import Checked, Line, point_text
from replicate.claims.meter import AGREEMENT, Meter
from replicate.claims.spec import NumericalCheck
from replicate.errors import InputError
from replicate.formula.evaluate import COMPARISONS
from replicate.formula.syntax import parse_expression, parse_statement
from replicate.formula.vocabulary import Vocabulary
from replicate.harness.config import at_key
from replicate.harness.prose import number_text
from replicate.harness.spec import require_known
from replicate.harness.table import Cell, Table
from replicate.paper.measures import MEASURES, require_valid
from replicate.solve.chart import Array

FACTS = ("points", "failures", "counterexample")


def columns_of(check: NumericalCheck) -> tuple[str, ...]:
    """The columns of the check's table."""
    return *check.grid, *MEASURES[check.measure].columns, *check.columns


def validate(check: NumericalCheck, definitions: Mapping[str, str]) -> set[str]:
    """Raise InputError for a fault in the grid or a formula. Return the names that are used."""
    require_known("measure", "measure", check.measure, MEASURES)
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
    measure = MEASURES[check.measure]
    points, run_length = grid.grid_points(check.grid, definitions)
    rows = [[*p.values(), *meter.read(check.measure, p)] for p in points]
    columns = columns_of(check)

    def column(wanted: str) -> Array:
        cells = [row[columns.index(wanted)] for row in rows]
        return np.array([np.nan if c is None else c for c in cells]).reshape(-1, run_length)

    values = grid.Numeric(definitions, column)

    def flat(value: Any) -> Array:
        return np.broadcast_to(value, (len(rows) // run_length, run_length)).ravel()

    with np.errstate(all="ignore"):
        for text in check.columns.values():
            for row, cell in zip(rows, flat(values(parse_expression(text))), strict=True):
                row.append(None if math.isnan(cell) else cell)
        tests = (
            [_outcome(check.outcome, column("outcome").ravel(), points)] if check.outcome else []
        )
        for text in check.require:
            links = parse_statement(text)[0].links()
            sides = [(flat(values(a)), operator, flat(values(b))) for a, operator, b in links]
            tests.append(_requirement(text, sides, points))
    coverage = f"{len(points):,} point{'s' * (len(points) > 1)}."
    if measure.exact:
        coverage += " Roots are counted exactly, and classified with ball arithmetic."
    if measure.integrates:
        tightest = (
            min(tests[::-1], key=lambda test: test[0].holds)[2] if tests else len(points) // 2
        )
        meter.confirm(check.measure, points[tightest])
        coverage += f" A second integrator agrees to {number_text(AGREEMENT)} at a key point."
    lines = tuple(line for line, _, _ in tests)
    failing = np.any([~true for _, true, _ in tests], axis=0).sum()
    example = next((line.account for line in lines if not line.holds), "none")
    facts: dict[str, Cell] = {
        "points": float(len(points)),
        "failures": float(failing),
        "counterexample": example,
    }
    return Checked(
        name,
        measure.exact and len(points) == 1,
        check.confirms,
        grid.describe_grid(check.grid),
        coverage,
        " ".join(check.why.split()),
        lines,
        Table.of(columns, rows),
        facts,
    )


def _fails(true: Array, points: list[dict[str, float]], place: int) -> str:
    count = f"it fails at {(~true).sum()} of {len(true)} points; " * (len(true) > 1)
    return f"{count}at {point_text(points[place])}"


def _outcome(wanted: str, found: Array, points: list[dict[str, float]]) -> tuple[Line, Array, int]:
    true = found == wanted
    place = int(np.argmin(true))
    account = f"{_fails(true, points, place)} the outcome is '{found[place]}'"
    return (
        Line(f"outcome = {wanted}", bool(true.all()), "at every point" if true.all() else account),
        true,
        place,
    )


def _requirement(
    text: str, links: list[tuple[Array, str, Array]], points: list[dict[str, float]]
) -> tuple[Line, Array, int]:
    """The line, where it is true, and its tightest point. A missing value makes it false."""
    true = np.all([COMPARISONS[operator](a, b) for a, operator, b in links], axis=0)
    margins = np.array(
        [-abs(a - b) if op == "=" else b - a if "<" in op else a - b for a, op, b in links]
    )
    # Rounding keeps the choice between near ties the same on every machine.
    ranked = np.nan_to_num(margins, nan=np.inf if not np.isnan(margins).all() else 0).astype(
        np.float32
    )
    link, place = (int(k) for k in np.unravel_index(np.argmin(ranked), ranked.shape))
    if true.all():
        equal = all(operator == "=" for _, operator, _ in links)
        account = (
            "at every point" if equal else f"worst margin {number_text(margins[link, place], 2)}"
        )
        return Line(text, True, account), true, place
    place = int(np.argmin(true)) if true[place] else place
    left, right = links[link][0][place], links[link][2][place]
    found = (
        f"the left side is {number_text(left)} and the right side {number_text(right)}"
        if math.isfinite(left - right)
        else "the quantity does not exist"
    )
    return Line(text, False, f"{_fails(true, points, place)} {found}"), true, place
