import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from replicate import Game, explore, load_game, sweep
from replicate.base.parallel import open_workers
from replicate.dynamics.analysis import Analysis, plain_outcomes
from replicate.dynamics.sweeps import rows
from replicate.dynamics.sweeps.grid import make_grid

SMALL = ("--n", 5, "--r", 3, "--d", "0:0.6:4", "--mu", "0:0.02:5")
LONG = (
    "--n",
    "5",
    "--r",
    "3",
    "--d",
    "0.2:0.4:100",
    "--mu",
    "1e-4:1e-2:150:log",
)


def wait_for_rows(path, process):
    while not (path.exists() and path.stat().st_size > 1000):
        assert process.poll() is None
        time.sleep(0.01)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory, shell):
    path = tmp_path_factory.mktemp("sweep") / "whole.csv"
    assert shell("sweep", *LONG, "--out", path, "--jobs", 1).status == 0
    return path.read_bytes()


def start_sweep(path, *options):
    command = [sys.executable, "-m", "replicate", "sweep", *LONG, "--out", path, *options]
    return subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
    )


def test_rows_agree_with_explore(engine):
    table = sweep([3, 5], 2.5, [0, 0.3, 0.9], [0, 0.002, 0.05], engine=engine.name)
    assert set(table.outcome) == {"cycle", "equilibrium", "heteroclinic"}
    for row in table.itertuples():
        found = explore(Game(row.n, row.r, row.d), row.mu)
        assert row.outcome == found.outcome
        if cycle := found.cycle:
            assert (row.period, row.mean_x, row.area) == pytest.approx(
                (cycle.period, cycle.mean_x, cycle.area), rel=1e-7
            )
        else:
            assert pd.isna([row.period, row.area]).all()
        if found.end:
            assert (row.mean_x, row.mean_y, row.mean_z) == pytest.approx(found.end, rel=1e-7)


def test_threads_do_not_disturb_each_other():
    def table(r):
        return sweep(5, r, "0.2:0.4:8", "0.001:0.004:8").to_csv()

    gains = [2.6, 2.8, 3, 3.2]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(table, gains)) == list(map(table, gains))


def test_the_command_and_the_function_give_the_same_table(cli, tmp_path):
    assert cli("sweep", *SMALL, "--out", tmp_path / "a.csv").status == 0
    written = pd.read_csv(tmp_path / "a.csv")
    assert ",".join(written) == "n,r,d,mu,outcome,period,mean_x,mean_y,mean_z,area"
    pd.testing.assert_frame_equal(written, sweep(*SMALL[1::2]))


@pytest.mark.parametrize("kept", [0, 10, 50, 200, 301, -1, None])
def test_a_file_cut_anywhere_resumes_to_the_same_bytes(cli, tmp_path, kept):
    path = tmp_path / "a.csv"
    cli("sweep", *SMALL, "--out", path)
    whole = path.read_bytes()
    path.write_bytes(whole[:kept])
    assert cli("sweep", *SMALL, "--out", path, "--resume").status == 0
    assert path.read_bytes() == whole


@pytest.mark.posix
@pytest.mark.xdist_group("long sweeps")
@pytest.mark.parametrize("blow", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
def test_an_interrupted_sweep_resumes_to_the_same_bytes(shell, tmp_path, unbroken, blow):
    path = tmp_path / "a.csv"
    with start_sweep(path, "--jobs", "2") as process:
        wait_for_rows(path, process)
        os.killpg(process.pid, blow)
        said = process.communicate()[1].decode()
    assert len(path.read_bytes()) < len(unbroken)
    assert "Traceback" not in said
    assert ("--resume" in said) == (blow == signal.SIGINT)
    assert shell("sweep", *LONG, "--out", path, "--resume").status == 0
    assert path.read_bytes() == unbroken


@pytest.mark.posix
@pytest.mark.xdist_group("long sweeps")
def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(root, tmp_path, unbroken):
    """The cluster is started with the commands of the manual."""
    manual = (root / "docs/commands.md").read_text("utf-8").splitlines()
    scheduler, worker = (line.split()[2:] for line in manual if line.startswith("$ dask"))
    address_file, started = tmp_path / "scheduler.json", []

    def dask(*words):
        command = [sys.executable, "-m", "dask", *words]
        started.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True))
        return started[-1]

    try:
        any_port = [word.replace("8786", "0") for word in scheduler]
        dask(*any_port, "--dashboard-address", "127.0.0.1:0", "--scheduler-file", address_file)
        while not (address_file.exists() and address_file.read_text("utf-8").endswith("}")):
            assert started[0].poll() is None
            time.sleep(0.05)
        address = json.loads(address_file.read_text("utf-8"))["address"]
        worker = [address if word.startswith("tcp:") else word for word in worker]
        worker += ["--host", "127.0.0.1", "--local-directory", tmp_path]
        doomed = dask(*worker)
        with start_sweep(tmp_path / "a.csv", "--scheduler", address) as process:
            wait_for_rows(tmp_path / "a.csv", process)
            os.killpg(doomed.pid, signal.SIGKILL)
            assert len((tmp_path / "a.csv").read_bytes()) < len(unbroken)
            dask(*worker)
            said = process.communicate(timeout=300)[1]
        assert process.returncode == 0, said
    finally:
        for one in started:
            os.killpg(one.pid, signal.SIGKILL)
            one.wait()
    assert (tmp_path / "a.csv").read_bytes() == unbroken


