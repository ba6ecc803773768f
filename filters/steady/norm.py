"""The H∞ norm of e⁺ = A e + n, z = C e, where n has covariance W."""

import numpy as np

from ..arrays import Array
from .batched import block, eigenvalues, hermitian_eigenvalues, solve

_TOLERANCE = 1e-9
_ROUNDS = 40
# Generous: a frequency wrongly taken for a crossing costs one evaluation and changes nothing.
_NEAR_AXIS = 1e-3
_GRID, _POWER = np.r_[0, np.geomspace(1e-3, np.pi, 40)], 500


def squared_gain(A: Array, W: Array, C: Array, frequency: Array) -> Array:
    """σ_max² of the response of each system at its own frequency, in radians per sample."""
    shift = np.exp(1j * frequency)[:, None, None] * np.eye(A.shape[-1])
    response = solve((shift - A).mT, C.mT)
    return hermitian_eigenvalues(response.mT @ W @ response.conj())[:, -1]


def _best_gain(A: Array, W: Array, C: Array, frequencies: Array) -> Array:
    """The largest gain of each system over its row of frequencies, of which NaN are skipped."""
    rows, columns = np.nonzero(np.isfinite(frequencies))
    best = np.zeros(len(A))
    if len(rows):
        np.fmax.at(best, rows, squared_gain(A[rows], W[rows], C[rows], frequencies[rows, columns]))
    return best


def _crossings(A: Array, W: Array, C: Array, level: Array) -> Array:
    """The frequencies, in order, at which a squared singular value equals the level; then NaN."""
    I, drive, weight = np.eye(A.shape[-1])[None], W / level[:, None, None], C.mT @ C
    balance = np.sqrt(np.abs(weight).max(axis=(1, 2)) / np.abs(drive).max(axis=(1, 2)))[:, None, None]
    drive, weight = drive * balance, weight / balance
    # The Cayley transform of the symplectic pencil takes the unit circle to the imaginary axis.
    s = eigenvalues(solve(block([[A + I, drive], [weight, I + A.mT]]), block([[A - I, drive], [-weight, I - A.mT]])))
    on_axis = (np.abs(s.real) <= _NEAR_AXIS * np.abs(s)) & (s.imag > 0)
    return np.sort(np.where(on_axis, 2 * np.arctan(s.imag), np.nan), axis=1)


def squared_norm(A: Array, W: Array, C: Array) -> Array:
    """The peak of `squared_gain` for stable systems, by the level-set method of Bruinsma and Steinbuch."""
    poles = eigenvalues(A)
    resonance = np.where(poles.imag > 0, np.abs(poles), -1).argmax(axis=1)
    guess = np.abs(np.angle(poles[np.arange(len(A)), resonance]))
    guess = np.where((guess > 0) & (guess < np.pi), guess, 1.0)
    peak = _best_gain(A, W, C, np.column_stack([0 * guess, guess, 0 * guess + np.pi]))
    active = np.flatnonzero(peak > 0)
    for _ in range(_ROUNDS):
        if not len(active):
            break
        systems, level = (A[active], W[active], C[active]), peak[active] * (1 + _TOLERANCE)
        edges = _crossings(*systems, level)
        # A crossing next to 0 or π may be lost in rounding, so both count as edges.
        last = np.fmax.reduce(edges, axis=1)
        between = np.column_stack([edges[:, 0] / 2, (edges[:, :-1] + edges[:, 1:]) / 2, (last + np.pi) / 2])
        found = _best_gain(*systems, between)
        peak[active] = np.fmax(peak[active], found)
        active = active[found > level]
    return peak


def rounded_squared_norm(A: Array, W: Array, C: Array) -> Array:
    """A smooth stand-in for `squared_norm`: a high power mean over frequencies and singular values.

    At a good design several peaks are level, and a local search stalls on the corners between them.
    """
    shift = np.exp(1j * _GRID)[:, None, None] * np.eye(A.shape[-1])
    response = np.linalg.solve((shift - A[:, None]).mT, C.mT[:, None])
    gains = np.abs(np.linalg.eigvalsh(response.mT @ W[:, None] @ response.conj())).reshape(len(A), -1)
    peak = gains.max(axis=1)
    return np.asarray(peak * ((gains / peak[:, None]) ** _POWER).sum(axis=1) ** (1 / _POWER))
