"""Printing, and progress. Nothing here reads markup in what it prints."""

import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from replicate.text import printable

_SECONDS_BETWEEN_LINES = 5


def say(text: str = "") -> None:
    """A line of results, on standard output."""
    print(printable(text))


def say_wrapped(text: str, indent: int = 0) -> None:
    """A paragraph, folded to the terminal's width."""
    width, margin = min(shutil.get_terminal_size((100, 24)).columns, 100), " " * indent
    options: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
    say(textwrap.fill(text, width, initial_indent=margin, subsequent_indent=margin, **options))


def warn(text: str) -> None:
    """A line on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


@contextmanager
def progress(
    what: str, total: int, done: int = 0, *, even: bool = True
) -> Iterator[Callable[[int], None]]:
    """A counter of finished work. A terminal gets a bar, and a log a line now and then.

    The time remaining is shown if the units are `even`, and so take about equally long.
    """
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns()[: None if even else -1], MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(what, total=total, completed=done)
            yield lambda count: bar.advance(task, count)
        return
    first, started = done, time.monotonic()
    printed = started
    warn(f"{what}: {total - done:,} to compute")

    def advance(count: int) -> None:
        nonlocal done, printed
        done, now = done + count, time.monotonic()
        if now - printed >= _SECONDS_BETWEEN_LINES or done == total:
            left = timedelta(seconds=round((now - started) * (total - done) / max(done - first, 1)))
            warn(
                f"{what}: {done:,} of {total:,} done"
                + f", about {left} remaining" * (even and done < total)
            )
            printed = now

    yield advance
