"""The command `finite`, and its results as text. Heavy parts load only when it runs."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from replicate import api
from replicate.base.errors import InputError
from replicate.base.parallel import job_count
from replicate.cli.console import say, say_wrapped, working
from replicate.cli.games import Assignments, GameName, one_game
from replicate.cli.model_commands import Damage, Gain, GroupSize
from replicate.cli.options import AsJson, EngineName, Jobs, Plot, chosen_engine
from replicate.cli.plots import image_format, save_plot

if TYPE_CHECKING:
    from replicate.populations.analysis import FiniteResult

_USUAL_GENERATIONS, _USUAL_STEPS = 1500, 3_000_000


def finite(
    population: Annotated[int, Option(help="M, from n to 100,000.")],
    beta: Annotated[float, Option(help="The strength of selection, 0 to 10,000.")],
    mu: Annotated[
        float | None, Option("--mu", help="The chance that a step is a mutation, 0 to 1.")
    ] = None,
    update: Annotated[
        str | None, Option(metavar="fermi|moran", help="Default: the study's rule, or else fermi.")
    ] = None,
    fitness: Annotated[
        str | None,
        Option(metavar="exponential|linear", help="For moran: exp(beta P), or 1 - beta + beta P."),
    ] = None,
    n: GroupSize = None,
    r: Gain = None,
    d: Damage = None,
    game: GameName = None,
    assignments: Assignments = None,
    plot: Plot = None,
    as_json: AsJson = False,
    generations: Annotated[
        int | None, Option(min=1, max=100_000, help="Of the plotted history. Default: up to 1,500.")
    ] = None,
    seed: Annotated[int, Option(min=0, max=2**53, help="Of the plotted history.")] = 0,
    jobs: Jobs = None,
    engine: EngineName = "auto",
) -> None:
    """A finite population: fixation, the limit of rare mutation, the stationary distribution."""
    image_format(plot)
    job_count(jobs, 1)
    if engine != "auto":  # checked as everywhere else, though a sparse solve needs no integrator
        chosen_engine(engine)
    from replicate.model.equations.family import NO_PAYOFFS, Equations
    from replicate.populations.update_rules import update_rule
    from replicate.wiring import library_at

    played, mu = one_game(game, assignments, {"n": n, "r": r, "d": d, "mu": mu})
    if mu is None or isinstance(played, Equations):
        raise InputError(NO_PAYOFFS)
    rule = update_rule(update, fitness, library_at(None).rule)
    with working():
        found = api.finite(played, population, beta, mu, update=rule.update, fitness=rule.fitness)
    if as_json:
        say(json.dumps(found.to_dict(), indent=1, allow_nan=False))
    else:
        _print_population(found)
    if plot:
        usual = min(_USUAL_GENERATIONS, _USUAL_STEPS // population)
        _plot(plot, found, generations or usual, seed)


def _plot(path: Path, found: "FiniteResult", generations: int, seed: int) -> None:
    """The distribution beside a history, or the invasions if there is no distribution."""
    from replicate.figures.kinds import invasion_diagram, stationary_distribution

    if found.distribution is None:
        tables, draw = invasion_diagram.invasion_tables(found), invasion_diagram.draw
    else:
        tables = stationary_distribution.process_tables(found, generations, seed)
        draw = stationary_distribution.draw_process
    save_plot(path, lambda: draw(tables, found.process))


def _from_log10(exponent: float) -> str:
    if exponent > -300:
        return f"{10**exponent:.9g}"
    return f"{10 ** (exponent % 1):.6g}e{exponent // 1:.0f}"


def _shares(shares: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {share:.7g}" for name, share in shares.items())


def _print_population(found: "FiniteResult") -> None:
    """The rule, fixation, the rare-mutation limit, the means and the current."""
    size = found.process.size
    say(f"{found.process.rule.title}, among {size:,} players")
    say(f"Chance that one invader takes over (a neutral one has {1 / size:.6g}):")
    for resident, invaders in found.log10_fixation.items():
        for invader, exponent in invaders.items():
            say(f"  {invader} in {resident}  {_from_log10(exponent)}")
    say("")
    if found.rare_mutation is not None:
        say(f"Time in pure states if mutation is rare: {_shares(found.rare_mutation)}")
    if found.mean is not None:
        say(f"Mean shares in the stationary state:     {_shares(found.mean)}")
        if found.current is not None:
            lap = ", ".join(found.mean)
            say(f"Net current: {found.current:.4g} laps of {lap} per generation of {size} steps")
        say(f"Residual of the solve: {found.residual:.1e}; error bound: {found.error_bound:.1e}")
    for note in found.notes:
        say_wrapped(note)
