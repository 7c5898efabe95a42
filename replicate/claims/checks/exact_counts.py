"""Requirements on a count of equilibria, decided with no rounding at all."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import flint

from replicate.base.balls import working_precision
from replicate.base.comparison import Truth, truth_of
from replicate.base.flint_types import as_fraction
from replicate.base.numbers import as_written
from replicate.formula.evaluate import Evaluator
from replicate.formula.tree import Apply, Link
from replicate.model.domain import Domain
from replicate.model.flow import Value
from replicate.model.flow_family import ModelFamily
from replicate.model.game import Playable
from replicate.model.model import Model
from replicate.proof.algebra.conditions import UndefinedError
from replicate.proof.algebra.ratio import Ratio
from replicate.proof.errors import UndecidedError
from replicate.proof.fields import field_of
from replicate.proof.kernel.equilibria.certificate import Certificate, certify
from replicate.proof.kernel.equilibria.point import PLACE_BITS, CertifiedPoint
from replicate.proof.kernel.reals import Algebraic
from replicate.proof.named_roots import ROOT_NAMES, named_roots
from replicate.proof.prover.algebraic_numbers import ROOT_SYMBOLS, Numbers

_BITS = 256
_MOST_DEGREE = 400  # of a root with which a tie is worked out exactly


class _Exact(Evaluator[Ratio]):
    """Formulas in numbers that are known exactly."""

    def __init__(self, definitions: Mapping[str, str], values: Mapping[str, Fraction]) -> None:
        super().__init__(definitions)
        self.numbers, self._values = Numbers(), values

    def number(self, value: Fraction) -> Ratio:
        return self.numbers.ring.of(value)

    def name(self, name: str) -> Ratio:
        if name == "pi":
            return self.numbers.ring.symbol(name)
        if name not in self._values:
            raise UndefinedError(f"{name} does not exist")
        return self.number(self._values[name])

    def call(self, node: Apply) -> Ratio:
        if node.head not in {"sqrt", "abs"}:
            raise UndecidedError(f"{node.head} gives no algebraic number")
        value: Ratio = self(node.arguments[0])
        return self.numbers.sqrt(value) if node.head == "sqrt" else value * self.numbers.sign(value)

    def truth(self, link: Link) -> Truth:
        """The truth of a comparison, which is never undecided."""
        left, sign, right = link
        try:
            gap = self.numbers.sign(self(left) - self(right))
        except UndefinedError:
            return truth_of(math.nan, math.nan, sign, missing=True)
        return truth_of(gap, gap, sign)


class _AtEquilibria(_Exact):
    """Also in the columns that describe the mixed equilibria of a game of 2 or 3 strategies.

    Their coordinates are algebraic numbers up to a `degree`, and beyond that only balls.
    """

    def __init__(
        self,
        definitions: Mapping[str, str],
        values: Mapping[str, Fraction],
        game: Playable,
        degree: int,
    ) -> None:
        super().__init__(definitions, values)
        self._flow, self._degree = game.flow(values["mu"]), degree
        self._share_columns = game.family.place_labels
        self._symbols: dict[object, str] = {}

    @cached_property
    def _certificate(self) -> Certificate:
        return certify(field_of(Model.of(self._flow).exact, inside=True))

    def _number(self, key: object, value: Value) -> Ratio:
        if isinstance(value, flint.fmpq):
            return self.number(as_fraction(value))
        root = value.root if isinstance(value, Algebraic) else None
        if (key := root or key) not in self._symbols:
            self._symbols[key] = symbol = ROOT_SYMBOLS[len(self._symbols)]
            ball, least = (root.ball, root.polynomial) if root else (value, None)
            self.numbers.adjoin(symbol, ball, least)
        polynomial = value.polynomial if root else flint.fmpq_poly([0, 1])
        return self.numbers.at(polynomial, self._symbols[key])

    def _place_of(self, point: CertifiedPoint | None) -> list[Ratio]:
        """Its independent variables."""
        if point is None:
            raise UndefinedError("there is no single such equilibrium")
        place = point.exact_place(self._degree) if self._degree else point.place
        return [self._number((point, k), value) for k, value in enumerate(place)]

    @cached_property
    def _only_place(self) -> list[Ratio]:
        points = self._certificate.points
        return self._place_of(points[0] if len(points) == 1 else None)

    def name(self, name: str) -> Ratio:
        if name in ROOT_NAMES and self._flow.size == 2:
            return self._place_of((named_roots(self._certificate) or {}).get(name))[0]
        if name in self._share_columns:
            shares = Domain.simplex(self._flow.size).with_dependent(self._only_place)
            return self.numbers.ring.of(shares[self._share_columns.index(name)])
        return self._growth() if name == "growth" else super().name(name)

    def _growth(self) -> Ratio:
        """The largest real part of an eigenvalue."""
        ring, domain = self.numbers.ring, Domain.simplex(self._flow.size)
        place = dict(zip("xz", self._only_place, strict=False))
        flow = self._flow.exact().in_arithmetic(ring.of)
        rates = flow.rates(*domain.with_dependent([ring.symbol(name) for name in place]))

        def there(value: Ratio) -> Ratio:
            for name, number in place.items():
                value = value.replace(name, number)
            return value

        jacobian = [[rates[k].partial(by) for by in place] for k in domain.independent]
        if len(place) == 1:
            return there(jacobian[0][0])
        (xx, xz), (zx, zz) = jacobian
        trace, discriminant = there(xx + zz), there((xx - zz) ** 2 + 4 * xz * zx)
        if self.numbers.sign(discriminant) > 0:
            trace += self.numbers.sqrt(discriminant)
        return ring.of(trace / 2)


def exact_values(family: ModelFamily, point: Mapping[str, float]) -> dict[str, Fraction]:
    """The point and the game's defaults, as they were typed."""
    return {name: as_written(value) for name, value in {**family.defaults, **point}.items()}


def truths(
    links: Sequence[Link],
    rows: Sequence[tuple[Playable, Mapping[str, Fraction]]],
    named: Mapping[str, str],
) -> Iterator[list[bool]]:
    """For each game and its row of exact values, whether each link holds."""
    for game, row in rows:
        with working_precision(2 * PLACE_BITS):
            in_balls, exact = (_AtEquilibria(named, row, game, k) for k in (0, _MOST_DEGREE))
            found = []
            for link in links:
                try:
                    found.append(bool(in_balls.truth(link).true))
                except UndecidedError:
                    found.append(bool(exact.truth(link).true))
        yield found


def truths_in_fractions(
    links: Sequence[Link], rows: Sequence[Mapping[str, Fraction]], named: Mapping[str, str]
) -> Iterator[list[bool]]:
    """For each row, whether each link holds. A value that a row lacks does not exist."""
    for row in rows:
        with working_precision(_BITS):
            exact = _Exact(named, row)
            found = [bool(exact.truth(link).true) for link in links]
        yield found
