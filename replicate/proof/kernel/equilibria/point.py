"""What is proved of one equilibrium: its place, its smoothness and its stability."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import InitVar, dataclass, field
from enum import Enum, auto
from functools import cached_property

from flint import fmpq

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball
from replicate.formula.circuit import Program, Term, substituted
from replicate.formula.circuit_calculus import jacobian_of
from replicate.proof.kernel.circuits import are_finite, balls_of
from replicate.proof.kernel.equilibria.field import Field
from replicate.proof.kernel.equilibria.krawczyk import are_apart
from replicate.proof.kernel.equilibria.located import (
    POSITIVE,
    Condition,
    Locator,
    satisfies,
    with_rising_effort,
)
from replicate.proof.kernel.equilibria.seal import require_key
from replicate.proof.kernel.equilibria.spectrum import (
    Inertia,
    Matrix,
    has_growth_between,
    inertia_of,
)
from replicate.proof.kernel.equilibria.switches import (
    first_switch,
    is_continuous_from,
    on_one_side,
    orientation,
)
from replicate.proof.kernel.focus import lyapunov_coefficient, taylor_coefficients
from replicate.proof.kernel.jets import Value
from replicate.proof.kernel.reals import Algebraic, possible_signs, sign

PLACE_BITS = 512  # of the coordinates that are handed out
_CHEAP_DEGREE = 24  # up to which exact coordinates cost no more than balls
_MOST_PIECES = 81  # of a field around one point: four switches meet there


class Smoothness(Enum):
    """What is confirmed of the rates around a point."""

    ANALYTIC = auto()  # one formula holds all around it, and has a Jacobian there
    DIFFERENTIABLE = auto()  # several pieces meet there, with the same Jacobian
    KINKED = auto()  # a switch runs through it, and the two sides have different Jacobians
    UNEQUAL_PIECES = auto()  # pieces that differ there may meet, but that is not confirmed
    UNKNOWN = auto()


@dataclass(frozen=True, eq=False)
class CertifiedPoint:
    """A point at which the equations vanish. Each answer about it is proved, or else None.

    Unless it `is_in_domain`, it is so near an edge or a switch that it may not be a solution.
    """

    key: InitVar[object]
    is_in_domain: bool
    _field: Field = field(repr=False)
    _locator: Locator = field(repr=False)

    def __post_init__(self, key: object) -> None:
        require_key(key)

    @cached_property
    def place(self) -> list[fmpq | Ball]:
        """Its coordinates, as fractions or balls."""
        for bits in PLACE_BITS, 4 * PLACE_BITS:  # a tiny coordinate needs more for its digits
            with working_precision(bits):
                place = [_plain(value) for value in self._locator(_CHEAP_DEGREE)]
            if all(isinstance(v, fmpq) or v.rel_accuracy_bits() > PLACE_BITS // 2 for v in place):
                break
        return place

    def exact_place(self, degree: int) -> Sequence[Value]:
        """Its coordinates at the working precision, as algebraic numbers up to this degree."""
        return self._locator(degree)

    def _asked(self, question: Callable[[Sequence[Value]], Value]) -> Value:
        return with_rising_effort(self._locator, question)

    def _at(self, terms: Iterable[Term], place: Sequence[Value]) -> list[Value]:
        return balls_of(Program(terms), self._field.names, place)

    @cached_property
    def is_defined(self) -> bool:
        """Whether the rates are shown to have a value there. If not, they may only tend to 0."""
        return bool(self._asked(lambda at: are_finite(self._at(self._field.rates, at)) or None))

    @cached_property
    def is_inside(self) -> bool | None:
        """Whether it is on no edge."""
        inside = [Condition(edge, POSITIVE) for edge in self._field.edges]
        return satisfies(self._locator, self._field.names, inside)

    @cached_property
    def _pieces(self) -> tuple[list[list[Term]], list[Term]]:
        """The smooth fields that may hold around it, and the switches that may run through it."""
        done, switches = list[list[Term]](), list[Term]()
        pending = [[*self._field.rates, *self._field.edges]]
        size = len(self._field.rates)
        while pending and len(done) <= _MOST_PIECES:
            terms = pending.pop()
            if (switch := first_switch(terms[:size])) is None:
                done.append(terms[:size])
                continue
            sides = {self._asked(lambda at, gap=switch: sign(self._at([gap], at)[0]))}  # type: ignore[misc]
            if not sides <= {-1, 1}:
                beyond_an_edge = {-orientation(switch, edge) for edge in terms[size:]} - {0}
                sides = {-1, 0, 1} - beyond_an_edge
                if any(is_continuous_from(terms[:size], switch, side) for side in sides - {0}):
                    sides.remove(0)
                switches.append(switch)
            pending += (on_one_side(terms, switch, side) for side in sorted(sides))
        if pending or not switches:
            return [] if pending else done, switches
        together = iter(substituted([rate for rates in done for rate in rates], {}))
        distinct = dict.fromkeys(tuple(next(together) for _ in rates) for rates in done)
        return [list(rates) for rates in distinct], switches

    @cached_property
    def _jacobians(self) -> list[Program]:
        if first_switch(self._field.rates) is None:
            return [self._field.jacobian]
        return [Program(jacobian_of(rates, self._field.names)) for rates in self._pieces[0]]

    def _smoothness_at(self, place: Sequence[Value]) -> Smoothness | None:
        pieces = zip(self._pieces[0], self._jacobians, strict=True)
        terms = [[*rates, *jacobian.terms] for rates, jacobian in pieces]
        jets = [self._at(own, place) for own in terms]  # the rates and their first derivatives
        finite = [jet for jet in jets if are_finite(jet)]
        if any(are_apart(finite[0], other) for other in finite[1:]):
            return Smoothness.KINKED if self._has_a_kink(place) else Smoothness.UNEQUAL_PIECES
        if not jets or len(finite) < len(jets):
            return None
        are_equal = all(
            a is b or sign(first - second) == 0
            for own, jet in zip(terms[1:], jets[1:], strict=True)
            for a, b, first, second in zip(own, terms[0], jet, jets[0], strict=True)
        )
        if not are_equal:
            return None
        return Smoothness.ANALYTIC if len(jets) == 1 else Smoothness.DIFFERENTIABLE

    def _has_a_kink(self, place: Sequence[Value]) -> bool:
        """Whether one switch runs through the point, with unequal rates on its two sides."""
        switches, names = self._pieces[1], self._field.names
        if len(switches) != 1 or not self.is_inside:
            return False
        height, *normal = self._at([*switches, *jacobian_of(switches, names)], place)
        sides = [on_one_side(self._field.rates, switches[0], side) for side in (-1, 1)]
        if sign(height) != 0 or not any(map(sign, normal)):
            return False
        # Any other switch has a known sign there, and so chooses its branch when it is evaluated.
        below, above = (self._at([*rates, *jacobian_of(rates, names)], place) for rates in sides)
        return are_finite([*normal, *below, *above]) and are_apart(below, above)

    @cached_property
    def smoothness(self) -> Smoothness:
        """Whether the rates have a Jacobian there."""
        return (self.is_defined and self._asked(self._smoothness_at)) or Smoothness.UNKNOWN

    @property
    def has_jacobian(self) -> bool:
        """Whether it is confirmed that the rates are differentiable there."""
        return self.smoothness in {Smoothness.ANALYTIC, Smoothness.DIFFERENTIABLE}

    def _matrix_at(self, place: Sequence[Value]) -> Matrix:
        entries, size = balls_of(self._jacobians[0], self._field.names, place), len(place)
        return [entries[k : k + size] for k in range(0, size * size, size)]

    def jacobian(self) -> Matrix:
        """The Jacobian at the working precision, if it `has_jacobian`."""
        return self._matrix_at(self._locator(_CHEAP_DEGREE))

    @cached_property
    def inertia(self) -> Inertia | None:
        """How many eigenvalues have each sign of the real part."""
        if not self.has_jacobian:
            return None
        found: Inertia | None = self._asked(lambda at: inertia_of(self._matrix_at(at)))
        return found

    def is_hyperbolic(self, *, attracting: bool) -> bool | None:
        """Whether all eigenvalues have a negative real part, or else all a positive one."""
        if self.inertia is None:
            return False if self.smoothness is Smoothness.KINKED else None
        return (self.inertia.negative if attracting else self.inertia.positive) == sum(self.inertia)

    def has_growth_between(self, low: fmpq, high: fmpq) -> bool:
        """Whether the largest real part of an eigenvalue is confirmed to lie in this interval."""
        return self.has_jacobian and bool(
            self._asked(lambda at: has_growth_between(self._matrix_at(at), low, high) or None)
        )

    def lyapunov_coefficients(self, most: int) -> list[fmpq | Ball] | None:
        """Those of a planar point with imaginary eigenvalues, up to the first that may not be 0.

        The list is empty at any other point, and None where the field may not be smooth enough.
        """
        if len(self._field.rates) != 2 or self.smoothness is Smoothness.KINKED:
            return []
        if self.inertia is None or self.inertia.zero != 2:
            return None if self.inertia is None else []
        with working_precision(2 * PLACE_BITS):
            place = self._locator(_CHEAP_DEGREE)
            (a, b), (c, d) = self._matrix_at(place)
            if (turning := sign(a * d - b * c)) != 1 or self.smoothness is not Smoothness.ANALYTIC:
                return [] if turning == 0 else None
            found = lyapunov_coefficients(
                Program(self._pieces[0][0]), self._field.names, place, most
            )
            return [_plain(value) for value in found] if are_finite(found) else None


def lyapunov_coefficients(
    rates: Program,
    names: Sequence[str],
    place: Sequence[Value],
    most: int,
    *,
    past_ties: bool = False,
) -> list[Value]:
    """The Lyapunov coefficients of a planar field, up to the first that is not exactly 0.

    With `past_ties` it also goes on after a ball that merely holds 0, which is then no proof.
    """
    found: list[Value] = []
    for number in range(1, most + 1):
        p, q = taylor_coefficients(lambda *at: balls_of(rates, names, at), place, 2 * number + 1)
        found.append(lyapunov_coefficient(p, q, number))
        signs = possible_signs(found[-1])
        if signs != {0} and not (past_ties and 0 in signs):
            break
    return found


def _plain(value: Value) -> fmpq | Ball:
    value = value.ball if isinstance(value, Algebraic) else value
    return fmpq(0) if sign(value) == 0 else value
