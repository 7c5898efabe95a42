"""report.json: the results of a run, for other programs to read."""

import json
from collections.abc import Mapping
from dataclasses import asdict

from replicate.base.json_types import JsonObject
from replicate.gate.provenance import Provenance
from replicate.gate.results import Result
from replicate.report.columns import ClaimView
from replicate.report.notice import FORMAT
from replicate.report.story import Story

MAX_DIFFERENCES = 200  # listed for one task


def _gate(result: Result) -> JsonObject:
    return {
        "id": result.id,
        "gate": result.gate,
        "new": result.is_new,
        "error": result.product.fault,
        "difference_count": len(result.differences),
        "differences": [asdict(one) for one in result.differences[:MAX_DIFFERENCES]],
    }


def _claim(story: Story, claim: ClaimView) -> JsonObject:
    judgement = claim.judgement
    amended = judgement.amendment if judgement and claim.verdict else None
    failure = judgement.claim.failure if judgement and claim.verdict else None
    return {
        **_gate(claim.result),
        "title": claim.spec.title,
        "beyond": claim.is_ours,
        "location": claim.spec.location,
        "statement": " ".join(claim.spec.statement.split()),
        "verdict": claim.verdict,
        "evidence": claim.evidence,
        "grade": claim.trial and claim.trial.grade,
        "scope": claim.trial and claim.trial.scope,
        "points": claim.trial and claim.trial.points,
        "unresolved": claim.trial and claim.trial.unresolved,
        "command": failure.command if failure and failure.command else None,
        "counterexample": failure and f"{failure.text}: {failure.account}",
        "amendment": amended and {"statement": amended.statement, "holds": amended.holds},
        "conclusion_survives": story.survives(claim),
        "controls": [
            {"statement": control.statement, "rejected": not control.holds}
            for control in (judgement.controls if judgement else ())
        ],
        "notes": claim.result.product.notes,
    }


def summary_of(story: Story, files: Mapping[str, list[str]]) -> JsonObject:
    """The whole run as JSON values. `files` lists the images written for each figure."""
    return {
        "passed": story.run.passed,
        "partial": story.run.partial,
        "problems": story.run.problems,
        "figures": [
            {**_gate(figure.result), "files": files.get(figure.result.id, [])}
            for figure in story.figures
        ],
        "claims": [_claim(story, claim) for claim in story.claims],
    }


def to_json(story: Story, provenance: Provenance, files: Mapping[str, list[str]]) -> str:
    """The text of report.json: the summary, with its format and what it was made with."""
    content = {"format": FORMAT, **summary_of(story, files), "provenance": provenance}
    return json.dumps(content, indent=1, allow_nan=False) + "\n"
