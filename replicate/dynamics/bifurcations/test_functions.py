"""The test functions of folds and Hopf points, for a stack of Jacobians of any size.

See Kuznetsov, Elements of Applied Bifurcation Theory, section 10.2. In the plane they are the
determinant and the trace. In space they are scaled, so that they keep the size of an eigenvalue.
"""

import numpy as np

from replicate.base.intervals import Array


def _finite(matrices: Array) -> tuple[Array, Array]:
    """The stack with zeros for each matrix that is not finite, and a factor of NaN for those."""
    is_finite = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    return np.where(is_finite[:, None, None], matrices, 0), np.where(is_finite, 1, np.nan)


def fold_test(matrices: Array) -> Array:
    """It has the sign of the determinant, and so vanishes with an eigenvalue."""
    if matrices.shape[1] == 2:
        return np.asarray(
            matrices[:, 0, 0] * matrices[:, 1, 1] - matrices[:, 0, 1] * matrices[:, 1, 0]
        )
    usable, factor = _finite(matrices)
    least = np.linalg.svd(usable, compute_uv=False)[:, -1]
    return np.asarray(factor * np.sign(np.linalg.det(usable)) * least)


def hopf_tests(matrices: Array) -> tuple[Array, Array]:
    """The sum of two eigenvalues that is nearest to 0, and their product.

    The sum has the sign of the product of all such sums. Where it vanishes and the product is
    positive, that is the square of a frequency.
    """
    if matrices.shape[1] == 2:
        return matrices[:, 0, 0] + matrices[:, 1, 1], fold_test(matrices)
    usable, factor = _finite(matrices)
    values, (first, second) = np.linalg.eigvals(usable), np.triu_indices(matrices.shape[1], 1)
    sums, products = values[:, first] + values[:, second], values[:, first] * values[:, second]
    signs = np.where((sums.imag == 0) & (sums.real < 0), -1, 1).prod(axis=1)
    rows, nearest = np.arange(len(sums)), np.abs(sums).argmin(axis=1)
    is_real = sums[rows, nearest].imag == 0
    return factor * signs * np.abs(sums[rows, nearest]), products[rows, nearest].real * is_real


def adjugates(matrices: Array) -> Array:
    """A multiple of each adjugate. At a fold it maps only the range of the matrix to 0."""
    if matrices.shape[1] == 2:
        return np.asarray(matrices[:, ::-1, ::-1].transpose(0, 2, 1) * [[1, -1], [-1, 1]])
    usable, factor = _finite(matrices)
    left, sizes, right = np.linalg.svd(usable)
    weights = np.where(sizes > sizes[:, -1:], sizes[:, -1:] / (sizes + 1e-300), 1)
    weights *= (factor * np.linalg.det(left) * np.linalg.det(right))[:, None]
    return np.asarray(np.einsum("nki,nk,njk->nij", right, weights, left))
