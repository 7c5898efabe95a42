"""Fig. 5: jokers that do no damage, without mutation and with it."""

from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from scipy.optimize import brentq

from replicate.dynamics.analysis import fates
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.outcomes import settled
from replicate.figures import triangle_tables
from replicate.figures.drawing.flow import draw_flows
from replicate.figures.drawing.style import Tables, new_figure, title, value
from replicate.figures.triangle_tables import Panel
from replicate.gate.tables import Table, tables_of
from replicate.joker.figures.spec import GameParameters, Rate, kind_of

TABLES = {
    **triangle_tables.TABLES,
    "edge": ("z",),
    "ends": ("start_x", "start_z", "x", "y", "z"),
    "state": ("x", "y", "z"),
}
_STARTS = ((0.002, 0.55), (0.002, 0.66), (0.002, 0.78), (0.002, 0.86), (0.002, 0.92), (0.01, 0.96))


class Parameters(GameParameters):
    """The mutation rate of the second panel."""

    mu: Rate


def compute(given: Parameters, engine: Engine) -> dict[str, Table]:
    """Both flows, where each orbit ends, and the point at which the D-J edge loses stability."""
    game = given.game(0)
    starts = [(x, 1 - x - z, z) for x, z in _STARTS]
    panels = [
        Panel(name, game.flow(mu), [(start, duration) for start in starts])
        for name, mu, duration in (("a", 0.0, 120.0), ("b", given.mu, 400.0))
    ]

    def lead_of_cooperators(z: float) -> float:
        cooperator, defector, _ = game.payoffs(0.0, 1 - z, z)
        return float(cooperator - defector)

    ends = [(*start[::2], *(fates(game.flow(), engine, start)[0].mean or ())) for start in starts]
    return tables_of(
        TABLES,
        **triangle_tables.phase_rows(panels, engine, points=140),
        edge=[(brentq(lead_of_cooperators, 0, 1, xtol=1e-15),)],
        ends=ends,
        state=[settled(fates(game.flow(given.mu), engine)[0], "the centre").mean or ()],
    )


def draw(tables: Tables, given: Parameters) -> Figure:
    """Both flows, with the edge of rest points split into its stable and unstable parts."""
    figure = new_figure(3.1)
    left, right = figure.subplots(1, 2)
    rests = tables["equilibria"]
    off_the_bar = tuple(row for row in rests.rows if row[rests.columns.index("x")] != 0)
    draw_flows(
        figure,
        [left, right],
        {**tables, "equilibria": Table(rests.columns, off_the_bar)},
        ["CDJ"] * 2,
    )
    (split,) = tables["edge"]["z"]
    rim = [withStroke(linewidth=4.4, foreground="black")]
    for ends, colour, label in ((0, split), "black", "stable"), ((split, 1), "white", "unstable"):
        left.plot(
            ends, (0, 0), color=colour, lw=3, path_effects=rim, zorder=5, solid_capstyle="butt"
        )
        left.annotate(
            label, (sum(ends) / 2, 0), (0, -13), textcoords="offset points", ha="center", size=9
        )
    for letter, axes, mu in ("a", left, 0), ("b", right, given.mu):
        title(axes, letter, "$d$ = 0,  " + value(r"\mu", mu))
    return figure


KIND = kind_of(Parameters, TABLES, compute, draw)
