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
from replicate.dynamics.analysis import Analysis, Cycle, Equilibrium
from replicate.dynamics.bifurcations.window import Record
from replicate.dynamics.exploration import Attractor
from replicate.dynamics.outcomes import Outcome
from replicate.model.equations.family import Equations
from replicate.model.flow import Shares
from replicate.model.flow_family import ModelFamily
from replicate.model.game import Playable
from replicate.populations import analysis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from replicate.dynamics.bifurcations.window import Window
    from replicate.figures.one_point import Scene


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
    """The dynamics at one point. `outcome` is the fate of `start`, and `end` where it rests.

    Equations have no rate of mutation, so their `mu`, `region` and `hopf_mu` are None.
    """

    game: Playable | Equations
    mu: float | None
    start: Shares
    region: str | None
    outcome: Outcome
    end: Shares | None
    equilibria: tuple[Equilibrium, ...]
    cycle: Cycle | None
    hopf_mu: float | None
    notes: tuple[str, ...]
    attractors: tuple[Attractor, ...] = ()
    complete: bool = True

    @usual_arithmetic()
    def plot(self, ax: "Axes | None" = None, *, basins: bool = False) -> "Axes":
        """The start's orbit among the equilibria and attractors, or else against time."""
        from replicate.figures.one_point import draw_state_space

        scene = scene_of(self, basins=basins)
        draw_state_space(axes := _axes(ax), scene)
        return _with_fonts(axes)

    def to_dict(self) -> JsonObject:
        """What `--json` prints."""
        family, values = self.game.family, values_of(self)
        own = {name: value for name, value in vars(self).items() if name not in {"game", "mu"}}
        if family.has_mutation and "complete" in values:  # a parameter of that name keeps its key
            del own["complete"]
        listed = {} if "variables" in values else {"variables": list(family.share_labels)}
        return {
            **values,
            **listed,
            **own,
            "equilibria": [_equilibrium_dict(point, family) for point in self.equilibria],
            "cycle": _cycle_dict(self.cycle, family),
            "attractors": [
                {**vars(one), "cycle": _cycle_dict(one.cycle, family)} for one in self.attractors
            ],
        }


EquationExploration = Exploration  # a released name


def values_of(found: Exploration) -> dict[str, float]:
    """The parameters, and a game's mu."""
    return {**found.game.values, **({} if found.mu is None else {"mu": found.mu})}


def scene_of(found: Exploration, *, basins: bool) -> "Scene":
    """What a picture of the result shows."""
    from replicate.figures.one_point import Scene

    game = found.game
    analysis = Analysis(game if isinstance(game, Equations) else game.flow(found.mu or 0.0))
    return Scene.from_start(game.family, values_of(found), analysis, found.start, basins=basins)


def _equilibrium_dict(point: Equilibrium, family: ModelFamily) -> JsonObject:
    return {
        **dict(zip(family.place_labels, point.at, strict=True)),
        "at": list(point.at),
        "kind": point.kind,
        "eigenvalues": [[value.real, value.imag] for value in point.eigenvalues],
        "exact": point.exact,
        "focus": point.focus and asdict(point.focus),
    }


def _cycle_dict(cycle: Cycle | None, family: ModelFamily) -> JsonObject | None:
    if cycle is None:
        return None
    rows = {key: list(getattr(cycle, key)) for key in ("mean", "min", "max")}
    named = {
        f"{key}_{label}": value
        for key, row in rows.items()
        for label, value in zip(family.share_labels, row, strict=True)
    }
    own = {key: value for key, value in vars(cycle).items() if key != "names"}
    return {**own, **rows, **named}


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
