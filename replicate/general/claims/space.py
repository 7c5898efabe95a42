"""A search's domain as the image of a unit cube, so that its edges and corners can be aimed at."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from replicate.general.base.errors import InputError
from replicate.general.claims.grid import POINT_FUNCTIONS, Numeric
from replicate.general.claims.measures import STARTS, landmarks_of
from replicate.general.claims.spec import NumericalCheck
from replicate.general.formula.evaluate import COMPARISONS
from replicate.general.formula.syntax import parse_expression
from replicate.general.formula.tree import Link, Name, Node, names_in
from replicate.general.formula.vocabulary import Vocabulary
from replicate.general.games.family import Family
from replicate.general.harness.config import at_key
from replicate.general.proof.domain import domain_relation
from replicate.general.solve.chart import Array

Columns = dict[str, Array]
WHOLE = ("n", "population")
_NATURALLY_LOG = (*WHOLE, "mu", "beta", "selection")
_LARGEST = {"n": 100, "population": 100, "mu": 1, **dict.fromkeys(STARTS, 1)}
_REACH = 100  # of any other variable that has no bound
_NEAR_AN_OPEN_END = 1e-6  # as a share of the range
_DECADES = 5  # of a log scale that begins at 0
_FLIPPED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}


@dataclass(frozen=True)
class Variable:
    """Its `bounds` are (sign, formula) in the variables before it."""

    name: str
    bounds: tuple[tuple[str, Node], ...]

    @property
    def formula(self) -> Node | None:
        """Its value, if an equation gives it."""
        return next((node for sign, node in self.bounds if sign == "="), None)


class Space:
    """The variables of a domain, each after those that bound it. Other lines only filter."""

    def __init__(self, check: NumericalCheck, named: Mapping[str, str], family: Family) -> None:
        """Raise InputError for a fault in any line."""
        self._check, self._named, self._family = check, named, family
        self._trees = {name: parse_expression(text) for name, text in named.items()}
        self._landmarks = landmarks_of(family)
        self._marks: dict[tuple[object, ...], float] = {}
        self._links: list[Link] = []
        for number, text in enumerate(check.domain, 1):
            with at_key(f"domain[{number}]"):
                self._links += domain_relation(text).links()
        sides = [side for left, _, right in self._links for side in (left, right)]
        known = {"pi", *named, *self._landmarks}
        self._listed = list(
            dict.fromkeys(s.name for s in sides if isinstance(s, Name) and s.name not in known)
        )
        vocabulary = Vocabulary({*known, *self._listed, *family.defaults}, POINT_FUNCTIONS, named)
        with at_key("domain"):
            for side in sides:
                vocabulary.admit(side)
            self.variables = self._ordered()
        self.free = [variable.name for variable in self.variables if variable.formula is None]
        self.used = set[str]().union(
            *(self._names(node) for v in self.variables for _, node in v.bounds)
        )
        self.used |= vocabulary.used & set(named)

    def _names(self, node: Node) -> set[str]:
        names = names_in(node, self._trees)
        for mark in names & set(self._landmarks):
            names |= {*self._landmarks[mark].needs, *self._family.defaults}
        return names

    def needs(self, variable: Variable) -> set[str]:
        """The variables that its bounds depend on."""
        return set[str]().union(*(self._names(node) for _, node in variable.bounds)) & set(
            self._listed
        )

    def _ordered(self) -> list[Variable]:
        bounds: dict[str, list[tuple[str, Node]]] = {name: [] for name in self._listed}
        for left, sign, right in self._links:
            for one, way, other in (left, sign, right), (right, _FLIPPED[sign], left):
                if isinstance(one, Name) and one.name in bounds and way != "!=":
                    bounds[one.name].append((way, other))
        ordered: list[Variable] = []
        while bounds:
            ready = {
                name: tuple(b for b in own if self._names(b[1]).isdisjoint(bounds))
                for name, own in bounds.items()
            }

            # A bound that is a bare variable can serve that variable. Any other is waited for.
            def cost(
                name: str, ready: dict[str, tuple[tuple[str, Node], ...]] = ready
            ) -> tuple[int, bool]:
                lost = [b for b in bounds[name] if b not in ready[name]]
                waits = sum(
                    not (isinstance(node, Name) and node.name in bounds) for _, node in lost
                )
                return waits + (not ready[name]), name not in WHOLE

            name = min(bounds, key=cost)
            if not ready[name]:
                raise InputError(f"give {name} a bound of its own, such as '0 < {name} < 1'")
            ordered.append(Variable(name, ready[name]))
            del bounds[name]
        return ordered

    def _lookup(self, columns: Columns, name: str) -> Array:
        if name in columns or name in self._family.defaults:
            return np.asarray(columns.get(name, self._family.defaults.get(name)))
        needs = [
            key
            for key in (*self._family.parameters, *self._landmarks[name].needs)
            if key in columns
        ]
        keys = [
            (name, *row) for row in zip(*(columns[key].tolist() for key in needs), strict=True)
        ] or [(name,)]
        new = [k for k in dict.fromkeys(keys) if k not in self._marks and np.isfinite(k[1:]).all()]
        if new:
            points = [dict(zip(needs, key[1:], strict=True)) for key in new]
            self._marks.update(
                zip(new, self._landmarks[name].compute(self._family, points), strict=True)
            )
        return np.array([self._marks.get(key, math.nan) for key in keys])

    def _value(self, node: Node, columns: Columns, count: int) -> Array:
        with np.errstate(all="ignore"):
            return np.full(count, Numeric(self._named, partial(self._lookup, columns))(node), float)

    def _ends(self, variable: Variable, columns: Columns, count: int) -> tuple[Array, Array]:
        """The least and the greatest value that the search gives it."""
        name, found = (
            variable.name,
            [(s, self._value(node, columns, count)) for s, node in variable.bounds],
        )
        if name in WHOLE:
            steps: dict[str, Callable[[Array], Array]] = {
                ">": lambda v: np.floor(v) + 1,
                ">=": np.ceil,
                "<": lambda v: np.ceil(v) - 1,
                "<=": np.floor,
            }
            found = [(sign[0] + "=", steps[sign](values)) for sign, values in found]
        lows, highs = ([v for sign, v in found if sign[0] == way] for way in "><")
        largest = self._family.largest_group if name == "n" else math.inf
        if name in _LARGEST:
            lows.append(np.full(count, 2.0 if name in WHOLE else 0.0))
            highs = highs or [np.maximum(min(_LARGEST[name], largest), np.max(lows, axis=0))]
        low = np.max(lows or [np.min(highs, axis=0) - _REACH], axis=0)
        high = np.min(highs or [low + _REACH], axis=0)
        open_low, open_high = (
            np.any([v == end for sign, v in found if sign == way], axis=0)
            for way, end in ((">", low), ("<", high))
        )
        gap = (high - low) * _NEAR_AN_OPEN_END
        from_zero = self.is_log(name) & (low == 0)
        low_gap = np.minimum(gap, abs(low) * _NEAR_AN_OPEN_END) if self.is_log(name) else gap
        least = np.where(from_zero, high / 10**_DECADES, low + open_low * low_gap)
        return np.where(gap >= 0, least, np.nan), high - open_high * gap

    def is_log(self, name: str) -> bool:
        """Whether the variable is spread on a log scale."""
        return name in _NATURALLY_LOG or name in self._check.log

    def at(self, cube: Array, given: Columns | None = None) -> Columns:
        """The points for rows of the cube, or for `given` values of the free variables.

        A point outside the domain is NaN throughout.
        """
        columns: Columns = {}
        for variable in self.variables:
            name = variable.name
            if variable.formula is not None:
                values = self._value(variable.formula, columns, len(cube))
            elif given is not None:
                values = given[name]
            else:
                low, high = self._ends(variable, columns, len(cube))
                share = cube[:, self.free.index(name)]
                with np.errstate(all="ignore"):
                    values = low + (high - low) * share
                    values = np.where(
                        self.is_log(name) & (low > 0), low * (high / low) ** share, values
                    )
                values = values.round() if name in WHOLE else values
            columns[name] = np.array([float(f"{value:.12g}") for value in values])
            columns[name][~self._obeys(columns, len(cube), name)] = np.nan
        outside = np.isnan(list(columns.values())).any(axis=0)
        return {name: np.where(outside, np.nan, values) for name, values in columns.items()}

    def _obeys(self, columns: Columns, count: int, last: str) -> Array:
        """The lines that the last variable has made decidable."""
        inside = np.ones(count, dtype=bool)
        for left, sign, right in self._links:
            names = (self._names(left) | self._names(right)) & set(self._listed)
            if last in names and names <= set(columns):
                a, b = (self._value(side, columns, count) for side in (left, right))
                tied = np.isclose(a, b, rtol=1e-11, atol=0)
                inside &= COMPARISONS[sign](np.where(tied, b, a), b)
        return inside


def as_points(columns: Columns, places: Sequence[int]) -> list[dict[str, float]]:
    """Some rows of the columns."""
    return [{name: float(values[k]) for name, values in columns.items()} for k in places]
