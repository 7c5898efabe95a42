"""All real solutions of some equations within ranges, by splitting them into disjoint cases.

A case splits at each switch and at each irreducible factor, and loses a variable wherever one can
be solved for. What remains goes to root isolation, to resultants or to Krawczyk's test. No point
satisfies the conditions of two cases, so none is found twice.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import permutations, product
from typing import TypeAlias

from flint import fmpq

from replicate.base.errors import InputError
from replicate.base.flint_types import MultiPolynomial
from replicate.formula.circuit import Term, parts_of
from replicate.proof.kernel.equilibria import krawczyk
from replicate.proof.kernel.equilibria.cases import Case, Continuum, Doubt, Finding
from replicate.proof.kernel.equilibria.intervals import Interval
from replicate.proof.kernel.equilibria.located import (
    NOT_NEGATIVE,
    NOT_ZERO,
    ZERO,
    Condition,
)
from replicate.proof.kernel.equilibria.plane import (
    SLICES,
    decomposition,
    value_inside,
    zeros_in_the_plane,
)
from replicate.proof.kernel.equilibria.polynomials import Factor, Ring, in_one_variable
from replicate.proof.kernel.equilibria.resultants import value_of
from replicate.proof.kernel.equilibria.switches import first_switch, on_one_side
from replicate.proof.kernel.jets import Value
from replicate.proof.kernel.reals import IrrationalRoot, real_roots, sign

# Limits on work, which are counted so that every machine gives the same answer.
_MOST_CASES = 30_000  # eight variables with two invariant edges each make about 10,000
_MOST_BOXES, MOST_BOX_OPERATIONS = 3000, 400_000  # of one search, and of all together
_MOST_CUT_VARIABLES = 3  # the number of boxes grows exponentially with more
_CASES_FOR_A_SLICE = 60
_BESIDE = 1 + fmpq(1, 10**15 + 37)
_LONGEST_DIVIDEND = 200  # monomials
_Factored: TypeAlias = list[list[Factor]]  # in each list, one factor must vanish


def _on_an_edge(finding: Finding) -> Finding:
    if isinstance(finding, Continuum):
        return finding._replace(is_on_an_edge=True)
    return Doubt.ON_AN_EDGE if isinstance(finding, Doubt) else finding


def _at_root(root: fmpq | IrrationalRoot, degree: int) -> list[Value]:
    return [value_of(root, degree)]


def _variables_in(term: Term) -> set[str]:
    return {part.detail for part in parts_of([term]) if part.operation == "input"}


def _with_its_zeros(term: Term, ring: Ring) -> Sequence[Term]:
    """For an unknown of the ring: simpler terms, of which one vanishes wherever it does."""
    if term not in ring.unknowns:
        return [term]
    match term.operation:
        case "real_power" if (exponent := term.operands[1].constant) is not None:
            return term.operands[:1] if exponent > 0 else []
        case "exp":
            return []
        case "log":
            return [term.operands[0] - 1]
        case "sqrt" | "tanh" | "power" | "/":
            return term.operands[:1]
        case "*":
            return term.operands
    return [term]


class Solver:
    """Solves cases within an allowance of work. Call it within `working_precision`."""

    def __init__(self, cases: int = _MOST_CASES, box_operations: int = MOST_BOX_OPERATIONS) -> None:
        """Once the allowance is used up, each remaining case gives a doubt."""
        self._cases_left, self._box_operations_left = cases, box_operations

    def solve(self, case: Case) -> Iterator[Finding]:
        """Every solution, every continuum of them, and every reason why one could be missing."""
        self._cases_left -= 1
        if self._cases_left < 0:
            yield Doubt.UNRESOLVED
            return
        ring, is_on_an_edge = Ring(case.terms), False
        for term, signs in case.conditions:
            if (value := ring.ratios[term].constant) is not None and sign(value) not in signs:
                return
            is_on_an_edge |= signs == NOT_NEGATIVE and value is not None and value == 0
        try:
            for finding in self._by_factors(case, ring):
                yield _on_an_edge(finding) if is_on_an_edge else finding
        except InputError:  # a substitution has made a term or a number too large for a circuit
            yield Doubt.UNRESOLVED

    def _by_factors(self, case: Case, ring: Ring) -> Iterator[Finding]:
        """Split at a switch if there is one, and else factor the equations."""
        alternatives = [term for equation in case.equations for term in equation]
        if switch := first_switch(alternatives):
            for side in 1, -1:
                split = case.given(switch, frozenset({side}))
                if side in case.signs_of(switch):
                    yield from self.solve(split.with_terms(on_one_side(split.terms, switch, side)))
            split = replace(case, equations=[[switch], *case.equations])
            yield from self.solve(split.with_terms(on_one_side(split.terms, switch, 0)))
            return
        factored, is_undefined = [], False
        for equation in case.equations:
            tops = [ring.ratios[term].top for term in equation if term.operation != "undefined"]
            if not any(top.is_zero() for top in tops):
                factored.append(self._factors(case, ring, tops))
                if len(tops) == len(equation) and not factored[-1]:
                    return
                is_undefined |= len(tops) < len(equation)
        if is_undefined:
            yield Doubt.UNRESOLVED  # a rate that has no value may still tend to 0
        simpler = [[t for f in one for t in _with_its_zeros(f.term, ring)] for one in factored]
        if simpler != [[factor.term for factor in one] for one in factored]:
            yield from self.solve(replace(case, equations=simpler))
        else:
            yield from self._split(case, ring, factored)

    @staticmethod
    def _factors(case: Case, ring: Ring, polynomials: Sequence[MultiPolynomial]) -> list[Factor]:
        """The distinct irreducible factors that can vanish in this case."""
        excluded = [ring.ratios[term].top for term, signs in case.conditions if 0 not in signs]
        found: list[Factor] = []
        for factor in (factor for polynomial in polynomials for factor in ring.factors(polynomial)):
            is_new = all(factor.polynomial != other.polynomial for other in found)
            is_excluded = any((top % factor.polynomial).is_zero() for top in excluded)
            if is_new and not is_excluded and 0 in case.signs_of(factor.term):
                found.append(factor)
        return found

    def _split(self, case: Case, ring: Ring, factored: _Factored) -> Iterator[Finding]:
        """Solve for a variable if that is possible, and else split at one factor."""
        if not all(factored):
            return
        single: list[Factor] = []
        for factor, *others in factored:
            if not others and all(factor.polynomial != one.polynomial for one in single):
                single.append(factor)
        zeros = [factor.polynomial for factor in single]
        open_ = [one for one in factored if all(factor.polynomial not in zeros for factor in one)]
        factored = [*([factor] for factor in single), *open_]
        case = replace(case, equations=[[factor.term for factor in one] for one in factored])
        for place, factor in enumerate(single):
            if solved := _solved_for(case, ring, factor.polynomial):
                yield from self.solve(case.without(place).where(*solved))
                return
        if not open_:
            yield from self._irreducible(case, ring, single)
            return
        # A factor that several equations share comes first, so that its continuum is found whole.
        choices = [factor for one in open_ for factor in one]
        polynomials = [factor.polynomial for factor in choices]
        chosen = min(choices, key=lambda f: (-polynomials.count(f.polynomial), len(f.polynomial)))
        yield from self._split(case, ring, [[chosen], *factored])
        rest = [[f for f in one if f.polynomial != chosen.polynomial] for one in factored]
        yield from self._split(case.given(chosen.term, NOT_ZERO), ring, rest)

    def _irreducible(self, case: Case, ring: Ring, factors: list[Factor]) -> Iterator[Finding]:
        """Every factor must vanish."""

        def checking_all_but(*used: Factor) -> Case:
            others = (f.term for f in factors if all(f is not one for one in used))
            return replace(
                case, conditions=[*case.conditions, *(Condition(t, ZERO) for t in others)]
            )

        if not case.free:
            yield from checking_all_but().solution_at(lambda _: [])
            return
        plain = [factor for factor in factors if ring.is_plain(factor.polynomial)]
        if len(case.free) == 1 and plain:
            (ends,) = case.free.values()
            for root in real_roots(in_one_variable(plain[0].polynomial), ends):
                yield from checking_all_but(plain[0]).solution_at(partial(_at_root, root))
            return
        for (place, factor), (_, divisor) in permutations(enumerate(factors), 2):
            if (simpler := _reduced(ring, factor, divisor)) is not None:
                rest = case.without(place)
                yield from self.solve(replace(rest, equations=[simpler, *rest.equations]))
                return
        if len(case.free) == 2 and len(plain) >= 2:
            first, second = sorted(plain, key=lambda factor: factor.polynomial.total_degree())[:2]
            if (zeros := zeros_in_the_plane(case, ring, first, second)) is not None:
                for locator in zeros:
                    yield from checking_all_but(first, second).solution_at(locator)
                return
        for place, factor in enumerate(factors if len(case.free) > 1 else ()):
            if (fixed := self._rational_roots(case, ring, factor)) is not None:
                for name, value in fixed:
                    yield from self.solve(case.without(place).where(name, value))
                return
        if len(factors) < len(case.free):
            yield from self._underdetermined(case, ring, factors)
        else:
            yield from self._in_boxes(checking_all_but(*factors[: len(case.free)]), ring, factors)

    def _searched(self, case: Case, ring: Ring, factors: Sequence[Factor]) -> krawczyk.Search:
        terms = [factor.term for factor in factors]
        if len(terms) >= len(case.free):  # other forms of the equations may rule out more
            terms += [factor.ratio for factor in factors if factor.ratio]
            if any(end is None for ends in case.free.values() for end in ends):
                terms += [
                    form for factor in factors for form in ring.nested_forms(factor.polynomial)
                ]
        cost = len(parts_of([*terms, *(one.term for one in case.conditions)])) * (
            1 + len(case.free)
        )
        most = min(_MOST_BOXES, self._box_operations_left // cost)
        most = most if len(case.free) <= _MOST_CUT_VARIABLES else min(most, 1)
        box = [Interval.of(ends) for ends in case.free.values()]
        found = krawczyk.search(terms, case.conditions, list(case.free), box, most)
        self._box_operations_left -= cost * found.boxes
        return found

    def _in_boxes(self, case: Case, ring: Ring, factors: Sequence[Factor]) -> Iterator[Finding]:
        found = self._searched(case, ring, factors)
        for locator in found.roots:
            yield from case.solution_at(locator)
        if not found.is_complete:
            is_bounded = all(end is not None for ends in case.free.values() for end in ends)
            yield Doubt.UNRESOLVED if is_bounded else Doubt.UNBOUNDED

    def _rational_roots(
        self, case: Case, ring: Ring, factor: Factor
    ) -> list[tuple[str, fmpq]] | None:
        """The roots of a factor in one variable, if it is shown that all of them are fractions."""
        if len(names := _variables_in(factor.term)) != 1:
            return None
        (name,) = names
        if ring.is_plain(factor.polynomial):  # it is irreducible, and was not solved for
            return None if real_roots(in_one_variable(factor.polynomial), case.free[name]) else []
        found = self._searched(Case([], [], [], {name: case.free[name]}), ring, [factor])
        roots = [locator(0)[0] for locator in found.roots]
        is_rational = found.is_complete and all(isinstance(root, fmpq) for root in roots)
        return [(name, root) for root in roots] if is_rational else None

    def _underdetermined(self, case: Case, ring: Ring, factors: list[Factor]) -> Iterator[Finding]:
        """With fewer equations than variables, the solutions are a continuum or special points."""
        names = list(case.free) if factors else list(case.free)[:1]
        decomposed = decomposition(case, ring, factors)
        probe = Solver(
            min(_CASES_FOR_A_SLICE * 2 ** len(case.free), self._cases_left),
            MOST_BOX_OPERATIONS // 50,
        )
        self._cases_left -= _CASES_FOR_A_SLICE

        def solution_on(name: str, share: fmpq) -> Finding | None:
            findings = probe.solve(case.where(name, value_inside(case.free[name], share)))
            return next((one for one in findings if not isinstance(one, Doubt)), None)

        # An isolated point could lie on one slice, but not on its close neighbour too.
        hits = (
            solution_on(k, v) and solution_on(k, v * _BESIDE) for v, k in product(SLICES, names)
        )
        hit = next(filter(None, hits), None)
        on_arcs = (
            f for at in (decomposed[0] if decomposed else ()) for f in self.solve(case.where(*at))
        )
        if isinstance(found := hit or next(on_arcs, None), Doubt):
            yield found
        elif found:
            sample = found.sample if isinstance(found, Continuum) else found.locator
            yield Continuum(tuple(ring.ratios[value].constant for value in case.values), sample)
            if _may_have_isolated_points(case, ring, factors):
                yield Doubt.UNRESOLVED
        elif decomposed:
            special = self._factors(case, ring, decomposed[1])
            yield from self._split(case, ring, [special, *([factor] for factor in factors)])
        else:
            yield from self._in_boxes(case, ring, factors)


def _may_have_isolated_points(case: Case, ring: Ring, factors: Sequence[Factor]) -> bool:
    """Whether a continuum may come with them. A curve can, and so can one that touches an edge."""

    def is_linear(term: Term) -> bool:
        top, bottom = ring.ratios[term]
        return bottom.is_constant() and ring.is_plain(top) and top.total_degree() <= 1

    curves = [factor.term for factor in factors if len(_variables_in(factor.term)) > 1]
    closed = (term for term, signs in case.conditions if 0 in signs)
    cutting = [term for term in closed if -1 in case.signs_of(term)]
    return bool(curves) or not all(map(is_linear, cutting))


def _solved_for(case: Case, ring: Ring, polynomial: MultiPolynomial) -> tuple[str, Term] | None:
    """A variable and its value, if the polynomial is linear in it with a slope that is never 0."""
    unknowns = ring.unknowns_in(polynomial)
    hidden = {name for one in unknowns if one.operation != "input" for name in _variables_in(one)}
    for unknown in unknowns:
        place = ring.unknowns.index(unknown)
        if (
            unknown.operation == "input"
            and unknown.detail not in hidden
            and polynomial.degrees()[place] == 1
        ):
            slope = ring.term_of(polynomial.derivative(place))
            if 0 not in case.signs_of(slope):
                return unknown.detail, -ring.term_of(polynomial.subs({place: 0})) / slope
    return None


def _reduced(ring: Ring, factor: Factor, divisor: Factor) -> list[Term] | None:
    """The factors of one equation's remainder by another, if each has fewer unknowns than it."""
    own, shared = (set(ring.unknowns_in(one.polynomial)) for one in (factor, divisor))
    if not shared <= own or len(factor.polynomial) > _LONGEST_DIVIDEND:
        return None
    if (remainder := factor.polynomial % divisor.polynomial).is_zero():
        return None
    found = list(ring.factors(remainder))
    is_simpler = all(set(ring.unknowns_in(one.polynomial)) < own for one in found)
    return [one.term for one in found] if is_simpler else None
