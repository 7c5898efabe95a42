"""`explore`, `sweep` and `bifurcations`, beside those of an earlier release."""

import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.processes import measured

_ROUNDS = 3
_JOKER = "--n", 5, "--r", 3
_GRID = "--mu", "1e-4:2e-3:100:log", "--overwrite", "--jobs", 1
_PORTABLE = "--engine", "portable"
_MODELS = Path(__file__).parent / "models"
_BRUSSELATOR = (
    "--game",
    _MODELS / "brusselator.toml",
    "--set",
    "a=0.8:1.2:200",
    "--set",
    "b=2.6:4:200",
)
_PREY = "--game", _MODELS / "harvested-prey.toml"
_WORK = {
    "`explore`, the point of Fig. 2": ("explore", *_JOKER, "--d", 0.4, "--mu", 0.005),
    "`explore`, two attractors": ("explore", "--n", 20, "--r", 12, "--d", 0.5, "--mu", 0.0021),
    "`explore`, loners without mutation": ("explore", "--game", "loners", "--mu", 0),
    "`sweep`, 30,000 points": ("sweep", *_JOKER, "--d", "0.2:0.45:300", *_GRID),
    "`sweep`, 10,000 of a game file": ("sweep", "--game", "loners", "--set", "r=2.5:4:100", *_GRID),
    "`sweep`, 10,000 points, portable engine": (
        "sweep",
        *_JOKER,
        "--d",
        "0.2:0.45:100",
        *_GRID,
        *_PORTABLE,
    ),
    "`sweep`, 40,000 of the Brusselator": ("sweep", *_BRUSSELATOR, "--overwrite", "--jobs", 1),
    "`bifurcations` of the joker game in d": (
        "bifurcations",
        *_JOKER,
        "--d",
        "0.05:1",
        "--mu",
        0.005,
    ),
    "`bifurcations` of a harvested prey": ("bifurcations", *_PREY, "--set", "Q=0.05:1"),
}


def report(folder: Path, earlier_python: str | None) -> Iterator[str]:
    """A Markdown table of medians. The releases take turns, after a round that warms both up."""
    if not earlier_python:
        return
    yield "| Command | Ours | The earlier release | Ratio |\n|---|---|---|---|"
    for label, words in _WORK.items():
        out = ("--out", folder / "rows.csv") if words[0] == "sweep" else ()
        rounds = [
            [
                measured([python, "-P", "-m", "replicate", *words, *out]).seconds
                for python in (sys.executable, earlier_python)
            ]
            for _ in range(1 + _ROUNDS)
        ]
        ours, theirs = map(statistics.median, zip(*rounds[1:], strict=True))
        yield f"| {label} | {ours:.1f} s | {theirs:.1f} s | {ours / theirs:.2f} |"
