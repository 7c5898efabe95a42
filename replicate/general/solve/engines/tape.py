"""A game's equations as a list of arithmetic steps, which one compiled kernel runs for any game."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from replicate.general.games.dynamics import log_velocity
from replicate.general.games.rules import Rules
from replicate.general.solve.chart import Array

ADD, SUBTRACT, MULTIPLY, DIVIDE = range(4)
SHARES = 4  # the first registers hold f, 1 - f, z and 1 - z; then come mu and the parameters


class Tape(NamedTuple):
    """Rows (operation, result, first, second), and the registers with their constants in place.

    The steps before `varying` depend on the parameters alone. The last two give u' and v'.
    """

    steps: Array
    varying: int
    registers: Array


class _Recorder:
    def __init__(self, inputs: int) -> None:
        self.registers = [0.0] * inputs
        self.known: dict[object, _Register] = {}
        self.steps: tuple[list[tuple[int, ...]], ...] = ([], [])  # constant ones, and varying ones

    def of(self, value: Any) -> "_Register":
        if not isinstance(value, _Register) and value not in self.known:
            self.known[value] = _Register(self, len(self.registers), varies=False)
            self.registers.append(float(value))
        return value if isinstance(value, _Register) else self.known[value]

    def step(self, operation: int, first: Any, second: Any) -> "_Register":
        neutral = 1 if operation in {MULTIPLY, DIVIDE} else 0
        if second == neutral or (first == neutral and operation in {ADD, MULTIPLY}):
            return self.of(first if second == neutral else second)
        a, b = self.of(first), self.of(second)
        if (key := (operation, a.place, b.place)) not in self.known:
            result = self.known[key] = _Register(self, len(self.registers), a.varies or b.varies)
            self.registers.append(0.0)
            self.steps[result.varies].append((operation, result.place, a.place, b.place))
        return self.known[key]


class _Register:
    """A number that writes down what is done to it."""

    def __init__(self, recorder: _Recorder, place: int, varies: bool) -> None:
        self._step, self.place, self.varies = recorder.step, place, varies

    def __add__(self, other: Any) -> "_Register":
        return self._step(ADD, self, other)

    def __mul__(self, other: Any) -> "_Register":
        return self._step(MULTIPLY, self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> "_Register":
        return self._step(SUBTRACT, self, other)

    def __rsub__(self, other: Any) -> "_Register":
        return self._step(SUBTRACT, other, self)

    def __truediv__(self, other: Any) -> "_Register":
        return self._step(DIVIDE, self, other)


@cache
def tape_of(form: Rules, *, mutating: bool) -> Tape:
    """Recorded by running the model's own code."""
    count = SHARES + 1 + len(form.parameters)
    recorder = _Recorder(count)
    f, g, z, w, mu, *parameters = (_Register(recorder, k, k < SHARES) for k in range(count))
    rates = log_velocity(form.with_parameters(*parameters), mu if mutating else None, f, g, z, w)
    constant, varying = recorder.steps
    zero = recorder.of(0).place
    for rate in map(recorder.of, rates):
        varying.append((ADD, len(recorder.registers), rate.place, zero))
        recorder.registers.append(0.0)
    steps = np.array(constant + varying, dtype=np.uint32)
    return Tape(steps, len(constant), np.array(recorder.registers))
