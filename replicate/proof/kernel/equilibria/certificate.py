"""The certificate of a field's equilibria. No code outside this package can make one."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import InitVar, dataclass, field
from itertools import pairwise
from typing import NamedTuple

from flint import arb

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball
from replicate.formula.circuit import Program, substituted
from replicate.proof.kernel.circuits import balls_of
from replicate.proof.kernel.equilibria.cases import Case, Continuum, Doubt, Solution
from replicate.proof.kernel.equilibria.field import Field
from replicate.proof.kernel.equilibria.krawczyk import SquareSystem, are_apart
from replicate.proof.kernel.equilibria.located import (
    BITS,
    NOT_NEGATIVE,
    POSITIVE,
    Condition,
)
from replicate.proof.kernel.equilibria.point import PLACE_BITS, CertifiedPoint
from replicate.proof.kernel.equilibria.seal import KEY, require_key
from replicate.proof.kernel.equilibria.solver import Solver
from replicate.proof.kernel.jets import Value
from replicate.proof.kernel.reals import as_ball, sign


class Count(NamedTuple):
    """Bounds on a number of equilibria. `high` is None if some could be missing."""

    low: int
    high: int | None


@dataclass(frozen=True)
class Certificate:
    """Distinct `points`. With no `continua` and no `doubts`, the field has no other equilibrium."""

    key: InitVar[object]
    points: Sequence[CertifiedPoint]
    continua: Sequence[Continuum]
    doubts: Sequence[Doubt]
    _field: Field = field(repr=False)

    def __post_init__(self, key: object) -> None:
        require_key(key)

    def count(self, *, inside: bool, attracting: bool | None = None) -> Count:
        """How many there are, `inside` or with the edges: all, or the hyperbolic ones of a kind."""
        low = high = 0
        for point in self.points:
            truths = {
                (point.is_in_domain and point.is_defined) or None,
                point.is_inside if inside else True,
                True if attracting is None else point.is_hyperbolic(attracting=attracting),
            }
            low, high = low + (truths == {True}), high + (False not in truths)
        doubts = set(self.doubts) - ({Doubt.ON_AN_EDGE} if inside else set())
        is_endless = any(not (inside and one.is_on_an_edge) for one in self.continua)
        return Count(low, None if is_endless or doubts else high)

    def directions(self) -> list[int] | None:
        """For one variable on a bounded range: the sign of its rate between the inner points."""
        ((low, high),) = self._field.ranges.values()
        bounds = self.count(inside=True)
        if bounds.low != bounds.high or low is None or high is None:
            return None
        with working_precision(PLACE_BITS):
            inner = (as_ball(point.place[0]) for point in self.points if point.is_inside)
            found = []
            for left, right in pairwise([arb(low), *inner, arb(high)]):
                if not left < (middle := ((left + right) / 2).mid()) < right:
                    return None
                (rate,) = balls_of(Program(self._field.rates), self._field.names, [middle.fmpq()])
                found.append(sign(rate) or 0)
        return found if all(found) else None


def certify(
    vector_field: Field, guesses: Callable[[], Iterable[Sequence[Ball]]] = tuple
) -> Certificate:
    """All that can be proved of a field's equilibria, in rising order of their coordinates.

    The `guesses` are asked for only if some could be missing. Whatever they are, the result holds.
    """
    equations, names = vector_field.equations or vector_field.rates, vector_field.names
    signs = POSITIVE if vector_field.equations else NOT_NEGATIVE
    case = Case(
        [[equation] for equation in equations],
        [Condition(edge, signs) for edge in vector_field.edges],
        [equations[0].circuit.input(name) for name in names],
        vector_field.ranges,
    )
    with working_precision(BITS):
        findings = list(Solver().solve(case.with_terms(substituted(case.terms, {}))))
        solutions = [one for one in findings if isinstance(one, Solution)]
        doubts = [doubt for doubt in Doubt if any(one is doubt for one in findings)]
        if doubts:
            solutions += _from_guesses(case, guesses(), [one.locator(0) for one in solutions])
        points = [CertifiedPoint(KEY, one.is_sure, vector_field, one.locator) for one in solutions]
        points.sort(key=lambda point: [as_ball(value).mid() for value in point.place])
    continua = [one for one in findings if isinstance(one, Continuum)]
    return Certificate(KEY, points, continua, doubts, vector_field)


def _from_guesses(
    case: Case, guesses: Iterable[Sequence[Ball]], known: list[Sequence[Value]]
) -> Iterator[Solution]:
    """The roots near the guesses that are confirmed, and differ from all that are known."""
    system = SquareSystem([term for (term,) in case.equations], list(case.free))
    for guess in guesses:
        root = system.root_near(guess)
        if root and all(are_apart(root(0), other) for other in known):
            known.append(root(0))
            yield from case.solution_at(root)
