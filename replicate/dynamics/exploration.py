"""Everything that `replicate explore` reports of one model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from replicate.base.errors import ComputationError
from replicate.dynamics.analysis import Analysis, Cycle, Equilibrium
from replicate.dynamics.bifurcations.hopf_points import hopf_points
from replicate.dynamics.outcomes import Outcome
from replicate.model.domain import Domain, Face
from replicate.model.flow import Names, Shares

LIMIT = (
    "Each stable equilibrium above is listed. Other attractors are sought along orbits from beside "
    "the equilibria and from all over the domain, so one with a small basin could be missed."
)
_ESCAPES = {
    "leaves_range": "leave the ranges",
    "blows_up": "blow up",
    "unbounded": "grow without bound",
}
_MOST_NAMED = 8  # continua in the notes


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
    hopf_mu: float | None
    notes: tuple[str, ...]
    attractors: tuple[Attractor, ...]
    complete: bool  # whether no isolated equilibrium can be missing


def explore_model(analysis: Analysis, names: Names, start: Shares) -> Findings:
    """All that can be found of the model. The notes say what cannot, under these `names`."""
    fate, found = analysis.outcome(start, listed=True), analysis.equilibria
    attractors = tuple(
        Attractor(end.outcome, reaching, end.end, analysis.cycle(end), sort == "line")
        for sort, reaching, end in analysis.attractors
    )
    own = f"Unresolved: {fate.reason}." if fate.outcome == "unresolved" else str(fate.reason)
    hopf, on_hopf = _hopf_rate(analysis)
    notes = tuple(filter(None, (own, *_notes_on(analysis, names), on_hopf)))
    # The kernel's own points stay behind, because a result must be small and fit for pickling.
    points = tuple(replace(point, certified=None) for point in found.points)
    cycle = analysis.cycle(fate)
    return Findings(
        fate.outcome, fate.end, points, cycle, hopf, notes, attractors, not found.doubts
    )


def _place_in_words(face: Face, domain: Domain, names: Names) -> str:
    if len(names) < domain.size:
        names = (*names, " - ".join(["1", *(names[k] for k in domain.shares[:-1])]))
    held = [f"{name} = {end:g}" for name, end in zip(names, face, strict=True) if end is not None]
    return f"where {' and '.join(held)}" if held else "in the interior"


def _notes_on(analysis: Analysis, names: Sequence[str]) -> Iterator[str]:
    continua = analysis.equilibria.continua
    for face in continua[:_MOST_NAMED]:
        where = _place_in_words(face, analysis.model.domain, tuple(names))
        yield f"A whole continuum of equilibria lies {where}; it is not listed."
    if len(continua) > _MOST_NAMED:
        yield f"There are {len(continua) - _MOST_NAMED} more such continua."
    for doubt in analysis.equilibria.doubts:
        yield f"The list of equilibria may be incomplete: {doubt}."
    for outcome, start in analysis.escapes.items():
        origin = ", ".join(
            f"{k} = {value + 0.0:.7g}" for k, value in zip(names, start, strict=True)
        )
        yield f"Some orbits {_ESCAPES[outcome]}, such as that from {origin}."
    if lost := analysis.unresolved:
        yield f"An attractor may be missing, because an orbit was left unresolved: {lost[0]}."


def _hopf_rate(analysis: Analysis) -> tuple[float | None, str]:
    """The largest Hopf point in mu of a planar game, and a note if it is not the only one."""
    if (flow := analysis.model.flow) is None or flow.size != 3:
        return None, ""
    try:
        rates = [point.mu for point in hopf_points(flow).points]
    except ComputationError:
        return None, "An equilibrium has imaginary eigenvalues over a whole range of mu."
    listed = ", ".join(f"{rate:.7g}" for rate in rates)
    note = f"There are Hopf points at mu = {listed}. The last is the one given."
    return max(rates, default=None), note if len(rates) > 1 else ""
