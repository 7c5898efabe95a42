"""The stationary distribution, beside EGTtools."""

import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.processes import measured

WORKER = Path(__file__).with_name("stationary_worker.py")
RIVALS = {"own": "EGTtools' own solver", "spsolve": "EGTtools' matrix and `spsolve`"}


def _solve(python: str, method: str, size: int, rounds: int) -> tuple[float, float, list[float]]:
    runs = [measured([python, WORKER, method, size]) for _ in range(rounds)]
    results = sorted((json.loads(run.output) for run in runs), key=lambda one: one["seconds"])
    middle = results[rounds // 2]
    return middle["seconds"], max(run.megabytes for run in runs), middle["means"]


def report(egttools_python: str) -> Iterator[str]:
    """A Markdown table of time and peak memory."""
    yield "| M | Ours | Against | Ratio |\n|---|---|---|---|"
    for size, rival in (100, "own"), (100, "spsolve"), (300, "spsolve"), (1000, "spsolve"):
        seconds, megabytes, means = _solve(sys.executable, "ours", size, 3)
        rounds = 3 if rival == "spsolve" and size < 1000 else 1
        other, other_megabytes, other_means = _solve(egttools_python, rival, size, rounds)
        if not all(
            math.isclose(*pair, rel_tol=1e-6) for pair in zip(means, other_means, strict=True)
        ):
            raise RuntimeError(f"the means differ at M = {size}: {means} and {other_means}")
        ratio = float(f"{other / seconds:.2g}")
        yield (
            f"| {size:,} | {seconds:.2g} s, {megabytes:,.0f} MB | {RIVALS[rival]}, {other:.3g} s, "
            f"{other_megabytes:,.0f} MB | {ratio:,g}x faster |"
        )
