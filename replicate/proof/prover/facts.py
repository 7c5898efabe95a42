"""All that the prover takes on trust about the powers and factorials behind its stand-ins."""

from itertools import permutations

from replicate.proof.algebra.ratio import Ring
from replicate.proof.prover import smt
from replicate.proof.prover.function_facts import function_facts


def power_facts(base: str, exponent: str, power: str) -> list[str]:
    """What is known of power = base^exponent. The tests prove it by induction, with z3.

    The two long inequalities are Bernoulli's: a convex curve lies above its tangents.
    """
    b, n, w = base, exponent, power
    convex = [
        f"(> {w} (+ 1.0 (* {n} (- {b} 1.0))))",
        f"(> (* {b} (- 1.0 {w})) (* {n} {w} (- 1.0 {b})))",
        f"(=> (< {b} 1.0) (<= {w} (* {b} {b})))",
        f"(=> (> {b} 1.0) (>= {w} (* {b} {b})))",
    ]
    return [
        f"(=> (> {b} 0.0) (> {w} 0.0))",
        f"(=> (distinct {b} 0.0) (distinct {w} 0.0))",
        f"(=> (or (= {b} 1.0) (= {n} 0.0)) (= {w} 1.0))",
        f"(=> (= {n} 1.0) (= {w} {b}))",
        f"(=> (and (> {b} 0.0) (distinct {b} 1.0) (>= {n} 2.0)) {smt.every(convex)})",
    ]


def sharper_power_facts(base: str, exponent: str, power: str) -> list[str]:
    """Further facts about a power, which slow z3 down. The tests prove them by induction too.

    The mean of 1, b, ..., b^(n-1) lies between the geometric and the plain mean of its two ends.
    """
    b, n, w = base, exponent, power
    gap, step = f"(- 1.0 {w})", f"(- 1.0 {b})"
    between = [
        f"(> (* {b} {gap} {gap}) (* {n} {n} {w} {step} {step}))",
        f"(=> (>= {n} 3.0) (< (* 2.0 {b} {gap} {step}) (* {n} (+ {b} {w}) {step} {step})))",
    ]
    return [f"(=> (and (> {b} 0.0) (distinct {b} 1.0) (>= {n} 2.0)) {smt.every(between)})"]


def order_facts(exponent: str, first: tuple[str, str], second: tuple[str, str]) -> list[str]:
    """The facts that order the powers of two positive bases, for an exponent from 1 on."""
    (a, v), (b, w) = first, second
    return [
        f"(=> (< {a} {b}) (<= (* {v} {b}) (* {w} {a})))",
        f"(=> (and (< {a} {b}) (>= {exponent} 2.0)) (< (* {v} {b}) (* {w} {a})))",
        f"(=> (= {a} {b}) (= {v} {w}))",
    ]


def _sharper_facts(ring: Ring, symbols: set[str]) -> list[str]:
    """The sharper facts of each power, also one exponent lower, and the order of each two."""
    facts, powers = [], []
    for name in sorted(symbols & set(ring.powers)):
        base, exponent = ring.powers[name]
        b, n, w = smt.ratio(base), smt.variable(exponent), smt.variable(name)
        less = b, f"(- {n} 1.0)", f"(/ {w} {b})"
        known = [*sharper_power_facts(b, n, w), *sharper_power_facts(*less), *power_facts(*less)]
        usable = f"(and (distinct {smt.polynomial(base.bottom)} 0.0) (> {b} 0.0))"
        facts.append(f"(=> {usable} {smt.every(known)})")
        powers.append((usable, b, n, w))
    for (usable, a, n, v), (also, b, m, w) in permutations(powers, 2):
        if n == m:
            ordered = smt.every(order_facts(n, (a, v), (b, w)))
            facts.append(f"(=> (and {usable} {also} (>= {n} 1.0)) {ordered})")
    return facts


def stand_in_facts(ring: Ring, symbols: set[str], *, sharper: bool = False) -> list[str]:
    """The facts about each stand-in among the symbols."""
    facts = _sharper_facts(ring, symbols) if sharper else []
    for name in sorted(symbols & set(ring.powers)):
        base, exponent = ring.powers[name]
        known = power_facts(smt.ratio(base), smt.variable(exponent), smt.variable(name))
        facts.append(f"(or (= {smt.polynomial(base.bottom)} 0.0) {smt.every(known)})")
    facts += [f"(>= {smt.variable(name)} 1.0)" for name in sorted(symbols & set(ring.factorials))]
    for value in ring.binomials:
        guards = sorted(value.guards)
        if value.symbols.union(*(ring.symbols_of(g.polynomial) for g in guards)) <= symbols:
            where = smt.every(smt.comparison(smt.polynomial(g.polynomial), g.sign) for g in guards)
            facts.append(f"(=> {where} (>= {smt.ratio(value)} 1.0))")
    return facts + function_facts(ring, symbols)
