"""Certificates that a rational function keeps one sign while all its symbols are positive."""

from typing import Any, NamedTuple

import flint

from replicate.proof.ratio import RING, Ratio
from replicate.solve.roots import isolate_roots, square_free


class Sign(NamedTuple):
    """The sign (1, -1, or 0 if the function is zero), whether it is strict, and what shows it."""

    sign: int
    strict: bool
    methods: frozenset[str]


def certified_sign(formula: Ratio) -> Sign | None:
    """The sign throughout the positive orthant, or None if no certificate was found."""
    if not formula:
        return Sign(0, strict=False, methods=frozenset({"identity"}))
    top, bottom = _polynomial_sign(formula.top), _polynomial_sign(formula.bottom)
    if top is None or bottom is None or not bottom.strict:
        return None
    return Sign(top.sign * bottom.sign, top.strict, top.methods | bottom.methods)


def _common_sign(polynomial: Any) -> int:
    signs = {1 if coefficient > 0 else -1 for coefficient in polynomial.coeffs()}
    return signs.pop() if len(signs) == 1 else 0


def _polynomial_sign(polynomial: Any) -> Sign | None:
    if sign := _common_sign(polynomial):
        return Sign(sign, strict=True, methods=frozenset({"coefficients"}))
    scale, factors = polynomial.factor()
    sign, strict, methods = (1 if scale > 0 else -1), True, set()
    for factor, power in factors:
        if own := _common_sign(factor):
            methods.add("coefficients")
        elif own := _sign_without_roots(factor):
            methods.add("roots")
        elif power % 2:
            return None
        else:
            own, strict = 1, False
            methods.add("square")
        sign *= own**power
    return Sign(sign, strict, frozenset(methods))


def _sign_without_roots(factor: Any) -> int:
    """The sign of a polynomial in one symbol that has no positive root; otherwise 0."""
    if sum(degree > 0 for degree in factor.degrees()) != 1:
        return 0
    terms = {sum(powers): value for powers, value in factor.to_dict().items()}
    listed = [terms.get(power, 0) for power in range(max(terms) + 1)]
    at_one = factor(*[flint.fmpq(1)] * RING.nvars())
    # Reversing the coefficients maps the roots above 1 to those below it.
    halves = (square_free(flint.fmpq_poly(order)) for order in (listed, listed[::-1]))
    if at_one == 0 or any(isolate_roots(half) for half in halves):
        return 0
    return 1 if at_one > 0 else -1
