"""The discrete Lyapunov equation."""

import numpy as np

from ..arrays import Array
from .batched import settled, stacked, symmetrized

DOUBLINGS = 48
"""Each doubles the horizon, so poles up to about 1e-12 from the unit circle converge."""


def solve_lyapunov(A: Array, W: Array) -> Array:
    """The X with X = A X Aᵀ + W, by Smith's doubling; NaN where the sum does not converge."""
    A, X = stacked(A, W)
    solution, active = np.full(X.shape, np.nan), np.arange(len(X))
    for _ in range(DOUBLINGS):
        change = A @ X @ A.mT
        X, A = X + change, A @ A
        if (done := settled(change, X)).any():
            solution[active[done]] = X[done]
            A, X, active = A[~done], X[~done], active[~done]
            if not len(active):
                break
    return symmetrized(solution)
