"""The reference values of the bundled examples. docs/filters.md says where they come from."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import solve_discrete_are
from studies import STEADY, aiming_at, example, figures, filtered

from paretune import Study, load_study

PENDULUM = [
    (0.2, 0, 3.1641762, 82.510416, 3.1641762),
    (0.2, 0.1, 3.2833239, 58.705643, 3.8444874),
    (0.2, 0.2, 16.108118, 24.980342, 19.319333),
    (0.5, 0, 6.1892635, 136.14834, 6.1892635),
    (0.5, 0.1, 6.9411179, 77.385253, 8.8346579),
    (0.5, 0.15, 15.581239, 44.002764, 21.340776),
    (0.9, 0, 45.94579, 860.04765, 45.94579),
    (0.9, 0.06, 115.88131, 274.29575, 152.50455),
]
VEHICLE = {
    "kalman": (0.542, 0.893, 1.162),
    "pi_kalman": (0.796, 0.028, 0.795),
    "unknown_input": (0.037, 2.382, 1.827),
    "unknown_input_pi": (0.123, 0.161, 0.163),
}


@pytest.fixture(scope="module")
def pendulum():
    return Study(example("pendulum", scenarios=STEADY))


@pytest.mark.parametrize(("zeta", "theta", "j2", "jinf", "bound"), PENDULUM)
def test_pendulum(pendulum, zeta, theta, j2, jinf, bound):
    found = pendulum.evaluate({"zeta": zeta, "theta": theta}).scenarios["steady"]
    assert found == pytest.approx({"j2": j2, "jinf": jinf, "j2_bound": bound}, rel=1e-6)


@pytest.mark.parametrize(("zeta", "largest"), [(0.2, "0.203085"), (0.5, "0.161647"), (0.9, "0.064499")])
def test_past_theta_max_the_pendulum_is_infeasible(pendulum, zeta, largest):
    result = pendulum.evaluate({"zeta": zeta, "theta": 1.05 * float(largest)})
    assert not result.feasible
    assert float(result.reason.split("θ_max = ")[1].split(",")[0]) == pytest.approx(float(largest), abs=1e-6)
    assert result.objectives == {"j2": None, "jinf": None}


@pytest.mark.slow
@pytest.mark.parametrize("theta", [0, 0.1])
def test_the_closed_loop_simulation_agrees_with_the_exact_j2(theta):
    tables = example("pendulum")
    tables["scenarios"][1] |= {"runs": 256}
    result = Study(tables).evaluate({"theta": theta})
    low, high = result.intervals["closed_loop"]["rmse"]
    assert low**2 < result.objectives["j2"] < high**2
    assert high / low < 1.03


@pytest.mark.slow
def test_oscillator():
    scenarios = load_study("oscillator").evaluate().scenarios
    assert scenarios["nominal"]["rmse"] == pytest.approx(0.175, abs=0.005)
    assert [each["divergence_rate"] for each in scenarios.values()] == [0, 1, 1]


@pytest.mark.slow
@pytest.mark.parametrize("kind", VEHICLE)
def test_vehicle(kind):
    tables = example("vehicle")
    tables["scenarios"] = [each | {"runs": 200, "validation_runs": 1} for each in tables["scenarios"]]
    scenarios = Study(tables).evaluate(filter=kind).scenarios
    assert [each["rmse(speed)"] for each in scenarios.values()] == pytest.approx(VEHICLE[kind], rel=0.1)


@pytest.mark.slow
def test_extrapolator():
    """The variances are those of sample 200. They go on falling, to the Kalman predictor's with a known constant."""
    frame = pd.DataFrame(0.0, index=range(20_000), columns=["y1", "y2"])
    variances = filtered(load_study("extrapolator"), frame)[["x1_sd", "x2_sd"]].to_numpy() ** 2
    assert variances[200] == pytest.approx([0.0848, 0.0866], abs=5e-5)
    limit = solve_discrete_are(np.array([[0, 1], [0.05, 0.9]]).T, np.eye(2), np.diag([0.01, 0.02]), 0.8 * np.eye(2))
    assert variances[-1] == pytest.approx(np.diag(limit), abs=1e-4)

    tables = example("extrapolator", search=aiming_at("bias(x1)", "bias(x2)"))
    tables["scenarios"][0] |= {"runs": 8000, "validation_runs": 1, "steps": 220, "skip": 180}
    ours, kalman = figures(tables), Study(tables).evaluate(filter="kalman_predictor").objectives
    assert np.square([ours["rmse(x1)"], ours["rmse(x2)"]]) == pytest.approx([0.0848, 0.0866], rel=0.02)
    assert ours["bias"] < 0.01
    assert list(kalman.values()) == pytest.approx([5.224, 5.023], abs=0.005)
