"""Compiled code is never stale, outlives the garbage collector, and needs no private interface."""

import os
import subprocess
import sys
from importlib import import_module

import pytest

from replicate.dynamics.integration.fingerprint import fingerprint

PARTS = """
from enum import IntEnum
import numpy as np
from replicate.dynamics.integration.compiling import inlined
OFFSET, TABLE, BY_ATTRIBUTE = 1, np.array([0.0, 10.0]), 100
class Row(IntEnum):
    FIRST = 1000
@inlined
def helper(x, default=10000):
    return x + default + 100000
"""
MAIN = """
from own import parts
from own.parts import OFFSET, TABLE, Row, helper
from replicate.dynamics.integration.compiling import entry_point
@entry_point
def total(x):
    return helper(x) + OFFSET + TABLE[1] + parts.BY_ATTRIBUTE + Row.FIRST.value
"""
TOTAL = "from own.main import total; print(int(total(0)), len(total.stats.cache_hits))"


@pytest.fixture
def python(tmp_path):
    """Runs code in a new process, beside a small package of compiled functions."""
    (tmp_path / "own").mkdir()
    (tmp_path / "own/parts.py").write_text(PARTS, "utf-8")
    (tmp_path / "own/main.py").write_text(MAIN, "utf-8")

    def run(code):
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(
            [sys.executable, "-B", "-c", code], capture_output=True, cwd=tmp_path, env=env
        )
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode().strip()

    return run


def edit(folder, old, new):
    assert PARTS.count(old) == 1
    (folder / "own/parts.py").write_text(PARTS.replace(old, new), "utf-8")


def test_the_cache_notices_a_change_in_another_file(python, tmp_path):
    assert [python(TOTAL), python(TOTAL)] == ["111111 0", "111111 1"]
    for old, new, total in [
        ("= 1,", "= 2,", 111112),
        ("10.0", "20.0", 111121),
        (", 100\n", ", 200\n", 111211),
        ("= 1000", "= 2000", 112111),
        ("=10000", "=20000", 121111),
        ("+ 100000", "+ 200000", 211111),
    ]:
        edit(tmp_path, old, new)
        assert python(TOTAL) == f"{total} 0"


@pytest.mark.parametrize(
    "change",
    [
        "del caching.CompileResultCacheImpl",
        "import numba.core.ccallback; del caching.FunctionCache",
        "caching.FunctionCache.__init__ = lambda self, function, more: None",
        "caching.NullCache.new_method = None",
        "del options.DefaultOptions.no_cfunc_wrapper, cpu._options_mixin.no_cfunc_wrapper",
        "del cpu._options_mixin._nrt",
    ],
)
def test_another_numba_compiles_and_is_never_stale(python, tmp_path, change):
    code = f"from numba.core import caching, cpu, options; {change}; {TOTAL}"
    assert python(code) == "111111 0"
    edit(tmp_path, "= 1,", "= 2,")
    assert python(code) == "111112 0"


@pytest.mark.parametrize(
    "module", ["integration.steppers", "integration.segments", "integration.newton"]
)
def test_each_of_our_compiled_functions_can_be_cached(module):
    members = vars(import_module(f"replicate.dynamics.{module}")).values()
    compiled = [one for one in members if hasattr(one, "py_func")]
    assert len({fingerprint(one) for one in compiled}) == len(compiled) > 0


def test_code_that_is_garbage_in_a_cycle_is_freed_without_a_crash(python):
    code = """
import gc
from llvmlite import ir
from replicate.dynamics.integration.llvm import compiled_module
gc.disable()
for _ in range(50):
    module = ir.Module()
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), []), "nothing")
    ir.IRBuilder(function.append_basic_block()).ret_void()
    cycle = [compiled_module(module)]
    cycle.append(cycle)
gc.collect()
print("freed")
"""
    assert python(code) == "freed"
