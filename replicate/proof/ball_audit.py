"""The core's check on the prover, for statements about equations, which may be irrational."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from flint import arb

from replicate.base.balls import working_precision
from replicate.base.comparison import Truth
from replicate.base.flint_types import as_fmpq
from replicate.formula.tree import Apply, Link, walk
from replicate.proof.audit import Auditor, disagreement
from replicate.proof.errors import UndecidedError
from replicate.proof.kernel.ball_evaluation import BallPoint, compared
from replicate.proof.kernel.evaluation import NoMeaningError
from replicate.proof.kernel.jets import Value
from replicate.proof.prover.decide import Prover, Reading
from replicate.proof.prover.samples import Point

_BITS = 1000
_AGREEMENT = arb("1e-50")
_BEYOND_FRACTIONS = {
    *("exp", "log", "sqrt", "tanh", "pi", "sum", "along_flow", "lyapunov", "second_lyapunov")
}


class BallAuditor(Auditor):
    """It works in balls. What those cannot do, such as a limit, goes to the core of fractions."""

    def _ball_at(self, point: Point) -> BallPoint:
        """A variable that the domain leaves open takes a value that is nothing special."""
        theory, values = self._theory, {}
        for k, name in enumerate(theory.variables):
            usual = Fraction(theory.familiar.get(name, 1))
            values[name] = point.get(name, usual + Fraction(name not in theory.whole, 1009 + k))
        return BallPoint({k: as_fmpq(v) for k, v in values.items()}, self._formulas, theory.state)

    def _sides(self, links: Sequence[Link], point: Point) -> Iterator[tuple[Value, str, Value]]:
        here = self._ball_at(point)
        for left, sign, right in links:
            sides = here(left), here(right)
            if not all(arb(side).is_finite() for side in sides):
                raise NoMeaningError("balls cannot tell whether it has a value")
            yield sides[0], sign, sides[1]

    def _require_rational(self, links: Sequence[Link], error: NoMeaningError) -> None:
        sides = (side for a, _, b in (*links, *self._domain.links) for side in (a, b))
        parts = (part for side in sides for part in walk(side, self._formulas))
        if any(isinstance(part, Apply) and part.head in _BEYOND_FRACTIONS for part in parts):
            raise UndecidedError(f"the trusted core cannot check it: {error}") from None

    def _reading_at(self, prover: Prover, links: Sequence[Link], point: Point) -> Reading | None:
        try:
            return prover.read(links, point)
        except UndecidedError:  # an exponential is too large there
            return None

    def confirm_undefined(self, links: Sequence[Link], point: Point) -> None:
        """Raise unless the core finds no value there either."""
        try:
            with working_precision(_BITS):
                list(self._sides(links, point))
        except ZeroDivisionError:
            return
        except NoMeaningError as error:
            self._require_rational(links, error)
            super().confirm_undefined(links, point)
            return
        raise UndecidedError("it has a special case that the prover cannot work out")

    def _agree(self, links: Sequence[Link], reading: Reading) -> None:
        try:
            with working_precision(_BITS):
                self._agree_in_balls(links, reading)
        except ZeroDivisionError:
            raise disagreement(reading.point, "the core finds it undefined") from None
        except NoMeaningError as error:
            self._require_rational(links, error)
            super()._agree(links, reading)

    def _agree_in_balls(self, links: Sequence[Link], reading: Reading) -> None:
        point = reading.point
        lines = [compared(*sides) for sides in self._sides(self._domain.links, point)]
        if any(line.false for line in lines):
            raise disagreement(point, "the core finds the point outside the domain")
        found = list(self._sides(links, point))
        truth, *others = (compared(*sides) for sides in found)
        values = [found[0][0], found[0][2]]
        if others:
            is_decided = not (truth.undecided or others[0].undecided)
            same = truth.true == others[0].true
            truth = Truth(same & is_decided, (truth.true != others[0].true) & is_decided)
            values = [b - a if "<" in sign else a - b for a, sign, b in found]
        for ours, theirs in zip(values, map(as_fmpq, reading.values), strict=True):
            if abs(arb(ours - theirs)) > _AGREEMENT * (1 + abs(theirs)):
                raise disagreement(point, "the core finds other values")
        if reading.holds and truth.false:  # by less than the prover's rounding, if values agree
            raise UndecidedError("its sides are too close for the prover to tell apart")
        if not reading.holds and not (truth.false and all(line.true for line in lines)):
            raise UndecidedError(
                "it may fail where its sides are too close for balls to tell apart"
            )
