"""Links, litter, stale outputs, a terminal that goes away, and cleaning up."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree as ET

import pytest

from replicate.gate import runner


def move_and_link(path, elsewhere):
    shutil.move(path, elsewhere)
    path.symlink_to(elsewhere)
    return elsewhere


@pytest.mark.posix
@pytest.mark.parametrize(
    "linked",
    [
        "configs",
        "configs/claims",
        "configs/claims/c2-trace.toml",
        "golden",
        "golden/c2-trace",
        "golden/c2-trace/verdict.csv",
    ],
)
def test_links_are_followed_when_reading_and_writing(cli, study, tmp_path, linked):
    made = study("c2-trace", "cn-zdot")
    made.edit("golden/c2-trace/verdict.csv", "proof", "numerical")
    move_and_link(path := made.path / linked, tmp_path / path.name)
    assert "1 blessed, 1 unchanged" in cli("bless", "--all").out
    assert path.is_symlink()
    assert cli("check").status == 0


@pytest.mark.posix
@pytest.mark.parametrize(
    ("hide", "message"),
    [
        (lambda c: c.symlink_to("unmounted"), "which is missing"),
        (lambda c: c.symlink_to("."), "a folder that holds it"),
        (lambda c: c.write_text("../../shared/claims", "utf-8"), "checked out as text"),
        (lambda c: (c.mkdir(), (c / ".c2-trace.toml.icloud").touch()), "iCloud"),
        (lambda c: (c.mkdir(), (c / "c2-trace.toml.txt").touch()), "must end in .toml"),
        (lambda c: (c.mkdir(), (c / "c2-trace.toml").symlink_to("gone")), "which is missing"),
    ],
)
def test_no_golden_is_deleted_because_its_config_was_not_seen(cli, study, hide, message):
    made = study("fig1", "c2-trace")
    shutil.rmtree(made.path / "configs/claims")
    hide(made.path / "configs/claims")
    done = cli("bless", "--all")
    assert (done.status, (made.path / "golden/c2-trace/verdict.csv").exists()) == (2, True)
    assert message in done.err


@pytest.mark.posix
def test_a_golden_with_a_second_name_is_no_orphan(cli, study):
    made = study("c2-trace")
    move_and_link(made.path / "golden/c2-trace", made.path / "golden/older-name")
    assert (cli("bless", "--all").status, cli("check").status) == (0, 0)


@pytest.mark.posix
def test_a_link_to_another_kind_of_file_is_not_written_through(cli, study, tmp_path):
    made = study("c2-trace")
    (mine := tmp_path / "notes.txt").write_text("mine", "utf-8")
    (made.path / "REPORT.md").symlink_to(mine)
    assert (cli("all").status, mine.read_text("utf-8")) == (2, "mine")


def test_harmless_litter_is_ignored_and_kept(cli, study):
    made = study("c2-trace")
    for name in (
        "configs/figures/.ipynb_checkpoints/fig2-checkpoint.toml",
        "configs/__MACOSX/claims/c2-trace.toml",
        "configs/claims/.svn/a.toml",
        *("configs/claims/c2-trace.toml~", "configs/claims/._c2-trace.toml", "configs/Thumbs.db"),
        *("golden/@eaDir/a.csv", "golden/c2-trace/~$trace.csv", "golden/old/.DS_Store"),
    ):
        (made.path / name).parent.mkdir(parents=True, exist_ok=True)
        (made.path / name).write_text("junk", "utf-8")
    before = made.files()
    assert (cli("bless", "--all").status, made.files()) == (0, before)
    assert cli("check").status == 0


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("configs/claims/c2-trace (conflicted copy).toml", "", "conflicting edit"),
        ("golden/c2-trace/trace copy.csv", "", "a file manager"),
        ("configs/claims/c2-trace.toml", "<<<<<<< a\n=======\n>>>>>>> b\n", "merge conflict"),
        ("golden/c2-trace/trace.csv", "version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    ],
)
def test_harmful_litter_is_named_as_the_cause(cli, study, name, text, cause):
    (study("c2-trace").path / name).write_text(text, "utf-8")
    done = cli("check")
    assert done.status != 0
    assert cause in done.out + done.err


@pytest.mark.parametrize("broken", ["configs/claims/c2-trace.toml", "configs/stray.toml"])
def test_no_report_outlives_its_truth(cli, study, broken):
    made = study("c2-trace")
    cli("all")
    assert cli("check", "misspelt").status == 2
    assert json.loads(made.read("build/report.json"))["passed"] is True
    (made.path / broken).write_text("= <", "utf-8")
    assert cli("all").status == 2
    assert json.loads(made.read("build/report.json"))["passed"] is False
    assert broken.split("/")[-1] in ET.parse(made.path / "build/junit.xml").find(".//error").text
    for name in "REPORT.md", "build/REPORT.md", "build/report.html":
        assert "No report" in made.read(name)


@pytest.mark.parametrize("lost", ["golden", "configs"])
def test_no_report_outlives_a_part_of_its_study(cli, study, lost):
    made = study("c2-trace")
    cli("check")
    shutil.rmtree(made.path / lost)
    assert cli("check", "--root", made.path).status == 2
    assert json.loads(made.read("build/report.json"))["passed"] is False


def test_the_reports_of_another_project_are_left_alone(cli, tmp_path):
    (tmp_path / "build").mkdir()
    (tmp_path / "build/junit.xml").write_text("theirs", "utf-8")
    assert cli("check", "--root", tmp_path).status == 2
    assert (tmp_path / "build/junit.xml").read_text("utf-8") == "theirs"


def test_a_script_in_the_study_is_not_taken_for_a_module_of_python(study):
    made = study("c2-trace", "cn-zdot")
    for name in "random", "pickle", "select":
        (made.path / f"{name}.py").write_text("raise SystemExit('my own script ran')", "utf-8")
    command = [sys.executable, "-P", "-m", "replicate", "check", "--quiet", "--jobs", "2"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stderr) == (0, "")


def test_a_drive_that_drops_out_during_a_run_makes_no_orphans(cli, study, monkeypatch):
    made = study("c2-trace", "cn-zdot")
    attempt = runner._attempt

    def drop_out(*arguments):
        shutil.rmtree(made.path / "configs/claims", ignore_errors=True)
        return attempt(*arguments)

    monkeypatch.setattr(runner, "_attempt", drop_out)
    assert cli("bless", "--all").status == 0
    assert sorted(path.name for path in made.path.glob("golden/*")) == ["c2-trace", "cn-zdot"]


def test_an_interrupted_run_leaves_no_report_that_passes(cli, study, monkeypatch):
    made = study("c2-trace")
    cli("check")

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("replicate.gate.runner._attempt", interrupt)
    assert cli("check").status != 0
    assert "has not finished" in json.loads(made.read("build/report.json"))["problems"][0]


def test_a_renamed_figure_goes_if_it_is_provably_ours_and_is_named_if_not(cli, study):
    made = study("fig1")
    cli("all")
    (made.path / "figures/fig1.svg").write_text("retouched", "utf-8")
    made.config("fig1").rename(made.path / "configs/figures/map.toml")
    (made.path / "golden/fig1").rename(made.path / "golden/map")
    said = cli("all").out
    assert "figures/fig1.png was removed" in said
    assert "figures/fig1.svg is stale" in said
    assert [path.name for path in made.path.glob("figures/fig1.*")] == ["fig1.svg"]
    assert not (made.path / "build/data/fig1").exists()


@pytest.mark.posix
@pytest.mark.parametrize("plumbing", ["2>&1 | true", ">&- 2>&-", "2>/dev/full | true"])
def test_results_are_written_whatever_happens_to_the_terminal(study, plumbing):
    if "/dev/full" in plumbing and not Path("/dev/full").exists():
        pytest.skip("this system has no device that is always full")
    made = study("c2-trace")
    script = f'"$0" -u -m replicate check {plumbing}'
    assert subprocess.run(["bash", "-o", "pipefail", "-c", script, sys.executable]).returncode == 0
    assert made.reported("c2-trace")["gate"] == "match"


def test_a_dry_run_shows_what_would_change_and_changes_nothing(cli, study):
    made = study("c2-trace", "cn-zdot")
    made.edit("golden/c2-trace/verdict.csv", "proof", "numerical")
    made.config("cn-zdot").unlink()
    before, said = made.files(), cli("bless", "--all", "--dry-run").out
    assert "would write golden/c2-trace/verdict.csv" in said
    assert "would delete golden/cn-zdot/equation.csv" in said
    assert made.files() == before


def test_quiet_prints_only_what_went_wrong(cli, study):
    made = study("c2-trace", "cn-zdot")
    assert cli("all", "--quiet") == cli("bless", "--all", "--quiet") == (0, "", "")
    made.edit("golden/c2-trace/verdict.csv", "proof", "numerical")
    done = cli("check", "--quiet")
    assert (done.status, "c2-trace: drift" in done.out, "cn-zdot" in done.out) == (1, True, False)


def test_clean_removes_only_what_was_made_and_is_unchanged(cli, study):
    made = study("fig1")
    before = made.files()
    cli("all")
    mine = ["build/notes.txt", "figures/fig1.svg", "figures/photo.png"]
    for name in mine:
        (made.path / name).write_text("mine", "utf-8")
    record = json.loads(made.read("build/made.json"))
    record["build/../golden/fig1/landmarks.csv"] = record["build/data/fig1/landmarks.csv"]
    (made.path / "build/made.json").write_text(json.dumps(record), "utf-8")
    assert cli("clean").status == 0
    assert sorted(name.as_posix() for name in made.files().keys() - before) == mine
    assert before.items() <= made.files().items()


def test_junit_gives_an_error_a_body_and_the_suite_a_time(cli, study):
    made = study("c2-trace")
    made.edit("c2-trace", 'printed.T = "d*', 'printed.T = "2*d*')
    cli("check")
    suite = ET.parse(made.path / "build/junit.xml").find("testsuite")
    assert "false control" in suite.find(".//error").text
    assert float(suite.get("time")) > 0


@pytest.mark.parametrize("backend", ["module://matplotlib_inline.backend_inline", "tkagg", "pdf"])
def test_drawing_needs_no_back_end_and_changes_none(backend):
    code = (
        "from replicate.figures.drawing.style import new_figure, render; import os, matplotlib;"
        "assert render(lambda: new_figure(1), ['png', 'svg']).images['png'];"
        "print(os.environ['MPLBACKEND'], dict.get(matplotlib.rcParams, 'backend'))"
    )
    environment = os.environ | {"MPLBACKEND": backend}
    said = subprocess.check_output([sys.executable, "-c", code], env=environment, encoding="utf-8")
    assert said.startswith(backend if "://" in backend else f"{backend} {backend}")
