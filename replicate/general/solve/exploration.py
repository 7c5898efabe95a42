"""Everything that `replicate explore` reports of one parameter point."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from replicate.general.base.errors import ComputationError
from replicate.general.games.rules import Playable, Shares
from replicate.general.solve.engines.interface import Engine
from replicate.general.solve.exact import Equilibrium, census
from replicate.general.solve.fates import fates
from replicate.general.solve.hopf_points import hopf_points
from replicate.general.solve.orbits import Cycle, Path, measure_cycle
from replicate.general.solve.return_map import Fate, Outcome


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

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        whole = asdict(replace(self, game=self.game.values))  # type: ignore[arg-type]
        for point in whole["equilibria"]:
            point["eigenvalues"] = [[value.real, value.imag] for value in point["eigenvalues"]]
        return {**whole.pop("game"), **whole}


def explore_point(game: Playable, mu: float, start: Shares, engine: Engine) -> Exploration:
    """Whatever cannot be resolved is said in the notes."""
    fate, cycle = fates(game, mu, engine, start)[0], None
    if fate.outcome == "cycle":
        try:
            cycle = measure_cycle(Path.around(game, mu, engine, fate), fate)
        except ComputationError as error:
            fate = Fate("unresolved", reason=str(error))
    found, notes = census(game, mu), []
    if fate.reason:
        notes.append(f"Unresolved: {fate.reason}." if fate.outcome == "unresolved" else fate.reason)
    for edge in found.resting_edges:
        name = "-".join(game.strategies[k] for k in edge)
        notes.append(f"Every point of the {name} edge is an equilibrium; only its ends are listed.")
    if found.resting_curve:
        notes.append("A whole line of equilibria runs through the interior; it is not listed.")
    if not found.exact:
        notes.append("The mixed equilibria were found in floating point, for their degree is high.")
    end, hopf = fate.mean if fate.outcome == "equilibrium" else None, None
    try:
        rates = [point.mu for point in hopf_points(game).points]
    except ComputationError:
        notes.append("An equilibrium has imaginary eigenvalues over a whole range of mu.")
    else:
        hopf = max(rates, default=None)
        if len(rates) > 1:
            listed = ", ".join(f"{rate:.7g}" for rate in rates)
            notes.append(f"There are Hopf points at mu = {listed}. The last is the one given.")
    points = tuple(found.points)
    return Exploration(
        game, mu, start, game.region, fate.outcome, end, points, cycle, hopf, tuple(notes)
    )
