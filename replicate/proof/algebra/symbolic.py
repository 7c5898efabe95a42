"""A formula as a Ratio. An operator works out its argument afresh, with its own variable moving."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeAlias

from replicate.formula.evaluate import OPERATIONS, operate
from replicate.formula.syntax import parse_expression
from replicate.formula.tree import Apply, Name, Node, Number, names_in
from replicate.proof.algebra import averages, calculus, functions
from replicate.proof.algebra.bindings import Bindings
from replicate.proof.algebra.conditions import Condition, Guards, UndefinedError
from replicate.proof.algebra.ratio import Ratio
from replicate.proof.errors import UndecidedError, UnlistedError

Formula: TypeAlias = Callable[["Scope"], Ratio]

_LONGEST_SUM = 2000


@dataclass(frozen=True, kw_only=True)
class Scope(Bindings):
    """Works out formulas, with the variables as they are bound.

    `definitions` are the config's named formulas, and `meanings` and `quantities` those of the
    Theory. The variables in `unlisted` have no domain line.
    """

    definitions: Mapping[str, Node]
    meanings: Mapping[str, str]
    quantities: Mapping[str, Formula]
    unlisted: tuple[str, ...] = ()
    state: tuple[str, ...] = ()  # the variables of equations
    # What has been worked out here. A copy starts without it, for its values may differ.
    known: dict[str, Ratio] = field(default_factory=dict, init=False)
    neighbours: dict[str, "Scope"] = field(default_factory=dict, init=False)

    def __call__(self, node: Node) -> Ratio:
        """The value of the formula."""
        if isinstance(node, Number):
            return self.ring.of(node.value)
        if isinstance(node, Name):
            return self[node.name]
        if node.head == "^":
            base, exponent = node.arguments
            if self.state:
                return functions.raised(self(base), self(exponent))
            power = self(base) ** self(exponent)
            if self.fade is not None and "n" in names_in(exponent, self.definitions):
                return power * self.fade
            return power
        if node.head in OPERATIONS:
            return operate(node.head, *map(self, node.arguments))
        return self._function(node)

    def __getitem__(self, name: str) -> Ratio:
        """The value of a variable, a named formula or a derived quantity."""
        if name in self.values:
            return self.values[name]
        if name not in self.known:
            named = self.definitions.get(name)
            self.known[name] = self._quantity(name) if named is None else self(named)
        return self.known[name]

    def _quantity(self, name: str) -> Ratio:
        """A derived quantity, with each variable that has no domain line at a general value."""
        if name in self.quantities:
            compute = partial(self.quantities[name], self)
        else:
            compute = partial(self, parse_expression(self.meanings[name]))
        for variable in self.unlisted:
            compute = partial(calculus.as_function_of, variable, self.ring, compute)
        return compute()

    def _function(self, node: Apply) -> Ratio:
        first, last = (partial(_value_of, node.arguments[k]) for k in (0, -1))
        match node.head, node.arguments:
            case "if", (condition, then, otherwise):
                holds, guards = self._test(condition)
                return self.under(guards, lambda scope: scope(then if holds else otherwise))
            case "times", _:
                return self.times(first(self), last)
            case "abs", _:
                positive, guards = self.supposes(first(self), ">=")
                return (first(self) * (1 if positive else -1)).guarded(guards)
            case "choose", _:
                return self._choose(first(self), last(self))
            case "at", _:
                formula: Formula = first
                for name, value in node.settings:
                    formula = partial(_with_setting, formula, name, value)
                return formula(self)
            case "slope", (_, Name(name)):
                return self.slope(first, name)
            case "limit", (_, Name(name)):
                far = self.moving(**{name: 1 / self.next_symbol})
                return calculus.limit_at_zero(self.function_in(far, first), self.t)
            case "solve", (_, Name(name)):
                return self._solve(first, name)
            case "drop_zn", _:
                return self._without_powers(first)
            case "exp" | "log" | "sqrt" | "tanh" | "pi", _ if self.state:
                return functions.applied(node.head, first(self))
            case "sum", (Name(index), lowest, highest, _):
                return self._sum(index, self(lowest), self(highest), last)
            case "along_flow", _:
                parts = (self.slope(first, name) * self[f"{name}_dot"] for name in self.state)
                return sum(parts, self.ring.of(0))
            case "lyapunov" | "second_lyapunov", _:
                scope, guards = self, frozenset()
                for name, value in reversed(node.settings):
                    guards |= (setting := scope(value)).guards
                    scope = scope.set(**{name: setting})
                return scope.under(guards, lambda there: there._lyapunov(first, last, node.head))
            case "mean", _:
                return averages.mean(self, first)
        return averages.sampled_mean(self, first)

    def nearby(self, name: str) -> "Scope":
        """The scope with a variable moved on by t."""
        if name not in self.neighbours:
            self.neighbours[name] = self.moving(**{name: self[name] + self.next_symbol})
        return self.neighbours[name]

    def function_in(self, moved: "Scope", formula: Formula) -> Ratio:
        """The formula in a scope where the next moving variable moves."""
        return calculus.as_function_of(self.t, self.ring, lambda: formula(moved))

    def times(self, factor: Ratio, formula: Formula) -> Ratio:
        """A product that is 0 with its first factor, even where the second is undefined."""
        if not self.ring.closure(factor.symbols).isdisjoint(self.unlisted):
            return factor * formula(self)  # wherever this is defined, it is right for 0 too
        nonzero, guards = self.supposes(factor, "!=")
        return self.under(guards, lambda scope: factor * formula(scope) if nonzero else factor)

    def supposes(self, value: Ratio, sign: str) -> tuple[bool, Guards]:
        """Whether to take 'value sign 0' as true, and where that is right."""
        for name in self.unlisted:  # it would be taken at a general value, and so miss a branch
            if name in self.ring.closure(value.symbols):
                raise UnlistedError.of(name)
        if sign == "!=":
            holds, guards = not value.is_zero, self.ring.nonzero(value.top)
        else:
            condition = Condition.of(value.top * value.bottom, sign)
            if value.is_constant:
                return condition.accepts(value.constant()), value.guards
            holds = condition.opposite not in self.assumed
            guards = frozenset([condition if holds else condition.opposite])
        self.ring.branches.update(guards)
        return holds, value.guards | guards

    def _test(self, node: Node) -> tuple[bool, Guards]:
        match node:
            case Apply("not", (inner,)):
                holds, guards = self._test(inner)
                return not holds, guards
            case Apply("and" | "or" as word, (first, second)):
                holds, guards = self._test(first)
                if holds == (word == "or"):
                    return holds, guards
                try:
                    holds, more = self._test(second)
                except UndefinedError as error:
                    raise UndefinedError(str(error), error.guards | guards) from None
                return holds, guards | more
            case Apply("=" | "!=" as sign, (left, right)):
                differ, guards = self.supposes(self(left) - self(right), "!=")
                return differ == (sign == "!="), guards
            case Apply(sign, (left, right)):
                surplus = self(right) - self(left) if "<" in sign else self(left) - self(right)
                return self.supposes(surplus, sign.replace("<", ">"))
        raise UndecidedError("an if needs a comparison")

    def _sum(self, index: str, lowest: Ratio, highest: Ratio, summand: Formula) -> Ratio:
        for end in lowest, highest:
            self.ring.require_whole(end, "an end of a sum")
        count = highest - lowest + 1
        if not count.is_constant or count.constant() > _LONGEST_SUM:
            raise UndecidedError("a sum must have few terms, so bound its ends, as in N = 2 to 12")
        terms = (summand(self.set(**{index: lowest + k})) for k in range(int(count.constant())))
        return sum(terms, self.ring.of(0)).guarded(count.guards)

    def _choose(self, total: Ratio, taken: Ratio) -> Ratio:
        for argument in total, taken:
            self.ring.require_whole(argument, "an argument of choose")
        guards = self.ring.require(total, ">=", "choose has a negative first argument")
        for room in taken, total - taken:
            in_range, more = self.supposes(room, ">=")
            guards |= more
            if not in_range:
                return self.ring.of(0).guarded(guards)
        above, *below = (self.ring.factorial(k) for k in (total, taken, total - taken))
        value = (above / below[0] / below[1]).guarded(guards)
        if not value.is_constant and value not in self.ring.binomials:
            self.ring.binomials.append(value)
        return value

    def at(self, formula: Formula, name: str, value: Ratio) -> Ratio:
        """The formula where a variable has a value, or else its limit there."""
        there = self.set(**{name: value})
        if name in {"n", "z"}:
            there = replace(there, fade=None)
        try:
            return there.under(value.guards, formula)
        except UndefinedError as error:
            if name in self.ring.whole:
                raise
            return there.under(error.guards, partial(_limit_near, formula, name))

    def slope(self, formula: Formula, name: str) -> Ratio:
        """The derivative, where the formula is defined and has no jump."""
        here, near = formula(self), self.function_in(self.nearby(name), formula)
        guards = calculus.vanishing(calculus.limit_at_zero(near, self.t) - here, "it has a jump")
        return calculus.limit_at_zero(calculus.derivative(near, self.t), self.t).guarded(guards)

    def _solve(self, formula: Formula, name: str) -> Ratio:
        free = self.moving(**{name: self.next_symbol})
        root = calculus.root(self.function_in(free, formula), self.t)
        there = self.set(**{name: root}).under(root.guards, formula)
        return root.guarded(calculus.vanishing(there, "solve finds no root"))

    def _without_powers(self, formula: Formula) -> Ratio:
        away, guards = self.supposes(self["z"] - 1, "!=")
        if not away:
            raise UndefinedError("z^n cannot be neglected at z = 1", guards)
        fading = replace(self.moving(), fade=self.next_symbol)
        faded = self.under(guards, lambda scope: scope.function_in(fading, formula))
        return calculus.limit_at_zero(faded, self.t)

    def _lyapunov(self, first: Formula, second: Formula, which: str) -> Ratio:
        guards: Guards = frozenset()
        x, z = self.state or ("x", "z")
        for rate in first, second:
            guards |= calculus.vanishing(rate(self), "lyapunov's point is not an equilibrium")
        (xx, xz), (zx, zz) = ([self.slope(rate, by) for by in (x, z)] for rate in (first, second))
        guards |= calculus.vanishing(
            xx + zz, "lyapunov's point is no Hopf point: the trace is not 0"
        )
        reason = "lyapunov's point is no Hopf point: the determinant is not positive"
        guards |= self.ring.require(xx * zz - xz * zx, ">", reason)
        along_x = self.nearby(x)

        def nearby(rate: Formula) -> Ratio:
            return self.function_in(along_x, lambda s: s.function_in(s.nearby(z), rate))

        near = nearby(first), nearby(second), self.t, along_x.t
        value = calculus.first_lyapunov(*near)
        if which == "second_lyapunov":
            guards |= calculus.vanishing(value, "the first Lyapunov coefficient is not 0")
            value = calculus.second_lyapunov(*near)
        return value.guarded(guards)


def _value_of(node: Node, scope: Scope) -> Ratio:
    return scope(node)


def _with_setting(formula: Formula, name: str, value: Node, scope: Scope) -> Ratio:
    return scope.at(formula, name, scope(value))


def _limit_near(formula: Formula, name: str, scope: Scope) -> Ratio:
    return calculus.limit_at_zero(scope.function_in(scope.nearby(name), formula), scope.t)
