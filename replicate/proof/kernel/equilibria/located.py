"""A point that can be worked out to any precision, and the questions that are asked of it."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from replicate.base.balls import working_precision
from replicate.formula.circuit import Program, Term
from replicate.proof.kernel.circuits import balls_of
from replicate.proof.kernel.jets import Value
from replicate.proof.kernel.reals import possible_signs

# It gives a point's coordinates at the working precision. They are exact if they are algebraic
# and of at most the given degree.
Locator: TypeAlias = Callable[[int], Sequence[Value]]

BITS = 256
# Bits and degrees, in the order in which they are tried. Exact arithmetic is only needed for ties,
# and past this degree a single division can take minutes.
_EFFORTS = (BITS, 0), (1024, 130), (4096, 130), (16384, 130)


class Condition(NamedTuple):
    """The `term` has one of these `signs`."""

    term: Term
    signs: frozenset[int]


ZERO, NOT_ZERO = frozenset({0}), frozenset({-1, 1})
POSITIVE, NOT_NEGATIVE = frozenset({1}), frozenset({0, 1})


def with_rising_effort(locator: Locator, question: Callable[[Sequence[Value]], Value]) -> Value:
    """The first answer that is not None, as the point is worked out ever more precisely."""
    for bits, degree in _EFFORTS:
        with working_precision(bits):
            if (answer := question(locator(degree))) is not None:
                return answer
    return None


def satisfies(
    locator: Locator, names: Sequence[str], conditions: Sequence[Condition]
) -> bool | None:
    """Whether all the conditions hold at the point, or None if that cannot be told."""
    program = Program(condition.term for condition in conditions)

    def truths(place: Sequence[Value]) -> Iterator[bool | None]:
        for value, condition in zip(balls_of(program, names, place), conditions, strict=True):
            signs = possible_signs(value)
            yield True if signs <= condition.signs else None if signs & condition.signs else False

    def truth(place: Sequence[Value]) -> bool | None:
        found = set(truths(place))
        return False if False in found else None if None in found else True

    answer: bool | None = with_rising_effort(locator, truth)
    return answer
