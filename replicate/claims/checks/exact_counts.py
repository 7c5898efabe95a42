"""Requirements on a count of equilibria, decided with no rounding at all."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import flint

from replicate.base.balls import working_precision
from replicate.base.comparison import Truth, truth_of
from replicate.base.flint_types import Polynomial, as_fmpq, as_fraction
from replicate.base.numbers import as_written
from replicate.dynamics.equilibria.census import ExactFlow
from replicate.dynamics.other_dimensions.line import BITS, ROOT_NAMES, LineRoot, PhaseLine
from replicate.formula.evaluate import Evaluator
from replicate.formula.tree import Apply, Link
from replicate.model.flow_family import ModelFamily
from replicate.model.game import Playable
from replicate.proof.algebra.conditions import UndefinedError
from replicate.proof.algebra.ratio import Ratio
from replicate.proof.errors import UndecidedError
from replicate.proof.kernel.root_isolation import Algebraic, square_free
from replicate.proof.prover.algebraic_numbers import Numbers

_BITS = 256
_OF_THE_ROOT = ("x", "y", "z", "growth")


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


class _AtEquilibrium(_Exact):
    """Also in the place and the growth rate of the mixed equilibrium, if there is just one."""

    def __init__(
        self, definitions: Mapping[str, str], values: Mapping[str, Fraction], flow: ExactFlow
    ) -> None:
        super().__init__(definitions, values)
        self._flow = flow

    @cached_property
    def _shares(self) -> dict[str, Ratio]:
        roots = self._flow.inner_roots()
        if len(roots) != 1:
            raise UndefinedError("there is no single mixed equilibrium")
        numbers, across = self.numbers, roots[0].x
        z = numbers.adjoin_root("t", *roots[0].z)
        if isinstance(across, Algebraic):
            x = numbers.adjoin_root("s", *across)
        else:
            x = numbers.at(across[0], "t") / numbers.at(across[1], "t")
        return {"x": x.bare, "y": (1 - x - z).bare, "z": z.bare}

    def name(self, name: str) -> Ratio:
        if name not in _OF_THE_ROOT:
            return super().name(name)
        return self._growth() if name == "growth" else self._shares[name]

    def _growth(self) -> Ratio:
        ring, there = self.numbers.ring, self._shares
        x, z = ring.symbol("x"), ring.symbol("z")
        flow = self._flow.flow.in_arithmetic(lambda value: ring.of(as_fraction(value)))
        x_dot, _, z_dot = flow.rates(x, 1 - x - z, z)
        (xx, xz), (zx, zz) = ([rate.partial(by) for by in "xz"] for rate in (x_dot, z_dot))
        trace, discriminant = (
            value.replace("x", there["x"]).replace("z", there["z"])
            for value in (xx + zz, (xx - zz) ** 2 + 4 * xz * zx)
        )
        if self.numbers.sign(discriminant) > 0:
            trace += self.numbers.sqrt(discriminant)
        return ring.of(trace / 2)


class _OnTheLine(_Exact):
    """Also in the roots of a game of two strategies, and the growth rate at its only mixed one."""

    def __init__(
        self, definitions: Mapping[str, str], values: Mapping[str, Fraction], game: Playable
    ) -> None:
        super().__init__(definitions, values)
        self._line = PhaseLine.of(game.flow(values["mu"]))
        self._first, self._second = (f"x_{name}" for name in game.family.plain_names)
        self._symbols: dict[int, Ratio] = {}

    def _value_at(self, polynomial: Polynomial, root: LineRoot | None) -> Ratio:
        if root is None:
            raise UndefinedError("there is no single such root")
        if root.fraction is not None:
            return self.number(as_fraction(polynomial(as_fmpq(root.fraction))))
        place = next(k for k, one in enumerate(self._line.roots) if one is root)
        if place not in self._symbols:
            symbol, simple = "stxz"[len(self._symbols)], square_free(self._line.rate)
            self._symbols[place] = self.numbers.adjoin_root(symbol, simple, root.place)
        return self.numbers.at(polynomial, min(self._symbols[place].symbols))

    def name(self, name: str) -> Ratio:
        share, inner = flint.fmpq_poly([0, 1]), self._line.inner_roots
        if name in ROOT_NAMES:
            return self._value_at(share, self._line.named_roots[name])
        own = {self._first: share, self._second: 1 - share, "growth": self._line.rate.derivative()}
        if name in own:
            return self._value_at(own[name], inner[0] if len(inner) == 1 else None)
        return super().name(name)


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
        flow = ExactFlow(game.flow(row["mu"])) if game.size == 3 else None
        with working_precision(flow.precision if flow else 2 * BITS):
            exact = _AtEquilibrium(named, row, flow) if flow else _OnTheLine(named, row, game)
            found = [bool(exact.truth(link).true) for link in links]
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
