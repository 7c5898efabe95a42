"""What the maps over two parameters share."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from replicate.base.intervals import Array
from replicate.figures.drawing.style import cell_edges, settings_text, symbol
from replicate.figures.settings import ModelSettings, Own


def edges_of(given: ModelSettings[Own]) -> list[Array]:
    """The borders of the cells, across and up."""
    axes = given.ranges.values()
    return [cell_edges(axis.all_values(), log=axis.spacing == "log") for axis in axes]


def as_cells(given: ModelSettings[Own], values: Array | Sequence[int]) -> Array:
    """A table's column, in which the second range varies fastest, as the picture's rows."""
    across, _ = given.ranges.values()
    return np.asarray(values).reshape(across.count, -1).T


def label_plane(axes: Axes, given: ModelSettings[Own]) -> None:
    """The names and scales of both ranges, and the fixed values."""
    axes.set_title(settings_text(given.fixed))
    for letter, (name, axis) in zip("xy", given.ranges.items(), strict=True):
        scale = "log" if axis.spacing == "log" else "linear"
        axes.set(**{f"{letter}label": symbol(name), f"{letter}scale": scale})
