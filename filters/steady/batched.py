"""Linear algebra on stacks of matrices, in which one bad matrix gives NaN and spoils no other."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array


def symmetrized(M: Array) -> Array:
    return np.asarray((M + M.mT) / 2)


def finite(M: Array) -> Array:
    return np.asarray(np.isfinite(M).all(axis=(-2, -1)))


def stacked(*matrices: Array) -> list[Array]:
    """The stacks at one length: a stack of one stands for the same matrix in every design."""
    count = max(len(M) for M in matrices)
    return [M if len(M) == count else np.broadcast_to(M, (count, *M.shape[1:])) for M in matrices]


def block(rows: list[list[Array]]) -> Array:
    return np.concatenate(stacked(*(np.concatenate(stacked(*row), axis=2) for row in rows)), axis=1)


def solve(A: Array, B: Array) -> Array:
    A, B = stacked(A, B)
    try:
        return np.linalg.solve(A, B)
    except np.linalg.LinAlgError:
        if len(A) == 1:
            return np.full(B.shape, np.nan)
        half = len(A) // 2
        return np.concatenate([solve(A[:half], B[:half]), solve(A[half:], B[half:])])


def _spectra(routine: Callable[[Array], Array], M: Array) -> Array:
    usable = finite(M)
    return np.where(usable[:, None], routine(np.where(usable[:, None, None], M, 0)), np.nan)


def eigenvalues(M: Array) -> Array:
    return _spectra(np.linalg.eigvals, M).astype(complex)


def hermitian_eigenvalues(M: Array) -> Array:
    """In ascending order."""
    return _spectra(np.linalg.eigvalsh, M)


def deviations(P: Array) -> Array:
    """The square roots of the diagonal, as a unit for each state; 1 where there is none."""
    root = np.sqrt(np.abs(np.diagonal(P, axis1=-2, axis2=-1)))
    return np.where(root > 0, root, 1.0)


def relative(M: Array, P: Array) -> Array:
    """M in the units of the covariance P, so that tests on it do not depend on the user's units."""
    unit = deviations(P)
    return np.asarray(M / unit[..., :, None] / unit[..., None, :])


def semidefinite(P: Array) -> Array:
    return np.asarray(hermitian_eigenvalues(relative(P, P))[:, 0] >= -1e-9)


def settled(change: Array, total: Array) -> Array:
    """Whether an iteration has converged, or broken down."""
    return np.asarray(~(np.abs(relative(change, total)).max(axis=(1, 2)) > 1e-15))
