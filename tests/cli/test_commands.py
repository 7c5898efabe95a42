import json
import re
import subprocess
import sys

import pytest

from replicate.base import progress

POINT = ("--n", 5, "--r", 3, "--d", 0.4)
PROCESS = (*POINT, "--population", 20, "--beta", 1)


def run_python(code, **options):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, encoding="utf-8", **options
    )


@pytest.mark.parametrize("command", ["--help", "list"])
def test_quick_commands_load_no_heavy_library(command):
    done = run_python(
        "import atexit, sys; from replicate.cli.main import main;"
        f"atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main([{command!r}])"
    )
    assert done.returncode == 0
    assert "typer" in done.stderr.split()
    assert not {"numpy", "scipy", "pandas", "matplotlib", "heyoka", "flint", "numba"} & set(
        done.stderr.split()
    )


def test_without_heyoka_auto_falls_back_and_taylor_is_refused(study):
    made = study("fig2-short-bursts")
    code = "import sys; sys.modules['heyoka'] = None; from replicate.cli.main import main; main({})"
    assert run_python(code.format(["check"]), cwd=made.path).returncode == 0
    assert json.loads(made.read("build/report.json"))["provenance"]["engine"] == "portable"
    refused = run_python(code.format(["check", "--engine", "taylor"]), cwd=made.path)
    assert refused.returncode == 2
    assert "needs heyoka" in refused.stderr


def test_a_heyoka_that_fails_to_load_counts_as_absent(shell, tmp_path):
    (tmp_path / "heyoka.py").write_text("raise OSError('a library is missing')", "utf-8")
    done = shell("explore", *POINT, "--mu", 0.005, "--engine", "taylor", cwd=tmp_path)
    assert (done.status, "a library is missing" in done.err) == (2, True)
    grid = *POINT, "--mu", "0.02:0.1:2000", "--out", "large.csv"
    assert shell("sweep", *grid, cwd=tmp_path).status == 0
    assert '"portable"' in (tmp_path / "large.csv.grid.json").read_text("utf-8")


@pytest.mark.posix
def test_it_works_from_a_sub_folder_of_an_accented_path_in_the_c_locale(shell, study):
    made = study("fig1", "cn-repeller")
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    if not sys.prefix.isascii():  # Python needs its UTF-8 mode to load libraries from there
        plain = {"LC_ALL": "C"}
    for command in ("all", "--jobs", 2), ("list",), ("show", "cn-repeller"):
        done = shell(*command, cwd=made.path / "configs/claims", env=plain)
        assert done.status == 0, done
    assert "✓ Reproduced" in made.read("REPORT.md")


def test_without_a_study_the_shipped_one_runs_but_cannot_be_blessed(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("all", "fig1").status == 0
    assert [path.name for path in tmp_path.iterdir()] == ["joker-effect-report"]
    assert (tmp_path / "joker-effect-report/figures/fig1.svg").is_file()
    assert cli("bless", "fig1").status == 2


def test_configs_without_goldens_do_not_fall_back_on_the_shipped_study(cli, study):
    (study().path / "golden").rmdir()
    assert "no golden/" in cli("check").err


def test_init_never_overwrites(cli, tmp_path):
    assert cli("init", tmp_path / "new").status == 0
    (mine := tmp_path / "new/configs/figures/fig2.toml").write_text("mine", "utf-8")
    assert cli("init", tmp_path / "new").status == 2
    assert mine.read_text("utf-8") == "mine"


def test_show_prints_the_evidence_and_writes_nothing(cli, study):
    made = study("cn-jacobian", "cn-jacobian-signs", "cn-repeller", "fig1")
    before, shown = made.files(), cli("show", "cn-jacobian").out
    for text in "not reproduced", "As printed: Y_zz = 2", "left less right: -1", "Control rejected":
        assert text in shown
    assert "population = 10 (assumed)" in cli("show", "fig1").out
    assert made.files() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("check", "fig22"), "Did you mean 'fig2'"),
        (("show", "../configs/figures/fig2"), "no figure or claim"),
        (("bless",), "either some ids or --all"),
        (("check", "--root", "nowhere"), "not a study"),
        (("check", "fig1", "--jobs", 0), "jobs = 0"),
        (("check", "--engine", "tailor"), "Did you mean 'taylor'"),
        (("explore", "--n", 5, "--r", 5, "--d", 1, "--mu", 0), "1 < r < n"),
        (("explore", *POINT, "--mu", "inf"), "finite"),
        (("explore", *POINT, "--mu", -1), "out of range"),
        (("explore", *POINT, "--mu", 0, "--start", "0.5,0.5,0.5"), "off the simplex"),
        (("explore", *POINT, "--mu", 0, "--start", "a,b"), "must list numbers"),
        (("explore", *POINT, "--mu", 0, "--plot", "a.gif"), ".png, .pdf or .svg"),
        (("finite", *POINT, "--population", 10**9, "--beta", 1, "--mu", 0), "5 to 100,000"),
    ],
)
def test_bad_input_gets_exit_2_and_its_cause(cli, arguments, message):
    done = cli(*arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_explore_prints_json_alone(cli, tmp_path):
    found = json.loads(
        cli("explore", *POINT, "--mu", 0.005, "--json", "--plot", tmp_path / "a.svg").out
    )
    assert (found["region"], found["outcome"]) == ("I", "cycle")
    assert found["cycle"].keys() >= {
        "period",
        "mean",
        "mean_x",
        "min_y",
        "max_z",
        "area",
        "neutral",
    }
    (point,) = found["equilibria"]
    (real, imaginary), conjugate = point["eigenvalues"]
    assert (point["kind"], conjugate) == ("unstable focus", [real, -imaginary])
    assert "<svg" in (tmp_path / "a.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (("--mu", 0), "Outcome: heteroclinic"),
        (("--mu", 0, "--start", "0.5,0.5,0"), "on the C-D edge"),
        (("--mu", 0, "--start", "0,0,1"), "in its corner"),
        (("--mu", 0.02, "--start", "1,0,0"), "stable"),
        (("--mu", 1e-9), "period          78639.74"),
        (("--mu", 1e-20), "Unresolved"),
        (("--mu", 1, "--d", 1e6), "z = 0.9999995"),
    ],
)
def test_explore_describes_and_draws_every_outcome(cli, tmp_path, options, said):
    done = cli("explore", *POINT, *options, "--plot", tmp_path / "a.png")
    assert said in " ".join(done.out.split()) or said in done.out
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("mu", [0, 0.01])
def test_finite_prints_and_draws_with_and_without_mutation(cli, tmp_path, mu):
    found = json.loads(
        cli("finite", *PROCESS, "--mu", mu, "--json", "--plot", tmp_path / "a.pdf").out
    )
    assert found["fixation"]["C"]["D"] > 1 / 20 > found["fixation"]["D"]["C"]
    assert (found["mean"] is None) == (mu == 0)
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert ("Net current" if mu else "no unique") in cli("finite", *PROCESS, "--mu", mu).out


def test_long_work_reports_its_progress_on_standard_error(cli, monkeypatch):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", 0.01)
    done = cli("bifurcations", "--game", "rps", "--mu", "0.01:0.1", "--json")
    assert json.loads(done.out)["points"]
    assert re.search(r"Working for \d+ s; shots: \d+ of \d+ done", done.err)
