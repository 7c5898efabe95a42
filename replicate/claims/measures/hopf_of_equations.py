"""The Hopf points of equations, as one parameter b runs between the keys from_b and to_b."""

import numpy as np

from replicate.base.errors import InputError
from replicate.base.intervals import Array
from replicate.base.numbers import give_or_take
from replicate.claims.measures.measure import (
    WHICH_HOPF,
    Measure,
    Point,
    Proved,
    pointwise,
    spanning,
    with_proof,
)
from replicate.dynamics.bifurcations.along_a_line import Line
from replicate.dynamics.bifurcations.folds_and_hopf import Locus
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.equations.proofs import proved_hopf
from replicate.dynamics.equations.window import EquationWindow
from replicate.gate.tables import Row
from replicate.model.equations.family import EquationFile
from replicate.proof.errors import UndecidedError

_COLUMNS = ("critical", "frequency", "crossing_speed", "lyapunov")
_SEEDS = 201


def _window(family: EquationFile, point: Point) -> EquationWindow:
    moving = [k for k in family.parameters if f"from_{k}" in point or f"to_{k}" in point]
    if len(moving) != 1 or not {f"from_{moving[0]}", f"to_{moving[0]}"} <= point.keys():
        raise InputError("give the range of one parameter, as with from_b = 1 and to_b = 3.")
    if (name := moving[0]) in point:
        raise InputError(f"{name} has a range, so it cannot have a value too.")
    given = {key: value for key, value in point.items() if key in family.parameters}
    return EquationWindow.read(family, given | {name: (point[f"from_{name}"], point[f"to_{name}"])})


def _meant(window: EquationWindow, point: Point) -> list[Array]:
    """All Hopf points as rows (u, v, q), or the one that the point chooses."""
    found = sorted(Line(window).local(_SEEDS).hopf, key=lambda place: tuple(place[::-1].round(9)))
    return found[int(point[WHICH_HOPF]) - 1 :][:1] if WHICH_HOPF in point else found


def _cells(window: EquationWindow, place: Array) -> Row:
    ((name, (low, high)),), onset = window.ranges.items(), window.onset(place[2:], place[:2])
    slopes = Locus(window, "hopf").linearised(place[None], np.eye(3))[1][0]
    scaled = np.linalg.det(slopes) / np.linalg.det(slopes[:2, :2]) / 2
    speed, value = (
        float(scaled * window.pace / (high - low)),
        float(window.values_at(place[2:])[name]),
    )
    return (
        give_or_take(value, 1e-9 * (high - low)),
        give_or_take(onset["frequency"], 1e-8 * onset["frequency"]),
        give_or_take(float(f"{speed:.4g}"), 2e-3 * abs(speed)),  # from differences
        give_or_take(onset["lyapunov"], 1e-7 * abs(onset["lyapunov"]) or 1e-8),
    )


def _row(family: EquationFile, point: Point, _: Engine) -> Row:
    window = _window(family, point)
    rows = [_cells(window, place) for place in _meant(window, point)]
    listed = " and ".join(f"{row[0]:.6g}" for row in rows)
    doubt = f"there are Hopf points at {listed}. Choose one, as with {WHICH_HOPF} = 1"
    return spanning(rows or [(None,) * len(_COLUMNS)], doubt)


def _enclosed(family: EquationFile, point: Point) -> Proved:
    window = _window(family, point)
    if not (places := _meant(window, point)):
        raise UndecidedError("the proof does not close, for no Hopf point was found to enclose")
    (name,) = window.ranges
    proofs = [
        proved_hopf(
            window.system,
            window.values_at(place[2:]),
            name,
            tuple(map(float, window.shares_at(*place[:2]))),
        )
        for place in places
    ]
    return Proved(proofs, complete=False)


def hopf_measures(family: EquationFile) -> dict[str, Measure]:
    """`hopf` and `proved_hopf`."""
    real = (name for name in family.parameters if name not in family.whole)
    keys = *(f"{end}_{name}" for name in real for end in ("from", "to")), WHICH_HOPF
    hopf = Measure((), _COLUMNS, pointwise(_row), keys, integrates=False, require=_window)
    return {"hopf": hopf, "proved_hopf": with_proof(hopf, _COLUMNS, _enclosed, "Krawczyk's test")}
