"""A Python caller's settings for arithmetic are theirs, and must not change our results."""

import decimal
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def usual_arithmetic() -> Iterator[None]:
    """NumPy's and decimal's defaults, for this thread. Tiny shares underflow, and that is right."""
    import numpy as np  # late, for `replicate --help` imports this module

    with (
        np.errstate(all="warn", under="ignore"),
        decimal.localcontext(decimal.Context(prec=28, rounding=decimal.ROUND_HALF_EVEN)),
    ):
        yield
