"""report.json and junit.xml."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any
from xml.etree import ElementTree as ET

from replicate.about import DISTRIBUTION
from replicate.base.text import printable
from replicate.gate.runner import Result
from replicate.report.notice import FORMAT
from replicate.report.story import Story
from replicate.report.views import ClaimView

_MAX_DIFFERENCES = 200


def _gate(result: Result) -> dict[str, Any]:
    return {
        "id": result.id,
        "gate": result.gate,
        "error": result.product.fault,
        "difference_count": len(result.differences),
        "differences": [asdict(one) for one in result.differences[:_MAX_DIFFERENCES]],
    }


def _claim(story: Story, claim: ClaimView) -> dict[str, Any]:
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
        "command": failure.command or None if failure else None,
        "counterexample": failure and f"{failure.text}: {failure.account}",
        "amendment": amended and {"statement": amended.statement, "holds": amended.holds},
        "conclusion_survives": story.survives(claim),
        "controls": [
            {"statement": control.statement, "rejected": not control.holds}
            for control in (judgement.controls if judgement else ())
        ],
        "notes": claim.result.product.notes,
    }


def summary_of(story: Story, files: Mapping[str, list[str]]) -> dict[str, Any]:
    """The whole run. `files` lists the images written for each figure."""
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


def to_json(story: Story, provenance: Mapping[str, Any], files: Mapping[str, list[str]]) -> str:
    """The summary, with its format and what it was made with."""
    content = {"format": FORMAT, **summary_of(story, files), "provenance": provenance}
    return json.dumps(content, indent=1, allow_nan=False) + "\n"


def to_junit(story: Story, provenance: Mapping[str, Any]) -> str:
    """A test case for each figure and claim. It fails with the gate, and not with the verdict."""
    suite = ET.Element(
        "testsuite",
        name=DISTRIBUTION,
        time=str(provenance["seconds"]),
        timestamp=provenance["created"].removesuffix("+00:00"),
        skipped="0",
    )

    def case(group: str, name: str, seconds: float) -> ET.Element:
        return ET.SubElement(suite, "testcase", classname=group, name=name, time=f"{seconds:.3f}")

    for item in story.items:
        result = item.result
        element = case(f"{result.task.entry.group}s", result.id, result.seconds)
        if result.product.fault:
            fault = printable(result.product.fault)
            body = f"{fault}\nTo repeat it: replicate show {result.id}"
            ET.SubElement(element, "error", message=fault, type="error").text = body
        elif result.differences:
            lines = [printable(one) for one in result.differences[:_MAX_DIFFERENCES]]
            ET.SubElement(element, "failure", message=lines[0], type="drift").text = "\n".join(
                lines
            )
        if isinstance(item, ClaimView):
            said = ET.SubElement(element, "system-out")
            said.text = printable(f"{item.label}: {item.spec.statement}")
    for number, problem in enumerate(story.run.problems, 1):
        text = printable(problem)
        ET.SubElement(case("study", f"problem-{number}", 0), "failure", message=text).text = text
    for name, tag in ("tests", "testcase"), ("failures", "*/failure"), ("errors", "*/error"):
        suite.set(name, str(len(suite.findall(tag))))
    root = ET.Element(
        "testsuites", {k: suite.attrib[k] for k in ("tests", "failures", "errors", "time")}
    )
    root.append(suite)
    ET.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ET.tostring(root, "unicode") + "\n"
