"""The precision at which the solver works in balls."""

from collections.abc import Sequence

from replicate.formula.circuit import Program, Value
from replicate.model.system import System
from replicate.proof.kernel.circuits import balls_of
from replicate.proof.kernel.reals import possible_signs

BITS = 512


def may_be_zero(value: Value) -> bool:
    """Whether a fraction is 0, or a ball holds 0."""
    return 0 in possible_signs(value)


def may_be_on_a_switch(system: System, point: Sequence[Value]) -> bool:
    """Whether the gap of a switch may be 0 at the point, or has no value there."""
    gaps = (part.operands[0] for part in system.field.parts if part.operation == "select")
    return any(map(may_be_zero, balls_of(Program(gaps), system.variables, point)))
