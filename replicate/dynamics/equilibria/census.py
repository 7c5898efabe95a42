"""Every equilibrium at one parameter point, counted exactly and classified with ball arithmetic.

Parameters are taken as the decimals they were written as.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import flint
import numpy as np

from replicate.base.balls import coefficient, working_precision
from replicate.base.errors import ComputationError
from replicate.base.flint_types import Ball, ExactFraction, Polynomial
from replicate.base.numbers import as_written
from replicate.dynamics.equilibria.common_zeros import PLANE, PlanarSystem, Root
from replicate.dynamics.equilibria.in_floats import searched_rest_points
from replicate.model.chart import to_shares
from replicate.model.flow import Flow, Shares, reachable
from replicate.proof.kernel.root_isolation import Algebraic, roots_in_unit_interval

Edge: TypeAlias = tuple[int, int]
BallPair: TypeAlias = tuple[Ball, Ball]  # x and z
_CORNERS = ((1, 0), (0, 0), (0, 1))  # (x, z)
EDGES = ((0, 1), (1, 2), (0, 2))


@dataclass(frozen=True)
class Equilibrium:
    """A rest point. `kind` is 'saddle', 'non-hyperbolic', or 'stable'/'unstable' 'focus'/'node'."""

    x: float
    y: float
    z: float
    kind: str
    eigenvalues: tuple[complex, complex]

    @property
    def shares(self) -> Shares:
        """(x, y, z)."""
        return self.x, self.y, self.z

    @property
    def at(self) -> Shares:
        """The shares, under the name that they have for any number of strategies."""
        return self.shares


class Census(NamedTuple):
    """The isolated equilibria, the EDGES that are wholly at rest, and whether an inner curve is.

    It is not `exact` if the degree was too high, so that the inner points were found in floats.
    """

    points: list[Equilibrium]
    resting_edges: list[tuple[int, int]]
    resting_curve: bool
    exact: bool

    @property
    def is_all_at_rest(self) -> bool:
        """Whether nothing moves, as where all three strategies always grow alike."""
        return self.resting_curve and len(self.resting_edges) == len(EDGES)

    @property
    def mixed(self) -> list[Equilibrium]:
        """The equilibria in which all three types are present."""
        return [point for point in self.points if min(point.shares) > 0]


def rational(value: float | Fraction) -> ExactFraction:
    """The decimal that a float was typed as, as FLINT's fraction."""
    return flint.fmpq(*as_written(value).as_integer_ratio())


class ExactFlow:
    """A single flow's equations as polynomials. Work with its balls at its `precision`."""

    def __init__(self, flow: Flow) -> None:
        """Tiny parameters put equilibria very near the boundary, and precision must follow."""
        self.flow = flow = in_fractions(flow)
        sizes = sorted(int(number.q).bit_length() for number in flow.parameters)
        self.bits = 200 + 4 * (sum(sizes[-2:]) + int(flow.mu.q).bit_length())
        self.precision = int(2 * self.bits + 4 * flow.degree)
        x, z = PLANE.gens()
        if flow.mu:
            first, _, third = flow.rates(x, 1 - x - z, z)
        else:
            a, b, c = flow.growth_rates(x, 1 - x - z, z)
            first, third = a - b + 0 * x, c - b + 0 * x
        self.system = PlanarSystem(first, third, self.bits)

    def roots_of(self, polynomial: Polynomial) -> list[Algebraic]:
        """The roots between 0 and 1 of a polynomial in one variable, in order."""
        return roots_in_unit_interval(polynomial, self.bits)

    def edge_gap(self, edge: tuple[int, int]) -> Polynomial:
        """On an edge, the first type's lead as a polynomial in its share."""
        shares = [flint.fmpq_poly(0)] * 3
        shares[edge[0]], shares[edge[1]] = flint.fmpq_poly([0, 1]), flint.fmpq_poly([1, -1])
        growth = self.flow.growth_rates(*shares)
        return flint.fmpq_poly(growth[edge[0]] - growth[edge[1]])

    def inner_roots(self) -> list[Root]:
        """The isolated equilibria at which all three types are present."""
        return self.system.isolated_roots()

    def jacobian_at(self, x: Ball, z: Ball) -> tuple[Ball, Ball, Ball, Ball]:
        """The entries xx, xz, zx and zz, at balls."""
        balls = self.flow.in_arithmetic(flint.arb)

        def column(along_x: int, along_z: int) -> tuple[Ball, Ball]:
            near_x, near_z = (
                flint.arb_series([x, along_x], prec=2),
                flint.arb_series([z, along_z], prec=2),
            )
            x_dot, _, z_dot = balls.rates(near_x, 1 - near_x - near_z, near_z)
            return coefficient(x_dot, 1), coefficient(z_dot, 1)

        (xx, zx), (xz, zz) = column(1, 0), column(0, 1)
        return xx, xz, zx, zz


