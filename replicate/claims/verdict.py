"""Runs a claim's checks, its amendment and its controls, and lets the results decide."""

from replicate.claims import algebra, numerical
from replicate.claims.evidence import Checked, Judgement, Trial
from replicate.claims.meter import Meter
from replicate.claims.plan import VERDICT_COLUMNS, ClaimPlan, Step
from replicate.claims.spec import AlgebraCheck, ClaimSpec
from replicate.harness.prose import fill
from replicate.harness.runner import Product
from replicate.harness.table import Table
from replicate.solve.engines.interface import Engine


def judge(spec: ClaimSpec, plan: ClaimPlan, engine: Engine) -> Product:
    """The claim's tables and Judgement. An accepted control is a fault, and leaves no verdict."""
    meter = Meter(engine)
    done: list[tuple[Step, Checked]] = []

    def checked(step: Step, *, whole: bool = True) -> Checked:
        if not (known := [result for earlier, result in done if earlier == step]):
            if isinstance(step.check, AlgebraCheck):
                known = [algebra.run(step.name, step.check, step.definitions, whole=whole)]
            else:
                known = [numerical.run(step.name, step.check, step.definitions, meter)]
            done.append((step, known[0]))
        return known[0]

    def trial(statement: str, steps: tuple[Step, ...], *, whole: bool = True) -> Trial:
        return Trial(" ".join(statement.split()), tuple(checked(s, whole=whole) for s in steps))

    claim, amendment = trial(spec.statement, plan.claim), None
    if spec.amendment is not None and plan.amendment is not None:
        amendment = trial(spec.amendment.statement, plan.amendment)
    pairs = zip(spec.controls, plan.controls, strict=True)
    controls = tuple(trial(control.statement, steps, whole=False) for control, steps in pairs)
    stored = {name: checked(step) for name, step in plan.stored.items()}
    quotable = {name: _with_facts(check) for name, check in stored.items()}
    finding = fill(spec.amendment.finding, quotable) if spec.amendment else ""
    judgement = Judgement(claim, None if claim.holds else amendment, controls, finding)
    return Product(
        {"verdict": _verdict_table(judgement)} | {name: c.table for name, c in stored.items()},
        notes=tuple(fill(note, quotable) for note in spec.notes),
        detail=judgement,
        fault=_fault(judgement),
    )


def _with_facts(check: Checked) -> Table:
    rows = (row + tuple(check.facts.values()) for row in check.table.rows)
    return Table((*check.table.columns, *check.facts), tuple(rows))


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
    for control in judgement.controls:
        if control.holds:
            return f"the check is broken, for it accepts the false control: {control.statement}"
    for trial in judgement.claim, judgement.amendment:
        for check in trial.checks if trial is not None and trial.holds else ():
            for line in (line for line in check.lines if not line.holds):
                return f"the cross-check {check.name} contradicts the others: {line.account}"
    return None
