"""Runs a claim's checks, its amendment and its controls, and lets the results decide."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from replicate.claims.checks import algebra
from replicate.claims.checks import enclosure as enclosed
from replicate.claims.checks import grid as numerical
from replicate.claims.checks.grid_points import is_formula
from replicate.claims.checks.search import check as search
from replicate.claims.evidence import Checked, Judgement, Trial
from replicate.claims.measures.confirmation import Meter
from replicate.claims.measures.subject import theory_of
from replicate.claims.plan import VERDICT_COLUMNS, ClaimPlan, Control, Step
from replicate.claims.spec import AlgebraCheck, ClaimSpec
from replicate.dynamics.engines.choice import load_engine
from replicate.formula.syntax import parse_expression, parse_statement
from replicate.formula.tree import Relation, names_in
from replicate.gate.prose import fill
from replicate.gate.runner import Product
from replicate.gate.tables import Table
from replicate.proof.prover.domain import domain_relation


def judge(spec: ClaimSpec, plan: ClaimPlan, engine: str, formats: Sequence[str] = ()) -> Product:
    """The claim's tables and Judgement. An accepted control is a fault, and leaves no verdict."""
    meter = Meter(plan.family, load_engine(engine))
    done: list[tuple[Step, Checked]] = []

    def checked(step: Step, *, whole: bool = True) -> Checked:
        if not (known := [result for earlier, result in done if earlier == step]):
            if isinstance(step.check, AlgebraCheck):
                known = [
                    algebra.run(
                        step.name, step.check, step.definitions, theory_of(plan.family), whole=whole
                    )
                ]
            elif step.check.domain:
                known = [search.run(step.name, step.check, step.definitions, meter, whole=whole)]
            elif meter.measures[step.check.measure].enclose:
                known = [enclosed.run(step.name, step.check, step.definitions, meter, whole=whole)]
            else:
                known = [numerical.run(step.name, step.check, step.definitions, meter)]
            done.append((step, known[0]))
        return known[0]

    def trial(statement: str, steps: tuple[Step, ...]) -> Trial:
        return Trial(" ".join(statement.split()), tuple(map(checked, steps)))

    claim, amendment = trial(spec.statement, plan.claim), None
    if spec.amendment is not None and plan.amendment is not None:
        amendment = trial(spec.amendment.statement, plan.amendment)

    def controlled(statement: str, control: Control) -> Trial:
        """It is applied to a version that holds, and only the lines that it changes count."""
        base, steps = plan.claim, control.of_claim
        if steps is None or (amendment is not None and amendment.holds):
            base, steps = plan.amendment or (), control.of_amendment or ()
        unchanged = [_essence(s, text) for s in base for text in _texts_of(s)]
        results = []
        for step in steps:
            if not isinstance(step.check, AlgebraCheck):
                lines = checked(step, whole=False).lines
                new = tuple(line for line in lines if _essence(step, line.text) not in unchanged)
                results.append(replace(checked(step), lines=new))
            elif show := [t for t in step.check.show if _essence(step, t) not in unchanged]:
                check = step.check.model_copy(update={"show": show})
                results.append(checked(replace(step, check=check), whole=False))
        return Trial(" ".join(statement.split()), tuple(results))

    pairs = zip(spec.controls, plan.controls, strict=True)
    controls = tuple(controlled(given.statement, planned) for given, planned in pairs)
    stored = {name: checked(step) for name, step in plan.stored.items()}
    quotable = {name: _with_facts(check) for name, check in stored.items()}
    finding = fill(spec.amendment.finding, quotable) if spec.amendment else ""
    picture = _picture(claim) if formats else None
    judgement = Judgement(claim, None if claim.holds else amendment, controls, finding, picture)
    return Product(
        {"verdict": _verdict_table(judgement)} | {name: c.table for name, c in stored.items()},
        notes=tuple(fill(note, quotable) for note in spec.notes),
        detail=judgement,
        fault=_fault(judgement),
    )


def _picture(claim: Trial) -> bytes | None:
    for scatter in (check.scatter for check in claim.checks if check.decisive and check.scatter):
        from replicate.figures.drawing.scatter import draw_failures
        from replicate.figures.drawing.style import render

        return render(partial(draw_failures, *scatter), ["png"]).images["png"]
    return None


def _texts_of(step: Step) -> list[str]:
    check = step.check
    if isinstance(check, AlgebraCheck):
        return check.show
    return [*([f"outcome = {check.outcome}"] if check.outcome else []), *check.require]


def _essence(step: Step, text: str) -> object:
    """All that a line's truth depends on, whatever its spelling and the words around it."""
    check, trees = step.check, {k: parse_expression(v) for k, v in step.definitions.items()}
    relations = list(parse_statement(text))
    where: object = None
    if isinstance(check, AlgebraCheck):
        relations += sorted(map(domain_relation, check.domain), key=lambda r: repr(r.links()))
    else:
        where = check.model_dump(exclude={"require", "outcome", "why", "note", "theorem", "only"})
        relations += map(domain_relation, check.domain)
        texts = (*filter(is_formula, check.grid.values()), *check.columns.values())
        relations.append(Relation(tuple(map(parse_expression, texts)), ()))
    names = {name for r in relations for side in r.sides for name in names_in(side, trees)}
    return where, [r.links() for r in relations], {k: trees[k] for k in names if k in trees}


def _with_facts(check: Checked) -> Table:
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
    for control in judgement.controls:
        if control.holds:
            fault = f"the check is broken, for it accepts the false control: {control.statement}"
            if judgement.claim.holds:
                return fault
            return f"{fault} (A line that fails without the control does not count.)"
    for trial in judgement.claim, judgement.amendment:
        for check in trial.checks if trial is not None and trial.holds else ():
            for line in (line for line in check.lines if not line.holds):
                return f"the cross-check {check.name} contradicts the others: {line.account}"
    return None
