"""Covariances that are tuned as a whole: by a scale, a diagonal, or every entry."""

from collections.abc import Sequence

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.algebra import symmetric
from ...filters.arrays import Array
from ...filters.errors import InputError
from ..parameters import Parameter
from ..spec.values import TunedCovariance
from .parameter_symbols import ParameterSymbols

_DEFAULT_REACH = 1e4
_STRONGEST_CORRELATION = 0.99


def scaled_covariance(spec: TunedCovariance, key: str, base: SX | None, size: int, tunables: ParameterSymbols) -> SX:
    factor = _magnitude(spec, key, "scale", None if base is None else 1.0)
    return tunables.add(factor, key) * (SX.eye(size) if base is None else base)


def free_covariance(
    spec: TunedCovariance, key: str, base: Array | None, labels: Sequence[str], tunables: ParameterSymbols
) -> SX:
    """Variances and, for a full matrix, partial correlations: any values in (−1, 1) give a valid one."""
    variances = [
        tunables.add(_magnitude(spec, key, label, None if base is None else float(base[i, i])), key)
        for i, label in enumerate(labels)
    ]
    if spec.tune == "diagonal":
        if base is not None and np.count_nonzero(base - np.diag(np.diag(base))):
            raise InputError(f'{key}.baseline: it has correlations. Leave them out, or use tune = "full".')
        return ca.diag(ca.vertcat(*variances))
    start = np.zeros((len(labels),) * 2) if base is None else _partial_correlations(base, key)
    root = SX.zeros(len(labels), len(labels))
    for i, label in enumerate(labels):
        left = ca.sqrt(variances[i])
        for j in range(i):
            reach = max(_STRONGEST_CORRELATION, abs(float(start[i, j])))
            name = f"{_stem(key)}_{labels[j]}_{label}"
            correlation = tunables.add(Parameter(name, -reach, reach, False, float(start[i, j])), key)
            root[i, j], left = left * correlation, left * ca.sqrt(1 - correlation**2)
        root[i, i] = left
    return symmetric(root @ root.T)


def _stem(key: str) -> str:
    """Q for filter.Q, and turn_Q for filter.modes.turn.Q."""
    table, _, name = key.rpartition(".")
    _, is_of_mode, mode = table.partition(".modes.")
    return f"{mode}_{name}" if is_of_mode else name


def _magnitude(spec: TunedCovariance, key: str, label: str, baseline: float | None) -> Parameter:
    if baseline is not None and not baseline > 0:
        raise InputError(f"{key}.baseline: the variance of {label} is {baseline:g}. Start from one above 0.")
    low = spec.low or (baseline and baseline / _DEFAULT_REACH)
    high = spec.high or (baseline and baseline * _DEFAULT_REACH)
    if not low or not high:
        raise InputError(f"{key}: there is no range to search. Give `baseline`, or `low` and `high`.")
    if not low < high < np.inf:
        raise InputError(f"{key}: low = {low:g} is not below high = {high:g}. Correct them.")
    if baseline and not low <= baseline <= high:
        what = "the factor 1" if spec.tune == "scale" else f"{label} = {baseline:g}"
        raise InputError(f"{key}: the baseline, {what}, lies outside {low:g} to {high:g}. Widen the range.")
    return Parameter(f"{_stem(key)}_{label}", low, high, True, baseline)


def _partial_correlations(covariance: Array, key: str) -> Array:
    try:
        root = np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        raise InputError(f"{key}.baseline: it is singular. Start from a positive definite matrix.") from None
    left = np.sqrt(np.cumsum(root[:, ::-1] ** 2, axis=1)[:, ::-1])
    return np.asarray(root / np.where(left > 0, left, 1))
