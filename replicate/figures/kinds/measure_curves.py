"""The columns of any measure, or formulas of them, against one parameter."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.typing import ColorType

from replicate.base.errors import ComputationError, InputError
from replicate.base.numbers import Approximate
from replicate.base.values import checked_number
from replicate.claims.checks.point_table import PointTable
from replicate.claims.measures.catalogue import measures_of, other_names
from replicate.claims.measures.confirmation import Meter
from replicate.claims.measures.measure import Measure, Point, require_valid
from replicate.config.faults import Faults
from replicate.config.reading import TomlTable, TomlValue, at_key
from replicate.config.validation import Identifier, Spec, Text, require_known, validated
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.sweeps.grid import Axis, parse_axis
from replicate.figures.drawing.style import (
    BLUE,
    DASHES,
    GREEN,
    GREY,
    INK,
    VERMILION,
    Tables,
    new_figure,
    settings_text,
    shades,
    symbol,
)
from replicate.figures.kind import Kind
from replicate.figures.settings import MAX_RANGE
from replicate.formula.functions import POINT_FUNCTIONS
from replicate.formula.spelling import separate_names
from replicate.formula.syntax import parse_expression
from replicate.formula.vocabulary import Vocabulary
from replicate.gate.tables import Column, Schema, Table, tables_of
from replicate.model.game_files.reading import AnyFamily
from replicate.populations.update_rules import UpdateRule, update_rule

_MOST_CURVES = 8
_MOST_MARKED = 25  # points on a curve, beyond which their dots would hide it
_COLOURS = (BLUE, VERMILION, GREEN, "#CC79A7", "#E69F00", "#56B4E9", INK, GREY)
_STATE = "state"


class Parameters(Spec):
    """The kind's own keys. `along` names the horizontal axis, and `log` scales the vertical one."""

    measure: Text
    columns: dict[Identifier, Text]
    along: Identifier | None = None
    log: bool = False
    update: str | None = None
    fitness: str | None = None


@dataclass(frozen=True)
class Given:
    """The first of the `axes` is the horizontal one, and a second gives a curve for each value."""

    family: AnyFamily
    own: Parameters
    formulas: Mapping[str, str]
    fixed: Point
    axes: Mapping[str, Axis]

    @property
    def rule(self) -> UpdateRule:
        """The update rule, which matters only to a measure of a finite population."""
        return update_rule(self.own.update, self.own.fitness)

    @property
    def points(self) -> list[Point]:
        """Every point, curve by curve."""
        names = list(self.axes)[::-1]
        values = product(*(self.axes[name].all_values() for name in names))
        return [{**self.fixed, **dict(zip(names, one, strict=True))} for one in values]


def _own_keys(given: TomlTable) -> Parameters:
    keys = {name: value for name, value in given.items() if name in Parameters.model_fields}
    if isinstance(keys.get("columns"), list):
        keys["columns"] = {str(name): name for name in keys["columns"]}
    own = validated(Parameters, keys, "parameters")
    if not 1 <= len(own.columns) <= _MOST_CURVES:
        raise InputError(f"parameters.columns: give 1 to {_MOST_CURVES} of them.")
    return own


def _measure(family: AnyFamily, name: str) -> Measure:
    measures = {k: measure for k, measure in measures_of(family).items() if not measure.enclose}
    require_known("parameters.measure", "measure", name, measures)
    if measures[name].refusal:
        raise InputError(f"parameters.measure: {measures[name].refusal}")
    return measures[name]


def _axis(name: str, given: TomlValue) -> Axis:
    axis = parse_axis(name, given)
    if not 2 <= axis.count <= MAX_RANGE or min(np.diff(axis.all_values())) <= 0:
        raise InputError(f"a range or a list must rise, in 2 to {MAX_RANGE} steps.")
    return axis


def _in_order(axes: Mapping[str, Axis], along: str | None) -> dict[str, Axis]:
    """The horizontal axis first: the one that is named, or else a range, or else the first list."""
    if not 1 <= len(axes) <= 2:
        raise InputError(
            'parameters: give one of them as a range, such as "0:1:30", or as a list. A second '
            "list gives one curve for each of its values."
        )
    if along is not None:
        require_known("parameters.along", "range or list", along, axes)
    names = sorted(axes, key=lambda name: (name != along, axes[name].spacing == "listed"))
    if len(names) == 2 and axes[names[1]].count > _MOST_CURVES:
        raise InputError(f"parameters.{names[1]}: it may give up to {_MOST_CURVES} curves.")
    return {name: axes[name] for name in names}


