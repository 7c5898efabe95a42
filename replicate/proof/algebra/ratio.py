"""Rational functions in lowest terms (Ratio), and the symbols that they are made of (Ring).

For a symbolic n, z^n is no rational function, so a symbol of its own stands in for it. What is
true for every value of that symbol is true for the real one.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import compress
from typing import NamedTuple, TypeAlias

import flint

from replicate.base.balls import working_precision
from replicate.base.flint_types import ExactFraction, MultiPolynomial, as_fmpq, as_fraction
from replicate.proof.algebra.conditions import Condition, Guards, UndefinedError
from replicate.proof.errors import UndecidedError

MOVING = tuple(f"_t{k}" for k in range(10))
_STAND_INS = tuple(f"_s{k}" for k in range(30))
COUNTS = tuple(f"_c{k}" for k in range(8))  # the co-players of each type, inside a mean
LARGEST_WHOLE = 20_000
_LONGEST_SHIFT = 100
_MAX_WORK = 5_000_000  # pairs of terms in one product
_MAX_POWER = 20_000
_BITS, _LARGEST_EXPONENTIAL = 1000, 100  # so that 60 decimals survive a cancellation

Operand: TypeAlias = "Ratio | int | Fraction"
Factors: TypeAlias = tuple[ExactFraction, list[tuple[MultiPolynomial, int]]]


def _product(first: MultiPolynomial, second: MultiPolynomial) -> MultiPolynomial:
    if len(first) * len(second) > _MAX_WORK:
        raise UndecidedError("the formula grows too large to multiply out")
    return first * second


class Compact(NamedTuple):
    """A polynomial as a function of just the symbols that it holds, which is quick to call."""

    symbols: tuple[str, ...]
    function: MultiPolynomial


def _compact(ring: "Ring", polynomial: MultiPolynomial) -> Compact:
    symbols = tuple(sorted(ring.symbols_of(polynomial))) or ring.names[:1]
    return Compact(symbols, polynomial.project_to_context(flint.fmpq_mpoly_ctx.get(symbols)))


@dataclass(frozen=True, eq=False)
class Ratio:
    """One polynomial over another. Wherever all the `guards` hold, it is the formula's value.

    A factor that cancels stays among the guards, so no pole is forgotten.
    """

    ring: "Ring"
    top: MultiPolynomial
    bottom: MultiPolynomial
    guards: Guards = frozenset()

    def reduced(self, top: MultiPolynomial, bottom: MultiPolynomial, guards: Guards) -> "Ratio":
        """Another Ratio of this ring. Its denominator is monic, so that equal values look equal."""
        if not bottom.is_one():
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top / common, bottom / common
        return Ratio(self.ring, top, bottom, guards)

    def guarded(self, guards: Guards) -> "Ratio":
        """The same function, with more guards."""
        return Ratio(self.ring, self.top, self.bottom, self.guards | guards)

    @property
    def bare(self) -> "Ratio":
        """The same function, without its guards."""
        return Ratio(self.ring, self.top, self.bottom)

    def __add__(self, other: Operand) -> "Ratio":
        that = self.ring.of(other)
        if self.bottom == that.bottom:
            return self.reduced(self.top + that.top, self.bottom, self.guards | that.guards)
        top = _product(self.top, that.bottom) + _product(that.top, self.bottom)
        return self.reduced(top, _product(self.bottom, that.bottom), self.guards | that.guards)

    def __mul__(self, other: Operand) -> "Ratio":
        that = self.ring.of(other)
        top, bottom = _product(self.top, that.top), _product(self.bottom, that.bottom)
        return self.reduced(top, bottom, self.guards | that.guards)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Ratio":
        return Ratio(self.ring, -self.top, self.bottom, self.guards)

    def __sub__(self, other: Operand) -> "Ratio":
        return self + -other

    def __rsub__(self, other: Operand) -> "Ratio":
        return -self + other

    def __truediv__(self, other: Operand) -> "Ratio":
        that = self.ring.of(other)
        if that.is_zero:
            raise UndefinedError("it divides by zero", that.guards)
        guards = that.guards | self.ring.nonzero(that.top)
        return self * Ratio(self.ring, that.bottom, that.top, guards)

    def __rtruediv__(self, other: Operand) -> "Ratio":
        return self.ring.of(other) / self

    def __pow__(self, exponent: Operand) -> "Ratio":
        if not isinstance(exponent, int):
            return self.ring.power(self, self.ring.of(exponent))
        if exponent < 0:
            return 1 / self**-exponent
        if exponent > _MAX_POWER:
            raise UndecidedError(f"the exponent {exponent:,} is too large")
        if exponent == 0:
            return self.ring.of(1).guarded(self.guards)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __eq__(self, other: object) -> bool:
        """Whether it is the same rational function, whatever the guards."""
        return isinstance(other, Ratio | int | Fraction) and (self - other).is_zero

    __hash__ = None  # type: ignore[assignment]

    @property
    def is_zero(self) -> bool:
        """Whether it vanishes for all values of its symbols."""
        return bool(self.top.is_zero())

    @property
    def is_constant(self) -> bool:
        """Whether it has no symbols."""
        return bool(self.top.is_constant() and self.bottom.is_one())

    @cached_property
    def symbols(self) -> set[str]:
        """The symbols that it holds."""
        return self.ring.symbols_of(self.top) | self.ring.symbols_of(self.bottom)

    @cached_property
    def compact(self) -> tuple[list[tuple[Condition, Compact]], Compact, Compact]:
        """The guards, the numerator and the denominator, for trying many points."""
        guards = [(guard, _compact(self.ring, guard.polynomial)) for guard in sorted(self.guards)]
        return guards, _compact(self.ring, self.top), _compact(self.ring, self.bottom)

    def constant(self) -> Fraction:
        """The value of a Ratio without symbols."""
        return Fraction(0) if self.is_zero else as_fraction(self.top.leading_coefficient())

    def partial(self, name: str) -> "Ratio":
        """The derivative by one symbol, with all others held fixed, even powers of it."""
        top, bottom = self.top, self.bottom
        rise = _product(top.derivative(name), bottom) - _product(top, bottom.derivative(name))
        return self.reduced(rise, _product(bottom, bottom), self.guards)

    def replace(self, name: str, value: Operand) -> "Ratio":
        """One symbol replaced in the function, with all others and the guards left as they are."""
        new = self.ring.of(value)

        def horner(polynomial: MultiPolynomial) -> Ratio:
            total = self.ring.of(0)
            for coefficient in reversed(self.ring.coefficients(polynomial, name)):
                total = total * new + self.ring.polynomial(coefficient)
            return total

        if name not in self.symbols:
            return self
        return (horner(self.top) / horner(self.bottom)).guarded(self.guards)


class Power(NamedTuple):
    """base^exponent, for a base that is not zero and a whole variable as the exponent."""

    base: Ratio
    exponent: str


class Call(NamedTuple):
    """exp, log or sqrt of an argument, or the constant pi."""

    name: str
    argument: Ratio


class Ring:
    """Makes Ratios, and records what each stand-in stands for."""

    def __init__(self, variables: Iterable[str], whole: Iterable[str] = ()) -> None:
        """`whole` are the variables that take whole numbers only."""
        self.variables, self.whole = tuple(variables), frozenset((*whole, *COUNTS))
        self.names = (*self.variables, *MOVING, *_STAND_INS, *COUNTS)
        self.context = flint.fmpq_mpoly_ctx.get(self.names, "deglex")
        self.powers: dict[str, Power] = {}
        self.factorials: dict[str, Ratio] = {}
        self.calls: dict[str, Call] = {}
        self.binomials: list[Ratio] = []  # each is at least 1 where its guards hold
        self.branches: set[Condition] = set()  # the guards that chose a branch of a formula
        self._one = self.context.constant(1)
        self._factors: dict[str, Factors] = {}

    def of(self, value: Operand) -> Ratio:
        """A whole number or a fraction as a Ratio."""
        return value if isinstance(value, Ratio) else self.polynomial(self._one * as_fmpq(value))

    def polynomial(self, polynomial: MultiPolynomial) -> Ratio:
        """A polynomial as a Ratio."""
        return Ratio(self, polynomial, self._one)

    def symbol(self, name: str) -> Ratio:
        """The symbol with one of the ring's `names`, as a Ratio."""
        return self.polynomial(self.context.gen(self.names.index(name)))

    def symbols_of(self, polynomial: MultiPolynomial) -> set[str]:
        """The symbols that a polynomial holds."""
        return set() if polynomial.is_zero() else set(compress(self.names, polynomial.degrees()))

    def closure(self, symbols: Iterable[str]) -> set[str]:
        """The symbols, and all that the stand-ins among them depend on."""
        found = set(symbols)
        for name in tuple(found):
            if name in self.powers:
                found |= self.closure(self.powers[name].base.symbols) | {self.powers[name].exponent}
            elif name in self.factorials:
                found |= self.factorials[name].symbols
            elif name in self.calls:
                found |= self.closure(self.calls[name].argument.symbols)
        return found

    def moving_stand_ins(self, symbols: set[str], t: str) -> list[str]:
        """The powers and functions among the symbols that depend on t."""
        known = self.powers.keys() | self.calls.keys()
        return sorted(symbol for symbol in symbols & known if t in self.closure([symbol]))

    def depends_on(self, polynomial: MultiPolynomial) -> set[str]:
        """The symbols of a polynomial, and those behind its stand-ins."""
        return self.closure(self.symbols_of(polynomial))

    def has_stand_in(self, polynomial: MultiPolynomial) -> bool:
        """Whether the polynomial holds a symbolic power, factorial or function."""
        return not self.symbols_of(polynomial).isdisjoint(_STAND_INS)

    def coefficients(self, polynomial: MultiPolynomial, name: str) -> list[MultiPolynomial]:
        """The coefficients of 1, name, name^2, ..., each a polynomial in the other symbols."""
        found, rest, symbol = [], polynomial, self.symbol(name).top
        while not rest.is_zero():
            found.append(rest.subs({name: 0}))
            rest = (rest - found[-1]) / symbol
        return found

    def factors(self, polynomial: MultiPolynomial) -> Factors:
        """A constant, and the irreducible factors with their powers."""
        if (key := str(polynomial)) not in self._factors:
            self._factors[key] = polynomial.factor()
        return self._factors[key]

    def nonzero(self, polynomial: MultiPolynomial) -> Guards:
        """The guards which say that no factor of the polynomial vanishes."""
        if polynomial.is_constant():
            return frozenset()
        return frozenset(Condition.of(factor, "!=") for factor, _ in self.factors(polynomial)[1])

    def require(self, value: Ratio, sign: str, otherwise: str) -> Guards:
        """The guards for a value to be > 0 or >= 0. `otherwise` says what is wrong if it is not."""
        condition = Condition.of(value.top * value.bottom, sign)
        if not value.is_constant:
            return value.guards | {condition}
        if not condition.accepts(value.constant()):
            raise UndefinedError(otherwise, value.guards)
        return value.guards

    def require_whole(self, value: Ratio, what: str) -> None:
        """Raise unless the value is a whole number whatever its variables are."""
        if value.bottom.is_one() and all(k.q == 1 for k in value.top.coeffs()):
            if value.symbols <= self.whole:
                return
        elif value.is_constant:
            raise UndefinedError(f"{what} is not a whole number", value.guards)
        raise UndecidedError(f"{what} must be built from whole variables that stay in place")

    def power(self, base: Ratio, exponent: Ratio) -> Ratio:
        """The base to a whole power, which may be symbolic."""
        self.require_whole(exponent, "an exponent")
        guards = base.guards | exponent.guards
        if exponent.is_constant:
            return (base ** int(exponent.constant())).guarded(guards)
        if base.is_zero:
            return base.guarded(self.require(exponent, ">", ""))
        if base == 1:
            return base.guarded(guards)
        if exponent.top.total_degree() > 1:
            raise UndecidedError("an exponent must be of the first degree in its variables")
        result = base ** int(_constant_term(exponent))
        for name in sorted(exponent.symbols):
            known = (s for s, power in self.powers.items() if power == (base, name))
            symbol = next(known, None) or self._spare()
            self.powers[symbol] = Power(base.bare, name)
            result *= self.symbol(symbol) ** int(exponent.partial(name).constant())
        return result.guarded(guards | self.nonzero(base.top))

    def factorial(self, argument: Ratio) -> Ratio:
        """The factorial of a whole number: if symbolic, a stand-in times the steps from it."""
        steps = int(_constant_term(argument))
        if abs(steps) > (LARGEST_WHOLE if argument.is_constant else _LONGEST_SHIFT):
            raise UndecidedError("a binomial coefficient is too large to work out")
        if argument.is_constant:
            return self.of(math.factorial(steps))
        base = argument.bare - steps
        earlier = (s for s, known in self.factorials.items() if known == base)
        symbol = next(earlier, None) or self._spare()
        self.factorials[symbol] = base
        result = self.symbol(symbol)
        for k in range(1, steps + 1):  # the guard keeps the base itself from being negative
            result = (result * (base + k)).guarded(self.nonzero((base + k).top))
        for k in range(-steps):
            result /= base - k
        return result

    def stand_in_for(self, name: str, argument: Ratio) -> Ratio:
        """The symbol for a function of an argument."""
        known = (symbol for symbol, call in self.calls.items() if call == (name, argument))
        symbol = next(known, None) or self._spare()
        self.calls[symbol] = Call(name, argument)
        return self.symbol(symbol)

    def _spare(self) -> str:
        used = len(self.powers) + len(self.factorials) + len(self.calls)
        if used == len(_STAND_INS):
            raise UndecidedError(
                "the check has too many unrelated powers, factorials and functions"
            )
        return _STAND_INS[used]

    def value_at(self, value: Ratio, point: Mapping[str, Fraction]) -> Fraction:
        """The exact value, with every stand-in at its true value. Absent variables count as 0.

        It raises ZeroDivisionError where a guard fails. An irrational function is rounded.
        """
        return as_fraction(_ValuesAt(self, point).of(value))

    def is_rounded_at(self, value: Ratio, point: Mapping[str, Fraction]) -> bool:
        """Whether `value_at` has to round."""
        if self.closure(value.symbols).isdisjoint(self.calls):
            return False
        (values := _ValuesAt(self, point)).of(value.bare)
        return values.is_rounded


