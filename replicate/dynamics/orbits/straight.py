"""Orbits that exact algebra can follow: those at rest, and those along a straight line.

An edge is such a line, and so is a line of symmetry, from which rounding would push an orbit.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_poly

from replicate.base.balls import working_precision
from replicate.base.flint_types import as_fmpq
from replicate.base.numbers import as_written
from replicate.dynamics.context import Context
from replicate.dynamics.equilibria.in_balls import BITS
from replicate.dynamics.orbits.sinks import leading_real_part
from replicate.dynamics.outcomes import Fate, Remark
from replicate.formula.circuit_polynomials import polynomials_of
from replicate.model.domain import Domain
from replicate.model.model import Model
from replicate.proof.kernel.circuits import balls_of
from replicate.proof.kernel.reals import as_ball, real_roots, sign

_LONGEST_DENOMINATOR = 10**7  # of a fraction such as 1/3 that a float may stand for
_STRAIGHT = 1e-11  # the sine of an angle that may be rounding


def exact_place(domain: Domain, place: Sequence[float]) -> list[fmpq]:
    """A place in fractions, with shares that sum to 1. A third that was typed as a float is one."""
    parts = [as_written(value) for value in place]
    short = [part.limit_denominator(_LONGEST_DENOMINATOR) for part in parts]
    parts = [b if abs(a - b) <= 3e-16 * abs(a) else a for a, b in zip(parts, short, strict=True)]
    total = sum((parts[k] for k in domain.shares), Fraction(0))
    return [as_fmpq(part / total if k in domain.shares else part) for k, part in enumerate(parts)]


def is_at_rest(model: Model, place: Sequence[float]) -> bool:
    """Whether every rate is exactly 0 at a place."""
    with working_precision(BITS):
        rates = balls_of(model.exact.field, model.form.variables, exact_place(model.domain, place))
        return all(sign(rate) == 0 for rate in rates)


def rest_at_the_start(context: Context, start: Sequence[float]) -> Fate | None:
    """The fate of a start that is an equilibrium, but for the rounding of its digits."""
    integrator, place = context.integrator, np.array(start, float)
    speeds, slopes = integrator.linearised(place)
    with np.errstate(all="ignore"):
        sizes = np.nan_to_num(np.abs(slopes * place), posinf=0).sum(axis=1)
    moving = [end is None for end in integrator.face_near(place, 0 * place)]
    is_a_corner = context.model.domain.is_simplex and sum(moving) == 1
    if not is_a_corner and (np.abs(speeds) > 1e-14 * sizes)[moving].any():
        return None
    reason = Remark.IN_A_CORNER if is_a_corner else Remark.AT_REST
    if is_at_rest(context.model, start):
        return Fate("equilibrium", tuple(place.tolist()), reason=reason, error=0)
    point = context.equilibrium_near(place, 1e-15 * np.abs(place) + 1e-300)
    return Fate("equilibrium", point.at, reason=reason, error=0) if point else None


def _seems_straight(context: Context, place: np.ndarray) -> bool:
    with np.errstate(all="ignore"):
        way = context.integrator.rates(place)
        way /= np.abs(way).max()
        later = context.integrator.rates(place + 0.03 * way * context.sizes.min())
        aside = later - way * (later @ way) / (way @ way)
        return bool(np.abs(aside).max() <= _STRAIGHT * np.abs(later).max() + 1e-300)


def straight_fate(context: Context, start: Sequence[float]) -> Fate | None:
    """The first root on the way of a straight orbit. None if it bends, or reaches no root."""
    model, domain = context.model, context.model.domain
    if not (model.form.is_polynomial and _seems_straight(context, np.array(start, float))):
        return None
    place, system = exact_place(domain, start), model.exact
    if not any(way := balls_of(system.field, system.variables, place)):
        return None
    line = [fmpq_poly([x, step]) for x, step in zip(place, way, strict=True)]
    rates = polynomials_of(system.field, dict(zip(system.variables, line, strict=True)))
    lead = next(k for k, step in enumerate(way) if step)
    if any(rate * way[lead] != rates[lead] * step for rate, step in zip(rates, way, strict=True)):
        return None
    ahead = (
        (x, step, ends[int(step > 0)])
        for x, step, ends in zip(place, way, domain.ranges, strict=True)
        if step
    )
    reach = min(
        ((as_fmpq(as_written(end)) - x) / step for x, step, end in ahead if np.isfinite(end)),
        default=None,
    )
    with working_precision(BITS):
        roots = real_roots(rates[lead], (fmpq(0), reach))
        if (first := min(roots, key=lambda root: as_ball(root).mid(), default=None)) is None:
            return None
        time = first if isinstance(first, fmpq) else first.ball
        end = [x + step * time for x, step in zip(place, way, strict=True)]
        slope = rates[lead].derivative()
        creeps = slope(first) == 0 if isinstance(first, fmpq) else first.is_root_of(slope)
        at = tuple(0.0 if sign(value) in {0, None} else float(value) for value in end)
    frame_size = len(context.integrator.moving_in(context.integrator.state_from(start))) - bool(
        domain.shares
    )
    is_a_sink = leading_real_part(context.integrator.jacobian(at)) < -1e-9
    reason = Remark.STRAIGHT if frame_size > 1 and not is_a_sink else Remark.CREEPS * creeps
    return Fate("equilibrium", at, reason=reason, error=1e-14)
