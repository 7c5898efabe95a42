"""The time and memory of `replicate all`, perhaps beside those of an earlier release."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil


def _build(python: str, study: Path, source: str, engine: str) -> tuple[float, float]:
    """Seconds, and the peak of the memory of all processes, sampled five times a second.

    The study is the one that the Python `source` has.
    """
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": study.parent}
    subprocess.run([source, "-m", "replicate", "init", study], check=True, **quiet)
    command = [python, "-m", "replicate", "all", "--root", study, "--jobs", "2", "--engine", engine]
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(study.parent / f"compiled-{python == sys.executable}")
    }
    started, peak = time.perf_counter(), 0
    run = psutil.Popen(command, env=environment, **quiet)
    while run.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in (run, *run.children(True))))
        time.sleep(0.2)
    found = json.loads((study / "build/report.json").read_text("utf-8"))
    moved = {item["id"] for item in found["figures"] + found["claims"] if item["gate"] != "match"}
    if not found["claims"] or moved:
        raise RuntimeError(f"replicate all failed with the {engine} engine: {sorted(moved)}")
    return time.perf_counter() - started, peak / 1e6


def report(folder: Path, earlier_python: str | None) -> Iterator[str]:
    """A Markdown table. The first build of a release also compiles the portable engine."""
    ours = sys.executable
    runs = [
        ("Today's study", ours, ours, "auto"),
        ("Today's, `--engine taylor`", ours, ours, "taylor"),
    ]
    if earlier_python:
        earlier = str(Path(earlier_python).absolute())
        runs[:0] = [
            ("The earlier release, first run", earlier, earlier, "auto"),
            ("Its study, first run", ours, earlier, "auto"),
            ("The earlier release, second run", earlier, earlier, "auto"),
            ("Its study, second run", ours, earlier, "auto"),
        ]
    yield "| `replicate all --jobs 2` | Time | Ratio | Peak memory, all processes |"
    yield "|---|---|---|---|"
    yardstick = 0.0
    for number, (label, python, source, engine) in enumerate(runs):
        seconds, megabytes = _build(python, folder / f"study-{number}", source, engine)
        if python != ours or not yardstick:
            yardstick = seconds
        yield f"| {label} | {seconds:.0f} s | {seconds / yardstick:.2f} | {megabytes:,.0f} MB |"