def read(family: AnyFamily, given: TomlTable) -> Given:
    """Any key that the measure takes may vary."""
    own, faults = _own_keys(given), Faults()
    measure = _measure(family, own.measure)
    if measure.with_rule:
        measure = measure.with_rule(update_rule(own.update, own.fitness))
    needs = (*family.parameters, *measure.needs)
    fixed: TomlTable = dict(family.defaults)
    axes = {}
    for name, value in given.items():
        if name in Parameters.model_fields:
            continue
        with faults.noted():
            allowed = (*needs, *measure.allows, *Parameters.model_fields)
            require_known(f"parameters.{name[:60]}", "parameter", name, allowed)
            with at_key(f"parameters.{name}"):
                if isinstance(value, list) or (isinstance(value, str) and ":" in value):
                    axes[name] = _axis(name, value)
                    fixed.pop(name, None)
                else:
                    fixed[name] = checked_number(name, value, -1e300, 1e300)
    for name in needs:
        if name not in given and name not in fixed:
            faults.found.append(f"the key 'parameters.{name}' is missing.")
    inputs = [name for name in (*needs, *given) if name not in Parameters.model_fields]
    second = other_names(family, measure.columns)
    names = ["pi", *inputs, *second, *(name for name in measure.columns if name != "outcome")]
    formulas = {}
    for name, text in own.columns.items():
        with faults.noted(f"parameters.columns.{name}"):
            if name in axes or name == _STATE:
                raise InputError(f"the name '{name}' is in use already; choose another")
            formulas[name] = separate_names(text, {*names, *POINT_FUNCTIONS})
            Vocabulary(names, POINT_FUNCTIONS, {}).admit(parse_expression(formulas[name]))
    faults.require_none()
    found = Given(family, own, formulas, fixed, _in_order(axes, own.along))
    with at_key("parameters"):
        for point in found.points:
            require_valid(family, point, measure)
    return found


def schema(given: Given) -> Schema:
    """The keys that vary, the columns that are drawn, and whether the point was resolved."""
    return {"curves": (*given.axes, *given.formulas, _STATE)}


def compute(given: Given, engine: Engine) -> dict[str, Table]:
    """A point that is unresolved, or whose value is in doubt, has no values and says so."""
    meter, points = Meter(given.family, engine, given.rule), given.points
    measured = meter.measures[given.own.measure].columns
    readings = meter.attempt(given.own.measure, points, engine)
    cells: list[Point] = []
    causes: list[str] = []
    for point, reading in zip(points, readings, strict=True):
        if isinstance(reading, ComputationError):
            cells.append({**point, **dict.fromkeys(measured)})
            causes.append(str(reading))
        else:
            cells.append({**point, **dict(zip(measured, reading, strict=True))})
            causes.append(next((cell.doubt for cell in reading if _is_in_doubt(cell)), ""))
    if all(causes):
        raise ComputationError(f"no point is resolved. At the first, {causes[0]}")
    second = {k: v for k, v in other_names(given.family, measured).items() if k not in points[0]}
    table = PointTable(lambda name: [one[name] for one in cells], (len(points), 1), second)
    drawn = [table.intervals(parse_expression(text)).cells() for text in given.formulas.values()]
    rows = [
        (
            *(point[name] for name in given.axes),
            *(None if causes[k] else column[k] for column in drawn),
            "unresolved" if causes[k] else "resolved",
        )
        for k, point in enumerate(points)
    ]
    return tables_of(schema(given), curves=rows)


def _is_in_doubt(cell: object) -> bool:
    return (
        isinstance(cell, Approximate) and bool(cell.doubt) and not np.isclose(cell.low, cell.high)
    )


def _curve(
    axes: Axes, places: Column, values: Column, label: str, look: tuple[ColorType, str]
) -> None:
    """A line with a gap at each missing value. A value between two gaps always has a dot."""
    heights = np.array(values, float)
    there = np.pad(np.isfinite(heights), 1)
    marked = (~there[:-2] & ~there[2:]) | (len(places) <= _MOST_MARKED)
    colour, dashes = look
    axes.plot(
        places, heights, color=colour, ls=dashes, marker="o", ms=3, markevery=marked, label=label
    )


def draw(tables: Tables, given: Given) -> Figure:
    """All columns in one panel, or with a second key a panel for each column."""
    table, (along, *second) = tables["curves"], given.axes
    names = list(given.formulas)
    count = len(names) if second else 1
    across = min(count, 2 if count == 4 else 3)
    down = -(-count // across)
    figure = new_figure(1 + 2.4 * down)
    panels = [figure.add_subplot(down, across, k + 1) for k in range(count)]
    if second:
        values = table.distinct(second[0])
        for axes, name in zip(panels, names, strict=True):
            for k, (value, colour) in enumerate(zip(values, shades(len(values)), strict=True)):
                part, label = table.where(**{second[0]: value}), settings_text({second[0]: value})
                _curve(axes, part[along], part[name], label, (colour, DASHES[k % 4]))
            axes.set_ylabel(symbol(name))
    else:
        for k, name in enumerate(names):
            _curve(panels[0], table[along], table[name], symbol(name), (_COLOURS[k], DASHES[k % 4]))
        panels[0].set_ylabel(symbol(names[0]) if len(names) == 1 else "")
    gaps = table.where(**{_STATE: "unresolved"})[along]
    for axes in panels:
        axes.set_xlabel(symbol(along))
        if given.axes[along].spacing == "log":
            axes.set_xscale("log")
        if given.own.log and any((np.array(line.get_ydata()) > 0).any() for line in axes.lines):
            axes.set_yscale("log", nonpositive="mask")
        if gaps:
            foot = axes.get_xaxis_transform()
            axes.plot(gaps, [0.02] * len(gaps), "x", c=GREY, transform=foot, label="Unresolved")
    lines = panels[0].lines
    if len(lines) > 1:
        labels = [str(line.get_label()) for line in lines]
        figure.legend(list(lines), labels, loc="outside lower center", ncols=min(len(lines), 5))
    rule = given.rule.title if measures_of(given.family)[given.own.measure].with_rule else ""
    figure.suptitle(",  ".join(filter(None, [rule, settings_text(given.fixed)])), fontsize=10)
    return figure


KIND = Kind(read, schema, compute, draw, takes_rule=True)
