"""Every equilibrium at one parameter point, counted exactly and classified with ball arithmetic.

Parameters are taken as the decimals they were written as. z' is affine in x, so eliminating x
leaves one polynomial in z with rational coefficients, whose roots can be isolated exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import flint

from replicate.balls import working_precision
from replicate.model.dynamics import velocity
from replicate.model.game import Rules
from replicate.solve.chart import Shares
from replicate.solve.roots import enclose_root, isolate_roots, square_free
from replicate.values import as_written

_CORNERS = ((1, 0), (0, 0), (0, 1))  # (x, z) of C, D and J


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


class Root(NamedTuple):
    """An equilibrium, exactly: t is the root of `polynomial` in `ball`.

    `shares` holds x and z, each as the numerator and denominator of a function of t.
    """

    polynomial: Any
    ball: Any
    shares: tuple[tuple[Any, Any], ...]

    @property
    def place(self) -> tuple[Any, ...]:
        """Balls around x and z."""
        values = ([flint.arb_poly(p.coeffs())(self.ball) for p in pair] for pair in self.shares)
        return tuple(top / bottom for top, bottom in values)


def rational(value: float | Fraction) -> Any:
    """The decimal that a float was typed as, as FLINT's fraction."""
    return flint.fmpq(*as_written(value).as_integer_ratio())


def _bits(rules: Rules, mu: float | Fraction) -> int:
    """Tiny parameters put equilibria a tiny way from the boundary, and precision must follow."""
    return 200 + 4 * sum(as_written(v).denominator.bit_length() for v in (*rules.parameters, mu))


def precision(rules: Rules, mu: float | Fraction) -> int:
    """The bits with which to work on the equilibria of a game."""
    return int(2 * _bits(rules, mu) + 4 * rules.n)


def _exact(rules: Rules) -> Rules:
    return rules.with_parameters(*map(rational, rules.parameters))


def _roots(rules: Rules, mu: float | Fraction) -> Iterator[Root]:
    x, z = flint.fmpq_mpoly_ctx.get(("x", "z"), "lex").gens()
    x_dot, _, z_dot = velocity(_exact(rules), rational(mu), x, 1 - x - z, z)
    eliminated = _in_z(x_dot.resultant(z_dot, "x"))
    if eliminated != 0:  # it vanishes where a whole edge is at rest
        simple = square_free(eliminated)
        of_x = -_in_z(z_dot.subs({"x": 0})), _in_z(z_dot.derivative("x"))
        of_z = flint.fmpq_poly([0, 1]), flint.fmpq_poly([1])
        for low, high in isolate_roots(simple):
            yield Root(simple, enclose_root(simple, low, high, _bits(rules, mu)), (of_x, of_z))


def mixed_roots(rules: Rules, mu: float | Fraction) -> list[Root]:
    """The equilibria at which all three types are present. Call it at the game's `precision`."""
    return [root for root in _roots(rules, mu) if root.place[0] > 0 and sum(root.place) < 1]


def exact_equilibria(rules: Rules, mu: float) -> list[Equilibrium]:
    """All isolated equilibria in the closed simplex; with mu = 0 the corners come first."""
    with working_precision(precision(rules, mu)):
        points = [(flint.arb(a), flint.arb(b)) for a, b in _CORNERS] if mu == 0 else []
        places = (root.place for root in _roots(rules, mu))
        points += [(x, z) for x, z in places if not (x < 0 or x + z > 1)]
        return [_classify(_exact(rules), rational(mu), *point) for point in points]


def mixed_equilibria(rules: Rules, mu: float) -> list[Equilibrium]:
    """Those in which all three types are present."""
    return [point for point in exact_equilibria(rules, mu) if min(point.shares) > 0]


def _in_z(polynomial: Any) -> Any:
    terms = polynomial.to_dict()
    return flint.fmpq_poly([terms.get((0, k), 0) for k in range(polynomial.degrees()[1] + 1)])


def _to_float(ball: Any) -> float:
    return 0.0 if ball.contains(0) else float(ball)


def _classify(rules: Rules, mu: Any, x: Any, z: Any) -> Equilibrium:
    balls = rules.with_parameters(*map(flint.arb, rules.parameters))

    def column(along_x: int, along_z: int) -> tuple[Any, Any]:
        near_x, near_z = (flint.arb_series(p, prec=2) for p in ([x, along_x], [z, along_z]))
        x_dot, _, z_dot = velocity(balls, flint.arb(mu), near_x, 1 - near_x - near_z, near_z)
        return x_dot[1], z_dot[1]

    (xx, zx), (xz, zz) = column(1, 0), column(0, 1)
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
