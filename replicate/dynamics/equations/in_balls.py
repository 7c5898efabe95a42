"""Runs a circuit on fractions, balls and series of them. Call it within `working_precision`."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import arb, arb_series, fmpq

from replicate.base.flint_types import as_fmpq
from replicate.formula.circuit import Program, Value
from replicate.proof.kernel.jets import applied, at_rest, raised

BITS = 512


def _or_undefined(compute: Callable[..., Value], *operands: Value) -> Value:
    """A branch that is not chosen is worked out too, and must raise nothing."""
    try:
        return compute(*operands)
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
        return _or_undefined(raised, base, exponent)

    def function(self, name: str, value: Value) -> Value:
        return _or_undefined(applied, name, value)

    def select(self, gap: Value, above: Value, otherwise: Value) -> Value:
        here = gap[0] if isinstance(gap, arb_series) else at_rest(gap)
        return above if here > 0 else otherwise if here <= 0 else arb.nan()


def balls_of(program: Program, names: Sequence[str], values: Sequence[Value]) -> list[Value]:
    """The results at these inputs. One that is undefined is a ball that is not finite."""
    return program(dict(zip(names, values, strict=True)), _Balls())


def may_be_zero(value: Value) -> bool:
    """Whether a fraction is 0, or a ball is 0 to some 70 digits."""
    return bool(value == 0 if isinstance(value, fmpq) else abs(value) < arb(2) ** -(BITS // 2))
