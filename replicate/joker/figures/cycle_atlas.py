"""The end state at every pair of listed d and mu. The HTML report's sliders step through them."""

from typing import Annotated

from matplotlib.figure import Figure
from pydantic import Field

from replicate.claims.measures.fate_cells import FATE_COLUMNS
from replicate.dynamics.engines.interface import Engine
from replicate.figures.drawing.geometry import HEIGHT
from replicate.figures.drawing.simplex import curve, dot
from replicate.figures.drawing.style import BLUE, GREY, Tables, new_figure
from replicate.gate.tables import Table, tables_of
from replicate.joker.figures.damage_series import end_state
from replicate.joker.figures.spec import Damage, Distinct, GameParameters, Rate, kind_of

TABLES = {"frames": ("d", "mu", *FATE_COLUMNS), "outlines": ("d", "mu", "x", "z")}
_ACROSS, _UP = 1.15, 1.05  # from one triangle to the next


class Parameters(GameParameters):
    """The stops of the two sliders."""

    d: Annotated[list[Damage], Distinct] = Field(min_length=1, max_length=12)
    mu: Annotated[list[Rate], Distinct] = Field(min_length=1, max_length=12)


def compute(given: Parameters, engine: Engine) -> dict[str, Table]:
    """One frame for each pair."""
    ends = {(d, mu): end_state(given, d, mu, engine, 90) for d in given.d for mu in given.mu}
    return tables_of(
        TABLES,
        frames=[(*key, *row) for key, (row, _) in ends.items()],
        outlines=[(*key, *point) for key, (_, points) in ends.items() for point in points],
    )


def draw(tables: Tables, given: Parameters) -> Figure:
    """D runs to the right, and mu upwards."""
    figure = new_figure(min(9, 0.6 + 5.8 * len(given.mu) / len(given.d)))
    axes = figure.subplots()
    for column, d in enumerate(given.d):
        for row, mu in enumerate(given.mu):
            left, base = column * _ACROSS - 0.5, row * _UP - HEIGHT / 2
            axes.fill(
                [left, left + 1, left + 0.5],
                [base, base, base + HEIGHT],
                fc="none",
                ec=GREY,
                lw=0.5,
            )
            across, up = curve(tables["outlines"].where(d=d, mu=mu))
            if len(across) == 1:
                dot(axes, left + across, base + up, "black", 3)
            else:
                axes.fill(
                    left + across, base + up, fc=(BLUE, 0.2), ec=BLUE, lw=1, joinstyle="round"
                )
    for name, shift in ("C", (0, 0.53)), ("D", (-0.6, -0.5)), ("J", (0.57, -0.5)):
        axes.text(
            shift[0], shift[1] + (len(given.mu) - 1) * _UP, name, size=8, ha="center", va="center"
        )
    axes.set_xticks([k * _ACROSS for k in range(len(given.d))], [f"{d:g}" for d in given.d])
    axes.set_yticks([k * _UP for k in range(len(given.mu))], [f"{mu:g}" for mu in given.mu])
    axes.set(aspect="equal", xlabel="Damage, $d$", ylabel=r"Mutation rate, $\mu$")
    axes.margins(0.03)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    return figure


KIND = kind_of(Parameters, TABLES, compute, draw)
