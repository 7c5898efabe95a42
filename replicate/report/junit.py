"""junit.xml: the gate of a run, as test results for CI."""

from xml.etree import ElementTree as ET

from replicate.about import DISTRIBUTION
from replicate.base.text import printable
from replicate.gate.provenance import Provenance
from replicate.report.columns import ClaimView
from replicate.report.json_report import MAX_DIFFERENCES
from replicate.report.story import Story


def to_junit(story: Story, provenance: Provenance) -> str:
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
            lines = [printable(one) for one in result.differences[:MAX_DIFFERENCES]]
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
