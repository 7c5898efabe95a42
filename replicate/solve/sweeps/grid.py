"""A grid of parameter values, which is never held in memory as a whole."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from replicate.errors import InputError
from replicate.model.game import Game
from replicate.solve.chart import Array
from replicate.values import as_list, checked_mutation, checked_number, checked_whole

MAX_POINTS = 100_000_000
AxisInput: TypeAlias = float | str | Iterable[float]


@dataclass(frozen=True)
class Axis:
    """Either `listed` values, or `count` of them from the first listed to the second."""

    listed: tuple[float, ...]
    count: int
    spacing: str = "listed"  # or "linear" or "log"

    def values(self, index: Array) -> Array:
        """The values at these places. A range has 12 digits, so that 0.3 is not 0.3000...04."""
        if self.spacing == "listed":
            return np.array(self.listed)[index]
        low, high = self.listed
        places, back = np.unique(index, return_inverse=True)
        shares = (places / (self.count - 1)).tolist()
        if self.spacing == "log":
            inner = [low ** (1 - share) * high**share for share in shares]
        else:
            inner = [low * (1 - share) + high * share for share in shares]
        values = np.clip(
            [float(f"{value:.12g}") for value in inner], min(low, high), max(low, high)
        )
        values[places == 0], values[places == self.count - 1] = low, high
        return np.asarray(values[back])

    def all_values(self) -> list[float]:
        """Every value, in order."""
        return list(self.values(np.arange(self.count)).tolist())


def parse_axis(name: str, given: AxisInput) -> Axis:
    """An axis from a number, a list, or text: '0.4', 'lo:hi:count', 'lo:hi:count:log'."""
    if not isinstance(given, str):
        items = as_list(name, given, MAX_POINTS)
        listed = tuple(checked_number(name, item, -math.inf, math.inf) for item in items)
        if not listed:
            raise InputError(f"{name} has no values.")
        return Axis(listed, len(listed))
    parts = [part.strip() for part in given.split(":")]
    logarithmic = len(parts) == 4 and parts[3].lower() == "log"
    try:
        numbers = [float(part) for part in parts[:3]]
    except ValueError:
        numbers = []
    if not numbers or (len(parts) not in {1, 3} and not logarithmic):
        raise InputError(
            f"{name} = {given!r} is not understood: write a number such as 0.4, or lo:hi:count, "
            "or lo:hi:count:log."
        )
    ends = parse_axis(name, numbers[:2])
    if len(parts) == 1:
        return ends
    count = checked_whole(f"the count of {name}", numbers[2], 1, MAX_POINTS)
    if logarithmic and min(ends.listed) <= 0:
        raise InputError(f"{name} = {given!r} is a log range, so both ends must be above 0.")
    if count == 1:
        if numbers[0] != numbers[1]:
            raise InputError(f"{name} = {given!r} has two different ends but a count of 1.")
        return Axis(ends.listed[:1], 1)
    return Axis(ends.listed, count, "log" if logarithmic else "linear")


@dataclass(frozen=True)
class Grid:
    """Every combination of the four axes, with mu varying fastest and n slowest."""

    n: Axis
    r: Axis
    d: Axis
    mu: Axis

    @property
    def shape(self) -> tuple[int, ...]:
        """The count along each axis."""
        return tuple(axis.count for axis in vars(self).values())

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(self.shape)

    def points(self, first: int, stop: int) -> list[Array]:
        """The columns n, r, d and mu of the points from `first` up to `stop`."""
        places = np.unravel_index(np.arange(first, stop), self.shape)
        return [axis.values(index) for axis, index in zip(vars(self).values(), places, strict=True)]


def make_grid(n: AxisInput, r: AxisInput, d: AxisInput, mu: AxisInput) -> Grid:
    """A grid whose every point is a valid game. The check takes no longer for a large grid."""
    grid = Grid(parse_axis("n", n), parse_axis("r", r), parse_axis("d", d), parse_axis("mu", mu))
    if grid.size > MAX_POINTS:
        raise InputError(f"The grid has {grid.size:,} points, and the limit is {MAX_POINTS:,}.")
    if grid.n.count > 1000:
        raise InputError(f"n has {grid.n.count:,} values, and the limit is 1,000.")
    for size in grid.n.all_values():
        for extreme in min, max:
            Game(size, extreme(grid.r.listed), extreme(grid.d.listed))  # type: ignore[arg-type]
    for extreme in min, max:
        checked_mutation(extreme(grid.mu.listed))
    return grid
