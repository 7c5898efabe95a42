"""Rewrites a circuit so that it keeps its digits where a divisor nears zero.

With z = 1 - x - y, the quotient (1 - z^N)/(1 - z) is 0/0 in floats once x + y is below 1e-16. Here
1 - z becomes x + y, and the quotient a polynomial in z. These identities are used:

- A sum in which something cancels is collected.
- If a divisor is a (w - p) for a part w, and F is 0 at w = p, then F over that divisor is the
  divided difference of F, over a.
- exp(u) - 1 is tanh(u/2) (exp(u) + 1), in which nothing cancels.

The new term equals the old wherever the old is defined. It may be defined in more places, so look
for gaps in the old one.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import islice, product

from replicate.formula.circuit import Circuit, Term, parts_of, rebuilt
from replicate.formula.circuit_calculus import divided_at
from replicate.formula.circuit_forms import Forms, Product, merged, multiplies_out_to_zero

_MOST_DIVISIONS = 8  # in one product or sum, because each makes the circuit larger
_MOST_UNKNOWNS = 3  # that are tried for one divisor


def without_cancellation(terms: Sequence[Term], variables: Collection[str]) -> list[Term]:
    """Equal terms that lose fewer digits. A divisor stays if it holds none of the `variables`.

    If a sum would still cancel over its divisor, as 1 - z^2.5 does, all terms stay as they are. An
    accurate divisor would then turn a visible 0/0 into a wrong number.
    """
    rewriter = _Rewriter(terms[0].circuit, variables)
    new: dict[Term, Term] = {}
    for part in parts_of(terms):
        new[part] = rewriter.rewritten(rebuilt(part, [new[one] for one in part.operands]))
    results = [new[term] for term in terms]
    if any(map(rewriter.still_cancels, parts_of(results))):
        return list(terms)
    for part in parts_of(results):
        new[part] = rewriter.saturation(part, [new[one] for one in part.operands])
    return [new[term] for term in results]


def _divisors_in(term: Term) -> set[Term]:
    return {part.operands[1] for part in parts_of([term]) if part.operation == "/"}


class _Rewriter:
    def __init__(self, circuit: Circuit, variables: Collection[str]) -> None:
        self._circuit, self._forms = circuit, Forms(circuit)
        self._variables = {circuit.input(name) for name in variables}
        self._divisions, self._varies = cache(self._all_divisions), cache(self._holds_a_variable)

    def rewritten(self, term: Term) -> Term:
        """The term, whose operands have been rewritten already."""
        term = self._forms.collected(term)
        for _ in range(_MOST_DIVISIONS):
            is_sum = term.operation in {"+", "-"}
            simpler = self._divided_sum(term) if is_sum else self._divided_product(term)
            if simpler is None:
                break
            term = simpler
        return term

    def _holds_a_variable(self, term: Term) -> bool:
        return not self._variables.isdisjoint(parts_of([term]))

    def _divisors(self, powers: Product) -> list[Term]:
        return [atom for atom, exponent in powers.items() if exponent < 0 and self._varies(atom)]

    def _sums_and_divisors(self, powers: Product) -> Iterator[tuple[Term, Term]]:
        sums = [k for k, exponent in powers.items() if exponent > 0 and k.operation in {"+", "-"}]
        return product(sums, self._divisors(powers))

    def still_cancels(self, term: Term) -> bool:
        """Whether the term is a product that holds a sum which is 0 wherever a divisor is."""
        pairs = self._sums_and_divisors(self._forms.product(term))
        return any(self._vanishes_with(top, bottom) for top, bottom in pairs)

    def _vanishes_with(self, top: Term, bottom: Term) -> bool:
        return bool(self._divisions(top, bottom))

    def _divided_product(self, term: Term) -> Term | None:
        """The product with one of its sums and one of its divisors reduced, if that is possible."""
        powers = self._forms.product(term)
        for top, bottom in self._sums_and_divisors(powers):
            for common in self._possible_factors(bottom):
                below, above = self._quotient(bottom, common), self._quotient(top, common)
                if above is not None and below is not None:
                    times = min(powers[top], -powers[bottom])
                    for part, sign in (top, -1), (bottom, 1), (above, 1), (below, -1):
                        powers = merged(powers, self._forms.product(part), sign * times)
                    return self._forms.product_of(powers)
            if (equal := self._by_tanh(top)) is not None and self._vanishes_with(top, bottom):
                rest = merged(powers, {top: 1}, -powers[top])
                return self._forms.product_of(merged(rest, self._forms.product(equal), powers[top]))
        return None

    def saturation(self, term: Term, operands: Sequence[Term]) -> Term:
        """The term with new operands. A saturating 1 - exp(-x) keeps its digits as x nears 0."""
        term = rebuilt(term, operands)
        is_a_sum = term.operation in {"+", "-"} and self._varies(term)
        return (self._by_tanh(term) if is_a_sum else None) or term

    def _by_tanh(self, term: Term) -> Term | None:
        """A multiple of exp(u) - 1 as a product, or None for any other term."""
        form, one = self._forms.linear(term), self._circuit.number(1)
        match [atom for atom in form if atom is not one]:
            case [power] if power.operation == "exp" and form.get(one) == -form[power]:
                ratio = self._circuit.function("tanh", power.operands[0] / 2)
                return ratio * (power + 1) * form[power]
        return None

    def _divided_sum(self, term: Term) -> Term | None:
        """The sum with the fractions that share a divisor added up, if their total reduces."""
        form = self._forms.linear(term)
        summands = {atom: self._forms.product(atom) for atom in form}
        for bottom in dict.fromkeys(k for one in summands.values() for k in self._divisors(one)):
            tops = {
                atom: self._forms.product_of(merged(powers, {bottom: 1}))
                for atom, powers in summands.items()
                if powers.get(bottom, 0) < 0
            }
            if len(tops) > 1:
                top = sum((one * form[atom] for atom, one in tops.items()), self._circuit.number(0))
                if (quotient := self._quotient(top, bottom)) is not None:
                    rest = {atom: value for atom, value in form.items() if atom not in tops}
                    return quotient + self._forms.sum_of(rest)
        return None

    def _possible_factors(self, divisor: Term) -> Iterator[Term]:
        """The divisor itself, and 1 - w for a power of w in it, as in 1 - w^2."""
        yield divisor
        bases = (k.operands[0] for k in self._forms.linear(divisor) if k.operation == "power")
        for base in islice(filter(self._varies, bases), _MOST_UNKNOWNS):
            yield self._forms.collected(1 - base)

    def _quotient(self, top: Term, bottom: Term) -> Term | None:
        """top/bottom with that division done, or None if there is a remainder."""
        if top is bottom:
            return self._circuit.number(1)
        for quotient in filter(None, self._divisions(top, bottom)):
            is_defined = all(part.operation != "undefined" for part in parts_of([quotient]))
            # A new divisor could vanish where the typed formula has a value.
            if is_defined and _divisors_in(quotient) <= _divisors_in(top):
                return quotient
        return None

    def _all_divisions(self, top: Term, bottom: Term) -> list[Term | None]:
        """For each unknown that leaves no remainder, the quotient if it can be written."""
        form, found = self._forms.linear(bottom), []
        unknowns = (atom for atom, value in form.items() if value and self._varies(atom))
        for unknown in islice(unknowns, _MOST_UNKNOWNS):
            scale = form[unknown]
            zero = self._forms.sum_of({k: -v / scale for k, v in form.items() if k is not unknown})
            remainder, quotient = divided_at(top, unknown, zero, self._forms.collected)
            if multiplies_out_to_zero(remainder):
                found.append(None if quotient is None else quotient / scale)
        return found
