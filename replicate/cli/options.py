"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from replicate.parallel import available_cores, checked_jobs

DEFAULT_MAX_JOBS = 4  # each process holds its own libraries, and more gain little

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
EngineName = Annotated[str, Option("--engine", metavar="auto|taylor|scipy", help="The integrator.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw it, as .png, .pdf or .svg.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only what went wrong.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON alone.")]


def job_count(asked: int | None, useful: int) -> int:
    """The number of processes: as asked, or else as many as the work and the machine can use."""
    if asked is None:
        return max(1, min(available_cores(), DEFAULT_MAX_JOBS, useful))
    return checked_jobs(asked)
