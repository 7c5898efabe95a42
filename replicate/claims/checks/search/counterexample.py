"""From the failures of a search to one simple counterexample that a second route confirms."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from replicate.claims.checks.search.domain import Columns
from replicate.claims.checks.search.margins import Span, TestedLines
from replicate.claims.checks.search.sampling import Sampler, coarse

_CANDIDATES = 8
_DIGITS = (1, 2, 3, 4, 6, 12)
# The free values of a point, or of two on one line; or those that stay fixed on a whole line.
Witness = tuple[dict[str, float], ...]


class Counterexample(NamedTuple):
    """A confirmed failure, at this `step` of the one line of `found`."""

    found: TestedLines
    step: int


def _complexity(witness: Witness) -> tuple[float, ...]:
    digits = sum(
        len(f"{v:.11e}".split("e")[0].strip("-0").replace(".", "").rstrip("0"))
        for p in witness
        for v in p.values()
    )
    oddness = sum(abs(np.log10(abs(value) or 1)) for value in witness[0].values())
    return digits + oddness / 2, oddness


@dataclass(frozen=True)
class _Failing:
    """The failures of one requirement."""

    sampler: Sampler
    which: int

    @property
    def _span(self) -> Span:
        return self.sampler.tester.spans[self.which]

    @property
    def names(self) -> list[str]:
        """The variables to which a witness gives values."""
        along = self.sampler.tester.check.along if self._span == "line" else None
        return [name for name in self.sampler.domain.free if name != along]

    def rounded(self, witness: Witness, digits: int, only: str | None = None) -> Witness:
        names = {only} if only else set(self.names) - self.sampler.domain.whole
        return tuple(
            {k: float(f"{v:.{digits}g}") if k in names else v for k, v in p.items()}
            for p in witness
        )

    def witnesses(self) -> Iterator[Witness]:
        """The clearest failures, and some from all over the domain."""
        places, margins = [], []
        for _, found in self.sampler.batches:
            for line, step in zip(*np.nonzero(found.fails[self.which]), strict=True):
                if self._span != "line" or not found.fails[self.which, line, :step].any():
                    places.append((found, line, step))
                    margins.append(found.margins[self.which, line, step])
        order = np.argsort(coarse(np.array(margins)), kind="stable")
        spread_out = order[:: max(1, len(order) // (2 * _CANDIDATES))]
        for found, line, step in (
            places[k] for k in dict.fromkeys([*order[:_CANDIDATES], *spread_out])
        ):
            first = step - 1 if self._span == "step" else step
            points = found.line(line)[first : step + 1]
            yield tuple({name: point[name] for name in self.names} for point in points if point)

    def _tested(self, witnesses: list[Witness], *, again: bool = False) -> TestedLines:
        sampler, rows = self.sampler, [point for witness in witnesses for point in witness]
        cube, steps = np.zeros((len(rows), len(sampler.domain.free))), len(witnesses[0])
        if self._span == "line":
            cube = sampler.cube_of(np.column_stack([cube, np.zeros(len(rows)), np.ones(len(rows))]))
            rows, steps = [row for row in rows for _ in range(sampler.steps)], sampler.steps
        given: Columns = {name: [row[name] for row in rows] for name in self.names}
        placed = sampler.domain.at(cube, given)
        return sampler.tester.test(placed, steps, zoomed=self._span != "line", again=again)

    def still_failing(self, witnesses: list[Witness]) -> list[Witness]:
        """The witnesses that fail when they are tested again, the simplest first."""
        witnesses = [one for one in witnesses if len(one) == 1 or one[0] != one[1]]
        fails = self._tested(witnesses).fails[self.which].any(axis=1) if witnesses else []
        failing = (one for one, bad in zip(witnesses, fails, strict=True) if bad)
        return sorted(failing, key=_complexity)

    def confirmed(self, witness: Witness) -> Counterexample | None:
        """A counterexample, if both routes fail and agree on the margin to 1%."""
        first, second = self._tested([witness]), self._tested([witness], again=True)
        for step in np.flatnonzero(first.fails[self.which, 0] & second.fails[self.which, 0])[::-1]:
            a, b = first.margins[self.which, 0, step], second.margins[self.which, 0, step]
            if np.isnan([a, b]).all() or abs(a - b) <= abs(b) / 100:
                return Counterexample(second, int(step))
        return None

    def simplified(self, witness: Witness) -> Witness:
        """The witness with each value in turn as round as it can be while it still fails."""
        for name in self.names:
            options = [witness, *(self.rounded(witness, count, name) for count in _DIGITS[:4])]
            witness = next(iter(self.still_failing(options)), witness)
        return witness


def simplest_counterexample(sampler: Sampler, which: int) -> Counterexample | None:
    """The simplest confirmed failure of one requirement, or None if there is none."""
    failing = _Failing(sampler, which)
    found = list(failing.witnesses())
    if not found:
        return None
    for digits in (_DIGITS[:2], _DIGITS[2:], ()):
        roundings = [failing.rounded(witness, count) for witness in found for count in digits]
        for witness in failing.still_failing(roundings or found)[:_CANDIDATES]:
            if example := failing.confirmed(witness):
                return failing.confirmed(failing.simplified(witness)) or example
    return None
