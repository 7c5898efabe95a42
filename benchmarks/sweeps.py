"""Sweeps against a plain SciPy script and a bare heyoka loop, and how they scale."""

import csv
import math
import os
import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

from benchmarks.baselines import Lap, find_cycle, heyoka_lap, scipy_lap
from benchmarks.processes import Usage, replicate

ROUNDS = 3
PORTABLE = "--engine", "portable"
AS_A_FILE = """
strategies = ["C", "D", "J"]
parameters = { n = 5, r = 3, d = 0.4 }
payoffs = { C = "(r C - d J)/(C + D) - 1", D = "(r C - d J)/(C + D)", J = "0" }
"""


def _sweep(out: Path, damages: int, jobs: int, *more: object, file: Path | None = None) -> Usage:
    d = f"0.2:0.45:{damages}"
    game = ("--game", file, "--set", f"d={d}") if file else ("--n", 5, "--r", 3, "--d", d)
    rest = "--mu", "1e-4:2e-3:100:log", "--out", out, "--overwrite", "--jobs", jobs
    return replicate("sweep", *game, *rest, *more)


def _compile_seconds(folder: Path) -> float:
    """What a first run of the portable engine costs over a second."""
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "numba")):
        cold, warm = (_sweep(folder / "few.csv", 2, 1, *PORTABLE).seconds for _ in range(2))
    return cold - warm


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
    (file := folder / "jokers.toml").write_text(AS_A_FILE, "utf-8")
    for _ in range(ROUNDS):
        from_file, small = _sweep(out, 100, 1, file=file).seconds, _sweep(out, 100, 1)
        rows = list(csv.DictReader(out.read_text("utf-8").splitlines()))
        (plain, gap_a), (bare, gap_b) = _baseline(laps[0], rows[::97]), _baseline(laps[1], rows)
        many, few = (_sweep(out, damages, 1, *PORTABLE).seconds for damages in (300, 100))
        own = list(csv.DictReader(out.read_text("utf-8").splitlines()))
        gap = max(gap, _baseline(laps[1], own[::10])[1])
        large, huge, paired = _sweep(out, 1000, 1), _sweep(out, 3000, 1), _sweep(out, 3000, 2)
        others = huge.seconds, paired.seconds, plain, bare, from_file, few, many
        rounds.append((*small[:2], *large[:2], *others))
        gap = max(gap, gap_a, gap_b)
    medians = map(statistics.median, zip(*rounds, strict=True))
    small_s, small_mb, large_s, large_mb, one, two, plain, bare, from_file, few, many = medians
    ours, steady = small_s / 1e4, (large_s - small_s) / 9e4
    yield "| Work | Ours | Against | Ratio |\n|---|---|---|---|"
    for label, cost in ("end to end", ours), ("start-up aside", steady):
        row = f"| A point, {label} | {cost * 1e3:.3f} ms |"
        yield f"{row} `solve_ivp` script, {plain * 1e3:.1f} ms | {plain / cost:.0f}x faster |"
        yield f"{row} bare heyoka loop, {bare * 1e3:.3f} ms | {cost / bare:.2f}x its cost |"
    for label, cost in ("end to end", few / 1e4), ("start-up aside", (many - few) / 2e4):
        row = f"| A point, portable engine, {label} | {cost * 1e3:.3f} ms |"
        yield f"{row} `solve_ivp` script, {plain * 1e3:.1f} ms | {plain / cost:.0f}x faster |"
    row = f"| 10,000 points of a game file | {from_file:.1f} s |"
    yield f"{row} the built-in game, {small_s:.1f} s | {from_file / small_s:.2f}x its cost |"
    row = f"| 300,000 points, `--jobs 2` | {two:.1f} s |"
    yield f"{row} `--jobs 1`, {one:.1f} s | {one / two:.2f}x faster |"
    yield (
        f"| 100,000 points | {large_s:.1f} s, {large_mb:.0f} MB | 10,000 points, {small_s:.1f} s, "
        f"{small_mb:.0f} MB | {large_s / small_s:.1f}x the time, "
        f"{large_mb / small_mb:.2f}x the memory |"
    )
    yield f"\nThe portable engine compiles once, in {_compile_seconds(folder):.0f} s."
    yield f"The baselines agree with the sweep to 1e{math.ceil(math.log10(gap))}."
