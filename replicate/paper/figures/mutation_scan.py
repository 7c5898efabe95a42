"""The period and mean cooperation against the mutation rate."""

import math

from replicate.harness.table import Table, tables_of
from replicate.model.dynamics import cooperation_without_jokers
from replicate.paper.figures.phase_plane import Rows
from replicate.paper.figures.spec import GameParameters, PositiveDamage, RateRange, range_values
from replicate.paper.measures import settled
from replicate.paper.onset import critical_rate
from replicate.solve.engines.interface import Engine
from replicate.solve.fates import fates

TABLES = {
    "scan": ("mu", "period", "law", "mean_x", "without_damage", "without_jokers", "excess"),
    "hopf": ("mu_c",),
}


class Parameters(GameParameters):
    """A damage, and a range of mutation rates."""

    d: PositiveDamage
    mu: RateRange


def compute(given: Parameters, engine: Engine) -> dict[str, Table]:
    """Each rate with the damage, without it, and without jokers."""
    rates, rows = range_values(given.mu), Rows()
    harmful, harmless = (fates(given.game(d), rates, engine) for d in (given.d, 0))
    for mu, *pair in zip(rates, harmful, harmless, strict=True):
        mean, baseline = ((settled(fate, f"mu = {mu}").mean or ())[0] for fate in pair)  # type: ignore[misc]
        law = math.pi / (2 * math.sqrt(given.d * mu))
        alone = cooperation_without_jokers(given.n, given.r, mu)
        rows.append((mu, pair[0].period, law, mean, baseline, alone, mean - baseline))
    return tables_of(TABLES, scan=rows, hopf=[(critical_rate(given.game(given.d)),)])
