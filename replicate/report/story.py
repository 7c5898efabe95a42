"""The outline of the report: a run's results in the paper's order, and the opening summary.

What is shown of a single item is in columns.py, captions.py and corrections.py.
"""

from dataclasses import dataclass
from functools import cached_property
from statistics import mode

from replicate.claims.spec import ClaimSpec, Misprint
from replicate.gate.paper import BEYOND, Paper
from replicate.gate.results import Result, Run
from replicate.gate.spec import FigureSpec
from replicate.report.captions import FigureView
from replicate.report.columns import GRADES, SCORE_COLUMNS, ClaimView
from replicate.report.corrections import GRAVITY, Correction

LIMITS = (
    "Goldens are snapshots of our own results. They show that nothing has changed, not that it is "
    "right; the proofs, the controls and the second integrator are there for that.",
    "In a proof, the code verifies every formula exactly on the stated domain. A proof by code "
    "needs nothing more. A proof by theorem also needs a standard theorem, which is named. A proof "
    "by argument needs reasoning in words, which is printed, and which the code cannot check.",
    "Numerical evidence covers only the points that were tried, however hard a search looked.",
)
NOTATION = {
    "$at(F, z = 1)$": "The formula $F$ at $z = 1$, or its limit there.",
    "$mean_x$, $max_x$, $start_x$": "The time average of $x$, its peak, and its start.",
    "$solve(F, z)$": "The $z$ at which $F$ is zero.",
    "$change(F)$, $spread(F)$": "The step in $F$ from one point to the next, and its whole range.",
}


