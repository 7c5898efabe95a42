"""Terms of a circuit as ratios of polynomials, and their irreducible factors.

Any part that is not rational, or is too large to multiply out, stands as one more unknown. An
identity between such polynomials therefore holds for the terms, wherever those are defined.
"""

import operator
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from replicate.base.flint_types import MultiPolynomial, Polynomial, as_fmpq, as_fraction
from replicate.formula.circuit import Term, parts_of

_RATIONAL = {"number", "+", "-", "*", "/", "power"}
# Up to these sizes, multiplying out and factoring take about a second at the most.
_LARGEST_DEGREE, _MOST_MONOMIALS, _MOST_UNKNOWNS = 1100, 20_000, 200
_LARGEST_DIVISOR = 100  # its degree. A long sum of fractions has a numerator that is slow to factor
_MOST_NESTED = 12  # monomials
_PARTS_FOR_A_MONOMIAL = 8  # more than a formula needs unless its terms cancel


class Ratio(NamedTuple):
    """A ratio of polynomials without a common factor."""

    top: MultiPolynomial
    bottom: MultiPolynomial

    @property
    def constant(self) -> fmpq | None:
        """Its value, if it is a fraction."""
        if not (self.top.is_constant() and self.bottom.is_constant()):
            return None
        return sum(self.top.coeffs(), fmpq(0)) / self.bottom.leading_coefficient()


class Factor(NamedTuple):
    """A monic irreducible `polynomial`, and a `term` that vanishes wherever it does.

    A `ratio` is a part of the circuit with this numerator. It may be bounded where the term is not.
    """

    polynomial: MultiPolynomial
    term: Term
    ratio: Term | None


class _TooLargeError(Exception):
    """Multiplying out would take too long."""


def _product(first: MultiPolynomial, second: MultiPolynomial) -> MultiPolynomial:
    if len(first) * len(second) > 200 * _MOST_MONOMIALS:
        raise _TooLargeError
    found = first * second
    if found.total_degree() > _LARGEST_DEGREE or len(found) > _MOST_MONOMIALS:
        raise _TooLargeError
    return found


