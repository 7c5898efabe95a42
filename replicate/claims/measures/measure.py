"""What a measure is, and what all of them share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias, TypeVarTuple

import numpy as np

from replicate.base.errors import ComputationError, InputError
from replicate.base.flint_types import Ball
from replicate.base.numbers import Approximate, Exact
from replicate.base.progress import counted
from replicate.base.values import checked_mutation, checked_whole
from replicate.claims.measures.certified import CertifiedRow
from replicate.claims.measures.starts import start_at
from replicate.dynamics.engines.interface import Engine
from replicate.gate.tables import Row
from replicate.model.flow import Flow, Value
from replicate.model.game import Family
from replicate.model.game_files.reading import AnyFamily
from replicate.populations.update_rules import UpdateRule

Point: TypeAlias = Mapping[str, Any]  # floats, each exact unless it is Approximate
Reading: TypeAlias = Row | ComputationError  # the second where it is unresolved
Subject: TypeAlias = Any  # the family of a game or of equations, whichever has the measure
Compute: TypeAlias = Callable[[Subject, Sequence[Point], Engine], list[Reading]]
Enclosures: TypeAlias = Mapping[str, Ball]  # by column
Arguments = TypeVarTuple("Arguments")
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
    enclose: Callable[[Subject, Point], Proved] | None = None
    theorem: str = ""  # whose hypotheses that checks
    require: Callable[[Subject, Point], object] | None = None  # raises InputError past its limits
    with_rule: "Callable[[UpdateRule], Measure] | None" = None  # if it is of a finite population
    in_fractions: bool = False  # every cell of an exact measure is the very fraction
    certify: Callable[[Subject, Point], CertifiedRow | None] | None = None  # by the kernel
    # The sizes of numbers that pass through 0 wherever its counts could change.
    margins: Callable[[Subject, Point], list[float]] | None = None
    refusal: str = ""  # why it cannot be taken of this game


@dataclass(frozen=True)
class Landmark:
    """A special value of one parameter, from the others. It is None where there is none."""

    needs: tuple[str, ...]
    compute: Callable[[Subject, Sequence[Point]], Sequence[float | None]]


def key_of(point: Point) -> tuple[object, ...]:
    """Two points have the same key only if they are the same in every digit."""
    return tuple(
        (name, value, *vars(value).values())
        if isinstance(value, Exact | Approximate)
        else (name, value)
        for name, value in point.items()
    )


def require_valid(family: AnyFamily, point: Point, measure: Measure) -> None:
    """Raise InputError if a parameter is outside the model."""
    family.require_valid(point)
    start_at(family, point)
    if family.has_mutation:
        checked_mutation(point.get("mu", 0))
    if WHICH_HOPF in point:
        checked_whole(WHICH_HOPF, point[WHICH_HOPF], 1, 100)
    if not 0 < point.get("duration", 1) <= 10_000:
        raise InputError(f"duration = {point['duration']} is out of range: use above 0, to 10,000.")
    if measure.require:
        measure.require(family, point)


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
    compute: Callable[[Subject, Point, Engine], Row],
    family: Family,
    points: Sequence[Point],
    engine: Engine,
) -> list[Reading]:
    return [attempted(compute, family, point, engine) for point in counted("points", points)]


def pointwise(compute: Callable[[Subject, Point, Engine], Row]) -> Compute:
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
    enclose: Callable[[Subject, Point], Proved],
    theorem: str,
) -> Measure:
    """Some columns of a floating-point measure, with the proof that encloses them."""
    floats = partial(_picked, measure, columns)
    return replace(measure, columns=columns, compute=floats, enclose=enclose, theorem=theorem)
