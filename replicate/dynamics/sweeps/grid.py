"""A grid of parameter values, which is never held in memory as a whole."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from replicate.base.errors import InputError
from replicate.base.intervals import Array
from replicate.base.numbers import as_written, exactly, typed_fraction
from replicate.base.values import (
    as_list,
    checked_number,
    checked_whole,
)
from replicate.dynamics.batches.planar_equations import has_fast_path
from replicate.model.flow import Shares, centre_of
from replicate.model.flow_family import FlowFamily, ModelFamily

MAX_POINTS = 100_000_000
_MOST_WHOLE_VALUES = 1000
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
        """Every value, in order. Those of an even range are exact, so 0:1:4 holds 2/3 itself."""
        if self.spacing == "listed":
            return list(self.listed)
        if self.spacing == "linear":
            low, high = map(as_written, self.listed)
            return [exactly(low + (high - low) * k / (self.count - 1)) for k in range(self.count)]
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
        numbers = [typed_fraction(part) for part in parts[:3]]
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
    """Every combination of the axes, with the last varying fastest."""

    family: ModelFamily
    axes: Mapping[str, Axis]
    start: Shares

    @property
    def shape(self) -> tuple[int, ...]:
        """The count along each axis."""
        return tuple(axis.count for axis in self.axes.values())

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(self.shape)

    @property
    def has_areas(self) -> bool:
        """Whether cycles lie in a simplex, of which they enclose some share."""
        return self.family.has_mutation and self.family.size == 3

    @property
    def points_per_form(self) -> int:
        """How many points share one form of the equations."""
        form = self.family.form_parameter
        if not self.family.has_mutation and not has_fast_path(
            self.family.system_for(self.family.defaults)
        ):
            return 1  # the general solver has one engine, however many points there are
        return self.size // self.axes[form].count if form else self.size

    def points(self, first: int, stop: int) -> dict[str, Array]:
        """The columns of the points from `first` up to `stop`."""
        places = np.unravel_index(np.arange(first, stop), self.shape)
        return {k: axis.values(at) for (k, axis), at in zip(self.axes.items(), places, strict=True)}

    @property
    def starts_at_a_resting_centre(self) -> bool:
        """Whether the start is the centre, and an equilibrium at the first and the last point."""
        family, size = self.family, self.family.size
        if not isinstance(family, FlowFamily):
            return False
        ends = ({k: axis.listed[end] for k, axis in self.axes.items()} for end in (0, -1))
        return self.start == centre_of(size) and not any(
            any(family.flow_at(end).exact().rates(*[Fraction(1, size)] * size)) for end in ends
        )


def make_grid(family: ModelFamily, given: Mapping[str, AxisInput], start: object = None) -> Grid:
    """A grid whose corners are valid. The check takes no longer for a large grid."""
    axes = {name: parse_axis(name, one) for name, one in family.completed_with_mu(given).items()}
    if not axes:
        raise InputError("This model has no parameter to sweep.")
    grid = Grid(family, axes, family.usual_start if start is None else family.checked_start(start))
    if grid.size > MAX_POINTS:
        raise InputError(f"The grid has {grid.size:,} points, and the limit is {MAX_POINTS:,}.")
    for name in sorted(family.whole & axes.keys()):
        if axes[name].count > _MOST_WHOLE_VALUES:
            count = axes[name].count
            raise InputError(
                f"{name} has {count:,} values, and the limit is {_MOST_WHOLE_VALUES:,}."
            )
        for value in axes[name].all_values():
            checked_whole(name, value, -(10**12), 10**12)
    for extreme in min, max:
        corner = {name: extreme(axis.listed) for name, axis in axes.items()}
        form = family.form_parameter
        for change in [{form: value} for value in axes[form].all_values()] if form else [{}]:
            family.require_defined(corner | change)
    return grid
