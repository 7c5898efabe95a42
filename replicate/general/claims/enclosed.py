"""Checks whose measure is a computer-assisted proof: requirements are decided on enclosures."""

import math
from collections.abc import Callable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction
from typing import Any

from flint import arb

from replicate.general.base.balls import working_precision
from replicate.general.base.errors import ComputationError
from replicate.general.claims import grid, numerical
from replicate.general.claims.evidence import Checked, Line, point_text
from replicate.general.claims.exactly import exact_defaults, exact_point
from replicate.general.claims.meter import Meter
from replicate.general.claims.spec import NumericalCheck
from replicate.general.formula.evaluate import COMPARISONS, Evaluator
from replicate.general.formula.syntax import parse_expression, parse_statement
from replicate.general.formula.tree import Apply
from replicate.general.harness.table import Cell, Table
from replicate.general.proof.conditions import UndecidedError
from replicate.general.solve.exact import rational
from replicate.general.solve.validated import BITS

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "="}
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {"abs": abs, "sqrt": arb.sqrt, "exp": arb.exp}
_MOST_DIGITS = 10  # of an enclosure as it is printed, so that every machine prints the same


class _Balls(Evaluator):
    def __init__(self, definitions: Mapping[str, str], values: Mapping[str, Any]) -> None:
        super().__init__(definitions)
        self._values = values

    def number(self, value: Fraction) -> Any:
        return arb(rational(value))

    def name(self, name: str) -> Any:
        return arb.pi() if name == "pi" else self._values[name]

    def call(self, node: Apply) -> Any:
        if node.head not in _FUNCTIONS:
            raise ComputationError(f"{node.head} compares points, which a proof does not")
        return _FUNCTIONS[node.head](self(node.arguments[0]))


def interval_text(ball: Any) -> str:
    """Rounded outwards, to a digit more than its width needs."""
    size, width = max(abs(float(ball)), 1e-300), max(float(ball.rad()), 1e-300)
    last = max(math.floor(math.log10(width) + 0.5), math.floor(math.log10(size)) + 1 - _MOST_DIGITS)
    unit, slack = Decimal(1).scaleb(last), Decimal(size) / 10**14
    low = (Decimal(float(ball.lower())) - slack).quantize(unit, ROUND_FLOOR)
    high = (Decimal(float(ball.upper())) + slack).quantize(unit, ROUND_CEILING)
    return f"[{low:f}, {high:f}]"


def _line(text: str, balls: _Balls, where: str) -> Line:
    links = [(balls(a), sign, balls(b)) for a, sign, b in parse_statement(text)[0].links()]
    for left, sign, right in links:
        if COMPARISONS[_OPPOSITE[sign]](left, right):
            sides = f"the left side lies in {interval_text(left)} "
            sides += f"and the right in {interval_text(right)}"
            return Line(text, False, f"at {where} {sides}", where=where)
    if not all(COMPARISONS[sign](left, right) for left, sign, right in links):
        raise ComputationError(f"'{text}' is undecided at {where}: the enclosures overlap.")
    return Line(text, True, "throughout the enclosures")


def run(
    name: str, check: NumericalCheck, definitions: Mapping[str, str], meter: Meter, *, whole: bool
) -> Checked:
    """Prove the one point. Only in a control, which is not `whole`, may the proof fail to close."""
    family, measure = meter.family, meter.measures[check.measure]
    (point,), _ = grid.grid_points(check.grid, definitions, family)
    formulas = {key: given for key, given in check.grid.items() if grid.is_formula(given)}
    exact, unrounded = exact_point(formulas, point, definitions, family)
    if not (unrounded and family.is_rational and measure.enclose):
        raise ComputationError(
            f"check {name}: a proof needs parameters and payoffs that are fractions."
        )
    where, columns = point_text(point), numerical.columns_of(check, family)
    reach = numerical.reach_of(measure, family, [exact], proved=True)
    bounds = grid.describe_grid(check.grid)
    try:
        found = measure.enclose(family, exact)
    except UndecidedError as error:
        if whole:
            raise ComputationError(f"check {name} is undecided at {where}: {error}.") from None
        unproved = Line((*check.require, "0 = 0")[0], False, str(error))
        return Checked(name, check, bounds, "", (unproved,), Table((), ()), reach)
    # The golden holds the floats, for their digits are stable.
    (floats,) = meter.read(check.measure, [point])
    with working_precision(BITS):
        for column, value in zip(measure.columns, floats, strict=True):
            if not found[column].overlaps(arb(value, 1e-7 * abs(value))):
                raise ComputationError(f"the floating-point {column} lies outside its enclosure")
        given = {
            key: arb(rational(value)) for key, value in (exact_defaults(family) | exact).items()
        }
        balls = _Balls({**definitions, **check.columns}, {**given, **found})
        lines = tuple(_line(text, balls, where) for text in check.require)
        shown = "; ".join(
            f"{column} in {interval_text(found[column])}" for column in measure.columns
        )
    row = dict(zip((*point, *measure.columns), (*point.values(), *floats), strict=True))
    numeric = grid.Numeric({**definitions, **check.columns}, {**family.defaults, **row}.__getitem__)
    cells = [*row.values(), *(numeric(parse_expression(text)) for text in check.columns.values())]
    failed = [line.account for line in lines if not line.holds]
    counted: tuple[Cell, ...] = (1.0, float(bool(failed)), (*failed, "none")[0])
    facts = dict(zip(numerical.FACTS, counted, strict=True))
    coverage = f"Proved in ball arithmetic: {shown}."
    return Checked(
        name,
        check,
        bounds,
        coverage,
        lines,
        Table.of(columns, [cells]),
        reach,
        facts,
        theorem=measure.theorem,
    )
