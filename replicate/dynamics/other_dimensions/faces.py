"""The equilibria on every face of a simplex of any size, exactly wherever that can be done."""

from collections.abc import Sequence
from itertools import combinations, permutations
from typing import NamedTuple, TypeAlias

import flint
import numpy as np
import scipy

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball
from replicate.base.intervals import Array
from replicate.dynamics.equilibria.census import in_fractions
from replicate.dynamics.equilibria.common_zeros import PLANE, PlanarSystem
from replicate.dynamics.other_dimensions.field import LogField
from replicate.dynamics.other_dimensions.line import BITS, PhaseLine
from replicate.dynamics.other_dimensions.stability import RestingState, classified
from replicate.dynamics.other_dimensions.subflow import Subflow, fed_from
from replicate.model.flow import Flow

Face: TypeAlias = tuple[int, ...]  # the shares that are present
_SEEDS = 120
_SAME = 1e-5  # between the logarithms of two points
_MOST_SINGULAR = 6  # more roots than this that are all singular are samples of a continuum


class FaceCensus(NamedTuple):
    """The isolated equilibria, and the faces that hold a whole continuum of them.

    The faces in `searched` were searched in floats, so an equilibrium there could be missing.
    """

    points: list[RestingState]
    continua: list[Face]
    searched: list[Face]

    @property
    def mixed(self) -> list[RestingState]:
        """The equilibria at which every type is present."""
        return [point for point in self.points if min(point.at) > 0]


class _OnFace(NamedTuple):
    places: Sequence[Sequence[Ball]] = ()
    has_continuum: bool = False
    exact: bool = True


def face_census(flow: Flow) -> FaceCensus:
    """The corners first, then the edges, and so on. With mutation only some faces are invariant."""
    exact, pace = in_fractions(flow), flow.pace
    whole = LogField.of(Subflow.on_face(exact, range(flow.size)), pace)
    faces = (
        face for count in range(flow.size) for face in combinations(range(flow.size), count + 1)
    )
    found = FaceCensus([], [], [])
    with working_precision(2 * BITS):
        for face in (face for face in faces if len(fed_from(exact, face)) == len(face)):
            part = Subflow.on_face(exact, face)
            here = _exactly(part) or _searched(
                whole, face, _hints(flow, face) if part.mutates else []
            )
            found.points.extend(classified(exact, whole, pace, part.spread(p)) for p in here.places)
            if here.has_continuum:
                found.continua.append(face)
            if not here.exact:
                found.searched.append(face)
    return found


def _exactly(part: Subflow) -> _OnFace | None:
    """The equilibria inside a face, or None if that takes a search."""
    if part.size == 1:
        return _OnFace([[flint.arb(1)]])
    if part.size == 2:
        line = PhaseLine(part)
        inner = (root.place for root in line.inner_roots)
        return _OnFace([[place, 1 - place] for place in inner], line.rate.is_zero())
    if not part.mutates:
        if _has_a_dominated_type(part):
            return _OnFace()
        if part.flow.degree == 2:
            return _linear(part)
    if part.size == 3:
        x, z = PLANE.gens()
        first, second = part.equations(x, 1 - x - z, z)
        if (system := PlanarSystem(first, second, BITS)).is_small:
            places = [
                [a, 1 - a - b, b] for a, b in (root.place for root in system.isolated_roots())
            ]
            return _OnFace(places, system.vanishes_everywhere or bool(system.curves))
    return None


def _has_a_dominated_type(part: Subflow) -> bool:
    """Whether one type outgrows another throughout, for no term of their difference is negative."""
    gaps = ((a - b).coeffs() for a, b in permutations(part.growth_polynomials, 2))
    return any(terms and min(terms) > 0 for terms in gaps)


def _linear(part: Subflow) -> _OnFace:
    """Linear growth rates are equal at one point, or on a line or plane, or nowhere."""
    size = part.size
    corners = [[flint.fmpq(a == b) for b in range(size)] for a in range(size)]
    rows = [[*row, 0] for row in zip(*(part.equations(*corner) for corner in corners), strict=True)]
    reduced, rank = flint.fmpq_mat([*rows, [1] * (size + 1)]).rref()
    table = reduced.tolist()[:rank]
    if not any(table[-1][:-1]):
        return _OnFace()
    if rank == size:
        shares = [row[-1] for row in table]
        return _OnFace([[flint.arb(share) for share in shares]] if min(shares) > 0 else [])
    # The solutions meet the inside of the face if their least share can be made positive.
    floats = np.array([[float(entry) for entry in row] for row in table])
    sums = np.column_stack([floats[:, :-1], floats[:, :-1].sum(axis=1)])
    best = scipy.optimize.linprog([0] * size + [-1], A_eq=sums, b_eq=floats[:, -1])
    return _OnFace(has_continuum=bool(best.success and -(best.fun or 0) > 1e-9))


def _hints(flow: Flow, face: Face) -> list[Array]:
    """Weak mutation has its equilibria beside those without it, which even seeds would miss."""
    points = (np.array(point.at)[list(face)] for point in face_census(flow.with_mu(0)).points)
    rate = min(flow.mu / flow.pace, 0.1)
    return [np.log(point + rare) for point in points for rare in (rate, rate**0.5, rate**2)]


def _searched(whole: LogField, face: Face, hints: list[Array]) -> _OnFace:
    field = whole.on_face(np.isin(range(len(whole.links)), face))
    spread = np.log(np.random.default_rng(0).dirichlet([1] * len(face), _SEEDS))
    seeds = np.vstack([np.zeros(len(face)), spread, 2.5 * spread[: _SEEDS // 3], *hints])
    distinct: list[Array] = []
    for logs in np.concatenate([field.rests_from(some) for some in np.array_split(seeds, 4)]):
        is_inside = field.links.any() or logs.min() > -16
        if is_inside and all(np.abs(logs - other).max() > _SAME for other in distinct):
            distinct.append(logs)
    sizes = (np.linalg.svd(field.linearised(logs)[1], compute_uv=False) for logs in distinct)
    least = 1e-14 if field.links.any() else 1e-9
    is_singular = [values[-2] < least for values in sizes]
    has_continuum = sum(is_singular) > _MOST_SINGULAR
    kept = [
        logs for logs, one in zip(distinct, is_singular, strict=True) if not (one and has_continuum)
    ]
    kept.sort(key=lambda logs: logs.round(6).tolist())
    places = [[flint.arb(share, 1e-10 * share) for share in np.exp(logs).tolist()] for logs in kept]
    return _OnFace(places, has_continuum, exact=False)
