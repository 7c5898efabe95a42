"""The core's check on the prover. If the two disagree there is no verdict."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, islice
from typing import NamedTuple

from replicate.base.flint_types import as_fmpq
from replicate.base.groups import count_of_compositions
from replicate.base.numbers import fraction_text
from replicate.formula.syntax import parse_expression
from replicate.formula.tree import Apply, Link, Node, walk
from replicate.proof.errors import DisagreementError, UndecidedError
from replicate.proof.kernel import evaluation as core
from replicate.proof.prover.decide import Decision, NoValueAtError, Prover, Reading
from replicate.proof.prover.domain import Domain
from replicate.proof.prover.samples import Point
from replicate.proof.theory import Theory

_POINTS = 16  # of each kind: inside, at the ends, and special. Listed values of n share them
_FEWEST = 2
_GROUPS = 40  # that the means at the points of one kind may add up
_LARGEST_N = 200
_LARGEST_AVERAGED_N = 12


def exact_text(point: Mapping[str, Fraction]) -> str:
    """The point as text, such as 'n = 5, x = 1/3'."""
    return ", ".join(f"{name} = {fraction_text(value)}" for name, value in point.items())


class Auditor:
    """Tries statements with the core, at points of one domain."""

    def __init__(self, theory: Theory, domain: Domain, definitions: Mapping[str, Node]) -> None:
        """`definitions` are the config's named formulas."""
        meanings = {name: parse_expression(text) for name, text in theory.meanings.items()}
        self._theory, self._domain, self._formulas = theory, domain, meanings | dict(definitions)
        self._points: dict[frozenset[tuple[str, Fraction]], core.Point] = {}

    def at(self, point: Point) -> core.Point:
        """The core at a point. A variable that the domain leaves open holds an unknown."""
        theory = self._theory
        if (key := frozenset(point.items())) not in self._points:
            values = {name: as_fmpq(v) for name, v in point.items()}
            left_open = [name for name in theory.variables if name not in point]
            values |= {name: core.unknown(k) for k, name in enumerate(left_open)}
            here = core.Point(
                values,
                self._formulas,
                theory.whole,
                theory.counts,
                len(left_open),
                len(left_open),
                shares=theory.shares_by_type,
            )
            whole = all(point[name].denominator == 1 for name in point if name in theory.whole)
            lines = (_worked_out(here, link) for link in self._domain.links)
            if not whole or not all(line and line.holds for line in lines):
                raise disagreement(point, "the core finds the point outside the domain")
            self._points[key] = here
        return self._points[key]

    def confirm(self, links: Sequence[Link], prover: Prover, decision: Decision) -> None:
        """Raise unless the core bears the decision out."""
        self._agree(links, decision.reading)
        if not decision.reading.holds:
            return
        sides = (side for a, _, b in (*links, *self._domain.links) for side in (a, b))
        parts = (part for side in sides for part in walk(side, self._formulas))
        averages = any(isinstance(part, Apply) and "mean" in part.head for part in parts)
        ways = max(len(self._domain.sizes), 1)
        kinds = prover.samples(), prover.corners(), decision.special
        types = len(self._theory.shares)
        points = [p for kind in kinds for p in _affordable(kind, ways, types, averages=averages)]
        distinct = {frozenset(point.items()): point for point in (decision.reading.point, *points)}
        for point in distinct.values():
            try:
                if (reading := self._reading_at(prover, links, point)) is None:
                    continue
            except NoValueAtError:
                raise disagreement(point, "it was proved, but has no value") from None
            self._agree(links, reading)
            if not reading.holds:
                raise disagreement(point, "it was proved, but is false")

    def _reading_at(self, prover: Prover, links: Sequence[Link], point: Point) -> Reading | None:
        """The prover's reading, or None if the point may be passed over."""
        return prover.read(links, point)

    def confirm_undefined(self, links: Sequence[Link], point: Point) -> None:
        """Raise unless the core finds no value there either."""
        if all(_worked_out(self.at(point), link) for link in links):
            raise disagreement(point, "only the core finds a value")

    def _agree(self, links: Sequence[Link], reading: Reading) -> None:
        here = self.at(reading.point)
        found = [worked for link in links if (worked := _worked_out(here, link))]
        if len(found) < len(links):
            raise disagreement(reading.point, "the core finds it undefined")
        if len(links) == 1:
            holds, values = found[0].holds, [found[0].left, found[0].right]
        else:
            holds, values = found[0].holds == found[1].holds, [one.surplus for one in found]
        if holds != reading.holds or values != [as_fmpq(value) for value in reading.values]:
            raise disagreement(reading.point, "the core finds other values")


class _Worked(NamedTuple):
    holds: bool
    left: core.Value
    right: core.Value
    surplus: core.Value


def _worked_out(here: core.Point, link: Link) -> _Worked | None:
    """The core's values for a comparison, or None where it is undefined."""
    try:
        left, sign, right = here(link[0]), link[1], here(link[2])
        surplus = right - left if "<" in sign else left - right
        return _Worked(core.compare(left, sign, right), left, right, surplus)
    except ZeroDivisionError:
        return None
    except core.NoMeaningError as error:
        raise UndecidedError(f"the trusted core cannot check it: {error}") from None


def _affordable(points: Iterable[Point], ways: int, types: int, *, averages: bool) -> list[Point]:
    """The points that the core has time for. A mean is costly, so then small n come first."""
    count = max(_FEWEST, _POINTS // ways)
    found = [p for p in islice(points, count) if p.get("n", 0) <= _LARGEST_N]
    if not averages:
        return found
    found.sort(key=lambda point: point["n"])
    found = [point for point in found if point["n"] <= _LARGEST_AVERAGED_N] or found[:1]
    spent = accumulate(count_of_compositions(int(point["n"]) - 1, types) for point in found)
    return found[: max(sum(total * ways <= _GROUPS for total in spent), 1 if ways > 1 else _FEWEST)]


def disagreement(point: Point, what: str) -> DisagreementError:
    """The error for a point at which the two differ."""
    where = f" at {exact_text(point)}" if point else ""
    return DisagreementError(
        f"the prover and the trusted core disagree{where}: {what}. This is a fault of the code, "
        "and says nothing about the statement"
    )
