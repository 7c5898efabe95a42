"""The outcome over (d, mu), with the Hopf curve as a second route to its boundary."""

import numpy as np

from replicate.harness.table import Table, tables_of
from replicate.model.game import JokerRules
from replicate.paper.figures.spec import GameParameters, Range, RateRange, range_values
from replicate.paper.measures import FATE_COLUMNS, fate_row, settled
from replicate.solve.engines.interface import Engine
from replicate.solve.fates import fates
from replicate.solve.hopf import critical_mutation_rates

TABLES = {
    "outcomes": ("d", "mu", *FATE_COLUMNS),
    "hopf": ("d", "mu_c"),
    "summary": ("d_edge", "last_cycle_d"),
}


class Parameters(GameParameters):
    """The two axes, as 'lo:hi:count' or 'lo:hi:count:log'."""

    d: Range
    mu: RateRange


def compute(given: Parameters, engine: Engine) -> dict[str, Table]:
    """The fate of the centre at each point, and mu_c at each of a finer row of damages."""
    damages = range_values(given.d)
    d, mu = (axis.ravel() for axis in np.meshgrid(damages, range_values(given.mu), indexing="ij"))
    found = fates(JokerRules(given.n, given.r, d), mu, engine)
    rows = [(a, b, *fate_row(settled(f, (a, b)))) for a, b, f in zip(d, mu, found, strict=True)]
    finer = np.linspace(damages[0], damages[-1], 133)
    rates = critical_mutation_rates(JokerRules(given.n, given.r, finer))
    last = max((row[0] for row in rows if row[2] == "cycle"), default=None)
    return tables_of(
        TABLES,
        outcomes=rows,
        hopf=[(a, None if np.isnan(b) else b) for a, b in zip(finer, rates, strict=True)],
        summary=[(given.d_edge, last)],
    )
