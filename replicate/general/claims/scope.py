"""Where a claim was shown, in a few words. They come from its checks, never from its statement."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from replicate.general.harness.prose import number_text
from replicate.general.proof.extent import Extent


@dataclass(frozen=True)
class Sample:
    """How many points a numerical check tried, and the values that each parameter took."""

    points: int
    values: Mapping[str, frozenset[float]]
    unresolved: int = 0


def sample_scope(samples: Sequence[Sample]) -> str:
    """'n = 5, d from 0.1 to 0.4'."""
    parts = []
    for name in dict.fromkeys(name for sample in samples for name in sample.values):
        values = sorted({value for sample in samples for value in sample.values.get(name, ())})
        if len(values) <= 2:
            parts.append(f"{name} = {' and '.join(number_text(value, 6) for value in values)}")
        else:
            parts.append(f"{name} from {number_text(values[0])} to {number_text(values[-1])}")
    return ", ".join(parts)


def proof_scope(extents: Sequence[Extent]) -> str:
    """'every n ≥ 2, mu = 0'. A proof reaches no further than its narrowest step."""
    throughout, in_part = [], []
    for name in dict.fromkeys(name for extent in extents for name in extent.fixed):
        values = sorted({extent.fixed[name] for extent in extents if name in extent.fixed})
        text = f"{name} = {' and '.join(number_text(float(value), 6) for value in values)}"
        if any(name in extent.varied for extent in extents):
            in_part.append(text)
        else:
            throughout.append(text)
    scope = ", ".join([*_sizes(extents), *throughout]) or "the whole stated domain"
    return f"{scope}; some steps at {', '.join(in_part)}" if in_part else scope


def _sizes(extents: Sequence[Extent]) -> list[str]:
    ranges = {(e.low, e.high or math.inf) for e in extents if e.low is not None}
    if not ranges:
        return list(dict.fromkeys(bound for extent in extents for bound in extent.bounds))
    narrowest = (
        (low, high)
        for low, high in sorted(ranges)
        if not any(low <= a and b <= high and (a, b) != (low, high) for a, b in ranges)
    )
    gaps = any(extent.gaps for extent in extents)
    return [" and ".join(_range(low, high, gaps=gaps) for low, high in narrowest)]


def _range(low: int, high: float, *, gaps: bool) -> str:
    if low == high:
        return f"n = {low}"
    if math.isinf(high):
        return f"some n ≥ {low}" if gaps else f"every n ≥ {low}"
    return f"some n from {low} to {high}" if gaps else f"n = {low} to {high}"
