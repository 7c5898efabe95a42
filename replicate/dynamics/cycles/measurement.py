"""The numbers that describe a cycle, from one lap of it."""

import math
from dataclasses import dataclass, field

import numpy as np

from replicate.base.errors import ComputationError
from replicate.base.numbers import give_or_take, without_noise
from replicate.dynamics.context import Context
from replicate.dynamics.cycles.multipliers import RELATIVE_ERROR, leading_log_multiplier
from replicate.dynamics.integration.frames import Section
from replicate.dynamics.integration.trajectory import Trajectory
from replicate.dynamics.outcomes import Fate
from replicate.model.flow import LETTERS, Names, Shares, value_named
from replicate.model.system import System

_NOISE = 1e-10  # of an integral over a lap, as a share of the size of its terms


@dataclass(frozen=True)
class Cycle:
    """A limit cycle, or if it is `neutral` one of a family of closed orbits.

    It has the time average and the extremes of each variable. `log_multiplier` is that of the
    Floquet multiplier of greatest size, across the orbit. `area` is its share of a triangle.
    """

    period: float
    mean: Shares
    min: Shares
    max: Shares
    log_multiplier: float
    neutral: bool = False
    area: float | None = None
    names: Names = field(default=LETTERS, repr=False, compare=False)

    @property
    def mean_x(self) -> float:
        """The time average of the first share of a game, or of the variable x."""
        return value_named("x", self.names, self.mean)

    @property
    def mean_y(self) -> float:
        """The time average of the second share of a game, or of the variable y."""
        return value_named("y", self.names, self.mean)

    @property
    def mean_z(self) -> float:
        """The time average of the third share of a game, or of the variable z."""
        return value_named("z", self.names, self.mean)

    @property
    def max_x(self) -> float:
        """The peak of the first share of a game, or of the variable x."""
        return value_named("x", self.names, self.max)


def lap_of(context: Context, fate: Fate) -> Trajectory:
    """One lap of the cycle on which a fate ends.

    On a triangle it begins where z falls through its value at the equilibrium inside, so that
    points along it can be stored in a golden.
    """
    if fate.on_cycle is None or fate.period is None:
        found = fate.reason or f"the orbit ends in an {fate.outcome}"
        raise ComputationError(f"There is no cycle to follow: {found}.")
    integrator = context.fine
    state = integrator.state_at(fate.on_cycle, fate.period / 200)
    if fate.around and context.model.domain.is_triangle:
        integrator.advance(state, 2 * fate.period, 10**6, Section(2, math.log(fate.around[2]), -1))
        state = integrator.state_at(state, fate.period / 200)
    return Trajectory(integrator, state, fate.period)


def log_multiplier_of(lap: Trajectory, fate: Fate) -> float:
    """The logarithm of the leading Floquet multiplier, which would underflow, with its error.

    In the plane it is the integral of the divergence, by Liouville's formula.
    """
    if fate.neutral:
        return give_or_take(0.0, 10 * fate.error)
    if lap.integrator.system.domain.dimension > 2:
        growth = leading_log_multiplier(lap)
        return give_or_take(growth, (10 * fate.error + RELATIVE_ERROR) * (1 + abs(growth)))
    sums = lap.divergence_integrals()
    size = float(np.abs(np.diff(sums)).sum()) + 2 * math.pi
    return give_or_take(float(sums[-1]), _NOISE * size + 10 * fate.error * abs(sums[-1]))


def measured_cycle(lap: Trajectory, fate: Fate) -> Cycle:
    """Everything that is reported of the cycle, in the model's own variables."""
    system = lap.integrator.system
    least, greatest = zip(*map(lap.extremes, range(system.domain.own_size)), strict=True)
    multiplier = float(without_noise(log_multiplier_of(lap, fate._replace(error=0))))
    return Cycle(
        lap.duration, fate.mean or (), least, greatest, multiplier, fate.neutral, fate.area
    )


def with_errors_of_means(system: System, fate: Fate) -> Fate:
    """The fate in the model's own variables, with the errors of its means. Noise about 0 is 0.

    A variable that can change its sign is known only as well as the whole orbit's size.
    """
    if fate.mean is None:
        return fate
    pairs = zip(fate.on_cycle or (), system.logarithmic, strict=False)
    largest = max(map(abs, (*fate.mean, *(value for value, edges in pairs if not any(edges)))))
    floor = largest if fate.period else 1e-3 * largest + 1e-6
    means, errors = [], []
    for mean, ends in zip(fate.mean[: system.domain.own_size], system.ranges, strict=False):
        error = fate.error * (abs(mean) + floor * (ends.low < 0 < ends.high))
        means.append(mean if abs(mean) > error else 0.0)
        errors.append(0 if means[-1] in ends else error + 1e-15 * abs(mean))
    return fate._replace(mean=tuple(means), errors_of_means=tuple(errors))
