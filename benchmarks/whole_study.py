"""The time and memory of `replicate all`."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.processes import replicate


def report(folder: Path) -> Iterator[str]:
    """A Markdown table. Memory is the sum over all processes, sampled ten times a second."""
    replicate("init", folder / "study")
    yield "| `replicate all --jobs 2` | Time | Peak memory, all processes |\n|---|---|---|"
    for engine in "taylor", "portable":
        command = [sys.executable, "-m", "replicate", "all", "--jobs", "2", "--engine", engine]
        started, peak = time.perf_counter(), 0
        quiet = subprocess.DEVNULL
        run = psutil.Popen(command, cwd=folder / "study", stdout=quiet, stderr=quiet)
        while run.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in (run, *run.children(True))))
            time.sleep(0.1)
        if run.returncode:
            raise RuntimeError(f"replicate all failed with the {engine} engine")
        seconds = time.perf_counter() - started
        yield f"| `--engine {engine}` | {seconds:.0f} s | {peak / 1e6:.0f} MB |"
