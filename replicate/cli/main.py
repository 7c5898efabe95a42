"""The `replicate` command, and the exit status of each kind of failure."""

import errno
import os
import sys
from typing import Annotated

import typer

from replicate.about import DISTRIBUTION, __version__
from replicate.base.errors import ComputationError, InputError
from replicate.base.parallel import ONE_THREAD
from replicate.cli import finite, model_commands, study_commands
from replicate.cli.console import forgiving_streams, say, warn

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("all")(study_commands.build_all)
app.command("check")(study_commands.check)
app.command("bless")(study_commands.bless)
app.command("clean")(study_commands.clean)
app.command("list")(study_commands.list_configs)
app.command("show")(study_commands.show)
app.command("init")(study_commands.init)
app.command("explore")(model_commands.explore)
app.command("sweep")(model_commands.sweep)
app.command("bifurcations")(model_commands.bifurcations)
app.command("finite")(finite.finite)


def _print_version(asked: bool) -> None:
    if asked:
        say(f"{DISTRIBUTION} {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Replicate 'The Joker effect' (Arenas et al., 2011), or a paper on a game of your own.

    Exit status: 0 all is well, 1 the gate or a computation fails, 2 bad input.
    """


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and turn every expected failure into a message."""
    for variable, count in ONE_THREAD.items():
        os.environ.setdefault(variable, count)  # our arrays are small, and threads only slow them
    with forgiving_streams():
        _run(arguments)


def _run(arguments: list[str] | None) -> None:
    try:
        app(arguments, prog_name="replicate")
    except (InputError, ComputationError) as error:
        warn(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        warn(f"error: {place}{error.strerror or error}. Files written earlier are whole.")
        bad_path = error.errno in {
            errno.ENOENT,
            errno.ENOTDIR,
            errno.EISDIR,
            errno.ENAMETOOLONG,
            errno.ELOOP,
        }
        sys.exit(2 if bad_path else 1)
