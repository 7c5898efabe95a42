"""Runs a circuit of polynomials on FLINT's polynomials, in one variable or in several."""

import operator
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce

from flint import fmpq_mpoly_ctx

from replicate.base.flint_types import MultiPolynomial, as_fmpq, as_fraction
from replicate.formula.circuit import Program, Term, Value, total_of

_MOST_BITS = 32 * 24  # Term.bits of a polynomial of degree 24, which is quick to multiply out


class _Polynomials:
    def number(self, value: Fraction) -> Value:
        return as_fmpq(value)

    def power(self, base: Value, exponent: int) -> Value:
        return base**exponent


def polynomials_of(program: Program, inputs: Mapping[str, Value]) -> list[Value]:
    """The results of a program that `is_polynomial`, each of the type of the inputs."""
    zero = 0 * next(iter(inputs.values()))
    return [zero + value for value in program(inputs, _Polynomials())]  # type: ignore[arg-type]


def in_all_inputs(terms: Sequence[Term], names: Sequence[str]) -> list[MultiPolynomial]:
    """Polynomial terms, in one generator for each of these inputs."""
    generators = fmpq_mpoly_ctx.get(("s", len(names))).gens()
    return polynomials_of(Program(terms), dict(zip(names, generators, strict=True)))


def multiplied_out(term: Term) -> Term:
    """A small polynomial as a sum of monomials. Any other term stays as it is."""
    program = Program([term])
    inputs = [part for part in program.parts if part.operation == "input"]
    if not (inputs and program.is_polynomial and term.bits <= _MOST_BITS):
        return term
    (polynomial,) = in_all_inputs([term], [part.detail for part in inputs])
    return _term_of(polynomial, inputs)


def irreducible_factors(term: Term) -> list[Term]:
    """Those of a polynomial of modest size. Any other term has none that are known."""
    program = Program([term])
    inputs = [part for part in program.parts if part.operation == "input"]
    if not (inputs and program.is_polynomial and term.bits <= _MOST_BITS):
        return []
    (polynomial,) = in_all_inputs([term], [part.detail for part in inputs])
    return [_term_of(factor, inputs) for factor, _ in polynomial.factor()[1]]


def _term_of(polynomial: MultiPolynomial, inputs: Sequence[Term]) -> Term:
    circuit = inputs[0].circuit
    monomials = [
        reduce(
            operator.mul,
            map(circuit.power, inputs, map(int, powers)),
            circuit.number(as_fraction(coefficient)),
        )
        for powers, coefficient in polynomial.terms()
    ]
    return total_of(monomials, circuit)
