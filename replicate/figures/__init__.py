"""From parameters to tables, and from tables to pictures. We draw to files, with no back end."""

import os
import sys
from contextlib import suppress


def _load_matplotlib() -> None:
    """Import it, which fails outright if MPLBACKEND names a back end that is not installed."""
    if "matplotlib" in sys.modules:
        return
    chosen = os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib as mpl
    finally:
        if chosen is not None:
            os.environ["MPLBACKEND"] = chosen
    with suppress(ValueError):
        if chosen:
            mpl.rcParams["backend"] = chosen


_load_matplotlib()
