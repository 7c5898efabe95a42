"""A flow with one degree of freedom. Its roots are isolated exactly, and they decide every fate."""

from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import flint

from replicate.base.balls import working_precision
from replicate.base.flint_types import Ball, ExactFraction, Polynomial, as_fraction
from replicate.base.numbers import exactly, give_or_take
from replicate.dynamics.equilibria.census import in_fractions
from replicate.dynamics.other_dimensions.subflow import Subflow
from replicate.dynamics.outcomes import Fate
from replicate.model.flow import Flow, Shares
from replicate.proof.kernel.root_isolation import roots_in_unit_interval

BITS = 600
ROOT_NAMES = ("x_lowest", "x_highest", "x_stable", "x_unstable")


class LineRoot(NamedTuple):
    """A rest point: its `place` from 0 to 1, and whether orbits come to it from below and above."""

    place: Ball
    fraction: Fraction | None
    from_below: bool
    from_above: bool

    @property
    def share(self) -> float:
        """The place as a float that knows its fraction, or else its error."""
        if self.fraction is not None:
            return exactly(self.fraction)
        return give_or_take(float(self.place), 1e-15 * float(self.place))


class PhaseLine:
    """The first of two variables, from 0 to 1."""

    def __init__(self, part: Subflow) -> None:
        """Work out the rate as a polynomial."""
        self.part = part
        self.rate: Polynomial = part.rates(flint.fmpq_poly([0, 1]), flint.fmpq_poly([1, -1]))[0]

    @staticmethod
    def of(flow: Flow) -> "PhaseLine":
        """The phase line of a single flow of two shares."""
        return PhaseLine(Subflow.on_face(in_fractions(flow), (0, 1)))

    @cached_property
    def roots(self) -> list[LineRoot]:
        """The rest points in rising order, ends included. If all points rest, there are none."""
        if self.rate.is_zero():
            return []
        fractions = [root for root, _ in self.rate.roots()]
        with working_precision(2 * BITS):
            places = [root.ball for root in roots_in_unit_interval(self.rate, BITS)]
            ends = [flint.arb(0), *places, flint.arb(1)]
            rises = [self.rate(((a + b) / 2).mid().fmpq()) > 0 for a, b in pairwise(ends)]
            found = []
            for k, place in enumerate(ends):
                exact = next(
                    (as_fraction(q) for q in fractions if place.overlaps(flint.arb(q))), None
                )
                is_inner = 0 < k < len(rises)
                if is_inner or exact is not None:
                    below, above = k > 0 and rises[k - 1], k < len(rises) and not rises[k]
                    found.append(LineRoot(place, exact, below, above))
        return found

    @property
    def inner_roots(self) -> list[LineRoot]:
        """The rest points at which both variables are present."""
        return [root for root in self.roots if root.fraction not in {0, 1}]

    @property
    def named_roots(self) -> dict[str, LineRoot | None]:
        """The inner root that each of ROOT_NAMES means, or None unless it means exactly one."""
        inner = self.inner_roots
        stable = [root for root in inner if root.from_below and root.from_above]
        unstable = [root for root in inner if not (root.from_below or root.from_above)]
        meant = zip(ROOT_NAMES, (inner[:1], inner[-1:], stable, unstable), strict=True)
        return {name: some[0] if len(some) == 1 else None for name, some in meant}

    def shares_at(self, root: LineRoot) -> Shares:
        """All the shares of the flow at a rest point."""
        with working_precision(2 * BITS):
            return tuple(map(float, self.part.spread([root.place, 1 - root.place])))

    def fate(self, start: ExactFraction) -> Fate:
        """The fate of a start that is not at rest: the next root in its direction."""
        with working_precision(2 * BITS):
            if self.rate(start) > 0:
                root = next(root for root in self.roots if root.place > start)
            else:
                root = next(root for root in reversed(self.roots) if root.place < start)
        return Fate("equilibrium", self.shares_at(root), error=1e-14)
