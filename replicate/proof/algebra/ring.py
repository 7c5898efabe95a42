"""The symbols of one check: its variables, moving variables, and stand-ins.

For a symbolic n, z^n is no rational function, so a symbol of its own stands in for it. What is
true for every value of that symbol is true for the real one.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import compress
from typing import Any, NamedTuple

import flint

from replicate.proof.algebra.conditions import Condition, Guards, UndecidedError, UndefinedError
from replicate.proof.algebra.ratio import Compact, Operand, Ratio, as_fmpq, as_fraction

MOVING = tuple(f"_t{k}" for k in range(10))
_STAND_INS = tuple(f"_s{k}" for k in range(30))
COUNTS = ("_c0", "_c1", "_c2")  # the co-players of each type, inside a mean
LARGEST_WHOLE = 20_000
_LONGEST_SHIFT = 100


class Power(NamedTuple):
    """base^exponent, for a base that is not zero and a whole variable as the exponent."""

    base: Ratio
    exponent: str


class Ring:
    """Makes Ratios, and records what each stand-in stands for."""

    def __init__(self, variables: Iterable[str], whole: Iterable[str] = ()) -> None:
        """`whole` are the variables that take whole numbers only."""
        self.variables, self.whole = tuple(variables), frozenset((*whole, *COUNTS))
        self.names = (*self.variables, *MOVING, *_STAND_INS, *COUNTS)
        self.context = flint.fmpq_mpoly_ctx.get(self.names, "deglex")
        self.powers: dict[str, Power] = {}
        self.factorials: dict[str, Ratio] = {}
        self.binomials: list[Ratio] = []  # each is at least 1 where its guards hold
        self.branches: set[Condition] = set()  # the guards that chose a branch of a formula
        self._one = self.context.constant(1)
        self._factors: dict[str, tuple[Any, list[tuple[Any, int]]]] = {}

    def of(self, value: Operand) -> Ratio:
        """A whole number or a fraction as a Ratio."""
        return value if isinstance(value, Ratio) else self.polynomial(self._one * as_fmpq(value))

    def polynomial(self, polynomial: Any) -> Ratio:
        """A polynomial as a Ratio."""
        return Ratio(self, polynomial, self._one)

    def symbol(self, name: str) -> Ratio:
        """One of `names`."""
        return self.polynomial(self.context.gen(self.names.index(name)))

    def symbols_of(self, polynomial: Any) -> set[str]:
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
        return found

    def depends_on(self, polynomial: Any) -> set[str]:
        """The symbols of a polynomial, and those behind its stand-ins."""
        return self.closure(self.symbols_of(polynomial))

    def has_stand_in(self, polynomial: Any) -> bool:
        """Whether the polynomial holds a symbolic power or factorial."""
        return not self.symbols_of(polynomial).isdisjoint(_STAND_INS)

    def coefficients(self, polynomial: Any, name: str) -> list[Any]:
        """The coefficients of 1, name, name^2, ..., each a polynomial in the other symbols."""
        found, rest, symbol = [], polynomial, self.symbol(name).top
        while not rest.is_zero():
            found.append(rest.subs({name: 0}))
            rest = (rest - found[-1]) / symbol
        return found

    def factors(self, polynomial: Any) -> tuple[Any, list[tuple[Any, int]]]:
        """A constant, and the irreducible factors with their powers."""
        if (key := str(polynomial)) not in self._factors:
            self._factors[key] = polynomial.factor()
        return self._factors[key]

    def nonzero(self, polynomial: Any) -> Guards:
        """That no factor of the polynomial vanishes."""
        if polynomial.is_constant():
            return frozenset()
        return frozenset(Condition.of(factor, "!=") for factor, _ in self.factors(polynomial)[1])

    def require(self, value: Ratio, sign: str, otherwise: str) -> Guards:
        """That the value is > 0 or >= 0. `otherwise` says what is wrong if it is not."""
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
        """Of a whole number that is not negative: a stand-in, times the steps from it."""
        steps = int(_constant_term(argument))
        if abs(steps) > (LARGEST_WHOLE if argument.is_constant else _LONGEST_SHIFT):
            raise UndecidedError("a binomial coefficient is too large to work out")
        if argument.is_constant:
            return self.of(math.factorial(steps))
        base = argument.bare - steps
        symbol = next((s for s, known in self.factorials.items() if known == base), None)
        self.factorials[symbol := symbol or self._spare()] = base
        result = self.symbol(symbol)
        for k in range(1, steps + 1):  # the guard keeps the base itself from being negative
            result = (result * (base + k)).guarded(self.nonzero((base + k).top))
        for k in range(-steps):
            result /= base - k
        return result

    def _spare(self) -> str:
        used = len(self.powers) + len(self.factorials)
        if used == len(_STAND_INS):
            raise UndecidedError("the check has too many unrelated powers and factorials")
        return _STAND_INS[used]

    def value_at(self, value: Ratio, point: Mapping[str, Fraction]) -> Fraction:
        """The exact value, with every stand-in at its true value. Absent variables count as 0.

        It raises ZeroDivisionError where a guard fails.
        """
        return as_fraction(_ValuesAt(self, point).of(value))


class _ValuesAt(dict[str, Any]):
    """Each symbol's value at a point, worked out when it is first needed."""

    def __init__(self, ring: Ring, point: Mapping[str, Fraction]) -> None:
        self._ring, self._point = ring, point

    def of(self, value: Ratio) -> Any:
        guards, top, bottom = value.compact
        if not all(guard.accepts(self._of(polynomial)) for guard, polynomial in guards):
            raise ZeroDivisionError
        return self._of(top) / self._of(bottom)

    def _of(self, polynomial: Compact) -> Any:
        return polynomial.function(*(self[name] for name in polynomial.symbols))

    def __missing__(self, name: str) -> Any:
        if name in self._ring.powers:
            base, exponent = self._ring.powers[name]
            self[name] = self.of(base) ** _countable(self[exponent])
        elif name in self._ring.factorials:
            self[name] = flint.fmpz.fac_ui(max(_countable(self.of(self._ring.factorials[name])), 0))
        else:
            self[name] = as_fmpq(self._point.get(name, 0))
        return self[name]


def _constant_term(value: Ratio) -> Fraction:
    return as_fraction(value.top[(0,) * len(value.ring.names)])


def _countable(value: Any) -> int:
    if abs(value) > LARGEST_WHOLE:
        raise UndecidedError("a power or a factorial is too large to work out")
    return int(value)
