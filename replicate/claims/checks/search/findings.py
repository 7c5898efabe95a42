"""What a finished search has to show: its lines, its coverage and its points."""

from collections.abc import Sequence
from itertools import compress
from typing import Literal

import numpy as np

from replicate.base.errors import ComputationError
from replicate.base.intervals import Array
from replicate.base.numbers import exact_text
from replicate.claims.checks.numerical import scope_names
from replicate.claims.checks.requirements import undecided_text
from replicate.claims.checks.search.command import command_for
from replicate.claims.checks.search.counterexample import Counterexample
from replicate.claims.checks.search.sampling import Sampler
from replicate.claims.evidence import Line, Scatter, point_text
from replicate.claims.scope import Sample, range_text
from replicate.gate.prose import number_text
from replicate.gate.tables import Cell, Column, Table

_Field = Literal["unresolved", "counted", "excused", "tested", "fails", "ties", "margins"]


class Findings:
    """All the points of a search, side by side."""

    def __init__(self, sampler: Sampler, examples: list[Counterexample | None]) -> None:
        """`examples` holds the confirmed counterexample to each statement, or None."""
        self._sampler, self._examples, self._domain = sampler, examples, sampler.domain
        self._check, self._family = sampler.tester.check, sampler.tester.meter.family
        self._measure = sampler.tester.meter.measures[self._check.measure]
        self._names = [variable.name for variable in sampler.domain.variables]
        confirmed = np.array([example is not None for example in examples])
        fails, ties = self._joined("fails"), self._joined("ties")
        self.failing = fails[confirmed].any(axis=0)
        self._open = fails | (ties & ~self._joined("excused"))  # where it is not confirmed
        doubtful = (fails | ties)[~confirmed].any(axis=0) & ~self.failing  # it supports nothing
        self._counted = self._joined("counted") & ~doubtful
        self.points = int(self._counted.sum())
        self.unresolved = int(self._joined("unresolved").sum() + doubtful.sum())

    def is_open(self, which: int) -> bool:
        """Whether a requirement is neither refuted nor borne out."""
        supported = self._joined("tested")[which] & ~self._joined("ties")[which]
        return self._examples[which] is None and (self._open[which].any() or not supported.any())

    def answer(self, which: int) -> str:
        """Whether a requirement holds, in the word that its golden stores."""
        if self.is_open(which):
            return "undecided"
        return "no" if self._examples[which] else "yes"

    def require_support(self, name: str) -> None:
        """Raise ComputationError unless a search that refuted nothing bears every line out."""
        points = [point for _, found in self._sampler.batches for point in found.points]
        for which, text in enumerate(self._check.statements):
            if self._open[which].any():
                place = int(np.argmax(self._open[which]))
                point = points[place] or {}
                if self._joined("fails")[which, place]:
                    raise ComputationError(
                        f"check {name}, '{text}' is undecided: it seems to fail at "
                        f"{point_text(point)}, but a second method does not confirm that. Try that "
                        "point in a grid, or leave it out of the domain."
                    )
                cells = (self._cells(column)[place] for column in self._measure.columns)
                raise ComputationError(f"check {name}, {undecided_text(text, point, cells)}")
        if self.unresolved > self.points or any(map(self.is_open, range(len(self._examples)))):
            raise ComputationError(
                f"check {name} is undecided: the search could test {self.points:,} points of its "
                f"domain, and {self.unresolved:,} were unresolved. Narrow the domain to where the "
                "measure exists, and give a 'spread' lines on which every point counts."
            )

    def _joined(self, field: _Field) -> Array:
        """One array of all the batches, with the points along its last axis."""
        parts = (getattr(found, field) for _, found in self._sampler.batches)
        return np.concatenate([part.reshape(*part.shape[:-2], -1) for part in parts], axis=-1)

    def _cells(self, name: str) -> Column:
        batches = (found for _, found in self._sampler.batches)
        return [c for one in batches for c in one.columns.get(name, [None] * len(one.points))]

    def _column(self, name: str) -> Column:
        return list(compress(self._cells(name), self._counted))

    def line(self, which: int) -> Line:
        """One requirement with its smallest margin, or with its counterexample."""
        text, example = self._check.statements[which], self._examples[which]
        fails, tested = self._joined("fails")[which], self._joined("tested")[which]
        if example is None:
            margins = self._joined("margins")[which][self._counted]
            if np.isnan(margins).all() or not np.nanmax(margins):
                return Line(text, True, "at every point")
            return Line(text, True, f"smallest margin {number_text(float(np.nanmin(margins)), 2)}")
        found, step = example
        points, along = [point for point in found.line(0) if point], self._check.along
        values = {
            k: f"{k} = {exact_text(v)}"
            for k, v in (found.line(0)[step] or {}).items()
            if k in self._domain.free or k in self._parameters
        }
        if along and len(points) > 1:
            points = [points[0], points[-1]]
            first, last = (exact_text(point[along]) for point in points)
            values[along] = f"{along} from {first} to {last}"
        margin, where = found.margins[which, 0, step], ", ".join(values.values())
        what = (
            f"it misses by {number_text(abs(float(margin)), 2)}"
            if np.isfinite(margin)
            else "the quantity does not exist"
        )
        if text.startswith("outcome ="):
            what = f"the outcome is '{found.columns['outcome'][step]}'"
        account = f"it fails at {fails.sum():,} of {tested.sum():,} points; at {where} {what}"
        rule = self._check.rule if self._check.update else None
        command = "; ".join(command_for(self._family, p, rule) for p in points)
        return Line(text, False, account, where=where, command=command)

    @property
    def _parameters(self) -> list[str]:
        return scope_names(self._measure, self._family, self._names)

    @property
    def _lines(self) -> int:
        """How many whole lines hold a point that counted. A zoom repeats a part of one."""
        if not self._check.along:
            return 0
        rows = np.concatenate([lines for lines, _ in self._sampler.batches])
        used = self._counted.reshape(len(rows), -1).any(axis=1)
        return int((used & (rows[:, -1] - rows[:, -2] == 1)).sum())

    def sample(self) -> Sample:
        """The values that each parameter took, from which the scope is worded."""
        defaults = self._family.defaults
        values = {
            name: frozenset(self._column(name) if name in self._names else [defaults[name]])
            for name in self._parameters
        }
        domain = self._domain
        return Sample(
            self.points, values, self.unresolved, domain.whole, self._lines, domain.is_box
        )

    def coverage(self) -> str:
        """A sentence on how many points were tested, and where."""
        domain, check, left = self._domain, self._check, self.unresolved
        ranges = [range_text(k, set(self._column(k)), whole=k in domain.whole) for k in domain.free]
        given = f" where the outcome is '{check.given}'" if check.given else ""
        lines = f"{self._lines:,} {'line' if self._lines == 1 else 'lines'}"
        along = f", on {lines} along {check.along}" if check.along else ""
        return (
            f"A search of {self.points:,} points{given}{along}, "
            f"with {', '.join(ranges) or 'nothing free'}. "
        ) + (f"{left:,} more could not be resolved." if left else "None was left unresolved.")

    def table(self) -> Table:
        """A table of every point that counted, after a row for the first counterexample."""
        names = [*self._names, *self._measure.columns, *self._check.columns]
        rows: list[Sequence[Cell]] = list(zip(*map(self._column, names), strict=True))
        if example := next(filter(None, self._examples), None):
            columns = example.found.columns
            rows.insert(0, [columns[k][example.step] if k in columns else None for k in names])
        return Table.of(names, rows)

    def scatter(self) -> Scatter:
        """The points in the two variables in which the failures stand out most."""
        failing, domain = self.failing[self._counted], self._domain

        def distinctness(name: str) -> float:
            ranks = np.argsort(np.argsort(self._column(name), kind="stable")) / len(failing)
            return float(round(abs(ranks[failing].mean() - 0.5) + 0.29 - ranks[failing].std(), 2))

        names = sorted(domain.free or self._names, key=distinctness, reverse=True)[:2]
        return Scatter({name: np.array(self._column(name)) for name in names}, failing)
