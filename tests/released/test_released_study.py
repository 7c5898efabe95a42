"""Each archive holds what `replicate init` wrote at a released commit. None may be renewed."""

import json
import tarfile
from pathlib import Path

import pytest

# Verdicts that were wrong.
CORRECTED = {"47d3403": ["dyn-cycle-independent-of-start"]}


@pytest.mark.parametrize(("commit", "counts"), [("68a4ce4", (11, 70)), ("47d3403", (12, 80))])
def test_a_study_of_format_1_still_passes_its_gate(shell, root, tmp_path, commit, counts):
    with tarfile.open(Path(__file__).with_name(f"study-{commit}.tar.gz")) as archive:
        archive.extractall(tmp_path, filter="data")
    done = shell("check", cwd=tmp_path)
    corrected = CORRECTED.get(commit, [])
    assert done.status == bool(corrected), done.out
    report = json.loads((tmp_path / "build/report.json").read_text("utf-8"))
    moved = [item for item in report["figures"] + report["claims"] if item["gate"] != "match"]
    assert [(item["id"], item["gate"]) for item in moved] == [(k, "drift") for k in corrected]
    assert all(f"`{k}`" in (root / "docs/upgrading.md").read_text("utf-8") for k in corrected)
    assert (len(report["figures"]), len(report["claims"])) == counts
    assert "# The Joker effect" in (tmp_path / "build/REPORT.md").read_text("utf-8")
