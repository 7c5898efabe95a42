"""Python callers: their kinds of numbers, their threads, and their machines."""

import decimal
import itertools
import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import flint
import numpy as np
import pandas as pd
import pytest

from replicate import Game, InputError, explore, finite, sweep
from replicate.base import cluster
from replicate.dynamics.integration.machine_code import machine_code
from replicate.model.model import Model

GAME = Game(5, 3, 0.4)


@pytest.mark.parametrize(
    "d",
    [
        pd.DataFrame({0: [0.3, 0.4]}),
        pd.Series([0.3, 0.4], index=[7, 9], dtype="float32"),
        np.array([[0.3], [0.4]]),
        [np.array(0.3), Decimal("0.4")],
        (Fraction(3, 10), np.float16(0.4)),
        iter([0.3, 0.4]),
    ],
    ids=lambda value: type(value).__name__,
)
def test_an_axis_may_be_any_kind_of_list(d):
    assert list(sweep(np.array(5), np.int8(3), d, 0.1, jobs=np.int64(1)).d) == [0.3, 0.4]


@pytest.mark.parametrize(
    "d",
    [
        pd.DataFrame({0: [0.3, 0.4], 1: [0.1, 0.2]}),
        {0: 0.3},
        b"0.4",
        np.ma.array([0.3, 0.4], mask=[False, True]),
        pd.array([0.3, None]),
        np.array([True]),
        np.timedelta64(1, "s"),
        itertools.count(),
        range(10**12),
        None,
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_could_be_misread_is_refused(d):
    with pytest.raises(InputError, match=r"^d |a value for d"):
        sweep(5, 3, d, 0.1)


@pytest.mark.parametrize(
    "start",
    [
        {"z": 0.5, "x": 0.2, "y": 0.3},
        pd.Series({"J": 0.5, "D": 0.3, "C": 0.2}),
        pd.DataFrame({"y": [0.3], "x": [0.2], "z": [0.5]}),
        np.array([0.2, 0.3, 0.5], dtype="float32"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_start_is_read_by_its_labels(start):
    assert explore(GAME, 0.1, start=start).start == (0.2, 0.3, 0.5)


@pytest.mark.parametrize("start", [{0.2, 0.3, 0.5}, {0: 0.2, 1: 0.3, 2: 0.5}, np.array(1.0)])
def test_a_start_without_an_order_is_refused(start):
    with pytest.raises(InputError, match="three shares"):
        explore(GAME, 0.1, start=start)


def test_threads_get_the_serial_results_and_leave_the_precision_alone(engine):
    def found(mu):
        return explore(GAME, mu, engine=engine.name).to_dict()

    rates, bits = [1e-7, 0.005, 0.0012345678, 0.02, 1e-30, 0] * 2, flint.ctx.prec
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(found, rates)) == list(map(found, rates))
    assert flint.ctx.prec == bits


def test_threads_share_one_compiled_field():
    """A second copy would be freed while its thread still ran it."""
    form, gate = machine_code(Model.of(Game(37, 3, 0.4).flow(0.1)).form), threading.Barrier(8)

    def compiled(_):
        gate.wait()
        return form.velocity

    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(compiled, range(8)))) == 1


def test_a_sweep_ends_without_psutil_or_pgrep():
    code = "import sys; sys.modules['psutil'] = None; import os; os.environ['PATH'] = '';"
    code += "import replicate; print(len(replicate.sweep(5, 3, 0.4, [0.1, 0.2], jobs=2)))"
    assert (
        subprocess.check_output([sys.executable, "-c", code], encoding="utf-8", timeout=300)
        == "2\n"
    )


@pytest.mark.posix
def test_a_forked_worker_of_the_callers_pool_can_use_everything(study):
    study("c2-trace")
    code = """
import multiprocessing, replicate
def work():
    return replicate.check().passed, len(replicate.sweep(5, 3, 0.4, [0.1, 0.2], jobs=2))
before = replicate.check().passed
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(before, *pool.apply(work), replicate.check().passed)
"""
    said = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8", timeout=300)
    assert said == "True True 2 True\n"


def test_a_sweep_needs_no_semaphores(monkeypatch):
    def refuse(*_, **__):
        raise OSError(38, "Function not implemented")

    monkeypatch.setattr("loky.ProcessPoolExecutor", refuse)
    assert len(sweep(5, 3, 0.4, [0.1, 0.2], jobs=2)) == 2


def test_workers_leave_the_environment_and_the_warning_filters_alone():
    sweep(5, 3, 0.4, 0.1)
    import loky  # noqa: F401 - importing a library may add filters of its own

    before = dict(os.environ), list(warnings.filters)
    sweep(5, 3, 0.4, 0.1, jobs=2)
    assert (dict(os.environ), warnings.filters) == before


def test_the_callers_settings_for_arithmetic_change_nothing():
    def results():
        found = explore(Game(100, 3, 0.01), 1e-9)
        process = finite(GAME, 100, 100, 0.001)
        return found.to_dict(), process.to_dict(), process.history(5).tolist()

    usual = results()
    with np.errstate(all="raise"), decimal.localcontext(prec=2):
        assert results() == usual
        assert np.geterr()["under"] == "raise"


def test_a_tls_address_without_credentials_is_explained():
    with pytest.raises(InputError, match="TLS needs credentials"):
        sweep(5, 3, 0.4, 0.1, scheduler="tls://127.0.0.1:1")


@pytest.mark.parametrize(
    ("package", "message"),
    [
        ("raise ImportError('absent')", "none that loads"),
        ("__version__ = '0.9'", "has version 0.9"),
    ],
)
def test_a_worker_without_this_very_code_says_so(tmp_path, package, message):
    import cloudpickle

    (tmp_path / "replicate").mkdir()
    (tmp_path / "replicate/__init__.py").write_text(package, "utf-8")
    task = cloudpickle.dumps(cluster._on_a_worker(cluster.identity()))
    worker = [sys.executable, "-c", "import pickle, sys; pickle.load(sys.stdin.buffer)()"]
    done = subprocess.run(worker, input=task, capture_output=True, cwd=tmp_path)
    assert message in done.stderr.decode().splitlines()[-1]
