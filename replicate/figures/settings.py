"""A figure's parameters: the game's own and mu, of which some may be ranges, and the kind's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from pydantic import AfterValidator

from replicate.base.errors import InputError
from replicate.base.values import (
    checked_mutation,
    checked_number,
    checked_start,
    checked_whole,
)
from replicate.config.reading import TomlTable, at_key
from replicate.config.validation import Spec, require_known, validated
from replicate.dynamics.sweeps.grid import Axis, parse_axis
from replicate.model.flow import Flow, Shares
from replicate.model.game import Family, Playable

MAX_RANGE = 200
Own = TypeVar("Own", bound=Spec)
Start = Annotated[list[float], AfterValidator(checked_start)]


@dataclass(frozen=True)
class Settings(Generic[Own]):
    """`values` hold every parameter and mu, with the lower end of each of the `ranges`."""

    family: Family
    values: Mapping[str, float]
    ranges: Mapping[str, Axis]
    own: Own

    @property
    def game(self) -> Playable:
        """The game at the `values`."""
        return self.family.at(self.values)

    @property
    def flow(self) -> Flow:
        """The flow at the `values`."""
        return self.family.flow_at(self.values)

    @property
    def mu(self) -> float:
        """The mutation rate."""
        return self.values["mu"]

    @property
    def fixed(self) -> dict[str, float]:
        """The values that are no ranges."""
        return {name: value for name, value in self.values.items() if name not in self.ranges}


OFF_CENTRE = [0.4, 0.35, 0.25]  # the centre of a symmetric game is at rest, even where it repels


def as_shares(start: list[float]) -> Shares:
    """A Start, as the solvers take it."""
    return start[0], start[1], start[2]


def read_settings(own: type[Own], ranges: int, family: Family, given: TomlTable) -> Settings[Own]:
    """Exactly so many of the parameters must be ranges."""
    names = (*family.parameters, "mu")
    for name in given:
        require_known(f"parameters.{name[:60]}", "parameter", name, (*names, *own.model_fields))
    values, axes = {**family.defaults, **{k: v for k, v in given.items() if k in names}}, {}
    for name in names:
        if name not in values:
            raise InputError(f"the key 'parameters.{name}' is missing.")
    for name in (name for name in given if name in names):
        with at_key(f"parameters.{name}"):
            if (
                isinstance(values[name], str)
                and ":" in values[name]
                and not (name == "n" and family.has_groups)
            ):
                axis = axes[name] = parse_axis(name, values[name])
                if not (2 <= axis.count <= MAX_RANGE and axis.listed[0] < axis.listed[1]):
                    raise InputError(f"a range must rise, in 2 to {MAX_RANGE} steps.")
                for value in axis.all_values() if name in family.whole else ():
                    checked_whole(name, value, -(10**12), 10**12)
                values[name] = axis.listed[0]
            checked_number(name, values[name], -1e300, 1e300)
    with at_key("parameters"):
        if len(axes) != ranges:
            raise InputError(f'this kind needs {ranges} of them as ranges, such as "0:1:30".')
        for corner in values, values | {name: axis.listed[1] for name, axis in axes.items()}:
            family.at(corner)
            checked_mutation(corner["mu"])
    rest = validated(own, {k: v for k, v in given.items() if k not in names}, "parameters")
    return Settings(family, {name: values[name] for name in names}, axes, rest)
