"""Filters on recordings: clocks, held-back data and the public logs."""

import numpy as np
import pandas as pd
import pytest
from kinds import KEYS, of_kind
from scipy.linalg import expm
from studies import PUBLIC, aiming_at, cart, cart_log, figures, filtered, needs_public_logs, recorded

from paretune import Study, load_study

NLL = aiming_at("nll")


@pytest.mark.slow
def test_irregular_samples_get_the_exact_f_and_q():
    A, B, Qc = np.array([[0, 1], [-30, -2.0]]), np.array([[0], [1.0]]), np.diag([0.01, 0.5])
    frame = cart_log(stamped=True)
    frame.loc[50:, "time"] += 3
    tables = cart(model={"A": A, "B": B, "continuous": True}, filter={"Q": None, "Qc": Qc}, parameters=None)
    ours = filtered(Study(tables | {"scenarios": recorded(frame), "search": NLL}), frame)
    x, P = np.zeros(2), np.eye(2)
    for k, dt in enumerate(np.r_[np.diff(frame["time"]), 1]):
        K = P @ np.linalg.inv(P + np.diag([0.04, 0.09]))
        x, P = x + K @ (frame.loc[k, ["yp", "yv"]].to_numpy() - x), P - K @ P
        np.testing.assert_allclose(ours.loc[k, ["p", "v"]].astype(float), x, atol=1e-9)
        loan = expm(dt * np.block([[-A, Qc], [0 * A, A.T]]))
        F = loan[2:, 2:].T
        x = F @ x + np.linalg.solve(A, F - np.eye(2)) @ B[:, 0] * frame["push"][k]
        P = F @ P @ F.T + F @ loan[:2, 2:]


def test_rk4_converges_to_the_solution_of_a_nonlinear_model():
    frame = pd.DataFrame({"time": [0, 0.5, 2.0], "y": [1, np.nan, np.nan]})
    model = {"states": ["x"], "outputs": ["y"], "f": "-x**2 + 0*t", "h": "x", "continuous": True, "substeps": 32}
    setup = {"kind": "extended", "Q": 0, "R": 1, "x0": ["y"]}
    study = Study({"model": model, "filter": setup, "scenarios": recorded(frame), "search": NLL})
    np.testing.assert_allclose(filtered(study, frame)["x"], 1 / (1 + frame["time"]), rtol=1e-7)


def test_a_model_that_cannot_follow_dt_gets_a_warning():
    scenarios = recorded(cart_log(stamped=True))
    fixed = cart(model={"A": [[1, 0.1], [0, 0.9]], "B": [0, 0.1]}, scenarios=scenarios, search=NLL)
    assert any("cannot follow the varying dt" in each for each in Study(fixed).check())
    repeated = recorded(cart_log().assign(time=np.r_[0, np.arange(79)] / 10))
    assert any("0 s to 0.1 s apart" in each for each in Study(fixed | {"scenarios": repeated}).check())
    assert Study(cart(filter={"Q": None, "Qc": "q"}, scenarios=scenarios, search=NLL)).check() == []


def test_the_search_never_sees_what_is_held_back():
    frame = cart_log(200)
    held = Study(cart(scenarios=recorded(frame, holdout=0.3), search=NLL)).evaluate()
    first, whole = (figures(cart(scenarios=recorded(part), search=NLL))["nll"] for part in (frame[:140], frame))
    assert held.objectives["nll"] == pytest.approx(first)
    assert held.validation["nll"] + held.final["nll"] == pytest.approx(whole - first)


def test_another_log_can_validate():
    other = cart_log(seed=5)
    result = Study(cart(scenarios=recorded(cart_log(), validation_logs=[{"file": other}]), search=NLL)).evaluate()
    alone = figures(cart(scenarios=recorded(other), search=NLL))["nll"]
    assert result.validation["nll"] + result.final["nll"] == pytest.approx(alone)


def test_a_sensors_scale_error_is_tuned_like_any_parameter():
    random = np.random.default_rng(1)
    level = np.cumsum(random.standard_normal(400))
    frame = pd.DataFrame({"a": level, "b": 1.07 * level}) + 0.05 * random.standard_normal((400, 2))
    tables = {
        "parameters": {"k": {"low": 0.5, "high": 2}},
        "model": {"states": ["x"], "outputs": ["a", "b"], "A": 1, "C": [1, "k"]},
        "filter": {"kind": "kalman", "Q": 1, "R": 0.0025},
    }
    run = Study(tables | {"scenarios": recorded(frame), "search": NLL}).run(quiet=True)
    assert run.parameters["k"] == pytest.approx(1.07, abs=2e-3)
    assert 'There is no test data for scenario "log"' in run.reason


@needs_public_logs
def test_nile():
    study = load_study(PUBLIC / "studies/nile.toml")
    assert study.evaluate({"q": 1469.1, "r": 15099}).objectives["nll"] == pytest.approx(632.54562, abs=1e-5)
    assert study.run(quiet=True).front["nll"].min() == pytest.approx(632.54562, abs=0.01)


@needs_public_logs
def test_lidar_and_radar():
    study = load_study(PUBLIC / "studies/lidar_radar.toml")
    for q, expected in ((9, [0.096482, 0.084960, 0.447855, 0.421817]), (20, [0.089767, 0.083009, 0.437583, 0.384716])):
        found = study.evaluate({"qx": q, "qy": q}).scenarios["track"]
        assert [found[f"rmse({name})"] for name in ("px", "py", "vx", "vy")] == pytest.approx(expected, abs=1e-5)
    baseline = pd.Series(study.evaluate().objectives)
    assert (study.run(quiet=True).front[baseline.index] < baseline).all(axis=None)


@needs_public_logs
def test_tclab_tuned_on_its_start_beats_the_guesses_on_the_rest(request):
    study = load_study(request.path.with_name("tclab.toml"))
    guessed, tuned = study.evaluate(), study.evaluate(study.run(quiet=True).parameters)
    assert tuned.validation["nll"] + tuned.final["nll"] < guessed.validation["nll"] + guessed.final["nll"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", KEYS)
def test_a_settled_covariance_is_no_longer_updated_and_the_figures_stay(kind, monkeypatch):
    tables = of_kind(kind, scenarios=recorded(cart_log(6000), skip=128, holdout=0.2), search=NLL)
    problem = Study(tables).problem()
    X = np.linspace(problem.xl, problem.xu, 11)
    np.testing.assert_array_equal(problem.evaluate(X[4:5])[0], problem.evaluate(X)[0][4:5])
    (kernel,) = problem._tuning.scenarios["log"]._kernels.values()
    # Mixing the modes ties the covariance to the estimate.
    assert hasattr(kernel.program, "settled") == (kind != "imm")
    shortened = figures(tables), problem.evaluate(X)[0]
    monkeypatch.setattr("paretune.problems.scenarios.log._WORTH_SETTLING", 10**9)
    assert shortened[0] == pytest.approx(figures(tables), rel=1e-9)
    np.testing.assert_allclose(shortened[1], Study(tables).problem().evaluate(X)[0], rtol=1e-9)
