"""Everything that `replicate finite` reports of one population."""

import math
from dataclasses import dataclass, field

import numpy as np

from replicate.base.arithmetic import usual_arithmetic
from replicate.base.errors import InputError
from replicate.base.intervals import Array
from replicate.base.json_types import JsonObject
from replicate.base.values import checked_mutation, checked_number, checked_whole
from replicate.model.game import Playable
from replicate.populations.fixation import log_fixation, rare_mutation_shares
from replicate.populations.history import simulate_history
from replicate.populations.population import MOVES, Population
from replicate.populations.stationary import MAX_POPULATION, stationary_distribution

MAX_BETA = 1e4
MAX_HISTORY_STEPS = 10**9
SMALLEST_MUTATION = 1e-100


@dataclass(frozen=True)
class FiniteResult:
    """The process in a population of M. With mu = 0, `mean` and what follows it are None."""

    fixation: dict[str, dict[str, float]]
    log10_fixation: dict[str, dict[str, float]]
    rare_mutation: dict[str, float]
    mean: dict[str, float] | None
    current: float | None
    residual: float | None
    error_bound: float | None
    distribution: Array | None = field(repr=False, compare=False)
    notes: tuple[str, ...]
    _population: Population = field(repr=False)

    @usual_arithmetic()
    def history(self, generations: int = 2000, seed: int = 0) -> Array:
        """The three counts after 0, 1, ... generations of M steps, from the second type alone."""
        longest = min(MAX_HISTORY_STEPS // self._population.size, 10**7)
        times = np.arange(checked_whole("generations", generations, 1, longest) + 1)
        return simulate_history(self._population, times, checked_whole("seed", seed, 0, 2**53))

    def to_dict(self) -> JsonObject:
        """What `--json` prints."""
        return {k: v for k, v in vars(self).items() if k not in {"distribution", "_population"}}


def checked_population(game: Playable, population: int, beta: float, mu: float) -> Population:
    """The process, if its parameters are within the stated limits."""
    size = checked_whole("population", population, game.n, MAX_POPULATION)
    if 0 < (mu := checked_mutation(mu)) < SMALLEST_MUTATION:
        raise InputError(f"mu = {mu} is out of range: use 0, or {SMALLEST_MUTATION:g} to 1.")
    return Population(game, size, checked_number("beta", beta, 0, MAX_BETA), mu)


def analyse_population(population: Population, *, again: bool = False) -> FiniteResult:
    """Fixation, the rare-mutation limit and, if there is mutation, the stationary distribution."""
    logs, names = log_fixation(population), population.game.strategies
    log10: dict[str, dict[str, float]] = {resident: {} for resident in names}
    for resident, invader in MOVES:
        log10[names[resident]][names[invader]] = logs[resident, invader].item() / math.log(10)
    fixation = {a: {b: 10**value for b, value in row.items()} for a, row in log10.items()}
    notes = []
    if min(value for row in log10.values() for value in row.values()) < -307:
        notes.append("A fixation probability is too small for a float; see log10_fixation.")
    long_run = stationary_distribution(population, again=again) if population.mu else None
    if long_run is None:
        notes.append(
            "With mu = 0 the pure states absorb, so there is no unique stationary distribution."
        )
    return FiniteResult(
        fixation,
        log10,
        dict(zip(names, rare_mutation_shares(logs).tolist(), strict=True)),
        dict(zip(names, long_run.mean, strict=True)) if long_run else None,
        long_run.current if long_run else None,
        long_run.residual if long_run else None,
        long_run.error_bound if long_run else None,
        long_run.probability if long_run else None,
        tuple(notes),
        population,
    )
