"""The ways in which a group can be made up of several types."""

import math
from collections.abc import Iterator


def compositions(size: int, types: int) -> Iterator[tuple[int, ...]]:
    """Every way to share out `size` players among so many types."""
    if types == 1:
        yield (size,)
        return
    for first in range(size + 1):
        for rest in compositions(size - first, types - 1):
            yield first, *rest


def count_of_compositions(size: int, types: int) -> int:
    """How many such ways there are."""
    return math.comb(max(size, 0) + types - 1, types - 1)
