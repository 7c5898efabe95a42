import errno
import os
import shutil

import pytest

from replicate.base.files import write_atomically
from replicate.gate.tables import Table
from replicate.joker.figures import invasion_map


def test_a_claim_that_is_not_reproduced_passes_the_gate(cli, study):
    made = study("cn-jacobian", "cn-jacobian-signs", "cn-repeller")
    assert cli("check").status == 0
    claim = made.reported("cn-jacobian")
    assert (claim["gate"], claim["verdict"]) == ("match", "not_reproduced")
    assert claim["amendment"]["holds"] is claim["conclusion_survives"] is True


def test_a_changed_verdict_fails_the_gate(cli, study):
    made = study("c2-trace")
    made.edit("c2-trace", '"2*d*', '"3*d*')
    done = cli("check")
    assert done.status == 1
    assert "golden reproduced, computed not_reproduced" in done.out
    assert made.reported("c2-trace")["gate"] == "drift"


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda golden: (golden / "c2-trace/trace.csv").unlink(), "golden is missing"),
        (lambda golden: shutil.rmtree(golden / "c2-trace"), "no golden yet"),
        (
            lambda golden: (golden / "c2-trace/old.csv").write_text("a\n1\n", "utf-8"),
            "old.csv is an orphan",
        ),
        (lambda golden: shutil.copytree(golden / "c2-trace", golden / "gone"), "gone is an orphan"),
        (lambda golden: (golden / "c2-trace/trace.csv").write_text("", "utf-8"), "is empty"),
    ],
)
def test_damaged_goldens_fail_until_they_are_blessed(cli, study, damage, message):
    golden = (made := study("c2-trace")).path / "golden"
    original = made.files()
    damage(golden)
    for command in "check", "all", "check":  # no run mends them by itself
        done = cli(command)
        assert done.status == 1
        assert message in done.out
    assert cli("bless", "--all").status == 0
    assert {
        k: v for k, v in made.files().items() if k.parts[0] in {"configs", "golden"}
    } == original


def test_a_run_that_compares_nothing_fails(cli, study):
    study()
    done = cli("check")
    assert done.status == 1
    assert "Nothing was compared" in done.out


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(float("nan"),)], "row 1 is nan"),
        ([(float("inf"),)], "row 1 is inf"),
        ([], "no rows"),
        (None, "TypeError"),
    ],
)
def test_a_broken_task_is_an_error_that_hides_no_other_and_is_never_blessed(
    cli, study, monkeypatch, rows, message
):
    made = study("fig1", "c2-trace")
    monkeypatch.setattr(invasion_map, "tables_of", lambda *_, **__: {"t": Table.of(["a"], rows)})
    before = made.files()
    done = cli("bless", "--all")
    assert (done.status, made.files()) == (1, before)
    assert message in done.out
    assert cli("check").status == 1
    assert [made.reported(name)["gate"] for name in ("fig1", "c2-trace")] == ["error", "match"]


def test_check_writes_only_under_build(cli, study):
    made = study("fig1", "c2-trace")
    before = made.files()
    assert cli("check").status == 0
    assert {k: v for k, v in made.files().items() if k.parts[0] != "build"} == before


def test_bless_prints_the_change_and_touches_nothing_else(cli, study):
    made = study("fig1", "c2-trace")
    made.edit("golden/fig1/landmarks.csv", "5,9,2", "5,8,2")
    made.edit("golden/fig1/boundaries.csv", "\n0,1,1", "\n0,1.0,1")
    made.edit("golden/c2-trace/verdict.csv", "proof", "numerical")
    assert "column r_max, row 1: golden 8, computed 9" in cli("bless", "fig1").out
    assert "5,9,2" in made.read("golden/fig1/landmarks.csv")
    assert "0,1.0,1" in made.read("golden/fig1/boundaries.csv")
    assert "numerical" in made.read("golden/c2-trace/verdict.csv")


@pytest.mark.posix
def test_bless_deletes_nothing_in_a_linked_folder(cli, study, tmp_path):
    made = study("c2-trace")
    shutil.rmtree(made.path / "golden/c2-trace")
    (elsewhere := tmp_path / "elsewhere").mkdir()
    (elsewhere / "mine.csv").write_text("a\n1\n", "utf-8")
    (made.path / "golden/c2-trace").symlink_to(elsewhere)
    assert cli("bless", "c2-trace").status == 2
    assert [path.name for path in elsewhere.iterdir()] == ["mine.csv"]


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS, errno.EACCES])
def test_a_failed_write_is_explained_and_leaves_earlier_outputs_whole(
    cli, study, monkeypatch, code
):
    made = study("c2-trace")
    cli("all")
    before = made.files()

    def refuse(_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", refuse)
    done = cli("all")
    assert (done.status, made.files()) == (1, before)
    assert f"verdict.csv: {os.strerror(code)}" in done.err


def test_an_interrupted_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    write_atomically(tmp_path / "a", "old")

    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(tmp_path / "a", "new")
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == ["old"]


def test_a_config_without_a_golden_is_new_and_fails_the_gate(cli, study):
    made = study("cn-zdot")
    shutil.rmtree(made.path / "golden" / "cn-zdot")
    done = cli("check")
    assert (done.status, done.out.count("replicate bless")) == (1, 1)
    assert "replicate bless cn-zdot" in done.out
    assert "cn-zdot: drift" not in done.out
    assert [made.reported("cn-zdot")[key] for key in ("gate", "new")] == ["drift", True]
