"""What holds for every kind of filter when H is not I, and when the model is not linear."""

import numpy as np
import pandas as pd
import pytest
from kinds import KEYS, of_kind
from studies import cart_log, figures, filtered, merged, refusal, simulation

from paretune import Study
from paretune.filters.registry import KINDS

every_kind = pytest.mark.parametrize("kind", KINDS)
nonlinear_kinds = pytest.mark.parametrize("kind", [name for name, kind in KINDS.items() if not kind.linear_only])
R = np.diag([0.04, 0.09])
# θ makes P a bound, and a disturbance that never comes makes it cautious.
EXACT = {"mixed": {"theta": 0}, "pi_kalman": {"Qs": 0}, "unknown_input_pi": {"Qs": 0}}


def measured_through(kind, H, noise, **changes):
    keys = {"K": np.array(KEYS["gain"]["K"]) @ np.linalg.pinv(H)} if kind == "gain" else {}
    model = {"outputs": ["a", "b", "c"][: len(H)], "C": H}
    return merged(of_kind(kind, model=model, noise={"R": noise}, filter=keys), **changes)


@every_kind
def test_mixing_the_measurements_changes_no_estimate(kind):
    """T y, with the noise T R Tᵀ, tells what y does."""
    T, frame, columns = np.array([[1, 0.5], [-3, 2]]), cart_log(), ["p", "v", "p_sd", "v_sd"]
    mixed = pd.DataFrame(frame[["yp", "yv"]].to_numpy() @ T.T, columns=["a", "b"]).assign(push=frame["push"])
    direct = filtered(Study(of_kind(kind)), frame)
    through = filtered(Study(measured_through(kind, T, T @ R @ T.T)), mixed)
    np.testing.assert_allclose(through[columns], direct[columns], rtol=1e-7, atol=1e-9)
    innovations = direct[["yp_innovation", "yv_innovation"]].to_numpy() @ T.T
    np.testing.assert_allclose(through[["a_innovation", "b_innovation"]], innovations, rtol=1e-7, atol=1e-9)


@every_kind
def test_its_covariance_is_honest_with_more_sensors_than_states(kind):
    H, noise = np.array([[1, 0.5], [-0.3, 2], [1, -1]]), [[0.04, 0.03, 0], [0.03, 0.09, 0], [0, 0, 0.2]]
    runs = simulation(runs=64, steps=600, skip=200, inputs={"push": "sin(t)"})
    found = figures(measured_through(kind, H, noise, scenarios=runs, filter=EXACT.get(kind, {})))
    assert found["nees"] == pytest.approx(1, abs=0.06)
    assert found["nis"] == pytest.approx(1, abs=0.04)


def swinging(kind, **changes):
    """A driven pendulum that swings by more than a radian, seen through curved sensors."""
    model = dict.fromkeys("ABC") | {
        "f": ["p + dt*v", "v + dt*(push + gust - 2*sin(p) - drag*v)"],
        "h": ["p + 0.3*sin(v)", "v + 0.2*p**2"],
        "x0": [1, 0.5],
    }
    return merged(of_kind(kind, model=model), **changes)


@nonlinear_kinds
def test_it_finds_the_path_of_a_nonlinear_plant_from_a_wrong_guess(kind):
    (p, v), rows = (1, 0.5), []
    for push in 1.5 * np.sin(0.12 * np.arange(400)):
        rows.append((p, v, p + 0.3 * np.sin(v), v + 0.2 * p**2, push))
        p, v = p + 0.1 * v, v + 0.1 * (push - 2 * np.sin(p) - 0.5 * v)
    log = pd.DataFrame(rows, columns=["p", "v", "yp", "yv", "push"])
    # With so little noise, the mean of the unscented filter has next to no term of second order.
    keys = {"x0": [0.5, 1], "Q": 1e-7, "R": 1e-6, "P0": 1e-4} | ({"Qs": 1e-9} if "Qs" in KEYS[kind] else {})
    if kind == "sdre":
        keys |= {"A": [[1, "dt"], ["-2*dt*sin(p)/p", "1 - drag*dt"]], "C": [[1, "0.3*sin(v)/v"], ["0.2*p", 1]]}
    found = filtered(Study(swinging(kind, filter=keys)), log[["yp", "yv", "push"]])
    assert log["p"].abs().max() > 1.5
    assert found.loc[0, "yv_innovation"] == pytest.approx(0.7 - 1.05, abs=1e-3)
    np.testing.assert_allclose(found[["p", "v"]][200:], log[["p", "v"]][200:], atol=1e-5)


# The SDRE filter's P is no covariance, since its factors are not the Jacobians.
@pytest.mark.parametrize("kind", [name for name, kind in KINDS.items() if not (kind.linear_only or kind.factored)])
def test_its_covariance_is_honest_on_a_nonlinear_plant(kind):
    runs = simulation(runs=64, steps=600, skip=200, inputs={"push": "1.5*sin(1.2*t)"})
    noise, keys = {"Q": 1e-4, "R": [4e-4, 9e-4]}, {"Q": 1e-4, "P0": 0.01} | EXACT.get(kind, {})
    found = figures(swinging(kind, scenarios=runs, noise=noise, filter=keys))
    assert found["divergence_rate"] == 0
    assert found["nees"] == pytest.approx(1, abs=0.06)
    assert found["nis"] == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("kind", [name for name, kind in KINDS.items() if kind.linear_only])
def test_a_linear_filter_refuses_a_nonlinear_plant(kind):
    assert "linear" in refusal(swinging(kind))
