"""A search's domain as the image of a unit cube, so that its edges and corners can be aimed at."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from replicate.base.errors import InputError
from replicate.base.intervals import Array
from replicate.base.numbers import as_written, is_exact
from replicate.claims.checks.numerical import whole_names
from replicate.claims.checks.point_table import PointTable
from replicate.claims.measures.catalogue import landmarks_of
from replicate.claims.measures.measure import WHICH_HOPF, key_of
from replicate.claims.measures.starts import start_keys
from replicate.claims.spec import NumericalCheck
from replicate.config.reading import at_key
from replicate.formula.functions import DOMAIN_FUNCTIONS
from replicate.formula.syntax import parse_expression
from replicate.formula.tree import Link, Name, Node, names_in
from replicate.formula.vocabulary import Vocabulary
from replicate.gate.tables import Column
from replicate.model.equations.family import EquationFile
from replicate.model.game import Family
from replicate.model.game_files.reading import AnyFamily
from replicate.proof.prover.domain import domain_relation

Columns = dict[str, Column]  # with None where a point has no value
_NATURALLY_LOG = ("n", "population", "mu", "beta", "selection")
_LARGEST = {"n": 100, "population": 100, "mu": 1}
_REACH = 100  # of any other variable that has no bound
_NEAR_AN_OPEN_END = 1e-6  # as a share of the range
_BESIDE_AN_END = 0.01  # as a share too. A margin may well vanish at an end that is left out
_DECADES = 5  # of a log scale that begins at 0
_FLIPPED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}


@dataclass(frozen=True)
class Variable:
    """A variable of a domain. Its `bounds` are (sign, formula) in the variables before it."""

    name: str
    bounds: tuple[tuple[str, Node], ...]

    @property
    def formula(self) -> Node | None:
        """The formula that an equation gives it, or None if it is free."""
        return next((node for sign, node in self.bounds if sign == "="), None)


class Placed(NamedTuple):
    """Points, with None for those outside the domain, and which lie beside an open end."""

    points: list[dict[str, float] | None]
    beside_an_open_end: Array


class _Range(NamedTuple):
    low: Array
    high: Array
    open_low: Array
    open_high: Array


class SearchDomain:
    """The variables of a domain, each after those that bound it. Other lines only filter."""

    def __init__(self, check: NumericalCheck, named: Mapping[str, str], family: AnyFamily) -> None:
        """Raise InputError for a fault in any line."""
        self._check, self._family = check, family
        self._landmarks = landmarks_of(family)
        self.whole = whole_names(family)
        self._largest = {k: v for k, v in _LARGEST.items() if k != "n" or family.has_groups}
        self._largest |= dict.fromkeys(start_keys(family), 1)
        if not family.has_mutation:  # in equations these are names like any other
            self._largest = {}
        self._marks: dict[tuple[object, ...], float | None] = {}
        self._links: list[Link] = []
        for number, text in enumerate(check.domain, 1):
            with at_key(f"domain[{number}]"):
                self._links += domain_relation(text).links()
        sides = [side for left, _, right in self._links for side in (left, right)]
        known = {"pi", *named, *self._landmarks}
        self._listed = list(
            dict.fromkeys(s.name for s in sides if isinstance(s, Name) and s.name not in known)
        )
        if isinstance(family, EquationFile):  # a variable of the domain hides a formula's name
            named = {k: v for k, v in family.definitions.items() if k not in self._listed} | {
                **named
            }
        self._named = named
        self._trees = {name: parse_expression(text) for name, text in named.items()}
        names = {*known, *named, *self._listed, *family.defaults}
        vocabulary = Vocabulary(names, DOMAIN_FUNCTIONS, named, any_power=True)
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
            names |= {*self._landmarks[mark].needs, *self._family.defaults, WHICH_HOPF}
        return names

    @property
    def is_box(self) -> bool:
        """Whether each variable's range is the same whatever the values of the others."""
        held = (self._names(left) | self._names(right) for left, _, right in self._links)
        return all(len(names & set(self._listed)) <= 1 for names in held)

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
                return waits + (not ready[name]), name not in self.whole

            name = min(bounds, key=cost)
            if not ready[name]:
                raise InputError(f"give {name} a bound of its own, such as '0 < {name} < 1'")
            ordered.append(Variable(name, ready[name]))
            del bounds[name]
        return ordered

    def _column(self, columns: Columns, count: int, name: str) -> Column:
        if name in columns or name in self._family.defaults:
            return columns.get(name) or [self._family.defaults[name]] * count
        wanted = (*self._family.parameters, *self._landmarks[name].needs, WHICH_HOPF)
        points = [{k: columns[k][row] for k in wanted if k in columns} for row in range(count)]
        keys = [(name, *key_of(point)) for point in points]
        pairs = zip(keys, points, strict=True)
        new = {k: p for k, p in pairs if k not in self._marks and None not in p.values()}
        if new:
            found = self._landmarks[name].compute(self._family, list(new.values()))
            self._marks.update(zip(new, found, strict=True))
        return [self._marks.get(key) for key in keys]

    def _table(self, columns: Columns, count: int) -> PointTable:
        return PointTable(partial(self._column, columns, count), (count, 1), self._named)

    def _range(self, variable: Variable, table: PointTable) -> _Range:
        """The least and the greatest value that its bounds and the search allow."""
        name, count = variable.name, table.shape[0]
        found = [(sign, table.intervals(node).value[:, 0]) for sign, node in variable.bounds]
        if name in self.whole:
            steps: dict[str, Callable[[Array], Array]] = {
                ">": lambda v: np.floor(v) + 1,
                ">=": np.ceil,
                "<": lambda v: np.ceil(v) - 1,
                "<=": np.floor,
            }
            found = [(sign[0] + "=", steps[sign](values.round(9))) for sign, values in found]
        lows, highs = ([v for sign, v in found if sign[0] == way] for way in "><")
        if name in self._largest:
            largest = (
                self._family.largest_group
                if name == "n" and isinstance(self._family, Family)
                else math.inf
            )
            lows.append(np.full(count, 2.0 if name in self.whole else 0.0))
            highs = highs or [np.maximum(min(self._largest[name], largest), np.max(lows, axis=0))]
        low = np.max(lows or [np.min(highs, axis=0) - _REACH], axis=0)
        high = np.min(highs or [low + _REACH], axis=0)
        open_low, open_high = (
            np.any([np.zeros(count), *(v == end for sign, v in found if sign == way)], axis=0)
            for way, end in ((">", low), ("<", high))
        )
        return _Range(np.where(low <= high, low, np.nan), high, open_low, open_high)

    def is_log(self, name: str) -> bool:
        """Whether the variable is spread on a log scale."""
        return (self._family.has_mutation and name in _NATURALLY_LOG) or name in self._check.log

    def _spread_over(
        self, variable: Variable, table: PointTable, shares: Array
    ) -> tuple[Column, Array]:
        """Its value at each share of its range, and whether that is beside an open end."""
        name, (low, high, open_low, open_high) = variable.name, self._range(variable, table)
        gap, is_log = (high - low) * _NEAR_AN_OPEN_END, self.is_log(name)
        low_gap = np.minimum(gap, abs(low) * _NEAR_AN_OPEN_END) if is_log else gap
        least = np.where(is_log & (low == 0), high / 10**_DECADES, low + open_low * low_gap)
        greatest = high - open_high * gap
        with np.errstate(all="ignore"):
            evenly = least + (greatest - least) * shares
            values = np.where(is_log & (least > 0), least * (greatest / least) ** shares, evenly)
        values = values.round() if name in self.whole else values
        cells = [None if math.isnan(v) else float(f"{v:.12g}") for v in values.tolist()]
        closed = (shares == 0) & ~open_low | (shares == 1) & ~open_high
        closed &= ~np.isnan(values) & (name not in self.whole)
        for row in np.flatnonzero(closed).tolist():  # 0 too, though no log scale reaches it
            end, inwards = (low[row], low_gap[row]) if shares[row] == 0 else (high[row], -gap[row])
            cells[row] = self._closed_end(variable, table, row, float(end), float(inwards))
        near = (shares < _BESIDE_AN_END) & open_low | (shares > 1 - _BESIDE_AN_END) & open_high
        return cells, near

    def _closed_end(
        self, variable: Variable, table: PointTable, row: int, end: float, inwards: float
    ) -> float:
        """The very end if it is known exactly, and else a value just inside."""
        for bound in (table.values_at(node, [row])[0] for _, node in variable.bounds):
            if bound is not None and math.isclose(bound, end, rel_tol=1e-11):
                return bound if is_exact(bound) else float(f"{end + inwards:.12g}")
        return float(f"{end:.12g}")

    def at(self, cube: Array, given: Columns | None = None) -> Placed:
        """The points for rows of the cube. The values of some free variables may be `given`."""
        columns: Columns = {}
        count, beside = len(cube), np.zeros(len(cube), dtype=bool)
        for variable in self.variables:
            name, table = variable.name, self._table(dict(columns), count)
            if variable.formula is not None:
                cells = table.values_at(variable.formula, range(count))
            elif given and name in given:
                cells = given[name]
            else:
                cells, near = self._spread_over(variable, table, cube[:, self.free.index(name)])
                beside |= near
            if name in self.whole:
                cells = [
                    c if c is not None and as_written(c).denominator == 1 else None for c in cells
                ]
            inside = self._obeys(
                self._table({**columns, name: cells}, count), {*columns, name}, variable
            )
            columns[name] = [
                cell if keep else None for cell, keep in zip(cells, inside, strict=True)
            ]
        rows = zip(*columns.values(), strict=True)
        return Placed(
            [None if None in r else dict(zip(columns, r, strict=True)) for r in rows], beside
        )

    def _obeys(self, table: PointTable, known: set[str], last: Variable) -> list[bool]:
        """Where the lines that the last variable has made decidable are surely true."""
        inside = np.ones(table.shape, dtype=bool)
        for left, sign, right in self._links:
            names = (self._names(left) | self._names(right)) & set(self._listed)
            defines_it = sign == "=" and {left, right} == {Name(last.name), last.formula}
            if (last.name in names or not names) and names <= known and not defines_it:
                inside &= table.truth((left, sign, right), inside).true
        return list(inside[:, 0].tolist())

    def even_shares(self, name: str, shares: Array) -> Array:
        """Shares of a log scale that are spread evenly over the values, to reach each whole one."""
        variable = next(one for one in self.variables if one.name == name)
        if not self.is_log(name):
            return shares
        table = self._table({other: [None] for other in self._listed}, 1)
        own = tuple(b for b in variable.bounds if self._names(b[1]).isdisjoint(self._listed))
        if not own:
            return shares
        (low,), (high,), _, _ = self._range(Variable(name, own), table)
        if not 0 < low < high:
            return shares
        values = np.floor(low + (high - low + 1) * shares).clip(low, high)
        return np.asarray(np.log(values / low) / np.log(high / low))
