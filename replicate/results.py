"""What the public functions return: the solvers' results, which can also draw themselves."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING

from replicate.base.arithmetic import usual_arithmetic
from replicate.base.errors import InputError
from replicate.base.json_types import JsonObject
from replicate.base.text import advice_on_fonts
from replicate.base.values import shown
from replicate.dynamics.bifurcations.window import Record
from replicate.dynamics.cycles.measurement import AnyCycle
from replicate.dynamics.engines.choice import load_engine
from replicate.dynamics.exploration import Attractor
from replicate.dynamics.outcomes import Outcome
from replicate.dynamics.surveys import AnyEquilibrium
from replicate.model.equations.family import Equations
from replicate.model.flow import Names, Shares
from replicate.model.game import Playable
from replicate.populations import analysis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from replicate.dynamics.bifurcations.window import Window
    from replicate.dynamics.equations import exploration as of_equations
    from replicate.dynamics.equations.census import Equilibrium


def _axes(ax: "Axes | None") -> "Axes":
    from replicate.figures.drawing.style import axes_to_show

    if ax is not None and not hasattr(ax, "inset_axes"):
        raise InputError(f"ax = {shown(ax)} is not one of matplotlib's Axes.")
    return axes_to_show() if ax is None else ax


def _with_fonts(axes: "Axes") -> "Axes":
    from replicate.figures.drawing.fonts import find_fonts

    if undrawn := find_fonts(axes):
        warnings.warn(advice_on_fonts(undrawn), stacklevel=4)
    return axes


@dataclass(frozen=True)
class Exploration:
    """The dynamics at one point. `outcome` is the fate of `start`, and `end` where it rests."""

    game: Playable
    mu: float
    start: Shares
    region: str | None
    outcome: Outcome
    end: Shares | None
    equilibria: tuple[AnyEquilibrium, ...]
    cycle: AnyCycle | None
    hopf_mu: float | None
    notes: tuple[str, ...]
    attractors: tuple[Attractor, ...] = ()
    complete: bool = True

    @usual_arithmetic()
    def plot(self, ax: "Axes | None" = None, *, basins: bool = False) -> "Axes":
        """The start's orbit among the equilibria and attractors; past four strategies, in time."""
        from replicate.figures.one_point import draw_state_space, point_tables

        tables = point_tables(
            self.game,
            self.mu,
            self.start,
            self.cycle,
            self.attractors,
            load_engine(),
            basins=basins,
        )
        draw_state_space(axes := _axes(ax), tables, self.game)
        return _with_fonts(axes)

    def to_dict(self) -> JsonObject:
        """What `--json` prints."""
        own = {name: value for name, value in vars(self).items() if name != "game"}
        if "complete" in self.game.values:  # a parameter of that name keeps its key
            del own["complete"]
        names = self.game.family.plain_names
        return {
            **self.game.values,
            **own,
            "equilibria": tuple(_equilibrium_dict(point, names) for point in self.equilibria),
            "cycle": _cycle_dict(self.cycle, names),
            "attractors": [
                {**vars(a), "cycle": _cycle_dict(a.cycle, names)} for a in self.attractors
            ],
        }


def _by_name(prefix: str, names: Names, values: Shares) -> dict[str, float]:
    """Three shares have the keys x, y and z instead."""
    if len(names) == 3:
        return {}
    return {f"{prefix}_{name}": value for name, value in zip(names, values, strict=True)}


def _equilibrium_dict(point: AnyEquilibrium, names: Names) -> JsonObject:
    eigenvalues = [[value.real, value.imag] for value in point.eigenvalues]
    named = _by_name("x", names, point.at)
    return {**named, **asdict(point), "eigenvalues": eigenvalues, "at": list(point.at)}


def _cycle_dict(cycle: AnyCycle | None, names: Names) -> JsonObject | None:
    if cycle is None:
        return None
    return {**asdict(cycle), "mean": list(cycle.mean), **_by_name("mean", names, cycle.mean)}


