"""The time and memory of `replicate all`, perhaps beside those of an earlier release."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil


def _build(python: str, study: Path, engine: str) -> tuple[float, float]:
    """Seconds, and the peak of the memory of all processes, sampled five times a second."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": study.parent}
    subprocess.run([python, "-m", "replicate", "init", study], check=True, **quiet)
    command = [python, "-m", "replicate", "all", "--root", study, "--jobs", "2", "--engine", engine]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(study.parent / "compiled")}
    started, peak = time.perf_counter(), 0
    run = psutil.Popen(command, env=environment, **quiet)
    while run.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in (run, *run.children(True))))
        time.sleep(0.2)
    if run.returncode:
        raise RuntimeError(f"replicate all failed with the {engine} engine")
    return time.perf_counter() - started, peak / 1e6


def report(folder: Path, earlier_python: str | None) -> Iterator[str]:
    """A Markdown table. The first build of this release also compiles the portable engine."""
    runs = [("The earlier release", earlier_python, "taylor")] if earlier_python else []
    runs += [
        ("`--engine taylor`, first run", sys.executable, "taylor"),
        ("`--engine taylor`", sys.executable, "taylor"),
        ("`--engine portable`", sys.executable, "portable"),
    ]
    yield "| `replicate all --jobs 2` | Time | Ratio | Peak memory, all processes |"
    yield "|---|---|---|---|"
    first = None
    for number, (label, python, engine) in enumerate(runs):
        seconds, megabytes = _build(python, folder / f"study-{number}", engine)
        first = first or seconds
        yield f"| {label} | {seconds:.0f} s | {seconds / first:.2f} | {megabytes:,.0f} MB |"
