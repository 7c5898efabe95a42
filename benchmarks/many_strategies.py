"""Finite populations of four and of eight strategies, beside EGTtools."""

import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.processes import measured

WORKER = Path(__file__).with_name("many_strategies_worker.py")
ROWS = (
    ("Stationary distribution, 4 strategies", "four", 60, "EGTtools' matrix and `spsolve`"),
    ("Stationary distribution, 4 strategies", "four", 100, None),
    ("Limit of rare mutation, 8 strategies", "eight", 1000, "EGTtools"),
)


def _solve(python: str, method: str, task: str, size: int) -> tuple[float, str, list[float]]:
    run = measured([python, WORKER, method, task, size])
    found = json.loads(run.output)
    return found["seconds"], f"{found['seconds']:.3g} s, {run.megabytes:,.0f} MB", found["means"]


def report(egttools_python: str) -> Iterator[str]:
    """A Markdown table of time and peak memory. It fails unless the shares agree to 1e-6."""
    yield "| Task | M | Ours | Against | Ratio |\n|---|---|---|---|---|"
    for title, task, size, rival in ROWS:
        seconds, usage, means = _solve(sys.executable, "ours", task, size)
        if rival is None:
            yield f"| {title} | {size:,} | {usage} | | |"
            continue
        other, other_usage, other_means = _solve(egttools_python, "egttools", task, size)
        if not all(
            math.isclose(*two, rel_tol=1e-6) for two in zip(means, other_means, strict=True)
        ):
            raise RuntimeError(f"the shares differ in {title}: {means} and {other_means}")
        ratio = float(f"{other / seconds:.2g}")
        yield f"| {title} | {size:,} | {usage} | {rival}, {other_usage} | {ratio:,g}x faster |"
