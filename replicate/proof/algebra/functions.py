"""exp, log, sqrt and tanh of a Ratio. Each value that is no rational function gets a stand-in."""

from fractions import Fraction
from itertools import product

from replicate.formula.calculator import power_of_fractions
from replicate.proof.algebra.conditions import Guards, UndefinedError
from replicate.proof.algebra.ratio import MOVING, Ratio
from replicate.proof.errors import UndecidedError

_HIGHEST_MULTIPLE = 12


def applied(name: str, argument: Ratio) -> Ratio:
    """The function's value, guarded by its domain."""
    ring, bare = argument.ring, argument.bare
    if name == "tanh":
        square = applied("exp", 2 * argument)
        return ((square - 1) / (square + 1)).bare.guarded(argument.guards)
    guards = argument.guards | (_domain(name, bare) if name in {"log", "sqrt"} else frozenset())
    known = {"exp": _known_exponential, "log": _known_logarithm, "sqrt": _known_root}
    value = known[name](bare) if name in known else None
    return (ring.stand_in_for(name, bare) if value is None else value.bare).guarded(guards)


def raised(base: Ratio, exponent: Ratio) -> Ratio:
    """A power whose exponent need not be whole. Then its base must be positive, but for a root."""
    if exponent.is_constant and (value := exponent.constant()).denominator <= 2:
        root = base if value.denominator == 1 else applied("sqrt", base)
        return (root**value.numerator).guarded(exponent.guards)
    is_in_whole_variables = exponent.bottom.is_one() and exponent.symbols <= base.ring.whole
    if is_in_whole_variables and all(coefficient.q == 1 for coefficient in exponent.top.coeffs()):
        return base**exponent
    if base.is_zero:
        return base.guarded(base.ring.require(exponent, ">", "0 has no such power"))
    return applied("exp", exponent * applied("log", base))


def _domain(name: str, argument: Ratio) -> Guards:
    """Near a point, the argument is positive if it is so at the point."""
    at_rest = argument
    for moving in argument.ring.closure(argument.symbols).intersection(MOVING):
        at_rest = at_zero(at_rest, moving)
    is_moving = at_rest is not argument
    if is_moving and at_rest.is_zero:
        raise UndecidedError(f"{name} has no slope or limit at 0 that the prover knows")
    sign = ">" if name == "log" or is_moving else ">="
    what = "a number that is not positive" if name == "log" else "a negative number"
    return argument.ring.require(at_rest, sign, f"it takes {name} of {what}")


def at_zero(value: Ratio, t: str) -> Ratio:
    """The value with the moving variable t at 0, in its stand-ins too."""
    ring = value.ring
    for symbol in ring.moving_stand_ins(value.symbols, t):
        if symbol in ring.powers:
            base, exponent = ring.powers[symbol]
            there = at_zero(base, t) ** ring.symbol(exponent)
        else:
            name, argument = ring.calls[symbol]
            try:
                there = applied(name, at_zero(argument, t))
            except UndefinedError:
                raise UndecidedError(f"{name} has no limit there that the prover knows") from None
        value = value.replace(symbol, there).bare.guarded(value.guards | there.guards)
    if value.bottom.subs({t: 0}).is_zero():
        raise UndecidedError("a symbolic power has no limit that the prover knows")
    top, bottom = (ring.polynomial(part.subs({t: 0})) for part in (value.top, value.bottom))
    return (top / bottom).guarded(value.guards)


def _exponentials(argument: Ratio) -> list[tuple[Ratio, Ratio]]:
    """Each number whose exponential is known, with that. Those of a logarithm are among them."""
    ring, pairs = argument.ring, []
    for symbol, (name, inner) in ring.calls.items():
        if name == "exp":
            pairs.append((inner, ring.symbol(symbol)))
        elif name == "log" and symbol in argument.symbols:
            pairs.append((ring.symbol(symbol), inner))
    return pairs


def _as_a_power(argument: Ratio, pairs: list[tuple[Ratio, Ratio]]) -> Ratio | None:
    if argument.is_zero:
        return argument.ring.of(1)
    for known, value in (pair for pair in pairs if pair[0].symbols == argument.symbols):
        times = argument / known
        if times.is_constant and times.constant() in range(
            -_HIGHEST_MULTIPLE, _HIGHEST_MULTIPLE + 1
        ):
            return value ** int(times.constant())
    return None


def _known_exponential(argument: Ratio) -> Ratio | None:
    """A power of a known exponential, or such a power times or over another."""
    pairs = _exponentials(argument)
    if (power := _as_a_power(argument, pairs)) is not None:
        return power
    for (known, value), sign in product(pairs, (1, -1)):
        if (power := _as_a_power(argument - sign * known, pairs)) is not None:
            return power * value**sign
    return None


def _known_logarithm(argument: Ratio) -> Ratio | None:
    if argument == 1:
        return argument - 1
    ring = argument.ring
    calls = ((symbol, call) for symbol, call in ring.calls.items() if call.name == "exp")
    return next((call.argument for symbol, call in calls if argument == ring.symbol(symbol)), None)


def _known_root(argument: Ratio) -> Ratio | None:
    root = power_of_fractions(argument.constant(), Fraction(1, 2)) if argument.is_constant else None
    return argument.ring.of(root) if isinstance(root, Fraction) else None
