"""Whether a figure has really changed."""

import io
from contextlib import suppress
from pathlib import Path

import numpy as np
from PIL import Image

_NOISE = 3  # grey levels, by which rounding on another machine or engine can shift a smoothed edge


def settled_image(path: Path, fresh: bytes) -> bytes:
    """The PNG that is there already, if no pixel of the fresh one differs by more than noise."""
    with suppress(OSError, ValueError):
        if path.suffix == ".png" and path.is_file() and (stored := path.read_bytes()) != fresh:
            old, new = (
                np.asarray(Image.open(io.BytesIO(png)), np.int16) for png in (stored, fresh)
            )
            if old.shape == new.shape and np.abs(old - new).max() <= _NOISE:
                return stored
    return fresh
