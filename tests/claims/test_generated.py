"""Verdicts on generated game files, against brute force. GENERATED_CLAIMS sets how many."""

import os

import pytest
from generated import Style, case_of, write_study

from replicate import check
from replicate.proof import supervisor

COUNT, BATCH = int(os.environ.get("GENERATED_CLAIMS", "80")), 40
STYLES = {
    "plain": Style(),
    "reordered": Style(order=(2, 0, 1)),
    "renamed": Style(names=("b", "gamma", "M")),
    "shifted": Style(shift=10**9),
}


@pytest.fixture(autouse=True)
def little_patience(monkeypatch):
    """What is slow to prove is left undecided sooner."""
    monkeypatch.setattr(supervisor, "MAX_SECONDS", 1)


def verdicts(folder, cases):
    """True, False or None for each id. Each verdict has been checked against brute force."""
    write_study(folder, cases)
    found = {}
    for name, claim in check(folder, jobs=1).claims.items():
        case, style = cases[name]
        found[name] = claim["verdict"] and claim["verdict"] == "reproduced"
        if claim["verdict"] is None:
            assert "undecided" in claim["error"], (name, claim["error"])
        else:
            assert case.judge(found[name], claim["counterexample"], style), (name, claim)
        print("generated:", case.kind, claim["verdict"], sep=";")
    return found


@pytest.mark.parametrize("first", range(0, COUNT, BATCH))
def test_no_verdict_contradicts_brute_force(first, tmp_path):
    cases = {f"seed-{seed}": (case_of(seed), Style()) for seed in range(first, first + BATCH)}
    found = list(verdicts(tmp_path, cases).values())
    assert found.count(None) <= BATCH / 3
    assert {True, False} <= set(found)


@pytest.mark.parametrize("first", range(0, max(COUNT // 20, 12), 12))
def test_a_verdict_does_not_depend_on_how_the_game_is_written(first, tmp_path):
    seeds = range(10**6 + first, 10**6 + first + 12)
    cases = {f"{k}-{seed}": (case_of(seed), STYLES[k]) for seed in seeds for k in STYLES}
    found = verdicts(tmp_path, cases)
    for seed in seeds:
        assert len({found[f"{name}-{seed}"] for name in STYLES} - {None}) <= 1
    assert list(found.values()).count(None) <= len(found) / 2
