"""The points of a numerical check: each key takes a number, a list, a range or a formula."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from replicate.errors import ComputationError, InputError
from replicate.formula.evaluate import Evaluator
from replicate.formula.syntax import parse_expression
from replicate.formula.tree import Apply
from replicate.formula.vocabulary import Signature, Vocabulary
from replicate.harness.config import at_key
from replicate.harness.prose import number_text
from replicate.model.game import Game
from replicate.paper.onset import critical_damage, critical_rate
from replicate.solve.sweeps.grid import parse_axis

MAX_POINTS = 2000
POINT_FUNCTIONS = {"sqrt": Signature(1), "abs": Signature(1)}
RUN_FUNCTIONS = {**POINT_FUNCTIONS, "change": Signature(1), "spread": Signature(1)}
LANDMARKS = {"mu_c": ("n", "r", "d"), "d_c": ("n", "r", "mu")}


class Numeric(Evaluator):
    """Formulas over numbers, or over arrays whose last axis is the last key that varies."""

    def __init__(self, definitions: Mapping[str, str], lookup: Callable[[str], Any]) -> None:
        """`lookup` gives the value of a grid key or column."""
        super().__init__(definitions)
        self._lookup = lookup

    def number(self, value: Fraction) -> Any:
        """As a NumPy float, which gives infinity where Python would raise."""
        return np.float64(value)

    def name(self, name: str) -> Any:
        """pi, or whatever `lookup` gives."""
        return np.asarray(math.pi if name == "pi" else self._lookup(name), dtype=float)

    def call(self, node: Apply) -> Any:
        """One of RUN_FUNCTIONS."""
        value = self(node.arguments[0])
        if node.head in POINT_FUNCTIONS:
            return np.sqrt(value) if node.head == "sqrt" else np.abs(value)
        if np.ndim(value) < 2 or value.shape[1] < 2:
            raise ComputationError(
                f"{node.head} needs a column, and a grid key with several values"
            )
        if node.head == "spread":
            return np.broadcast_to(np.ptp(value, axis=1, keepdims=True), value.shape)
        steps = np.diff(value, axis=1)
        return np.concatenate([steps[:, :1], steps], axis=1)  # the first point shares its step


def is_formula(value: object) -> bool:
    """Whether a key's value is a formula, and no number, list or range."""
    return isinstance(value, str) and ":" not in value


def _values(name: str, given: Any) -> list[float]:
    if isinstance(given, dict):
        raise InputError("write a number, a list, 'lo:hi:count', 'lo:hi:count:log' or a formula")
    axis = parse_axis(name, given)
    if axis.count > MAX_POINTS:
        raise InputError(f"it has {axis.count:,} values, and the limit is {MAX_POINTS:,}")
    return axis.all_values()


def validate_grid(grid: Mapping[str, Any], definitions: Mapping[str, str]) -> set[str]:
    """Raise InputError for a fault in any key. Return the names that the formulas use."""
    used, earlier, count = set[str](), ["pi"], 1
    for name, given in grid.items():
        with at_key(f"grid.{name}"):
            if is_formula(given):
                known = [mark for mark, needs in LANDMARKS.items() if set(needs) <= set(earlier)]
                vocabulary = Vocabulary(earlier + known, POINT_FUNCTIONS, definitions)
                vocabulary.admit(parse_expression(given))
                used |= vocabulary.used
            elif (count := count * len(_values(name, given))) > MAX_POINTS:
                raise InputError(f"the grid has more than the limit of {MAX_POINTS:,} points")
        earlier.append(name)
    return used


def grid_points(
    grid: Mapping[str, Any], definitions: Mapping[str, str], *, solve: bool = True
) -> tuple[list[dict[str, float]], int]:
    """Every combination, and the number of values of the last key that varies.

    Without `solve`, a d or mu that depends on a Hopf point is given as 0.
    """
    points: list[dict[str, float]] = [{}]
    run = 1
    for name, given in grid.items():
        if is_formula(given):
            points = [
                {**point, name: _computed(given, point, definitions, solve)} for point in points
            ]
        else:
            values = _values(name, given)
            points = [{**point, name: value} for point in points for value in values]
            run = len(values) if len(values) > 1 else run
    if not solve:
        for point in points:
            point.update({name: 0 for name in ("d", "mu") if math.isnan(point.get(name, 0))})
    return points, run


def _computed(
    text: str, point: Mapping[str, Any], definitions: Mapping[str, str], solve: bool
) -> float:
    def lookup(name: str) -> float:
        if name in point:
            return float(point[name])
        if not solve:
            return math.nan
        if name == "d_c":
            return critical_damage(Game(point["n"], point["r"], 0).n, point["r"], point["mu"])
        if rate := critical_rate(Game(point["n"], point["r"], point["d"])):
            return rate
        raise ComputationError(f"there is no Hopf point at {dict(point)}")

    with np.errstate(all="ignore"):
        value = Numeric(definitions, lookup)(parse_expression(text))
    return float(f"{value:.12g}")  # so that 0.1 + 0.2 is the decimal 0.3


def describe_grid(grid: Mapping[str, Any]) -> tuple[str, ...]:
    """One line for each key."""
    lines = []
    for name, given in grid.items():
        if is_formula(given):
            lines.append(f"{name} = {given}")
            continue
        values = [number_text(value, 6) for value in _values(name, given)]
        if isinstance(given, str):
            scale = ", on a log scale" * given.lower().endswith("log")
            lines.append(f"{name}: {len(values)} values from {values[0]} to {values[-1]}{scale}")
        else:
            lines.append(f"{name}: {'; '.join(values)}" if values[1:] else f"{name} = {values[0]}")
    return tuple(lines)
