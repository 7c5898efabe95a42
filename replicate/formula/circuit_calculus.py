"""Derivatives, factors and exact quotients of the terms of a circuit."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from replicate.formula.circuit import Term, parts_of, rebuilt


def derivatives(terms: Sequence[Term], name: str) -> list[Term]:
    """The derivative of each term by one input. Where a branch changes, it is that of one side."""
    slopes: dict[Term, Term] = {}
    for part in parts_of(terms):
        inner = [slopes[one] for one in part.operands]
        if all(slope.constant == 0 for slope in inner):
            slopes[part] = part.circuit.number(int(part is part.circuit.input(name)))
        else:
            slopes[part] = _chain_rule(part, inner)
    return [slopes[term] for term in terms]


def jacobian_of(terms: Sequence[Term], names: Sequence[str]) -> list[Term]:
    """The derivative of each term by each name, row by row."""
    columns = [derivatives(terms, name) for name in names]
    return [entry for row in zip(*columns, strict=True) for entry in row]


def _chain_rule(term: Term, slopes: Sequence[Term]) -> Term:
    circuit, first, last = term.circuit, term.operands[0], term.operands[-1]
    match term.operation:
        case "+" | "-":
            return circuit.combined(term.operation, *slopes)
        case "*":
            return slopes[0] * last + first * slopes[1]
        case "/":
            return (slopes[0] - term * slopes[1]) / last
        case "power":
            return term.detail * circuit.power(first, term.detail - 1) * slopes[0]  # type: ignore[no-any-return]
        case "real_power":
            by_base = last * circuit.real_power(first, last - 1) * slopes[0]
            if slopes[1].constant == 0:
                return by_base
            return by_base + term * circuit.function("log", first) * slopes[1]
        case "exp":
            return term * slopes[0]
        case "log":
            return slopes[0] / first
        case "sqrt":
            return slopes[0] / (2 * term)
        case "tanh":
            return (1 - term * term) * slopes[0]
    return circuit.select(first, slopes[1], slopes[2])


def factors_of(term: Term) -> Iterator[Term]:
    """The distinct factors and divisors that stand in a product, without their whole exponents."""
    pending, seen = [term], set[Term]()
    while pending:
        if (part := pending.pop()) in seen:
            continue
        seen.add(part)
        if part.operation in {"*", "/", "power"}:
            pending += reversed(part.operands)
        elif part.constant is None:
            yield part


def divided_difference(term: Term, name: str, place: Fraction) -> Term | None:
    """(F(x) - F(place))/(x - place) with that division done, or None if it cannot be.

    So x (1 - x) g gives (1 - x) g at 0, which keeps its digits however small x is.
    """
    circuit = term.circuit
    return divided_at(term, circuit.input(name), circuit.number(place))[1]


def divided_at(
    term: Term, unknown: Term, place: Term, tidy: Callable[[Term], Term] = lambda term: term
) -> tuple[Term, Term | None]:
    """F(place), and the divided difference of F, where any part of F may serve as the `unknown`.

    `tidy` gives an equal term in a simpler form, and is applied to each part's value at the place.
    """
    zero, one = term.circuit.number(0), term.circuit.number(1)
    there: dict[Term, Term] = {}
    quotients: dict[Term, Term | None] = {}
    for part in parts_of([term]):
        ends = [there[operand] for operand in part.operands]
        if part is unknown:
            there[part], quotients[part] = place, one
        elif tuple(ends) == part.operands:
            there[part], quotients[part] = part, zero
        else:
            there[part] = tidy(rebuilt(part, ends))
            quotients[part] = _quotient(part, ends, [quotients[k] for k in part.operands])
    return there[term], quotients[term]


def _geometric_sum(first: Term, second: Term, count: int) -> Term:
    """(a^count - b^count)/(a - b) as a polynomial, by halving the count."""
    power = first.circuit.power
    if count == 1 or second.constant == 0:
        return power(first, count - 1)
    if count % 2:
        return _geometric_sum(first, second, count - 1) * first + power(second, count - 1)
    half = count // 2
    return _geometric_sum(first, second, half) * (power(first, half) + power(second, half))


def _quotient(term: Term, ends: Sequence[Term], quotients: Sequence[Term | None]) -> Term | None:
    """One step, from the operands' values at the place and their own quotients."""
    circuit = term.circuit
    if term.operation in {"*", "/"}:  # one factor that vanishes spares the other
        for k in (0, 1) if term.operation == "*" else (0,):
            if ends[k].constant == 0 and (own := quotients[k]) is not None:
                other = term.operands[1 - k]
                return own * other if term.operation == "*" else own / other
    known = [quotient for quotient in quotients if quotient is not None]
    if len(known) < len(quotients):
        return None
    match term.operation:
        case "+" | "-":
            return circuit.combined(term.operation, *known)
        case "*":
            return known[0] * term.operands[1] + ends[0] * known[1]
        case "/":
            return (known[0] - ends[0] / ends[1] * known[1]) / term.operands[1]
        case "power":
            return known[0] * _geometric_sum(term.operands[0], ends[0], term.detail)
        case "select" if ends[1] is ends[2]:
            return circuit.select(term.operands[0], known[1], known[2])
    return None
