"""A numerical check with a domain: a search for a counterexample, and what it has to show."""

import shlex
from collections.abc import Mapping
from typing import Any

import numpy as np

from replicate.general.base.errors import ComputationError, InputError
from replicate.general.claims import numerical
from replicate.general.claims.counterexample import Counterexample, simplest_counterexample
from replicate.general.claims.evidence import Checked, Line, Scatter
from replicate.general.claims.hunt import Hunt
from replicate.general.claims.measures import STARTS, start_at
from replicate.general.claims.meter import Meter
from replicate.general.claims.probe import Probe
from replicate.general.claims.scope import Sample
from replicate.general.claims.space import Space
from replicate.general.claims.spec import NumericalCheck
from replicate.general.games.family import Family
from replicate.general.harness.prose import number_text
from replicate.general.harness.spec import require_known
from replicate.general.harness.table import Cell, Table
from replicate.general.solve.chart import Array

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
    if used & numerical.ALONG_A_LINE and not check.along:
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
    if not any(examples) and (
        found.unresolved > found.points or not found.all("tested").any(axis=1).all()
    ):
        raise ComputationError(
            f"check {name} is undecided: the search could test {found.points:,} points of its "
            f"domain, and {found.unresolved:,} were unresolved."
        )
    lines = tuple(found.line(which) for which in numbers)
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
        table=Table.of(
            COLUMNS, [(k, "yes" if line.holds else "no") for k, line in enumerate(lines, 1)]
        ),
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
        fails = self.all("fails")
        self.failing = fails[confirmed].any(axis=0)
        doubtful = fails[~confirmed].any(axis=0) & ~self.failing  # it supports nothing
        self._counted = self.all("counted") & ~doubtful
        self.points = int(self._counted.sum())
        self.unresolved = int(self.all("unresolved").sum() + doubtful.sum())

    def all(self, field: str) -> Array:
        parts = (getattr(found, field) for _, found in self._hunt.done)
        return np.concatenate([part.reshape(*part.shape[:-2], -1) for part in parts], axis=-1)

    def _column(self, name: str) -> Array:
        values = np.concatenate([found.columns[name].ravel() for _, found in self._hunt.done])
        return np.asarray(values[self._counted])

    def line(self, which: int) -> Line:
        text, example = self._hunt.probe.texts[which], self._examples[which]
        fails, tested = self.all("fails")[which], self.all("tested")[which]
        if example is None:
            margins = self.all("margins")[which][~fails]
            if np.isnan(margins).all() or not np.nanmax(margins):
                return Line(text, True, "at every point")
            return Line(text, True, f"smallest margin {number_text(float(np.nanmin(margins)), 2)}")
        found, step = example
        points = [found.point(self._names, 0, k) for k in range(found.counted.shape[1])]
        point, along = points[step], self._hunt.probe.check.along
        values = {
            k: f"{k} = {_typed(v)}"
            for k, v in point.items()
            if k in self._hunt.space.free or k in self._parameters
        }
        if along and len(points) > 1:
            values[along] = (
                f"{along} from {_typed(points[0][along])} to {_typed(points[-1][along])}"
            )
        margin, where = found.margins[which, 0, step], ", ".join(values.values())
        what = (
            f"it misses by {number_text(abs(float(margin)), 2)}"
            if np.isfinite(margin)
            else "the quantity does not exist"
        )
        if text.startswith("outcome ="):
            what = f"the outcome is '{found.columns['outcome'][0, step]}'"
        account = f"it fails at {fails.sum():,} of {tested.sum():,} points; at {where} {what}"
        command = "; ".join(_command(self._hunt.probe.meter.family, p) for p in points)
        return Line(text, False, account, where=where, command=command)

    @property
    def _parameters(self) -> list[str]:
        meter = self._hunt.probe.meter
        known = {
            *meter.measures[self._hunt.probe.check.measure].needs,
            *sum(meter.family.variants, ()),
        }
        return [name for name in self._names if name in known and name != "duration"]

    def sample(self) -> Sample:
        values = {name: frozenset(self._column(name).tolist()) for name in self._parameters}
        return Sample(self.points, values, self.unresolved)

    def coverage(self) -> str:
        ranges = []
        for name in self._hunt.space.free:
            low, high = (number_text(float(end(self._column(name)))) for end in (np.min, np.max))
            ranges.append(f"{name} from {low} to {high}")
        check = self._hunt.probe.check
        given = f" where the outcome is '{check.given}'" if check.given else ""
        along = f", on lines along {check.along}" if check.along else ""
        left = self.unresolved
        return (
            f"A search of {self.points:,} points{given}{along}, "
            f"with {', '.join(ranges) or 'nothing free'}. "
        ) + (f"{left:,} more could not be resolved." if left else "None was left unresolved.")

    def table(self) -> Table:
        """Every point that counted, after the first counterexample."""
        names = list(self._hunt.done[0][1].columns)
        rows: list[Any] = list(zip(*(self._column(name).tolist() for name in names), strict=True))
        if example := next(filter(None, self._examples), None):
            rows.insert(0, [example.found.columns[name][0, example.step] for name in names])
        return Table.of(names, [[None if cell != cell else cell for cell in row] for row in rows])

    def scatter(self) -> Scatter:
        """The two variables in which the failures stand out most."""
        failing, space = self.failing[self._counted], self._hunt.space

        def distinctness(name: str) -> float:
            ranks = np.argsort(np.argsort(self._column(name), kind="stable")) / len(failing)
            return float(round(abs(ranks[failing].mean() - 0.5) + 0.29 - ranks[failing].std(), 2))

        names = sorted(space.free or self._names, key=distinctness, reverse=True)[:2]
        return Scatter({name: self._column(name) for name in names}, failing)


def _typed(value: float) -> str:
    return f"{value:.12g}".replace("e-0", "e-")


def _command(family: Family, point: Mapping[str, float]) -> str:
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
    if any(name in point for name in STARTS):
        words += ["--start", ",".join(map(_typed, start_at(point)))]
    return shlex.join(words)
