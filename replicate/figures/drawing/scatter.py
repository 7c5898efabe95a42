"""Where a searched claim fails."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from replicate.base.intervals import Array
from replicate.figures.drawing.style import VERMILION, new_figure, symbol


def _scale(values: Array) -> str:
    """Whichever puts the median nearer to the middle of the axis."""
    low, median, high = np.quantile(values, [0, 0.5, 1])
    if not high > 10 * low > 0:
        return "linear"
    linear, log = (median - low) / (high - low), np.log(median / low) / np.log(high / low)
    return "log" if abs(log - 0.5) < abs(linear - 0.5) else "linear"


def draw_failures(columns: Mapping[str, Array], failing: Array) -> Figure:
    """Every point in one or two variables. Crosses fail, so that colour is not the only sign."""
    figure = new_figure(3.1, width=4.2)
    axes, names = figure.subplots(), list(columns)
    across, up = [*columns.values(), np.zeros(len(failing))][:2]
    size = 2 if len(set(zip(across, up, strict=True))) > 300 else 5  # a line shows as one place
    axes.plot(across[~failing], up[~failing], ".", ms=size, mew=0, color="#9A9A9A", label="Holds")
    axes.plot(
        across[failing],
        up[failing],
        "x",
        ms=1.2 * size,
        mew=size / 4,
        color=VERMILION,
        label="Fails",
    )
    for axis, name in zip("xy", names, strict=False):
        axes.set(**{f"{axis}label": symbol(name), f"{axis}scale": _scale(columns[name])})
    axes.get_yaxis().set_visible(len(names) > 1)
    figure.legend(
        loc="outside upper right", ncols=2, markerscale=6 / size, handletextpad=0, borderpad=0
    )
    return figure
