"""The batched solvers beside SciPy and plain numerical definitions."""

import casadi as ca
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm, solve_discrete_are, solve_discrete_lyapunov
from scipy.optimize import minimize_scalar

from paretune.filters.discretize import zero_order_hold
from paretune.filters.stability import StabilityConstants, gramian_range
from paretune.filters.steady.detectability import undetectable_states
from paretune.filters.steady.lyapunov import solve_lyapunov
from paretune.filters.steady.norm import squared_norm
from paretune.filters.steady.riccati import kalman_covariance

sizes = given(st.integers(0, 10**6), st.integers(1, 7), st.integers(1, 3))


def system(seed, n, m, radius):
    random = np.random.default_rng(seed)
    A, W = random.standard_normal((2, n, n))
    return A * radius / np.abs(np.linalg.eigvals(A)).max(), W @ W.T + 0.01 * np.eye(n), random.standard_normal((m, n))


@pytest.mark.slow
@settings(max_examples=40)
@sizes
def test_riccati_matches_scipy_for_unstable_models_and_a_singular_r(seed, n, m):
    A, Q, C = system(seed, n, min(m, n), 1.2)
    for R in (np.eye(len(C)), np.zeros((len(C),) * 2)):
        expected = solve_discrete_are(A.T, C.T, Q, R)
        found = kalman_covariance(A[None], C[None], Q[None], R[None])[0]
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-7 * expected.max())


@settings(max_examples=40)
@sizes
def test_lyapunov_matches_scipy_and_an_unstable_design_spoils_no_other(seed, n, m):
    A, W, _ = system(seed, n, m, 0.99)
    with np.errstate(all="ignore"):
        found = solve_lyapunov(np.array([A, 1.1 * A]), W[None])
    np.testing.assert_allclose(found[0], solve_discrete_lyapunov(A, W), rtol=1e-7, atol=1e-9)
    assert not np.isfinite(found[1]).all()


@settings(max_examples=25)
@sizes
def test_the_norm_is_the_peak_of_the_response(seed, n, m):
    A, W, C = system(seed, n, m, 0.97)

    def gain(angle):
        response = C @ np.linalg.solve(np.exp(1j * angle)[..., None, None] * np.eye(n) - A, np.linalg.cholesky(W))
        return np.linalg.norm(response, 2, axis=(-2, -1)) ** 2

    grid = np.linspace(0, np.pi, 2000)
    best = grid[gain(grid).argmax()]
    peak = minimize_scalar(lambda w: -gain(np.array(w)), bounds=(best - 2e-3, best + 2e-3), options={"xatol": 1e-10})
    assert squared_norm(A[None], W[None], C[None])[0] == pytest.approx(-peak.fun, rel=1e-7)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(1, 4), st.sampled_from([1e-3, 0.3, 4.0]))
def test_zero_order_hold_matches_van_loan(seed, n, dt):
    A, Qc, _ = system(seed, n, 1, 1.0)
    F, integral, Q = (ca.evalf(M).full() for M in zero_order_hold(ca.SX(A), ca.SX(Qc), ca.SX(dt), 9))
    none = np.zeros((n, n))
    loan, held = expm(dt * np.block([[-A, Qc], [none, A.T]])), expm(dt * np.block([[A, np.eye(n)], [none, none]]))
    np.testing.assert_allclose(np.hstack([F, integral]), held[:n], rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(Q, F @ loan[:n, n:], rtol=1e-8, atol=1e-12)


def test_the_undetectable_states_are_named_whatever_their_units():
    F = np.array([[1, 1e-7, 0], [0, 1, 0], [0, 0, 0.5]])
    assert list(undetectable_states(F, np.array([[0, 1e6, 0]]))) == [0]
    assert list(undetectable_states(F, np.array([[1e-6, 0, 0]]))) == []


def test_the_stability_bound_follows_its_formulas():
    constants = StabilityConstants(1, 2, 1, 2, 1, 0, 0.5, 4, 0.1, 1, 0, 0, 1, states=2, outputs=1)
    g, kappa_chi = 1 + 2 * 4 / 4, 2 + 4 * 4 / 16
    decay = 1 - 1 / (1 + 0.5 / (2 * g**2))
    assert constants.decay == pytest.approx(decay)
    assert constants.admissible_error == pytest.approx(decay / (2 * 2 * (2 * g + 1)))
    assert constants.bound(0.5, np.array([2]))[0] == pytest.approx(0.5 * (1 - decay / 2) ** 2 + 0.4 * kappa_chi / decay)


def test_the_gramian_of_a_constant_system():
    A, C = np.array([[1, 1], [0, 1.0]]), np.array([[1, 0.0]])
    expected = np.linalg.eigvalsh(C.T @ C + A.T @ C.T @ C @ A)
    assert gramian_range(np.array([A] * 5), np.array([C] * 5), 2) == pytest.approx(expected)


@pytest.mark.slow
@np.errstate(all="ignore")
def test_very_unstable_plants_are_solved_as_by_the_square_root_recursion():
    """SciPy stabilises them too, but gets only the first digits of P."""
    for seed in range(40):
        A, Q, C = system(seed, 6, 1, 7.5)
        root, noise = np.eye(6), np.linalg.cholesky(Q)
        for _ in range(200):
            array = np.block([[np.eye(1), C @ root, 0 * C], [0 * C.T, A @ root, noise]])
            root = np.linalg.qr(array.T, mode="r").T[1:, 1:]
        P = kalman_covariance(A[None], C[None], Q[None], np.ones((1, 1, 1)))[0]
        assert np.trace(P) == pytest.approx(np.sum(root**2), rel=1e-4), seed
