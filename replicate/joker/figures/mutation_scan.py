"""The period and mean cooperation against the mutation rate."""

import math

import numpy as np
from matplotlib.figure import Figure

from replicate.dynamics.analysis import critical_mutation_rate, fates
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.outcomes import settled
from replicate.figures.drawing.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    VERMILION,
    Tables,
    new_figure,
    title,
)
from replicate.figures.triangle_tables import Rows
from replicate.gate.tables import Table, tables_of
from replicate.joker.figures.spec import (
    GameParameters,
    PositiveDamage,
    RateRange,
    kind_of,
    range_values,
)
from replicate.joker.measures import cooperation_without_jokers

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
    harmful, harmless = (fates(given.game(d).flow(np.array(rates)), engine) for d in (given.d, 0))
    for mu, *pair in zip(rates, harmful, harmless, strict=True):
        mean, baseline = ((settled(fate, f"mu = {mu}").mean or ())[0] for fate in pair)
        law = math.pi / (2 * math.sqrt(given.d * mu))
        alone = cooperation_without_jokers(given.n, given.r, mu)
        rows.append((mu, pair[0].period, law, mean, baseline, alone, mean - baseline))
    return tables_of(
        TABLES, scan=rows, hopf=[(critical_mutation_rate(given.game(given.d).flow()),)]
    )


def draw(tables: Tables, _: Parameters) -> Figure:
    """Three panels on one axis of mu, with the Hopf point marked."""
    figure = new_figure(2.7)
    period, mean, excess = panels = figure.subplots(1, 3, sharex=True)
    scan = {name: np.array(tables["scan"][name], dtype=float) for name in tables["scan"].columns}
    mu = scan["mu"]
    period.loglog(mu, scan["law"], color=INK, lw=0.9, label=r"$\pi\,/\,(2\sqrt{d\mu})$")
    period.loglog(mu, scan["period"], "o", ms=2.2, color=BLUE, label="Cycle")
    period.legend(loc="lower left", handlelength=1.4, borderaxespad=0.1)
    mean.loglog(mu, scan["mean_x"], color=BLUE, label="With damage")
    mean.loglog(mu, scan["without_damage"], "--", color=VERMILION, label="$d$ = 0")
    mean.loglog(mu, scan["without_jokers"], ":", color=GREEN, label="No jokers")
    mean.legend(
        loc="lower right",
        handlelength=1.4,
        borderaxespad=0.1,
        frameon=True,
        edgecolor="none",
        framealpha=1,
    )
    excess.semilogx(mu, scan["excess"], color=BLUE)
    labels = "Period", "Mean share of cooperators", "Excess over $d$ = 0"
    for letter, axes, label in zip("abc", panels, labels, strict=True):
        axes.set(xlabel=r"Mutation rate, $\mu$", ylabel=label)
        title(axes, letter)
        if (critical := tables["hopf"]["mu_c"][0]) and mu[0] < critical < mu[-1]:
            axes.axvline(critical, color=GREY, lw=0.7, ls="--", zorder=0)
            axes.text(critical, 1.02, r"$\mu_c$", transform=axes.get_xaxis_transform(), ha="center")
    return figure


KIND = kind_of(Parameters, TABLES, compute, draw)
