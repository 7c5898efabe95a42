"""Formulas and comparisons over many points at once, each number with its error."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from replicate.base.comparison import Truth
from replicate.base.errors import ComputationError
from replicate.base.intervals import Array, Interval
from replicate.base.numbers import Approximate, exactly
from replicate.claims.measures.measure import key_of
from replicate.formula.calculator import Calculator, Quantity, compare, quantity_of
from replicate.formula.syntax import parse_expression
from replicate.formula.tree import Apply, Link, Node, names_in, walk

ALONG_A_LINE = {"change", "spread"}
ACROSS_POINTS = {*ALONG_A_LINE, "median"}


def functions_in(nodes: Sequence[Node], definitions: Mapping[str, str]) -> set[str]:
    """The functions that the formulas use, directly or through named formulas."""
    trees = {name: parse_expression(text) for name, text in definitions.items()}
    parts = (part for node in nodes for part in walk(node, trees))
    return {part.head for part in parts if isinstance(part, Apply)}


class PointTable(Calculator):
    """Evaluates formulas at points on lines of equal length, for `change` and `spread`."""

    def __init__(
        self,
        column: Callable[[str], Sequence[float | None]],
        shape: tuple[int, int],
        definitions: Mapping[str, str],
        *,
        continuous: bool = False,
    ) -> None:
        """`column` gives a name's cells. A `continuous` line also runs between its points."""
        self._column, self.shape, self._continuous = cache(column), shape, continuous
        super().__init__(self._intervals_of, definitions)

    def _intervals_of(self, name: str) -> Interval:
        return Interval.of_cells(self._column(name)).mapped(lambda part: part.reshape(self.shape))

    def intervals(self, node: Node) -> Interval:
        """The formula at every point."""
        return Interval.of(self(node)).mapped(lambda part: np.broadcast_to(part, self.shape))

    def _at(self, place: int) -> Calculator:
        """A calculator for one point, in which fractions stay fractions."""
        return Calculator(lambda name: quantity_of(self._column(name)[place]), self._definitions)

    def truth(self, link: Link, wanted: Array | bool = True) -> Truth:
        """Where a comparison holds. At `wanted` places, exact ties are settled in fractions."""
        left, sign, right = link
        truth = self.intervals(left).compared(sign, self.intervals(right))
        ties = np.flatnonzero(truth.undecided & wanted).tolist()
        if ties and not functions_in([left, right], self._definitions) & ACROSS_POINTS:
            for place in ties:
                here = self._at(place)
                truth.true.flat[place], truth.false.flat[place] = compare(
                    here(left), sign, here(right)
                )
        return truth

    def values_at(self, node: Node, places: Iterable[int]) -> list[float | None]:
        """The formula's values at these places, as parameters. Repeats are worked out once."""
        trees = {name: parse_expression(text) for name, text in self._definitions.items()}
        names = sorted(names_in(node, trees) - {"pi", *trees})
        keys = {k: key_of({name: self._column(name)[k] for name in names}) for k in places}
        distinct = {key: place for place, key in keys.items()}
        found = {key: self._as_parameter(self._at(k)(node)) for key, k in distinct.items()}
        return [found[key] for key in keys.values()]

    @staticmethod
    def _as_parameter(value: Quantity) -> float | None:
        """The value, exact if it can be, and else cut to digits that all machines agree on."""
        if isinstance(value, Fraction):
            return exactly(value) if abs(value) < 10**300 else None
        if not np.isfinite([value.value, value.low, value.high]).all():
            return None
        short = float(f"{value.value:.12g}")
        return Approximate(short, min(short, float(value.low)), max(short, float(value.high)))

    def call(self, node: Apply) -> Quantity:
        """A function's value. Beyond a calculator's, it knows those that compare points."""
        if node.head not in ACROSS_POINTS:
            return super().call(node)
        values = self.intervals(node.arguments[0])
        if node.head == "median":
            return values.mapped(lambda part: np.asarray(np.median(part)))
        if self.shape[1] < 2:
            raise ComputationError(f"{node.head} needs a grid key with several values")
        if node.head == "spread":
            return self._spread(values)
        steps = values.mapped(lambda part: part[:, 1:]) - values.mapped(lambda part: part[:, :-1])
        return steps.mapped(lambda part: np.column_stack([part[:, 0], part]))  # the first shares

    def _spread(self, values: Interval) -> Interval:
        top = values.mapped(lambda part: part.max(axis=1, keepdims=True))
        spread = top - values.mapped(lambda part: part.min(axis=1, keepdims=True))
        unseen = _beyond(values.value) + _beyond(-values.value) if self._continuous else 0
        return Interval(spread.value, np.maximum(spread.low, 0), spread.high + unseen)


def _beyond(lines: Array) -> Array:
    """How far a smooth curve may rise above its highest point: twice as far as a parabola."""
    if lines.shape[1] < 3:
        return np.asarray(np.ptp(lines, axis=1, keepdims=True))
    bends = np.pad(abs(np.diff(lines, 2, axis=1)), ((0, 0), (1, 1)), mode="edge")
    peaks = (lines + bends / 4).max(axis=1, keepdims=True)
    return np.asarray(peaks - lines.max(axis=1, keepdims=True))
