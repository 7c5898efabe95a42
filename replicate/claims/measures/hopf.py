"""The measures of a Hopf point. A model may have several, and none is picked for a claim.

A planar game has them along mu. Equations have them along a parameter b, from from_b to to_b.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from replicate.base.errors import InputError
from replicate.base.intervals import Array
from replicate.base.numbers import give_or_take
from replicate.claims.measures.measure import (
    WHICH_HOPF,
    Measure,
    Point,
    Proved,
    Subject,
    pointwise,
    spanning,
    with_proof,
)
from replicate.dynamics.bifurcations.along_a_line import Line
from replicate.dynamics.bifurcations.hopf_onset import (
    HOPF_COLUMNS,
    Crossing,
    crossing_in_mu,
    hopf_row,
)
from replicate.dynamics.bifurcations.hopf_points import HopfPoints, hopf_points
from replicate.dynamics.bifurcations.window import Window
from replicate.dynamics.enclosures import proved_hopf
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.windows import window_of
from replicate.gate.tables import Row
from replicate.model.equations.family import EquationFile
from replicate.model.game import Family
from replicate.model.game_files.reading import AnyFamily
from replicate.model.model import Model
from replicate.proof.errors import UndecidedError

_COLUMNS_OF_EQUATIONS = ("critical", "frequency", "crossing_speed", "lyapunov")
_SEEDS = 201  # values in a range, from whose equilibria Newton's method starts


class _Candidate(NamedTuple):
    """A Hopf point that a claim could mean, and the way to its cells."""

    crossing: Crossing
    cells: Callable[[Engine], Row]


def doubt_about(values: Sequence[float], parameter: str = "mu") -> str:
    """What to say where there are several."""
    listed = " and ".join(f"{value:.6g}" for value in values)
    return f"there are Hopf points at {parameter} = {listed}. Choose one, as with {WHICH_HOPF} = 1"


def _chosen(point: Point) -> slice:
    """All Hopf points, or the one that the point chooses."""
    number = int(point.get(WHICH_HOPF, 0))
    return slice(number - 1, number) if WHICH_HOPF in point else slice(None)


def hopf_points_meant(family: Family, point: Point) -> HopfPoints:
    """Those of a planar game that a claim could mean."""
    found = hopf_points(family.at(point).flow())
    return found._replace(points=found.points[_chosen(point)])


def _window(family: EquationFile, point: Point) -> Window:
    moving = [k for k in family.parameters if f"from_{k}" in point or f"to_{k}" in point]
    if len(moving) != 1 or not {f"from_{moving[0]}", f"to_{moving[0]}"} <= point.keys():
        raise InputError("give the range of one parameter, as with from_b = 1 and to_b = 3.")
    if (name := moving[0]) in point:
        raise InputError(f"{name} has a range, so it cannot have a value too.")
    given = {key: value for key, value in point.items() if key in family.parameters}
    return window_of(family, given | {name: (point[f"from_{name}"], point[f"to_{name}"])})


def _candidate_in(window: Window, place: Array) -> _Candidate:
    ((name, (low, high)),), values = window.ranges.items(), window.values_at(place[-1:])
    model = Model(window.family.system_for(values, [name]), values)
    crossing = Crossing(model, name, tuple(window.system_at(place)[1]))

    def cells(_: Engine) -> Row:
        onset, speed = window.onset(place), crossing.speed(1e-7 * (high - low))
        return (
            give_or_take(crossing.value, 1e-9 * (high - low)),
            give_or_take(onset["frequency"], 1e-8 * onset["frequency"]),
            give_or_take(float(f"{speed:.4g}"), 2e-3 * abs(speed)),  # as in released goldens
            give_or_take(onset["lyapunov"], 1e-7 * abs(onset["lyapunov"]) or 1e-8),
        )

    return _Candidate(crossing, cells)


def _candidates(family: Subject, point: Point) -> tuple[list[_Candidate], bool]:
    """Each Hopf point that a claim could mean, and whether there can be no other."""
    if isinstance(family, EquationFile):
        window = _window(family, point)
        places = sorted(Line(window).local(_SEEDS).hopf, key=lambda at: tuple(at[::-1].round(9)))
        return [_candidate_in(window, place) for place in places[_chosen(point)]], False
    found, flow = hopf_points_meant(family, point), family.at(point).flow()
    each = [
        _Candidate(crossing_in_mu(flow, one), partial(hopf_row, flow, one)) for one in found.points
    ]
    return each, found.exact


def _row(columns: Sequence[str], family: Subject, point: Point, engine: Engine) -> Row:
    if not (found := _candidates(family, point)[0]):
        return (None,) * len(columns)
    doubt = doubt_about([one.crossing.value for one in found], found[0].crossing.parameter)
    return spanning([one.cells(engine) for one in found], doubt)


def _enclosed(critical: str, family: Subject, point: Point) -> Proved:
    found, is_complete = _candidates(family, point)
    if not found and not is_complete:
        raise UndecidedError("the proof does not close, for no Hopf point was found to enclose")
    crossings = (one.crossing for one in found)
    proofs = [
        proved_hopf(one.model.form, one.model.exact_values, one.parameter, one.place)
        for one in crossings
    ]
    return Proved([{critical: proof.pop("mu_c"), **proof} for proof in proofs], is_complete)


def hopf_measures(family: AnyFamily) -> dict[str, Measure]:
    """`hopf`, and in the plane `proved_hopf`, if the model has them."""
    if isinstance(family, EquationFile) and family.dimension > 1:
        real = (name for name in family.parameters if name not in family.whole)
        keys = *(f"{end}_{name}" for name in real for end in ("from", "to")), WHICH_HOPF
        compute = pointwise(partial(_row, _COLUMNS_OF_EQUATIONS))
        hopf = Measure((), _COLUMNS_OF_EQUATIONS, compute, keys, integrates=False, require=_window)
    elif family.dimension == 2:
        hopf = Measure(
            (), HOPF_COLUMNS, pointwise(partial(_row, HOPF_COLUMNS)), (WHICH_HOPF,), fragile=True
        )
    else:
        return {}
    enclose = partial(_enclosed, hopf.columns[0])
    proved = with_proof(hopf, hopf.columns[:4], enclose, "Krawczyk's test")
    return {"hopf": hopf, "proved_hopf": proved} if family.dimension == 2 else {"hopf": hopf}
