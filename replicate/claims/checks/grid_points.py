"""The points of a numerical check: each key takes a number, a list, a range or a formula."""

import math
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial

from replicate.base.errors import ComputationError, InputError
from replicate.claims.checks.point_table import PointTable
from replicate.claims.evidence import point_text
from replicate.claims.measures.catalogue import landmarks_of
from replicate.claims.measures.measure import Point
from replicate.claims.scope import value_text
from replicate.config.faults import Faults
from replicate.config.reading import TomlTable, TomlValue
from replicate.dynamics.sweeps.grid import parse_axis
from replicate.formula.functions import POINT_FUNCTIONS
from replicate.formula.syntax import parse_expression
from replicate.formula.vocabulary import Vocabulary
from replicate.model.game_files.reading import AnyFamily

MAX_POINTS = 2000


def is_formula(value: object) -> bool:
    """Whether a key's value is a formula, and no number, list or range."""
    return isinstance(value, str) and ":" not in value


def _listed(item: TomlValue) -> TomlValue:
    """An item of a list, with a text such as "1/9" read as a fraction."""
    is_fraction = isinstance(item, str) and re.fullmatch(r"-?\d{1,99}/[1-9]\d{0,98}", item)
    return Fraction(item) if is_fraction else item


def _values(name: str, given: TomlValue) -> list[float]:
    if isinstance(given, dict):
        raise InputError("write a number, a list, 'lo:hi:count', 'lo:hi:count:log' or a formula")
    axis = parse_axis(name, [*map(_listed, given)] if isinstance(given, list) else given)
    if axis.count > MAX_POINTS:
        raise InputError(f"it has {axis.count:,} values, and the limit is {MAX_POINTS:,}")
    return axis.all_values()


def validate_grid(grid: TomlTable, definitions: Mapping[str, str], family: AnyFamily) -> set[str]:
    """Raise InputError for a fault in any key. Return the names that the formulas use."""
    used, count, faults = set[str](), 1, Faults()
    earlier = ["pi", *(name for name in family.defaults if name not in grid)]
    for name, given in grid.items():
        with faults.noted(f"grid.{name}"):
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
            else:
                before, count = count, count * len(_values(name, given))
                if before <= MAX_POINTS < count:
                    raise InputError(f"the grid has more than the limit of {MAX_POINTS:,} points")
        earlier.append(name)
    faults.require_none()
    return used


def grid_points(
    grid: TomlTable, definitions: Mapping[str, str], family: AnyFamily, *, solve: bool = True
) -> tuple[list[dict[str, float]], int]:
    """Every combination, and the number of values of the last key that varies.

    Without `solve`, a value that depends on a landmark is NaN.
    """
    points: list[dict[str, float]] = [{}]
    run = 1
    for name, given in grid.items():
        if is_formula(given):
            column = partial(column_at, family, points, solve=solve)
            table = PointTable(column, (len(points), 1), definitions)
            found = table.values_at(parse_expression(given), range(len(points)))
            for point, value in zip(points, found, strict=True):
                if solve and value is None:
                    raise ComputationError(f"{name} = {given} has no value at {point_text(point)}")
                point[name] = math.nan if value is None else value
        else:
            values = _values(name, given)
            points = [{**point, name: value} for point in points for value in values]
            run = len(values) if len(values) > 1 else run
    return points, run


def column_at(
    family: AnyFamily, points: Sequence[Point], name: str, *, solve: bool = True
) -> Sequence[float | None]:
    """A key's value at each point, or else the game's default, or else a landmark."""
    if name in points[0] or name in family.defaults:
        cells = (point.get(name, family.defaults.get(name)) for point in points)
        return [None if math.isnan(cell) else cell for cell in cells]
    return landmarks_of(family)[name].compute(family, points) if solve else [None] * len(points)


def describe_grid(grid: TomlTable) -> tuple[str, ...]:
    """The grid in words, with one line for each key."""
    lines = []
    for name, given in grid.items():
        if is_formula(given):
            lines.append(f"{name} = {given}")
            continue
        values = [value_text(value) for value in _values(name, given)]
        if isinstance(given, str):
            scale = ", on a log scale" if given.lower().endswith("log") else ""
            lines.append(f"{name}: {len(values)} values from {values[0]} to {values[-1]}{scale}")
        else:
            separator = ": " if len(values) > 1 else " = "
            lines.append(name + separator + "; ".join(values))
    return tuple(lines)
