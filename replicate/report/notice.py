"""What stands in place of a report that is no longer true."""

import json
from contextlib import suppress
from html import escape
from xml.etree import ElementTree as ET

from replicate.about import DISTRIBUTION
from replicate.base.errors import InputError
from replicate.base.text import printable
from replicate.gate import layout
from replicate.gate.made import Made
from replicate.gate.study import Study

FORMAT = 1  # of report.json


def withdraw_reports(study: Study, reason: str, *, published: bool = False) -> None:
    """Replace each report that exists by the reason. `published` includes the study's REPORT.md."""
    reason = printable(reason)
    suite = ET.Element(
        "testsuite", name=DISTRIBUTION, tests="1", failures="0", errors="1", time="0"
    )
    case = ET.SubElement(suite, "testcase", classname="study", name="run", time="0")
    ET.SubElement(case, "error", message=reason.splitlines()[0]).text = reason
    content = {"format": FORMAT, "passed": False, "partial": True, "problems": [reason]}
    quoted = "".join(f"    {line}\n" for line in reason.splitlines())
    notices = {
        layout.BUILD_JSON: json.dumps(content | {"provenance": {}, "figures": [], "claims": []}),
        layout.BUILD_JUNIT: f"<testsuites>{ET.tostring(suite, 'unicode')}</testsuites>\n",
        layout.BUILD_MARKDOWN: f"# No report\n\n{quoted}",
        layout.BUILD_HTML: '<!DOCTYPE html><html lang="en"><meta charset="utf-8">'
        f"<title>No report</title><h1>No report</h1><pre>{escape(reason)}</pre></html>\n",
    }
    made = Made(study)
    if published and layout.PUBLISHED_REPORT in made.names:
        notices[layout.PUBLISHED_REPORT] = notices[layout.BUILD_MARKDOWN]
    standing = [name for name in notices if (study.output / name).is_file()]
    with suppress(OSError, InputError):  # the run itself will meet the same fault, and name it
        for name in standing:
            made.write(name, notices[name])
        if standing:
            made.save()
