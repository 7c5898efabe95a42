"""A numerical check with a domain: a search for a counterexample, and what it has to show."""

import shlex
from collections.abc import Mapping
from itertools import compress
from typing import Any

import numpy as np

from replicate.base.errors import ComputationError, InputError
from replicate.base.intervals import Array
from replicate.base.numbers import exact_text
from replicate.claims.checks import grid as numerical
from replicate.claims.checks.point_table import ALONG_A_LINE
from replicate.claims.checks.requirements import undecided_text
from replicate.claims.checks.search.counterexample import Counterexample, simplest_counterexample
from replicate.claims.checks.search.domain import Space
from replicate.claims.checks.search.margins import Probe
from replicate.claims.checks.search.sampling import Hunt
from replicate.claims.evidence import Checked, Line, Scatter, point_text
from replicate.claims.measures.confirmation import Meter
from replicate.claims.measures.measure import STARTS, Measure, Point, start_at, with_a_moving_start
from replicate.claims.scope import Sample, range_text
from replicate.claims.spec import NumericalCheck
from replicate.config.validation import require_known
from replicate.gate.prose import number_text
from replicate.gate.tables import Cell, Table
from replicate.model.game import Family

COLUMNS = ("line", "holds")
FACTS = (*numerical.FACTS, "unresolved", "percent_failing")
_FOR_A_CONTROL = 100  # points, before the whole sample is drawn


def validate(
    check: NumericalCheck, definitions: Mapping[str, str], family: Family
) -> tuple[set[str], tuple[str, ...]]:
    """Raise InputError for any fault. Return the names used, and those that prose may quote."""
    space = Space(check, definitions, family)
    names = [variable.name for variable in space.variables]
    used = space.used | numerical.validate_formulas(check, names, definitions, family)
    numerical.require_parameters(names, numerical.measure_of(check, family), family, used, "domain")
    if numerical.measure_of(check, family).enclose:
        raise InputError("a proof is for one point, so it needs a 'grid'")
    if "median" in used:
        raise InputError("median needs a grid, for a search's points crowd where it looks closest")
    if not (check.require or check.outcome):
        raise InputError("a search needs an 'outcome' or something to 'require'")
    for key, name in [("log", name) for name in check.log] + [("along", check.along)]:
        if name is not None:
            require_known(key, "free variable", name, space.free)
    if used & ALONG_A_LINE and not check.along:
        raise InputError("along: change and spread need it, to name the variable that they follow")
    for variable in space.variables:
        if variable.formula is None and check.along in space.needs(variable):
            raise InputError(
                f"along: {variable.name} cannot stay fixed, for {check.along} bounds it"
            )
    return used, (*names, *numerical.measure_of(check, family).columns, *check.columns, *FACTS)


def run(
    name: str, check: NumericalCheck, definitions: Mapping[str, str], meter: Meter, *, whole: bool
) -> Checked:
    """Search the domain, or unless `whole` only until a counterexample is confirmed."""
    hunt = Hunt(Space(check, definitions, meter.family), Probe(check, definitions, meter))
    numbers = range(len(hunt.probe.texts))
    hunt.look_at_edges()
    for stage in (min(_FOR_A_CONTROL, check.points),) * (not whole) + (check.points, None):
        hunt.cover(stage) if stage else hunt.refine()
        examples = [simplest_counterexample(hunt, which) for which in numbers]
        if any(examples):
            break
    found = _Findings(hunt, examples)
    if not any(examples):
        found.require_support(name)
    lines = tuple(found.line(which) for which in numbers if not found.is_open(which))
    failed = [line for line in lines if not line.holds]
    facts: dict[str, Cell] = {
        "points": float(found.points),
        "failures": float(found.failing.sum()),
        "counterexample": failed[0].account if failed else "none",
        "unresolved": float(found.unresolved),
        "percent_failing": 100 * float(found.failing.sum()) / max(found.points, 1),
    }
    return Checked(
        name,
        check,
        bounds=tuple(check.domain),
        coverage=found.coverage(),
        lines=lines,
        table=Table.of(COLUMNS, [(which + 1, found.answer(which)) for which in numbers]),
        reach=found.sample(),
        facts=facts,
        quotable=found.table(),
        scatter=found.scatter() if failed else None,
    )


