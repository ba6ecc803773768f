"""Likelihoods of mixtures, in logarithms, so that an outlier underflows none of them."""

import casadi as ca
from casadi import SX

from .algebra import forward, ldl


def log_density(residual: SX, S: SX) -> SX:
    """Of a Gaussian with covariance S, without the constant. NaN unless S is positive definite."""
    L, pivots, inverse = ldl(S)
    return -(ca.dot(forward(L, residual) ** 2, inverse) + ca.sum1(ca.log(pivots))) / 2


def log_of_sum(logs: SX) -> SX:
    largest = ca.mmax(logs)
    return largest + ca.log(ca.sum1(ca.exp(logs - largest)))


def weights_from_logs(logs: SX) -> SX:
    """They add up to 1."""
    weights = ca.exp(logs - ca.mmax(logs))
    return weights / ca.sum1(weights)
