"""Derivatives and limits in a moving variable t, which respect the powers that depend on it."""

from collections.abc import Callable, Iterator
from itertools import islice

from replicate.base.flint_types import MultiPolynomial
from replicate.proof.algebra.conditions import Condition, Guards, UndefinedError
from replicate.proof.algebra.functions import at_zero
from replicate.proof.algebra.ratio import Ratio, Ring
from replicate.proof.errors import UndecidedError
from replicate.proof.kernel.focus import lyapunov_coefficient

_HIGHEST_ORDER = 40


def derivative(value: Ratio, t: str) -> Ratio:
    """The derivative by t, with the chain rule for each stand-in that depends on t."""
    ring, total = value.ring, value.partial(t)
    for symbol in ring.moving_stand_ins(value.symbols, t):
        own = ring.symbol(symbol)
        if symbol in ring.powers:
            inner, exponent = ring.powers[symbol]
            outer = ring.symbol(exponent) * own / inner
        else:
            name, inner = ring.calls[symbol]
            outer = own if name == "exp" else 1 / inner if name == "log" else own / (2 * inner)
        total += value.partial(symbol) * (outer * derivative(inner, t)).bare
    return total


def _series(ring: Ring, polynomial: MultiPolynomial, t: str) -> Iterator[Ratio]:
    """The Taylor coefficients in t, each with the guards under which it is right."""
    rest, too_small = ring.polynomial(polynomial), []
    for symbol in ring.moving_stand_ins(rest.symbols & ring.powers.keys(), t):
        base, exponent = ring.powers[symbol]
        if at_zero(base, t).is_zero:  # t^n adds nothing below the order n
            rest = rest.replace(symbol, 0)
            too_small.append(ring.symbol(exponent))
    for order in range(_HIGHEST_ORDER):
        coefficient = at_zero(rest, t)
        for exponent_of_small in too_small:
            coefficient = coefficient.guarded(ring.require(exponent_of_small - order, ">", ""))
        yield coefficient
        rest = derivative(rest, t) / (order + 1)


def _leading(ring: Ring, polynomial: MultiPolynomial, t: str) -> tuple[int, Ratio]:
    """The order of the first term in t, and its coefficient, guarded against vanishing."""
    guards: Guards = frozenset()
    for order, coefficient in enumerate(_series(ring, polynomial, t)):
        guards |= coefficient.guards
        if not coefficient.is_zero:
            return order, coefficient.guarded(guards | ring.nonzero(coefficient.top))
    raise UndecidedError("a limit depends on terms whose order is symbolic or very high")


def nearly_everywhere(guards: Guards, ring: Ring, t: str) -> Guards:
    """Conditions without t, under which the guards hold for all but finitely many t."""
    found = set()
    for guard in guards:
        if t not in ring.depends_on(guard.polynomial):
            found.add(guard)
        elif guard.sign != "!=":
            raise UndecidedError("a condition depends on a variable that an operator moves")
        elif ring.moving_stand_ins(ring.symbols_of(guard.polynomial), t):
            found |= _leading(ring, guard.polynomial, t)[1].guards
        else:
            coefficients = (k for k in ring.coefficients(guard.polynomial, t) if not k.is_zero())
            found |= ring.nonzero(min(coefficients, key=lambda k: (k.total_degree(), len(k))))
    return frozenset(found)


def as_function_of(t: str, ring: Ring, compute: Callable[[], Ratio]) -> Ratio:
    """What `compute` gives while t moves, with guards that speak of the other symbols only."""
    try:
        value = compute()
    except UndefinedError as error:
        raise UndefinedError(str(error), nearly_everywhere(error.guards, ring, t)) from None
    return value.bare.guarded(nearly_everywhere(value.guards, ring, t))


