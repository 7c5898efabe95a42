"""Everything that `replicate finite` reports of one population."""

import math
from dataclasses import dataclass, field, fields

import numpy as np

from replicate.base.arithmetic import usual_arithmetic
from replicate.base.errors import InputError
from replicate.base.intervals import Array
from replicate.base.json_types import JsonObject
from replicate.base.values import checked_mutation, checked_number, checked_whole
from replicate.model.game import Playable
from replicate.populations.fixation import log_fixation, rare_mutation_limit
from replicate.populations.history import simulate_history
from replicate.populations.population import Population, moves_among
from replicate.populations.stationary import LARGEST_CHAIN, Stationary, stationary_distribution
from replicate.populations.update_rules import FERMI, UpdateRule

MAX_POPULATION = 100_000
MAX_BETA = 1e4
MAX_HISTORY_STEPS = 10**9
SMALLEST_MUTATION = 1e-100


@dataclass(frozen=True)
class FiniteResult:
    """The process in a population of M. Where a part is None, one of the `notes` says why.

    `distribution` is by [firsts] for two types, by [firsts, thirds] for three, and else by the rows
    of `states`. Only three types have a `current`.
    """

    fixation: dict[str, dict[str, float]]
    log10_fixation: dict[str, dict[str, float]]
    rare_mutation: dict[str, float] | None
    mean: dict[str, float] | None
    current: float | None
    residual: float | None
    error_bound: float | None
    distribution: Array | None = field(repr=False, compare=False)
    notes: tuple[str, ...]
    update: str
    fitness: str | None
    _population: Population = field(repr=False)
    _long_run: Stationary | None = field(repr=False, compare=False)
    _log_errors: Array = field(repr=False, compare=False)

    @property
    def process(self) -> Population:
        """The game, the size, beta, mu and the rule that were computed."""
        return self._population

    @property
    def states(self) -> Array | None:
        """[state, type]: the counts in each state of the types that mutation keeps alive."""
        return self._long_run.counts.T if self._long_run else None

    @property
    def marginals(self) -> Array | None:
        """[type, count]: the probability that so many players are of that type."""
        return self._long_run.marginals if self._long_run else None

    def log_error(self, resident: str, invader: str) -> float:
        """A bound on the error in the natural log of a chance of fixation."""
        names = self._population.game.strategies
        return float(self._log_errors[names.index(resident), names.index(invader)])

    @usual_arithmetic()
    def history(self, generations: int = 2000, seed: int = 0) -> Array:
        """The counts after 0, 1, ... generations of M steps, from the second type alone."""
        longest = min(MAX_HISTORY_STEPS // self._population.size, 10**7)
        times = np.arange(checked_whole("generations", generations, 1, longest) + 1)
        return simulate_history(self._population, times, checked_whole("seed", seed, 0, 2**53))

    def to_dict(self) -> JsonObject:
        """What `--json` prints."""
        return {part.name: getattr(self, part.name) for part in fields(self) if part.repr}


def checked_population(
    game: Playable, population: int, beta: float, mu: float, rule: UpdateRule = FERMI
) -> Population:
    """The process, if its parameters are within the stated limits."""
    size = checked_whole("population", population, game.n, MAX_POPULATION)
    if 0 < (mu := checked_mutation(mu)) < SMALLEST_MUTATION:
        raise InputError(f"mu = {mu} is out of range: use 0, or {SMALLEST_MUTATION:g} to 1.")
    process = Population(game, size, checked_number("beta", beta, 0, MAX_BETA), mu, rule)
    if mu and (rest := process.mutation.diagonal()).min() < 0:
        row, total = int(np.argmin(rest)), 1 - rest.min()
        raise InputError(
            f"{game.source_of_mutation(row)}: at mu = {mu:.15g}, the chances mu m/(k - 1) that "
            f"{game.strategies[row]} mutates in a step add up to {total:.15g}, which is above 1. "
            f"Use smaller rates, or a mu of at most {mu / total:.15g}."
        )
    return process


def size_obstacle(population: Population) -> str | None:
    """A sentence that says that the whole chain is too large to be solved, if it is."""
    size, types = population.size, population.types
    if size <= LARGEST_CHAIN[types]:
        return None
    states, most = (math.comb(m + types - 1, types - 1) for m in (size, LARGEST_CHAIN[types]))
    return (
        f"The whole chain is too large, with {states:,} states. For {types} strategies it is "
        f"solved up to {LARGEST_CHAIN[types]:,} players ({most:,} states)."
    )


def obstacles(population: Population) -> list[str]:
    """A sentence for each reason why the stationary distribution is not given."""
    reasons, names = [], population.game.strategies
    if not population.mu:
        reasons.append(
            "With mu = 0 the pure states absorb, so there is no unique stationary distribution."
        )
    if len(population.closed_classes) > 1:
        sets = (", ".join(names[k] for k in types) for types in population.closed_classes)
        reasons.append(
            f"Mutation never leads out of ({') or out of ('.join(sets)}), so the long run depends "
            "on the start. There is no unique stationary distribution or limit of rare mutation."
        )
    if not reasons and (too_large := size_obstacle(population)):
        reasons.append(too_large)
    return reasons


def analyse_population(population: Population, *, again: bool = False) -> FiniteResult:
    """Fixation, the rare-mutation limit and, where it can be had, the stationary distribution."""
    (logs, errors), names = log_fixation(population), population.game.strategies
    log10: dict[str, dict[str, float]] = {resident: {} for resident in names}
    for resident, invader in moves_among(len(names)):
        log10[names[resident]][names[invader]] = logs[resident, invader].item() / math.log(10)
    fixation = {a: {b: 10**value for b, value in row.items()} for a, row in log10.items()}
    notes = []
    if min(value for row in log10.values() for value in row.values()) < -307:
        notes.append("A fixation probability is too small for a float; see log10_fixation.")
    rare, reasons = rare_mutation_limit(population, logs, again=again), obstacles(population)
    long_run = None
    if rare is not None and not reasons:
        long_run = stationary_distribution(population, int(np.argmax(rare)), again=again)
    return FiniteResult(
        fixation,
        log10,
        None if rare is None else dict(zip(names, rare.tolist(), strict=True)),
        dict(zip(names, long_run.mean, strict=True)) if long_run else None,
        long_run.current if long_run else None,
        long_run.residual if long_run else None,
        long_run.error_bound if long_run else None,
        long_run.probability if long_run else None,
        (*notes, *reasons),
        population.rule.update,
        population.rule.fitness,
        population,
        long_run,
        errors,
    )
