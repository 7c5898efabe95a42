"""The shares against time."""

from collections.abc import Sequence
from itertools import cycle

from matplotlib.axes import Axes

from replicate.base.intervals import Array
from replicate.figures.drawing.style import BLUE, GREEN, INK, VERMILION, literal
from replicate.gate.tables import Column

_COLOURS = (BLUE, VERMILION, GREEN, "#CC79A7", "#E69F00", "#56B4E9", INK, "#999933")
_DASHES = ("-", "--", ":", "-.")


def strategy_colours(count: int) -> tuple[str, ...]:
    """A colour for each of so many strategies."""
    return _COLOURS[:count]


def time_series(
    axes: Axes,
    times: Array | Column,
    shares: Sequence[Array | Column],
    labels: Sequence[str],
    width: float = 1.3,
) -> None:
    """A line for each strategy, with a legend above."""
    lines, names = [], [literal(label) for label in labels]
    for series, colour, dashes in zip(shares, _COLOURS, cycle(_DASHES), strict=False):
        lines += axes.plot(
            times, series, dashes, color=colour, lw=width, zorder=2 + (dashes == "-")
        )
    top = 1.17 if len(labels) <= 5 else 1.27
    axes.set(xlim=(0, times[-1]), ylim=(-0.01, top), ylabel="Share", yticks=[0, 0.25, 0.5, 0.75, 1])
    axes.spines["left"].set_bounds(0, 1)
    if len(labels) == 3:
        names = [f"{name}, ${letter}$" for name, letter in zip(names, "xyz", strict=True)]
    spacing = {"columnspacing": 0.9, "handlelength": 1.6, "handletextpad": 0.4, "borderaxespad": 0}
    axes.legend(
        lines, names, loc="upper center", ncols=len(labels) if len(labels) <= 5 else 4, **spacing
    )
