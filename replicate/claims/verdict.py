"""Runs a claim's checks, its amendment and its controls, and lets the results decide."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial

from replicate.claims.checks import algebra, enclosure, grid
from replicate.claims.checks.search.check import run_search
from replicate.claims.essence import essence_of
from replicate.claims.evidence import Checked, ClaimProduct, Judgement, Trial
from replicate.claims.measures.confirmation import Meter
from replicate.claims.measures.subject import theory_of
from replicate.claims.plan import VERDICT_COLUMNS, ClaimPlan, Control
from replicate.claims.spec import AlgebraCheck, ClaimSpec
from replicate.claims.steps import Step
from replicate.dynamics.engines.choice import load_engine
from replicate.gate.prose import fill
from replicate.gate.tables import Table


def judge(spec: ClaimSpec, plan: ClaimPlan, engine: str) -> ClaimProduct:
    """The claim's tables and Judgement. An accepted control is a fault, and leaves no verdict."""
    trials = _Trials(plan, engine)
    claim, amendment = trials.trial(spec.statement, plan.claim), None
    if spec.amendment is not None and plan.amendment is not None:
        amendment = trials.trial(spec.amendment.statement, plan.amendment)
    amendment_holds = amendment is not None and amendment.holds
    controls = tuple(
        trials.control(given.statement, planned, amendment_holds=amendment_holds)
        for given, planned in zip(spec.controls, plan.controls, strict=True)
    )
    stored = {name: trials.result(step) for name, step in plan.stored.items()}
    quotable = {name: _with_facts(check) for name, check in stored.items()}
    finding = fill(spec.amendment.finding, quotable) if spec.amendment else ""
    judgement = Judgement(claim, None if claim.holds else amendment, controls, finding)
    return ClaimProduct(
        {"verdict": _verdict_table(judgement)} | {name: c.table for name, c in stored.items()},
        notes=tuple(fill(note, quotable) for note in spec.notes),
        fault=_fault(judgement),
        judgement=judgement,
    )


class _Trials:
    """Tries the versions of one claim. A step that several of them share is run once."""

    def __init__(self, plan: ClaimPlan, engine: str) -> None:
        self._plan = plan
        self._meter_under = cache(partial(Meter, plan.family, load_engine(engine)))
        self._results: dict[Step, Checked] = {}

    def trial(self, statement: str, steps: Iterable[Step]) -> Trial:
        """The claim or its amendment, put to all of its checks."""
        return Trial(" ".join(statement.split()), tuple(map(self.result, steps)))

    def control(self, statement: str, control: Control, *, amendment_holds: bool) -> Trial:
        """A control, applied to a version that holds. Only the lines that it changes count."""
        if amendment_holds or control.of_claim is None:
            original, steps = self._plan.amendment or (), control.of_amendment or ()
        else:
            original, steps = self._plan.claim, control.of_claim
        unchanged = [essence_of(step, text) for step in original for text in step.check.statements]
        results = (self._changed_lines(step, unchanged) for step in steps)
        return Trial(" ".join(statement.split()), tuple(filter(None, results)))

    def result(self, step: Step, *, whole: bool = True) -> Checked:
        """The step's result. Unless `whole`, its check may stop at the first false line."""
        if step not in self._results:
            self._results[step] = self._run(step, whole=whole)
        return self._results[step]

    def _changed_lines(self, step: Step, unchanged: list[object]) -> Checked | None:
        """The step's result without the unchanged lines, or None if no algebra is left to do."""
        if isinstance(step.check, AlgebraCheck):
            show = [text for text in step.check.show if essence_of(step, text) not in unchanged]
            if not show:
                return None
            check = step.check.model_copy(update={"show": show})
            return self.result(replace(step, check=check), whole=False)
        result = self.result(step, whole=False)
        lines = (line for line in result.lines if essence_of(step, line.text) not in unchanged)
        return replace(result, lines=tuple(lines))

    def _run(self, step: Step, *, whole: bool) -> Checked:
        name, check, definitions = step.name, step.check, step.definitions
        if isinstance(check, AlgebraCheck):
            return algebra.run(name, check, definitions, theory_of(self._plan.family), whole=whole)
        meter = self._meter_under(check.rule)
        if check.domain:
            return run_search(name, check, definitions, meter, whole=whole)
        if meter.measures[check.measure].enclose:
            return enclosure.run(name, check, definitions, meter, whole=whole)
        return grid.run(name, check, definitions, meter)


def _with_facts(check: Checked) -> Table:
    """The table that prose may quote, with a column for each of the check's facts."""
    table = check.quotable or check.table
    rows = (row + tuple(check.facts.values()) for row in table.rows)
    return Table((*table.columns, *check.facts), tuple(rows))


def _verdict_table(judgement: Judgement) -> Table:
    rows = [
        ("verdict", "reproduced" if judgement.claim.holds else "not_reproduced"),
        ("evidence", judgement.claim.evidence),
    ]
    if judgement.amendment is not None:
        rows.append(("amendment", "holds" if judgement.amendment.holds else "fails"))
    for number, control in enumerate(judgement.controls, 1):
        rows.append((f"control_{number}", "accepted" if control.holds else "rejected"))
    return Table.of(VERDICT_COLUMNS, rows)


def _fault(judgement: Judgement) -> str | None:
    """Why the checks themselves cannot be trusted, or None if they can."""
    for control in judgement.controls:
        if control.holds:
            fault = f"the check is broken, for it accepts the false control: {control.statement}"
            if judgement.claim.holds:
                return fault
            return f"{fault} (A line that fails without the control does not count.)"
    for trial in judgement.claim, judgement.amendment:
        if trial is None or not trial.holds:
            continue
        for check in trial.checks:
            for line in check.lines:
                if not line.holds:
                    return f"the cross-check {check.name} contradicts the others: {line.account}"
    return None
