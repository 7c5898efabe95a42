"""The archive holds what `replicate init` wrote at commit 68a4ce4. It must never be renewed."""

import json
import tarfile
from pathlib import Path


def test_a_study_of_format_1_still_passes_its_gate(shell, tmp_path):
    with tarfile.open(Path(__file__).with_name("study-68a4ce4.tar.gz")) as archive:
        archive.extractall(tmp_path, filter="data")
    done = shell("check", cwd=tmp_path)
    assert done.status == 0, done.out
    report = json.loads((tmp_path / "build/report.json").read_text())
    assert (len(report["figures"]), len(report["claims"])) == (11, 70)
    assert "# The Joker effect" in (tmp_path / "build/REPORT.md").read_text("utf-8")
