"""Requirements on a count of equilibria, decided with no rounding at all."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

from replicate.balls import working_precision
from replicate.formula.evaluate import COMPARISONS, Evaluator
from replicate.formula.syntax import parse_expression
from replicate.formula.tree import Apply, Link
from replicate.model.dynamics import velocity
from replicate.model.game import Rules
from replicate.proof.algebraic import Numbers
from replicate.proof.conditions import UndefinedError
from replicate.proof.ratio import Ratio
from replicate.solve.exact import mixed_roots, precision
from replicate.values import as_written

_OF_THE_ROOT = ("x", "y", "z", "growth")


class _Exact(Evaluator):
    """Formulas in numbers that are known exactly."""

    def __init__(self, definitions: Mapping[str, str], values: Mapping[str, Fraction]) -> None:
        super().__init__(definitions)
        self.numbers, self._values = Numbers(), values

    def number(self, value: Fraction) -> Ratio:
        return self.numbers.ring.of(value)

    def name(self, name: str) -> Ratio:
        return self.numbers.ring.symbol(name) if name == "pi" else self.number(self._values[name])

    def call(self, node: Apply) -> Ratio:
        value: Ratio = self(node.arguments[0])
        return self.numbers.sqrt(value) if node.head == "sqrt" else value * self.numbers.sign(value)

    def holds(self, link: Link) -> bool:
        """A quantity that does not exist makes it false."""
        left, sign, right = link
        try:
            return bool(COMPARISONS[sign](self.numbers.sign(self(left) - self(right)), 0))
        except UndefinedError:
            return False


class _AtEquilibrium(_Exact):
    """Also in the place and the growth rate of the mixed equilibrium, if there is just one."""

    def __init__(
        self, definitions: Mapping[str, str], values: Mapping[str, Fraction], rules: Rules
    ) -> None:
        super().__init__(definitions, values)
        self._rules, self._mu = rules, values["mu"]

    @cached_property
    def _shares(self) -> dict[str, Ratio]:
        roots = mixed_roots(self._rules, self._mu)
        if len(roots) != 1:
            raise UndefinedError("there is no single mixed equilibrium")
        self.numbers.adjoin_root(roots[0].polynomial, roots[0].ball)
        x, z = (self.numbers.in_t(a) / self.numbers.in_t(b) for a, b in roots[0].shares)
        return {"x": x.bare, "y": (1 - x - z).bare, "z": z.bare}

    def name(self, name: str) -> Ratio:
        if name not in _OF_THE_ROOT:
            return super().name(name)
        return self._growth() if name == "growth" else self._shares[name]

    def _growth(self) -> Ratio:
        ring, there = self.numbers.ring, self._shares
        x, z = ring.symbol("x"), ring.symbol("z")
        rules = self._rules.with_parameters(*map(ring.of, self._rules.parameters))
        x_dot, _, z_dot = velocity(rules, ring.of(self._mu), x, 1 - x - z, z)
        (xx, xz), (zx, zz) = ([rate.partial(by) for by in "xz"] for rate in (x_dot, z_dot))
        trace, discriminant = (
            value.replace("x", there["x"]).replace("z", there["z"])
            for value in (xx + zz, (xx - zz) ** 2 + 4 * xz * zx)
        )
        if self.numbers.sign(discriminant) > 0:
            trace += self.numbers.sqrt(discriminant)
        return ring.of(trace / 2)


def exact_point(
    formulas: Mapping[str, str], point: Mapping[str, float], definitions: Mapping[str, str]
) -> tuple[dict[str, Fraction], bool]:
    """A grid point as fractions, and whether none of its `formulas` had to be rounded."""
    values: dict[str, Fraction] = {}
    unrounded = True
    for name, value in point.items():
        found = None
        if name in formulas:
            with suppress(KeyError, UndefinedError):  # a landmark such as mu_c is a float
                found = _Exact(definitions, values)(parse_expression(formulas[name]))
        if found is not None and found.is_constant:
            values[name] = found.constant()
        else:
            values[name], unrounded = as_written(value), unrounded and name not in formulas
    return values, unrounded


def truths(
    links: Sequence[Link], rows: Sequence[tuple[Rules, Mapping[str, Any]]], named: Mapping[str, str]
) -> Iterator[list[bool]]:
    """For each game and its row of exact values, whether each link holds."""
    for rules, row in rows:
        with working_precision(precision(rules, row["mu"])):
            exact = _AtEquilibrium(named, row, rules)
            found = [exact.holds(link) for link in links]
        yield found
