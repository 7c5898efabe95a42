"""The plot of some formulas against one of their names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from replicate.base.errors import InputError
from replicate.base.intervals import Array
from replicate.config.faults import Faults
from replicate.config.reading import TomlTable, at_key
from replicate.config.validation import Identifier, Spec, Text, validated
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.sweeps.grid import Axis, parse_axis
from replicate.figures.drawing.series import strategy_colours
from replicate.figures.drawing.style import DASHES, GREY, Tables, new_figure, settings_text, symbol
from replicate.figures.drawn_formulas import admit_drawn, drawn_values, named_formulas
from replicate.figures.kind import Kind
from replicate.figures.settings import MAX_PANELS, typed_value
from replicate.formula.syntax import parse_expression
from replicate.formula.tree import Node
from replicate.gate.tables import Column, Schema, Table, tables_of
from replicate.model.flow_family import ModelFamily
from replicate.model.typed_formulas import text_of
from replicate.proof.prover.domain import free_names

_MOST_POINTS = 2000


class Parameters(Spec):
    """The kind's own key. Any other gives a name its value, its range or a list of values."""

    formulas: dict[Identifier, Text] = Field(min_length=1, max_length=MAX_PANELS)


@dataclass(frozen=True)
class Given:
    """The horizontal axis is `along`. If a name is `listed`, each of its values gives a curve."""

    family: ModelFamily
    trees: Mapping[str, Node]
    fixed: Mapping[str, float]
    along: tuple[str, Axis]
    listed: Mapping[str, Sequence[float]]

    @property
    def each(self) -> list[dict[str, float]]:
        """What sets each curve of one formula apart."""
        return [{name: v} for name, values in self.listed.items() for v in values] or [{}]


def read(family: ModelFamily, given: TomlTable) -> Given:
    """One key is a range, and one may be a list."""
    own = validated(Parameters, {k: v for k, v in given.items() if k == "formulas"}, "parameters")
    fixed, axes, listed, trees, faults = dict(family.defaults), {}, {}, {}, Faults()
    for name, value in ((k, v) for k, v in given.items() if k != "formulas"):
        with faults.noted(f"parameters.{name[:60]}"):
            if name in own.formulas or name in named_formulas(family):
                raise InputError("this name has a meaning already; choose another.")
            fixed.pop(name, None)
            if isinstance(value, str) and ":" in value:
                axes[name] = parse_axis(name, value)
            elif isinstance(value, list):
                listed[name] = [typed_value(name, one) for one in value]
            else:
                fixed[name] = typed_value(name, value)
    names = [*fixed, *axes, *listed]
    for name, text in own.formulas.items():
        with faults.noted(f"parameters.formulas.{name}"):
            trees[name] = parse_expression(
                text_of(text, {*names, *named_formulas(family), "pi", "sum"})
            )
            admit_drawn(trees[name], names, family)
    faults.require_none()
    if [2 <= axis.count <= _MOST_POINTS for axis in axes.values()] != [True]:
        raise InputError(
            f'parameters: give one range of up to {_MOST_POINTS:,} values, such as "0:1:200".'
        )
    if len(listed) > 1 or not all(0 < len(v) * len(trees) <= MAX_PANELS for v in listed.values()):
        raise InputError(f"parameters: one list is allowed, and up to {MAX_PANELS} curves in all.")
    named = {name: parse_expression(text) for name, text in named_formulas(family).items()}
    used = set[str]().union(*(free_names(tree, named) for tree in trees.values()))
    if idle := sorted(given.keys() - used - {"formulas", *axes}):
        raise InputError(f"parameters.{idle[0][:60]}: no formula uses it.")
    fixed = {name: value for name, value in fixed.items() if name in used}
    found = Given(family, trees, fixed, next(iter(axes.items())), listed)
    with at_key("parameters.formulas"):
        _rows(found)
    return found


def schema(given: Given) -> Schema:
    """The names that vary, and a column for each formula."""
    return {"curves": (given.along[0], *given.listed, *given.trees)}


def _rows(given: Given) -> list[list[float | None]]:
    (name, axis), rows = given.along, []
    places = np.array(axis.all_values())
    for own in given.each:
        fixed = {**given.fixed, **own}
        columns = [
            drawn_values(t, given.family, fixed, {name: places}) for t in given.trees.values()
        ]
        for place, *values in zip(places, *columns, strict=True):
            rows.append([place, *own.values(), *(None if np.isnan(v) else v for v in values)])
    return rows


def compute(given: Given, _: Engine) -> dict[str, Table]:
    """A formula that has no value leaves a gap."""
    return tables_of(schema(given), curves=_rows(given))


def _broken_at_poles(places: Column, cells: Column) -> tuple[Array, Array]:
    """A gap wherever the curve changes its sign between two values that it has been rising to."""
    values = np.array(cells, float)
    sizes = np.abs(values)
    swells = (sizes[1:-2] > 1.9 * sizes[:-3]) & (sizes[2:-1] > 1.9 * sizes[3:])
    is_pole = swells & (values[1:-2] * values[2:-1] < 0)
    gaps = np.flatnonzero(is_pole) + 2
    return np.insert(np.array(places, float), gaps, np.nan), np.insert(values, gaps, np.nan)


def draw(tables: Tables, given: Given) -> Figure:
    """All curves in one panel."""
    figure, (name, axis) = new_figure(3.4, 5.6), given.along
    axes, looks = figure.subplots(), zip(strategy_colours(MAX_PANELS), cycle(DASHES), strict=False)
    for formula in given.trees:
        for own, (colour, dashes) in zip(given.each, looks, strict=False):
            part, words = tables["curves"].where(**own), [symbol(formula)] * (len(given.trees) > 1)
            label = ", ".join(filter(None, [*words, settings_text(own)]))
            axes.plot(
                *_broken_at_poles(part[name], part[formula]), dashes, color=colour, label=label
            )
    if len(axes.lines) > 1:
        axes.legend()
    if axes.get_ylim()[0] < 0 < axes.get_ylim()[1]:
        axes.axhline(0, color=GREY, lw=0.5, zorder=0)
    axes.set(xlabel=symbol(name), xscale="log" if axis.spacing == "log" else "linear")
    axes.set(ylabel=symbol(*given.trees) if len(given.trees) == 1 else "")
    axes.set_title(settings_text(given.fixed))
    return figure


KIND = Kind(read, schema, compute, draw)
