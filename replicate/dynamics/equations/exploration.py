"""Everything that `replicate explore` reports of a model of equations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from replicate.dynamics.equations.attractors import Survey
from replicate.dynamics.equations.census import Equilibrium
from replicate.dynamics.equations.fates import fate_of, recorded_lap, without_noise_in_means
from replicate.dynamics.equations.landscape import Landscape
from replicate.dynamics.equations.multipliers import leading_log_multiplier
from replicate.dynamics.equations.steppers import SUM_OF_DIVERGENCE
from replicate.dynamics.outcomes import Fate, Outcome
from replicate.model.equations.family import Equations
from replicate.model.flow import Shares

_ESCAPES = {
    "leaves_range": "leave the ranges",
    "blows_up": "blow up",
    "unbounded": "grow without bound",
}


@dataclass(frozen=True)
class Cycle:
    """A limit cycle, or if it is `neutral` one of a family of closed orbits.

    It has the time average and the extremes of each variable. `log_multiplier` is that of the
    Floquet multiplier of greatest size, across the orbit.
    """

    period: float
    mean: Shares
    min: Shares
    max: Shares
    log_multiplier: float
    neutral: bool


@dataclass(frozen=True)
class Attractor:
    """It rests at `end`, or is a `cycle`. `on_a_line` marks one of a continuum of equilibria."""

    outcome: Outcome
    start: Shares
    end: Shares | None
    cycle: Cycle | None
    on_a_line: bool = False


class Findings(NamedTuple):
    """The dynamics of one model. `outcome` is the fate of a start, and `end` where it rests."""

    outcome: Outcome
    end: Shares | None
    equilibria: tuple[Equilibrium, ...]
    cycle: Cycle | None
    notes: tuple[str, ...]
    attractors: tuple[Attractor, ...]
    complete: bool  # whether no isolated equilibrium can be missing


def cycle_of(landscape: Landscape, fate: Fate) -> Cycle | None:
    """The cycle on which a fate ends, if it does."""
    if fate.period is None or fate.mean is None:
        return None
    record = recorded_lap(landscape, fate)
    least, greatest = (tuple(row.tolist()) for row in landscape.fine.extremes(record))
    multiplier = float(record[-1, SUM_OF_DIVERGENCE])
    if len(fate.mean) > 2 and not fate.neutral:
        multiplier = leading_log_multiplier(landscape.fine, record)
    mean = without_noise_in_means(landscape, fate).mean or ()
    return Cycle(
        fate.period, mean, least, greatest, 0.0 if fate.neutral else multiplier, fate.neutral
    )


def _end_of(fate: Fate) -> Shares | None:
    return fate.mean if fate.outcome == "equilibrium" else None


def explore_equations(model: Equations, start: Shares) -> Findings:
    """All that can be found of the model. The notes say what cannot."""
    survey = Survey(landscape := Landscape(model))
    fate, census = survey.exactly(fate_of(landscape, start)), survey.census
    attractors = tuple(
        Attractor(end.outcome, reaching, _end_of(end), cycle_of(landscape, end), sort == "line")
        for sort, reaching, end in survey.attractors
    )
    own = f"Unresolved: {fate.reason}." if fate.outcome == "unresolved" else fate.reason
    notes = tuple(filter(None, (own, *_notes_on(survey))))
    # The kernel's own points stay behind, because a result must be small and fit for pickling.
    points = tuple(replace(point, certified=None) for point in census.points)
    cycle = cycle_of(landscape, fate)
    return Findings(
        fate.outcome, _end_of(fate), points, cycle, notes, attractors, not census.doubts
    )


def _notes_on(survey: Survey) -> Iterator[str]:
    names = survey.landscape.model.variables
    for face in survey.census.continua:
        held = [f"{k} = {end:g}" for k, end in zip(names, face, strict=True) if end is not None]
        where = f"where {' and '.join(held)}" if held else "within the ranges"
        yield f"A whole continuum of equilibria lies {where}; it is not listed."
    for doubt in survey.census.doubts:
        yield f"The list of equilibria may be incomplete: {doubt}."
    for outcome, start in survey.escapes.items():
        origin = survey.landscape.text_of(start)
        yield f"Some orbits {_ESCAPES[outcome]}, such as that from {origin}."
    if lost := survey.unresolved:
        yield f"An attractor may be missing, for an orbit was left unresolved: {lost[0]}."