def _power(base: MultiPolynomial, exponent: int) -> MultiPolynomial:
    if exponent == 1:
        return base
    half = _power(base, exponent // 2)
    return _product(_product(half, half), base) if exponent % 2 else _product(half, half)


def _combined(part: Term, first: Ratio, second: Ratio) -> Ratio:
    (a, b), (c, d) = first, second
    if part.operation == "power":
        return Ratio(_power(a, part.detail), _power(b, part.detail))
    if part.operation == "*":
        top, bottom = _product(a, c), _product(b, d)
    elif part.operation == "/":
        top, bottom = _product(a, d), _product(b, c)
    else:
        add = operator.add if part.operation == "+" else operator.sub
        top, bottom = (
            (add(a, c), b) if b == d else (add(_product(a, d), _product(c, b)), _product(b, d))
        )
    if bottom.is_zero():  # it has no value, and stays an unknown
        raise _TooLargeError
    if bottom.is_one():
        return Ratio(top, bottom)
    if bottom.total_degree() > _LARGEST_DIVISOR:
        raise _TooLargeError
    common = top.gcd(bottom)
    return Ratio(top / common, bottom / common)


class Ring:
    """The polynomials in which some terms of one circuit are written. `unknowns` are terms too."""

    def __init__(self, terms: Iterable[Term]) -> None:
        """Write each term as a ratio."""
        self._terms = list(terms)
        self._opaque = {part for part in parts_of(self._terms) if part.operation not in _RATIONAL}
        while (too_large := self._converted()) is not None:
            # Keeping many large parts apart one by one would take as long as multiplying them out.
            is_hopeless = len(self.unknowns) > _MOST_UNKNOWNS
            self._opaque |= set(self._terms) if is_hopeless else {too_large}

    def _converted(self) -> Term | None:
        """Fill in `ratios`, or return a part that is too large."""
        needed, pending = set[Term](), list(self._terms)
        while pending:
            if (part := pending.pop()) not in needed:
                needed.add(part)
                pending += () if part in self._opaque else part.operands
        parts = sorted(needed, key=lambda part: part.order)
        self.unknowns = [part for part in parts if part in self._opaque]
        context = fmpq_mpoly_ctx.get(("u", max(len(self.unknowns), 1)), "lex")
        one = context.constant(1)
        self.ratios = {
            k: Ratio(v, one) for k, v in zip(self.unknowns, context.gens(), strict=False)
        }
        for part in (part for part in parts if part not in self._opaque):
            if part.operation == "number":
                self.ratios[part] = Ratio(one * as_fmpq(part.detail), one)
                continue
            try:
                first, last = (self.ratios[part.operands[k]] for k in (0, -1))
                self.ratios[part] = _combined(part, first, last)
            except _TooLargeError:
                return part
        return None

    def unknowns_in(self, polynomial: MultiPolynomial) -> list[Term]:
        """The unknowns on which the polynomial depends."""
        return [
            k for k, degree in zip(self.unknowns, polynomial.degrees(), strict=False) if degree > 0
        ]

    def is_plain(self, polynomial: MultiPolynomial) -> bool:
        """Whether it is a polynomial in the variables alone."""
        return all(unknown.operation == "input" for unknown in self.unknowns_in(polynomial))

    def term_of(self, polynomial: MultiPolynomial) -> Term:
        """The polynomial as a sum of monomials."""
        circuit = self._terms[0].circuit
        monomials = (
            reduce(
                operator.mul,
                (
                    circuit.power(k, int(n))
                    for k, n in zip(self.unknowns, powers, strict=False)
                    if n
                ),
                circuit.number(as_fraction(coefficient)),
            )
            for powers, coefficient in polynomial.terms()
        )
        return reduce(operator.add, monomials, circuit.number(0))

    def nested_forms(self, polynomial: MultiPolynomial) -> Iterator[Term]:
        """A short polynomial by Horner's rule in each unknown, which shows its sign far out."""
        for unknown in self.unknowns_in(polynomial) if len(polynomial) <= _MOST_NESTED else ():
            place, rest, coefficients = self.unknowns.index(unknown), polynomial, []
            while not rest.is_zero():
                coefficients.append(rest.subs({place: 0}))
                rest = (rest - coefficients[-1]) / polynomial.context().gen(place)
            total = unknown.circuit.number(0)
            for coefficient in reversed(coefficients):
                total = total * unknown + self.term_of(coefficient)
            yield total

    def factors(self, polynomial: MultiPolynomial) -> Iterator[Factor]:
        """The distinct irreducible factors of a polynomial that is not 0.

        Each gets a part of the circuit as its term if one is a multiple of it, because a formula
        as it was typed has tighter enclosures than one that is multiplied out. That does not hold
        for a part which is far longer, because most of it cancels.
        """
        for factor, _ in polynomial.factor()[1]:
            monic = factor / factor.leading_coefficient()
            typed = {
                bottom.is_constant(): part
                for part, (top, bottom) in reversed(self.ratios.items())
                if len(top) == len(monic) and is_multiple(top, monic)
            }
            term = typed.get(True)
            if term is None or len(parts_of([term])) > len(parts_of(self.unknowns_in(monic))) + (
                _PARTS_FOR_A_MONOMIAL * len(monic)
            ):
                term = self.term_of(monic)
            yield Factor(monic, term, typed.get(False))

    def coefficients(
        self, polynomial: MultiPolynomial, variables: Sequence[Term]
    ) -> dict[tuple[int, ...], fmpq]:
        """The coefficients of a polynomial in these variables alone, by their powers."""
        places = [self.unknowns.index(one) if one in self.unknowns else None for one in variables]
        return {
            tuple(0 if place is None else int(powers[place]) for place in places): coefficient
            for powers, coefficient in polynomial.terms()
        }


def is_multiple(first: MultiPolynomial, second: MultiPolynomial) -> bool:
    """Whether two polynomials that are not 0 differ by a constant factor."""
    return bool(first * second.leading_coefficient() == second * first.leading_coefficient())


def in_one_variable(polynomial: MultiPolynomial) -> Polynomial:
    """A polynomial that depends on at most one of its variables, as a polynomial in that."""
    terms = {sum(powers): value for powers, value in polynomial.terms()}
    return fmpq_poly([terms.get(k, 0) for k in range(max(terms, default=0) + 1)])
