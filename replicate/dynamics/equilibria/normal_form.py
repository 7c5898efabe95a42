"""The direction of a Hopf bifurcation in any dimension, by projection on the centre manifold.

The formula is (5.39) in Kuznetsov, Elements of Applied Bifurcation Theory, 2nd edition.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import arb

from replicate.base.balls import working_precision
from replicate.base.intervals import Array
from replicate.model.system import System
from replicate.proof.kernel.circuits import balls_of
from replicate.proof.kernel.jets import Jet, term

_BITS = 160
_TAKES_PART = 1e-6  # the amplitude of the first variable, relative to the largest


def _derivative(system: System, place: Sequence[float], order: int, way: Array) -> Array:
    """The derivative of this order along a direction."""
    time = Jet.moving(arb(0), order, 0)
    line = [time * arb(step) + arb(x) for x, step in zip(place, way.tolist(), strict=True)]
    rates = balls_of(system.field, system.variables, line)
    return np.array([float(term(rate, order, 0)) * (2, 6)[order - 2] for rate in rates])


class NormalForm(NamedTuple):
    """Near a Hopf point, the amplitude A of the first variable obeys A' = `lyapunov` A^3 + ...

    If that variable takes no part in the oscillation, A is that of the variable which swings most.
    It is the modulus of `projection` times the displacement from the equilibrium.
    """

    frequency: float
    lyapunov: float
    projection: Array


@working_precision(_BITS)
def hopf_normal_form(system: System, place: Sequence[float]) -> NormalForm:
    """That of a system without parameters, at a place with a pair of imaginary eigenvalues."""
    entries = balls_of(system.jacobian, system.variables, [*map(arb, place)])
    matrix, unit = np.array(entries, float).reshape(system.size, -1), np.eye(system.size)
    values, vectors = np.linalg.eig(matrix)
    which = int(np.where(values.imag > 0, np.abs(values.real), np.inf).argmin())
    frequency, right = float(values[which].imag), vectors[:, which]
    duals, lefts = np.linalg.eig(matrix.T)
    left = lefts[:, np.abs(duals - values[which]).argmin()]
    second, third = (partial(_derivative, system, place, order) for order in (2, 3))

    def real_bilinear(a: Array, b: Array) -> Array:
        scale = np.abs(b).max() or 1.0  # so that neither direction is lost beside the other
        return np.asarray((second(a + b / scale) - second(a - b / scale)) * scale / 4)

    def bilinear(p: Array, q: Array) -> Array:
        real = real_bilinear(p.real, q.real) - real_bilinear(p.imag, q.imag)
        imaginary = real_bilinear(p.real, q.imag) + real_bilinear(p.imag, q.real)
        return np.asarray(real + 1j * imaginary)

    a, b = right.real, right.imag
    plus, minus = third(a + b), third(a - b)
    cubic = (4 * third(a) + plus + minus + 1j * (4 * third(b) + plus - minus)) / 6
    steady = np.linalg.lstsq(matrix, bilinear(right, right.conj()).real, rcond=1e-13)[0]
    double = np.linalg.solve(2j * frequency * unit - matrix, bilinear(right, right))
    total = cubic - 2 * bilinear(right, steady + 0j) + bilinear(right.conj(), double)
    sizes = np.abs(right)
    amplitude = 2 * (sizes[0] if sizes[0] > _TAKES_PART * sizes.max() else sizes.max())
    left = left / (left @ right)
    return NormalForm(frequency, float((left @ total).real / 2 / amplitude**2), left * amplitude)
