"""FLINT has one precision for the whole process, so those who set it take turns."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import flint

from replicate.base.errors import ComputationError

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


def coefficient(series: Any, power: int) -> Any:
    """Of a series of balls, or of a constant. FLINT would give 0 for a term that it has cut off."""
    if not isinstance(series, flint.arb_series):
        return flint.arb(0 if power else series)
    if power >= series.prec:
        raise ComputationError(
            "a series was cut short, for something else in this process has lowered flint.ctx.cap"
        )
    return series[power]
