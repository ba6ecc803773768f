"""Which states the outputs cannot pin down."""

import numpy as np

from ..arrays import Array
from .system import LinearSystem

_NULL = 1e-11


def _equilibrated(M: Array) -> Array:
    """Rows and columns scaled to unit length, so that rank does not depend on units."""
    for _ in range(8):
        for axis in (0, 1):
            lengths = np.linalg.norm(M, axis=axis, keepdims=True)
            M = M / np.where(lengths > 0, lengths, 1)
    return M


def undetectable_states(F: Array, H: Array) -> Array:
    """The indices of the states in a mode that neither decays nor shows in the outputs (Hautus test)."""
    involved = np.zeros(len(F), dtype=bool)
    poles = np.linalg.eigvals(F)
    # A repeated pole is computed inexactly, and integrators are the usual case, so 1 itself is tried too.
    for pole in [1.0, *poles[np.abs(poles) >= 1 - 1e-9]]:
        shifted = F - pole * np.eye(len(F))
        shifted[np.abs(shifted) < 1e-13 * np.abs(F)] = 0
        _, sizes, directions = np.linalg.svd(_equilibrated(np.vstack([shifted, H])))
        involved |= (np.abs(directions[sizes < _NULL]) > 1e-6).any(axis=0)
    return np.flatnonzero(involved)


def diagnose_detectability(system: LinearSystem, subject: str = "The model") -> list[str]:
    names = [system.labels[i] for i in undetectable_states(system.F[0], system.H[0])]
    if not names:
        return []
    return [
        f"{subject} is undetectable: an error in {', '.join(names)} never shows in the outputs and does not "
        "decay, whatever the tuning. Add a measurement that depends on it, or take it out of the model."
    ]
