"""Printing, and progress. Nothing here reads markup in what it prints."""

import errno
import io
import os
import shutil
import signal
import sys
import textwrap
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import (
    AbstractContextManager,
    contextmanager,
    redirect_stderr,
    redirect_stdout,
    suppress,
)
from datetime import timedelta
from pathlib import Path
from typing import Any, TextIO

from replicate.base.progress import SECONDS_BETWEEN_LINES, reporting
from replicate.base.text import printable


class _Forgiving:
    """A stream that may break, as when its reader leaves, without stopping the work."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()
        self.fault: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            self.fault = self.fault or error
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())  # or Python complains at exit


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """Carry on whatever happens to the terminal. Results lost to a full disk are an error still."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    out: Any = _Forgiving(sys.stdout)
    err: Any = _Forgiving(sys.stderr)
    with redirect_stdout(out), redirect_stderr(err):
        try:
            yield
        finally:
            out.flush()
            if out.fault and out.fault.errno in {errno.ENOSPC, errno.EFBIG}:
                warn(f"error: standard output: {out.fault.strerror}.")
                sys.exit(1)


@contextmanager
def outlasting_the_terminal() -> Iterator[None]:
    """Finish even if the terminal hangs up. Processes started meanwhile inherit that."""
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGHUP, before)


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


def working(task: str = "") -> AbstractContextManager[None]:
    """Within this, long work says every few seconds how far it is."""
    return reporting(lambda line: warn(f"{task}: {line}" if task else line[0].upper() + line[1:]))


@contextmanager
def progress(
    what: str, total: int, done: int = 0, *, even: bool = True, quiet: bool = False
) -> Iterator[Callable[[int], None]]:
    """A counter of finished work. A terminal gets a bar, and a log a line now and then.

    The time remaining is shown if the units are `even`, and so take about equally long.
    """
    if quiet:
        yield lambda _: None
        return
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
        if now - printed >= SECONDS_BETWEEN_LINES or done == total:
            left = timedelta(seconds=round((now - started) * (total - done) / max(done - first, 1)))
            warn(
                f"{what}: {done:,} of {total:,} done"
                + f", about {left} remaining" * (even and done < total)
            )
            printed = now

    yield advance
