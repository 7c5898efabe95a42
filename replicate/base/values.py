"""Numbers and lists as plain Python, NumPy and pandas hold them. Nothing is guessed.

It imports neither library, so that --help stays quick.
"""

import operator
from collections.abc import Iterable, Mapping, Sequence, Set, Sized
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import islice
from numbers import Real
from typing import Any

from replicate.base.errors import InputError
from replicate.base.numbers import Approximate, Exact, exactly

_LONGEST_ITERATOR = 1_000_000


def shown(value: object) -> str:
    """A value for a message, on one short line."""
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else f"a {type(value).__name__}"


def _plain(value: Any) -> object:
    """One of NumPy's numbers as Python's. A short float is the decimal that it prints as."""
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if kind is None or getattr(value, "ndim", None) != 0:
        return float(value) if isinstance(value, Decimal) and not value.is_nan() else value
    if kind not in "iuf" or getattr(value, "mask", False):
        return None
    return float(str(value[()])) if kind == "f" else int(value)


def checked_number(name: str, value: object, low: float, high: float) -> float:
    """The value as a float, if it is a finite number from low to high."""
    number: Any = _plain(value)
    if isinstance(number, bool) or not isinstance(number, Real):
        raise InputError(f"{name} = {shown(value)} is not a number.")
    if not -1e300 < number < 1e300:  # type: ignore[operator]
        raise InputError(f"{name} is not a finite number below 1e300.")
    if not low <= float(number) <= high:
        raise InputError(f"{name} = {value} is out of range: use {low:,.15g} to {high:,.15g}.")
    if isinstance(number, Fraction):
        return exactly(number)
    if isinstance(number, Exact | Approximate):
        return number
    return float(number) + 0.0  # turns -0.0 into 0.0


def checked_whole(name: str, value: object, low: int, high: int) -> int:
    """The value as an int, if it is a whole number from low to high."""
    number = checked_number(name, value, low, high)
    if not number.is_integer() or isinstance(number, Exact):
        raise InputError(f"{name} = {value} is not a whole number.")
    return int(number)


def checked_mutation(mu: object) -> float:
    """The mutation rate as a float, if it is from 0 to 1."""
    return checked_number("mu", mu, 0, 1)


def as_list(name: str, given: Any, longest: int) -> list[object]:
    """The items of a list, an array, or a table's one column or row. Anything else is one item."""
    if isinstance(given, Mapping | bytes | bytearray | memoryview):
        raise InputError(f"{name} is a {type(given).__name__}: give its numbers as a list.")
    if hasattr(given, "to_numpy"):  # iterating over a DataFrame would give its labels
        given = given.to_numpy()
    shape = getattr(given, "shape", None)
    if not isinstance(given, Iterable) or isinstance(given, str) or shape == ():
        return [given]
    if shape is not None and len(shape) > 1:
        if sum(length != 1 for length in shape) > 1:
            raise InputError(f"{name} is a table of shape {tuple(shape)}: give one column of it.")
        given = given.flat  # type: ignore[attr-defined]
    if not isinstance(given, Sized):
        longest = min(longest, _LONGEST_ITERATOR)
        given = list(islice(given, longest + 1))
    if len(given) > longest:
        raise InputError(f"{name} has more than the limit of {longest:,} values.")
    return list(given)


def labels_of(given: object) -> list[object]:
    """The keys of a dict, or the labels along a Series or a one-row DataFrame."""
    if isinstance(given, Mapping):
        return list(given)
    axes = getattr(given, "axes", None)
    return list(max(axes, key=len)) if isinstance(axes, list) else []


def values_in_order(
    start: object, names: Sequence[str], wanted: str, symbols: Sequence[str] = ()
) -> list[object]:
    """An item for each name. Items that are labelled with the names or symbols are put in order."""
    labels = [str(label) for label in labels_of(start)]
    parts = list(start.values()) if isinstance(start, Mapping) else as_list("start", start, 1000)
    order = next((n for n in (symbols or names, names) if sorted(labels) == sorted(n)), None)
    if order is not None:
        parts = [parts[labels.index(name)] for name in order]
    unordered = isinstance(start, Set) or (order is None and isinstance(start, Mapping))
    if len(parts) != len(names) or unordered:
        raise InputError(f"start = {shown(start)} must be {wanted}.")
    return parts


def checked_start(start: object, names: Sequence[str] = "xyz") -> tuple[float, ...]:
    """A share for each of the `names`. They add up to 1, but for the rounding of typed decimals.

    Shares that are labelled with the names, or with x, y and z, may be in any order.
    """
    symbols, wanted = names, f"{len(names)} shares, those of {', '.join(names)}"
    if len(names) == 3:
        symbols, wanted = "xyz", "three shares x, y, z, such as 0.2,0.5,0.3"
    parts = values_in_order(start, names, wanted, symbols)
    shares = [checked_number(f"start {k}", v, 0, 1) for k, v in zip(symbols, parts, strict=True)]
    total = reduce(operator.add, shares)  # sum() rounds otherwise from Python 3.12 on
    if abs(total - 1) > 1.001e-6:
        raise InputError(
            f"The start is off the simplex: {' + '.join(symbols)} is {total:.10g}, and must be 1."
        )
    return tuple(shares if abs(total - 1) < 1e-15 else (share / total for share in shares))
