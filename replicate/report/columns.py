"""The columns of the report's tables: what is shown of each claim.

To add a column, give ClaimView a property for its value. Then add the heading and the cell to
templates/report.md.j2, a line to the `claim` macro in templates/parts.html.j2, and a key to
json_report.py. The scorecard's columns need only SCORE_COLUMNS and `ClaimView.score`.
"""

from dataclasses import dataclass

from replicate.claims.evidence import ClaimProduct, Evidence, Judgement, Trial
from replicate.claims.spec import AlgebraCheck, ClaimSpec
from replicate.formula.computed import marked_up
from replicate.gate.paper import BEYOND
from replicate.gate.results import Result

GRADES = {"code": "proof by code", "theorem": "proof by theorem", "argument": "proof by argument"}
SCORE_COLUMNS = {
    **{grade: words.capitalize() for grade, words in GRADES.items()},
    "numerical": "Numerical",
    "not_reproduced": "Not reproduced",
    "none": "No verdict",
}


@dataclass(frozen=True)
class ClaimView:
    """One claim's row in the report's tables."""

    result: Result
    spec: ClaimSpec

    @property
    def judgement(self) -> Judgement | None:
        """What its checks found, or None if they crashed."""
        product = self.result.product
        return product.judgement if isinstance(product, ClaimProduct) else None

    @property
    def verdict(self) -> str | None:
        """'reproduced' or 'not_reproduced', or None after a gate error."""
        if self.judgement is None or self.result.product.fault:
            return None
        return "reproduced" if self.judgement.claim.holds else "not_reproduced"

    @property
    def is_ours(self) -> bool:
        """Whether it is a finding of our own, which counts neither for the paper nor against it."""
        return self.spec.section == BEYOND

    @property
    def title(self) -> str:
        """The config's title, or else the claim's id."""
        return self.spec.title or self.result.id

    @property
    def label(self) -> str:
        """The verdict in words."""
        if self.is_ours and self.verdict:
            return "Confirmed" if self.verdict == "reproduced" else "Not confirmed"
        return (self.verdict or "no verdict").replace("_", " ").capitalize()

    @property
    def sign(self) -> str:
        """A mark for the verdict, so that none is told by colour alone."""
        return {"reproduced": "✓", "not_reproduced": "✗", None: "?"}[self.verdict]

    @property
    def score(self) -> str:
        """The key of the column in SCORE_COLUMNS under which the claim is counted."""
        if self.trial is None or not self.trial.holds:
            return self.verdict or "none"
        return self.trial.grade or "numerical"

    @property
    def evidence(self) -> Evidence:
        """What the checks amount to, or would have if they had run."""
        if self.judgement is not None:
            return self.judgement.claim.evidence
        checks = (check for check in self.spec.checks.values() if not check.confirms)
        return "proof" if all(isinstance(check, AlgebraCheck) for check in checks) else "numerical"

    @property
    def trial(self) -> Trial | None:
        """The checks behind the verdict, if there is one."""
        return self.judgement.claim if self.judgement and self.verdict else None

    def strength(self, *, typeset: bool = False) -> str:
        """The evidence with its grade or its number of points, and its scope."""
        if (trial := self.trial) is None:
            return self.evidence
        scope = "; ".join([marked_up(trial.reach), *trial.limits]) if typeset else trial.scope
        if self.spec.fitted:
            scope += "; a limit is fitted to our results"
        if self.spec.borrowed:
            scope += f"; with a borrowed rule: {self.spec.borrowed.rstrip('.')}"
        if trial.grade is not None:
            return f"{GRADES[trial.grade]}; {scope}"
        count = "1 point" if trial.points == 1 else f"{trial.points:,} points"
        if trial.lines:
            count += f" ({trial.lines:,} {'line' if trial.lines == 1 else 'lines'})"
        if trial.unresolved:
            count += f" and {trial.unresolved:,} unresolved"
        return f"numerical, {count}; {scope}"