def census(flow: Flow) -> Census:
    """The equilibria in the closed simplex. With mu = 0 the corners come first."""
    exact = ExactFlow(flow)
    with working_precision(exact.precision):
        corners, places, resting = [], [], []
        if flow.mu == 0:
            corners = [(flint.arb(x), flint.arb(z)) for x, z in _CORNERS]
            resting = [edge for edge in EDGES if exact.edge_gap(edge).is_zero()]
            for edge in EDGES:
                places += [_on_edge(edge, r.ball) for r in exact.roots_of(exact.edge_gap(edge))]
        elif not flow.feeds_every_share:
            corners, places, resting = _kept_by_mutation(exact)
        if exact.system.is_small:
            places += [root.place for root in exact.inner_roots()]
        else:
            places += _searched_places(flow)
        places.sort(key=lambda place: (float(place[1]), float(place[0])))
        points = [_classified(exact, *place) for place in corners + places]
        has_curve = exact.system.vanishes_everywhere or bool(exact.system.curves)
    return Census(points, resting, has_curve, exact.system.is_small)


def _kept_by_mutation(exact: ExactFlow) -> tuple[list[BallPair], list[BallPair], list[Edge]]:
    """The resting corners, points on edges and resting edges that mutation does not leave."""
    weights, places, resting = exact.flow.inflow_weights, [], []
    kept = (_CORNERS[k] for k in range(3) if not any(weights[k]))
    for edge in (edge for edge in EDGES if len(reachable(weights, edge)) == 2):
        line = {edge[0]: flint.fmpq_poly([0, 1]), edge[1]: flint.fmpq_poly([1, -1])}
        rate = exact.flow.rates(*(line.get(k, flint.fmpq_poly(0)) for k in range(3)))[edge[0]]
        resting += [edge] if rate.is_zero() else []
        places += [_on_edge(edge, root.ball) for root in exact.roots_of(rate)]
    return [(flint.arb(x), flint.arb(z)) for x, z in kept], places, resting


def _on_edge(edge: Edge, share: Ball) -> BallPair:
    shares = {edge[0]: share, edge[1]: 1 - share}
    return shares.get(0, flint.arb(0)), shares.get(2, flint.arb(0))


def _searched_places(flow: Flow) -> list[tuple[Ball, Ball]]:
    found = searched_rest_points(flow.as_batch())
    shares = np.array(to_shares(found.u, found.v)).T
    inner = (row for row in shares.tolist() if min(row) > (0 if flow.feeds_every_share else 1e-9))
    balls = ([flint.arb(share, 1e-11 * share) for share in row] for row in inner)
    return [(x / (x + y + z), z / (x + y + z)) for x, y, z in balls]


def exact_equilibria(flow: Flow) -> list[Equilibrium]:
    """All isolated equilibria in the closed simplex."""
    return census(flow).points


def mixed_equilibria(flow: Flow) -> list[Equilibrium]:
    """The equilibria in which all three types are present."""
    return census(flow).mixed


def counted_equilibria(flow: Flow) -> list[Equilibrium]:
    """The mixed equilibria, or a ComputationError unless their number is known exactly."""
    found = census(flow)
    if found.resting_curve:
        raise ComputationError(
            f"{flow} has a whole curve of equilibria, so the count is undecided. Leave the point "
            "out, or describe the curve by algebra"
        )
    if not found.exact:
        raise ComputationError(f"{flow} has too high a degree for an exact count; use a smaller n")
    return found.mixed


def _to_float(ball: Ball) -> float:
    return 0.0 if ball.contains(0) else float(ball)


def _classified(flow: ExactFlow, x: Ball, z: Ball) -> Equilibrium:
    xx, xz, zx, zz = flow.jacobian_at(x, z)
    trace, determinant = xx + zz, xx * zz - xz * zx
    discriminant = trace * trace - 4 * determinant
    if determinant < 0:
        kind = "saddle"
    elif determinant.contains(0) or trace.contains(0):
        kind = "non-hyperbolic"
    else:
        kind = f"{'stable' if trace < 0 else 'unstable'} {'focus' if discriminant < 0 else 'node'}"
    half_gap = flint.arb(0) if discriminant.contains(0) else abs(discriminant).sqrt() / 2
    if discriminant < 0:
        upper = complex(_to_float(trace / 2), _to_float(half_gap))
        eigenvalues = upper, upper.conjugate()
    else:
        larger, smaller = trace / 2 + half_gap, trace / 2 - half_gap
        eigenvalues = complex(_to_float(larger)), complex(_to_float(smaller))
    return Equilibrium(_to_float(x), _to_float(1 - x - z), _to_float(z), kind, eigenvalues)


def in_fractions(flow: Flow) -> Flow:
    """A single flow in FLINT's fractions."""
    return flow.exact().in_arithmetic(rational)


def exact_shares(start: Shares) -> list[ExactFraction]:
    """The start in fractions that add up to 1. A third that was typed as a float is a third."""
    parts = [as_written(share).limit_denominator(10**15) or as_written(share) for share in start]
    return [rational(part / sum(parts, Fraction(0))) for part in parts]
