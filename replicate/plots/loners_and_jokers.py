"""Loners beside jokers."""

from typing import Any

from matplotlib.figure import Figure

from replicate.plots.simplex import flows
from replicate.plots.style import Tables, new_figure, title, value


def draw(tables: Tables, given: Any) -> Figure:
    """Loners above and jokers below; without mutation on the left."""
    figure = new_figure(5.9)
    panels = list(figure.subplots(2, 2).flat)
    flows(figure, panels, tables, ("CDL", "CDL", "CDJ", "CDJ"), shrink=0.45)
    games = "Loners,  " + value(r"\sigma", given.sigma), "Jokers,  " + value("d", given.d)
    labels = [f"{game},  " + value(r"\mu", mu) for game in games for mu in (0, given.mu)]
    for letter, axes, label in zip("abcd", panels, labels, strict=True):
        title(axes, letter, label)
    return figure
