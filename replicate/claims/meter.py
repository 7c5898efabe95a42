"""Takes one claim's measurements, and confirms them with a second integrator."""

import math
from typing import Any

from replicate.claims.evidence import point_text
from replicate.errors import ComputationError
from replicate.paper.measures import MEASURES, Point, require_valid
from replicate.solve.engines import second_opinion
from replicate.solve.engines.interface import Engine

AGREEMENT = 1e-6


class Meter:
    """It remembers its readings, because controls and amendments revisit the claim's points."""

    def __init__(self, engine: Engine) -> None:
        """Measure with this integrator."""
        self._engine = engine
        self._readings: dict[tuple[object, ...], tuple[Any, ...]] = {}

    def read(self, measure: str, point: Point, engine: Engine | None = None) -> tuple[Any, ...]:
        """The measure's columns at a point."""
        engine = engine or self._engine
        key = measure, engine.name, *point.items()
        if key not in self._readings:
            require_valid(point)
            self._readings[key] = MEASURES[measure].compute(point, engine)
        return self._readings[key]

    def confirm(self, measure: str, point: Point) -> None:
        """Raise ComputationError unless another integrator gives the same reading."""
        ours, theirs = (
            self.read(measure, point),
            self.read(measure, point, second_opinion(self._engine)),
        )
        for column, a, b in zip(MEASURES[measure].columns, ours, theirs, strict=True):
            numbers = isinstance(a, float) and isinstance(b, float)
            if not (math.isclose(a, b, rel_tol=AGREEMENT) if numbers else a == b):
                raise ComputationError(
                    f"the integrators disagree on {column} at {point_text(point)}: {a} against {b}"
                )