class _Findings:
    """All the points of a search, side by side."""

    def __init__(self, hunt: Hunt, examples: list[Counterexample | None]) -> None:
        self._hunt, self._examples = hunt, examples
        self._names = [variable.name for variable in hunt.space.variables]
        confirmed = np.array([example is not None for example in examples])
        fails, ties = self.all("fails"), self.all("ties")
        self.failing = fails[confirmed].any(axis=0)
        self._open = fails | (ties & ~self.all("excused"))  # where it is not confirmed
        doubtful = (fails | ties)[~confirmed].any(axis=0) & ~self.failing  # it supports nothing
        self._counted = self.all("counted") & ~doubtful
        self.points = int(self._counted.sum())
        self.unresolved = int(self.all("unresolved").sum() + doubtful.sum())

    def is_open(self, which: int) -> bool:
        """Whether a requirement is neither refuted nor borne out."""
        supported = self.all("tested")[which] & ~self.all("ties")[which]
        return self._examples[which] is None and (self._open[which].any() or not supported.any())

    def answer(self, which: int) -> str:
        return "undecided" if self.is_open(which) else "no" if self._examples[which] else "yes"

    def require_support(self, name: str) -> None:
        """Raise ComputationError unless a search that refuted nothing bears every line out."""
        points = [point for _, found in self._hunt.done for point in found.points]
        for which, text in enumerate(self._hunt.probe.texts):
            if self._open[which].any():
                place = int(np.argmax(self._open[which]))
                point = points[place] or {}
                if self.all("fails")[which, place]:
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

    def all(self, field: str) -> Array:
        parts = (getattr(found, field) for _, found in self._hunt.done)
        return np.concatenate([part.reshape(*part.shape[:-2], -1) for part in parts], axis=-1)

    def _cells(self, name: str) -> list[Any]:
        batches = (found for _, found in self._hunt.done)
        return [c for one in batches for c in one.columns.get(name, [None] * len(one.points))]

    def _column(self, name: str) -> list[Any]:
        return list(compress(self._cells(name), self._counted))

    def line(self, which: int) -> Line:
        text, example = self._hunt.probe.texts[which], self._examples[which]
        fails, tested = self.all("fails")[which], self.all("tested")[which]
        if example is None:
            margins = self.all("margins")[which][self._counted]
            if np.isnan(margins).all() or not np.nanmax(margins):
                return Line(text, True, "at every point")
            return Line(text, True, f"smallest margin {number_text(float(np.nanmin(margins)), 2)}")
        found, step = example
        points, along = [point for point in found.line(0) if point], self._hunt.probe.check.along
        values = {
            k: f"{k} = {exact_text(v)}"
            for k, v in (found.line(0)[step] or {}).items()
            if k in self._hunt.space.free or k in self._parameters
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
        command = "; ".join(_command(self._hunt.probe.meter.family, p) for p in points)
        return Line(text, False, account, where=where, command=command)

    @property
    def _measure(self) -> Measure:
        return self._hunt.probe.meter.measures[self._hunt.probe.check.measure]

    @property
    def _parameters(self) -> list[str]:
        return numerical.scope_names(self._measure, self._hunt.probe.meter.family, self._names)

    @property
    def _lines(self) -> int:
        """How many whole lines hold a point that counted. A zoom repeats a part of one."""
        if not self._hunt.probe.check.along:
            return 0
        rows = np.concatenate([lines for lines, _ in self._hunt.done])
        used = self._counted.reshape(len(rows), -1).any(axis=1)
        return int((used & (rows[:, -1] - rows[:, -2] == 1)).sum())

    def sample(self) -> Sample:
        defaults = self._hunt.probe.meter.family.defaults
        values = {
            name: frozenset(self._column(name) if name in self._names else [defaults[name]])
            for name in self._parameters
        }
        space = self._hunt.space
        return Sample(self.points, values, self.unresolved, space.whole, self._lines, space.is_box)

    def coverage(self) -> str:
        space, check, left = self._hunt.space, self._hunt.probe.check, self.unresolved
        ranges = [range_text(k, set(self._column(k)), whole=k in space.whole) for k in space.free]
        given = f" where the outcome is '{check.given}'" if check.given else ""
        lines = f"{self._lines:,} {'line' if self._lines == 1 else 'lines'}"
        along = f", on {lines} along {check.along}" if check.along else ""
        return (
            f"A search of {self.points:,} points{given}{along}, "
            f"with {', '.join(ranges) or 'nothing free'}. "
        ) + (f"{left:,} more could not be resolved." if left else "None was left unresolved.")

    def table(self) -> Table:
        """Every point that counted, after the first counterexample."""
        names = [*self._names, *self._measure.columns, *self._hunt.probe.check.columns]
        rows: list[Any] = list(zip(*map(self._column, names), strict=True))
        if example := next(filter(None, self._examples), None):
            columns = example.found.columns
            rows.insert(0, [columns[k][example.step] if k in columns else None for k in names])
        return Table.of(names, rows)

    def scatter(self) -> Scatter:
        """The two variables in which the failures stand out most."""
        failing, space = self.failing[self._counted], self._hunt.space

        def distinctness(name: str) -> float:
            ranks = np.argsort(np.argsort(self._column(name), kind="stable")) / len(failing)
            return float(round(abs(ranks[failing].mean() - 0.5) + 0.29 - ranks[failing].std(), 2))

        names = sorted(space.free or self._names, key=distinctness, reverse=True)[:2]
        return Scatter({name: np.array(self._column(name)) for name in names}, failing)


def _typed(value: float) -> str:
    return repr(float(value)).removesuffix(".0").replace("e-0", "e-")


def _command(family: Family, point: Point) -> str:
    """The one that shows this point."""
    words = [
        "replicate",
        "finite" if "population" in point else "explore",
        *family.options_for(point),
    ]
    if "population" in point:
        beta = point["selection" if "beta" in family.parameters else "beta"]
        words += ["--population", _typed(point["population"]), "--beta", _typed(beta)]
    words += ["--mu", _typed(point.get("mu", 0))]
    if "population" not in point:
        point = with_a_moving_start(family, point)
    if any(name in point for name in STARTS):
        words += ["--start", ",".join(map(_typed, start_at(point)))]
    return shlex.join(words)
