"""Everything that `replicate explore` reports of one parameter point."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from replicate.base.errors import ComputationError
from replicate.dynamics.bifurcations.hopf_points import hopf_points
from replicate.dynamics.cycles.measurement import Cycle, Path, measure_cycle
from replicate.dynamics.cycles.return_map import Fate, Outcome
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.equilibria.census import Census, Equilibrium
from replicate.dynamics.fates.attractors import Survey
from replicate.dynamics.fates.of_batch import fates
from replicate.model.game import Playable, Shares


@dataclass(frozen=True)
class Attractor:
    """It rests at `end`, or is a `cycle`. `on_a_line` marks one of a whole line of equilibria."""

    outcome: Outcome
    start: Shares
    end: Shares | None
    cycle: Cycle | None
    on_a_line: bool = False


@dataclass(frozen=True)
class Exploration:
    """The dynamics at one point. `outcome` is the fate of `start`, and `end` where it rests."""

    game: Playable
    mu: float
    start: Shares
    region: str | None
    outcome: Outcome
    end: Shares | None
    equilibria: tuple[Equilibrium, ...]
    cycle: Cycle | None
    hopf_mu: float | None
    notes: tuple[str, ...]
    attractors: tuple[Attractor, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        own = {name: value for name, value in vars(self).items() if name != "game"}
        return {
            **self.game.values,
            **own,
            "equilibria": tuple(map(_equilibrium_dict, self.equilibria)),
            "cycle": _cycle_dict(self.cycle),
            "attractors": [{**vars(a), "cycle": _cycle_dict(a.cycle)} for a in self.attractors],
        }


def _equilibrium_dict(point: Equilibrium) -> dict[str, Any]:
    eigenvalues = [[value.real, value.imag] for value in point.eigenvalues]
    return {**asdict(point), "eigenvalues": eigenvalues, "at": list(point.shares)}


def _cycle_dict(cycle: Cycle | None) -> dict[str, Any] | None:
    return {**asdict(cycle), "mean": list(cycle.mean)} if cycle else None


def explore_point(game: Playable, mu: float, start: Shares, engine: Engine) -> Exploration:
    """Whatever cannot be resolved is said in the notes."""

    def measured(fate: Fate) -> tuple[Fate, Shares | None, Cycle | None]:
        if fate.outcome != "cycle":
            return fate, fate.mean, None
        try:
            return fate, None, measure_cycle(Path.around(game, mu, engine, fate), fate)
        except ComputationError as error:
            return Fate("unresolved", reason=str(error)), None, None

    fate, end, cycle = measured(fates(game, mu, engine, start)[0])
    survey, attractors = Survey(game, mu, engine), []
    for found in survey.attractors:
        own, rest, lap = measured(found.fate)
        attractors.append(Attractor(own.outcome, found.start, rest, lap, found.sort == "line"))

    census, (hopf, on_hopf) = survey.landscape.census, _hopf_rate(game)
    notes = [f"Unresolved: {fate.reason}." if fate.outcome == "unresolved" else fate.reason]
    notes += [*_notes_on(census, game), on_hopf]
    if lost := survey.unresolved:
        notes.append(f"An attractor may be missing, for an orbit was left unresolved: {lost[0]}.")
    return Exploration(
        game,
        mu,
        start,
        game.region,
        fate.outcome,
        end,
        tuple(census.points),
        cycle,
        hopf,
        tuple(filter(None, notes)),
        tuple(attractors),
    )


def _notes_on(census: Census, game: Playable) -> Iterator[str]:
    for edge in census.resting_edges:
        name = "-".join(game.strategies[k] for k in edge)
        yield f"Every point of the {name} edge is an equilibrium; only its ends are listed."
    if census.resting_curve:
        yield "A whole line of equilibria runs through the interior; it is not listed."
    if not census.exact:
        yield "The mixed equilibria were found in floating point, for their degree is high."


def _hopf_rate(game: Playable) -> tuple[float | None, str]:
    """The largest, and a note if it is not the only one."""
    try:
        rates = [point.mu for point in hopf_points(game).points]
    except ComputationError:
        return None, "An equilibrium has imaginary eigenvalues over a whole range of mu."
    listed = ", ".join(f"{rate:.7g}" for rate in rates)
    note = f"There are Hopf points at mu = {listed}. The last is the one given."
    return max(rates, default=None), note if len(rates) > 1 else ""
