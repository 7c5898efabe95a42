"""Tells a centre from a weak focus, which floats cannot. Call it within `working_precision`."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from random import Random

import numpy as np
from flint import arb, fmpq

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball, as_fmpq
from replicate.base.numbers import as_written
from replicate.dynamics.equilibria.in_balls import BITS, may_be_on_a_switch, may_be_zero
from replicate.dynamics.integration.frames import Frame
from replicate.formula.circuit import Program, Term, Value
from replicate.formula.circuit_calculus import derivatives, factors_of
from replicate.formula.circuit_polynomials import irreducible_factors
from replicate.model.in_floats import floats_of
from replicate.model.system import System
from replicate.proof.kernel.circuits import are_finite, balls_of
from replicate.proof.kernel.equilibria.point import CertifiedPoint, lyapunov_coefficients
from replicate.proof.kernel.focus import lyapunov_coefficient, taylor_coefficients

MOST_COEFFICIENTS = 4
_AREA_BITS = 4096  # to which a divergence must vanish
CENTRE, STABLE, UNSTABLE = "centre", "stable weak focus", "unstable weak focus"
UNDECIDED = "centre, or a very weak focus"
WITHOUT_COEFFICIENTS = "centre or focus"


@dataclass(frozen=True)
class Focus:
    """An equilibrium in a plane with imaginary eigenvalues.

    `lyapunov` are its coefficients up to the first that is not 0. `exact` are the same as
    fractions in text, with None for one that is irrational.
    """

    nature: str
    lyapunov: tuple[float, ...]
    exact: tuple[str | None, ...]


def plane_through(system: System, point: Sequence[float], frame: Frame) -> System:
    """The system of a frame's two axes, with the other variables on the point's edges."""
    if system.size == 2:
        return system
    moving = {*frame.axes, frame.reference}
    held = {k: as_written(value) for k, value in enumerate(point) if k not in moving}
    return system.restricted(held, frame.reference if frame.reference >= 0 else None)


def lyapunov_values(system: System, point: Sequence[Value], most: int) -> list[Value]:
    """The Lyapunov coefficients of a planar system, up to the first that is not 0."""
    if may_be_on_a_switch(system, point):
        return [arb.nan()]  # each side has coefficients of its own, and neither decides
    return lyapunov_coefficients(system.field, system.variables, point, most, past_ties=True)


def _exact_text(value: Value) -> str | None:
    """A fraction as text, or None for a ball. FLINT writes any number of digits."""
    return str(value) if isinstance(value, fmpq) else None


def focus_at(system: System, point: Sequence[Value], certified: CertifiedPoint | None) -> Focus:
    """What surrounds an equilibrium of a planar system without parameters."""
    is_centre = conserves_an_area(system, [float(value) for value in point])
    most = 2 if is_centre else MOST_COEFFICIENTS
    values = certified.lyapunov_coefficients(most) if certified else None
    if not values or (len(values) < most and may_be_zero(values[-1])):
        values = lyapunov_values(system, point, most)
    if not are_finite(values):
        return Focus(WITHOUT_COEFFICIENTS, (), ())
    last = values[-1]
    nature = CENTRE if is_centre else UNDECIDED
    if not may_be_zero(last) and (last < 0 or last > 0):
        nature = STABLE if last < 0 else UNSTABLE
    floats = tuple(0.0 if may_be_zero(value) else float(value) for value in values)
    return Focus(nature, floats, tuple(map(_exact_text, values)))


@working_precision(_AREA_BITS)
def conserves_an_area(system: System, inside: Sequence[float]) -> bool:
    """Whether the planar flow, times powers of its own factors, has no divergence.

    Then it has a first integral, and every orbit that comes round again is closed. The exponents
    are unknowns of a linear equation, which is tried in balls at six points more than those.
    """
    if system.is_piecewise:
        return False
    names, factors = system.variables, _factors_of_one_sign(system, inside)
    by_each = [derivatives([*system.rates, *factors], name) for name in names]
    divergence = by_each[0][0] + by_each[1][1]
    growths = [
        (by_each[0][k] * system.rates[0] + by_each[1][k] * system.rates[1]) / factor
        for k, factor in enumerate(factors, 2)
    ]
    program, random = Program([*growths, divergence]), Random(0)
    rows = []
    for number in range(len(factors) + 6):
        shares = (Fraction(random.randrange(10**5, 9 * 10**5), 10**6 + 3) for _ in names)
        place = [one.inside(share) for one, share in zip(system.ranges, shares, strict=True)]
        if number < 3:  # beside the centre too, because a damping may have died out further off
            room = max(np.abs(np.subtract(place, inside)).max(), np.abs(inside).max())
            share = min(0.5, (np.abs(inside).max() or 1) / room) / 3 ** (number + 1)
            place = [a + share * (b - a) for a, b in zip(inside, place, strict=True)]
        rows.append(balls_of(program, names, [arb(as_fmpq(as_written(v))) for v in place]))
    return _last_is_a_combination([[arb(v) for v in column] for column in zip(*rows, strict=True)])


def _factors_of_one_sign(system: System, inside: Sequence[float]) -> list[Term]:
    circuit = system.rates[0].circuit
    candidates = [factor for rate in system.rates for factor in factors_of(rate)]
    candidates += (factor for rate in system.rates for factor in irreducible_factors(rate))
    for name, ends, closed in zip(system.variables, system.ranges, system.closed, strict=True):
        edges = (end for end, is_closed in zip(ends, closed, strict=True) if is_closed)
        candidates += (circuit.input(name) - as_written(end) for end in edges)
    if system.domain.shares:
        shares = [circuit.input(system.variables[k]) for k in system.domain.shares]
        total = sum(shares[1:], shares[0])
        candidates += [1 - total, total, *(1 - share for share in shares)]
    candidates = list(dict.fromkeys(candidates))
    places = np.vstack([system.domain.spread(), inside])
    values = floats_of(Program(candidates), dict(zip(system.variables, places.T, strict=True)))
    values[:, -1] *= np.abs(values[:, -1]) > 1e-12 * np.median(np.abs(values), axis=1)
    keeps_sign = ((values >= 0).all(axis=1) | (values <= 0).all(axis=1)) & (values[:, -1] != 0)
    return [factor for factor, keeps in zip(candidates, keeps_sign, strict=True) if keeps]


def _last_is_a_combination(columns: list[list[Ball]]) -> bool:
    """Gram and Schmidt's process, in which a column that the earlier ones give is left out."""
    basis: list[list[Ball]] = []
    is_given = False
    for column in columns:
        rest = [value.mid() for value in column]
        size = sum((abs(value) + value.rad() * arb(2) ** _AREA_BITS for value in column), arb(0))
        for unit in basis:
            along = sum((a * b for a, b in zip(rest, unit, strict=True)), arb(0))
            rest = [(a - along * b).mid() for a, b in zip(rest, unit, strict=True)]
        length = sum((value * value for value in rest), arb(0)).sqrt()
        if not (is_given := not length > size * arb(2) ** (80 - _AREA_BITS)):
            basis.append([value / length for value in rest])
    return is_given


@working_precision(BITS)
def second_lyapunov(system: System, point: Sequence[float]) -> float:
    """The coefficient of A^5 at a Hopf point of a planar system that is known in floats."""
    exact = [as_fmpq(as_written(value)) for value in point]
    p, q = taylor_coefficients(lambda *at: balls_of(system.field, system.variables, at), exact, 5)
    return float(lyapunov_coefficient(p, q, 2))
