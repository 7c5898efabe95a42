"""A statement is proved on its whole domain, refuted at an exact point, or left without a verdict.

Nothing here is trusted alone: audit.py has the core go over every decision.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import islice, tee

from replicate.base.errors import ComputationError
from replicate.formula.evaluate import COMPARISONS
from replicate.formula.tree import Link
from replicate.proof.algebra.conditions import Condition, Guards, UndefinedError
from replicate.proof.algebra.symbolic import Scope
from replicate.proof.errors import UndecidedError, UnlistedError
from replicate.proof.prover import smt
from replicate.proof.prover.cases import Case
from replicate.proof.prover.domain import Domain
from replicate.proof.prover.region import (
    Comparison,
    Fact,
    Region,
    holding,
    joined,
    no_gaps,
    stated,
)
from replicate.proof.prover.samples import Point, Sampler

_FIRST_SAMPLES = 6  # most false statements fail at one of these, and z3 need not be asked
_SLOW_SAMPLES = 40  # for which a formula has to be worked out afresh
_LARGEST_SLOW_N = 12
_MOST_CASES = 200
_DEEPEST_CASE = 12
_FEW_VALUES = 31
_TIE = Fraction(1, 10**60)


@dataclass(frozen=True)
class Reading:
    """The prover's values at one point: the two sides, or for an equivalence the two surpluses."""

    point: Point
    holds: bool
    values: tuple[Fraction, Fraction]


@dataclass(frozen=True)
class Decision:
    """`reading` is the counterexample of a false statement, and any point for a true one.

    `special` are the points at which a case had to be looked at apart.
    """

    reading: Reading
    methods: frozenset[str] = frozenset()
    special: tuple[Point, ...] = ()


class NoValueAtError(ComputationError):
    """The statement is undefined at a point of its domain."""

    def __init__(self, reason: str, point: Point | None = None) -> None:
        """The reason completes 'it is undefined, because'."""
        super().__init__(reason)
        self.point = point or {}


class _RefutedError(Exception):
    def __init__(self, reading: Reading) -> None:
        super().__init__()
        self.reading = reading


class _Replay:
    """Points that are drawn only as far as they are needed, and are the same at every call."""

    def __init__(self, points: Iterable[Point]) -> None:
        self._points = points

    def __call__(self) -> Iterator[Point]:
        self._points, again = tee(self._points)
        return again


class Prover:
    """Decides statements on a domain, for one listed n or for a symbolic one."""

    def __init__(self, domain: Domain, start: Scope, solver: smt.Solver) -> None:
        """In `start`, every variable is a symbol but a listed n."""
        self.whole = Case(domain, start, solver)
        self._general: dict[tuple[Link, ...], list[Comparison] | None] = {}

    @cached_property
    def _sampler(self) -> Sampler | None:
        try:
            return Sampler(self.whole.domain, self.whole.scope)
        except UndefinedError:
            return None

    @cached_property
    def samples(self) -> _Replay:
        """Points of the domain."""
        return _Replay(self._sampler.points() if self._sampler else ())

    @cached_property
    def corners(self) -> _Replay:
        """Points at the ends of the ranges."""
        return _Replay(self._sampler.corners() if self._sampler else ())

    def decide(self, links: Sequence[Link]) -> Decision | None:
        """Decide one comparison, or whether two are equivalent. None if the domain is empty."""
        try:
            return _Attempt(self, links).run()
        except _RefutedError as refuted:
            return Decision(refuted.reading)

    def comparisons(self, links: Sequence[Link], scope: Scope) -> list[Comparison]:
        """The links worked out. They may not depend on a variable that the domain leaves open."""
        try:
            found = [Comparison(scope(left), sign, scope(right)) for left, sign, right in links]
        except UndefinedError as error:
            _require_listed(scope, set(), error.guards)
            raise
        for one in found:
            _require_listed(scope, one.left.symbols | one.right.symbols, one.guards)
        return found

    def read(self, links: Sequence[Link], point: Point) -> Reading:
        """The statement at a point of the domain. It raises NoValueAtError if it has none."""
        if reading := self.read_quickly(links, point):
            return reading
        try:
            here = self.comparisons(links, self._scope_at(point))
        except UndefinedError as error:
            raise NoValueAtError(str(error), point) from None
        try:
            return _reading_of(here, point)
        except ZeroDivisionError:
            raise UndecidedError("a branch or a divisor hangs on an irrational number") from None

    def read_quickly(self, links: Sequence[Link], point: Point) -> Reading | None:
        """The statement at a point, from its general form, or None where that does not apply."""
        if general := self.in_general(links):
            with suppress(ZeroDivisionError):
                return _reading_of(general, point)
        return None

    def in_general(self, links: Sequence[Link]) -> list[Comparison] | None:
        """The links worked out for the whole domain at once, if they can be."""
        if (key := tuple(links)) not in self._general:
            self._general[key] = None
            with suppress(UndefinedError, UndecidedError):
                self._general[key] = self.comparisons(links, self.whole.scope)
        return self._general[key]

    def _scope_at(self, values: Mapping[str, Fraction]) -> Scope:
        start = self.whole.start
        return start.set(**{name: start.ring.of(value) for name, value in values.items()})

    def point_with(self, values: Mapping[str, Fraction]) -> Point | None:
        """The point with these values of the free variables, if it is in the domain."""
        domain, scope = self.whole.domain, self.whole.scope
        free = (name for name in domain.listed if scope[name] == scope.ring.symbol(name))
        there = domain.with_fixed_values(self._scope_at({name: values[name] for name in free}))
        try:
            lines = domain.comparisons(there)
        except UndefinedError:
            return None
        if not all(there[name].is_constant for name in domain.listed):
            return None
        point = {name: there[name].constant() for name in domain.listed}
        whole = all(point[name].denominator == 1 for name in point if name in scope.ring.whole)
        try:
            inside = all(c.condition.accepts(scope.ring.value_at(c.surplus, {})) for c in lines)
        except ZeroDivisionError:
            return None
        return point if whole and inside else None


