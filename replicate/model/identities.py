"""Whether two terms are the same function: the Schwartz-Zippel test, modulo a prime.

Terms that differ agree at a random point with no chance to speak of. Functions and conditions take
random values too, so a branch that is seldom taken counts like any other.
"""

from collections.abc import Hashable
from fractions import Fraction
from random import Random

from flint import nmod

from replicate.formula.circuit import Program, Term, Value

_PRIME = 2**61 - 1


class Modular:
    """Arithmetic modulo the prime, in which all that is not rational is a random function."""

    def __init__(self) -> None:
        """Its random values are the same in every run."""
        self._random, self._known = Random(0), dict[Hashable, Value]()

    def random(self, *key: Hashable) -> Value:
        """A random value, which is the same for the same key."""
        if key not in self._known:
            self._known[key] = nmod(self._random.randrange(1, _PRIME), _PRIME)
        return self._known[key]

    def number(self, value: Fraction) -> Value:
        """A constant."""
        return self.divide(*(nmod(part % _PRIME, _PRIME) for part in value.as_integer_ratio()))

    def special(self, name: str) -> Value:
        """'pi', or 'undefined'."""
        return self.random(name)

    def divide(self, top: Value, bottom: Value) -> Value:
        """The quotient."""
        return top / bottom if bottom != 0 else self.random("/", int(top))

    def power(self, base: Value, exponent: int) -> Value:
        """A whole power."""
        return base**exponent

    def real_power(self, base: Value, exponent: Value) -> Value:
        """Any other power. That of 0 or 1 is known."""
        return self.random("^", int(base), int(exponent)) if int(base) > 1 else base

    def function(self, name: str, value: Value) -> Value:
        """exp, log, sqrt or tanh. Each has one value that is known."""
        if value == (1 if name == "log" else 0):
            return nmod(int(name == "exp"), _PRIME)
        return self.random(name, int(value))

    def select(self, gap: Value, above: Value, otherwise: Value) -> Value:
        """A random mixture of the two branches."""
        return otherwise + (above - otherwise) * (self.random("if", int(gap)) if gap != 0 else 0)


def is_zero(term: Term) -> bool:
    """Whether a term is 0 on every branch, whatever its inputs."""
    program, modular = Program([term]), Modular()
    names = [part.detail for part in program.parts if part.operation == "input"]
    return bool(program({name: modular.random(name) for name in names}, modular)[0] == 0)
