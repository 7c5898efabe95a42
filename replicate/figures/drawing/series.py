"""The three shares against time."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from replicate.base.intervals import Array
from replicate.figures.drawing.style import BLUE, GREEN, VERMILION, literal
from replicate.gate.tables import Column

_LINES = (("x", BLUE, "-"), ("y", VERMILION, "--"), ("z", GREEN, ":"))


def time_series(
    axes: Axes,
    times: Array | Column,
    shares: Sequence[Array | Column],
    labels: Sequence[str],
    width: float = 1.3,
) -> None:
    """A line for each strategy, with a legend above."""
    lines = []
    for series, (_, colour, dashes) in zip(shares, _LINES, strict=True):
        lines += axes.plot(
            times, series, dashes, color=colour, lw=width, zorder=2 + (dashes == "-")
        )
    axes.set(
        xlim=(0, times[-1]), ylim=(-0.01, 1.17), ylabel="Share", yticks=[0, 0.25, 0.5, 0.75, 1]
    )
    axes.spines["left"].set_bounds(0, 1)
    names = [f"{literal(label)}, ${line[0]}$" for label, line in zip(labels, _LINES, strict=True)]
    spacing = {"columnspacing": 0.9, "handlelength": 1.6, "handletextpad": 0.4, "borderaxespad": 0}
    axes.legend(lines, names, loc="upper center", ncols=3, **spacing)
