"""What programs and sweep files of commit 1a26774 rely on. The stored files may not be renewed."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from api_calls import CALLS, MODELS, answer_to

HERE = Path(__file__).parent
ANSWERS = json.loads((HERE / "api-1a26774.json").read_text("utf-8"))
INTERNAL = {"cycle.of", "attractors.cycle.of"}  # it took an object that no public call returns
SWEEPS = {
    "game": ("--n", 5, "--r", 3, "--d", "0.2:0.6:5", "--mu", "0.001:0.02:4"),
    "equations": (
        "--game",
        MODELS / "brusselator.toml",
        "--set",
        "a=0.8:1.2:4",
        "--set",
        "b=1:4:5",
    ),
}


def require_kept(then, now, path):
    """There may be new keys. The wording of notes and the start of an attractor are free."""
    if isinstance(then, dict):
        assert then.keys() <= now.keys(), path
        for key in then.keys() - {"notes", *["start"] * ("attractors" in path)}:
            require_kept(then[key], now[key], (*path, key))
    elif isinstance(then, list):
        assert len(then) == len(now), path
        for number, pair in enumerate(zip(then, now, strict=True)):
            require_kept(*pair, (*path, number))
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=2e-6, abs=1e-9), path
    else:
        assert now == then, path


@pytest.mark.parametrize("name", CALLS)
def test_a_call_gives_all_that_it_gave(name):
    then, now = ANSWERS[name], json.loads(json.dumps(answer_to(CALLS[name])))
    assert set(then["attributes"]) - INTERNAL <= set(now["attributes"])
    require_kept(then["json"], now["json"], ())


@pytest.mark.parametrize("name", SWEEPS)
def test_a_stored_sweep_resumes(cli, tmp_path, name):
    stored, path = (HERE / f"sweeps/{name}.csv").read_text("utf-8"), tmp_path / f"{name}.csv"
    shutil.copy(HERE / f"sweeps/{name}.csv.grid.json", tmp_path)
    path.write_text(begun := stored[: len(stored) // 2], "utf-8")
    assert cli("sweep", *SWEEPS[name], "--out", path, "--resume").status == 0
    resumed = path.read_text("utf-8")
    assert resumed.startswith(begun[: begun.rindex("\n")])
    for then, now in zip(*(csv.DictReader(t.splitlines()) for t in (stored, resumed)), strict=True):
        assert then.pop("outcome") == now.pop("outcome")
        numbers = [{key: float(cell or 0) for key, cell in row.items()} for row in (then, now)]
        assert numbers[1] == pytest.approx(numbers[0], rel=1e-7)
