"""Where an orbit can end."""

from enum import StrEnum
from typing import Literal, NamedTuple

from replicate.base.errors import ComputationError
from replicate.model.flow import Shares

Outcome = Literal[
    "cycle", "equilibrium", "heteroclinic", "leaves_range", "blows_up", "unbounded", "unresolved"
]
_ABSENT = "A share that is absent, and that no mutation brings in, never appears"
ESCAPES = ("leaves_range", "blows_up", "unbounded")


class Remark(StrEnum):
    """The reasons for an outcome on which other code depends, with their wording."""

    AT_REST = "The start is itself an equilibrium."
    IN_A_CORNER = f"{_ABSENT}, so the orbit stays in its corner."
    ON_A_FACE = f"{_ABSENT}, so the orbit stays on the boundary."
    ON_A_LINE = "It is one of a whole line of equilibria."
    ON_A_BORDER = "That equilibrium is not stable: the start is on a border between basins."
    ON_A_SYMMETRY = (
        "The start lies on a subspace of symmetry, and stays there. Starts beside it may not."
    )
    STRAIGHT = "The start lies on a straight line that leads there. Starts beside it may not."
    CREEPS = "That equilibrium is not hyperbolic, so the orbit nears it ever more slowly."
    WEAK_FOCUS = "It is a weak focus: the orbit spirals in ever more slowly, and is no cycle."
    NO_DERIVATIVE = "The rates have no derivative there."
    NEUTRAL = "The cycle is neutral, as far as rounding can tell: another start has another one."


class Fate(NamedTuple):
    """Where an orbit ends. `mean` is the time average there, and `error` its relative error.

    `on_cycle` is a point of a cycle in the coordinates of integration, and `around` the equilibrium
    that it goes round, where one is known. `area` is a cycle's share of a triangle.
    """

    outcome: Outcome
    mean: Shares | None = None
    period: float | None = None
    area: float | None = None
    on_cycle: tuple[float, ...] | None = None
    reason: str = ""
    error: float = 1e-8
    neutral: bool = False  # a cycle that is one of a family
    around: Shares = ()
    errors_of_means: tuple[float, ...] = ()  # absolute, unless the means are shares of a game

    @property
    def end(self) -> Shares | None:
        """The place at which the orbit rests, if it does."""
        return self.mean if self.outcome == "equilibrium" else None

    def in_real_time(self, time_scale: float) -> "Fate":
        """The fate in real time, if its flow was slowed down by this factor."""
        if time_scale == 1 or self.period is None:
            return self
        return self._replace(period=self.period / time_scale)


HETEROCLINIC = Fate(
    "heteroclinic", reason="The orbit nears a loop of saddles. Laps take ever longer."
)


def settled(fate: Fate, where: object = None) -> Fate:
    """The fate, provided that the solver could decide it."""
    if fate.outcome == "unresolved":
        place = "" if where is None else f" at {where}"
        raise ComputationError(f"the fate{place} is unresolved: {fate.reason}")
    return fate


Sort = Literal["point", "line", "cycle", "family", "boundary"]
SORTS: tuple[Sort, ...] = ("point", "line", "cycle", "family", "boundary")


class Found(NamedTuple):
    """An attractor, and a start that reaches it. A line or a family is one of its members."""

    sort: Sort
    start: Shares
    fate: Fate
