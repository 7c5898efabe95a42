import json
import shutil
from dataclasses import replace
from fractions import Fraction

import pytest

from replicate.claims.evidence import told_apart
from replicate.joker.measures import MEASURES


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("c2-trace", 'printed.T = "d*', 'printed.T = "2*d*', "accepts the false control"),
        ("c2-trace", 'printed.T = "d*(2 - r)*(r - 1)/r^2"', "", "accepts the false control"),
        ("c2-trace", "trace > 0", "(r^2 - 2)^2 > 0", "undecided"),
        ("dyn-interior-unstable", "count = 1", "count = 2", "contradicts"),
        ("fig2-stable-cycle", "grid.mu = 0.005", "grid.mu = 1e-20", "does not close"),
        (
            "fig3-cycle-grows",
            'grid.mu = 0.001\ngrid.d_birth = "d_c"',
            "grid.mu = 1e-20\ngrid.d_birth = 0.2",
            "unresolved",
        ),
    ],
)
def test_a_check_that_cannot_be_trusted_is_an_error_with_no_verdict(
    cli, study, name, old, new, message
):
    made = study(name)
    made.edit(name, old, new)
    assert cli("check").status == 1
    claim = made.reported(name)
    assert (claim["gate"], claim["verdict"]) == ("error", None)
    assert message in claim["error"]


def test_integrators_that_disagree_are_an_error(cli, study, monkeypatch):
    honest = MEASURES["benefit"]
    fickle = replace(
        honest,
        compute=lambda _, at, engine: [(0.5 + 1e9 * engine.method.tolerance, 0.1, 0.1)] * len(at),
    )
    monkeypatch.setitem(MEASURES, "benefit", fickle)
    study("effect-promotes-cooperation", "dyn-limit-cycle-exists")
    assert (
        "the integrators disagree on with_damage" in cli("check", "effect-promotes-cooperation").out
    )


def test_a_sample_of_exact_counts_is_not_a_proof(cli, study):
    made = study("fig2-unique-repeller")
    made.edit("fig2-unique-repeller", "grid.mu = 0.005", "grid.mu = [0.004, 0.005]")
    cli("check")
    claim = made.reported("fig2-unique-repeller")
    assert (claim["verdict"], claim["evidence"]) == ("reproduced", "numerical")


def test_a_quantity_that_does_not_exist_fails_its_requirement(cli, study):
    made = study("fig4-approaches-boundary")
    made.edit("fig4-approaches-boundary", "grid.mu = 1e-7", "grid.mu = 0.1")
    assert "the quantity does not exist" in cli("show", "fig4-approaches-boundary").out


@pytest.mark.parametrize(
    ("name", "old", "new", "verdict", "survives"),
    [
        ("cn-jacobian", 'Y_zz = "2"', 'Y_zz = "1"', "reproduced", None),
        ("cn-jacobian", 'printed.Y_zz = "1"', 'printed.Y_zz = "3"', "not_reproduced", False),
        ("cn-repeller", "determinant > 0", "determinant < 0", "not_reproduced", False),
    ],
)
def test_the_verdict_and_the_conclusion_follow_from_the_formulas(
    cli, study, name, old, new, verdict, survives
):
    made = study("cn-jacobian", "cn-jacobian-signs", "cn-repeller")
    made.edit(name, old, new)
    cli("all")
    claim = made.reported("cn-jacobian")
    assert (claim["verdict"], claim["conclusion_survives"]) == (verdict, survives)
    judgement = made.read("REPORT.md").splitlines()[4]
    assert judgement.endswith("is in doubt.") == (survives is False)


@pytest.mark.parametrize(
    ("file", "old", "new", "witnesses"),
    [
        ("joker/payoffs.py", "- self.d * jokers)", "+ self.d * jokers)", ["a-case-e", "fig1"]),
        (
            "joker/payoffs.py",
            "- self.d * jokers_per_player",
            "+ self.d * jokers_per_player",
            ["cn-zdot", "fig2"],
        ),
        ("joker/payoffs.py", "COST = 1", "COST = 2", ["b-payoff-gap", "a-case-a", "fig2"]),
        (
            "replicator.py",
            "(1 - types * share)",
            "(1 - 2 * share)",
            ["dyn-simplex-invariant", "fig2"],
        ),
        (
            "joker/payoffs.py",
            "power_sums(z, self.n - 1)",
            "power_sums(z, self.n)",
            ["b-defector-payoff", "fig2"],
        ),
        (
            "invasion.py",
            "n - 1, population - n",
            "n, population - n - 1",
            ["a-resident-payoff", "fig1"],
        ),
    ],
    ids=["damage in a group", "damage on average", "cost", "mutation", "group size", "co-players"],
)
def test_a_broken_model_fails_the_gate(shell, study, root, tmp_path, file, old, new, witnesses):
    made = study(*witnesses)
    shutil.copytree(root / "configs", tmp_path / "broken/configs")
    (source,) = shutil.copytree(root / "replicate", tmp_path / "broken/replicate").rglob(file)
    text = source.read_text("utf-8")
    assert text.count(old) == 1
    source.write_text(text.replace(old, new), "utf-8")
    assert shell("check", "--root", made.path, cwd=tmp_path / "broken").status == 1
    report = json.loads(made.read("build/report.json"))
    assert all(figure["gate"] != "match" for figure in report["figures"])
    assert {claim["verdict"] for claim in report["claims"]} <= {"not_reproduced", None}


def test_sides_beyond_the_range_of_floats_are_told_apart():
    huge = Fraction(10**5000)
    assert told_apart(huge, huge + 1 / huge, 3) == ("1e5000", "1e5000 (1e-5000 more)")
