"""The gradient of selection between two strategies, in an infinite population or a finite one."""

from dataclasses import replace
from typing import Annotated, TypeAlias

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from replicate.base.errors import InputError
from replicate.base.values import checked_whole
from replicate.config.reading import TomlTable, at_key
from replicate.config.validation import Spec
from replicate.dynamics.engines.interface import Engine
from replicate.figures.drawing.gradient import draw_gradient
from replicate.figures.drawing.style import Tables, literal, new_figure, settings_text
from replicate.figures.kind import Kind
from replicate.figures.population_settings import ProcessParameters, population_of
from replicate.figures.settings import MAX_PANELS, Settings, read_settings, require_strategies
from replicate.figures.simplex_tables import GRADIENT_TABLES, gradient_rows
from replicate.figures.triangle_tables import Rows
from replicate.gate.tables import Table, tables_of
from replicate.model.game import Family
from replicate.populations.population import Population

_MOST_PLAYERS = 2000  # the golden has a row for each count
_NOISE = 1e-13  # of a difference of two chances, relative to their sum


class Parameters(Spec):
    """With a `population`, or a list of them, the gradient is that of the finite process."""

    population: int | Annotated[list[int], Field(min_length=1, max_length=MAX_PANELS)] | None = None
    beta: float | None = None
    selection: float | None = None
    update: str | None = None
    fitness: str | None = None

    @property
    def sizes(self) -> list[int]:
        """Each population that is given."""
        if self.population is None:
            return []
        return self.population if isinstance(self.population, list) else [self.population]


Given: TypeAlias = Settings[Parameters]


def _populations(given: Given) -> list[Population]:
    return [
        population_of(
            replace(given, values=values),
            ProcessParameters.model_validate(given.own.model_dump() | {"population": size}),
        )
        for values in given.each
        for size in given.own.sizes
    ]


def read(family: Family, parameters: TomlTable) -> Given:
    """The settings. mu is 0 unless it is given, and one list of values gives a curve for each."""
    require_strategies(family, 2, "gradient")
    given = read_settings(Parameters, 0, family, {"mu": 0, **parameters}, lists=True)
    if given.listed and len(given.own.sizes) > 1:
        raise InputError("parameters: only one of them may be a list.")
    if not given.own.sizes and (given.own.beta, given.own.selection) != (None, None):
        raise InputError("parameters: a strength of selection needs a 'population'.")
    for size in given.own.sizes:
        with at_key("parameters.population"):
            checked_whole("population", size, 2, _MOST_PLAYERS)
    _populations(given)
    return given


def _finite_rows(curve: int, population: Population) -> dict[str, Rows]:
    """The chance of a gain less that of a loss. A root between two counts lies on their chord."""
    counts = np.arange(population.size + 1)
    gain, loss = population.move_chances(np.array([counts, counts[::-1]]), ((1, 0), (0, 1)))
    net = np.where(abs(gain - loss) > _NOISE * (gain + loss), gain - loss, 0)
    shares, signs = counts / population.size, np.pad(np.sign(net), 1)
    roots: Rows = []
    for k, (below, here, above) in enumerate(zip(signs, signs[1:], signs[2:], strict=False)):
        if here == 0 and (below or above):
            kind = {1: "stable", 0: "half-stable", -1: "unstable"}[int(np.sign(below - above))]
            roots.append((curve, kind, shares[k]))
        elif here * above < 0:
            place = shares[k] + shares[1] * net[k] / (net[k] - net[k + 1])
            roots.append((curve, "stable" if here > 0 else "unstable", place))
    return {
        "gradient": [(curve, *row) for row in zip(shares, net, strict=True)],
        "roots": roots or [(curve, None, None)],
    }


def compute(given: Given, _: Engine) -> dict[str, Table]:
    """The gradient and the roots of each curve."""
    if given.own.sizes:
        parts = [_finite_rows(k, one) for k, one in enumerate(_populations(given), 1)]
    else:
        parts = [gradient_rows(k, given.flow_at(v)) for k, v in enumerate(given.each, 1)]
    rows = {name: [row for part in parts for row in part[name]] for name in GRADIENT_TABLES}
    return tables_of(GRADIENT_TABLES, **rows)


def draw(tables: Tables, given: Given) -> Figure:
    """All curves on one pair of axes."""
    figure, sizes, fixed = new_figure(3.3, width=6), given.own.sizes, given.fixed
    labels = [settings_text({k: values[k]}) for k in given.listed for values in given.each]
    heading, up = settings_text(fixed), r"Gradient of selection, $\dot x$"
    if sizes:
        first, up = _populations(given)[0], "Gradient of selection, $T^+ - T^-$"
        process = settings_text({"beta": first.beta})
        if len(sizes) > 1:
            labels = [f"{size:,} players" for size in sizes]
        else:
            process = f"{first.size:,} players,  {process}"
        heading = f"{first.rule.title},  {process}\n{heading}"
    across = f"Share of {literal(given.game.labels[0])}, $x$"
    draw_gradient(axes := figure.subplots(), tables, labels, across, up)
    axes.set_title(heading)
    return figure


KIND = Kind(read, lambda _: GRADIENT_TABLES, compute, draw, Family, takes_rule=True)
