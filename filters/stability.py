"""The SDRE filter's bound on its mean square error (Beikzadeh and Taghirad), from constants seen along runs."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array


@dataclass(frozen=True)
class StabilityConstants:
    a: float
    """‖A‖ ≤ a"""
    c: float
    """‖C‖ ≤ c"""
    p_low: float
    p_high: float
    sigma: float
    """‖x‖ ≤ σ"""
    rho: float
    """‖u‖ ≤ ρ"""
    q: float
    r: float
    delta: float
    """Both true noise covariances are at most δ I."""
    k_A: float
    k_B: float
    k_C: float
    reach: float
    """ε': the distance up to which k_A, k_B and k_C hold."""
    states: int
    outputs: int

    @property
    def _g(self) -> float:
        return self.a + self.a * self.p_high * self.c**2 / self.r

    @property
    def decay(self) -> float:
        """λ, from 1 − λ = 1 / (1 + q / (p₊ g²))."""
        ratio = self.q / (self.p_high * self._g**2)
        return ratio / (1 + ratio)

    @property
    def admissible_error(self) -> float:
        """ε: the largest first error for which the bound is claimed."""
        through_C = self.a * self.p_high * self.c * self.k_C * self.sigma / self.r
        kappa = self.k_A * self.sigma + self.k_B * self.rho + through_C
        kappa_phi = kappa * (2 * self._g + kappa * self.reach) / self.p_low
        return min(self.reach, self.decay / (2 * self.p_high * kappa_phi)) if kappa_phi else self.reach

    def bound(self, first_error: float, steps: Array) -> Array:
        """E‖e_k‖² ≤ (p₊/p₋) ‖e₀‖² (1 − λ/2)ᵏ + 2 p₊ κ_χ δ / λ"""
        kappa_chi = (self.states + (self.a * self.c * self.p_high / self.r) ** 2 * self.outputs) / self.p_low
        transient = self.p_high / self.p_low * first_error**2 * (1 - self.decay / 2) ** steps
        return np.asarray(transient + 2 * self.p_high * kappa_chi * self.delta / self.decay)


def gramian_range(A: Array, C: Array, window: int) -> tuple[float, float]:
    """The extreme eigenvalues of Σ Φᵀ Cᵀ C Φ over every window. The first axis is time."""
    starts = len(A) - window + 1
    transition = np.broadcast_to(np.eye(A.shape[-1]), A[:starts].shape)
    gramian = np.zeros(transition.shape, order="F")
    for k in range(window):
        seen = product(C[k : k + starts], transition)
        gramian, transition = gramian + product(seen.mT, seen), product(A[k : k + starts], transition)
    least, largest = extreme_eigenvalues(gramian)
    return float(least.min()), float(largest.max())


def product(left: Array, right: Array) -> Array:
    """Of stacks of small matrices. If they are in column-major order, this is far quicker than `@`."""
    return np.asarray(np.einsum("...ij,...jk->...ik", left, right, order="F"))


def extreme_eigenvalues(symmetric: Array) -> tuple[Array, Array]:
    """The least and the largest of each matrix in a stack. LAPACK takes far longer than a formula on tiny ones."""
    if symmetric.shape[-1] != 2:
        spectrum = symmetric[..., 0] if symmetric.shape[-1] == 1 else np.linalg.eigvalsh(symmetric)
        return spectrum[..., 0], spectrum[..., -1]
    a, b, c = symmetric[..., 0, 0], symmetric[..., 1, 0], symmetric[..., 1, 1]
    largest = (a + c) / 2 + np.sqrt((a - c) ** 2 / 4 + b * b)
    # From the determinant, because a difference would lose a small eigenvalue beside a large one.
    return np.divide(a * c - b * b, largest, out=np.array(a + c - largest), where=largest > 0), largest
