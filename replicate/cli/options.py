"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Ids = Annotated[
    list[str] | None, Argument(metavar="[ID]...", help="Figures and claims. Default: all.")
]
Root = Annotated[
    Path | None,
    Option(metavar="DIR", help="The study. Default: the nearest folder with configs/ and golden/."),
]
Jobs = Annotated[
    int | None, Option(metavar="N", help="Processes. Default: one for each core, up to 4.")
]
EngineName = Annotated[
    str, Option("--engine", metavar="auto|taylor|portable", help="The integrator.")
]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw it, as .png, .pdf or .svg.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only what went wrong.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON alone.")]


def chosen_engine(name: str, orbits_per_form: int = 1) -> str:
    """The engine that --engine stands for. Asking loads NumPy, which --help must not wait for."""
    from replicate.dynamics.engines.choice import resolve_engine

    return resolve_engine(name, orbits_per_form)
