"""Takes one claim's measurements, and confirms them with a second integrator."""

import math
from collections.abc import Sequence
from typing import Any

from replicate.general.base.errors import ComputationError
from replicate.general.claims.evidence import point_text
from replicate.general.claims.measures import Point, Reading, measures_of, require_valid
from replicate.general.games.family import Family
from replicate.general.solve.engines import load_engine, second_opinion
from replicate.general.solve.engines.interface import Engine

AGREEMENT = 1e-6


class Meter:
    """It remembers its readings, because controls and amendments revisit the claim's points."""

    def __init__(self, family: Family, engine: Engine) -> None:
        """Measure this game with this integrator."""
        self.family, self.engine, self.measures = family, engine, measures_of(family)
        self._readings: dict[tuple[object, ...], Reading] = {}

    def attempt(self, name: str, points: Sequence[Point], engine: Engine) -> list[Reading]:
        """The measure's columns at each point, or why it is unresolved there."""
        measure = self.measures[name]
        keys = [(name, engine, *point.items()) for point in points]
        new = {key: p for key, p in zip(keys, points, strict=True) if key not in self._readings}
        for point in new.values():
            require_valid(self.family, point, measure)
        if new:
            found = measure.compute(self.family, list(new.values()), engine)
            self._readings.update(zip(new, found, strict=True))
        return [self._readings[key] for key in keys]

    def search(self, name: str, points: Sequence[Point], *, again: bool = False) -> list[Reading]:
        """The same for a search. It takes the portable engine, which has no cost for each n.

        To measure `again` is to take another method, at a tighter tolerance.
        """
        portable = load_engine("portable")
        if not again:
            return self.attempt(name, points, portable.loosened())
        measure = self.measures[name]
        return (
            (measure.recompute or measure.compute)(self.family, points, second_opinion(portable))
            if points
            else []
        )

    def read(
        self, name: str, points: Sequence[Point], engine: Engine | None = None
    ) -> list[tuple[Any, ...]]:
        """The same, where an unresolved point is an error."""
        rows = []
        for point, reading in zip(
            points, self.attempt(name, points, engine or self.engine), strict=True
        ):
            if isinstance(reading, ComputationError):
                where = point_text({key: float(value) for key, value in point.items()})
                raise ComputationError(f"at {where}, {reading}")
            rows.append(reading)
        return rows

    def confirm(self, name: str, point: Point) -> None:
        """Raise ComputationError unless another integrator gives the same reading."""
        (ours,), (theirs,) = (
            self.read(name, [point], e) for e in (None, second_opinion(self.engine))
        )
        for column, a, b in zip(self.measures[name].columns, ours, theirs, strict=True):
            numbers = isinstance(a, float) and isinstance(b, float)
            if not (
                math.isclose(a, b, rel_tol=AGREEMENT, abs_tol=1e-9 * (column == "log_multiplier"))
                if numbers
                else a == b
            ):
                raise ComputationError(
                    f"the integrators disagree on {column} at {point_text(point)}: {a} against {b}"
                )
