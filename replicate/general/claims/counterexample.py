"""From the failures of a search to one simple counterexample that a second route confirms."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from replicate.general.claims.hunt import Hunt, coarse
from replicate.general.claims.probe import Probed
from replicate.general.claims.space import WHOLE, Columns

_CANDIDATES = 8
_DIGITS = (1, 2, 3, 4, 6, 12)
Pair = tuple[dict[str, float], ...]  # the free values of a point, or of two on one line


class Counterexample(NamedTuple):
    """It is the last point of the first line of `found`."""

    found: Probed
    step: int


def _complexity(pair: Pair) -> tuple[float, ...]:
    digits = sum(
        len(f"{v:.11e}".split("e")[0].strip("-0").replace(".", "").rstrip("0"))
        for p in pair
        for v in p.values()
    )
    oddness = sum(abs(np.log10(abs(value) or 1)) for value in pair[0].values())
    return digits + oddness / 2, oddness


def _rounded(pair: Pair, digits: int, only: str | None = None) -> Pair:
    def changed(name: str) -> bool:
        return name == only or (only is None and name not in WHOLE)

    return tuple(
        {k: float(f"{v:.{digits}g}") if changed(k) else v for k, v in p.items()} for p in pair
    )


def _failures(hunt: Hunt, which: int) -> Iterator[Pair]:
    """The clearest of them, and some from all over."""
    pairs, margins, free = [], [], hunt.space.free
    compares = hunt.probe.comparing(hunt.probe.texts[which])
    for _, found in hunt.done:
        for line, step in zip(*np.nonzero(found.fails[which]), strict=True):
            steps = [step]
            if compares:
                first = step - 1 if step else 1
                if "spread" in compares:
                    first = 0 if step else hunt.steps - 1
                steps = sorted([first, step])
            pairs.append(tuple(found.point(free, line, k) for k in steps))
            margins.append(found.margins[which, line, step])
    order = np.argsort(coarse(np.array(margins)), kind="stable")
    spread_out = order[:: max(1, len(order) // (2 * _CANDIDATES))]
    yield from (pairs[k] for k in dict.fromkeys([*order[:_CANDIDATES], *spread_out]))


def _probed(hunt: Hunt, pairs: list[Pair], *, again: bool = False) -> Probed:
    rows = [point for pair in pairs for point in pair]
    given: Columns = {name: np.array([row[name] for row in rows]) for name in hunt.space.free}
    return hunt.probe(hunt.space.at(np.zeros((len(rows), 0)), given), len(pairs[0]), again=again)


def _still_failing(hunt: Hunt, which: int, pairs: list[Pair]) -> list[Pair]:
    pairs = [pair for pair in pairs if len(pair) == 1 or pair[0] != pair[1]]
    fails = _probed(hunt, pairs).fails[which].any(axis=1) if pairs else []
    return sorted((pair for pair, bad in zip(pairs, fails, strict=True) if bad), key=_complexity)


def _confirmed(hunt: Hunt, which: int, pair: Pair) -> Counterexample | None:
    """Both routes must fail, and agree on the margin far better than it misses by."""
    first, second = _probed(hunt, [pair]), _probed(hunt, [pair], again=True)
    for step in np.flatnonzero(first.fails[which, 0] & second.fails[which, 0])[::-1]:
        a, b = first.margins[which, 0, step], second.margins[which, 0, step]
        if np.isnan([a, b]).all() or abs(a - b) <= abs(b) / 100:
            return Counterexample(second, int(step))
    return None


def simplest_counterexample(hunt: Hunt, which: int) -> Counterexample | None:
    """To one requirement. None if there is none, or if the second route bears none out."""
    failures = list(_failures(hunt, which))
    for digits in (_DIGITS[:2], _DIGITS[2:]) if failures else ():
        roundings = [_rounded(pair, count) for pair in failures for count in digits]
        for pair in _still_failing(hunt, which, roundings)[:_CANDIDATES]:
            if found := _confirmed(hunt, which, pair):
                simple = pair
                for name in hunt.space.free:
                    options = [simple, *(_rounded(simple, count, name) for count in _DIGITS[:4])]
                    simple = _still_failing(hunt, which, options)[0]
                return _confirmed(hunt, which, simple) or found
    return None
