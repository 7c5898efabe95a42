"""A finite population in which mutation is rare: its invasions, and its time in each pure state."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replicate.base.errors import InputError
from replicate.config.reading import TomlTable
from replicate.dynamics.engines.interface import Engine
from replicate.figures.drawing.invasions import draw_invasions
from replicate.figures.drawing.style import Tables, new_figure, settings_text
from replicate.figures.kind import Kind
from replicate.figures.population_settings import ProcessParameters, population_of, process_text
from replicate.figures.settings import read_settings
from replicate.gate.tables import Schema, Table, tables_of
from replicate.model.game import Family
from replicate.populations.analysis import FiniteResult, analyse_population
from replicate.populations.population import Population, moves_among


def read(family: Family, parameters: TomlTable) -> Population:
    """The population, which has no mu of its own."""
    if "mu" in parameters:
        raise InputError("parameters.mu: this kind shows the limit of rare mutation. Leave it out.")
    given = read_settings(ProcessParameters, 0, family, {**parameters, "mu": 0})
    return population_of(given, given.own)


def schema(population: Population) -> Schema:
    """The shares of time, and a row for each invasion. Types are counted from 1."""
    return {
        "summary": tuple(f"share_{name}" for name in population.game.family.plain_names),
        "invasions": ("resident", "invader", "fixation", "times_neutral"),
    }


def invasion_tables(found: FiniteResult) -> dict[str, Table]:
    """A chance that cannot be told from the neutral one is exactly 1 times that."""
    process, names = found.process, list(found.fixation)
    rows = []
    for a, b in moves_among(process.types):
        chance = found.fixation[names[a]][names[b]]
        ratio = chance * process.size
        is_neutral = math.isclose(ratio, 1, rel_tol=found.log_error(names[a], names[b]))
        rows.append((a + 1, b + 1, chance, 1.0 if is_neutral else ratio))
    shares = found.rare_mutation or dict.fromkeys(names)
    return tables_of(schema(process), summary=[tuple(shares.values())], invasions=rows)


def compute(population: Population, _: Engine) -> dict[str, Table]:
    """Fixation and the limit of rare mutation."""
    return invasion_tables(analyse_population(population))


def draw_diagram(axes: Axes, tables: Tables, population: Population) -> None:
    """Only the invasions that mutation can start are drawn."""
    table, invasions = population.game.family.mutation_table, tables["invasions"]
    pairs = zip(moves_among(population.types), invasions["times_neutral"], strict=True)
    ratios = {(a, b): float(ratio) for (a, b), ratio in pairs if table[a][b]}
    shares = [tables["summary"][column][0] for column in schema(population)["summary"]]
    draw_invasions(axes, population.game.strategies, shares, ratios)


def draw(tables: Tables, population: Population) -> Figure:
    """The diagram under its rule and parameters."""
    side = 3.0 + 0.4 * population.types
    figure = new_figure(3.0 if population.types == 2 else side + 0.6, width=max(side, 4.6))
    draw_diagram(figure.subplots(), tables, population)
    lines = process_text(population, with_mu=False), settings_text(population.game.values)
    figure.suptitle("\n".join(filter(None, lines)), size=10)
    return figure


KIND = Kind(read, schema, compute, draw, only=Family, takes_rule=True)
