"""Where a claim was shown, in a few words. They come from its checks, never from its statement."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from replicate.base.numbers import as_written, exact_text, is_exact
from replicate.gate.prose import number_text
from replicate.proof.prover.extent import Extent


@dataclass(frozen=True)
class Sample:
    """How many points a numerical check tried, and the values that each parameter took.

    The points of a search along a variable stand on `lines`, and so are not independent.
    """

    points: int
    values: Mapping[str, frozenset[float]]
    unresolved: int = 0
    whole: frozenset[str] = frozenset()
    lines: int = 0
    is_box: bool = True  # or else not every combination of the values is in the domain


def value_text(value: float | Fraction) -> str:
    """A parameter's value. One that is known exactly is never rounded."""
    if not is_exact(value) or Fraction(f"{float(value):.6g}") == as_written(value):
        return number_text(float(value), 6)
    return exact_text(value)


def _ends(low: float, high: float) -> tuple[str, str]:
    """The ends of a range as text. Long ones are rounded inwards, so that no more is claimed."""

    def rounded(end: float, digits: int, way: str) -> Decimal:
        typed = Decimal(repr(float(end)))
        is_short = len(typed.normalize().as_tuple().digits) <= 5
        return typed if is_short else Context(prec=digits, rounding=way).plus(typed)

    for digits in range(3, 18):
        ends = rounded(low, digits, ROUND_CEILING), rounded(high, digits, ROUND_FLOOR)
        if float(ends[1] - ends[0]) >= 0.9 * (high - low):
            break
    return value_text(float(ends[0])), value_text(float(ends[1]))


def range_text(name: str, values: Collection[float], *, whole: bool) -> str:
    """One parameter's values in words: 'd = 0.4', 'd from 0.1 to 0.4' or 'n at 9 values ...'."""
    ordered = sorted(values)
    if len(ordered) <= 2:
        return f"{name} = {' and '.join(map(value_text, ordered))}"
    low, high = _ends(ordered[0], ordered[-1])
    has_gaps = whole and len(ordered) <= ordered[-1] - ordered[0]
    return f"{name}{f' at {len(ordered)} values' if has_gaps else ''} from {low} to {high}"


def sample_scope(samples: Sequence[Sample]) -> str:
    """Where the samples went, such as 'n = 5, d from 0.1 to 0.4'."""
    parts = []
    for name in dict.fromkeys(name for sample in samples for name in sample.values):
        values = {value for sample in samples for value in sample.values.get(name, ())}
        parts.append(range_text(name, values, whole=any(name in one.whole for one in samples)))
    limit = "" if all(sample.is_box for sample in samples) else ", within the stated domain"
    return ", ".join(parts) + limit


def proof_scope(extents: Sequence[Extent]) -> str:
    """How far a proof's narrowest step reaches, such as 'every n ≥ 2, mu = 0'."""
    throughout, in_part = [], []
    for name in dict.fromkeys(name for extent in extents for name in extent.fixed):
        values = sorted({extent.fixed[name] for extent in extents if name in extent.fixed})
        text = f"{name} = {' and '.join(value_text(value) for value in values)}"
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
