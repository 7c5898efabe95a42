"""Fig. 4: the flow at several mutation rates, and the bifurcation diagram."""

from string import ascii_lowercase
from typing import Annotated

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from replicate.base.errors import ComputationError
from replicate.dynamics.analysis import Analysis, fates
from replicate.dynamics.bifurcations.hopf_onset import HOPF_COLUMNS, hopf_row, leading_equilibrium
from replicate.dynamics.bifurcations.hopf_points import hopf_points
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.outcomes import settled
from replicate.figures import triangle_tables
from replicate.figures.drawing.flow import draw_flows
from replicate.figures.drawing.simplex import dot
from replicate.figures.drawing.style import BLUE, GREY, INK, Tables, new_figure, title, value
from replicate.figures.triangle_tables import OUTER_STARTS, Panel, Rows, beside_equilibrium
from replicate.gate.tables import Table, tables_of
from replicate.joker.figures.spec import Damage, Distinct, GameParameters, Rate, kind_of

TABLES = {
    **triangle_tables.TABLES,
    "hopf": HOPF_COLUMNS,
    "rest": ("mu", "x"),
    "branch": ("mu", "period", "min_x", "max_x"),
}


class Parameters(GameParameters):
    """A damage, and the mutation rate of each panel."""

    d: Damage
    mu: Annotated[list[Rate], Distinct] = Field(min_length=1, max_length=4)


def compute(given: Parameters, engine: Engine) -> dict[str, Table]:
    """The panels, the equilibrium's x against mu, and the range of x on the cycle."""
    game = given.game(given.d)
    if not (points := hopf_points(game.flow()).points):
        raise ComputationError(f"{game} has no Hopf point, so there is no bifurcation to draw")
    hopf, critical = hopf_row(game.flow(), points[-1], engine), points[-1].mu
    panels = []
    for name, mu in zip(ascii_lowercase, given.mu, strict=False):
        orbits = [(OUTER_STARTS[0], 70.0 if mu < critical else 120.0)]
        if mu < critical:
            orbits.append((beside_equilibrium(game.flow(mu), 0.04), 55.0))
        panels.append(Panel(name, game.flow(mu), orbits))
    rates = critical * np.sin(np.linspace(0.06, 0.96, 28) * np.pi / 2) ** 2
    branch: Rows = []
    for mu, fate in zip(rates, fates(game.flow(rates), engine), strict=True):
        if settled(fate, f"mu = {mu}").outcome == "cycle":
            branch.append((mu, fate.period, *Analysis(game.flow(mu), engine).lap(fate).extremes(0)))
    past = np.linspace(critical, 1.08 * max(*given.mu, 1.2 * critical), 10)
    return tables_of(
        TABLES,
        **triangle_tables.phase_rows(panels, engine, points=170),
        hopf=[hopf],
        rest=[(mu, leading_equilibrium(game.flow(mu)).x) for mu in (*rates[::2], *past)],
        branch=branch,
    )


def draw(tables: Tables, given: Parameters) -> Figure:
    """A simplex for each mutation rate, above the bifurcation diagram."""
    figure = new_figure(5.3)
    grid = figure.add_gridspec(2, height_ratios=(1, 1))
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    panels = list(top.subplots(1, len(given.mu), squeeze=False)[0])
    draw_flows(top, panels, tables, ["CDJ"] * len(panels))
    axes = bottom.subplots()
    for letter, panel, rate in zip(ascii_lowercase, panels, given.mu, strict=False):
        title(panel, letter, value(r"\mu", rate))
        axes.axvline(rate, color=GREY, lw=0.6, ls=":")
        axes.annotate(
            f"({letter})", (rate, 1.06), (3, 0), textcoords="offset points", size=9, color=GREY
        )
    (critical,) = tables["hopf"]["mu_c"]
    mu, x = np.array(tables["rest"]["mu"]), np.array(tables["rest"]["x"])
    at_hopf = float(np.interp(critical, mu, x))
    rates = [*tables["branch"]["mu"], critical]
    lowest, highest = ([*tables["branch"][name], at_hopf] for name in ("min_x", "max_x"))
    axes.fill_between(rates, lowest, highest, color=BLUE, alpha=0.12, linewidth=0)
    axes.plot(
        rates + rates[::-1], lowest + highest[::-1], color=BLUE, label="Extremes of the cycle"
    )
    for part, dashes, label in (
        (mu <= critical, "--", "Repeller"),
        (mu >= critical, "-", "Stable equilibrium"),
    ):
        axes.plot(mu[part], x[part], dashes, color=INK, label=label)
    dot(axes, critical, at_hopf, BLUE)
    axes.annotate(
        value(r"\mu_c", critical), (critical, at_hopf), (4, 9), textcoords="offset points"
    )
    axes.set(
        xlim=(0, mu[-1]), ylim=(0, 1.15), xlabel=r"Mutation rate, $\mu$", ylabel="Cooperators, $x$"
    )
    axes.legend(loc="upper center", bbox_to_anchor=(0.72, 0.95))
    title(axes, ascii_lowercase[len(panels)])
    return figure


KIND = kind_of(Parameters, TABLES, compute, draw)
