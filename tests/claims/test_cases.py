"""Claims that a user might write. The first line of each gives its right result, and why."""

import shutil
from pathlib import Path

import pytest

from replicate import check

CASES = sorted(Path(__file__).with_name("cases").iterdir())
SCOPES = {
    "scope-default-omitted": "e from 2 to 3, w = 1",
    "scope-every-n-real": "some n ≥ 2",
    "scope-rounded-outward": "e from 1.004 to 2.996",
}
UNDECIDED = {
    "equilibria-small-circle": "continuum of equilibria",
    "hopf-other-of-two": "hopf_point = 1",
    "lyapunov-at-a-kink": "could not be confirmed",
    "missed-line-of-equilibria": "continuum of equilibria",
    "noise-constant-mean": "closer than the errors",
    "noise-underflow": "closer than the errors",
    "rounded-long-power": "had to be rounded",
    "rounded-name-clash": "had to be rounded",
    "search-tie-at-end": "closer than the errors",
    "unlisted-switch": "does not say what s may be",
    "unlisted-volunteer": "does not say what C may be",
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_case_gets_its_right_result(case, tmp_path):
    for folder, name in ("claims", "claim.toml"), ("games", "game.toml"):
        (tmp_path / "configs" / folder).mkdir(parents=True)
        shutil.copy(case / name, tmp_path / "configs" / folder)
    (tmp_path / "golden").mkdir()
    claim = check(tmp_path).claims["claim"]
    right = (case / "claim.toml").read_text("utf-8").removeprefix("# Right: ").split(".")[0]
    if case.name in UNDECIDED:
        assert right.endswith("or undecided")
        assert claim["verdict"] is None
        assert UNDECIDED[case.name] in claim["error"]
    elif right == "scope":
        assert claim["scope"] == SCOPES[case.name], claim["error"]
    else:
        verdict = "reproduced" if right.startswith("true") else "not_reproduced"
        assert claim["verdict"] == verdict, claim["error"] or claim["counterexample"]
        assert claim["evidence"] == "proof" or not case.name.startswith("reach")
