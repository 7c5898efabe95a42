"""The numbers that describe a cycle, from one lap of it."""

from dataclasses import dataclass
from typing import TypeAlias

from replicate.base.errors import ComputationError
from replicate.base.numbers import give_or_take, without_noise
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.orbits import Trajectory
from replicate.dynamics.outcomes import FATE_COLUMNS, Fate, fate_row
from replicate.model.flow import Flow, Shares

SHAPE_COLUMNS = (*FATE_COLUMNS, "max_x", "log_multiplier", "burst_share", "depth")


@dataclass(frozen=True)
class Cycle:
    """A limit cycle, or if it is `neutral` one of a family of closed orbits.

    Means are over time, and `area` is the share of the simplex inside it.
    """

    period: float
    mean_x: float
    mean_y: float
    mean_z: float
    max_x: float
    area: float
    log_multiplier: float
    neutral: bool = False

    @property
    def mean(self) -> Shares:
        """The three means."""
        return self.mean_x, self.mean_y, self.mean_z


def measure_cycle(path: Trajectory, fate: Fate) -> Cycle:
    """Everything that is reported of the cycle, given one lap of it."""
    if fate.mean is None or fate.area is None:
        raise ComputationError("Only a cycle can be measured.")
    peak = path.maximum(lambda shares: shares[0])
    multiplier = float(without_noise(path.log_multiplier()))
    x, y, z = fate.mean
    return Cycle(path.duration, x, y, z, peak, fate.area, multiplier, fate.neutral)


def shape_row(flow: Flow, engine: Engine, fate: Fate) -> tuple[object, ...]:
    """The cells under SHAPE_COLUMNS."""
    if fate.outcome != "cycle":
        return *fate_row(fate), None, None, None, None
    path = Trajectory.around(flow, engine, fate)
    peak = path.maximum(lambda shares: shares[0])
    burst = path.time_share(lambda shares: shares[0] - peak / 2)
    depth = path.maximum(lambda shares: 27 * shares.prod(axis=0))
    peak, burst, depth = (give_or_take(v, (fate.error + 1e-9) * v) for v in (peak, burst, depth))
    return *fate_row(fate), peak, path.log_multiplier(fate.error), burst, depth


@dataclass(frozen=True)
class CycleInSpace:
    """A cycle of four shares or more, with the time average and the peak of each.

    `log_multiplier` is that of the Floquet multiplier of greatest size, across the orbit.
    """

    period: float
    mean: Shares
    max: Shares
    log_multiplier: float
    neutral: bool

    @staticmethod
    def of(fate: Fate) -> "CycleInSpace | None":
        """The cycle on which a fate ends, if it does."""
        if fate.period is None or fate.mean is None:
            return None
        return CycleInSpace(fate.period, fate.mean, fate.peaks, fate.log_multiplier, fate.neutral)


AnyCycle: TypeAlias = Cycle | CycleInSpace
