"""The first Lyapunov coefficient, at a Hopf point that is known in floats."""

from fractions import Fraction

from replicate.model.flow import Flow
from replicate.proof.algebra.calculus import first_lyapunov
from replicate.proof.algebra.ratio import Ring


def lyapunov_coefficient(flow: Flow, x: float, z: float) -> float:
    """The coefficient at (x, z). If it is negative, the cycle that is born is stable."""
    ring = Ring("xz")
    near_x, near_z = Fraction(x) + ring.symbol("x"), Fraction(z) + ring.symbol("z")
    symbolic = flow.in_arithmetic(lambda value: ring.of(Fraction(float(value))))
    x_dot, _, z_dot = symbolic.rates(near_x, 1 - near_x - near_z, near_z)
    return float(first_lyapunov(x_dot, z_dot, "x", "z").constant())