@dataclass(frozen=True)
class EquationExploration:
    """The dynamics of equations at one point, with the fields of an Exploration that they have."""

    game: Equations
    start: Shares
    outcome: Outcome
    end: Shares | None
    equilibria: tuple["Equilibrium", ...]
    cycle: "of_equations.Cycle | None"
    notes: tuple[str, ...]
    attractors: tuple["of_equations.Attractor", ...]
    complete: bool

    @usual_arithmetic()
    def plot(self, ax: "Axes | None" = None, *, basins: bool = False) -> "Axes":
        """The phase plane of two variables, the rate of one, and else the variables in time."""
        from replicate.figures.equations.one_point import draw_state_space

        draw_state_space(axes := _axes(ax), self.game, self.start, basins=basins)
        return _with_fonts(axes)

    def to_dict(self) -> JsonObject:
        """What `--json` prints."""
        names = self.game.variables

        def cycle_dict(cycle: "of_equations.Cycle | None") -> JsonObject | None:
            if cycle is None:
                return None
            rows = {key: list(getattr(cycle, key)) for key in ("mean", "min", "max")}
            named = {
                f"{key}_{k}": v
                for key, row in rows.items()
                for k, v in zip(names, row, strict=True)
            }
            return {**asdict(cycle), **rows, **named}

        points = [
            {
                **dict(zip(names, point.at, strict=True)),
                "at": list(point.at),
                "kind": point.kind,
                "eigenvalues": [[value.real, value.imag] for value in point.eigenvalues],
                "exact": point.exact,
                "focus": point.focus and asdict(point.focus),
            }
            for point in self.equilibria
        ]
        return {
            **self.game.values,
            "variables": list(names),
            **{name: value for name, value in vars(self).items() if name != "game"},
            "equilibria": points,
            "cycle": cycle_dict(self.cycle),
            "attractors": [
                {**vars(one), "cycle": cycle_dict(one.cycle)} for one in self.attractors
            ],
            "hopf_mu": None,
            "region": None,
        }


class FiniteResult(analysis.FiniteResult):
    """The process in a finite population."""

    @usual_arithmetic()
    def plot(self, ax: "Axes | None" = None, *, invasions: bool = False) -> "Axes":
        """The stationary distribution, or with mu = 0 a history, on new axes or on these.

        It draws the `invasions` if asked to, and also if there is mutation but no distribution.
        """
        from replicate.figures.kinds import invasion_diagram
        from replicate.figures.kinds import stationary_distribution as figure
        from replicate.figures.population_settings import size_symbol

        axes, process = _axes(ax), self.process
        if invasions or (process.mu and self.distribution is None):
            invasion_diagram.draw_diagram(axes, invasion_diagram.invasion_tables(self), process)
        elif self.distribution is None:
            history = figure.process_tables(self, 500, 0)["history"]
            figure.draw_history(
                axes, history, process.size, process.game.labels, size_symbol(process)
            )
        else:
            table = figure.process_tables(self, 1, 0)["distribution"]
            figure.draw_long_run(axes.figure, axes, table, process)
        return _with_fonts(axes)


@dataclass(frozen=True)
class Bifurcations:
    """`points` and `curves` are dicts, each with its `kind` and the game's own parameters."""

    points: tuple[Record, ...]
    curves: tuple[Record, ...]
    notes: tuple[str, ...]
    _window: "Window" = field(repr=False)

    def to_dict(self) -> JsonObject:
        """What `--json` prints."""
        return {"points": list(self.points), "curves": list(self.curves), "notes": list(self.notes)}

    @usual_arithmetic()
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The curves, or for one range the equilibria and the points, on new axes or on these."""
        from replicate.figures.kinds.bifurcation_map import draw_found

        draw_found(axes := _axes(ax), self._window, self.points, self.curves)
        return _with_fonts(axes)


@dataclass(frozen=True)
class GateResult:
    """`figures` and `claims` hold what report.json says of each, by id."""

    passed: bool
    partial: bool
    problems: tuple[str, ...]
    figures: Mapping[str, JsonObject]
    claims: Mapping[str, JsonObject]

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        counts = f"{len(self.figures)} figures, {len(self.claims)} claims"
        return f"<GateResult: {'passed' if self.passed else 'failed'}, {counts}>"

    def to_dict(self) -> JsonObject:
        """As in report.json."""
        lists = {"figures": list(self.figures.values()), "claims": list(self.claims.values())}
        return {**vars(self), "problems": list(self.problems), **lists}