def _reading_of(comparisons: Sequence[Comparison], point: Point) -> Reading:
    """The Reading at a point. Sides that rounding cannot tell apart refute nothing."""
    ring = comparisons[0].left.ring
    pairs = [
        (ring.value_at(c.left, point), c.sign, ring.value_at(c.right, point)) for c in comparisons
    ]
    truths = [COMPARISONS[sign](a, b) for a, sign, b in pairs]
    is_a_tie = bool(ring.calls) and any(
        abs(a - b) < _TIE * (1 + abs(a)) and ring.is_rounded_at(c.surplus, point)
        for c, (a, _, b) in zip(comparisons, pairs, strict=True)
    )
    if len(pairs) == 1:
        return Reading(point, truths[0] or is_a_tie, (pairs[0][0], pairs[0][2]))
    first, second = (b - a if "<" in sign else a - b for a, sign, b in pairs)
    return Reading(point, truths[0] == truths[1] or is_a_tie, (first, second))


def _require_listed(scope: Scope, symbols: set[str], guards: Guards) -> None:
    held = scope.ring.closure(symbols).union(*(scope.ring.depends_on(g.polynomial) for g in guards))
    for name in scope.unlisted:
        if name in held:
            raise UnlistedError.of(name)


@dataclass
class _Attempt:
    """One statement on its way through the cases. A counterexample ends it at once."""

    prover: Prover
    links: Sequence[Link]
    readings: list[Reading] = field(default_factory=list)
    special: list[Point] = field(default_factory=list)
    methods: set[str] = field(default_factory=set)
    undefined: NoValueAtError | None = None
    undecided: UndecidedError | None = None
    cases: int = 0
    seeking: bool = False  # any point of the domain, and no longer a counterexample

    def run(self) -> Decision | None:
        samples = self.prover.samples()
        self._try_all(islice(samples, _FIRST_SAMPLES))
        try:
            with self._going_on():
                self._settle(self.prover.whole)
        except _RefutedError:
            self._try_all(samples)  # a round counterexample is easier to follow than z3's
            raise
        if self.undecided:
            self._try_all(samples)
        if failure := self.undefined or self.undecided:
            raise failure
        if not self.readings and not self._try_any_point():
            return None
        return Decision(self.readings[0], frozenset(self.methods), tuple(self.special))

    @contextmanager
    def _going_on(self) -> Iterator[None]:
        """Note an UndecidedError and go on, for the statement may still be refuted elsewhere."""
        try:
            yield
        except UndecidedError as error:
            self.undecided = self.undecided or error

    def _try(self, point: Point) -> bool:
        """Try the statement at the point, and say whether it has a value there."""
        try:
            self._note(self.prover.read(self.links, point))
        except NoValueAtError as error:
            self.undefined = self.undefined or error
            return False
        return True

    def _try_all(self, points: Iterable[Point]) -> None:
        slow = 0
        for point in points:
            with suppress(UndecidedError):  # a point too large to work out says nothing
                if reading := self.prover.read_quickly(self.links, point):
                    self._note(reading)
                elif (slow := slow + 1) > _SLOW_SAMPLES:
                    return
                elif point.get("n", 0) <= _LARGEST_SLOW_N:
                    self._try(point)

    def _note(self, reading: Reading) -> None:
        if not reading.holds:
            raise _RefutedError(reading)
        self.readings.append(reading)

    def _try_near(self, model: smt.Model) -> bool:
        """Whether the statement has a value at z3's point, and at rounder ones nearby."""
        defined = True
        for values in _roundings(model.values):
            point = self.prover.point_with(values)
            if point is not None and point not in self.special:
                self.special.append(point)
                defined &= self._try(point)
        return defined

    def _try_any_point(self) -> bool:
        """Whether the domain has a point, though no sample fell in it."""
        self.seeking = True
        self._settle(self.prover.whole)
        if not self.readings and self.undecided:
            raise self.undecided
        return bool(self.readings)

    def _find(self, region: Region, *facts: Fact) -> smt.Model | None:
        return region.find(*facts, symbols=self.prover.whole.domain.listed)

    def _settle(self, case: Case) -> None:
        self.cases += 1
        if self.cases > _MOST_CASES or len(case.conditions) > _DEEPEST_CASE:
            raise UndecidedError("it falls into too many special cases")
        with self._going_on():
            guards, comparisons = case.guards, None
            if not case.is_void:
                try:
                    known = self.prover.in_general(self.links) if not case.conditions else None
                    comparisons = known or self.prover.comparisons(self.links, case.scope)
                    guards = guards.union(*(comparison.guards for comparison in comparisons))
                except UndefinedError as error:
                    guards |= error.guards
                except UndecidedError as error:
                    self._size_by_size(case, error)
                    return
            doubtful = [guard for guard in sorted(guards) if not case.region.ensures(guard)]
            if not case.is_void and self._threshold_by_threshold(case, doubtful):
                return
            if not case.is_void:
                ring = case.scope.ring
                facts = (fact for guard in doubtful for fact in holding(ring, guard))
                with self._going_on():
                    self._settle_main(case, case.region.within(*facts), comparisons)
            for guard in doubtful:
                with self._going_on():
                    model = self._find(case.region, *case.region.breaking(guard))
                    if model is not None and self._try_near(model):
                        self.methods.add("cases")
                        for part in case.where_broken(guard):
                            self._settle(part)

    def _threshold_by_threshold(self, case: Case, doubtful: Sequence[Condition]) -> bool:
        """Settle each value of a small whole parameter, as M in C >= M. False if there is none."""
        ring, parameters = case.scope.ring, case.domain.theory.parameters
        held = set[str]().union(*(ring.depends_on(guard.polynomial) for guard in doubtful))
        for name in sorted(held & ring.whole & set(parameters) - {"n"}):
            if case.scope[name] == ring.symbol(name) and case.is_within(name, _FEW_VALUES):
                self.methods.add("cases")
                for part in case.one_by_one(ring.symbol(name).top):
                    self._settle(part)
                return True
        return False

    def _size_by_size(self, case: Case, error: UndecidedError) -> None:
        """Settle the case for each n in turn, since it cannot be worked out for a symbolic n.

        Any whole parameter of equations may play that part.
        """
        theory, scope = case.domain.theory, case.scope
        sizes = [k for k in case.domain.listed if k in theory.whole] if theory.state else ["n"]
        symbolic = [scope[k] for k in sizes if k in scope.values and not scope[k].is_constant]
        if not symbolic:
            raise error
        try:
            for part in case.one_by_one(symbolic[0].top):
                self._settle(part)
        except UndecidedError:
            raise error from None
        self.methods.add("cases")

    def _settle_main(self, case: Case, region: Region, found: list[Comparison] | None) -> None:
        """Settle the region where every guard holds. `found` is None if it is undefined there."""
        if found is None or self.seeking:
            model = None if self.undefined else self._find(region)
            if model and self._try_near(model) and (found is None or not self.readings):
                raise UndecidedError("no exact point was found to try it at")
            return
        conditions = [region.simplified(comparison) for comparison in found]
        if len(found) == 2 and conditions[0] == conditions[1]:
            self.methods.add("same")
            return
        if len(found) == 1 and conditions[0].is_evident:
            self.methods.add("identity" if found[0].surplus.is_zero else "factors")
            return
        first, *second = (stated(region.ring, condition) for condition in conditions)
        gaps = [no_gaps(region.ring, condition.polynomial) for condition in conditions]
        broken = joined("xor", first, *second) if second else ~first
        try:
            model = self._find(region, broken, *gaps)
            if model is None:
                self.methods.add("z3")
            elif self._try_near(model):
                raise UndecidedError(_unconfirmed(model))
        except UndecidedError:
            if region.rules_out_with_effort(broken, *gaps):
                self.methods.add("z3")
                return
            polynomial = conditions[0].polynomial * conditions[-1].polynomial
            if not region.ring.depends_on(polynomial) & region.ring.whole:
                raise
            self.methods.add("cases")
            for part in case.one_by_one(polynomial):
                self._settle(part)


def _roundings(values: Point) -> list[Point]:
    """Roundings of the values, each once, from the easiest to read to the values themselves."""
    rounded = [{k: v.limit_denominator(most) for k, v in values.items()} for most in (1, 10, 100)]
    rounded += [{k: round(v, places) for k, v in values.items()} for places in (3, 6, 12)]
    return list({tuple(one.values()): one for one in (*rounded, values)}.values())


def _unconfirmed(model: smt.Model) -> str:
    if model.exact:
        return "z3 points to a counterexample that exact arithmetic does not confirm"
    return "it may fail at an irrational point, where it cannot be tried exactly"