@dataclass(frozen=True)
class Story:
    """A run, arranged for reading."""

    run: Run
    paper: Paper

    @cached_property
    def items(self) -> list[FigureView | ClaimView]:
        """Figures and claims in the paper's order."""
        found: list[FigureView | ClaimView] = []
        for result in self.run.results:
            if isinstance(spec := result.task.spec, ClaimSpec):
                found.append(ClaimView(result, spec))
            elif isinstance(spec, FigureSpec):
                found.append(FigureView(result, spec))
        return sorted(
            found, key=lambda i: self.paper.reading_order(i.spec.section, i.spec.order, i.result.id)
        )

    @property
    def sections(self) -> list[tuple[str, str, list[ClaimView]]]:
        """(key, title, claims) for each section that has any."""
        listed = (
            (key, title, [c for c in self.claims if self.paper.section_of(c.spec.section) == key])
            for key, title in self.paper.headings.items()
        )
        return [(key, title, claims) for key, title, claims in listed if claims]

    @property
    def score_columns(self) -> dict[str, str]:
        """The headings of the scorecard's columns, without those that hold no claim."""
        scores = {claim.score for claim in self.paper_claims}
        return {key: heading for key, heading in SCORE_COLUMNS.items() if key in scores}

    @property
    def scorecard(self) -> list[tuple[str, str, dict[str, list[ClaimView]]]]:
        """For each section, its claims by column."""
        rows = []
        for key, title, claims in self.sections:
            if own := [claim for claim in claims if not claim.is_ours]:
                cells = {
                    score: [c for c in own if c.score == score] for score in self.score_columns
                }
                rows.append((key, title, cells))
        return rows

    @property
    def galleries(self) -> list[tuple[str, str, list[FigureView]]]:
        """The figures that replicate the paper's, apart from those that go beyond it."""
        own = [
            f
            for f in self.figures
            if f.spec.beyond or self.paper.section_of(f.spec.section) == BEYOND
        ]
        redrawn = [figure for figure in self.figures if figure not in own]
        own = [figure for figure in own if figure is not self.picture_of_findings]
        both = ("figures", "The paper's figures", redrawn), ("beyond", "Beyond the paper", own)
        return [(anchor, heading, figures) for anchor, heading, figures in both if figures]

    def _drawn(self, name: str | None) -> FigureView | None:
        return next(
            (f for f in self.figures if f.result.id == name and f.result.product.images), None
        )

    @property
    def picture(self) -> FigureView | None:
        """The figure that opens the report, or None if none was drawn."""
        names = (self.paper.picture, *(figure.result.id for figure in self.figures))
        return next(filter(None, map(self._drawn, names)), None)

    def claims_of(self, figure: FigureView) -> list[ClaimView]:
        """The claims that name the figure, or name none and whose id begins with its id."""
        name = figure.result.id
        return [
            c
            for c in self.claims
            if c.spec.figure == name or (not c.spec.figure and c.result.id.startswith(f"{name}-"))
        ]

    @cached_property
    def corrections(self) -> list[Correction]:
        """The corrections, the most important first, and otherwise in the paper's order."""
        found = [
            Correction(claim, claim.judgement, self.survives(claim), self._drawn(claim.spec.figure))
            for claim in self.with_verdict("not_reproduced")
            if claim.judgement
        ]
        return sorted(found, key=lambda correction: list(GRAVITY).index(correction.level))

    @property
    def limits(self) -> list[str]:
        """What the report cannot show: the study's own limits, then those of any study."""
        return [*self.paper.limits, *LIMITS]

    @property
    def notation(self) -> dict[str, str]:
        """The meaning of each symbol: the paper's own, then those of any study."""
        return self.paper.notation | NOTATION

    @property
    def figures(self) -> list[FigureView]:
        """The figures in the paper's order."""
        return [item for item in self.items if isinstance(item, FigureView)]

    @property
    def claims(self) -> list[ClaimView]:
        """The claims in the paper's order, with our own findings."""
        return [item for item in self.items if isinstance(item, ClaimView)]

    @property
    def paper_claims(self) -> list[ClaimView]:
        """The claims that the paper makes. Only they are counted."""
        return [claim for claim in self.claims if not claim.is_ours]

    @property
    def findings(self) -> list[ClaimView]:
        """The claims of our own, which go beyond the paper."""
        return [claim for claim in self.claims if claim.is_ours]

    @property
    def picture_of_findings(self) -> FigureView | None:
        """The figure of our own that most findings name. It stands with them, in no gallery."""
        named = [finding.spec.figure for finding in self.findings if finding.spec.figure]
        figure = self._drawn(mode(named)) if named else None
        return figure if figure and figure.spec.section == BEYOND else None

    def with_verdict(self, verdict: str | None) -> list[ClaimView]:
        """The paper's claims that got this verdict."""
        return [claim for claim in self.paper_claims if claim.verdict == verdict]

    @property
    def misprints(self) -> list[Misprint]:
        """The misprints that the claims' configs record."""
        return [misprint for claim in self.claims for misprint in claim.spec.misprints]

    @property
    def failing(self) -> list[Result]:
        """The results that fail the gate."""
        return [item.result for item in self.items if item.result.gate != "match"]

    @property
    def counts(self) -> str:
        """A sentence that counts the claims by verdict and by grade of proof."""
        if not self.paper_claims:
            return f"No claim{' of the paper' if self.claims else ''} was checked."
        good, bad = self.with_verdict("reproduced"), len(self.with_verdict("not_reproduced"))
        grades = [claim.trial.grade for claim in good if claim.trial and claim.trial.grade]
        total = len(self.paper_claims)
        text = f"{len(good)} of {total} {'claim is' if total == 1 else 'claims are'} reproduced"
        if good:
            text += f", {len(grades) or 'none'} of them by proof"
        if len(set(grades)) == 1:
            text += f" (by {grades[0]})"
        elif grades:
            text += f" ({', '.join(f'{grades.count(k)} by {k}' for k in GRADES if k in grades)})"
        if bad:
            text += f", and {bad} {'is' if bad == 1 else 'are'} not reproduced as stated"
        if failed := len(self.with_verdict(None)):
            text += f"; {failed} could not be checked, because of an error"
        return f"{text}."

    @property
    def _can_judge(self) -> bool:
        return bool(self.paper_claims) and not self.run.partial and not self.with_verdict(None)

    @property
    def answer(self) -> str:
        """Whether the paper holds. A partial run, or one with errors, cannot say."""
        if not self._can_judge:
            return "This run cannot say whether the paper holds."
        verdicts = {claim.result.id: claim.verdict for claim in self.claims}
        if (main := self.paper.main) and all(name in verdicts for name in main.rests_on):
            holds = all(verdicts[name] == "reproduced" for name in main.rests_on)
            return f"The main result {'holds' if holds else 'is not reproduced'}: {main.result}"
        return "The paper holds in part." if self.corrections else "The paper holds."

    @property
    def reservation(self) -> str:
        """What the corrections mean for the conclusions."""
        if not (self._can_judge and self.corrections):
            return ""
        if all(correction.survives for correction in self.corrections):
            return "The paper's conclusions stand, with these amendments."
        grave = {fix.consequence for fix in self.corrections if fix.level == "grave"}
        if len(grave) > 1:
            return f"{len(grave)} of the paper's conclusions do not stand, or are in doubt."
        return grave.pop() if grave else "Not all of the paper's conclusions are confirmed."

    @property
    def gate(self) -> str:
        """A sentence on whether the gate passes, with its problems if it fails."""
        total = len(self.run.results)
        if self.run.passed:
            return f"The gate passes: {total} of {total} figures and claims match their goldens."
        drifted = sum(result.gate == "drift" for result in self.failing)
        errors = len(self.failing) - drifted
        new = sum(result.is_new for result in self.failing)
        counts = f"{drifted - new} drifted and {errors} ended in an error"
        if new:
            counts = f"{new} {'is' if new == 1 else 'are'} new, {counts}"
        found = f"of {total} figures and claims, {counts}."
        return " ".join([f"The gate fails: {found}", *self.run.problems])

    @property
    def partial(self) -> str:
        """A warning, if some configs were left out."""
        covered = f"{len(self.run.results)} of the study's {self.run.available} figures and claims"
        return f"This report is partial: it covers {covered}." if self.run.partial else ""

    def survives(self, claim: ClaimView) -> bool | None:
        """Whether the amendment holds and all that it rests on is reproduced; None if unknown."""
        amended = claim.judgement.amendment if claim.judgement else None
        if amended is None or claim.spec.amendment is None:
            return None
        verdicts = {other.result.id: other.verdict for other in self.claims}
        supports = [verdicts.get(other) for other in claim.spec.amendment.rests_on]
        if (
            claim.spec.amendment.changes_conclusion
            or not amended.holds
            or "not_reproduced" in supports
        ):
            return False
        return True if supports and all(supports) else None

    def explanation(self, claim: ClaimView) -> list[str]:
        """For a claim that is not reproduced: what we find, what is true, and what follows."""
        fix = next((fix for fix in self.corrections if fix.claim is claim), None)
        if fix is None:
            return []
        basis = f" See {', '.join(fix.rests_on)}." if fix.rests_on else ""
        said = [fix.finding, f"{fix.amended_label}: {fix.amended}", fix.consequence + basis]
        return [text for text in said if text]
