"""Questions to z3 about real numbers, in SMT-LIB text, each with a fixed allowance of work.

No other module uses z3.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

import z3
from flint import fmpq

from replicate.base.flint_types import MultiPolynomial, as_fraction
from replicate.base.numbers import fraction_text
from replicate.proof.algebra.ratio import Ratio
from replicate.proof.errors import UndecidedError

# z3 counts its own steps, so an answer does not depend on the machine. The order in which it takes
# the variables matters a thousandfold, so several short tries beat one long one.
_ALLOWANCES = (20_000,) * 4 + (200_000,) * 4 + (1_000_000,) * 2
_MAX_BRANCHES = 40
_MAX_WASTED = 8_000_000  # on one statement, in tries that found no answer


class Model(NamedTuple):
    """Values that satisfy a question. They are not `exact` if one is irrational, and so rounded."""

    values: dict[str, Fraction]
    exact: bool


def number(value: Fraction | int) -> str:
    """The fraction as an SMT-LIB term."""
    top, _, bottom = fraction_text(abs(Fraction(value))).partition("/")
    size = f"(/ {top}.0 {bottom}.0)" if bottom else f"{top}.0"
    return f"(- {size})" if value < 0 else size


def variable(name: str) -> str:
    """The variable as an SMT-LIB term, under a name that is none of z3's own."""
    return f"v.{name}"


def polynomial(terms: MultiPolynomial) -> str:
    """The polynomial as an SMT-LIB term."""
    names = [variable(name) for name in terms.context().names()]
    products = []
    for powers, coefficient in terms.terms():
        factors = "".join(f" {name}" * power for name, power in zip(names, powers, strict=True))
        products.append(f"(* {number(as_fraction(coefficient))}{factors})")
    return f"(+ 0.0 {' '.join(products)})"


def ratio(value: Ratio) -> str:
    """The rational function as an SMT-LIB term."""
    top = polynomial(value.top)
    return top if value.bottom.is_one() else f"(/ {top} {polynomial(value.bottom)})"


def comparison(left: str, sign: str, right: str = "0.0") -> str:
    """The SMT-LIB text of 'left sign right'."""
    return f"({'distinct' if sign == '!=' else sign} {left} {right})"


def every(parts: Iterable[str]) -> str:
    """The SMT-LIB text which says that all the parts hold."""
    return f"(and true {' '.join(parts)})"


class Solver:
    """One z3 context. What was asked before can sway an answer, so each check has its own."""

    def __init__(self, whole: Iterable[str] = ()) -> None:
        """`whole` are the variables that take whole numbers only."""
        self._context, self._whole = z3.Context(), sorted(whole)
        self._wasted = 0

    def renew(self) -> None:
        """Begin on another statement."""
        self._wasted = 0

    def find(self, names: Iterable[str], facts: Iterable[str], tries: int = 0) -> Model | None:
        """Values for which all the facts hold, or None if there are none.

        Variables are real to z3. Where a whole one gets a fraction, that gap is ruled out.
        """
        listed, stated = sorted(names), list(facts)
        for _ in range(_MAX_BRANCHES):
            model = self._real_solution(listed, stated, _ALLOWANCES[: tries or None])
            if model is None or not (gaps := self._gaps(model.values)):
                return model
            stated += gaps
        raise UndecidedError("z3 found fractions only, where whole numbers are needed")

    def _gaps(self, values: Mapping[str, Fraction]) -> list[str]:
        return [
            f"(or (<= {variable(name)} {number(math.floor(values[name]))})"
            f" (>= {variable(name)} {number(math.ceil(values[name]))}))"
            for name in self._whole
            if name in values and values[name].denominator != 1
        ]

    def _real_solution(
        self, names: list[str], facts: list[str], allowances: tuple[int, ...]
    ) -> Model | None:
        text = "".join(f"(declare-const {variable(name)} Real)" for name in names)
        text += f"(assert {every(facts)})"
        for seed, allowance in enumerate(allowances):
            if self._wasted > _MAX_WASTED:
                break
            solver = z3.Tactic("qfnra-nlsat", self._context).solver()
            solver.set(rlimit=allowance, seed=seed, shuffle_vars=seed % 4 > 0)
            solver.from_string(text)
            if (answer := solver.check()) == z3.unsat:
                return None
            if answer == z3.sat:
                return self._read(solver.model(), names)
            self._wasted += allowance
        raise UndecidedError("z3 used up its allowance of work")

    def _read(self, model: z3.ModelRef, names: list[str]) -> Model:
        values, exact = {}, True
        for name in names:
            value = model.eval(z3.Real(variable(name), self._context), model_completion=True)
            if z3.is_algebraic_value(value):
                value, exact = value.approx(20), False
            values[name] = as_fraction(fmpq(value.as_string()))  # int() stops at 4,300 digits
        return Model(values, exact)
