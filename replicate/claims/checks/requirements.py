"""A numerical check's requirements, tested at every point."""

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from replicate.base.comparison import Truth
from replicate.base.intervals import Array
from replicate.claims.checks.point_table import PointTable
from replicate.claims.evidence import Line, point_text, told_apart
from replicate.formula.syntax import parse_statement
from replicate.gate.prose import number_text

Points = Sequence[Mapping[str, float]]


class Sides(NamedTuple):
    """One comparison at every point."""

    left: Array
    sign: str
    right: Array
    truth: Truth

    @property
    def margin(self) -> Array:
        """By how much the comparison holds at each point. It is negative where it fails."""
        with np.errstate(all="ignore"):
            gap: Array = self.left - self.right
        if self.sign in {"=", "!="}:
            gap = abs(gap)
        return np.asarray(-gap if self.sign in {"=", "<", "<="} else gap)


def sides_of(text: str, table: PointTable, wanted: Array | bool = True) -> list[Sides]:
    """The comparisons that a requirement chains together, each at every point."""
    return [
        Sides(
            table.intervals(a).value,
            sign,
            table.intervals(b).value,
            table.truth((a, sign, b), wanted),
        )
        for a, sign, b in parse_statement(text)[0].links()
    ]


def truth_of_all(links: Iterable[Sides]) -> Truth:
    """Where all the comparisons of a chain hold."""
    return reduce(operator.and_, (link.truth for link in links))


def undecided_text(text: str, point: Mapping[str, float], cells: Iterable[object]) -> str:
    """Why a requirement is undecided at a point that has these readings, and what may help."""
    cause = next(filter(None, (getattr(cell, "doubt", "") for cell in cells)), None) or (
        "the sides are closer than the errors of the measure. Say how far apart or how close they "
        "must be, as in abs(a - b) < 1e-6, leave the point out, or prove it by algebra"
    )
    return f"'{text}' is undecided at {point_text(point)}: {cause}."


class Tested(NamedTuple):
    """A requirement's line, its truth at each point, and the place of the tightest one."""

    line: Line
    truth: Truth
    tightest: int


def _fails(false: Array, points: Points, place: int) -> str:
    where = f"at {point_text(points[place])}"
    return f"it fails at {false.sum()} of {false.size} points; {where}" if false.size > 1 else where


def outcome_tested(wanted: str, found: Array, points: Points) -> Tested:
    """Test that every orbit ends in the wanted way."""
    truth = Truth(found == wanted, found != wanted)
    place, text = int(np.argmax(truth.false)), f"outcome = {wanted}"
    if not truth.false.any():
        return Tested(Line(text, True, "at every point"), truth, place)
    account = f"{_fails(truth.false, points, place)} the outcome is '{found[place]}'"
    return Tested(Line(text, False, account, where=point_text(points[place])), truth, place)


def requirement_tested(text: str, links: Sequence[Sides], points: Points) -> Tested:
    """Test a requirement. An undecided point leaves its line true, so the caller must look."""
    truth = Truth(*(part.ravel() for part in truth_of_all(links)))
    margins = np.array([link.margin.ravel() for link in links])
    # Rounding keeps the choice between near ties the same on every machine.
    ranked = np.nan_to_num(margins, nan=1e38).clip(-1e38, 1e38).astype(np.float32)
    if truth.false.any():
        ranked = np.where([link.truth.false.ravel() for link in links], ranked, np.inf)
    link, place = (int(k) for k in np.unravel_index(np.argmin(ranked), ranked.shape))
    if not truth.false.any():
        account = f"worst margin {number_text(margins[link, place], 2)}"
        if all(one.sign == "=" for one in links):
            account = "at every point"
        return Tested(Line(text, True, account), truth, place)
    left, right = float(links[link].left.flat[place]), float(links[link].right.flat[place])
    found = "the quantity does not exist"
    if math.isfinite(left - right):
        found = "the left side is {} and the right side {}".format(*told_apart(left, right, 3))
    account = f"{_fails(truth.false, points, place)} {found}"
    return Tested(Line(text, False, account, where=point_text(points[place])), truth, place)
