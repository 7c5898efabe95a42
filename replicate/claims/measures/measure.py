"""What a measure is, and what all of them share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, TypeAlias, TypeVarTuple

import numpy as np

from replicate.base.errors import ComputationError, InputError
from replicate.base.flint_types import Ball
from replicate.base.numbers import Approximate, Exact
from replicate.base.values import checked_mutation, checked_start, checked_whole
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.linearisation import jacobian
from replicate.gate.tables import Row
from replicate.model.chart import to_chart
from replicate.model.flow import CENTRE, Flow, Shares, Value
from replicate.model.game import Family
from replicate.populations.analysis import checked_population

Point: TypeAlias = Mapping[str, Any]  # floats, each exact unless it is Approximate
Reading: TypeAlias = Row | ComputationError  # the second where it is unresolved
Compute: TypeAlias = Callable[[Family, Sequence[Point], Engine], list[Reading]]
Enclosures: TypeAlias = Mapping[str, Ball]  # by column
Arguments = TypeVarTuple("Arguments")
STARTS = ("start_x", "start_z")
WHICH_HOPF = "hopf_point"  # the key by which a claim chooses one, counted by rising mu


class Proved(NamedTuple):
    """Each of the objects that a claim could mean, and whether there can be no other."""

    candidates: Sequence[Enclosures]
    complete: bool = True


@dataclass(frozen=True)
class Measure:
    """It `needs` and `allows` keys besides the game's own. Its floats come with their errors.

    An `exact` one does not round. A `fragile` one can jump when an input is rounded another way.
    """

    needs: tuple[str, ...]
    columns: tuple[str, ...]
    compute: Compute
    allows: tuple[str, ...] = ()
    integrates: bool = True
    exact: bool = False
    fragile: bool = False
    recompute: Compute | None = None  # a second route, where another integrator makes none
    enclose: Callable[[Family, Point], Proved] | None = None
    theorem: str = ""  # whose hypotheses that checks
    in_fractions: bool = False  # every cell of an exact measure is the very fraction
    refusal: str = ""  # why it cannot be taken of this game


@dataclass(frozen=True)
class Landmark:
    """A special value of one parameter, from the others. It is None where there is none."""

    needs: tuple[str, ...]
    compute: Callable[[Family, Sequence[Point]], Sequence[float | None]]


def key_of(point: Point) -> tuple[object, ...]:
    """Two points have the same key only if they are the same in every digit."""
    return tuple(
        (name, value, *vars(value).values())
        if isinstance(value, Exact | Approximate)
        else (name, value)
        for name, value in point.items()
    )


def start_at(point: Point) -> Shares:
    """The centre, unless the point says otherwise."""
    if not any(name in point for name in STARTS):
        return CENTRE
    x, z = (point.get(name, 1 / 3) for name in STARTS)
    return checked_start((x, round(1 - x - z, 15), z))


def with_a_moving_start(family: Family, point: Point) -> Point:
    """A symmetric game rests at the centre. Unless that attracts, it is no start for a claim."""
    if any(name in point for name in STARTS):
        return point
    flow, third = family.flow_at(point), Fraction(1, 3)
    if any(flow.exact().with_mu(0).rates(third, third, third)):
        return point
    slope = jacobian(flow, *to_chart(CENTRE))
    attracts = slope.trace < -1e-12 * flow.speed_limit and slope.determinant > 0
    return point if attracts else {**point, "start_x": 0.4, "start_z": 0.25}


def require_valid(family: Family, point: Point, measure: Measure) -> None:
    """Raise InputError if a parameter is outside the model."""
    family.require_valid(point)
    start_at(point)
    checked_mutation(point.get("mu", 0))
    if WHICH_HOPF in point:
        checked_whole(WHICH_HOPF, point[WHICH_HOPF], 1, 100)
    if not 0 < point.get("duration", 1) <= 10_000:
        raise InputError(f"duration = {point['duration']} is out of range: use above 0, to 10,000.")
    if "population" in measure.needs:
        game = family.at(point)
        checked_population(game, point["population"], point[measure.needs[-1]], point["mu"])


def in_batches(family: Family, points: Sequence[Point]) -> Iterator[tuple[list[int], Flow]]:
    """The places of some points, and their flows, until all are done. Few batches are quickest."""
    names = {"mu", *(name for variant in family.variants for name in variant)}
    usual = family.defaults.get("n", 2)
    sizes = np.array([point.get("n", usual) if family.has_groups else 2 for point in points], int)
    order = np.argsort(sizes, kind="stable")
    mixed = bool(points) and family.mixes_group_sizes(points[0])
    for batch in [order] if mixed else [order[sizes[order] == n] for n in np.unique(sizes)]:
        places = batch.tolist()
        values: dict[str, Value] = {
            k: [points[i][k] for i in places] for k in names if k in points[0]
        }
        if family.has_groups:
            values["n"] = sizes[batch] if mixed else int(sizes[batch[0]])
        yield places, family.flows(values).rearranged(partial(np.full, len(places)))


def attempted(compute: Callable[[*Arguments], Row], *arguments: *Arguments) -> Reading:
    """The row of one point, or its error, so that it does not stop the other points."""
    try:
        return compute(*arguments)
    except ComputationError as error:
        return error


def _one_by_one(
    compute: Callable[[Family, Point, Engine], Row],
    family: Family,
    points: Sequence[Point],
    engine: Engine,
) -> list[Reading]:
    return [attempted(compute, family, point, engine) for point in points]


def pointwise(compute: Callable[[Family, Point, Engine], Row]) -> Compute:
    """A Compute that takes its points one by one, where a batch would gain nothing."""
    return partial(_one_by_one, compute)


def spanning(rows: Sequence[Row], doubt: str) -> Row:
    """The last row, with bounds that hold for all. `doubt` says why there are several."""
    if len(rows) == 1:
        return rows[0]
    cells: list[float | None] = []
    for column in zip(*rows, strict=True):
        present = [cell for cell in column if cell is not None]
        lows, highs = ([getattr(cell, end, cell) for cell in present] for end in ("low", "high"))
        if len(present) < len(column):
            lows, highs = [-np.inf], [np.inf]
        cells.append(Approximate(present[-1], min(lows), max(highs), doubt) if present else None)
    return tuple(cells)


def _picked(
    measure: Measure,
    columns: tuple[str, ...],
    family: Family,
    points: Sequence[Point],
    engine: Engine,
) -> list[Reading]:
    places = [measure.columns.index(name) for name in columns]
    rows = measure.compute(family, points, engine)
    return [row if isinstance(row, Exception) else tuple(row[k] for k in places) for row in rows]


def with_proof(
    measure: Measure,
    columns: tuple[str, ...],
    enclose: Callable[[Family, Point], Proved],
    theorem: str,
) -> Measure:
    """Some columns of a floating-point measure, with the proof that encloses them."""
    floats = partial(_picked, measure, columns)
    return replace(measure, columns=columns, compute=floats, enclose=enclose, theorem=theorem)
