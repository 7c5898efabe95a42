"""Everything that `replicate explore` reports of one parameter point."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from replicate.base.errors import ComputationError
from replicate.dynamics.bifurcations.hopf_points import hopf_points
from replicate.dynamics.cycles.measurement import AnyCycle, Cycle, CycleInSpace, measure_cycle
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.equilibria.census import Census
from replicate.dynamics.fates.attractors import Survey
from replicate.dynamics.fates.of_batch import fates
from replicate.dynamics.orbits import Trajectory
from replicate.dynamics.other_dimensions.faces import Face, FaceCensus
from replicate.dynamics.other_dimensions.survey import SurveyOffThePlane
from replicate.dynamics.outcomes import Fate, Outcome
from replicate.dynamics.surveys import AnyEquilibrium
from replicate.model.flow import Flow, Names, Shares

_MOST_NAMED = 8  # faces in a note


@dataclass(frozen=True)
class Attractor:
    """It rests at `end`, or is a `cycle`. `on_a_line` marks one of a whole line of equilibria."""

    outcome: Outcome
    start: Shares
    end: Shares | None
    cycle: AnyCycle | None
    on_a_line: bool = False


class Findings(NamedTuple):
    """The dynamics of one flow. `outcome` is the fate of a start, and `end` where it rests."""

    outcome: Outcome
    end: Shares | None
    equilibria: tuple[AnyEquilibrium, ...]
    cycle: AnyCycle | None
    hopf_mu: float | None
    notes: tuple[str, ...]
    attractors: tuple[Attractor, ...]
    complete: bool  # whether no isolated equilibrium can be missing


def explore_flow(flow: Flow, names: Names, start: Shares, engine: Engine) -> Findings:
    """All that can be found of the flow. The notes say what cannot, under these `names`."""
    if flow.size == 3:
        return _in_the_plane(flow, names, start, engine)
    return _off_the_plane(flow, names, start)


def _off_the_plane(flow: Flow, names: Names, start: Shares) -> Findings:
    def rest(fate: Fate) -> Shares | None:
        return fate.mean if fate.outcome == "equilibrium" else None

    survey = SurveyOffThePlane(flow)
    fate, census = survey.fate(start), survey.census
    attractors = tuple(
        Attractor(end.outcome, reaching, rest(end), CycleInSpace.of(end), sort == "line")
        for sort, reaching, end in survey.attractors
    )
    notes = _notes(fate, _notes_on_faces(census, names), survey.unresolved)
    points, cycle = tuple(census.points), CycleInSpace.of(fate)
    return Findings(
        fate.outcome, rest(fate), points, cycle, None, notes, attractors, not census.searched
    )


def _notes(fate: Fate, others: Iterable[str], lost: Sequence[str]) -> tuple[str, ...]:
    notes = [
        f"Unresolved: {fate.reason}." if fate.outcome == "unresolved" else fate.reason,
        *others,
    ]
    if lost:
        notes.append(f"An attractor may be missing, for an orbit was left unresolved: {lost[0]}.")
    return tuple(filter(None, notes))


def _notes_on_faces(census: FaceCensus, names: Names) -> Iterator[str]:
    def listed(faces: Sequence[Face]) -> str:
        texts = ["-".join(names[k] for k in face) for face in faces]
        more = f" and {len(texts) - _MOST_NAMED} more" if len(texts) > _MOST_NAMED else ""
        return ", ".join(texts[:_MOST_NAMED]) + more

    if census.continua:
        yield f"A whole continuum of equilibria is not listed. It mixes {listed(census.continua)}."
    if census.searched:
        yield (
            f"The list of equilibria may be incomplete: mixtures of {listed(census.searched)} were "
            "sought in floating point, from many starts."
        )
    else:
        yield "The list of isolated equilibria is complete: each face was solved exactly."


def _in_the_plane(flow: Flow, names: Names, start: Shares, engine: Engine) -> Findings:
    def measured(fate: Fate) -> tuple[Fate, Shares | None, Cycle | None]:
        if fate.outcome != "cycle":
            return fate, fate.mean, None
        try:
            return fate, None, measure_cycle(Trajectory.around(flow, engine, fate), fate)
        except ComputationError as error:
            return Fate("unresolved", reason=str(error)), None, None

    fate, end, cycle = measured(fates(flow, engine, start)[0])
    survey, attractors = Survey(flow, engine), []
    for found in survey.attractors:
        own, rest, lap = measured(found.fate)
        attractors.append(Attractor(own.outcome, found.start, rest, lap, found.sort == "line"))

    census, (hopf, on_hopf) = survey.landscape.census, _hopf_rate(flow)
    notes = _notes(fate, [*_notes_on(census, names), on_hopf], survey.unresolved)
    points = tuple(census.points)
    return Findings(fate.outcome, end, points, cycle, hopf, notes, tuple(attractors), census.exact)


def _notes_on(census: Census, names: Names) -> Iterator[str]:
    for edge in census.resting_edges:
        name = "-".join(names[k] for k in edge)
        yield f"Every point of the {name} edge is an equilibrium; only its ends are listed."
    if census.resting_curve:
        yield "A whole line of equilibria runs through the interior; it is not listed."
    if not census.exact:
        yield "The mixed equilibria were found in floating point, for their degree is high."


def _hopf_rate(flow: Flow) -> tuple[float | None, str]:
    """The largest Hopf point, and a note if it is not the only one."""
    try:
        rates = [point.mu for point in hopf_points(flow).points]
    except ComputationError:
        return None, "An equilibrium has imaginary eigenvalues over a whole range of mu."
    listed = ", ".join(f"{rate:.7g}" for rate in rates)
    note = f"There are Hopf points at mu = {listed}. The last is the one given."
    return max(rates, default=None), note if len(rates) > 1 else ""
