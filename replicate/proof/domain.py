"""Domains given one variable at a time, each bounded by formulas in the variables before it."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from random import Random

from replicate.errors import ComputationError
from replicate.model.game import as_written
from replicate.proof.calculus import series, substitute
from replicate.proof.ratio import FACTORIALS, WHOLE, N, Ratio, Z

_SAMPLES = 2000
_ROUND_SAMPLES = 1000
_LARGEST_SAMPLED_N = 120
# Counterexamples are easiest to follow near the paper's own values.
_FAMILIAR = {"n": "5", "M": "10", "r": "3", "d": "0.4", "mu": "0.005", "x": "0.2", "z": "0.5"}
_PLACES = [Fraction(k, 1000) for k in (500, 250, 750, 100, 900, 400, 600, 10, 990, 1, 999)]
_OFFSETS = [as_written(k) for k in (1, 2, 0.5, 3, 5, 10, 0.1, 30, 100, 0.01, 1000, 0.0001)]


@dataclass(frozen=True)
class Range:
    """The values of one variable. With `fixed`, it equals `low`."""

    name: str
    low: Ratio | None
    high: Ratio | None = None
    closed: tuple[bool, bool] = (False, False)
    fixed: bool = False

    def pieces(self) -> list["Range"]:
        """The open range, and each end that belongs to it."""
        ends = [end for end, has in zip((self.low, self.high), self.closed, strict=True) if has]
        return [self, *(Range(self.name, end, fixed=True) for end in ends)]

    def from_positive(self) -> Ratio:
        """A formula that covers the open range as the variable's own symbol covers (0, inf)."""
        own = Ratio.symbol(self.name)
        if self.low is None:
            return -own if self.high is None else self.high - own
        return self.low + own if self.high is None else (self.low + self.high * own) / (1 + own)


@dataclass(frozen=True)
class Domain:
    """The ranges in order. `factorials` says which factorial each spare symbol stands for."""

    ranges: tuple[Range, ...]
    factorials: Mapping[str, Ratio]

    def with_fixed_values(self, formula: Ratio) -> Ratio:
        """The formula with every fixed variable replaced."""
        for item in reversed(self.ranges):
            if item.fixed and item.low is not None:
                formula = substitute(formula, item.name, item.low)
        return formula

    def cases(self) -> Iterator[Callable[[Ratio], Iterator[Ratio]]]:
        """For each piece of the domain, a way to rewrite formulas in positive symbols.

        It gives one rewriting for each known bound on G. Any of them covers the piece.
        """
        for pieces in product(*(item.pieces() for item in self.ranges)):
            yield lambda formula, pieces=pieces: (  # type: ignore[misc]
                self._rewrite(formula, pieces, bound) for bound in (N, 1 / (1 - Z))
            )

    def _rewrite(self, formula: Ratio, pieces: tuple[Range, ...], bound: Ratio) -> Ratio:
        pending = {item.name for item in pieces}
        covered = set(FACTORIALS)
        for item in reversed(pieces):
            if item.fixed and item.low is not None:
                if item.name == "n" and "G" in covered:  # G is by now a free positive symbol
                    formula = formula.replace("n", item.low)
                else:
                    formula = substitute(formula, item.name, item.low)
            else:
                if item.name == "z" and formula.symbols & {"G", "Gp"}:
                    self._require_series_bounds(item, pending)
                    formula = formula.replace("G", Range("G", Ratio.of(1), bound).from_positive())
                    covered |= {"G", "Gp"}
                formula = formula.replace(item.name, item.from_positive())
                covered.add(item.name)
            pending.remove(item.name)
        if loose := sorted(formula.symbols - covered):
            raise ComputationError(f"the domain does not say what {loose[0]} may be")
        return formula

    def _require_series_bounds(self, z: Range, before: set[str]) -> None:
        """1 < G < min(n, 1/(1-z)) and Gp > 0 hold for 0 < z < 1 and n >= 2 (see cn-unique-root)."""
        least_n = next((item.low for item in self.ranges if item.name == "n"), None)
        known = [e.constant() for e in (least_n, z.low, z.high) if e is not None and not e.symbols]
        if "n" not in before or len(known) < 3 or known[0] < 2 or known[1] < 0 or known[2] > 1:
            raise ComputationError("z^n needs a domain with n >= 2 first, and z between 0 and 1")

    def samples(self) -> Iterator[dict[str, Fraction]]:
        """Exact points of the domain, always the same, with G and factorials at true values."""
        random = Random(0)
        for attempt in range(_SAMPLES):
            point: dict[str, Fraction] = {}
            try:
                for item in self.ranges:
                    point[item.name] = _pick(item, point, random, attempt)
                    if item.name in {"n", "z"} and {"n", "z"} <= set(point):
                        _add_series(point)
                for symbol, argument in self.factorials.items():
                    point[symbol] = _factorial(argument.value_at(point))
            except (ZeroDivisionError, _NoRoomError):
                continue
            yield point


class _NoRoomError(Exception):
    """The values chosen so far leave none for the next variable."""


def _factorial(value: Fraction) -> Fraction:
    if value.denominator != 1 or not 0 <= value <= 2000:
        raise _NoRoomError
    return Fraction(math.factorial(int(value)))


def _add_series(point: dict[str, Fraction]) -> None:
    if point["n"].denominator != 1 or not 1 <= point["n"] <= _LARGEST_SAMPLED_N:
        raise _NoRoomError
    total = series(int(point["n"]))
    point["G"], point["Gp"] = total.value_at(point), total.partial("z").value_at(point)


def _pick(item: Range, point: dict[str, Fraction], random: Random, attempt: int) -> Fraction:
    """Early attempts try familiar and round values, and later ones any."""
    low, high = (None if end is None else end.value_at(point) for end in (item.low, item.high))
    if item.fixed and low is not None:
        return low
    places, offsets = _PLACES, _OFFSETS
    if attempt > _ROUND_SAMPLES:
        places = [Fraction(random.randint(1, 999), 1000) for _ in range(4)]
        offsets = [place / (1 - place) for place in places]
    if low is not None and high is not None:
        options = [low + (high - low) * place for place in places]
    else:
        options = [(low or 0) + step if high is None else high - step for step in offsets]
    options += [end for end in (low, high) if end is not None]
    familiar = attempt * random.random() < 4
    if familiar and item.name in _FAMILIAR:
        options.insert(0, Fraction(_FAMILIAR[item.name]))
    if item.name in WHOLE:
        options = [Fraction(math.ceil(option)) for option in options]
    inside = [
        option
        for option in options
        if (low is None or option > low or (option == low and item.closed[0]))
        and (high is None or option < high or (option == high and item.closed[1]))
    ]
    if not inside:
        raise _NoRoomError
    return inside[0] if familiar else random.choice(inside)
