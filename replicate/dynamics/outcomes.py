"""Where an orbit can end, and how that is written into a table."""

from typing import Literal, NamedTuple

from replicate.base.errors import ComputationError
from replicate.base.numbers import give_or_take
from replicate.model.flow import Shares, Value

Outcome = Literal[
    "cycle", "equilibrium", "heteroclinic", "leaves_range", "blows_up", "unbounded", "unresolved"
]
FATE_COLUMNS = ("outcome", "period", "area", "mean_x", "mean_y", "mean_z")


class Fate(NamedTuple):
    """Where an orbit ends. `mean` is the time average there, and `on_cycle` a point (u, v).

    `error` estimates that of its numbers, relative to each.
    """

    outcome: Outcome
    mean: Shares | None = None
    period: float | None = None
    area: float | None = None
    on_cycle: tuple[float, ...] | None = None
    reason: str = ""
    error: float = 1e-8
    neutral: bool = False  # a cycle that is one of a family
    # Of a cycle of four shares or more, whose `on_cycle` holds shares: their peaks, and its
    # leading multiplier.
    peaks: Shares = ()
    log_multiplier: float = 0
    around: Shares = ()  # the equilibrium that the closed orbits of equations go round

    def in_real_time(self, pace: float) -> "Fate":
        """The fate in real time, if its flow was slowed down by this factor."""
        return (
            self if pace == 1 or self.period is None else self._replace(period=self.period / pace)
        )


NEUTRAL = "The cycle is neutral, as far as rounding can tell: another start has another one."
ON_A_LINE = "It is one of a whole line of equilibria."
AT_REST = "The start is itself an equilibrium."
HETEROCLINIC = Fate(
    "heteroclinic", reason="The orbit nears a cycle of the three edges. Laps take ever longer."
)


def settled(fate: Fate, where: object = None) -> Fate:
    """The fate, provided that the solver could decide it."""
    if fate.outcome == "unresolved":
        place = "" if where is None else f" at {where}"
        raise ComputationError(f"the fate{place} is unresolved: {fate.reason}")
    return fate


def fate_row(fate: Fate) -> tuple[Value, ...]:
    """The cells under FATE_COLUMNS, with their errors, of a fate that is settled."""
    sizes = (
        None if v is None else give_or_take(v, fate.error * v) for v in (fate.period, fate.area)
    )
    return settled(fate).outcome, *sizes, *mean_shares(fate)


def mean_shares(fate: Fate) -> list[float | None]:
    """With their errors. Where a strategy is absent for good, its share is exactly 0."""
    if fate.mean is None:
        return [None] * 3
    if fate.mean.count(0) == 2:
        return [give_or_take(share, 0) for share in fate.mean]
    return [share_with_error(share, fate.error) for share in fate.mean]


def share_with_error(share: float, relative: float) -> float:
    """Log coordinates keep the digits of a share near 0, and those of its complement near 1."""
    return give_or_take(share, relative * min(share, abs(1 - share)) + 1e-14 * share)


Sort = Literal["point", "line", "cycle", "family", "boundary"]
SORTS: tuple[Sort, ...] = ("point", "line", "cycle", "family", "boundary")


class Found(NamedTuple):
    """An attractor, and a start that reaches it. A line or a family is one of its members."""

    sort: Sort
    start: Shares
    fate: Fate
