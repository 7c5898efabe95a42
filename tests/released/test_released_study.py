"""Each archive holds what `replicate init` wrote at a released commit. None may be renewed."""

import json
import tarfile
import tomllib
from pathlib import Path

import pytest

from replicate.run.tasks import load_tasks
from replicate.wiring import library_at

# Verdicts that were wrong.
CORRECTED = {"study-47d3403": ["dyn-cycle-independent-of-start"]}
COUNTS = {
    "study-68a4ce4": (11, 70),
    "study-47d3403": (12, 80),
    "study-1a26774": (13, 89),
    "example-1a26774": (5, 44),
}
PROSE = {"title", "caption", "location", "section", "order", "assumptions", "reason", "notes"}


def without_prose(value):
    if isinstance(value, dict):
        return {key: without_prose(one) for key, one in value.items() if key not in PROSE}
    return [*map(without_prose, value)] if isinstance(value, list) else value


def contents(study):
    """For each id, all that decides its numbers, and the numbers."""
    read = {
        path: tomllib.loads(path.read_text("utf-8")) for path in study.glob("configs/**/*.toml")
    }
    games = {path.stem: without_prose(read[path]) for path in study.glob("configs/games/*.toml")}
    usual = read.get(study / "configs/study.toml", {}).get("game")
    return {
        path.stem: (
            without_prose(read[path]),
            games.get(read[path].get("game", usual)),
            {one.name: one.read_bytes() for one in (study / "golden" / path.stem).glob("*")},
        )
        for group in ("figures", "claims")
        for path in study.glob(f"configs/{group}/*.toml")
    }


@pytest.mark.parametrize("name", COUNTS)
def test_a_study_of_format_1_opens_whole_and_passes_its_gate(shell, root, tmp_path, name):
    """What is the same in one of today's studies is left to their own gates."""
    with tarfile.open(Path(__file__).with_name(f"{name}.tar.gz")) as archive:
        archive.extractall(study := tmp_path / name, filter="data")
    groups = [task.entry.group for task in load_tasks(library_at(study), ())]
    assert (groups.count("figure"), groups.count("claim")) == COUNTS[name]

    todays, released = [*map(contents, (root, *root.glob("examples/*/")))], contents(study)
    changed = [key for key, own in released.items() if all(own != one.get(key) for one in todays)]
    done, corrected = (
        shell("check", *(changed or [min(released)]), cwd=study),
        CORRECTED.get(name, []),
    )
    assert done.status == bool(corrected), done.out
    report = json.loads((study / "build/report.json").read_text("utf-8"))
    moved = [item for item in report["figures"] + report["claims"] if item["gate"] != "match"]
    assert [(item["id"], item["gate"]) for item in moved] == [(k, "drift") for k in corrected]
    assert all(f"`{k}`" in (root / "docs/upgrading.md").read_text("utf-8") for k in corrected)
