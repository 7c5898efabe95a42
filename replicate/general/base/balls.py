"""FLINT has one precision for the whole process, so those who set it take turns."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

_IN_USE = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Work with balls of this many bits, and then put the precision back."""
    with _IN_USE, flint.ctx.workprec(bits):
        yield
