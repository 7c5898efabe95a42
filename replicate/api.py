"""The functions behind `from replicate import ...`. Each loads only what it needs."""

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING

from replicate.errors import InputError
from replicate.model.game import Game
from replicate.solve.engines import load_engine, resolve_engine
from replicate.values import checked_mutation

if TYPE_CHECKING:
    import pandas as pd

    from replicate.solve.exploration import Exploration
    from replicate.solve.finite.analysis import FiniteResult
    from replicate.solve.sweeps.grid import AxisInput


def explore(
    game: Game, mu: float, *, start: Sequence[float] | None = None, engine: str = "auto"
) -> "Exploration":
    """The equilibria, the fate of `start` (by default the centre), the cycle and the Hopf point."""
    from replicate.solve.chart import CENTRE
    from replicate.solve.exploration import checked_start, explore_point

    shares = CENTRE if start is None else checked_start(start)
    return explore_point(_checked(game), checked_mutation(mu), shares, load_engine(engine))[0]


def sweep(
    n: "AxisInput",
    r: "AxisInput",
    d: "AxisInput",
    mu: "AxisInput",
    *,
    jobs: int = 1,
    engine: str = "auto",
    scheduler: str | None = None,
) -> "pd.DataFrame":
    """The fate of the centre at every combination of the values, one row each.

    A value is a number, a list of numbers, or text such as "0.1:0.4:10" or "1e-4:1e-2:20:log".
    """
    import pandas as pd

    from replicate.parallel import open_workers
    from replicate.solve.sweeps.grid import make_grid
    from replicate.solve.sweeps.rows import HEADER, stream_rows

    grid, text = make_grid(n, r, d, mu), io.StringIO()
    text.write(HEADER)
    with open_workers(jobs, scheduler) as workers:
        for rows in stream_rows(grid, resolve_engine(engine), workers):
            text.writelines(rows)
    text.seek(0)
    shares = dict.fromkeys(("mean_x", "mean_y", "mean_z"), float)
    return pd.read_csv(text, dtype=shares)


def finite(game: Game, population: int, beta: float, mu: float) -> "FiniteResult":
    """Fixation, the stationary distribution and its current, among `population` players."""
    from replicate.solve.finite.analysis import analyse_population, checked_population

    return analyse_population(checked_population(_checked(game), population, beta, mu))


def _checked(game: object) -> Game:
    if not isinstance(game, Game):
        raise InputError(f"game = {game!r} is not a Game: write Game(n=5, r=3, d=0.4).")
    return game
