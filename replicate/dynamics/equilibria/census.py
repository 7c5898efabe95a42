"""Every equilibrium at one parameter point, counted exactly and classified with ball arithmetic.

Parameters are taken as the decimals they were written as.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import flint
import numpy as np

from replicate.base.balls import coefficient, working_precision
from replicate.base.errors import ComputationError
from replicate.base.numbers import as_written
from replicate.dynamics.equilibria.common_zeros import PLANE, PlanarSystem, Root
from replicate.dynamics.equilibria.in_floats import searched_rest_points
from replicate.dynamics.equilibria.root_isolation import Algebraic, roots_in_unit_interval
from replicate.dynamics.linearisation import as_batch, to_shares
from replicate.model.game import Rules, Shares
from replicate.model.replicator import velocity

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
        """As where all three strategies always earn the same."""
        return self.resting_curve and len(self.resting_edges) == len(EDGES)

    @property
    def mixed(self) -> list[Equilibrium]:
        """Those in which all three types are present."""
        return [point for point in self.points if min(point.shares) > 0]


def rational(value: float | Fraction) -> Any:
    """The decimal that a float was typed as, as FLINT's fraction."""
    return flint.fmpq(*as_written(value).as_integer_ratio())


class ExactFlow:
    """A single game's equations as polynomials. Work with its balls at its `precision`."""

    def __init__(self, rules: Rules, mu: float | Fraction) -> None:
        """Tiny parameters put equilibria very near the boundary, and precision must follow."""
        exact = rules.exact()
        self.rules, self.mu = exact.mapped_parameters(rational), rational(mu)
        sizes = sorted(int(number.q).bit_length() for number in self.rules.parameters)
        self.bits = 200 + 4 * (sum(sizes[-2:]) + int(self.mu.q).bit_length())
        self.precision = int(2 * self.bits + 4 * rules.n)
        x, z = PLANE.gens()
        if mu:
            first, _, third = velocity(self.rules, self.mu, x, 1 - x - z, z)
        else:
            a, b, c = self.rules.payoffs(x, 1 - x - z, z)
            first, third = a - b + 0 * x, c - b + 0 * x
        self.system = PlanarSystem(first, third, self.bits)

    def roots_of(self, polynomial: Any) -> list[Algebraic]:
        """Those between 0 and 1 of a polynomial in one variable, in order."""
        return roots_in_unit_interval(polynomial, self.bits)

    def edge_gap(self, edge: tuple[int, int]) -> Any:
        """On an edge, the first type's lead as a polynomial in its share."""
        shares = [flint.fmpq_poly(0)] * 3
        shares[edge[0]], shares[edge[1]] = flint.fmpq_poly([0, 1]), flint.fmpq_poly([1, -1])
        payoffs = self.rules.payoffs(*shares)
        return flint.fmpq_poly(payoffs[edge[0]] - payoffs[edge[1]])

    def inner_roots(self) -> list[Root]:
        """The isolated equilibria at which all three types are present."""
        return self.system.isolated_roots()

    def jacobian_at(self, x: Any, z: Any) -> tuple[Any, Any, Any, Any]:
        """Its entries xx, xz, zx and zz, at balls."""
        balls = self.rules.mapped_parameters(flint.arb)

        def column(along_x: int, along_z: int) -> tuple[Any, Any]:
            near_x, near_z = (flint.arb_series(p, prec=2) for p in ([x, along_x], [z, along_z]))
            x_dot, _, z_dot = velocity(
                balls, flint.arb(self.mu), near_x, 1 - near_x - near_z, near_z
            )
            return coefficient(x_dot, 1), coefficient(z_dot, 1)

        (xx, zx), (xz, zz) = column(1, 0), column(0, 1)
        return xx, xz, zx, zz


def census(rules: Rules, mu: float) -> Census:
    """The equilibria in the closed simplex. With mu = 0 the corners come first."""
    flow = ExactFlow(rules, mu)
    with working_precision(flow.precision):
        places, resting = [], []
        for edge in EDGES if mu == 0 else ():
            resting += [edge] if (gap := flow.edge_gap(edge)) == 0 else []
            for root in flow.roots_of(gap):
                shares = {edge[0]: root.ball, edge[1]: 1 - root.ball}
                places.append((shares.get(0, flint.arb(0)), shares.get(2, flint.arb(0))))
        if flow.system.is_small:
            places += [root.place for root in flow.inner_roots()]
        else:
            places += _searched_places(rules, mu)
        places.sort(key=lambda place: (float(place[1]), float(place[0])))
        corners = [(flint.arb(a), flint.arb(b)) for a, b in _CORNERS if mu == 0]
        points = [_classified(flow, *place) for place in corners + places]
        has_curve = flow.system.vanishes_everywhere or bool(flow.system.curves)
    return Census(points, resting, has_curve, flow.system.is_small)


def _searched_places(rules: Rules, mu: float) -> list[tuple[Any, Any]]:
    found = searched_rest_points(*as_batch(rules, mu))
    shares = np.array(to_shares(found.u, found.v)).T
    inner = (row for row in shares.tolist() if min(row) > (0 if mu else 1e-9))
    balls = ([flint.arb(share, 1e-11 * share) for share in row] for row in inner)
    return [(x / (x + y + z), z / (x + y + z)) for x, y, z in balls]


def exact_equilibria(rules: Rules, mu: float) -> list[Equilibrium]:
    """All isolated equilibria in the closed simplex."""
    return census(rules, mu).points


def mixed_equilibria(rules: Rules, mu: float) -> list[Equilibrium]:
    """Those in which all three types are present."""
    return census(rules, mu).mixed


def counted_equilibria(rules: Rules, mu: float) -> list[Equilibrium]:
    """The mixed ones, or a ComputationError unless their number is finite and known exactly."""
    found = census(rules, mu)
    if found.resting_curve:
        raise ComputationError(
            f"{rules} has a whole curve of equilibria, so the count is undecided. Leave the point "
            "out, or describe the curve by algebra"
        )
    if not found.exact:
        raise ComputationError(f"{rules} has too high a degree for an exact count; use a smaller n")
    return found.mixed


def _to_float(ball: Any) -> float:
    return 0.0 if ball.contains(0) else float(ball)


def _classified(flow: ExactFlow, x: Any, z: Any) -> Equilibrium:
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
