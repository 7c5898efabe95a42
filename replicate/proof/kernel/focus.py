"""Lyapunov coefficients of any order, in any arithmetic.

Poincaré's method builds a function V, degree by degree, that the flow conserves as far as it can.
What is left over in each even degree is a coefficient.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from math import comb
from typing import TypeAlias

from replicate.proof.kernel.jets import Jet, Value, term

Taylor: TypeAlias = Mapping[tuple[int, int], Value]  # the coefficient of x^i y^k, under (i, k)
_Form: TypeAlias = list[Value]  # of one degree m: the coefficients of X^(m - k) Y^k


def taylor_coefficients(
    rates: Callable[[Value, Value], Sequence[Value]],
    point: Sequence[Value],
    order: int,
    level: int = 0,
) -> list[Taylor]:
    """Those of each rate, up to a total degree. It takes up two levels of jets."""
    x, y = (Jet.moving(value, order, level + k) for k, value in enumerate(point))
    powers = [(i, k) for i in range(order + 1) for k in range(order + 1 - i)]
    return [
        {(i, k): term(term(rate, k, level + 1), i, level) for i, k in powers}
        for rate in rates(x, y)
    ]


def lyapunov_coefficient(p: Taylor, q: Taylor, number: int) -> Value:
    """The coefficient L of that number, at a rest point with no trace and a positive determinant.

    If those before it vanish, the amplitude A of x obeys A' = L A^(2 number + 1) + ...
    """
    a, b, c = p[1, 0], p[0, 1], q[1, 0]
    square, zero, last = -a * a - b * c, a * 0, 2 * number + 2  # of the frequency
    # In X = x and Y = -(a x + b y), the linear flow is X' = -Y and Y' = square X.
    rates = {}
    for m in range(2, last):
        f, g = (_in_new_coordinates(rate, m, [-a / b, -1 / b]) for rate in (p, q))
        rates[m] = f, [-a * one - b * other for one, other in zip(f, g, strict=True)]
    function = {2: [square, zero, zero + 1]}
    for m in range(3, last + 1):
        rest = [zero] * (m + 1)
        for degree, form in function.items():
            by_x = [(degree - k) * v for k, v in enumerate(form[:-1])]
            by_y = [k * v for k, v in enumerate(form) if k]
            for slope, rate in zip((by_x, by_y), rates[m - degree + 1], strict=True):
                rest = [u + v for u, v in zip(rest, _product(slope, rate), strict=True)]
        function[m] = _cancelling(rest, square)
    left_over = square * function[last][1] + rest[0]  # V' is this times X^last
    return left_over * comb(last, number + 1) / 2 ** (last + 1) / square


def _product(first: _Form, second: _Form) -> _Form:
    found = [first[0] * 0] * (len(first) + len(second) - 1)
    for (i, u), (k, v) in product(enumerate(first), enumerate(second)):
        found[i + k] = found[i + k] + u * v
    return found


def _in_new_coordinates(rate: Taylor, degree: int, y: _Form) -> _Form:
    """The terms of one degree, by Horner's rule in y."""
    form = [rate[0, degree]]
    for i in range(1, degree + 1):
        form = _product(form, y)
        form[0] = form[0] + rate[i, degree - i]
    return form


def _cancelling(rest: _Form, square: Value) -> _Form:
    """The form whose rate under the linear flow cancels the rest, but for an even power of X."""
    m = len(rest) - 1
    form = [square * 0] * (m + 2)  # the last stands for both ends' neighbours
    for k in range(m, 0, -2 if m % 2 else -1):
        form[k - 1] = (rest[k] + square * (k + 1) * form[k + 1]) / (m - k + 1)
    for k in range(0, m, 2) if m % 2 else ():
        form[k + 1] = ((m - k + 1) * form[k - 1] - rest[k]) / (square * (k + 1))
    return form[:-1]
