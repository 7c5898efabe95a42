"""The measures of a model of equations. Their columns are named after its variables."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from flint import arb, fmpq

from replicate.base.balls import working_precision
from replicate.base.errors import ComputationError
from replicate.base.flint_types import as_fraction
from replicate.base.numbers import Approximate, exactly, give_or_take
from replicate.claims.measures.hopf_of_equations import hopf_measures
from replicate.claims.measures.measure import Measure, Point, Proved, pointwise, with_proof
from replicate.claims.measures.orbits import ATTRACTOR_COLUMNS
from replicate.claims.measures.starts import start_at, start_keys
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.equations.attractors import Survey
from replicate.dynamics.equations.census import Equilibrium
from replicate.dynamics.equations.exploration import cycle_of
from replicate.dynamics.equations.fates import errors_of_means, fate_of
from replicate.dynamics.equations.in_balls import BITS
from replicate.dynamics.equations.landscape import QUICK, Landscape, method_like
from replicate.dynamics.equations.multipliers import RELATIVE_ERROR
from replicate.dynamics.equations.proofs import proved_cycle
from replicate.dynamics.outcomes import SORTS, Fate, settled
from replicate.formula.circuit import Value
from replicate.gate.tables import Row
from replicate.model.equations.family import NO_PAYOFFS, EquationFile


def _landscape(family: EquationFile, point: Point, engine: Engine) -> Landscape:
    return Landscape(family.unchecked_at(point), method_like(engine))


def _cells(landscape: Landscape, fate: Fate) -> Row:
    """The outcome, the period, whether a cycle is neutral, and the means."""
    size, ranges = landscape.integrator.size, landscape.model.form.ranges
    if settled(fate).mean is None:
        return fate.outcome, None, None, *[None] * size
    parts = zip(fate.mean or (), errors_of_means(landscape, fate), ranges, strict=True)
    means = (
        give_or_take(v, 0 if v in ends else error + 1e-15 * abs(v)) for v, error, ends in parts
    )
    if fate.period is None:
        return fate.outcome, None, None, *means
    return (
        fate.outcome,
        give_or_take(fate.period, fate.error * fate.period),
        int(fate.neutral),
        *means,
    )


def _fate(family: EquationFile, point: Point, engine: Engine) -> Row:
    landscape = _landscape(family, point, engine)
    return _cells(landscape, fate_of(landscape, start_at(family, point)))


def _cycle(family: EquationFile, point: Point, engine: Engine) -> Row:
    landscape = _landscape(family, point, engine)
    fate = fate_of(landscape, start_at(family, point))
    if (cycle := cycle_of(landscape, fate)) is None:
        return *_cells(landscape, fate), *[None] * (2 * family.size + 1)
    sizes = [max(abs(a), abs(b)) for a, b in zip(cycle.min, cycle.max, strict=True)]
    pairs = zip((*cycle.min, *cycle.max), sizes * 2, strict=True)
    extremes = (
        give_or_take(value, 10 * fate.error * max(size, 1e-3 * max(sizes))) for value, size in pairs
    )
    growth = cycle.log_multiplier
    error = (10 * fate.error + RELATIVE_ERROR * (family.size > 2)) * (1 + abs(growth))
    return *_cells(landscape, fate), *extremes, give_or_take(growth, error)


def _enclosing(value: Value) -> float:
    if isinstance(value, fmpq):
        return exactly(as_fraction(value))
    with working_precision(BITS):
        return give_or_take(
            float(value), 4e-16 * abs(float(value)) + float(arb(value).rad()) + 1e-70
        )


def _described(point: Equilibrium) -> Row:
    """Its place, its growth, and its first two Lyapunov coefficients if it has them."""
    growth = point.eigenvalues[0].real if point.eigenvalues else None
    error = 0 if growth is None else abs(growth) * (1e-14 if len(point.at) <= 2 else 1e-7)
    pairs = zip(point.focus.lyapunov, point.focus.exact, strict=True) if point.focus else ()
    known = [
        exactly(Fraction(exact)) if exact else give_or_take(value, 1e-15 * abs(value) + 1e-70)
        for value, exact in pairs
    ]
    rate = None if growth is None else give_or_take(growth, error)
    return *map(_enclosing, point.balls), rate, *(*known, None, None)[:2]


def _equilibria(family: EquationFile, point: Point, engine: Engine) -> Row:
    census = _landscape(family, point, engine).census
    if census.continua:
        raise ComputationError("there is a continuum of equilibria, so their count is undecided")
    ranges = family.ranges.values()
    inside = [
        p for p in census.points if all(v not in r for v, r in zip(p.at, ranges, strict=True))
    ]
    kinds = [one.kind.split()[0] for one in inside]
    stable = sum(one.kind.startswith("stable") for one in census.points)
    counts = len(inside), kinds.count("unstable"), kinds.count("stable"), len(census.points), stable
    only = _described(inside[0]) if len(inside) == 1 else (None,) * (family.size + 3)
    if census.doubts:
        doubt = f"there may be more equilibria, for {census.doubts[0]}. Require a least number"
        return *(Approximate(count, count, math.inf, doubt) for count in counts), 0, *only
    return *counts, 1, *only


def attractor_counts(survey: Survey) -> tuple[int, ...]:
    """The cells under ATTRACTOR_COLUMNS."""
    if survey.unresolved:
        raise ComputationError(f"the attractors are unresolved: {survey.unresolved[0]}")
    sorts = [found.sort for found in survey.attractors]
    return len(sorts), *map(sorts.count, SORTS)


def _attractors(family: EquationFile, point: Point, engine: Engine) -> Row:
    landscape = _landscape(family, point, engine)
    return attractor_counts(Survey(landscape, quick=landscape.integrator.method == QUICK))


def _cycle_enclosed(family: EquationFile, point: Point) -> Proved:
    return Proved([proved_cycle(family.at(point), start_at(family, point))])


def _named(prefix: str, names: Sequence[str]) -> tuple[str, ...]:
    return tuple(f"{prefix}_{name}" for name in names)


def measures_of_equations(family: EquationFile) -> dict[str, Measure]:
    """Every measure that it has, and those of games with the reason why it has not."""
    names, from_a_start = family.plain_names, partial(Measure, (), allows=start_keys(family))
    fate = "outcome", "period", "neutral", *_named("mean", names)
    shape = *fate, *_named("min", names), *_named("max", names), "log_multiplier"
    counts = "count", "repellers", "attractors", "total", "stable", "complete"
    measures = {
        "fate": from_a_start(fate, pointwise(_fate)),
        "cycle": from_a_start(shape, pointwise(_cycle)),
        "equilibria": Measure(
            (),
            (*counts, *names, "growth", "lyapunov_1", "lyapunov_2"),
            pointwise(_equilibria),
            integrates=False,
            encloses_if="complete",
            fragile=True,
        ),
        "attractors": Measure((), ATTRACTOR_COLUMNS, pointwise(_attractors)),
    }
    if family.size == 2:
        proved = "period", *_named("mean", names), f"max_{names[0]}", "log_multiplier"
        theorem = "Banach's fixed-point theorem"
        measures["proved_cycle"] = with_proof(measures["cycle"], proved, _cycle_enclosed, theorem)
        measures |= hopf_measures(family)
    refused = Measure((), (), pointwise(_fate), refusal=NO_PAYOFFS)
    return measures | dict.fromkeys(("nash", "finite", "rare_mutation"), refused)
