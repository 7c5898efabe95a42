"""One figure or claim, as the reports show it."""

from dataclasses import dataclass
from typing import Literal

from replicate.claims.evidence import Evidence, Judgement, Trial
from replicate.claims.spec import AlgebraCheck, ClaimSpec
from replicate.formula.computed import marked_up
from replicate.gate.paper import BEYOND
from replicate.gate.prose import fill
from replicate.gate.runner import Result
from replicate.gate.spec import FigureSpec

GRADES = {"code": "proof by code", "theorem": "proof by theorem", "argument": "proof by argument"}
GRAVITY = {
    "grave": "Changes a conclusion",
    "open": "Does not hold as stated",
    "limit": "Holds only within limits",
    "rule": "Depends on a rule that the paper does not state",
    "slip": "A slip in a formula",
}
_FITTED = "A limit here was read off our own results, and is no theorem."


def _setting(name: str, value: object) -> str:
    """A list or a range is put into words."""
    if isinstance(value, str) and ":" in value:
        low, high, *rest = (part.strip() for part in value.split(":"))
        steps = (
            f" ({rest[0]} values{', on a log scale' * ('log' in value.lower())})" if rest else ""
        )
        return f"{name} from {low} to {high}{steps}"
    if isinstance(value, list):
        return f"{name} = {', '.join(map(str, value))}"
    return f"{name} = {value}"


@dataclass(frozen=True)
class FigureView:
    """A figure, as the report shows it."""

    result: Result
    spec: FigureSpec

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
        plain = ((name, value) for name, value in given if name not in {"marks", "portraits"})
        return [(_setting(name, value), name in self.spec.assumed) for name, value in plain]


@dataclass(frozen=True)
class ClaimView:
    """A claim, as the report shows it."""

    result: Result
    spec: ClaimSpec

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
    def is_ours(self) -> bool:
        """Whether it is a finding of our own, which counts neither for the paper nor against it."""
        return self.spec.section == BEYOND

    @property
    def title(self) -> str:
        """Its id, if it has none."""
        return self.spec.title or self.result.id

    @property
    def label(self) -> str:
        """The verdict in words."""
        if self.is_ours and self.verdict:
            return "Confirmed" if self.verdict == "reproduced" else "Not confirmed"
        return (self.verdict or "no verdict").replace("_", " ").capitalize()

    @property
    def sign(self) -> str:
        """So that no verdict is told by colour alone."""
        return {"reproduced": "✓", "not_reproduced": "✗", None: "?"}[self.verdict]

    @property
    def score(self) -> str:
        """Its column in the scorecard."""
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
        scope += "; a limit is fitted to our results" if self.spec.fitted else ""
        scope += (
            f"; with a borrowed rule: {self.spec.borrowed.rstrip('.')}"
            if self.spec.borrowed
            else ""
        )
        if trial.grade is not None:
            return f"{GRADES[trial.grade]}; {scope}"
        count = "1 point" if trial.points == 1 else f"{trial.points:,} points"
        if trial.lines:
            count += f" ({trial.lines:,} {'line' if trial.lines == 1 else 'lines'})"
        if trial.unresolved:
            count += f" and {trial.unresolved:,} unresolved"
        return f"numerical, {count}; {scope}"


@dataclass(frozen=True)
class Correction:
    """A claim that is not reproduced, and whether the conclusion that rests on it `survives`."""

    claim: ClaimView
    judgement: Judgement
    survives: bool | None
    figure: FigureView | None

    @property
    def level(self) -> Literal["grave", "open", "limit", "rule", "slip"]:
        """How much it matters."""
        amendment = self.claim.spec.amendment
        if self.survives is False:
            return "grave"
        if self.judgement.amendment is None or amendment is None:
            return "open"
        return "slip" if amendment.slip else "rule" if self.claim.spec.borrowed else "limit"

    @property
    def gravity(self) -> str:
        """Its level in words."""
        return GRAVITY[self.level]

    @property
    def amended_label(self) -> str:
        """What to call the amendment."""
        amended = self.judgement.amendment
        return "An amendment that fails too" if amended and not amended.holds else "What we find"

    @property
    def amended(self) -> str:
        """The nearest true statement."""
        amended = self.judgement.amendment
        return amended.statement if amended else "It does not hold. No amendment has been proposed."

    @property
    def terms(self) -> list[tuple[str, str]]:
        """What the verdict takes for granted, each under its heading."""
        spec, terms = self.claim.spec, []
        if spec.assumptions:
            terms.append(("How we read it", " ".join(spec.assumptions)))
        if spec.borrowed:
            terms.append(("Whose rule is assumed", spec.borrowed))
        fitted = spec.fitted or (spec.amendment.fitted if spec.amendment else spec.fitted)
        if fitted is not None:
            terms.append(("Fitted limits", _FITTED if fitted else "None."))
        return terms

    @property
    def finding(self) -> str:
        """What is wrong."""
        failure = self.judgement.claim.failure
        assert failure is not None
        line, account = failure.text.strip(), marked_up(failure.account)
        return self.judgement.finding or f"The check ${line}$ fails: {account}."

    @property
    def counterexample(self) -> str:
        """That of a search, unless the finding gives it already."""
        failure = self.judgement.claim.failure
        return failure.where if failure and failure.command and self.judgement.finding else ""

    @property
    def rests_on(self) -> list[str]:
        """The claims that carry the conclusion."""
        return self.claim.spec.amendment.rests_on if self.claim.spec.amendment else []

    @property
    def consequence(self) -> str:
        """Whether the conclusion changes."""
        if (amendment := self.claim.spec.amendment) is None or self.judgement.amendment is None:
            return ""
        if self.survives is None:
            return f"{amendment.conclusion} was not checked in this run." if self.rests_on else ""
        doubt = "does not stand" if amendment.changes_conclusion else "is in doubt"
        return f"{amendment.conclusion} {'stands' if self.survives else doubt}."
