"""What a check's line says, whatever its wording, so as to tell which lines a control changes."""

from replicate.claims.checks.grid_points import is_formula
from replicate.claims.spec import AlgebraCheck
from replicate.claims.steps import Step
from replicate.formula.syntax import parse_expression, parse_statement
from replicate.formula.tree import Relation, names_in
from replicate.proof.prover.domain import domain_relation


def essence_of(step: Step, text: str) -> object:
    """All that a line's truth depends on. Lines that say the same have equal essences."""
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
