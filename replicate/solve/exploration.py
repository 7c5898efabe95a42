"""Everything that `replicate explore` reports of one parameter point."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import asdict, dataclass
from typing import Any

from replicate.errors import ComputationError, InputError
from replicate.model.game import Game
from replicate.solve.chart import Shares
from replicate.solve.engines.interface import Engine
from replicate.solve.exact import Equilibrium, exact_equilibria
from replicate.solve.fates import fates
from replicate.solve.hopf import critical_mutation_rate
from replicate.solve.orbits import Cycle, Path, measure_cycle
from replicate.solve.return_map import Fate, Outcome
from replicate.values import as_list, checked_number, labels_of, shown


@dataclass(frozen=True)
class Exploration:
    """The dynamics at one point. `outcome` is the fate of `start`, and `end` where it rests."""

    game: Game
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
        whole = asdict(self)
        for point in whole["equilibria"]:
            point["eigenvalues"] = [[value.real, value.imag] for value in point["eigenvalues"]]
        return {**whole.pop("game"), **whole}


def checked_start(start: object, names: Sequence[str] = "CDJ") -> Shares:
    """Three shares that add up to 1, give or take the rounding of typed decimals.

    Shares that are labelled x, y and z, or with the `names` of the strategies, may be in any order.
    """
    labels = labels_of(start)
    parts = list(start.values()) if isinstance(start, Mapping) else as_list("start", start, 1000)
    order = next((n for n in ("xyz", names) if sorted(map(str, labels)) == sorted(n)), None)
    if order is not None:
        parts = [parts[labels.index(name)] for name in order]
    unordered = isinstance(start, Set) or (order is None and isinstance(start, Mapping))
    if len(parts) != 3 or unordered:
        raise InputError(
            f"start = {shown(start)} must be three shares x, y, z, such as 0.2,0.5,0.3."
        )
    x, y, z = (checked_number(f"start {k}", v, 0, 1) for k, v in zip("xyz", parts, strict=True))
    total = x + y + z
    if abs(total - 1) > 1.001e-6:
        raise InputError(f"The start is off the simplex: x + y + z is {total:.10g}, and must be 1.")
    return (x, y, z) if abs(total - 1) < 1e-15 else (x / total, y / total, z / total)


def explore_point(game: Game, mu: float, start: Shares, engine: Engine) -> tuple[Exploration, Fate]:
    """The summary, and the solver's own record of the start's fate."""
    fate, cycle = fates(game, mu, engine, start)[0], None
    if fate.outcome == "cycle":
        try:
            cycle = measure_cycle(Path.around(game, mu, engine, fate), fate)
        except ComputationError as error:
            fate = Fate("unresolved", reason=str(error))
    notes = []
    if fate.reason:
        notes.append(f"Unresolved: {fate.reason}." if fate.outcome == "unresolved" else fate.reason)
    if game.d == 0 and mu == 0:
        notes.append("Every point of the D-J edge is an equilibrium; only its ends are listed.")
    end = fate.mean if fate.outcome == "equilibrium" else None
    equilibria = tuple(exact_equilibria(game, mu))
    hopf = critical_mutation_rate(game)
    summary = Exploration(
        game, mu, start, game.region, fate.outcome, end, equilibria, cycle, hopf, tuple(notes)
    )
    return summary, fate
