"""Takes a search's measure along lines of points, and says by how much each requirement holds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from replicate.general.base.errors import ComputationError
from replicate.general.claims.grid import Numeric
from replicate.general.claims.meter import Meter
from replicate.general.claims.numerical import ALONG_A_LINE
from replicate.general.claims.requirements import ROUNDING, Sides
from replicate.general.claims.space import Columns, as_points
from replicate.general.claims.spec import NumericalCheck
from replicate.general.formula.evaluate import COMPARISONS
from replicate.general.formula.syntax import parse_expression, parse_statement
from replicate.general.formula.tree import Apply, Node, walk
from replicate.general.solve.chart import Array


@dataclass(frozen=True)
class Probed:
    """Arrays by line and step. `margins` and `fails` have the requirement as their first axis.

    A margin is NaN where the requirement was not `tested`, or has no number to show.
    """

    columns: Columns
    unresolved: Array
    counted: Array
    tested: Array
    fails: Array
    margins: Array

    def point(self, names: list[str], line: int, step: int) -> dict[str, float]:
        """The values of some columns at one place."""
        return {name: float(self.columns[name][line, step]) for name in names}


@dataclass(frozen=True)
class Probe:
    """One check's measure and requirements."""

    check: NumericalCheck
    definitions: Mapping[str, str]
    meter: Meter

    @property
    def texts(self) -> list[str]:
        """The requirements, with that of the outcome first."""
        outcome = self.check.outcome
        return [*([f"outcome = {outcome}"] if outcome else []), *self.check.require]

    def __call__(self, points: Columns, steps: int, *, again: bool = False) -> Probed:
        """Measure, quickly or else `again` by the second route."""
        count = len(next(iter(points.values())))
        inside = np.flatnonzero(~np.isnan(next(iter(points.values())))).tolist()
        names = self.meter.measures[self.check.measure].columns
        cells = np.full((count, len(names)), None)
        readings = self.meter.search(self.check.measure, as_points(points, inside), again=again)
        unresolved, counted = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
        for place, reading in zip(inside, readings, strict=True):
            if isinstance(reading, ComputationError):
                unresolved[place] = True
            else:
                cells[place], counted[place] = reading, True
        columns = {name: values.reshape(-1, steps) for name, values in points.items()}
        for name, values in zip(names, cells.T, strict=True):
            columns[name] = values.astype(object if name == "outcome" else float).reshape(-1, steps)
        with np.errstate(all="ignore"):
            return self._judged(columns, unresolved.reshape(-1, steps), counted.reshape(-1, steps))

    def _judged(self, columns: Columns, unresolved: Array, counted: Array) -> Probed:
        defaults, check = self.meter.family.defaults, self.check
        numeric = Numeric(
            self.definitions, lambda name: columns.get(name, defaults.get(name)), lone_points=True
        )

        def value(node: Node) -> Any:
            return np.broadcast_to(numeric(node), counted.shape)

        for name, text in check.columns.items():
            columns[name] = value(parse_expression(text))
        if check.given:
            counted = counted & (columns["outcome"] == check.given)
        tested, fails, margins = [], [], []
        if check.outcome:
            tested, fails = [counted], [counted & (columns["outcome"] != check.outcome)]
            margins = [np.full(counted.shape, np.nan)]
        for text in check.require:
            relation = parse_statement(text)[0]
            links = [Sides(value(a), sign, value(b)) for a, sign, b in relation.links()]
            tested.append(self._where_testable(text, counted))
            holds = [
                COMPARISONS[s.sign](s.left, s.right)
                | s.within(ROUNDING) & (s.sign in {"=", "<=", ">="})
                for s in links
            ]
            fails.append(tested[-1] & ~np.all(holds, axis=0))
            margins.append(np.where(tested[-1], np.min([s.margin for s in links], axis=0), np.nan))
        return Probed(columns, unresolved, counted, *map(np.array, (tested, fails, margins)))

    def comparing(self, text: str) -> set[str]:
        """Which of change and spread a requirement uses."""
        named = {
            k: parse_expression(v) for k, v in {**self.definitions, **self.check.columns}.items()
        }
        parts = (part for side in parse_statement(text)[0].sides for part in walk(side, named))
        return {part.head for part in parts if isinstance(part, Apply)} & ALONG_A_LINE

    def _where_testable(self, text: str, counted: Array) -> Array:
        """A change needs the point before, and a spread the whole line."""
        heads = self.comparing(text)
        if "spread" in heads:
            return np.asarray(counted & counted.all(axis=1, keepdims=True))
        if "change" in heads:
            return np.asarray(counted & np.pad(counted[:, :-1], ((0, 0), (1, 0))))
        return counted
