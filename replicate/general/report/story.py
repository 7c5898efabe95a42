"""What every form of the report says: a run's results in the paper's order, and their summary."""

from dataclasses import dataclass
from functools import cached_property

from replicate.general.claims.evidence import Evidence, Judgement, Trial
from replicate.general.claims.spec import AlgebraCheck, ClaimSpec, Misprint
from replicate.general.harness.paper import Paper
from replicate.general.harness.prose import fill
from replicate.general.harness.runner import Result, Run
from replicate.general.harness.spec import FigureSpec

LIMITS = (
    "Goldens are snapshots of our own results. They show that nothing has changed, not that it is "
    "right; the proofs, the controls and the second integrator are there for that.",
    "In a proof, the code verifies every formula exactly on the stated domain. A proof by code "
    "needs nothing more. A proof by theorem also needs a standard theorem, which is named. A proof "
    "by argument needs reasoning in words, which is printed, and which the code cannot check.",
    "Numerical evidence covers the listed points and no others.",
)
GRADES = {"code": "proof by code", "theorem": "proof by theorem", "argument": "proof by argument"}
NOTATION = {
    "at(F, z = 1)": "The formula F at z = 1.",
    "solve(F, r)": "The r at which F is zero.",
    "slope(F, z)": "The derivative of F by z.",
    "change(F), spread(F)": "The step in F from one grid point to the next, and its whole range.",
}


@dataclass(frozen=True)
class FigureView:
    """A figure, as the report shows it."""

    result: Result
    spec: FigureSpec
    is_claim = False

    @property
    def caption(self) -> str:
        """With its computed numbers."""
        return (
            "" if self.result.product.fault else fill(self.spec.caption, self.result.product.tables)
        )

    @property
    def parameters(self) -> list[tuple[str, bool]]:
        """'name = value', and whether the value is our assumption."""
        given = self.spec.parameters.items()
        return [(f"{name} = {value}", name in self.spec.assumed) for name, value in given]


@dataclass(frozen=True)
class ClaimView:
    """A claim, as the report shows it."""

    result: Result
    spec: ClaimSpec
    is_claim = True

    @property
    def judgement(self) -> Judgement | None:
        """None if the checks crashed."""
        found = self.result.product.detail
        return found if isinstance(found, Judgement) else None

    @property
    def verdict(self) -> str | None:
        """None after a gate error."""
        if self.judgement is None or self.result.product.fault:
            return None
        return "reproduced" if self.judgement.claim.holds else "not_reproduced"

    @property
    def label(self) -> str:
        """The verdict in words."""
        return (self.verdict or "no verdict").replace("_", " ").capitalize()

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

    @property
    def strength(self) -> str:
        """The evidence with its grade or its number of points, and its scope."""
        if (trial := self.trial) is None:
            return self.evidence
        if trial.grade is not None:
            return f"{GRADES[trial.grade]}; {trial.scope}"
        count = "1 point" if trial.points == 1 else f"{trial.points:,} points"
        return f"numerical, {count}; {trial.scope}"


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
    def sections(self) -> list[tuple[str, str, list[FigureView | ClaimView]]]:
        """(key, title, items) for each section that has any."""
        listed = (
            (k, t, [i for i in self.items if self.paper.section_of(i.spec.section) == k])
            for k, t in self.paper.headings.items()
        )
        return [section for section in listed if section[2]]

    @property
    def figures(self) -> list[FigureView]:
        """In order."""
        return [item for item in self.items if isinstance(item, FigureView)]

    @property
    def claims(self) -> list[ClaimView]:
        """In order."""
        return [item for item in self.items if isinstance(item, ClaimView)]

    def with_verdict(self, verdict: str | None) -> list[ClaimView]:
        """The claims that got this verdict."""
        return [claim for claim in self.claims if claim.verdict == verdict]

    @property
    def misprints(self) -> list[Misprint]:
        """Those that the configs record."""
        return [misprint for claim in self.claims for misprint in claim.spec.misprints]

    @property
    def failing(self) -> list[Result]:
        """The results that fail the gate."""
        return [item.result for item in self.items if item.result.gate != "match"]

    @property
    def counts(self) -> str:
        """The answer, in numbers."""
        if not self.claims:
            return "No claim was checked."
        good, bad = self.with_verdict("reproduced"), len(self.with_verdict("not_reproduced"))
        grades = [claim.trial.grade for claim in good if claim.trial and claim.trial.grade]
        text = f"{len(good)} of {len(self.claims)} claims are reproduced"
        text += f", {len(grades)} of them by proof"
        if grades:
            text += f" ({', '.join(f'{grades.count(k)} by {k}' for k in GRADES if k in grades)})"
        text += "."
        if bad:
            text += f" {bad} {'is' if bad == 1 else 'are'} not reproduced as stated."
        if failed := len(self.with_verdict(None)):
            text += f" {failed} could not be checked, because of an error."
        return text

    @property
    def answer(self) -> str:
        """Whether the paper holds. A partial run, or one with errors, cannot say."""
        if self.run.partial or self.with_verdict(None) or not self.claims:
            return "This run cannot say whether the paper holds."
        doubtful = self.with_verdict("not_reproduced")
        if not doubtful:
            return "The paper holds."
        if all(self.survives(claim) for claim in doubtful):
            return "The paper's conclusions hold, with amendments to some of its statements."
        return "Not all of the paper's conclusions are confirmed."

    @property
    def gate(self) -> str:
        """The state of the gate."""
        total = len(self.run.results)
        if self.run.passed:
            return f"The gate passes: {total} of {total} figures and claims match their goldens."
        drifted = sum(result.gate == "drift" for result in self.failing)
        errors = len(self.failing) - drifted
        found = f"of {total} figures and claims, {drifted} drifted and {errors} ended in an error."
        return " ".join([f"The gate fails: {found}", *self.run.problems])

    @property
    def partial(self) -> str:
        """A warning, if some configs were left out."""
        covered = f"{len(self.run.results)} of the study's {self.run.available} figures and claims"
        return f"This report is partial: it covers {covered}." * self.run.partial

    def survives(self, claim: ClaimView) -> bool | None:
        """Whether the amendment holds and all that it rests on is reproduced; None if unknown."""
        amended = claim.judgement.amendment if claim.judgement else None
        if amended is None or claim.spec.amendment is None:
            return None
        verdicts = {other.result.id: other.verdict for other in self.claims}
        supports = [verdicts.get(other) for other in claim.spec.amendment.rests_on]
        if not amended.holds or "not_reproduced" in supports:
            return False
        return True if supports and all(supports) else None

    def explanation(self, claim: ClaimView) -> list[str]:
        """For a claim that is not reproduced: what we find, what is true, and what follows."""
        judgement, spec = claim.judgement, claim.spec.amendment
        if judgement is None or (failure := judgement.claim.failure) is None:
            return []
        finding = judgement.finding or f"The check {failure.text} does not hold: {failure.account}."
        if judgement.amendment is None or spec is None:
            return [finding, "No amendment has been proposed."]
        status = "holds" if judgement.amendment.holds else "fails too"
        fate = {True: "stands", False: "is in doubt", None: "was not checked in this run"}
        basis = f" (see {', '.join(spec.rests_on)})" * bool(spec.rests_on)
        return [
            finding,
            f"An amended version {status}: “{judgement.amendment.statement}”",
            f"{spec.conclusion} {fate[self.survives(claim)]}{basis}.",
        ]
