"""The one style of all figures, and saving them so that two builds give the same bytes."""

import io
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import matplotlib as mpl
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replicate.harness.prose import number_text
from replicate.harness.table import Table

Tables: TypeAlias = Mapping[str, Table]
WIDTH = 7.2  # inches: two journal columns
# Okabe and Ito's colours, which stay apart under every common colour blindness.
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
INK, GREY = "#1A1A1A", "#666666"
STRATEGY_LINES = (
    ("Cooperators, $x$", BLUE, "-"),
    ("Defectors, $y$", VERMILION, "--"),
    ("Jokers, $z$", GREEN, ":"),
)
DASHES = ("-", "--", "-.", ":")
_STYLE_IN_USE = threading.Lock()  # matplotlib has one style for the whole process
_NO_DATES: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "pdf": {"Creator": None, "Producer": None, "CreationDate": None},
    "svg": {"Creator": None, "Date": None},
}
_STYLE = {
    "font.family": "STIXGeneral",  # ships with matplotlib, so it is the same everywhere
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "savefig.dpi": 220,
    "pdf.fonttype": 42,
    "svg.hashsalt": "joker-effect",
}


def new_figure(height: float, width: float = WIDTH) -> Figure:
    """A blank figure, outside pyplot."""
    return Figure(figsize=(width, height), layout="constrained")


def title(axes: Axes, letter: str, text: str = "") -> None:
    """A panel's letter, and what it shows."""
    axes.set_title(rf"$\mathbf{{({letter})}}$  {text}")


def region_edge(axes: Axes, d: float) -> None:
    """The line between regions I and II, on axes whose abscissa is d."""
    axes.axvline(d, color=GREY, lw=0.7, ls="--")
    where: dict[str, Any] = {"xycoords": axes.get_xaxis_transform(), "textcoords": "offset points"}
    axes.annotate("edge of region I", (d, 0), (-11, 5), rotation=90, size=9, color=GREY, **where)


def value(symbol: str, number: float) -> str:
    """'d = 0.4', typeset."""
    return f"${symbol}$ = {number_text(float(number), 4)}"


def values(*pairs: tuple[str, float]) -> str:
    """'n = 5,  r = 3', typeset."""
    return ",  ".join(value(*pair) for pair in pairs)


def shades(count: int) -> list[Any]:
    """Colours for an ordered series, from light to dark."""
    return [mpl.colormaps["viridis"](0.75 * (1 - k / max(count - 1, 1))) for k in range(count)]


def render(draw: Callable[[], Figure], formats: Sequence[str]) -> dict[str, bytes]:
    """Draw under our style alone, whatever a matplotlibrc says, and return each format's bytes."""
    images = {}
    with _STYLE_IN_USE, matplotlib.style.context(["default", _STYLE]):
        figure = draw()
        for extension in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=extension, metadata=_NO_DATES[extension])
            figure.set_layout_engine("none")  # the first format fixes the layout for the rest
            images[extension] = buffer.getvalue()
    return images
