"""The critical mutation rate over the whole of region I."""

from typing import Annotated

import numpy as np
from pydantic import Field

from replicate.harness.spec import Spec
from replicate.harness.table import Table, tables_of
from replicate.model.game import JokerRules
from replicate.paper.figures.phase_plane import Rows
from replicate.paper.figures.spec import Distinct, GroupSize
from replicate.solve.engines.interface import Engine
from replicate.solve.hopf import critical_mutation_rates

TABLES = {"rates": ("n", "d", "r", "mu_c"), "summary": ("median", "percent_typical")}
_CELLS = 26
_TYPICAL = (0.005, 0.015)  # what rounds to the paper's 0.01


class Parameters(Spec):
    """The group sizes, one for each panel."""

    n: Annotated[list[GroupSize], Distinct] = Field(min_length=1, max_length=4)


def compute(given: Parameters, _: Engine) -> dict[str, Table]:
    """mu_c on an even lattice. Region I is the triangle 0 < d < (r - 1)/(n - 1) < 1."""
    d, height = np.array([(i + 1 / 3, k + 2 / 3) for k in range(_CELLS) for i in range(k + 1)]).T
    d, height = d / _CELLS, height / _CELLS
    rows: Rows = []
    for n in given.n:
        r = 1 + (n - 1) * height
        rates = critical_mutation_rates(JokerRules(n, r, d))
        rows += [(n, *p, None if np.isnan(mu) else mu) for *p, mu in zip(d, r, rates, strict=True)]
    found = np.array([row[-1] for row in rows if row[-1] is not None])
    typical = np.sum((_TYPICAL[0] <= found) & (found < _TYPICAL[1])) / len(rows)
    return tables_of(TABLES, rates=rows, summary=[(np.median(found), 100 * typical)])
