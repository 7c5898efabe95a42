"""Takes a search's measure along lines of points, and says how each requirement fares."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from replicate.base.intervals import Array
from replicate.claims.checks.numerical import whole_names
from replicate.claims.checks.point_table import ALONG_A_LINE, PointTable, functions_in
from replicate.claims.checks.requirements import sides_of, truth_of_all
from replicate.claims.checks.search.domain import Columns, Placed
from replicate.claims.measures.confirmation import Meter
from replicate.claims.measures.measure import Reading
from replicate.claims.spec import NumericalCheck
from replicate.formula.syntax import parse_expression, parse_statement
from replicate.formula.tree import Apply, Name, Node, Number

# What a requirement speaks of: a point, the sign of a step between two, or a whole line.
Span = Literal["point", "step", "line"]
_MOST_TIES = 400  # points of one batch that are measured again in full


@dataclass(frozen=True)
class TestedLines:
    """How a batch of lines fared, in arrays by line and step.

    The last four have the requirement as their first axis.

    A margin is NaN where the requirement was not `tested`, or has no number to show. A tie is
    `excused` beside an open end, and where the search itself has made the steps tiny.
    """

    points: list[dict[str, float] | None]
    columns: Columns
    unresolved: Array
    counted: Array
    excused: Array
    tested: Array
    fails: Array
    ties: Array
    margins: Array

    def line(self, number: int) -> list[dict[str, float] | None]:
        """The points of one line."""
        steps = self.counted.shape[1]
        return self.points[number * steps : (number + 1) * steps]


@dataclass(frozen=True)
class LineTester:
    """Takes one check's measure on lines of points, and tests its requirements there."""

    check: NumericalCheck
    definitions: Mapping[str, str]
    meter: Meter

    @cached_property
    def _named(self) -> dict[str, str]:
        return {**self.definitions, **self.check.columns}

    @cached_property
    def spans(self) -> list[Span]:
        """What each statement speaks of. A step's size, unlike its sign, depends on the line."""
        spans: list[Span] = []
        for text in self.check.statements:
            sides = parse_statement(text)[0].sides
            used = functions_in(sides, self._named) & ALONG_A_LINE
            is_sign = used == {"change"} and all(map(self._is_step_or_zero, sides))
            spans.append("point" if not used else "step" if is_sign else "line")
        return spans

    def _is_step_or_zero(self, node: Node) -> bool:
        match node:
            case Name(name) if name in self._named:
                return self._is_step_or_zero(parse_expression(self._named[name]))
            case Apply("change", (inner,)):
                return not functions_in([inner], self._named) & ALONG_A_LINE
        return isinstance(node, Number) and node.value == 0

    def test(
        self, placed: Placed, steps: int, zoomed: Array | bool = False, *, again: bool = False
    ) -> TestedLines:
        """Measure quickly, and ties in full; or else all `again` by the second route.

        `zoomed` marks the lines that cover only a part of their variable's range.
        """
        readings: list[Reading | None] = [None] * len(placed.points)

        def measure(places: list[int], effort: int) -> TestedLines:
            points = [point for k in places if (point := placed.points[k])]
            found = self.meter.search(self.check.measure, points, effort)
            for place, reading in zip(places, found, strict=True):
                readings[place] = reading
            return self._judged(placed, readings, steps, zoomed)

        inside = np.array([point is not None for point in placed.points])
        found = measure(np.flatnonzero(inside).tolist(), 2 if again else 0)
        ties = found.ties.any(axis=0) & ~found.excused
        if again or found.fails.any() or not ties.any():
            return found
        if set(self.spans) != {"point"}:
            ties = ties | np.roll(ties, -1, axis=1)
        return measure(np.flatnonzero(ties.ravel() & inside)[:_MOST_TIES].tolist(), 1)

    def _judged(
        self, placed: Placed, readings: list[Reading | None], steps: int, zoomed: Array | bool
    ) -> TestedLines:
        check, family, shape = self.check, self.meter.family, (len(readings) // steps, steps)
        first = next((point for point in placed.points if point), {})
        columns: Columns = {name: [p and p[name] for p in placed.points] for name in first}
        for k, name in enumerate(self.meter.measures[check.measure].columns):
            columns[name] = [row[k] if isinstance(row, tuple) else None for row in readings]
        unresolved = np.reshape([isinstance(row, Exception) for row in readings], shape)
        counted = np.reshape([isinstance(row, tuple) for row in readings], shape)
        outcomes = np.array(columns.get("outcome", [None] * len(readings)), dtype=object).reshape(
            shape
        )
        if check.along in whole_names(family) and check.along in columns:
            values = np.array(columns[check.along], dtype=float).reshape(shape)
            repeats = np.pad(np.diff(values, axis=1) == 0, ((0, 0), (1, 0)))
        else:
            repeats = np.zeros(shape, dtype=bool)
        if check.given:
            counted &= outcomes == check.given
        table = PointTable(
            lambda name: columns.get(name) or [family.defaults.get(name)] * len(readings),
            shape,
            self._named,
            continuous=check.along not in whole_names(family),
        )
        is_zoomed = np.broadcast_to(np.reshape(zoomed, (-1, 1)), shape)
        rows: list[tuple[Array, ...]] = []
        fails: Array | bool
        ties: Array | bool
        margins: Array | float
        for text, span in zip(self.check.statements, self.spans, strict=True):
            tested = (
                self._testable(text, span, counted) & ~repeats & ~(is_zoomed & (span == "line"))
            )
            if text not in check.require:
                fails, ties, margins = outcomes != check.outcome, False, np.nan
            elif tested.any():
                links = sides_of(text, table, tested)
                truth, margins = truth_of_all(links), np.min([k.margin for k in links], axis=0)
                fails, ties = truth.false, truth.undecided
            else:
                fails, ties, margins = False, False, np.nan
            rows.append((tested, tested & fails, tested & ties, np.where(tested, margins, np.nan)))
        if steps > 1 or not check.along:
            for name in check.columns:
                columns[name] = [c and float(c) for c in table.intervals(Name(name)).cells()]
        beside = placed.beside_an_open_end.reshape(shape)
        if "line" in self.spans:  # its ends are part of every line
            beside = np.broadcast_to(beside.all(axis=1, keepdims=True), shape)
        excused = beside | (is_zoomed & ("step" in self.spans))
        by_requirement = map(np.array, zip(*rows, strict=True))
        return TestedLines(
            placed.points,
            columns,
            unresolved & ~repeats,
            counted & ~repeats,
            excused,
            *by_requirement,
        )

    def _testable(self, text: str, span: Span, counted: Array) -> Array:
        """Where it can be tested: a spread needs the whole line, a change the point before."""
        if span == "point" or self.check.along is None:
            return counted
        if counted.shape[1] < 2:
            return np.zeros_like(counted)
        used, tested = functions_in(parse_statement(text)[0].sides, self._named), counted
        if "spread" in used:
            tested = tested & counted.all(axis=1, keepdims=True)
        if "change" in used:
            tested = tested & np.pad(counted[:, :-1], ((0, 0), (1, 0)))
        return tested
