"""The eigenvalues of an equilibrium as floats, in line with the signs that the kernel confirmed."""

from collections.abc import Iterable, Sequence

from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_poly

from replicate.proof.kernel.equilibria.spectrum import (
    Inertia,
    Matrix,
    characteristic_polynomial,
    diagonal_blocks,
    real_eigenvalue_count,
)
from replicate.proof.kernel.jets import Value
from replicate.proof.kernel.reals import as_ball


def in_order(values: Iterable[complex]) -> tuple[complex, ...]:
    """By falling real part, and then by falling imaginary part."""
    return tuple(sorted(values, key=lambda value: (-value.real, -value.imag)))


def kind_of(values: Sequence[complex], inertia: Inertia | None) -> str:
    """A focus is a sink or a source whose slowest eigenvalue is complex.

    Without an inertia, a real part could not be told from 0 in thousands of digits.
    """
    if inertia is None or inertia.zero:
        return "non-hyperbolic"
    if inertia.negative and inertia.positive:
        return "saddle"
    slowest = min(values, key=lambda value: abs(value.real))
    return f"{'stable' if inertia.negative else 'unstable'} {'focus' if slowest.imag else 'node'}"


def eigenvalues_of(matrix: Matrix, inertia: Inertia | None) -> tuple[complex, ...]:
    """The leading eigenvalue comes first. Call it within `working_precision`."""
    values = [value for block in diagonal_blocks(matrix) for value in _of_block(block)]
    values.sort(key=lambda value: abs(value.real).mid())
    on_the_axis = inertia.zero if inertia else sum(value.real.contains(0) for value in values)
    return in_order(
        complex(0 if place < on_the_axis else float(value.real), float(value.imag))
        for place, value in enumerate(values)
    )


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
