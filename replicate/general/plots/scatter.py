"""Where a searched claim fails."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from replicate.general.plots.style import VERMILION, new_figure, symbol


def draw_failures(columns: Mapping[str, Any], logs: Collection[str], failing: Any) -> Figure:
    """Every point in one or two variables. Crosses fail, so that colour is not the only sign."""
    figure = new_figure(2.3, width=3.5)
    axes, names = figure.subplots(), list(columns)
    across, up = [*columns.values(), np.zeros(len(failing))][:2]
    axes.plot(across[~failing], up[~failing], ".", ms=2, mew=0, color="#9A9A9A", label="Holds")
    axes.plot(across[failing], up[failing], "x", ms=2.6, mew=0.5, color=VERMILION, label="Fails")
    for axis, name in zip("xy", names, strict=False):
        spans_decades = columns[name].max() > 30 * columns[name].min() > 0
        scale = "log" if name in logs and spans_decades else "linear"
        axes.set(**{f"{axis}label": symbol(name), f"{axis}scale": scale})
    axes.get_yaxis().set_visible(len(names) > 1)
    figure.legend(loc="outside upper right", ncols=2, markerscale=2, handletextpad=0, borderpad=0)
    return figure
