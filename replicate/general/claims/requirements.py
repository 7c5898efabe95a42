"""A numerical check's requirements, tested at every point."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from replicate.general.base.errors import ComputationError
from replicate.general.claims.evidence import Line, point_text
from replicate.general.claims.meter import AGREEMENT
from replicate.general.formula.evaluate import COMPARISONS
from replicate.general.harness.prose import number_text
from replicate.general.solve.chart import Array

ROUNDING = 1e-11  # grid values have 12 digits
Points = Sequence[Mapping[str, float]]


class Sides(NamedTuple):
    """One comparison's values at every point."""

    left: Array
    sign: str
    right: Array

    @property
    def margin(self) -> Array:
        """By how much it holds."""
        gap: Array = self.left - self.right
        if self.sign in {"=", "!="}:
            gap = abs(gap)
        return np.asarray(-gap if self.sign in {"=", "<", "<="} else gap)

    def within(self, share: float) -> Array:
        """Where the sides differ, but by no more than a share of their size."""
        gap = abs(self.left - self.right)
        close: Array = gap <= share * np.maximum(abs(self.left), abs(self.right))
        return np.asarray(close & (gap > 0) & np.isfinite(gap))


class Tested(NamedTuple):
    """A requirement's line, the points where it is true, and the place of the tightest one."""

    line: Line
    true: Array
    tightest: int


def rounded_truth(text: str, links: Sequence[Sides], points: Points) -> Array:
    """Where each link holds. A tie that floats cannot settle is an error if it matters."""
    true, unsure = [], []
    for link in links:
        tied = link.within(ROUNDING)
        allows_ties = link.sign in {"=", "<=", ">="}
        unsure.append(
            link.within(AGREEMENT) & ~tied if link.sign == "=" else tied & (not allows_ties)
        )
        true.append(COMPARISONS[link.sign](link.left, link.right) | tied | unsure[-1])
    if np.all(true) and np.any(unsure):
        where = point_text(points[int(np.argmax(np.any(unsure, axis=0)))])
        raise ComputationError(
            f"'{text}' is undecided at {where}: the sides differ by less than the accuracy of the "
            "measure. Say how close they must be, as in abs(a - b) < 1e-6."
        )
    return np.array(true)


def _fails(true: Array, points: Points, place: int) -> str:
    where = f"at {point_text(points[place])}"
    return f"it fails at {(~true).sum()} of {len(true)} points; {where}" if len(true) > 1 else where


def outcome_tested(wanted: str, found: Array, points: Points) -> Tested:
    """That every orbit ends in the same way."""
    true = found == wanted
    place, text = int(np.argmin(true)), f"outcome = {wanted}"
    if true.all():
        return Tested(Line(text, True, "at every point"), true, place)
    account = f"{_fails(true, points, place)} the outcome is '{found[place]}'"
    return Tested(Line(text, False, account, where=point_text(points[place])), true, place)


def requirement_tested(text: str, links: Sequence[Sides], truths: Array, points: Points) -> Tested:
    """`truths` has a row for each link. A missing value has made its link false."""
    true, margins = np.asarray(truths.all(axis=0)), np.array([link.margin for link in links])
    # Rounding keeps the choice between near ties the same on every machine.
    ranked = np.nan_to_num(margins, nan=1e38).astype(np.float32)
    if not true.all():
        ranked = np.where(truths, np.inf, ranked)
    link, place = (int(k) for k in np.unravel_index(np.argmin(ranked), ranked.shape))
    if true.all():
        account = f"worst margin {number_text(margins[link, place], 2)}"
        if all(one.sign == "=" for one in links):
            account = "at every point"
        return Tested(Line(text, True, account), true, place)
    left, right = links[link].left[place], links[link].right[place]
    found = "the quantity does not exist"
    if math.isfinite(left - right):
        found = f"the left side is {number_text(left)} and the right side {number_text(right)}"
    account = f"{_fails(true, points, place)} {found}"
    return Tested(Line(text, False, account, where=point_text(points[place])), true, place)
