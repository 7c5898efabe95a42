"""Writing the picture that --plot asks for."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from replicate.base.errors import InputError
from replicate.base.files import write_atomically
from replicate.base.text import advice_on_fonts
from replicate.cli.console import warn, working

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def image_format(path: Path | None) -> str:
    """The format that the name ends in, or an InputError. Without a path it is empty."""
    if path is not None and path.suffix.lower() not in {".png", ".pdf", ".svg"}:
        raise InputError(f"--plot {path}: the name must end in .png, .pdf or .svg.")
    return path.suffix.lower()[1:] if path else ""


def save_plot(path: Path, draw: Callable[[], "Figure"]) -> None:
    """Draw the figure in our style, and write it in one step."""
    from replicate.figures.drawing.style import render

    extension = image_format(path)
    with working():
        images, undrawn = render(draw, [extension])
    write_atomically(path, images[extension])
    if undrawn:
        warn(advice_on_fonts(undrawn))
    warn(f"Wrote {path}")
