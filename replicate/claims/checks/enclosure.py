"""Checks whose measure is a computer-assisted proof: requirements are decided on enclosures."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction

from flint import arb

from replicate.base.balls import working_precision
from replicate.base.comparison import Truth, truth_of
from replicate.base.errors import ComputationError
from replicate.base.flint_types import as_fmpq
from replicate.base.numbers import is_exact
from replicate.claims.checks.exact_counts import exact_values
from replicate.claims.checks.grid_points import (
    describe_grid,
    grid_points,
)
from replicate.claims.checks.grid_table import reach_of, rows_of, table_of
from replicate.claims.checks.numerical import columns_of
from replicate.claims.checks.point_table import ACROSS_POINTS, functions_in
from replicate.claims.evidence import Checked, Line, point_text
from replicate.claims.measures.confirmation import Meter
from replicate.claims.measures.hopf import doubt_about
from replicate.claims.measures.measure import Point, Proved
from replicate.claims.spec import NumericalCheck
from replicate.dynamics.enclosures import BITS
from replicate.formula.calculator import Calculator, compare
from replicate.formula.evaluate import Evaluator
from replicate.formula.syntax import parse_statement
from replicate.formula.tree import Apply, Link
from replicate.gate.tables import Cell, Table
from replicate.proof.errors import UndecidedError

_FUNCTIONS: dict[str, Callable[[arb], arb]] = {"abs": abs, "sqrt": arb.sqrt, "exp": arb.exp}
_MOST_DIGITS = 10  # of an enclosure as it is printed, so that every machine prints the same


class _Balls(Evaluator[arb]):
    def __init__(self, definitions: Mapping[str, str], values: Mapping[str, arb]) -> None:
        super().__init__(definitions)
        self.definitions, self._values = definitions, values

    def number(self, value: Fraction) -> arb:
        return arb(as_fmpq(value))

    def name(self, name: str) -> arb:
        return arb.pi() if name == "pi" else self._values[name]

    def call(self, node: Apply) -> arb:
        if node.head not in _FUNCTIONS:
            raise ComputationError(f"{node.head} compares points, which a proof does not")
        return _FUNCTIONS[node.head](self(node.arguments[0]))


def interval_text(ball: arb) -> str:
    """A ball as [low, high], rounded outwards to a digit more than its width needs."""
    size, width = max(abs(float(ball)), 1e-300), max(float(ball.rad()), 1e-300)
    last = max(math.floor(math.log10(width) + 0.5), math.floor(math.log10(size)) + 1 - _MOST_DIGITS)
    unit, slack = Decimal(1).scaleb(last), Decimal(size) / 10**14
    low = (Decimal(float(ball.lower())) - slack).quantize(unit, ROUND_FLOOR)
    high = (Decimal(float(ball.upper())) + slack).quantize(unit, ROUND_CEILING)
    return f"[{low:f}, {high:f}]"


def _truth(link: Link, balls: _Balls, exact: Mapping[str, Fraction]) -> Truth:
    """The truth of one comparison. If it names no enclosure, it is decided in fractions."""
    left, sign, right = link
    with suppress(KeyError):
        known = Calculator(exact.__getitem__, balls.definitions)
        if (
            not functions_in([left, right], balls.definitions) & ACROSS_POINTS
            and not (truth := compare(known(left), sign, known(right))).undecided
        ):
            return truth
    gap = balls(left) - balls(right)
    return truth_of(gap.lower(), gap.upper(), sign)


def _line(text: str, balls: _Balls, exact: Mapping[str, Fraction], where: str) -> Line | None:
    """One requirement on one set of enclosures, or None if they leave it undecided."""
    links = parse_statement(text)[0].links()
    truths = [_truth(link, balls, exact) for link in links]
    for (left, _, right), truth in zip(links, truths, strict=True):
        if truth.false:
            sides = "a side has no value"
            if (balls(left) - balls(right)).is_finite():
                sides = f"the left side lies in {interval_text(balls(left))} "
                sides += f"and the right in {interval_text(balls(right))}"
            return Line(text, False, f"at {where} {sides}", where=where)
    return Line(text, True, "throughout the enclosures") if all(t.true for t in truths) else None


def _lines(
    check: NumericalCheck, named: Mapping[str, str], found: Proved, exact: Point, where: str
) -> tuple[Line, ...]:
    """The decided requirements. Each must come out alike for all that the claim could mean."""
    if not found.candidates:
        return tuple(
            Line(text, False, f"at {where} there is no such point", where=where)
            for text in check.require
        )
    given = {key: arb(as_fmpq(value)) for key, value in exact.items()}
    every = [_Balls({**named, **check.columns}, {**given, **one}) for one in found.candidates]
    lines, causes = [], []
    for text in check.require:
        first, *others = (_line(text, balls, exact, where) for balls in every)
        cause = ""
        if first is None or None in others:
            cause = "the enclosures overlap. Leave more room between the sides"
        elif any(other and other.holds != first.holds for other in others):
            key, label = ("mu_c", "mu") if "mu_c" in found.candidates[0] else ("critical",) * 2
            cause = doubt_about([float(one[key]) for one in found.candidates], label)
        elif not first.holds and not found.complete:
            cause = "it fails for the Hopf point found, but others are not excluded"
        else:
            lines.append(first)
        if cause:
            causes.append(f"'{text}' is undecided at {where}: {cause}.")
    if causes and all(line.holds for line in lines):
        raise ComputationError(causes[0])
    return tuple(lines)


def run(
    name: str, check: NumericalCheck, definitions: Mapping[str, str], meter: Meter, *, whole: bool
) -> Checked:
    """Prove the one point. Only in a control, which is not `whole`, may the proof fail to close."""
    family, measure = meter.family, meter.measures[check.measure]
    (point,), _ = grid_points(check.grid, definitions, family)
    if not (measure.enclose and meter.is_exact_at(point) and all(map(is_exact, point.values()))):
        raise ComputationError(
            f"check {name}: a proof needs parameters and payoffs that are fractions. Type a "
            "decimal, or use a numerical measure."
        )
    where = point_text(point)
    reach = reach_of(measure, family, [point], proved=True)
    bounds = describe_grid(check.grid)
    try:
        found = measure.enclose(family, point)
    except UndecidedError as error:
        if whole:
            raise ComputationError(
                f"check {name} is undecided at {where}: {error}. Try another start or parameter, "
                "or a numerical measure."
            ) from None
        unproved = Line(check.require[0] if check.require else "0 = 0", False, str(error))
        return Checked(name, check, bounds, "", (unproved,), Table((), ()), reach)
    if not whole:  # a control accuses nobody
        found = found._replace(complete=True)
    # The golden holds the floats, for their digits are stable.
    (floats,) = meter.read(check.measure, [point])
    with working_precision(BITS):
        last = found.candidates[-1] if found.candidates else {}
        for column, ball in last.items():
            value = floats[measure.columns.index(column)]
            if not ball.overlaps(arb(value, 1e-7 * abs(value) + value.high - value.low)):
                raise ComputationError(f"the floating-point {column} lies outside its enclosure")
        lines = _lines(check, definitions, found, exact_values(family, point), where)
        shown = ". Also ".join(
            "; ".join(f"{column} in {interval_text(one[column])}" for column in measure.columns)
            for one in found.candidates
        )
    table = table_of(check, definitions, family, [point], [floats], 1)
    rows = rows_of(check, table, [point], [floats])
    failed = [line.account for line in lines if not line.holds]
    facts: dict[str, Cell] = {
        "points": 1.0,
        "failures": 1.0 if failed else 0.0,
        "counterexample": failed[0] if failed else "none",
    }
    return Checked(
        name,
        check,
        bounds,
        f"Proved in ball arithmetic: {shown or 'there is none'}.",
        lines,
        Table.of(columns_of(check, family), rows),
        reach,
        facts,
        theorem=measure.theorem if found.candidates else "",
    )
