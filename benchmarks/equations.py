"""A sweep of two planar models that are typed as equations, against a solve_ivp script."""

import csv
import math
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from scipy.integrate import solve_ivp

from benchmarks.processes import replicate

_ROUNDS, _SIDE, _EVERY = 3, 150, 499  # the script takes every 499th point of 150 x 150


class Model(NamedTuple):
    """`anchor` is the equilibrium that every cycle of the grid goes round."""

    title: str
    file: str
    axes: Sequence[str]
    rates: Callable[[float, float, float, float], tuple[float, float]]
    anchor: Callable[[float, float], tuple[float, float]]
    sense: int  # in which y passes the anchor's level on its right


MODELS = (
    Model(
        "Brusselator",
        'equations = { x = "a - (b + 1) x + x^2 y", y = "b x - x^2 y" }',
        ("a=0.8:1.2", "b=2.6:4"),
        lambda x, y, a, b: (a - (b + 1) * x + x * x * y, b * x - x * x * y),
        lambda a, b: (a, b / a),
        -1,
    ),
    Model(
        "Predator and prey",
        'equations = { x = "x (1 - x/b) - x y/(1 + x)", y = "y (x/(1 + x) - a)" }',
        ("a=0.3:0.5", "b=3.5:6"),
        lambda x, y, a, b: (x * (1 - x / b) - x * y / (1 + x), y * (x / (1 + x) - a)),
        lambda a, b: (a / (1 - a), (1 - a / (1 - a) / b) / (1 - a)),
        1,
    ),
)


def _script(model: Model, a: float, b: float) -> tuple[float, float, float]:
    """The period and the means, by secant steps on a return map: DOP853 at rtol 1e-10."""
    centre, level = model.anchor(a, b)

    def field(_: float, state: Sequence[float]) -> list[float]:
        x, y = float(state[0]), float(state[1])
        return [*model.rates(x, y, a, b), x, y]

    def crossing(clock: float, state: Sequence[float]) -> float:
        return state[1] - level if clock else model.sense  # the start is no crossing

    crossing.terminal, crossing.direction = True, model.sense

    def lap(x: float) -> tuple[float, tuple[float, float, float]]:
        end = solve_ivp(
            field, (0, 1e4), [x, level, 0, 0], "DOP853", events=crossing, rtol=1e-10, atol=1e-12
        )
        period = end.t[-1]
        return end.y[0, -1] - x, (period, end.y[2, -1] / period, end.y[3, -1] / period)

    before = 1.5 * centre
    miss_before, _ = lap(before)
    here = before + miss_before
    miss, found = lap(here)
    while abs(miss) > 1e-9 * here:
        slope = (miss - miss_before) / (here - before)
        before, miss_before = here, miss
        here += -miss / slope if slope < -0.2 else miss
        miss, found = lap(here)
    return found


def _row(model: Model, folder: Path) -> tuple[str, float]:
    game, out = folder / "equations.toml", folder / "equations.csv"
    head = "variables = { x = [0, inf], y = [0, inf] }\nparameters = { a = 0.4, b = 4 }\n"
    game.write_text(head + model.file, "utf-8")
    axes = [word for axis in model.axes for word in ("--set", f"{axis}:{_SIDE}")]
    replicate("explore", "--game", game)  # so that Numba has compiled
    ours, theirs, gap = [], [], 0.0
    for _ in range(_ROUNDS):
        done = replicate("sweep", "--game", game, *axes, "--jobs", 1, "--out", out, "--overwrite")
        ours.append(done.seconds / _SIDE**2)
        with out.open(encoding="utf-8") as stream:
            rows = list(csv.DictReader(stream))[::_EVERY]
        started = time.perf_counter()
        found = [_script(model, float(row["a"]), float(row["b"])) for row in rows]
        theirs.append((time.perf_counter() - started) / len(rows))
        for row, numbers in zip(rows, found, strict=True):
            pairs = zip(("period", "mean_x", "mean_y"), numbers, strict=True)
            gap = max(gap, *(abs(float(row[name]) / value - 1) for name, value in pairs))
    cost, plain = statistics.median(ours), statistics.median(theirs)
    cells = f"{cost * 1e3:.2f} ms | {plain * 1e3:.1f} ms | {plain / cost:.0f}x faster"
    return f"| {model.title} | {cells} |", gap


def report(folder: Path) -> Iterator[str]:
    """The table, line by line."""
    yield "| A point, end to end | Ours | `solve_ivp` script | Ratio |\n|---|---|---|---|"
    gaps = []
    for model in MODELS:
        line, gap = _row(model, folder)
        gaps.append(gap)
        yield line
    yield f"\nThe script agrees with the sweep to 1e{math.ceil(math.log10(max(gaps)))}."
