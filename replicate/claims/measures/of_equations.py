"""The measures of a model of equations. Their columns are named after its variables."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

from replicate.base.errors import ComputationError
from replicate.base.numbers import Approximate, Unknown, give_or_take
from replicate.claims.measures.certified import (
    UNKNOWN,
    CertifiedRow,
    count_cell,
    counts_inside,
    growth_cell,
    lyapunov_cells,
    number_cell,
    only_inside,
)
from replicate.claims.measures.hopf_of_equations import hopf_measures
from replicate.claims.measures.measure import Measure, Point, Proved, key_of, pointwise, with_proof
from replicate.claims.measures.orbits import ATTRACTOR_COLUMNS
from replicate.claims.measures.starts import start_at, start_keys
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.equations.attractors import Survey
from replicate.dynamics.equations.census import SINGULAR, WITHOUT_JACOBIAN, Census, Equilibrium
from replicate.dynamics.equations.exploration import cycle_of
from replicate.dynamics.equations.fates import errors_of_means, fate_of
from replicate.dynamics.equations.landscape import QUICK, Landscape, method_like
from replicate.dynamics.equations.multipliers import RELATIVE_ERROR
from replicate.dynamics.equations.proofs import proved_cycle
from replicate.dynamics.outcomes import SORTS, Fate, settled
from replicate.gate.tables import Row
from replicate.model.equations.family import NO_PAYOFFS, EquationFile
from replicate.proof.kernel.equilibria.certificate import Count
from replicate.proof.kernel.equilibria.point import CertifiedPoint

_LIMIT_ERROR = 1e-8  # of an eigenvalue of a Jacobian that is only known as a limit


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


@lru_cache(maxsize=5)
def _census(family: EquationFile, _key: object, values: tuple[tuple[str, float], ...]) -> Census:
    return Landscape(family.unchecked_at(dict(values))).census


def _census_at(family: EquationFile, point: Point) -> Census:
    """The last few are kept, because a check asks again for their certificates and margins."""
    return _census(family, key_of(point), tuple(point.items()))


def _counted(census: Census, truths: Callable[[Equilibrium], set[bool | None]]) -> float:
    """How many points pass some tests. A test gives None where it cannot tell."""
    low = high = 0
    for point in census.points:
        own = {point.is_confirmed or None, *truths(point)}
        low, high = low + (own == {True}), high + (False not in own)
    is_open = census.doubts or census.continua
    return count_cell(
        Count(low, None if is_open else high), () if census.continua else census.doubts
    )


def _is_inside(family: EquationFile, point: Equilibrium) -> bool | None:
    if point.certified:
        return point.certified.is_inside
    pairs = zip(point.at, family.ranges.values(), strict=True)
    return None if any(value in ends for value, ends in pairs) else True


def _is_hyperbolic(point: Equilibrium, way: str) -> bool | None:
    """Whether it is 'stable', or else 'unstable', by its eigenvalues."""
    return point.kind.startswith(way) if point.inertia or point.kind == SINGULAR else None


def _described(point: Equilibrium) -> Row:
    """Its place, its growth, and its first two Lyapunov coefficients if it has them."""
    places = map(number_cell, point.balls)
    if point.kind in WITHOUT_JACOBIAN:
        return *places, *[None if point.kind == SINGULAR else UNKNOWN] * 3
    if point.certified and point.certified.has_jacobian:
        return *places, growth_cell(point.certified), *lyapunov_cells(point.certified)
    growth = point.eigenvalues[0].real
    is_plain = point.inertia and not point.inertia.zero
    rate = give_or_take(growth, _LIMIT_ERROR * (1 + abs(growth))) if is_plain else UNKNOWN
    return *places, rate, *[None if is_plain else UNKNOWN] * 2


def _if_alone(cell: float | None, cause: str) -> float:
    """A value that exists only if no other equilibrium does. The table shows it all the same."""
    doubt = f"it is not known to be the only equilibrium, because {cause}. Narrow the ranges"
    if cell is None or isinstance(cell, Unknown):
        return Unknown.because(doubt)
    return Approximate(cell, -math.inf, math.inf, doubt)


def _equilibria(family: EquationFile, point: Point, _: Engine) -> Row:
    """The solver's answer, which adds numerical evidence to what the kernel confirms."""
    census = _census_at(family, point)
    is_inside = partial(_is_inside, family)
    counts = (
        _counted(census, lambda one: {is_inside(one)}),
        _counted(census, lambda one: {is_inside(one), _is_hyperbolic(one, "unstable")}),
        _counted(census, lambda one: {is_inside(one), _is_hyperbolic(one, "stable")}),
        _counted(census, lambda _: set()),
        _counted(census, lambda one: {_is_hyperbolic(one, "stable")}),
    )
    inside = [one for one in census.points if is_inside(one) is not False]
    only: Row = (None,) * (family.size + 3)
    if census.continua or not all(is_inside(one) and one.is_confirmed for one in inside):
        only = (UNKNOWN,) * len(only)
    elif len(inside) == 1:
        only = _described(inside[0])
        if census.certificate and census.certificate.count(inside=True).high is None:
            only = tuple(_if_alone(cell, census.doubts[0]) for cell in only)
    elif census.doubts and not inside:
        only = (UNKNOWN,) * len(only)
    return *counts, int(not (census.doubts or census.continua)), *only


def _real_parts(family: EquationFile, point: Point) -> list[float]:
    points = _census_at(family, point).points
    return [abs(value.real) for one in points for value in one.eigenvalues]


def _certified(family: EquationFile, point: Point) -> CertifiedRow | None:
    census = _census_at(family, point)
    if (certificate := census.certificate) is None:
        return None
    only = only_inside(certificate, family.size + 3)
    if isinstance(only, CertifiedPoint):
        only = [*map(number_cell, only.place), growth_cell(only), *lyapunov_cells(only)]
    totals = (certificate.count(inside=False, attracting=way) for way in (None, True))
    counts = *counts_inside(certificate), *(count_cell(one, census.doubts) for one in totals)
    return CertifiedRow(
        certificate, (*counts, UNKNOWN if census.doubts or certificate.continua else 1, *only)
    )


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
            certify=_certified,
            margins=_real_parts,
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
