"""Every Hopf point of one game, as the mutation rate varies.

Mutation adds -6 mu to the trace. So where that vanishes, mu is a polynomial in x and z, and
putting it into the two rates leaves two equations in the plane.
"""

from typing import NamedTuple

import numpy as np

from replicate.base.balls import working_precision
from replicate.base.errors import ComputationError
from replicate.dynamics.bifurcations.critical_rate import critical_mutation_rate, cycle_free_rate
from replicate.dynamics.bifurcations.folds_and_hopf import Locus
from replicate.dynamics.bifurcations.window import Window
from replicate.dynamics.equilibria.census import ExactFlow
from replicate.dynamics.equilibria.common_zeros import PLANE, PlanarSystem, value_at
from replicate.dynamics.equilibria.in_floats import rest_points
from replicate.dynamics.linearisation import as_batch, to_shares
from replicate.model.game import Playable, Value
from replicate.model.replicator import velocity

_SEEDS, _DECADES = 160, 12  # rates from whose equilibria Newton's method starts, and their range


class HopfPoint(NamedTuple):
    """An equilibrium whose eigenvalues are imaginary at this rate."""

    mu: float
    x: float
    z: float


class HopfPoints(NamedTuple):
    """By rising mu. If the degree was too high they are not `exact`, and some may be missed."""

    points: list[HopfPoint]
    exact: bool


def hopf_points(game: Playable) -> HopfPoints:
    """Those with mu > 0, or a ComputationError if they fill a whole range."""
    found = _exact_points(game) if game.n <= 20 else None
    if found is not None:
        return HopfPoints(sorted(found), exact=True)
    return HopfPoints(_largest(game) if game.short_cuts else _by_newton(game), exact=False)


def _exact_points(game: Playable) -> list[HopfPoint] | None:
    flow, (x, z) = ExactFlow(game, 0), PLANE.gens()

    def rates(mu: Value) -> tuple[Value, Value]:
        x_dot, _, z_dot = velocity(flow.rules, mu, x, 1 - x - z, z)
        return x_dot, z_dot

    (xx, xz), (zx, zz) = ([rate.derivative(by) for by in "xz"] for rate in rates(0))
    mu = (xx + zz) / 6
    determinant = (xx - 3 * mu) * (zz - 3 * mu) - xz * zx
    system = PlanarSystem(*rates(mu), flow.bits)
    if not system.is_small:
        return None

    def is_hopf(place: tuple[Value, Value]) -> bool:
        return bool(value_at(mu, *place) > 0 and value_at(determinant, *place) > 0)

    with working_precision(2 * flow.precision):
        if any(is_hopf(place) for curve in system.curves for place in system.points_on(curve)):
            raise ComputationError(f"{game} has imaginary eigenvalues over a whole range of mu")
        places = filter(is_hopf, (root.place for root in system.isolated_roots()))
        return [HopfPoint(*map(float, (value_at(mu, *place), *place))) for place in places]


def _largest(game: Playable) -> list[HopfPoint]:
    if (rate := critical_mutation_rate(game)) is None:
        return []
    rests = rest_points(*as_batch(game, rate))
    nearest = np.argmin(np.where(rests.determinant > 0, abs(rests.trace), np.inf))
    x, _, z = to_shares(rests.u[nearest], rests.v[nearest])
    return [HopfPoint(rate, float(x), float(z))]


def _by_newton(game: Playable) -> list[HopfPoint]:
    if not (top := float(cycle_free_rate(game))) > 0:
        return []
    window = Window(game.family, game.values, {"mu": (top / 10**_DECADES, top)})
    rests = window.rests_at(q := np.linspace(0, 1, _SEEDS)[:, None])
    places = Locus(window, "hopf").solved(np.column_stack([rests.u, rests.v, q[rests.game]]), 0)
    if len(places):
        places = places[window.flow(places)[2].determinant > 0]
    x, _, z = to_shares(places[:, 0], places[:, 1])
    rows = np.column_stack([window.values_at(places[:, 2:])["mu"], x, z])
    return sorted(HopfPoint(*row) for row in rows.tolist())
