"""Curves and points of bifurcation."""

from collections.abc import Iterable, Mapping

from matplotlib.axes import Axes

from replicate.base.intervals import Array
from replicate.dynamics.bifurcations.window import Record, Window
from replicate.figures.drawing.style import BLUE, GREEN, INK, VERMILION, symbol

LINES = {
    "hopf": ("Hopf", VERMILION, "-"),
    "fold": ("Fold", INK, "-"),
    "snic": ("Fold on the cycle", BLUE, "--"),
    "homoclinic": ("Homoclinic", GREEN, "-."),
    "heteroclinic": ("Heteroclinic", GREEN, ":"),
    "pitchfork": ("Pitchfork", "#E69F00", "-"),
    "transcritical": ("Transcritical", "#56B4E9", "--"),
    "cycle_fold": ("Fold of cycles", "#CC79A7", ":"),
}
_MARKS = {"bogdanov_takens": ("Bogdanov–Takens", "o"), "cusp": ("Cusp", "^")}
Items = Iterable[Record]


def _once(axes: Axes, label: str) -> str:
    return "_" if label in axes.get_legend_handles_labels()[1] else label


def draw_plane(axes: Axes, window: Window, curves: Items, points: Items) -> None:
    """Draw the curves and points that were found over two ranges."""
    across, up = ends = window.ends
    for curve in curves:
        label, colour, dashes = LINES[curve["kind"]]
        axes.plot(curve[across], curve[up], dashes, color=colour, lw=1.4, label=_once(axes, label))
    for point in points:
        label, marker = _MARKS[point["kind"]]
        axes.plot(
            point[across], point[up], marker, ms=5, mfc="white", mec=INK, label=_once(axes, label)
        )
    axes.set(xlim=ends[across], ylim=ends[up], xlabel=symbol(across), ylabel=symbol(up))
    axes.set(yscale="log" if up in window.log_names else "linear")


def draw_line(
    axes: Axes,
    window: Window,
    rests: Mapping[str, tuple[Array, Array]],
    points: Items,
) -> None:
    """Draw the points of one range. `rests` holds the parameter and x of each sort of rest."""
    (name,) = ends = window.ends
    for (label, (where, x)), colour in zip(rests.items(), (INK, "#E69F00", "#999999"), strict=True):
        if len(where):
            axes.plot(where, x, ".", ms=2.5, mew=0, color=colour, label=label)
    for point in points:
        label, colour, dashes = LINES[point["kind"]]
        axes.axvline(point[name], ls=dashes, color=colour, lw=1, label=_once(axes, label))
    first = f"{symbol(window.family.plain_names[0])} at the equilibria"
    drawn = "$x$ at the mixed equilibria" if window.family.has_mutation else first
    axes.set(xlim=ends[name], xlabel=symbol(name), ylabel=drawn)
    axes.set(xscale="log" if name in window.log_names else "linear")
