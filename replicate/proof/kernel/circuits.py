"""Runs a circuit on exact numbers, balls and series of them. Call it within `working_precision`."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import arb, arb_series, fmpq

from replicate.base.flint_types import as_fmpq
from replicate.formula.circuit import Program
from replicate.proof.kernel.jets import Jet, Value, applied, at_rest, raised
from replicate.proof.kernel.reals import as_ball, possible_signs


def _or_undefined(compute: Callable[..., Value], *operands: Value) -> Value:
    """A branch that is not chosen is worked out too, and must raise nothing."""
    exact = (fmpq(0) if isinstance(one, arb) and one.is_zero() else one for one in operands)
    try:
        return compute(*exact)
    except (ZeroDivisionError, ValueError):
        return arb.nan()


class _Balls:
    def number(self, value: Fraction) -> Value:
        return as_fmpq(value)

    def special(self, name: str) -> Value:
        return arb.pi() if name == "pi" else arb.nan()

    def divide(self, top: Value, bottom: Value) -> Value:
        return _or_undefined(lambda: top / bottom)

    def power(self, base: Value, exponent: int) -> Value:
        return raised(base, fmpq(exponent))

    def real_power(self, base: Value, exponent: Value) -> Value:
        if isinstance(base, fmpq) and base == 0 and not isinstance(exponent, fmpq | Jet):
            exponent = as_ball(exponent)
        return _or_undefined(raised, base, exponent)

    def function(self, name: str, value: Value) -> Value:
        return _or_undefined(applied, name, value)

    def select(self, gap: Value, above: Value, otherwise: Value) -> Value:
        signs = possible_signs(gap[0] if isinstance(gap, arb_series) else at_rest(gap))
        return above if signs == {1} else otherwise if 1 not in signs else arb.nan()


def balls_of(program: Program, names: Sequence[str], values: Sequence[Value]) -> list[Value]:
    """The results at these inputs. One that is undefined is a ball that is not finite."""
    return program(dict(zip(names, values, strict=True)), _Balls())


def are_finite(values: Sequence[Value]) -> bool:
    """Whether all these numbers are known to be defined."""
    return all(not isinstance(value, arb) or value.is_finite() for value in values)
