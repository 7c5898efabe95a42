"""The one style of all figures, and saving them so that two builds give the same bytes."""

import io
import logging
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.typing import ColorType

from replicate.about import DISTRIBUTION
from replicate.base.intervals import Array
from replicate.base.numbers import Exact, exact_text
from replicate.base.text import printable
from replicate.figures.drawing.fonts import OWN_FONTS, find_fonts
from replicate.formula.spelling import CAPITALS, GREEK
from replicate.gate.prose import number_text
from replicate.gate.tables import Table

Tables: TypeAlias = Mapping[str, Table]
WIDTH = 7.2  # inches: two journal columns
# Okabe and Ito's colours, which stay apart under every common colour blindness.
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
INK, GREY = "#1A1A1A", "#666666"
DASHES = ("-", "--", "-.", ":")
_STYLE_IN_USE = threading.Lock()  # matplotlib has one style for the whole process
_NO_DATES: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "pdf": {"Creator": None, "Producer": None, "CreationDate": None},
    "svg": {"Creator": None, "Date": None},
}
_STYLE = {
    "font.family": list(OWN_FONTS),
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
    "svg.hashsalt": DISTRIBUTION,
}


def new_figure(height: float, width: float = WIDTH) -> Figure:
    """A blank figure, outside pyplot."""
    return Figure(figsize=(width, height), layout="constrained")


def title(axes: Axes, letter: str, text: str = "") -> None:
    """A panel's letter, and what it shows."""
    axes.set_title(rf"$\mathbf{{({letter})}}$  {text}")


def axes_to_show() -> Axes:
    """New axes for a Python caller: pyplot's if it works here, so that a notebook shows them."""
    try:
        if os.environ.get("MPLBACKEND") or "matplotlib.pyplot" in sys.modules:
            from matplotlib import pyplot as plt

            return plt.subplots(layout="constrained")[1]
    except ImportError:
        pass  # its back end is not installed
    return new_figure(4.4, 5.4).subplots()


def literal(text: str) -> str:
    """A user's text, which matplotlib must not read as mathematics."""
    return " ".join(printable(text).split()).replace("$", r"\$")


def symbol(name: str) -> str:
    """A parameter's name, typeset."""
    if name in {*GREEK, *CAPITALS} - {"omicron"}:
        return f"$\\{name}$"
    return f"${name}$" if len(name) == 1 else literal(name)


def _value_text(number: float) -> str:
    """Four digits, but a short fraction such as 2/3 stays one."""
    is_short = isinstance(number, Exact) and number.fraction.denominator < 100
    return exact_text(number) if is_short else number_text(float(number), 4)


def settings_text(settings: Mapping[str, float]) -> str:
    """'n = 5,  r = 3', typeset, with five to a line."""
    parts = [f"{symbol(k)} = {_value_text(number)}" for k, number in settings.items()]
    return ",\n".join(",  ".join(parts[k : k + 5]) for k in range(0, len(parts), 5))


def cell_edges(centres: Sequence[float], *, log: bool = False) -> Array:
    """The borders of the cells around these values."""
    at = np.log(centres) if log else np.array(centres)
    middles = (at[1:] + at[:-1]) / 2
    edges = np.concatenate([[2 * at[0] - middles[0]], middles, [2 * at[-1] - middles[-1]]])
    return np.exp(edges) if log else edges


def value(name: str, number: float) -> str:
    """'d = 0.4', typeset."""
    return f"${name}$ = {number_text(float(number), 4)}"


def shades(count: int) -> list[ColorType]:
    """Colours for an ordered series, from light to dark."""
    return [mpl.colormaps["viridis"](0.75 * (1 - k / max(count - 1, 1))) for k in range(count)]


class Rendered(NamedTuple):
    """A figure's bytes by format, and the characters in it that no installed font has."""

    images: dict[str, bytes]
    undrawn: frozenset[str]


@contextmanager
def _no_word_of_missing_glyphs() -> Iterator[None]:
    """Matplotlib would complain of each, each time. Our callers say it once."""
    log = logging.getLogger("matplotlib.mathtext")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            yield
    finally:
        log.setLevel(level)


def render(draw: Callable[[], Figure], formats: Sequence[str]) -> Rendered:
    """Draw under our style alone, whatever a matplotlibrc says."""
    images = {}
    with _STYLE_IN_USE, matplotlib.style.context(["default", _STYLE]), _no_word_of_missing_glyphs():
        figure = draw()
        undrawn = find_fonts(figure)
        for extension in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=extension, metadata=_NO_DATES[extension])
            figure.set_layout_engine(None)  # the first format fixes the layout for the rest
            images[extension] = buffer.getvalue()
    return Rendered(images, undrawn)
