"""Homoclinic loops and folds of cycles. Each is a border, where an answer of shooting changes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.bifurcations.shooting import Hump, Shooter
from replicate.dynamics.bifurcations.window import Window

_CLOSE = 2e-9
_LONGEST, _SHORTEST = 0.04, 5e-4
_MOST_STEPS = 400


class Witness(Protocol):
    """What is watched from one place to the next: a saddle's branch, or a hump of a return map."""

    kind: ClassVar[str]

    @property
    def anchor(self) -> Array:
        """The equilibrium that its orbits go round."""

    def seen_in(self, shooter: Shooter) -> "tuple[bool, Witness] | None":
        """Its answer in a nearby flow, and itself as it is there. None if it is lost."""

    def is_critical(self, shooter: Shooter) -> bool:
        """Whether a change of the answer here is the real thing."""


@dataclass(frozen=True)
class Branch:
    """One way out of a saddle, and an equilibrium that it may go round."""

    kind: ClassVar[str] = "homoclinic"
    saddle: Array
    way: Array
    anchor: Array

    def seen_in(self, shooter: Shooter) -> "tuple[bool, Branch] | None":
        """Whether it stays inside."""
        saddle, anchor = (
            shooter.rest_near(self.saddle, saddle=True),
            shooter.rest_near(self.anchor, saddle=False),
        )
        if saddle is None or anchor is None:
            return None
        inside = shooter.stays_inside(saddle, way := shooter.way_out(saddle, self.way), anchor)
        return None if inside is None else (inside, Branch(saddle, way, anchor))

    def is_critical(self, shooter: Shooter) -> bool:
        """The answer also changes where it runs into another saddle."""
        return shooter.has_loop(self.saddle, self.way)


@dataclass(frozen=True)
class Bulge:
    """A hump of the return map around an equilibrium."""

    kind: ClassVar[str] = "cycle_fold"
    anchor: Array
    hump: Hump

    def seen_in(self, shooter: Shooter) -> "tuple[bool, Bulge] | None":
        """Whether it is above 0."""
        anchor = shooter.rest_near(self.anchor, saddle=False)
        hump = (
            None if anchor is None else shooter.hump_near(anchor, self.hump.sign, self.hump.offset)
        )
        return None if hump is None or anchor is None else (hump.growth > 0, Bulge(anchor, hump))

    def is_critical(self, shooter: Shooter) -> bool:  # noqa: ARG002
        """A jump is no crossing."""
        return abs(self.hump.growth) < 1e-6


def witnesses(
    shooter: Shooter, saddles: list[Array], anchors: list[Array], *, humps: bool
) -> Iterator[Witness]:
    """All the witnesses in one flow."""
    for anchor in anchors:
        for saddle in saddles:
            way = shooter.way_out(saddle, np.array([1.0, 0.618]))
            yield from (Branch(saddle, sense * way, anchor) for sense in (1, -1))
        if humps:
            yield from (Bulge(anchor, hump) for hump in shooter.humps(anchor))


def crossing(
    window: Window, witness: Witness, start: Array, end: Array
) -> tuple[Array, Witness] | None:
    """The border between two places, by bisection. If the witness is lost, it looks nearer."""
    if (first := witness.seen_in(Shooter(window, start))) is None:
        return None
    answer, witness = first
    differs, lost, trial = False, 0, end
    while np.abs(end - start).max() > _CLOSE:
        seen = witness.seen_in(Shooter(window, trial))
        if seen is not None and seen[0] == answer:
            if trial is end:
                return None
            start, witness = trial, seen[1]
        else:
            end, differs, lost = trial, seen is not None, lost + (seen is None)
        if lost > 3 and not differs:
            return None
        trial = (start + end) / 2
    return (start, witness) if differs and witness.is_critical(Shooter(window, start)) else None


def _crossing_near(
    window: Window, witness: Witness, guess: Array, across: Array, widths: Iterable[float]
) -> tuple[Array, Witness] | None:
    """The witness may be seen on one side alone, or only in a sliver around the border."""
    for width in widths:
        left, middle, right = ((guess + k * width * across).clip(0, 1) for k in (-1, 0, 1))
        for start, end in (middle, left), (middle, right), (left, middle), (right, middle):
            if found := crossing(window, witness, start, end):
                return found
    return None


def border_through(window: Window, witness: Witness, start: Array, axis: int) -> Array:
    """As far as it can be followed either way, from where it crosses a line along the axis."""
    along, across = np.eye(2)[[axis, 1 - axis]]
    beside = _crossing_near(window, witness, start + 2e-5 * across, along, (2e-5, 2e-4, 2e-3))
    if beside is None:
        return np.array([start, start])
    heading = (beside[0] - start) / np.linalg.norm(beside[0] - start)
    before, after = (_half_border(window, witness, start, k * heading) for k in (-1, 1))
    return np.array(before[::-1] + (after[1:] or after))


def _half_border(window: Window, witness: Witness, start: Array, heading: Array) -> list[Array]:
    places, length = [start], _LONGEST / 16
    while len(places) < _MOST_STEPS and length > _SHORTEST:
        guess, across = places[-1] + length * heading, np.array([-heading[1], heading[0]])
        if leaving := bool((np.abs(guess - 0.5) > 0.5).any()):
            across = np.eye(2)[int(np.argmin(np.abs(guess - 0.5)))]
        found = _crossing_near(
            window, witness, guess, across, (0.02 * length, (0.2 + leaving) * length)
        )
        if found is None or not np.linalg.norm(chord := found[0] - places[-1]) > _SHORTEST / 10:
            length /= 4
            continue
        places.append(found[0])
        if leaving or (len(places) > 8 and np.linalg.norm(found[0] - start) < length / 2):
            break
        heading, witness = chord / np.linalg.norm(chord), found[1]
        length = min(_LONGEST, 1.6 * length)
    return places
