"""A figure's parameters: the game's own and mu, of which some may be ranges, and the kind's."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from replicate.base.errors import InputError
from replicate.base.numbers import typed_fraction
from replicate.base.values import (
    checked_number,
    checked_whole,
)
from replicate.config.faults import Faults
from replicate.config.reading import TomlTable, at_key
from replicate.config.validation import Spec, require_known, validated
from replicate.dynamics.sweeps.grid import Axis, parse_axis
from replicate.model.flow import Flow, Shares, off_centre
from replicate.model.flow_family import ModelFamily
from replicate.model.game import Family, Playable
from replicate.model.game_files.reading import AnyFamily

MAX_RANGE = 200
MAX_PANELS = 8
Own = TypeVar("Own", bound=Spec)


@dataclass(frozen=True)
class Settings(Generic[Own]):
    """`values` hold every parameter and a game's mu, with the lower end of each of the `ranges`.

    If one parameter is `listed`, they hold its first value.
    """

    family: AnyFamily
    values: Mapping[str, float]
    ranges: Mapping[str, Axis]
    own: Own
    listed: Mapping[str, Sequence[float]]

    @property
    def each(self) -> list[dict[str, float]]:
        """The values for each panel or curve: one for each that is listed."""
        varied = [{**self.values, name: v} for name, some in self.listed.items() for v in some]
        return varied or [dict(self.values)]

    @property
    def fixed(self) -> dict[str, float]:
        """The values that are no ranges."""
        varying = {*self.ranges, *self.listed}
        return {name: value for name, value in self.values.items() if name not in varying}

    @property
    def game(self) -> Playable:
        """The game at the `values`."""
        assert isinstance(self.family, Family)
        return self.family.at(self.values)

    @property
    def flow(self) -> Flow:
        """The flow at the `values`."""
        return self.flow_at(self.values)

    def flow_at(self, values: Mapping[str, float]) -> Flow:
        """The flow of a game at other values."""
        assert isinstance(self.family, Family)
        return self.family.flow_at(values)

    @property
    def mu(self) -> float:
        """The mutation rate."""
        return self.values["mu"]

    def start(self, given: Sequence[float] | None) -> Shares:
        """The start that is given, or else the usual one. A game's centre must not be at rest."""
        if given is not None or not self.family.has_mutation:
            return self.family.checked_start(given or self.family.usual_start)
        flow = self.flow
        moves = np.abs(flow.rates(*flow.centre)).max() > 1e-12 * flow.speed_limit
        return flow.centre if moves else off_centre(flow.size)


def typed_value(name: str, given: object) -> float:
    """A number, or a fraction such as "2/3"."""
    if isinstance(given, str) and re.fullmatch(r"-?\d{1,30}/[1-9]\d{0,29}", given):
        return typed_fraction(given)
    return checked_number(name, given, -1e300, 1e300)


def _range(name: str, text: str, family: ModelFamily) -> Axis:
    axis = parse_axis(name, text)
    if not (2 <= axis.count <= MAX_RANGE and axis.listed[0] < axis.listed[1]):
        raise InputError(f"a range must rise, in 2 to {MAX_RANGE} steps.")
    for value in axis.all_values() if name in family.whole else ():
        checked_whole(name, value, -(10**12), 10**12)
    return axis


def _own_settings(own: type[Own], family: ModelFamily, given: TomlTable) -> Own:
    found = validated(own, given, "parameters")
    for key in sorted({"start", "starts"} & given.keys()):
        with at_key(f"parameters.{key}"):
            for start in given[key] if key == "starts" else [given[key]]:
                family.checked_start(start)
    return found


def read_settings(
    own: type[Own], ranges: int, family: AnyFamily, given: TomlTable, *, lists: bool = False
) -> Settings[Own]:
    """Exactly so many of the parameters must be ranges. With `lists`, one may be a list."""
    names, faults = (*family.parameters, *["mu"] * family.has_mutation), Faults()
    for name in given:
        with faults.noted():
            require_known(f"parameters.{name[:60]}", "parameter", name, (*names, *own.model_fields))
    values, axes = {**family.defaults, **{k: v for k, v in given.items() if k in names}}, {}
    faults.found += [f"the key 'parameters.{k}' is missing." for k in names if k not in values]
    listed: dict[str, list[float]] = {}
    for name, value in ((name, value) for name, value in given.items() if name in names):
        with faults.noted(f"parameters.{name}"):
            if lists and isinstance(value, list):
                if listed or not 1 <= len(value) <= MAX_PANELS:
                    raise InputError(f"one parameter may be a list, of 1 to {MAX_PANELS} values.")
                listed[name] = [typed_value(name, one) for one in value]
                values[name] = listed[name][0]
            elif isinstance(value, str) and ":" in value and name != family.form_parameter:
                axes[name] = _range(name, value, family)
                values[name] = axes[name].listed[0]
            number = typed_value(name, values[name])
            values[name] = number if isinstance(values[name], str) else values[name]
    if not faults.found:
        with faults.noted("parameters"):
            if len(axes) != ranges:
                raise InputError(f'this kind needs {ranges} of them as ranges, such as "0:1:30".')
            others = (values | {name: value} for name, some in listed.items() for value in some)
            for corner in values, values | {k: axis.listed[1] for k, axis in axes.items()}, *others:
                family.require_defined(corner)
    with faults.noted():
        keys = {k: v for k, v in given.items() if k in own.model_fields and k not in names}
        rest = _own_settings(own, family, keys)
    faults.require_none()
    return Settings(family, {name: values[name] for name in names}, axes, rest, listed)


def require_strategies(family: Family, count: int, kind: str) -> None:
    """Raise InputError unless the game has so many strategies, and name the kind that fits it."""
    if family.size != count:
        fitting = {2: "gradient", 3: "simplex", 4: "tetrahedron"}.get(family.size, "time_series")
        plane = ", in the plane" if count == 3 else ""
        raise InputError(
            f"kind: '{kind}' works only for {count} strategies{plane}, and this game has "
            f"{family.size}. Use '{fitting}'."
        )
