"""The functions behind `from replicate import ...`. Each loads only what it needs."""

import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from replicate.base.arithmetic import usual_arithmetic
from replicate.base.errors import InputError
from replicate.base.parallel import open_workers
from replicate.base.values import as_list, checked_mutation, checked_start, shown

if TYPE_CHECKING:
    import pandas as pd

    from replicate.dynamics.sweeps.grid import AxisInput
    from replicate.model.equations.family import Equations
    from replicate.model.flow_family import ModelFamily
    from replicate.model.game import Playable
    from replicate.results import (
        Bifurcations,
        Exploration,
        FiniteResult,
        GateResult,
    )

Model: TypeAlias = "Playable | Equations"


@usual_arithmetic()
def load_game(path: str | os.PathLike[str], /, **parameters: float) -> Model:
    """The model of a file, or of an id in the nearest study, with some of its defaults replaced."""
    from replicate.wiring import find_game

    family = find_game(path)
    return family.at(family.completed(parameters))


@usual_arithmetic()
def explore(
    game: Model,
    mu: float | None = None,
    *,
    start: Sequence[float] | None = None,
    engine: str = "auto",
) -> "Exploration":
    """The equilibria, the fate of `start` (by default the centre), attractors and Hopf point.

    A game needs `mu`. Equations take it only if they have a parameter of that name.
    """
    from replicate.dynamics.analysis import Analysis
    from replicate.dynamics.engines.choice import load_engine, require_engine_name
    from replicate.dynamics.exploration import explore_model
    from replicate.model.equations.family import Equations
    from replicate.results import Exploration

    if isinstance(game, Equations):
        require_engine_name(engine)
        if mu is not None:
            game = game.family.at(game.family.completed({**game.values, "mu": mu}))
        analysis, names, mu, region = Analysis(game), game.variables, None, None
        place = game.family.checked_start(game.family.usual_start if start is None else start)
    else:
        names, mu, region = _checked(game).strategies, checked_mutation(mu), game.region
        place = game.family.usual_start if start is None else checked_start(start, names)
        analysis = Analysis(game.flow(mu), load_engine(engine))
    return Exploration(game, mu, place, region, *explore_model(analysis, names, place))


@usual_arithmetic()
def sweep(
    n: "AxisInput | Model | None" = None,
    r: "AxisInput | None" = None,
    d: "AxisInput | None" = None,
    mu: "AxisInput | None" = None,
    *,
    game: "Model | None" = None,
    start: Sequence[float] | None = None,
    jobs: int = 1,
    engine: str = "auto",
    scheduler: str | None = None,
    **parameters: "AxisInput",
) -> "pd.DataFrame":
    """The fate of `start` at every combination of the values, one row each.

    A value is a number, a list of numbers, or text such as "0.1:0.4:10" or "1e-4:1e-2:20:log".
    A `game`, which may also come first, gives the parameters that are left out.
    """
    import pandas as pd

    from replicate.dynamics.engines.choice import resolve_engine
    from replicate.dynamics.sweeps.grid import make_grid
    from replicate.dynamics.sweeps.rows import header_of, stream_rows

    grid = make_grid(*_chosen(game, {"n": n, "r": r, "d": d, "mu": mu, **parameters}), start)
    text = io.StringIO()
    text.write(header_of(grid))
    with open_workers(jobs, scheduler) as workers:
        for rows in stream_rows(grid, resolve_engine(engine, grid.points_per_form), workers):
            text.writelines(rows)
    text.seek(0)
    return pd.read_csv(text, dtype={f"mean_{label}": float for label in grid.family.share_labels})


@usual_arithmetic()
def bifurcations(
    n: "int | Model | None" = None,
    r: "AxisInput | None" = None,
    d: "AxisInput | None" = None,
    mu: "AxisInput | None" = None,
    *,
    game: "Model | None" = None,
    **parameters: "AxisInput",
) -> "Bifurcations":
    """The bifurcations along one range, or their curves over two. A range is "lo:hi" or a pair.

    The game and its other parameters are given as for `sweep`.
    """
    from replicate.dynamics.bifurcations.scan import bifurcations_in
    from replicate.dynamics.windows import window_of
    from replicate.results import Bifurcations

    window = window_of(*_chosen(game, {"n": n, "r": r, "d": d, "mu": mu, **parameters}))
    return Bifurcations(*bifurcations_in(window), window)


@usual_arithmetic()
def finite(
    game: "Playable",
    population: int,
    beta: float,
    mu: float,
    *,
    update: str = "fermi",
    fitness: str | None = None,
) -> "FiniteResult":
    """Fixation, the limit of rare mutation and the stationary distribution of so many players.

    `update` is "fermi" or "moran". The Moran process takes a `fitness`, "exponential" or "linear".
    """
    from replicate.populations.analysis import analyse_population, checked_population
    from replicate.populations.update_rules import update_rule
    from replicate.results import FiniteResult

    process = checked_population(_checked(game), population, beta, mu, update_rule(update, fitness))
    return FiniteResult(**vars(analyse_population(process)))


@usual_arithmetic()
def check(
    root: str | os.PathLike[str] | None = None,
    ids: str | Iterable[str] = (),
    *,
    jobs: int | None = None,
    engine: str = "auto",
) -> "GateResult":
    """Run a study's gate, on these figures and claims or on all. It writes nothing."""
    from replicate.dynamics.engines.choice import resolve_engine
    from replicate.report.json_report import summary_of
    from replicate.results import GateResult
    from replicate.run.pipeline import Options, run_study
    from replicate.wiring import library_at

    if not isinstance(root, str | os.PathLike | None):
        raise InputError(f"root = {shown(root)} is not the path of a study.")
    library = library_at(None if root is None else Path(root))
    chosen = [str(name) for name in as_list("ids", () if ids is None else ids, 10_000)]
    found = summary_of(run_study(library, chosen, Options(resolve_engine(engine), jobs)), {})
    figures, claims = ({item["id"]: item for item in found[key]} for key in ("figures", "claims"))
    return GateResult(found["passed"], found["partial"], tuple(found["problems"]), figures, claims)


def _chosen(game: "Model | None", given: dict[str, Any]) -> tuple["ModelFamily", dict[str, Any]]:
    """The rules, and the game's own values with those that are given over them."""
    from replicate.joker.game import JOKERS
    from replicate.model.equations.family import Equations
    from replicate.model.game import Playable

    if isinstance(given["n"], Playable | Equations):
        game, given["n"] = given["n"], None
    named = {name: value for name, value in given.items() if value is not None}
    if game is None:
        return JOKERS, named
    model = game if isinstance(game, Equations) else _checked(game)
    return model.family, {**model.values, **named}


def _checked(game: object) -> "Playable":
    from replicate.model.equations.family import NO_PAYOFFS, Equations
    from replicate.model.game import Playable

    if isinstance(game, Equations):
        raise InputError(NO_PAYOFFS)
    if not isinstance(game, Playable):
        raise InputError(
            f"game = {shown(game)} is not a Game: write Game(n=5, r=3, d=0.4), or load_game(path)."
        )
    return game
