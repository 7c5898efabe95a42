"""Every equilibrium at one parameter point, counted exactly and classified with ball arithmetic.

Parameters are taken as the decimals they were written as. Eliminating x leaves one polynomial in z
with rational coefficients, whose roots can be isolated exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import flint
import numpy as np

from replicate.general.base.balls import working_precision
from replicate.general.base.errors import ComputationError
from replicate.general.base.values import as_written
from replicate.general.games.dynamics import velocity
from replicate.general.games.rules import Rules, Shares
from replicate.general.solve.chart import as_batch, to_shares
from replicate.general.solve.rest_points import searched_rest_points
from replicate.general.solve.roots import enclose_root, isolate_roots, square_free

_CORNERS = ((1, 0), (0, 0), (0, 1))  # (x, z)
EDGES = ((0, 1), (1, 2), (0, 2))
_PLANE = flint.fmpq_mpoly_ctx.get(("x", "z"), "lex")
_LARGEST_ELIMINATION = 170  # the product of the two degrees, if neither equation is linear in x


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


class Algebraic(NamedTuple):
    """The one root in a ball of a square-free polynomial."""

    polynomial: Any
    ball: Any


class Root(NamedTuple):
    """An interior equilibrium. x is a root of its own, or a function of z: (top, bottom)."""

    x: Algebraic | tuple[Any, Any]
    z: Algebraic

    @property
    def place(self) -> tuple[Any, Any]:
        """Balls around x and z."""
        if isinstance(self.x, Algebraic):
            return self.x.ball, self.z.ball
        top, bottom = (flint.arb_poly(part.coeffs())(self.z.ball) for part in self.x)
        return top / bottom, self.z.ball


class Census(NamedTuple):
    """The isolated equilibria, the EDGES that are wholly at rest, and whether an inner curve is.

    It is not `exact` if the degree was too high, so that the inner points were found in floats.
    """

    points: list[Equilibrium]
    resting_edges: list[tuple[int, int]]
    resting_curve: bool
    exact: bool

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
        self._bits = 200 + 4 * (sum(sizes[-2:]) + int(self.mu.q).bit_length())
        self.precision = int(2 * self._bits + 4 * rules.n)
        x, z = _PLANE.gens()
        if mu:
            first, _, third = velocity(self.rules, self.mu, x, 1 - x - z, z)
        else:
            a, b, c = self.rules.payoffs(x, 1 - x - z, z)
            first, third = a - b + 0 * x, c - b + 0 * x
        self._common = first.gcd(third)
        self._pair = [part / self._common for part in (first, third)] if self._common != 0 else []

    @property
    def is_small(self) -> bool:
        """Whether x can be eliminated in a moment."""
        if any(part.degrees()[0] <= 1 for part in self._pair) or not self._pair:
            return True
        first, third = self._pair
        (a, b), (c, d) = first.degrees(), third.degrees()
        degree = min(first.total_degree() * third.total_degree(), a * d + b * c)
        return bool(degree <= _LARGEST_ELIMINATION * (3 if max(a, c) <= 3 else 1))

    def roots_of(self, polynomial: Any) -> Iterator[Algebraic]:
        """Those between 0 and 1 of a polynomial in one variable, in order."""
        if polynomial != 0:
            simple = square_free(polynomial)
            for low, high in isolate_roots(simple):
                yield Algebraic(simple, enclose_root(simple, low, high, self._bits))

    def edge_gap(self, edge: tuple[int, int]) -> Any:
        """On an edge, the first type's lead as a polynomial in its share."""
        shares = [flint.fmpq_poly(0)] * 3
        shares[edge[0]], shares[edge[1]] = flint.fmpq_poly([0, 1]), flint.fmpq_poly([1, -1])
        payoffs = self.rules.payoffs(*shares)
        return flint.fmpq_poly(payoffs[edge[0]] - payoffs[edge[1]])

    def inner_roots(self) -> list[Root]:
        """The isolated equilibria at which all three types are present."""
        if not self._pair or any(part.is_constant() for part in self._pair):
            return []
        first, third = self._pair
        found, across = [], None
        linear = [p for p in (third, first) if p.degrees()[0] == 1]
        for z in self.roots_of(_in_one(first.resultant(third, "x"))):
            ratios = ((-_in_one(p.subs({"x": 0})), _in_one(p.derivative("x"))) for p in linear)
            if solved := [root for x in ratios if (root := Root(x, z)).place[0].is_finite()]:
                found.append(solved[0])
                continue
            across = across or list(self.roots_of(_in_one(first.resultant(third, "z"))))
            roots = (Root(x, z) for x in across)
            found += [r for r in roots if all(_at(p, *r.place).contains(0) for p in self._pair)]
        inside = (root for root in found if root.place[0] > 0 and sum(root.place) < 1)
        return [root for root in inside if not _at(self._common, *root.place).contains(0)]

    def has_resting_curve(self) -> bool:
        """Whether the factor that the two equations share takes both signs inside."""
        if self._common.is_constant():
            return bool(self._common == 0)
        near_ends = [flint.fmpq(1, 10**k) for k in (12, 6, 3)]
        places = [
            *near_ends,
            *(flint.fmpq(k, 41) for k in range(1, 41)),
            *(1 - k for k in near_ends),
        ]
        points = [(f * (1 - z), z) for f in places for z in places]
        factors = (factor for factor, _ in self._common.factor()[1])
        return any(len({factor(*point) > 0 for point in points}) > 1 for factor in factors)

    def jacobian_at(self, x: Any, z: Any) -> tuple[Any, Any, Any, Any]:
        """Its entries xx, xz, zx and zz, at balls."""
        balls = self.rules.mapped_parameters(flint.arb)

        def column(along_x: int, along_z: int) -> tuple[Any, Any]:
            near_x, near_z = (flint.arb_series(p, prec=2) for p in ([x, along_x], [z, along_z]))
            x_dot, _, z_dot = velocity(
                balls, flint.arb(self.mu), near_x, 1 - near_x - near_z, near_z
            )
            return x_dot[1], z_dot[1]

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
        if flow.is_small:
            places += [root.place for root in flow.inner_roots()]
        else:
            places += _searched_places(rules, mu)
        places.sort(key=lambda place: (float(place[1]), float(place[0])))
        corners = [(flint.arb(a), flint.arb(b)) for a, b in _CORNERS if mu == 0]
        points = [_classified(flow, *place) for place in corners + places]
    return Census(points, resting, flow.has_resting_curve(), flow.is_small)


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
        raise ComputationError(f"{rules} has a whole curve of equilibria, so they have no count")
    if not found.exact:
        raise ComputationError(f"{rules} has too high a degree for an exact count; use a smaller n")
    return found.mixed


def _in_one(polynomial: Any) -> Any:
    """A polynomial in x alone or in z alone, as one in a single variable."""
    terms = {sum(powers): value for powers, value in polynomial.to_dict().items()}
    return flint.fmpq_poly([terms.get(k, 0) for k in range(max(terms, default=0) + 1)])


def _at(polynomial: Any, x: Any, z: Any) -> Any:
    return sum((x**i * z**k * value for (i, k), value in polynomial.terms()), flint.arb(0))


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
