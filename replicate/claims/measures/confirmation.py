"""Takes one claim's measurements, and confirms them by a second route."""

import math
from collections.abc import Sequence
from itertools import cycle

from replicate.base.errors import ComputationError, InputError
from replicate.base.numbers import Approximate, is_exact
from replicate.claims.evidence import point_text
from replicate.claims.measures.catalogue import measures_of
from replicate.claims.measures.certified import CertifiedRow
from replicate.claims.measures.measure import Point, Reading, key_of, require_valid, spanning
from replicate.dynamics.engines.choice import load_portable, second_opinion
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.methods import Method
from replicate.gate.tables import Row
from replicate.model.game_files.reading import AnyFamily
from replicate.populations.update_rules import FERMI, UpdateRule

AGREEMENT = 1e-6
_STEADY_MARGIN = 1e-3  # relative. Rounding to 12 digits moves a margin so much only below 1e-9
_ROUNDED = (
    "a parameter or a payoff had to be rounded, and another rounding gives another value. Choose a "
    "point at which all are fractions, or one a little way off"
)


class Meter:
    """It remembers its readings, because controls and amendments revisit the claim's points."""

    def __init__(self, family: AnyFamily, engine: Engine, rule: UpdateRule = FERMI) -> None:
        """Measure this game with this integrator, and its finite populations under this rule."""
        self.family, self.engine = family, engine
        self.measures = {
            name: measure.with_rule(rule) if measure.with_rule else measure
            for name, measure in measures_of(family).items()
        }
        self._readings: dict[tuple[object, ...], Reading] = {}
        self._certified: dict[tuple[object, ...], CertifiedRow | None] = {}

    def attempt(
        self, name: str, points: Sequence[Point], engine: Engine, *, again: bool = False
    ) -> list[Reading]:
        """The measure's columns at each point, or why it is unresolved there.

        To measure `again` is to take another method, at a tighter tolerance.
        """
        measure = self.measures[name]
        compute = measure.recompute if again and measure.recompute else measure.compute
        engine = second_opinion(engine) if again else engine
        keys = [(name, engine, again, *key_of(point)) for point in points]
        new = {key: p for key, p in zip(keys, points, strict=True) if key not in self._readings}
        for point in new.values():
            require_valid(self.family, point, measure)
        found = compute(self.family, list(new.values()), engine) if new else []
        for (key, point), reading in zip(new.items(), found, strict=True):
            others = self._roundings(point) if measure.fragile else []
            rows = [*(compute(family, [there], engine)[0] for family, there in others), reading]
            if others and measure.margins and not isinstance(reading, ComputationError):
                own = measure.margins(self.family, point)
                if not all(_are_alike(own, measure.margins(*other)) for other in others):
                    rows = [ComputationError(_ROUNDED)]
            self._readings[key] = _whatever_the_rounding(rows)
        return [self._readings[key] for key in keys]

    def certified(self, name: str, point: Point) -> CertifiedRow | None:
        """What the kernel confirms of a measure at an exact point, if it can check that measure."""
        certify, key = self.measures[name].certify, (name, *key_of(point))
        if key not in self._certified:
            self._certified[key] = certify(self.family, point) if certify else None
        return self._certified[key]

    def is_exact_at(self, point: Point) -> bool:
        """Whether the game that is solved is the very one that was typed."""
        return not self._roundings(point)

    def _roundings(self, point: Point) -> list[tuple[AnyFamily, Point]]:
        """The same game, with what could not be exact rounded in other ways."""
        inputs = {"mu", *(name for names in self.family.variants for name in names)}
        rounded = [name for name in point if name in inputs and not is_exact(point[name])]
        others = [(family, point) for family in self.family.roundings_at(point)]
        patterns = [["low"], ["high"], ["low", "high"], ["high", "low"]][: 2 * len(rounded)]
        for pattern in patterns:
            ends = zip(rounded, cycle(pattern), strict=False)
            there = {**point, **{name: getattr(point[name], end) for name, end in ends}}
            try:
                self.family.require_valid(there)
            except InputError:
                there = {**point, **{name: float(point[name]) for name in rounded}}
            others.append((self.family, there))
        return others

    def search(self, name: str, points: Sequence[Point], effort: int = 0) -> list[Reading]:
        """The readings for a search: quick, or at `effort` 1 in full, or at 2 by a second route.

        It takes the portable engine, which has no cost for each n.
        """
        portable, measure = load_portable(Method(is_patient=False)), self.measures[name]
        again = effort == 2 or (effort == 1 and not measure.integrates)
        return self.attempt(name, points, portable if effort else portable.loosened(), again=again)

    def read(self, name: str, points: Sequence[Point], *, again: bool = False) -> list[Row]:
        """The readings for a grid, where an unresolved point is an error."""
        rows = []
        readings = self.attempt(name, points, self.engine, again=again)
        for point, reading in zip(points, readings, strict=True):
            if isinstance(reading, ComputationError):
                raise ComputationError(f"at {point_text(point)}, {reading}")
            rows.append(reading)
        return rows

    def confirmed(self, name: str, point: Point, ours: Row) -> Row:
        """A reading with bounds that hold for a second route too. They must agree."""
        (theirs,), cells = self.read(name, [point], again=True), []
        for column, a, b in zip(self.measures[name].columns, ours, theirs, strict=True):
            if isinstance(a, Approximate) and isinstance(b, Approximate):
                overlap = a.low <= b.high and b.low <= a.high
                agree = overlap or math.isclose(a, b, rel_tol=AGREEMENT)
                gap = abs(a - b) if not b.doubt else 0
                low, high = min(a.low, b.low, a - 2 * gap), max(a.high, b.high, a + 2 * gap)
                cells.append(Approximate(a, low, high, a.doubt or b.doubt))
            else:
                agree = a == b
                cells.append(a)
            if not agree:
                routes = "integrators" if self.measures[name].integrates else "two methods"
                raise ComputationError(
                    f"the {routes} disagree on {column} at {point_text(point)}: {a} against {b}"
                )
        return tuple(cells)


def _are_alike(first: list[float], second: list[float]) -> bool:
    """A transcritical point has the same counts on both sides, but its margin is all rounding."""
    pairs = zip(sorted(first), sorted(second), strict=False)
    return all(math.isclose(a, b, rel_tol=_STEADY_MARGIN) for a, b in pairs)


def _whatever_the_rounding(readings: list[Reading]) -> Reading:
    rows = [reading for reading in readings if isinstance(reading, tuple)]
    if len(readings) == 1 or isinstance(readings[-1], ComputationError):
        return readings[-1]
    if len(rows) < len(readings):
        return ComputationError(_ROUNDED)
    doubts = (getattr(cell, "doubt", "") for cell in rows[-1])
    return spanning(rows, next(filter(None, doubts), _ROUNDED))
