"""What the maps over two parameters share."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle

from replicate.base.intervals import Array
from replicate.figures.drawing.style import GREY, cell_edges, settings_text, symbol
from replicate.figures.settings import Own, Settings

UNDEFINED = "undefined"  # the outcome of a cell at which a rate or a payoff has no value


def cells_of(
    given: Settings[Own],
) -> list[tuple[tuple[float, ...], dict[str, float] | None]]:
    """Each pair of values, the second varying fastest, with all parameters or None for a gap."""
    pairs = product(*(axis.all_values() for axis in given.ranges.values()))
    cells = ((p, {**given.values, **dict(zip(given.ranges, p, strict=True))}) for p in pairs)
    return [(pair, values if given.family.is_defined(values) else None) for pair, values in cells]


def edges_of(given: Settings[Own]) -> list[Array]:
    """The borders of the cells, across and up."""
    axes = given.ranges.values()
    return [cell_edges(axis.all_values(), log=axis.spacing == "log") for axis in axes]


def as_cells(given: Settings[Own], values: Array | Sequence[int]) -> Array:
    """A table's column, in which the second range varies fastest, as the picture's rows."""
    across, _ = given.ranges.values()
    return np.asarray(values).reshape(across.count, -1).T


def hatch_gaps(axes: Axes, given: Settings[Own], is_gap: Sequence[bool]) -> list[Artist]:
    """Hatch the cells at which there is no model. It returns their key, if there are any."""
    across, up = edges_of(given)
    style: dict[str, Any] = {"facecolor": "white", "edgecolor": GREY, "lw": 0, "hatch": "////"}
    for row, column in np.argwhere(as_cells(given, is_gap)):
        size = across[column + 1] - across[column], up[row + 1] - up[row]
        axes.add_patch(Rectangle((across[column], up[row]), *size, **style))
    return [Patch(label="Undefined", **style)] if any(is_gap) else []


def label_plane(axes: Axes, given: Settings[Own]) -> None:
    """The names and scales of both ranges, and the fixed values."""
    axes.set_title(settings_text(given.fixed))
    for letter, (name, axis) in zip("xy", given.ranges.items(), strict=True):
        scale = "log" if axis.spacing == "log" else "linear"
        axes.set(**{f"{letter}label": symbol(name), f"{letter}scale": scale})
