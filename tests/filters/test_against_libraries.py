"""The filters beside filterpy and statsmodels, and beside each other where one reduces to another."""

import numpy as np
import pandas as pd
import pytest
from filterpy.kalman import ExtendedKalmanFilter, KalmanFilter, MerweScaledSigmaPoints, UnscentedKalmanFilter
from hypothesis import given, settings
from hypothesis import strategies as st
from kinds import of_kind
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter as StatsmodelsFilter
from studies import aiming_at, cart, cart_log, figures, filtered, recorded, simulation

from paretune import Study


def random_case(seed, n, m, gaps=0.0):
    random = np.random.default_rng(seed)
    A, C, Q, R, P0 = (random.standard_normal(shape) for shape in ((n, n), (m, n), (n, n), (m, m), (n, n)))
    A, Q, R, P0 = A / np.abs(np.linalg.eigvals(A)).max(), Q @ Q.T, R @ R.T + 0.1 * np.eye(m), P0 @ P0.T + np.eye(n)
    y, x0 = 3 * random.standard_normal((60, m)), random.standard_normal(n)
    y[1:][random.random((59, m)) < gaps] = np.nan
    frame = pd.DataFrame(y, columns=[f"y{i + 1}" for i in range(m)])
    setup = {"kind": "kalman", "Q": Q, "R": R, "x0": x0, "P0": P0}
    study = Study(
        {"model": {"A": A, "C": C}, "filter": setup, "scenarios": recorded(frame), "search": aiming_at("nll")}
    )
    table = filtered(study, frame)
    states = [f"x{i + 1}" for i in range(n)]
    return study, (A, C, Q, R, x0, P0, y), table[states], table[[f"{name}_sd" for name in states]]


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(1, 5))
def test_kalman_matches_filterpy_on_random_models(seed, n, m):
    study, (A, C, Q, R, x0, P0, y), estimates, deviations = random_case(seed, n, m)
    peer, likelihood = KalmanFilter(n, m), 0
    peer.F, peer.H, peer.Q, peer.R, peer.x, peer.P = A, C, Q, R, x0, P0
    for k, row in enumerate(y):
        peer.update(row)
        likelihood += peer.log_likelihood
        np.testing.assert_allclose(estimates.iloc[k], peer.x, rtol=1e-8, atol=1e-9)
        np.testing.assert_allclose(deviations.iloc[k] ** 2, np.diag(peer.P), rtol=1e-8)
        peer.predict()
    assert study.evaluate().objectives["nll"] == pytest.approx(-likelihood, rel=1e-9)


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(2, 5))
def test_gaps_in_single_channels_match_statsmodels(seed, n, m):
    study, (A, C, Q, R, x0, P0, y), estimates, _ = random_case(seed, n, m, gaps=0.3)
    peer = StatsmodelsFilter(m, n, design=C, obs_cov=R, transition=A, selection=np.eye(n), state_cov=Q, tolerance=0)
    peer.bind(np.ascontiguousarray(y))
    peer.initialize_known(x0, P0)
    result = peer.filter()
    np.testing.assert_allclose(estimates, result.filtered_state.T, rtol=1e-8, atol=1e-9)
    assert study.evaluate().objectives["nll"] == pytest.approx(-result.llf, rel=1e-9)


@pytest.mark.parametrize(
    "keys", [{"kind": "extended"}, {"kind": "unscented", "alpha": 0.3}, {"kind": "sdre", "form": "two_step"}]
)
@pytest.mark.parametrize("color", [0, 0.7])
def test_nonlinear_filters_reduce_to_kalman_on_a_linear_model(keys, color):
    frame = cart_log(gaps=0.2)
    kalman, other = (filtered(Study(cart(filter=each, noise={"color": color})), frame) for each in ({}, keys))
    pd.testing.assert_frame_equal(other, kalman, rtol=1e-8, atol=1e-10)


def test_the_mixed_filter_at_zero_is_the_kalman_predictor():
    frame = cart_log(gaps=0.2)
    mixed, sdre, kalman = (
        filtered(Study(cart(filter=keys)), frame)
        for keys in ({"kind": "mixed", "theta": 0, "P0": 1}, {"kind": "sdre"}, {})
    )
    pd.testing.assert_frame_equal(mixed, sdre, rtol=1e-10)
    np.testing.assert_allclose(mixed["p"][1:], (0.98 * kalman["p"] + 0.1 * kalman["v"])[:-1], atol=1e-12)


def swing(x, dt=0.1):
    return np.array([x[0] + dt * x[1], x[1] - dt * np.sin(x[0])])


def seen(x):
    return np.array([np.sin(x[0]), x[0] * x[1] + x[1]])


def swinging(**keys):
    model = {"A": None, "B": None, "C": None, "f": lambda x: swing(x), "h": seen}
    return filtered(Study(cart(model=model, filter={"x0": [0.3, 0.1], "P0": 0.2, **keys})), cart_log())


