"""The invasion diagram: who takes over whom, and how long each strategy reigns."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch

from replicate.base.intervals import Array
from replicate.figures.drawing.series import strategy_colours
from replicate.figures.drawing.style import GREY, INK, literal

_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}


def _percent(share: float) -> str:
    if 0 < share < 0.001:
        return "<0.1%"
    return ">99.9%" if 0.999 < share < 1 else f"{100 * share:.1f}%"


def _multiple(ratio: float) -> str:
    """Enough digits to tell it from 1."""
    decimals = 0 if ratio >= 100 else max(1, 1 - math.floor(math.log10(ratio - 1)))
    return f"{ratio:,.{decimals}f}×"


def _arrow(axes: Axes, ends: Array, ratio: float, radius: float, *, aside: bool) -> None:
    """From the resident to the invader. It steps `aside` for an arrow that runs the other way."""
    length = float(np.hypot(*(ends[1] - ends[0])))
    along = (ends[1] - ends[0]) / length
    across = np.array([along[1], -along[0]]) * (0.075 if aside else 0)
    start, end = ends[0] + radius * along + across, ends[1] - radius * along + across
    width = 0.7 + 0.7 * min(math.log10(ratio), 2)
    axes.add_patch(
        FancyArrowPatch(
            tuple(start), tuple(end), arrowstyle="-|>", mutation_scale=11, lw=width, color=INK
        )
    )
    # The long links cross near their middles.
    x, y = start + (end - start) * (0.27 if length > 1.5 else 0.42)
    axes.text(x, y, _multiple(ratio), size=8, ha="center", va="center", bbox=_BACKING, zorder=4)


def draw_invasions(
    axes: Axes,
    names: Sequence[str],
    shares: Sequence[float | None],
    ratios: Mapping[tuple[int, int], float],
) -> None:
    """`ratios` holds each chance of fixation over the neutral one, by resident and invader.

    It lacks the pairs between which there is no mutation.
    """
    count = len(names)
    turns = np.pi / 2 + np.pi / count * (count % 2 == 0) - 2 * np.pi * np.arange(count) / count
    places, radius = np.column_stack([np.cos(turns), np.sin(turns)]), 0.27 if count < 7 else 0.2
    for (a, b), ratio in ratios.items():
        if ratio > 1:
            _arrow(axes, places[[a, b]], ratio, radius, aside=ratios.get((b, a), 0) >= 1)
        elif ratio == 1 and (a < b or ratios.get((b, a)) != 1):
            axes.plot(*places[[a, b]].T, "--", color=GREY, lw=0.9, zorder=0)
    for name, share, (x, y), colour in zip(
        names, shares, places, strategy_colours(count), strict=True
    ):
        axes.add_patch(Circle((x, y), radius, fc="white", ec=colour, lw=2, zorder=2))
        axes.add_patch(
            Circle((x, y), radius * math.sqrt(share or 0), fc=colour, alpha=0.3, zorder=2)
        )
        text = literal(name) + ("" if share is None else f"\n{_percent(share)}")
        size = 9 if len(name) < 7 and count < 7 else 7.5
        axes.text(x, y, text, ha="center", va="center", size=size, zorder=3)
    low, high = places.min(axis=0) - radius - 0.06, places.max(axis=0) + radius + 0.06
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    legend = "Arrows lead to the invader, with its fixation over a neutral one's.\n"
    legend += "Dashed links are neutral."
    if len(ratios) < count * (count - 1):
        legend += " Without mutation there is no link."
    axes.set_xlabel(legend, size=8, color=GREY)
