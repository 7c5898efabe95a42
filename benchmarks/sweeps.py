"""Sweeps against a plain SciPy script and a bare heyoka loop, and how they scale."""

import csv
import math
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.baselines import Lap, find_cycle, heyoka_lap, scipy_lap
from benchmarks.processes import Usage, replicate

ROUNDS = 3


def _sweep(out: Path, damages: int, jobs: int) -> Usage:
    axes = "--n", 5, "--r", 3, "--d", f"0.2:0.45:{damages}", "--mu", "1e-4:2e-3:100:log"
    return replicate("sweep", *axes, "--out", out, "--overwrite", "--jobs", jobs)


def _baseline(lap: Lap, rows: list[dict[str, str]]) -> tuple[float, float]:
    """Seconds for each point, without start-up; and the largest relative gap to our rows."""
    started = time.perf_counter()
    found = [find_cycle(lap, float(row["d"]), float(row["mu"])) for row in rows]
    seconds = (time.perf_counter() - started) / len(rows)
    gaps = (
        abs(value / float(row[name]) - 1)
        for row, values in zip(rows, found, strict=True)
        for name, value in zip(("period", "mean_x", "mean_z", "area"), values, strict=True)
    )
    if not (gap := max(gaps)) < 1e-6:
        raise RuntimeError(f"the baseline and the sweep differ by {gap:.1e}")
    return seconds, gap


def report(folder: Path) -> Iterator[str]:
    """A Markdown table. Each figure is the median of rounds that alternate between the rivals."""
    out, laps = folder / "sweep.csv", (scipy_lap(), heyoka_lap())
    rounds, gap = [], 0.0
    for _ in range(ROUNDS):
        small = _sweep(out, 100, 1)
        rows = list(csv.DictReader(out.read_text().splitlines()))
        (plain, gap_a), (bare, gap_b) = _baseline(laps[0], rows[::97]), _baseline(laps[1], rows)
        large, huge, paired = _sweep(out, 1000, 1), _sweep(out, 3000, 1), _sweep(out, 3000, 2)
        rounds.append((*small[:2], *large[:2], huge.seconds, paired.seconds, plain, bare))
        gap = max(gap, gap_a, gap_b)
    medians = map(statistics.median, zip(*rounds, strict=True))
    small_s, small_mb, large_s, large_mb, one, two, plain, bare = medians
    ours, steady = small_s / 1e4, (large_s - small_s) / 9e4
    yield "| Work | Ours | Against | Ratio |\n|---|---|---|---|"
    for label, cost in ("end to end", ours), ("start-up aside", steady):
        row = f"| A point, {label} | {cost * 1e3:.3f} ms |"
        yield f"{row} `solve_ivp` script, {plain * 1e3:.1f} ms | {plain / cost:.0f}x faster |"
        yield f"{row} bare heyoka loop, {bare * 1e3:.3f} ms | {cost / bare:.2f}x its cost |"
    row = f"| 300,000 points, `--jobs 2` | {two:.1f} s |"
    yield f"{row} `--jobs 1`, {one:.1f} s | {one / two:.2f}x faster |"
    yield (
        f"| 100,000 points | {large_s:.1f} s, {large_mb:.0f} MB | 10,000 points, {small_s:.1f} s, "
        f"{small_mb:.0f} MB | {large_s / small_s:.1f}x the time, "
        f"{large_mb / small_mb:.2f}x the memory |"
    )
    yield f"\nThe baselines agree with the sweep to 1e{math.ceil(math.log10(gap))}."
