"""Progress of long work. Loops count their items here, and a command may show that."""

import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
SECONDS_BETWEEN_LINES = 5.0
# The latest count of each loop that is running, from the outermost on.
_LOOPS: ContextVar[dict[object, str] | None] = ContextVar("loops", default=None)


@contextmanager
def reporting(write: Callable[[str], None]) -> Iterator[None]:
    """Within this, a line is written every few seconds. Short work writes none."""
    loops, finished, started = dict[object, str](), threading.Event(), time.monotonic()

    def report() -> None:
        while not finished.wait(SECONDS_BETWEEN_LINES):
            write(
                "; ".join(
                    [f"working for {time.monotonic() - started:.0f} s", *loops.copy().values()]
                )
            )

    token, thread = _LOOPS.set(loops), threading.Thread(target=report, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
        _LOOPS.reset(token)


def counted(what: str, items: Collection[Item]) -> Iterator[Item]:
    """The items, while their number is reported as so many of `what`."""
    if (loops := _LOOPS.get()) is None or len(items) < 2:
        yield from items
        return
    loop = object()
    try:
        for done, item in enumerate(items):
            loops[loop] = f"{what}: {done:,} of {len(items):,} done"
            yield item
    finally:
        loops.pop(loop, None)
