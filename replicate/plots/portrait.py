"""Fig. 2, and the picture of `explore --plot`."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replicate.plots.simplex import flows
from replicate.plots.style import STRATEGY_LINES, Tables, new_figure, title, values


def time_series(
    axes: Axes, times: Sequence[float], shares: Sequence[Any], width: float = 1.3
) -> None:
    """The three shares against time, with a legend above."""
    for series, (label, colour, dashes) in zip(shares, STRATEGY_LINES, strict=True):
        axes.plot(
            times, series, dashes, color=colour, label=label, lw=width, zorder=2 + (dashes == "-")
        )
    axes.set(
        xlim=(0, times[-1]), ylim=(-0.01, 1.17), ylabel="Share", yticks=[0, 0.25, 0.5, 0.75, 1]
    )
    axes.spines["left"].set_bounds(0, 1)
    axes.legend(
        loc="upper center",
        ncols=3,
        columnspacing=0.9,
        handlelength=1.6,
        handletextpad=0.4,
        borderaxespad=0,
    )


def draw(tables: Tables, given: Any) -> Figure:
    """The simplex beside the time series."""
    figure = new_figure(3.3)
    left, right = figure.subplots(1, 2, width_ratios=(1.15, 1))
    flows(figure, [left], tables, cax=left.inset_axes((0.03, 0.53, 0.03, 0.4)))
    point = ("n", given.n), ("r", given.r), ("d", given.d), (r"\mu", given.mu)
    title(left, "a", values(*point))
    time_series(right, tables["series"]["time"], [tables["series"][name] for name in "xyz"])
    right.set_xlabel("Time")
    title(right, "b")
    return figure
