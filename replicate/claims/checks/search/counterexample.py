"""From the failures of a search to one simple counterexample that a second route confirms."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from replicate.claims.checks.search.domain import Columns
from replicate.claims.checks.search.margins import Probed, Span
from replicate.claims.checks.search.sampling import Hunt, coarse

_CANDIDATES = 8
_DIGITS = (1, 2, 3, 4, 6, 12)
# The free values of a point, or of two on one line; or those that stay fixed on a whole line.
Witness = tuple[dict[str, float], ...]


class Counterexample(NamedTuple):
    """It is at this step of the one line of `found`."""

    found: Probed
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

    hunt: Hunt
    which: int

    @property
    def _span(self) -> Span:
        return self.hunt.probe.spans[self.which]

    @property
    def names(self) -> list[str]:
        """Those that a witness holds."""
        along = self.hunt.probe.check.along if self._span == "line" else None
        return [name for name in self.hunt.space.free if name != along]

    def rounded(self, witness: Witness, digits: int, only: str | None = None) -> Witness:
        names = {only} if only else set(self.names) - self.hunt.space.whole
        return tuple(
            {k: float(f"{v:.{digits}g}") if k in names else v for k, v in p.items()}
            for p in witness
        )

    def witnesses(self) -> Iterator[Witness]:
        """The clearest of them, and some from all over."""
        places, margins = [], []
        for _, found in self.hunt.done:
            for line, step in zip(*np.nonzero(found.fails[self.which]), strict=True):
                if self._span != "line" or not found.fails[self.which, line, :step].any():
                    places.append((found, line, step))
                    margins.append(found.margins[self.which, line, step])
        order = np.argsort(coarse(np.array(margins)), kind="stable")
        spread_out = order[:: max(1, len(order) // (2 * _CANDIDATES))]
        for found, line, step in (
            places[k] for k in dict.fromkeys([*order[:_CANDIDATES], *spread_out])
        ):
            points = found.line(line)[step - (self._span == "step") : step + 1]
            yield tuple({name: point[name] for name in self.names} for point in points if point)

    def _probed(self, witnesses: list[Witness], *, again: bool = False) -> Probed:
        hunt, rows = self.hunt, [point for witness in witnesses for point in witness]
        cube, steps = np.zeros((len(rows), len(hunt.space.free))), len(witnesses[0])
        if self._span == "line":
            cube = hunt.cube_of(np.column_stack([cube, np.zeros(len(rows)), np.ones(len(rows))]))
            rows, steps = [row for row in rows for _ in range(hunt.steps)], hunt.steps
        given: Columns = {name: [row[name] for row in rows] for name in self.names}
        return hunt.probe(hunt.space.at(cube, given), steps, self._span != "line", again=again)

    def still_failing(self, witnesses: list[Witness]) -> list[Witness]:
        """The simplest first."""
        witnesses = [one for one in witnesses if len(one) == 1 or one[0] != one[1]]
        fails = self._probed(witnesses).fails[self.which].any(axis=1) if witnesses else []
        failing = (one for one, bad in zip(witnesses, fails, strict=True) if bad)
        return sorted(failing, key=_complexity)

    def confirmed(self, witness: Witness) -> Counterexample | None:
        """Both routes must fail, and agree on the margin far better than it misses by."""
        first, second = self._probed([witness]), self._probed([witness], again=True)
        for step in np.flatnonzero(first.fails[self.which, 0] & second.fails[self.which, 0])[::-1]:
            a, b = first.margins[self.which, 0, step], second.margins[self.which, 0, step]
            if np.isnan([a, b]).all() or abs(a - b) <= abs(b) / 100:
                return Counterexample(second, int(step))
        return None

    def simplified(self, witness: Witness) -> Witness:
        """With each value in turn as round as it can be."""
        for name in self.names:
            options = [witness, *(self.rounded(witness, count, name) for count in _DIGITS[:4])]
            witness = next(iter(self.still_failing(options)), witness)
        return witness


def simplest_counterexample(hunt: Hunt, which: int) -> Counterexample | None:
    """To one requirement. None if there is none, or if the second route bears none out."""
    failing = _Failing(hunt, which)
    found = list(failing.witnesses())
    for digits in (_DIGITS[:2], _DIGITS[2:], ()) if found else ():
        roundings = [failing.rounded(witness, count) for witness in found for count in digits]
        for witness in failing.still_failing(roundings or found)[:_CANDIDATES]:
            if example := failing.confirmed(witness):
                return failing.confirmed(failing.simplified(witness)) or example
    return None