class _ValuesAt(dict[str, ExactFraction]):
    """Each symbol's value at a point, worked out when it is first needed."""

    def __init__(self, ring: Ring, point: Mapping[str, Fraction]) -> None:
        self._ring, self._point, self.is_rounded = ring, point, False

    def of(self, value: Ratio) -> ExactFraction:
        guards, top, bottom = value.compact
        if not all(guard.accepts(self._of(polynomial)) for guard, polynomial in guards):
            raise ZeroDivisionError
        return self._of(top) / self._of(bottom)

    def _of(self, polynomial: Compact) -> ExactFraction:
        return polynomial.function(*(self[name] for name in polynomial.symbols))

    def __missing__(self, name: str) -> ExactFraction:
        if name in self._ring.powers:
            base, exponent = self._ring.powers[name]
            self[name] = self.of(base) ** _countable(self[exponent])
        elif name in self._ring.factorials:
            count = _countable(self.of(self._ring.factorials[name]))
            self[name] = flint.fmpq(flint.fmpz.fac_ui(flint.fmpz(max(count, 0))))
        elif name in self._ring.calls:
            function, argument = self._ring.calls[name]
            self[name] = self._function(function, self.of(argument))
        else:
            self[name] = as_fmpq(self._point.get(name, 0))
        return self[name]

    def _function(self, name: str, argument: ExactFraction) -> ExactFraction:
        if name == "exp" and abs(argument) > _LARGEST_EXPONENTIAL:
            raise UndecidedError("an exponential is too large to work out")
        with working_precision(_BITS):
            value = flint.arb.pi() if name == "pi" else getattr(flint.arb(argument), name)()
        if not value.is_finite():
            raise ZeroDivisionError
        self.is_rounded |= not value.is_exact()
        rounded: ExactFraction = value.mid().fmpq()
        return rounded


def _constant_term(value: Ratio) -> Fraction:
    return as_fraction(value.top[(0,) * len(value.ring.names)])


def _countable(value: ExactFraction) -> int:
    if abs(value) > LARGEST_WHOLE:
        raise UndecidedError("a power or a factorial is too large to work out")
    return int(value)
