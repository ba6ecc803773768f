"""Process noise that is correlated with the sensor noise."""

import numpy as np
import pandas as pd
import pytest
from deployed import c_step
from kinds import of_kind
from scipy.linalg import solve_discrete_are
from studies import STEADY, aiming_at, cart, cart_log, figures, filtered, merged, refusal, simulation

from paretune import Study
from paretune.filters.registry import KINDS

A, Q, R = np.array([[0.98, 0.1], [0, 0.95]]), 0.01 * np.eye(2), np.diag([0.04, 0.09])
S = np.array([[0.012, -0.01], [0.006, 0.02]])
EXACT = {"mixed": {"theta": 0}, "pi_kalman": {"Qs": 0}, "unknown_input_pi": {"Qs": 0}}
TAKING = [name for name, kind in KINDS.items() if kind.takes_correlation]


def steady(tables):
    return figures(merged(tables, scenarios=STEADY, search=aiming_at("j2")))


def test_the_steady_state_matches_scipy_and_ignoring_the_correlation_costs_accuracy():
    best = np.trace(solve_discrete_are(A.T, np.eye(2), Q, R, s=S))
    found = steady(cart(noise={"S": S}))
    assert (found["j2"], found["j2_bound"]) == pytest.approx((best, best), rel=1e-9)
    assert steady(cart(noise={"S": S}, filter={"S": 0}))["j2"] > 1.05 * best


def test_the_mixed_filter_keeps_its_bounds():
    found = steady(cart(noise={"S": S}, filter={"kind": "mixed", "theta": 2}))
    assert found["jinf"] < min(1 / 4, steady(cart(noise={"S": S}))["jinf"])
    assert found["j2"] <= found["j2_bound"]


@pytest.mark.parametrize("kind", ["kalman", "unscented"])
def test_on_a_log_with_missing_channels_it_matches_the_textbook_predictor(kind):
    frame = cart_log(gaps=0.3)
    table = filtered(Study(cart(filter={"kind": kind, "S": S})), frame)
    x, P = np.zeros(2), np.eye(2)
    for k, (y, push) in enumerate(zip(frame[["yp", "yv"]].to_numpy(), frame["push"], strict=True)):
        there = np.isfinite(y)
        H = np.eye(2)[there]
        V, innovation = H @ (P + R) @ H.T, y[there] - H @ x
        np.testing.assert_allclose(table.loc[k, ["p", "v"]], x + P @ H.T @ np.linalg.solve(V, innovation), atol=1e-10)
        K = (A @ P + S) @ H.T @ np.linalg.inv(V)
        x, P = A @ x + [0, 0.1 * push] + K @ innovation, A @ P @ A.T + Q - K @ V @ K.T


@pytest.mark.slow
@pytest.mark.parametrize("kind", TAKING)
def test_every_kind_that_takes_it_is_honest_and_settles_at_its_steady_state(kind):
    tables = of_kind(kind, noise={"S": S}, filter=EXACT.get(kind, {}))
    found = figures(merged(tables, scenarios=simulation(runs=64, steps=600, skip=200)))
    assert (found["nees"], found["nis"]) == pytest.approx((1, 1), abs=0.06)
    if KINDS[kind].steady and "pi" not in kind:
        exact = steady(tables)
        assert found["innovation_rms"] ** 2 == pytest.approx(exact["j2"] + np.trace(R), rel=0.03)
        assert exact["j2"] == pytest.approx(exact["j2_bound"], rel=1e-8)


def test_exported_c_equals_the_library(tmp_path):
    study, frame = Study(cart(noise={"S": S})), cart_log(gaps=0.3)
    step, memory = c_step(study, tmp_path)
    for (*y, push), expected in zip(frame.to_numpy(), filtered(study, frame)[["p", "v"]].to_numpy(), strict=True):
        assert step(y, [push]) == 1
        np.testing.assert_allclose(memory[:2], expected, atol=1e-12)


def test_a_model_in_innovation_form_is_predicted_without_error():
    """w = 0.5 v, so the measurements show all of the noise."""
    v, x, rows = np.random.default_rng(0).standard_normal(50), 0.0, []
    for noise in v:
        rows.append(x + noise)
        x = 0.9 * x + 0.5 * noise
    model = {"states": ["x"], "outputs": ["y"], "f": "0.9*x", "h": "x"}
    tables = {"model": model, "noise": {"Q": 0.25, "R": 1, "S": 0.5}, "filter": {"kind": "kalman", "P0": 0}}
    study = Study(tables | {"scenarios": simulation(), "search": aiming_at("rmse")})
    np.testing.assert_allclose(filtered(study, pd.DataFrame({"y": rows}))["y_innovation"], v, atol=1e-12)
    assert study.evaluate().objectives["rmse"] < 1e-12


def test_a_design_whose_q_is_too_small_for_s_is_infeasible():
    assert "too large for Q and R" in Study(cart(noise={"S": S})).evaluate({"q": 1e-4}).reason


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (of_kind("extrapolator", noise={"S": S}), "noise.S: the extrapolator filter cannot allow for correlated"),
        (cart(noise={"S": S}, filter={"Q": None, "Qc": "q"}), "needs Q in place of Qc"),
        (cart(noise={"S": S, "color": 0.5}), "needs white noise"),
        (cart(noise={"S": 1}), "noise.S: too large"),
        (cart(model={"G": [0, 1]}, noise={"S": S}), "noise.S: expected 1 × 2"),
    ],
)
def test_what_cannot_be_meant_is_refused(tables, words):
    assert words in refusal(tables)
