"""The simulated world does what its keys say."""

import numpy as np
import pytest
from scipy import stats
from studies import STEADY, aiming_at, cart, example, figures, refusal, simulation

from paretune import Study
from paretune.problems.scenarios import runs


def world(*, noise=None, model=None, **keys):
    """(samples, runs, size) of what the filter is fed, with the sensor noise as "v"."""
    tuning = (
        Study(cart(scenarios=simulation(steps=1500, **keys), noise=noise or {}, model=model or {})).problem()._tuning
    )

    def probe(sample):
        return {
            "x": sample.truth,
            "v": sample.measurement - sample.truth,
            "present": sample.present,
            "u": sample.inputs,
        }

    return tuning.scenarios["runs"].trace(np.array([0.01]), probe, 32)


def test_noise_has_the_covariance_and_colour_asked_for():
    R = np.array([[0.04, 0.03], [0.03, 0.09]])
    v = world(noise={"R": R, "color": 0.6})["v"]
    np.testing.assert_allclose(np.cov(v.reshape(-1, 2).T), R / (1 - 0.36), rtol=0.05)
    assert np.mean(v[1:] * v[:-1]) / np.mean(v**2) == pytest.approx(0.6, abs=0.01)


def test_heavy_tails_keep_the_variance():
    v = world(tails=7)["v"][..., 0].ravel()
    assert stats.kstest(v / 0.2 / np.sqrt(5 / 7), stats.t(7).cdf).pvalue > 0.01
    assert stats.kstest(v / 0.2, "norm").pvalue < 1e-6


def test_outliers_and_dropouts_leave_the_other_noise_as_it_was():
    clean, dirty = world(), world(outliers={"rate": 0.1, "size": 20}, dropouts=[0.3, 0])
    added = (dirty["v"] - clean["v"])[..., 0]
    hit = np.abs(added) > 1e-12
    assert hit.mean() == pytest.approx(0.1, abs=0.01)
    assert added[hit].std() == pytest.approx(20 * 0.2, rel=0.05)
    assert dirty["present"].mean(axis=(0, 1)) == pytest.approx([0.7, 1], abs=0.01)


def test_noise_levels_spread_between_runs():
    levels = world(noise_spread=0.5)["v"].std(axis=0) / [0.2, 0.3]
    assert 0.45 < levels.min() < 0.65 and 1.35 < levels.max() < 1.6
    np.testing.assert_allclose(levels[:, 0], levels[:, 1], rtol=0.12)


def test_inputs_disturbance_mismatch_and_first_state():
    keys = {"inputs": {"push": "cos(t)"}, "disturbance": [0.5, 0], "plant": {"drag": "2*drag"}, "x0_covariance": [4, 0]}
    trace = world(noise={"Q": 0}, model={"x0": [10, 1]}, **keys)
    x, u = trace["x"], trace["u"]
    np.testing.assert_allclose(u[:, 0, 0], np.cos(0.1 * np.arange(1500)), atol=1e-12)
    np.testing.assert_allclose(
        x[1:], x[:-1] @ np.array([[0.98, 0.1], [0, 0.9]]).T + u[:-1] * [0, 0.1] + [0.5, 0], atol=1e-12
    )
    assert x[0, :, 0].std() == pytest.approx(2, rel=0.35) and (x[0, :, 1] == 1).all()


def test_feedback_places_the_poles():
    x = world(noise={"Q": 0}, model={"x0": [1, 1]}, feedback={"poles": [[0.6, 0.3]]})["x"][:6, 0]
    closed = np.linalg.lstsq(x[:-1], x[1:], rcond=None)[0]
    assert sorted(np.linalg.eigvals(closed), key=np.imag) == pytest.approx([0.6 - 0.3j, 0.6 + 0.3j])


def test_a_mismatched_steady_state_agrees_with_its_simulation():
    keys = {"plant": {"drag": 3, "level": 0.2}, "feedback": {"poles": [0.9, 0.7]}}
    scenarios = [STEADY[0] | keys, *simulation(runs=256, steps=800, skip=200, **keys)]
    result = Study(cart(scenarios=scenarios, filter={"kind": "sdre"}, search=aiming_at("j2"))).evaluate()
    low, high = result.intervals["runs"]["rmse"]
    assert low**2 < result.objectives["j2"] < high**2


@pytest.mark.slow
def test_a_world_that_depends_on_a_parameter_scores_like_one_with_that_constant():
    scenarios = simulation(steps=700, skip=600, dropouts=0.1)
    tuned = cart(
        constants={"drag": None}, parameters={"drag": {"low": 0.1, "high": 2, "baseline": 0.5}}, scenarios=scenarios
    )
    assert figures(tuned, {"drag": 1.5}) == pytest.approx(figures(cart(scenarios=scenarios), {"drag": 1.5}), rel=1e-9)


def test_runs_that_are_not_kept_in_memory_are_the_same_runs(monkeypatch):
    tables = cart(scenarios=simulation(runs=70, steps=600))
    kept = figures(tables)
    monkeypatch.setattr(runs, "_KEPT_BYTES", 0)
    assert figures(tables) == kept


def test_validation_and_final_runs_are_fresh():
    result = Study(cart()).evaluate()
    found = [each["rmse"] for each in (result.objectives, result.validation, result.final)]
    assert len(set(found)) == 3 and found == pytest.approx([found[0]] * 3, rel=0.05)


def test_runs_whose_plant_blows_up_are_left_out_and_reported():
    model = {"states": ["x"], "outputs": ["y"], "f": "x**3", "h": "x"}
    tables = {"model": model, "noise": {"Q": 1e-6, "R": 0.01}, "filter": {"kind": "extended", "Q": 1}}
    scenarios = simulation(runs=200, x0_covariance=1, diverged_above=5)
    result = Study(tables | {"scenarios": scenarios, "search": aiming_at("divergence_rate")}).evaluate()
    lost = int(result.warnings[0].split("blew up in ")[1].split()[0])
    assert lost == pytest.approx(200 * 2 * stats.norm.sf(1), abs=20)
    assert result.objectives["divergence_rate"] == 0


@pytest.mark.slow
def test_an_unstable_plant_is_an_error_that_names_the_remedy():
    message = refusal(example("pendulum", scenarios=simulation(steps=2000), search=aiming_at("rmse")))
    assert "plant blows up" in message and "feedback" in message