def limit_at_zero(value: Ratio, t: str) -> Ratio:
    """The limit as t tends to 0, from the first terms of the numerator and the denominator."""
    ring = value.ring
    order, below = _leading(ring, value.bottom, t)
    *earlier, above = islice(_series(ring, value.top, t), order + 1)
    guards = value.guards.union(below.guards, *(term.guards for term in earlier))
    for term in earlier:
        if not term.is_zero:
            raise UndefinedError("it has no finite limit", guards | ring.nonzero(term.top))
    return (above / below).guarded(guards)


def root(value: Ratio, t: str) -> Ratio:
    """The t at which the numerator vanishes."""
    ring = value.ring
    parts = ring.coefficients(value.top, t)
    if len(parts) > 2 or ring.moving_stand_ins(ring.symbols_of(value.top), t):
        raise UndecidedError("solve needs a formula of the first degree in its variable")
    if len(parts) < 2:
        raise UndefinedError("solve finds no single root", value.guards)
    return -(ring.polynomial(parts[0]) / ring.polynomial(parts[1])).guarded(value.guards)


def vanishing(value: Ratio, otherwise: str) -> Guards:
    """The guards of a value that is zero throughout. Any other raises UndefinedError."""
    if value.is_zero:
        return value.guards
    raise UndefinedError(otherwise, value.guards | {Condition.of(value.top, "!=")})


def _limit_beside(value: Ratio, t: str, moving: str) -> Ratio:
    """The limit as t tends to 0, while another symbol still moves."""
    return as_function_of(moving, value.ring, lambda: limit_at_zero(value, t))


def first_lyapunov(x_dot: Ratio, z_dot: Ratio, x: str, z: str) -> Ratio:
    """The first Lyapunov coefficient of a Hopf point at which the symbols x and z are zero.

    If it is negative, the new cycle is stable. It is scaled so that the amplitude A of x obeys
    A' = (growth) A + (coefficient) A^3. This is the planar formula of Guckenheimer and Holmes
    (1983, eq. 3.4.11), rescaled to avoid a square root.
    """

    def there(rate: Ratio) -> Ratio:
        return limit_at_zero(_limit_beside(rate, z, x), x)

    a, b, c = (there(derivative(rate, by)) for rate, by in ((x_dot, x), (x_dot, z), (z_dot, x)))
    square = -a * a - b * c  # of the frequency

    def derived(rate: Ratio, directions: str) -> Ratio:
        """A derivative along p = x and q = -(a x + b z), in which the linear flow rotates."""
        for direction in directions:
            along_q = -derivative(rate, z) / b
            rate = along_q if direction == "q" else derivative(rate, x) + a * along_q
        return there(rate)

    orders = ("pp", "pq", "qq", "ppp", "pqq", "ppq", "qqq")
    f = {order: derived(x_dot, order) for order in orders}
    g = {order: -a * f[order] - b * derived(z_dot, order) for order in orders}
    cubic = f["ppp"] + g["ppq"] + square * (f["pqq"] + g["qqq"])
    mixed = f["pq"] * (f["pp"] + square * f["qq"]) - g["pq"] * (g["pp"] / square + g["qq"])
    return (cubic + mixed - f["pp"] * g["pp"] / square + square * f["qq"] * g["qq"]) / 16


def second_lyapunov(x_dot: Ratio, z_dot: Ratio, x: str, z: str) -> Ratio:
    """The coefficient of A^5 in the same expansion, at a Hopf point whose first one vanishes."""

    def taylor(rate: Ratio) -> dict[tuple[int, int], Ratio]:
        found = {}
        for i in range(6):
            by_z = _limit_beside(rate, x, z)
            for k in range(6 - i):
                found[i, k] = limit_at_zero(by_z, z)
                by_z = derivative(by_z, z) / (k + 1)
            rate = derivative(rate, x) / (i + 1)
        return found

    p, q = taylor(x_dot), taylor(z_dot)
    guards = frozenset[Condition]().union(*(term.guards for own in (p, q) for term in own.values()))
    p, q = ({powers: term.bare for powers, term in own.items()} for own in (p, q))
    value: Ratio = lyapunov_coefficient(p, q, 2)
    return value.bare.guarded(guards)
