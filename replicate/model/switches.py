"""The switching surfaces of a system, and its rates with each switch held on one side.

Every `if`, `abs`, `min` and `max` is a `select` on the sign of a gap. With all switches held, the
rates and the gaps are smooth, and go on beyond the surfaces. That lets an integrator of high order
step across one, and then locate it (Hairer, Norsett and Wanner, Solving ODEs I, section II.6).
"""

from collections.abc import Sequence
from typing import NamedTuple

from replicate.formula.circuit import Circuit, Term, parts_of, substituted


def side_of(switch: int) -> str:
    """The input that holds a switch: 1 above its surface, -1 below, and 0 to follow its gap."""
    return f"side of {switch}"


class Held(NamedTuple):
    """Some `terms` with an input for the side of each switch, and the `gaps` of those switches."""

    terms: list[Term]
    gaps: list[Term]


class _Holding(Circuit):
    def __init__(self, variables: Sequence[str]) -> None:
        super().__init__()
        self._variables = {self.input(name) for name in variables}
        self.switches: dict[Term, int] = {}

    def select(self, gap: Term, above: Term, otherwise: Term) -> Term:
        if above is not otherwise and not self._variables.isdisjoint(parts_of([gap])):
            side = self.input(side_of(self.switches.setdefault(gap, len(self.switches))))
            gap = super().select(side * side, side, gap)
        return super().select(gap, above, otherwise)


def held(terms: Sequence[Term], variables: Sequence[str]) -> Held:
    """The terms with their switches. A condition on parameters alone is no switch."""
    holding = _Holding(variables)
    rewritten = substituted(terms, {}, holding)
    plain = substituted([*rewritten, *holding.switches], {})
    return Held(plain[: len(terms)], plain[len(terms) :])
