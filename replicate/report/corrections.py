"""What the reports say of a claim that is not reproduced, and how much that matters."""

from dataclasses import dataclass
from typing import Literal

from replicate.claims.evidence import Judgement
from replicate.formula.computed import marked_up
from replicate.report.captions import FigureView
from replicate.report.columns import ClaimView

GRAVITY = {
    "grave": "Changes a conclusion",
    "open": "Does not hold as stated",
    "limit": "Holds only within limits",
    "rule": "Depends on a rule that the paper does not state",
    "slip": "A slip in a formula",
}


_FITTED = "A limit here was read off our own results, and is no theorem."


@dataclass(frozen=True)
class Correction:
    """A claim that is not reproduced, and whether the conclusion that rests on it `survives`."""

    claim: ClaimView
    judgement: Judgement
    survives: bool | None
    figure: FigureView | None

    @property
    def level(self) -> Literal["grave", "open", "limit", "rule", "slip"]:
        """How much the correction matters, as a key of GRAVITY."""
        amendment = self.claim.spec.amendment
        if self.survives is False:
            return "grave"
        if self.judgement.amendment is None or amendment is None:
            return "open"
        if amendment.slip:
            return "slip"
        return "rule" if self.claim.spec.borrowed else "limit"

    @property
    def gravity(self) -> str:
        """How much the correction matters, in words."""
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
        """What is wrong, in the config's words or else from the first false line."""
        failure = self.judgement.claim.failure
        assert failure is not None
        line, account = failure.text.strip(), marked_up(failure.account)
        return self.judgement.finding or f"The check ${line}$ fails: {account}."

    @property
    def counterexample(self) -> str:
        """Where a search's counterexample lies, unless the finding says so already."""
        failure = self.judgement.claim.failure
        return failure.where if failure and failure.command and self.judgement.finding else ""

    @property
    def rests_on(self) -> list[str]:
        """The claims that carry the conclusion."""
        return self.claim.spec.amendment.rests_on if self.claim.spec.amendment else []

    @property
    def consequence(self) -> str:
        """A sentence on whether the conclusion stands, or an empty text if there is none."""
        if (amendment := self.claim.spec.amendment) is None or self.judgement.amendment is None:
            return ""
        if self.survives is None:
            return f"{amendment.conclusion} was not checked in this run." if self.rests_on else ""
        doubt = "does not stand" if amendment.changes_conclusion else "is in doubt"
        return f"{amendment.conclusion} {'stands' if self.survives else doubt}."
