"""Each archive holds what `replicate init` wrote at a released commit. None may be renewed."""

import json
import tarfile
from pathlib import Path

import pytest


@pytest.mark.parametrize(("commit", "counts"), [("68a4ce4", (11, 70)), ("47d3403", (12, 80))])
def test_a_study_of_format_1_still_passes_its_gate(shell, tmp_path, commit, counts):
    with tarfile.open(Path(__file__).with_name(f"study-{commit}.tar.gz")) as archive:
        archive.extractall(tmp_path, filter="data")
    done = shell("check", cwd=tmp_path)
    assert done.status == 0, done.out
    report = json.loads((tmp_path / "build/report.json").read_text("utf-8"))
    assert (len(report["figures"]), len(report["claims"])) == counts
    assert "# The Joker effect" in (tmp_path / "build/REPORT.md").read_text("utf-8")
