"""The points of a numerical check: each key takes a number, a list, a range or a formula."""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from replicate.general.base.errors import ComputationError, InputError
from replicate.general.claims.evidence import point_text
from replicate.general.claims.measures import Point, landmarks_of
from replicate.general.formula.evaluate import Evaluator
from replicate.general.formula.syntax import parse_expression
from replicate.general.formula.tree import Apply
from replicate.general.formula.vocabulary import Signature, Vocabulary
from replicate.general.games.family import Family
from replicate.general.harness.config import at_key
from replicate.general.harness.prose import number_text
from replicate.general.solve.sweeps.grid import parse_axis

MAX_POINTS = 2000
POINT_FUNCTIONS = {"sqrt": Signature(1), "abs": Signature(1), "exp": Signature(1)}
RUN_FUNCTIONS = {
    **POINT_FUNCTIONS,
    "change": Signature(1),
    "spread": Signature(1),
    "median": Signature(1),
}


class Numeric(Evaluator):
    """Formulas over numbers, or over arrays whose last axis is the last key that varies."""

    def __init__(
        self,
        definitions: Mapping[str, str],
        lookup: Callable[[str], Any],
        *,
        lone_points: bool = False,
    ) -> None:
        """`lookup` reads a grid key or column. With `lone_points` a line may have no step."""
        super().__init__(definitions)
        self._lookup, self._lone_points = lookup, lone_points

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
            return getattr(np, node.head)(value)
        if node.head == "median":
            return np.median(value)
        if np.ndim(value) == 2 and value.shape[1] < 2 and self._lone_points:
            return value * np.nan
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


def validate_grid(
    grid: Mapping[str, Any], definitions: Mapping[str, str], family: Family
) -> set[str]:
    """Raise InputError for a fault in any key. Return the names that the formulas use."""
    used, earlier, count = set[str](), ["pi", *(k for k in family.defaults if k not in grid)], 1
    for name, given in grid.items():
        with at_key(f"grid.{name}"):
            if is_formula(given):
                marks = [k for k, m in landmarks_of(family).items() if set(m.needs) <= set(earlier)]
                vocabulary = Vocabulary(earlier + marks, POINT_FUNCTIONS, definitions)
                vocabulary.admit(parse_expression(given))
                later = [
                    k for k in family.parameters if k in grid and k not in earlier and k != name
                ]
                if "mu_c" in vocabulary.used and later:
                    raise InputError(f"mu_c depends on {later[0]}, so put grid.{later[0]} above it")
                used |= vocabulary.used
            elif (count := count * len(_values(name, given))) > MAX_POINTS:
                raise InputError(f"the grid has more than the limit of {MAX_POINTS:,} points")
        earlier.append(name)
    return used


def grid_points(
    grid: Mapping[str, Any], definitions: Mapping[str, str], family: Family, *, solve: bool = True
) -> tuple[list[dict[str, float]], int]:
    """Every combination, and the number of values of the last key that varies.

    Without `solve`, a value that depends on a landmark is NaN.
    """
    points: list[dict[str, float]] = [{}]
    run = 1
    for name, given in grid.items():
        if is_formula(given):
            lookup = partial(column_at, family, points, solve=solve)
            with np.errstate(all="ignore"):
                column = np.broadcast_to(
                    Numeric(definitions, lookup)(parse_expression(given)), len(points)
                )
            for point, value in zip(points, column.tolist(), strict=True):
                if solve and math.isnan(value):
                    raise ComputationError(f"{name} = {given} has no value at {point_text(point)}")
                point[name] = float(f"{value:.12g}")  # so that 0.1 + 0.2 is the decimal 0.3
        else:
            values = _values(name, given)
            points = [{**point, name: value} for point in points for value in values]
            run = len(values) if len(values) > 1 else run
    return points, run


def column_at(
    family: Family, points: Sequence[Point], name: str, *, solve: bool = True
) -> list[float]:
    """A key's value at each point, or else the game's default, or else a landmark."""
    if name in points[0] or name in family.defaults:
        return [point.get(name, family.defaults.get(name)) for point in points]
    return landmarks_of(family)[name].compute(family, points) if solve else [math.nan] * len(points)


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
