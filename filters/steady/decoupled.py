"""The steady state of the unknown-input filter, and the conditions that it needs."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from .batched import block, finite, stacked
from .detectability import diagnose_detectability
from .riccati import filter_gain, kalman_covariance
from .system import LinearSystem, Observer, decorrelating


def _rank(M: Array) -> int:
    lengths = np.linalg.norm(M, axis=0)
    return int(np.linalg.matrix_rank(M / np.where(lengths > 0, lengths, 1), tol=1e-10))


def _split(system: LinearSystem) -> tuple[Array, Array]:
    """Γ with Γ H Bd = Bd, and the combinations N of outputs that the input does not reach."""
    M = system.H @ system.Bd
    M = np.where(finite(M)[:, None, None], M, 0)
    reached = max(_rank(one) for one in M)
    return system.Bd @ np.linalg.pinv(M), np.linalg.svd(M)[0][..., reached:].mT


@decorrelating
def decoupled_observer(system: LinearSystem) -> Observer:
    """Every gain with L H Bd = Bd is Γ + Λ N, and the best Λ is a Kalman gain.

    Γ feeds v into the prediction error, so that filter's state is [e; v], measured without noise.
    """
    F, H, Q, R = system.F, system.H, system.Q, system.R
    direct, N = _split(system)
    n, m = F.shape[-1], H.shape[1]
    gain = direct
    if N.shape[1]:
        I, none = np.eye(m)[None], np.zeros((1, m, n))
        to_error, outputs = block([[np.eye(n) - direct @ H, -direct]]), N @ block([[H, I]])
        exact = np.zeros((1, N.shape[1], N.shape[1]))
        transition = block([[F @ to_error], [np.zeros((1, m, n + m))]])
        P = kalman_covariance(transition, outputs, block([[Q, none.mT], [none, R]]), exact)
        gain = direct + to_error @ filter_gain(P, outputs, exact) @ N
    decouples = np.array(
        [_rank(h @ b) == _rank(b) for h, b in zip(*stacked(np.nan_to_num(H), np.nan_to_num(system.Bd)), strict=True)]
    )
    gain = np.where(decouples[:, None, None], gain, np.nan)
    return Observer.with_gain(system, F @ gain, gain)


def diagnose_decoupling(system: LinearSystem) -> list[str]:
    seen, needed = _rank(system.H[0] @ system.Bd[0]), _rank(system.Bd[0])
    if seen < needed:
        return [
            f"The rank condition fails: rank(C Bd) = {seen} but rank(Bd) = {needed}, so a hidden input does not "
            "show in the next sample's outputs and cannot be cancelled. Measure a state that it drives directly, "
            "or hide fewer inputs."
        ]
    direct, N = _split(system)
    rest = replace(system, F=system.F - system.F @ direct @ system.H, H=N @ system.H)
    return diagnose_detectability(rest, "With the hidden inputs cancelled, the model")
