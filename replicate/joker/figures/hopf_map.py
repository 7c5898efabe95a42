"""The critical mutation rate over the whole of region I."""

from string import ascii_lowercase
from typing import Annotated

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from replicate.config.validation import Spec
from replicate.dynamics.analysis import critical_mutation_rates
from replicate.dynamics.engines.interface import Engine
from replicate.figures.drawing.style import GREY, INK, Tables, new_figure, title, value
from replicate.figures.triangle_tables import Rows
from replicate.gate.tables import Table, tables_of
from replicate.joker.figures.spec import Distinct, GroupSize, kind_of
from replicate.joker.flow import JokerFlow
from replicate.joker.payoffs import JokerPayoffs

TABLES = {"rates": ("n", "d", "r", "mu_c"), "summary": ("median", "percent_typical")}
_CELLS = 26
_TYPICAL = (0.005, 0.015)  # what rounds to the paper's 0.01
_LEVELS = [1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 2e-3, 5e-3, 0.01, 0.015]


class Parameters(Spec):
    """The group sizes, one for each panel."""

    n: Annotated[list[GroupSize], Distinct] = Field(min_length=1, max_length=4)


def compute(given: Parameters, _: Engine) -> dict[str, Table]:
    """mu_c on an even lattice. Region I is the triangle 0 < d < (r - 1)/(n - 1) < 1."""
    d, height = np.array([(i + 1 / 3, k + 2 / 3) for k in range(_CELLS) for i in range(k + 1)]).T
    d, height = d / _CELLS, height / _CELLS
    rows: Rows = []
    for n in given.n:
        r = 1 + (n - 1) * height
        rates = critical_mutation_rates(JokerFlow(0, JokerPayoffs(n, r, d)))
        rows += [(n, *p, None if np.isnan(mu) else mu) for *p, mu in zip(d, r, rates, strict=True)]
    found = np.array([row[-1] for row in rows if row[-1] is not None])
    typical = np.sum((_TYPICAL[0] <= found) & (found < _TYPICAL[1])) / len(rows)
    return tables_of(TABLES, rates=rows, summary=[(np.median(found), 100 * typical)])


def draw(tables: Tables, given: Parameters) -> Figure:
    """One map for each group size, on one scale."""
    rows = 1 + (len(given.n) > 2)
    figure = new_figure(2.6 * rows + 0.1)
    panels = [figure.add_subplot(rows, min(2, len(given.n)), k + 1) for k in range(len(given.n))]
    levels = np.log10(_LEVELS)
    for letter, axes, n in zip(ascii_lowercase, panels, given.n, strict=False):
        known = [row[1:] for row in tables["rates"].where(n=n).rows if row[-1] is not None]
        d, r, rate = np.array(known, dtype=float).T
        field = axes.tricontourf(d, r, np.log10(rate), levels=levels, cmap="viridis", extend="both")
        field.set(edgecolor="face", linewidth=0.2)
        if rate.max() > 0.01:
            axes.tricontour(
                d, r, np.log10(rate), levels=[-2], colors=INK, linestyles="--", linewidths=1
            )
        axes.plot([0, 1], [1, n], color=INK, lw=0.8)
        axes.text(0.72, 1 + 0.25 * (n - 1), "region II", color=GREY, ha="center")
        axes.set(xlim=(0, 1), ylim=(1, n), xlabel="Damage, $d$", ylabel="Gain factor, $r$")
        title(axes, letter, value("n", n))
    scale = figure.colorbar(
        field, ax=panels, shrink=0.8, aspect=28, label=r"Critical rate, $\mu_c$"
    )
    scale.set_ticks(list(levels), labels=[f"{level:.5f}".rstrip("0") for level in _LEVELS])
    return figure


KIND = kind_of(Parameters, TABLES, compute, draw)
