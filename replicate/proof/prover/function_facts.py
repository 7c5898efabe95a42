"""All that the prover takes on trust about exp, log, sqrt and pi behind their stand-ins."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, permutations
from typing import NamedTuple

from replicate.proof.algebra.ratio import Ratio, Ring
from replicate.proof.errors import UndecidedError
from replicate.proof.prover import smt

_CLOSE = Fraction(1, 10**12)  # relative, of the bounds on a constant


def exponential_facts(argument: str, value: str) -> list[str]:
    """What is known of value = exp(argument): its tangent, and tanh(a/2) < a/2 < sinh(a)/2."""
    a, e = argument, value
    tanh_below = f"(- (* {a} (+ {e} 1.0)) (* 2.0 (- {e} 1.0)))"
    sinh_above = f"(- (* {e} {e}) 1.0 (* 2.0 {a} {e}))"
    above, below = (
        smt.every([f"({sign} {e} 1.0)", f"({sign} {tanh_below} 0.0)", f"({sign} {sinh_above} 0.0)"])
        for sign in "><"
    )
    return [
        f"(> {e} 0.0)",
        f"(ite (= {a} 0.0) (= {e} 1.0) (> {e} (+ 1.0 {a})))",
        f"(=> (> {a} 0.0) {above})",
        f"(=> (< {a} 0.0) {below})",
    ]


class _Pair(NamedTuple):
    """`large` is the exponential of `small`, wherever `usable` holds."""

    small: Ratio
    large: Ratio
    usable: str


def _pairs(ring: Ring, names: list[str]) -> Iterator[_Pair]:
    for symbol in names:
        name, argument = ring.calls[symbol]
        usable = f"(distinct {smt.polynomial(argument.bottom)} 0.0)"
        if name == "exp":
            yield _Pair(argument, ring.symbol(symbol), usable)
        elif name == "log":
            yield _Pair(
                ring.symbol(symbol), argument, f"(and {usable} (> {smt.ratio(argument)} 0.0))"
            )


def _relations(pairs: list[_Pair]) -> Iterator[tuple[list[_Pair], str]]:
    """Exp rises, and turns sums into products."""
    for one, other in combinations(pairs, 2):
        a, b, e, f = map(smt.ratio, (one.small, other.small, one.large, other.large))
        yield [one, other], f"(and (= (< {a} {b}) (< {e} {f})) (= (= {a} {b}) (= {e} {f})))"
        if one.large * other.large == 1:
            yield [one, other], f"(= (+ {a} {b}) 0.0)"
    for first, second, third in permutations(pairs + pairs if len(pairs) < 6 else [], 3):
        if first.small + second.small == third.small or first.large * second.large == third.large:
            a, b, c = (smt.ratio(pair.small) for pair in (first, second, third))
            e, f, g = (smt.ratio(pair.large) for pair in (first, second, third))
            yield [first, second, third], f"(and (= (+ {a} {b}) {c}) (= (* {e} {f}) {g}))"


def function_facts(ring: Ring, symbols: set[str]) -> list[str]:
    """The facts about each such stand-in among the symbols."""
    names, facts = sorted(symbols & set(ring.calls)), []
    pairs = list(_pairs(ring, names))
    for small, large, usable in pairs:
        known = exponential_facts(smt.ratio(small), smt.ratio(large))
        facts.append(f"(=> {usable} {smt.every(known)})")
    facts += (
        f"(=> {smt.every(one.usable for one in own)} {text})" for own, text in _relations(pairs)
    )
    for symbol in names:
        (name, argument), value = ring.calls[symbol], smt.variable(symbol)
        if name == "sqrt":
            inner = smt.ratio(argument)
            usable = f"(and (distinct {smt.polynomial(argument.bottom)} 0.0) (>= {inner} 0.0))"
            facts.append(f"(=> {usable} (and (>= {value} 0.0) (= (* {value} {value}) {inner})))")
        elif ring.closure([symbol]) <= set(ring.calls):
            facts += _bounds_on_a_constant(ring, symbol)
    return list(dict.fromkeys(facts))


def _bounds_on_a_constant(ring: Ring, symbol: str) -> list[str]:
    try:
        near = Fraction(float(ring.value_at(ring.symbol(symbol), {})))
    except (UndecidedError, ZeroDivisionError):
        return []
    room = _CLOSE * (1 + abs(near))
    return [f"(< {smt.number(near - room)} {smt.variable(symbol)} {smt.number(near + room)})"]
