"""FLINT has one precision for the whole process, so those who set it take turns."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

_IN_USE = threading.RLock()


@contextmanager
def working_precision(bits: int, terms: int = 10) -> Iterator[None]:
    """Work with balls of this many bits and series of this many terms, and then put both back."""
    with _IN_USE, flint.ctx.workprec(bits):
        before, flint.ctx.cap = flint.ctx.cap, terms
        try:
            yield
        finally:
            flint.ctx.cap = before
