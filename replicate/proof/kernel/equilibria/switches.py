"""The smooth pieces of terms with branches, on each side of a switching surface and on it."""

from collections.abc import Sequence

from replicate.formula.circuit import Circuit, Program, Term, parts_of, substituted
from replicate.proof.kernel.equilibria.polynomials import Ring, is_multiple


def first_switch(terms: Sequence[Term]) -> Term | None:
    """A term without branches whose sign chooses a branch, or None if there are no branches.

    It stands in no branch itself, so it has a value wherever the terms have.
    """
    switch = None
    while choices := [part for part in parts_of(terms) if part.operation == "select"]:
        terms = [switch := choices[-1].operands[0]]
    return switch


def orientation(first: Term, second: Term) -> int:
    """1 if one term is a positive multiple of the other, -1 if a negative one, and else 0."""
    if first is second:
        return 1
    ratios = Ring([first, second]).ratios
    (a, b), (c, d) = ratios[first], ratios[second]
    if a.is_zero() or c.is_zero() or not (is_multiple(a, c) and is_multiple(b, d)):
        return 0
    return -1 if sum(part.leading_coefficient() < 0 for part in (a, b, c, d)) % 2 else 1


def is_continuous_from(terms: Sequence[Term], switch: Term, side: int) -> bool:
    """Whether the terms on the switch itself are those of this side, as for abs, min and max."""
    gap, *both = substituted(
        [switch, *on_one_side(terms, switch, 0), *on_one_side(terms, switch, side)], {}
    )
    jumps = [a - b for a, b in zip(both[: len(terms)], both[len(terms) :], strict=True)]
    ratios = Ring([gap, *jumps]).ratios
    surface = ratios[gap].top
    return not surface.is_zero() and all((ratios[j].top % surface).is_zero() for j in jumps)


class _OnOneSide(Circuit):
    """A circuit that takes the branch at once wherever a known sign decides it."""

    def __init__(self, switch: Term, side: int) -> None:
        super().__init__()
        (self._switch,), self._side = substituted([switch], {}, self), side

    def select(self, gap: Term, above: Term, otherwise: Term) -> Term:
        if way := orientation(gap, self._switch):
            return above if way * self._side > 0 else otherwise
        return super().select(gap, above, otherwise)


def on_one_side(terms: Sequence[Term], switch: Term, side: int) -> list[Term]:
    """The terms where the switch has this sign: -1, 0 or 1."""
    program, circuit = Program(terms), _OnOneSide(switch, side)
    names = (part.detail for part in program.parts if part.operation == "input")
    return substituted(program({name: circuit.input(name) for name in names}, circuit), {})
