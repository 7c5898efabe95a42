"""A term of a circuit read as a linear form, as a product of powers, or as a polynomial.

A part that does not fit the form is an atom, and counts as an independent unknown.
"""

from fractions import Fraction
from typing import TypeAlias

import flint

from replicate.base.flint_types import MultiPolynomial, as_fmpq
from replicate.formula.circuit import Circuit, Term, parts_of, total_of

LinearForm: TypeAlias = dict[Term, Fraction]  # each atom's coefficient. The term 1 is an atom
Product: TypeAlias = dict[Term, int]  # each atom's exponent, which is negative for a divisor

# Larger forms are left as they are typed, so that reading a model stays quick.
_MOST_ATOMS = 40
_MOST_MONOMIALS = 2000
_HIGHEST_DEGREE = 200


class Forms:
    """Reads terms of one circuit. It works without recursion, and remembers what it has read."""

    def __init__(self, circuit: Circuit) -> None:
        """Nothing is read at first."""
        self._circuit, self._one = circuit, circuit.number(1)
        self._linear: dict[Term, LinearForm] = {}
        self._products: dict[Term, Product] = {}

    def _read(self, term: Term) -> None:
        pending = [term]
        while pending:
            part = pending[-1]
            if unread := [one for one in part.operands if one not in self._linear]:
                pending += unread
            elif pending.pop() not in self._linear:
                linear, product = self._linear_form(part), self._product(part)
                self._linear[part] = linear if len(linear) <= _MOST_ATOMS else {part: Fraction(1)}
                self._products[part] = product if len(product) <= _MOST_ATOMS else {part: 1}

    def _linear_form(self, term: Term) -> LinearForm:
        if term.constant is not None:
            return {self._one: term.constant}
        if term.operation in {"+", "-"}:
            left, right = (self._linear[one] for one in term.operands)
            sign = 1 if term.operation == "+" else -1
            return {k: left.get(k, Fraction(0)) + sign * right.get(k, 0) for k in left | right}
        if term.operation == "*":
            for scale, other in term.operands, term.operands[::-1]:
                if (factor := scale.constant) is not None:
                    return {k: factor * value for k, value in self._linear[other].items()}
        return {term: Fraction(1)}

    def _product(self, term: Term) -> Product:
        if term.operation == "power":
            return {k: term.detail * v for k, v in self._products[term.operands[0]].items()}
        if term.operation not in {"*", "/"}:
            return {term: 1}
        left, right = (self._products[one] for one in term.operands)
        return merged(left, right, 1 if term.operation == "*" else -1)

    def linear(self, term: Term) -> LinearForm:
        """The term as a sum of multiples. An atom that cancels has the coefficient 0."""
        self._read(term)
        return self._linear[term]

    def product(self, term: Term) -> Product:
        """The term as a product of powers. An atom that cancels has the exponent 0."""
        self._read(term)
        return self._products[term]

    def sum_of(self, form: LinearForm) -> Term:
        """The term of a linear form."""
        added = [atom * value for atom, value in form.items() if value > 0]
        taken = [atom * -value for atom, value in form.items() if value < 0]
        return total_of(added, self._circuit) - total_of(taken, self._circuit)

    def product_of(self, product: Product) -> Term:
        """The term of a product of powers."""
        top = bottom = self._one
        for atom, exponent in product.items():
            power = self._circuit.power(atom, abs(exponent))
            top, bottom = (top * power, bottom) if exponent > 0 else (top, bottom * power)
        return top / bottom

    def collected(self, term: Term) -> Term:
        """A sum in which something cancels, without that: 1 - (1 - x - y) gives x + y."""
        if term.operation not in {"+", "-"} or all((form := self.linear(term)).values()):
            return term
        return self.sum_of(form)


def merged(first: Product, second: Product, exponent: int = 1) -> Product:
    """The first product times a power of the second."""
    return {k: first.get(k, 0) + exponent * second.get(k, 0) for k in first | second}


def multiplies_out_to_zero(term: Term) -> bool:
    """Whether the term is the zero polynomial in its atoms. It is False for one too large."""
    if term.constant is not None:
        return term.constant == 0
    parts = parts_of([term])
    atoms = [part for part in parts if part.operation not in {"number", "+", "-", "*", "power"}]
    if len(atoms) > _MOST_ATOMS or any(atom.operation == "undefined" for atom in atoms):
        return False
    ring = flint.fmpq_mpoly_ctx.get(("v", max(len(atoms), 1)), "lex")
    values = dict(zip(atoms, ring.gens(), strict=False))
    for part in (part for part in parts if part not in values):
        if part.constant is not None:
            values[part] = ring.constant(as_fmpq(part.constant))
        elif (value := _multiplied_out(part, [values[one] for one in part.operands])) is None:
            return False
        else:
            values[part] = value
    return bool(values[term].is_zero())


def _multiplied_out(term: Term, operands: list[MultiPolynomial]) -> MultiPolynomial | None:
    first, last = operands[0], operands[-1]
    if term.operation in {"+", "-"}:
        return first + last if term.operation == "+" else first - last
    if term.operation == "power" and term.detail > _HIGHEST_DEGREE:
        return None
    for _ in range(term.detail - 1 if term.operation == "power" else 1):
        if len(first) * len(last) > _MOST_MONOMIALS:
            return None
        first = first * last
    return first
