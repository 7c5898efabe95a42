"""The certificate of a field's equilibria. No code outside this package can make one."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import InitVar, dataclass, field
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpq

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball
from replicate.formula.circuit import Program, substituted
from replicate.proof.kernel.circuits import balls_of
from replicate.proof.kernel.equilibria.cases import Case, Continuum, Doubt, Finding, Solution
from replicate.proof.kernel.equilibria.field import Field, FieldFace
from replicate.proof.kernel.equilibria.krawczyk import SquareSystem, are_apart
from replicate.proof.kernel.equilibria.located import (
    BITS,
    NOT_NEGATIVE,
    POSITIVE,
    Condition,
)
from replicate.proof.kernel.equilibria.point import PLACE_BITS, CertifiedPoint
from replicate.proof.kernel.equilibria.seal import KEY, require_key
from replicate.proof.kernel.equilibria.solver import MOST_BOX_OPERATIONS, Solver
from replicate.proof.kernel.jets import Value
from replicate.proof.kernel.reals import as_ball, sign

_NEAR_A_FACE = fmpq(1, 10**12)  # it only saves time: no guess is trusted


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
    vector_field: Field,
    guesses: Callable[[], Iterable[Sequence[Ball]]] = tuple,
    box_operations: int = MOST_BOX_OPERATIONS,
) -> Certificate:
    """All that can be proved of a field's equilibria, in rising order of their coordinates.

    The `guesses` are asked for only if some could be missing. Whatever they are, the result holds.
    Interval arithmetic may spend so many `box_operations`.
    """
    solutions, findings = list[Solution](), list[Finding]()
    solver, every_guess = Solver(box_operations=box_operations), cache(lambda: list(guesses()))
    with working_precision(BITS):
        for face in vector_field.faces or [FieldFace({}, (), vector_field.rates)]:
            case = _case_of(vector_field, face)
            unsearched = Doubt.ON_AN_EDGE if face.held else Doubt.UNRESOLVED
            found = list(solver.solve(case)) if face.is_searched else [unsearched]
            own = [one for one in found if isinstance(one, Solution)]
            if case.free and any(isinstance(one, Doubt) for one in found):
                near = _on_the_face(vector_field, face, every_guess())
                own += _from_guesses(case, near, [one.locator(0) for one in own])
            solutions, findings = solutions + own, findings + found
        points = [CertifiedPoint(KEY, one.is_sure, vector_field, one.locator) for one in solutions]
        points.sort(key=lambda point: [as_ball(value).mid() for value in point.place])
    doubts = [doubt for doubt in Doubt if any(one is doubt for one in findings)]
    continua = [one for one in findings if isinstance(one, Continuum)]
    return Certificate(KEY, points, continua, doubts, vector_field)


def _case_of(vector_field: Field, face: FieldFace) -> Case:
    case = Case(
        [[equation] for equation in face.equations],
        [
            Condition(k, POSITIVE if k in face.positive else NOT_NEGATIVE)
            for k in vector_field.edges
        ],
        [vector_field.rates[0].circuit.input(name) for name in vector_field.names],
        {name: ends for name, ends in vector_field.ranges.items() if name not in face.held},
    )
    terms = substituted(case.terms, face.held, case.values[0].circuit) if face.held else case.terms
    return case.with_terms(substituted(terms, {}))


def _on_the_face(
    vector_field: Field, face: FieldFace, guesses: Iterable[Sequence[Ball]]
) -> Iterator[list[Ball]]:
    """The free variables of each guess that is near the face."""
    names, held = vector_field.names, Program(face.held.values())
    for guess in guesses:
        pairs = zip(face.held, balls_of(held, names, guess), strict=True)
        if all(abs(guess[names.index(name)] - value) < _NEAR_A_FACE for name, value in pairs):
            yield [value for name, value in zip(names, guess, strict=True) if name not in face.held]


def _from_guesses(
    case: Case, guesses: Iterable[Sequence[Ball]], known: list[Sequence[Value]]
) -> Iterator[Solution]:
    """The roots near the guesses that are confirmed, and differ from all that are known."""
    system = SquareSystem([term for (term,) in case.equations], list(case.free))
    for guess in guesses:
        root = system.root_near(guess)
        for solution in case.solution_at(root) if root else ():
            if all(are_apart(solution.locator(0), other) for other in known):
                known.append(solution.locator(0))
                yield solution
