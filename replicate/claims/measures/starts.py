"""Where the orbit of a measure starts: start_x and start_z, or start_C for any strategy."""

from collections.abc import Mapping

import numpy as np

from replicate.base.errors import InputError
from replicate.base.values import checked_start
from replicate.dynamics.analysis import Analysis
from replicate.model.equations.family import EquationFile
from replicate.model.flow import Shares, Value, centre_of, off_centre
from replicate.model.game_files.reading import AnyFamily

_PLANAR = ("start_x", "start_z")


def is_start(name: str) -> bool:
    """Whether a key gives a share of the start. No parameter can have such a name."""
    return name.startswith("start_")


def start_keys(family: AnyFamily) -> tuple[str, ...]:
    """The keys by which a check may give the start."""
    named = (f"start_{name}" for name in family.plain_names)
    if isinstance(family, EquationFile):
        return tuple(named)
    return tuple(dict.fromkeys((*_PLANAR[: {2: 1, 3: 2}.get(family.size, 0)], *named)))


def start_at(family: AnyFamily, point: Mapping[str, Value]) -> Shares:
    """The start that a point gives. Strategies that it leaves out share the rest equally."""
    given, names = {key[6:]: v for key, v in point.items() if is_start(key)}, family.plain_names
    if isinstance(family, EquationFile):
        return family.checked_start(dict(zip(names, family.usual_start, strict=True)) | given)
    if not given:
        return centre_of(family.size)
    if family.size == 3 and given.keys() <= {"x", "z"}:
        x, z = (given.get(name, 1 / 3) for name in "xz")
        return checked_start((x, round(1 - x - z, 15), z))
    if family.size == 2 and given.keys() == {"x"}:
        given = {names[0]: given["x"]}
    if not given.keys() <= set(names):
        raise InputError("give the start by x and z, or by the strategies' names, and not by both.")
    rest = round(1 - sum(given.values()), 15) / max(len(names) - len(given), 1)
    return checked_start([given.get(name, rest) for name in names], names)


def with_a_moving_start(family: AnyFamily, point: Mapping[str, Value]) -> Mapping[str, Value]:
    """A symmetric game rests at the centre. Unless that attracts, it is no start for a claim."""
    if any(map(is_start, point)) or isinstance(family, EquationFile):
        return point
    flow = family.flow_at(point)
    if not (analysis := Analysis(flow)).is_at_rest(flow.centre):
        return point
    if np.linalg.eigvals(analysis.jacobian(flow.centre)).real.max() < -1e-12 * flow.speed_limit:
        return point
    shares = off_centre(flow.size)
    if flow.size == 3:
        return {**point, "start_x": shares[0], "start_z": shares[2]}
    return {**point, **{f"start_{k}": v for k, v in zip(family.plain_names, shares, strict=True)}}
