"""The parameters that all figures of a finite population share."""

from replicate.base.errors import InputError
from replicate.claims.measures.populations import strength_key
from replicate.config.reading import at_key
from replicate.config.validation import Spec
from replicate.figures.drawing.style import settings_text
from replicate.figures.settings import Own, Settings
from replicate.populations.analysis import checked_population
from replicate.populations.fixation import log_fixation
from replicate.populations.population import Population
from replicate.populations.update_rules import update_rule


class ProcessParameters(Spec):
    """`selection` is beta, for a game that has a beta of its own."""

    population: int
    beta: float | None = None
    selection: float | None = None
    update: str | None = None
    fitness: str | None = None


def population_of(given: Settings[Own], own: ProcessParameters) -> Population:
    """The population that a figure's parameters describe."""
    beta = own.beta if own.selection is None else own.selection
    with at_key("parameters"):
        if beta is None:
            raise InputError(
                f"give the strength of selection as '{strength_key(given.game.family)}'."
            )
        rule = update_rule(own.update, own.fitness)
        population = checked_population(given.game, own.population, beta, given.mu, rule)
        log_fixation(population)  # names a fitness that is not positive before anything runs
    return population


def size_symbol(population: Population) -> str:
    """M, unless the game has a parameter of that name."""
    return next((name for name in "MZN" if name not in population.game.values), "population")


def process_text(population: Population, *, with_mu: bool = True) -> str:
    """The rule and its settings, for a title. A long name has a line of its own."""
    strength = strength_key(population.game.family)
    numbers = {size_symbol(population): population.size, strength: population.beta}
    settings, name = numbers | ({"mu": population.mu} if with_mu else {}), population.rule.title
    return name + (",  " if len(name) < 20 else ",\n") + settings_text(settings)