def test_extended_matches_filterpy():
    peer, ours = ExtendedKalmanFilter(2, 2), swinging(kind="extended")
    peer.x, peer.P, peer.Q, peer.R = np.array([0.3, 0.1]), 0.2 * np.eye(2), 0.01 * np.eye(2), np.diag([0.04, 0.09])
    peer.predict_x = lambda u: setattr(peer, "x", swing(peer.x))
    for y, estimate in zip(cart_log()[["yp", "yv"]].to_numpy(), ours[["p", "v"]].to_numpy(), strict=True):
        peer.update(y, lambda x: np.array([[np.cos(x[0]), 0], [x[1], x[0] + 1]]), seen)
        np.testing.assert_allclose(estimate, peer.x, atol=1e-10)
        peer.F = np.array([[1, 0.1], [-0.1 * np.cos(peer.x[0]), 1]])
        peer.predict()


def test_unscented_matches_filterpy():
    points, ours = MerweScaledSigmaPoints(2, 0.6, 2, 1), swinging(kind="unscented", alpha=0.6, kappa=1)
    peer = UnscentedKalmanFilter(2, 2, 0.1, seen, swing, points)
    peer.x, peer.P, peer.Q, peer.R = np.array([0.3, 0.1]), 0.2 * np.eye(2), 0.01 * np.eye(2), np.diag([0.04, 0.09])
    for y, estimate in zip(cart_log()[["yp", "yv"]].to_numpy(), ours[["p", "v"]].to_numpy(), strict=True):
        # filterpy would reuse the predicted points, which leave out Q.
        peer.sigmas_f = points.sigma_points(peer.x, peer.P)
        peer.update(y)
        np.testing.assert_allclose(estimate, peer.x, atol=1e-10)
        peer.predict()


@pytest.mark.parametrize("kind", ["unknown_input", "unknown_input_pi", "kalman"])
def test_an_unknown_input_of_any_size_leaves_the_unknown_input_filters_unmoved(kind):
    calm, stormy = (
        figures(of_kind(kind, scenarios=simulation(inputs={"gust": f"{size}*sign(sin(3*t))"})))["rmse"]
        for size in (0, 1e5)
    )
    assert (stormy == pytest.approx(calm, rel=1e-8)) == (kind != "kalman")


def test_the_unknown_input_is_estimated():
    gust, x, rows = 3 * np.cos(np.arange(50)), np.zeros(2), []
    for push in gust:
        rows.append(x)
        x = np.array([[0.98, 0.1], [0, 0.95]]) @ x + [0, 0.1 * push]
    table = filtered(Study(of_kind("unknown_input")), pd.DataFrame(rows, columns=["yp", "yv"]).assign(push=0.0))
    np.testing.assert_allclose(table["input_1"][1:], gust[:-1], atol=1e-9)


@pytest.mark.slow
def test_the_extrapolator_cancels_a_constant_with_time_varying_matrices():
    model = {"A": [["0.9 + 0.05*sin(t)", "dt"], [0, "0.8 + 0.1*cos(2*t)"]]}
    calm, pushed = (
        figures(of_kind("extrapolator", model=model, scenarios=simulation(steps=900, skip=600, disturbance=size)))
        for size in (0, 5)
    )
    assert pushed["rmse"] == pytest.approx(calm["rmse"], rel=1e-3)
    assert pushed["nees"] == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("kind", ["kalman", "unscented"])
def test_angles_wrap_in_residuals_means_and_errors(kind):
    def heading(start):
        model = {"states": ["a"], "outputs": ["z"], "angles": ["a", "z"], "f": "a + 0.05", "h": "a", "x0": [start]}
        tables = {"model": model, "noise": {"Q": 1e-3, "R": 0.01}, "filter": {"kind": kind, "P0": 0.1}}
        return figures(tables | {"scenarios": simulation(steps=300), "search": aiming_at("rmse")})

    assert heading(np.pi) == pytest.approx(heading(0), rel=1e-6)
    assert heading(np.pi)["max_error"] < 0.5


def test_a_million_steps_leave_the_covariance_symmetric_and_positive():
    model = {"A": [[1, "dt"], [0, 1]], "outputs": ["yp"], "C": [1, 0], "G": ["dt**2/2", "dt"]}
    tables = cart(model=model, noise={"R": 1e-10}, filter={"P0": 1e8}, search=aiming_at("nll"))
    frame = pd.DataFrame({"yp": np.sin(np.arange(10**6) / 100), "push": 0.0})
    tuning = Study(tables | {"scenarios": recorded(frame)}).problem()._tuning
    P = tuning.scenarios["log"].trace(np.array([0.01]), lambda sample: {"P": sample.covariance})["P"].reshape(-1, 2, 2)
    assert len(P) == 10**6
    assert (P.mT == P).all()
    assert (P[:, 0, 0] > 0).all() and (P[:, 0, 0] * P[:, 1, 1] >= P[:, 0, 1] ** 2).all()
