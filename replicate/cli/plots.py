"""Writing the picture that --plot asks for."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from replicate.base.errors import InputError
from replicate.base.files import write_atomically
from replicate.base.text import advice_on_fonts
from replicate.cli.console import warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from replicate.results import EquationExploration, Exploration


def image_format(path: Path | None) -> str:
    """The format that the name ends in, or an InputError. Without a path it is empty."""
    if path is not None and path.suffix.lower() not in {".png", ".pdf", ".svg"}:
        raise InputError(f"--plot {path}: the name must end in .png, .pdf or .svg.")
    return path.suffix.lower()[1:] if path else ""


def save_plot(path: Path, draw: Callable[[], "Figure"]) -> None:
    """Draw the figure in our style, and write it in one step."""
    from replicate.figures.drawing.style import render

    extension = image_format(path)
    images, undrawn = render(draw, [extension])
    write_atomically(path, images[extension])
    if undrawn:
        warn(advice_on_fonts(undrawn))
    warn(f"Wrote {path}")


def picture_of(
    found: "Exploration | EquationExploration", engine: str, *, basins: bool
) -> Callable[[], "Figure"]:
    """What draws the result of `explore`."""
    from replicate.results import EquationExploration

    if isinstance(found, EquationExploration):
        from replicate.figures.equations.one_point import point_figure

        return partial(point_figure, found.game, found.start, basins=basins)
    from replicate.dynamics.engines.choice import load_engine
    from replicate.figures.one_point import draw_point, point_tables

    known = found.game, found.mu, found.start, found.cycle, found.attractors
    tables = point_tables(*known, load_engine(engine), basins=basins)
    return partial(draw_point, tables, found.game, found.mu)
