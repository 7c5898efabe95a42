"""The precision at which the solver works in balls."""

from replicate.formula.circuit import Value
from replicate.proof.kernel.reals import possible_signs

BITS = 512


def may_be_zero(value: Value) -> bool:
    """Whether a fraction is 0, or a ball holds 0."""
    return 0 in possible_signs(value)
