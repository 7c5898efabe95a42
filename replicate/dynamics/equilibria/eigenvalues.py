"""The eigenvalues of an equilibrium as floats, in line with the signs that the kernel confirmed."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_poly

from replicate.base.balls import working_precision
from replicate.proof.kernel.equilibria.spectrum import (
    Inertia,
    Matrix,
    characteristic_polynomial,
    diagonal_blocks,
    real_eigenvalue_count,
)
from replicate.proof.kernel.jets import Value
from replicate.proof.kernel.reals import as_ball

_PRECISIONS = 512, 2048, 8192  # bits, until every real part has the digits of a float


class Spectrum(NamedTuple):
    """The `eigenvalues` of an equilibrium, the leading one first, and its `kind`."""

    eigenvalues: tuple[complex, ...]
    kind: str


def in_order(values: Iterable[complex]) -> tuple[complex, ...]:
    """By falling real part, and then by falling imaginary part."""
    return tuple(sorted(values, key=lambda value: (-value.real, -value.imag)))


def kind_of(inertia: Inertia | None, *, turns: bool) -> str:
    """A sink or a source is a focus if it `turns`: its slowest eigenvalue is complex.

    Without an inertia, a real part could not be told from 0 in hundreds of digits.
    """
    if inertia is None or inertia.zero:
        return "non-hyperbolic"
    if inertia.negative and inertia.positive:
        return "saddle"
    return f"{'stable' if inertia.negative else 'unstable'} {'focus' if turns else 'node'}"


def spectrum_of(jacobian: Callable[[], Matrix], inertia: Inertia | None) -> Spectrum:
    """The spectrum of a Jacobian that can be worked out at any precision."""
    for bits in _PRECISIONS:
        with working_precision(bits):
            values = [value for block in diagonal_blocks(jacobian()) for value in _of_block(block)]
            unclear = sum(
                value.real.rel_accuracy_bits() < 60 or value.real.is_zero() for value in values
            )
            values.sort(key=lambda value: abs(value.real).mid())
        if inertia is None or unclear <= inertia.zero:
            break
    on_the_axis = inertia.zero if inertia else sum(value.real.contains(0) for value in values)
    floats = (
        complex(0 if place < on_the_axis else float(value.real), float(value.imag))
        for place, value in enumerate(values)
    )
    slowest = (value for value in values if abs(value.real).overlaps(abs(values[0].real)))
    turns = not all(value.imag.is_zero() for value in slowest)
    return Spectrum(in_order(floats), kind_of(inertia, turns=turns))


def _of_block(block: Matrix) -> list[acb]:
    if len(block) == 1:
        return [acb(as_ball(block[0][0]))]
    if all(isinstance(entry, fmpq) for row in block for entry in row):
        roots: list[Value] = fmpq_poly(characteristic_polynomial(block)[::-1]).complex_roots()
        return [root for root, multiplicity in roots for _ in range(multiplicity)]
    balls = [[as_ball(entry) for entry in row] for row in block]
    values = acb_mat([[entry.mid() for entry in row] for row in balls]).eig(algorithm="approx")
    size = sum((abs(entry) for row in balls for entry in row), arb(0))
    error = sum((entry.rad() for row in balls for entry in row), size * arb(2) ** (20 - ctx.prec))
    # An error in the matrix moves an eigenvalue of multiplicity k by its k-th root.
    noise = (size * (error / size).root(len(block))).upper()
    values.sort(key=lambda value: abs(value.imag).mid())
    if (real_count := real_eigenvalue_count(block)) is None:
        real_count = sum(abs(value.imag) < noise for value in values)
    return [
        acb(value.real + arb(0, 1) * noise, 0 if place < real_count else value.imag)
        for place, value in enumerate(values)
    ]
