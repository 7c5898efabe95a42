"""FLINT has one precision for the whole process, so those who set it take turns."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

from replicate.base.errors import ComputationError
from replicate.base.flint_types import Ball, BallSeries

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


def coefficient(series: BallSeries | Ball | int, power: int) -> Ball:
    """The coefficient of t^power in a series or a constant. A term that was cut off is an error."""
    if not isinstance(series, flint.arb_series):
        return flint.arb(0 if power else series)
    if power >= series.prec:  # FLINT would give 0
        raise ComputationError(
            "a series was cut short, for something else in this process has lowered flint.ctx.cap"
        )
    return series[power]