@pytest.mark.parametrize("note_lost", [False, True])
def test_another_grids_file_is_refused_and_kept(cli, tmp_path, note_lost):
    path = tmp_path / "a.csv"
    cli("sweep", *SMALL, "--out", path)
    whole = path.read_bytes()
    if note_lost:
        (tmp_path / "a.csv.grid.json").unlink()
    done = cli("sweep", *SMALL[:-1], "0:0.03:5", "--out", path, "--resume")
    assert (done.status, path.read_bytes()) == (2, whole)
    assert "another grid" in done.err


@pytest.mark.parametrize("options", [(), ("--resume",)])
def test_an_existing_file_is_never_overwritten_unasked(cli, tmp_path, options):
    path = tmp_path / "mine.csv"
    path.write_text("my own data\n", "utf-8")
    assert cli("sweep", *SMALL, "--out", path, *options).status == 2
    assert path.read_text("utf-8") == "my own data\n"


@pytest.mark.parametrize(
    ("d", "mu", "message"),
    [
        ("0:1:20000", "0:1:20000", "limit is 100,000,000"),
        ("0:1", "0.1", "lo:hi:count"),
        ("0.4", "0:1:5:log", "above 0"),
        ("nan", "0.1", "finite"),
        ("0.4", "0:2:3", "out of range"),
    ],
)
def test_a_bad_grid_is_refused_before_any_file_is_made(cli, tmp_path, d, mu, message):
    done = cli("sweep", "--n", 5, "--r", 3, "--d", d, "--mu", mu, "--out", tmp_path / "a.csv")
    assert (done.status, list(tmp_path.iterdir())) == (2, [])
    assert message in done.err


def test_a_malformed_scheduler_address_is_refused_without_a_traceback(shell, tmp_path):
    done = shell("sweep", *SMALL, "--out", tmp_path / "a.csv", "--scheduler", "nonsense://x")
    assert (done.status, list(tmp_path.iterdir())) == (2, [])
    assert "unknown address scheme" in done.err
    assert "Traceback" not in done.err


def test_slow_points_come_in_small_chunks_that_can_be_resumed(equations, monkeypatch):
    monkeypatch.setattr(rows, "_SECONDS_PER_CHUNK", 0)
    model = load_game(equations({"x": "a - x", "y": "x - y", "z": "y - z"}, a=1))
    grid = make_grid(model.family, {"a": "2:3:5"})
    with open_workers(1) as workers:
        chunks = list(rows.stream_rows(grid, "portable", workers))
        assert [len(chunk) for chunk in chunks] == [1] * 5
        assert list(rows.stream_rows(grid, "portable", workers, done=3)) == chunks[3:]


def test_the_fast_path_for_equations_agrees_with_the_general_solver(equations, engine):
    """There is a stable focus, or else two nested stable cycles, or one."""
    growth = "(a - (x^2 + y^2) ((x^2 + y^2 - 1)^2 + 1/20))/4"
    model = load_game(equations({"x": f"x*{growth} - y", "y": f"y*{growth} + x"}, a=1))
    values, start = np.linspace(-0.1, 0.4, 12), (1.3, 0.2)
    plain = plain_outcomes(model.family, {"a": values}, start, engine)
    assert {fate and fate.outcome for fate in plain} >= {"cycle", "equilibrium"}
    for a, fast in zip(values.tolist(), plain, strict=True):
        full = Analysis(model.family.model_at({"a": a})).outcome(start)
        assert fast is None or fast.outcome == full.outcome
        if fast and full.on_cycle:
            assert np.hypot(*fast.on_cycle) == pytest.approx(np.hypot(*full.on_cycle), rel=1e-6)
