"""Each warning fires where it is due, and none on a well-tuned model that is right."""

import numpy as np
import pandas as pd
import pytest
from studies import aiming_at, cart, merged, recorded, simulation
from walks import Q, R, on_log_scale, walk, walk_log

from paretune import Study


def warnings_of(tables):
    return Study(tables).run(quiet=True, workers=1).warnings


def fixed(frame, q, r, **changes):
    """The warnings on one design."""
    return " ".join(warnings_of(walk(frame, parameters=None, constants={"q": q, "r": r}, **changes)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_well_tuned_model_that_is_right_draws_no_warning(seed):
    frame = walk_log(300, seed)
    assert warnings_of(walk(frame, truth=True, filter={"gate": 4}, search=aiming_at("nll", "roughness"))) == []


@pytest.mark.slow
def test_an_inconsistent_filter_is_named_with_its_signs():
    frame = walk_log()
    too_sure = fixed(frame, Q / 10, R / 10, truth=True)
    assert "inconsistent" in too_sure and "NIS of y is 9" in too_sure and "NEES is" in too_sure
    assert "white" not in too_sure and "raw sensor" not in too_sure
    assert "NIS of y is 0.09" in fixed(frame, Q * 10, R * 10)
    assert "not white" in fixed(frame, Q / 30, R * 2)


def test_a_filter_that_is_worse_than_its_sensor_is_named_with_truth_or_without():
    frame = walk_log()
    assert "times that of the measurement y" in fixed(frame, Q / 100, R, truth=True)
    assert "times the error of repeating the last value" in fixed(frame, Q / 100, R)


@pytest.mark.slow
def test_one_hard_simulation_does_not_make_a_filter_inconsistent():
    loud = simulation(name="loud", plant={"level": 4})
    assert "inconsistent" in " ".join(warnings_of(cart(parameters=None, filter={"Q": 0.01}, scenarios=loud)))
    assert warnings_of(cart(parameters=None, filter={"Q": 0.01}, scenarios=simulation() + loud)) == []


def test_a_gate_that_locks_a_sensor_out_is_told_from_one_that_keeps_outliers_out():
    frame, gated = walk_log(q=1e-3), {"filter": {"gate": 4}}
    spiked = frame.assign(y=frame.y + 30 * (frame.index % 25 == 24))
    assert fixed(spiked, 1e-3, R, search=aiming_at("robust_nll"), **gated) == ""
    stepped = fixed(frame.assign(y=frame.y + 30 * (frame.index >= 300)), 1e-3, R, holdout=None, **gated)
    assert "locks a sensor out: it rejects 300 measurements of y in a row" in stepped
    assert "inconsistent" not in stepped


@pytest.mark.slow
@pytest.mark.parametrize(
    ("r", "noise"),
    [
        (on_log_scale(1e-3), "r"),
        (on_log_scale(1e-12), "r"),
        ({"low": -12, "high": 2, "baseline": 0}, "10**r"),
        ({"low": 0, "high": 2, "baseline": 1}, "r**2"),
        (on_log_scale(0.01, 1e4), "1/r"),
    ],
)
def test_a_variance_that_the_data_do_not_show_gets_one_piece_of_advice(r, noise):
    smoothed = walk_log(r=0).rolling(2, min_periods=1).mean()
    advice = [
        each for each in warnings_of(walk(smoothed, parameters={"r": r}, filter={"R": noise})) if " r = " in f" {each}"
    ]
    assert len(advice) == 1 and "r has collapsed" in advice[0] and "measurement noise of y" in advice[0]


@pytest.mark.slow
def test_a_bound_that_hides_the_best_value_is_to_be_widened():
    (advice,) = warnings_of(walk(walk_log(), parameters={"r": on_log_scale(0.6)}))
    assert "r = 0.6 lies on its lower bound" in advice


@pytest.mark.slow
def test_a_state_needs_no_noise_of_its_own_if_another_drives_it():
    position = np.cumsum(walk_log(r=0).y.rolling(2, min_periods=1).mean())
    model = {"states": ["p", "v"], "A": [[1, 1], [0, 1]], "C": [1, 0]}
    frame = pd.DataFrame({"y": position + np.random.default_rng(1).standard_normal(600)})
    tables = walk(frame, parameters={"own": on_log_scale(1e-6)}, model=model, filter={"Q": ["own", "q"]})
    run = Study(tables).run(quiet=True, workers=1)
    assert run.parameters["own"] < 1e-3 and run.warnings == []


def test_repeated_values_suggest_held_unless_the_sensor_is_only_coarse():
    def check(values, **column):
        tables = walk(pd.DataFrame({"y": values}))
        tables["scenarios"][0]["logs"][0]["outputs"] = {"y": {"column": "y", **column}}
        return " ".join(Study(tables).check())

    y = walk_log(120).y.to_numpy()
    assert "repeated about 5 times" in check(np.repeat(y, 5)) and "held = true" in check(np.repeat(y.round(), 5))
    assert "held = true" in check(np.repeat(y, np.random.default_rng(0).integers(1, 8, 120)))
    assert check(np.repeat(y, 5), held=True) == check(walk_log(q=0.01, r=0.02).y.round()) == ""
    assert check(np.r_[np.zeros(300), y]) == ""


def test_what_a_holdout_lacks_is_said():
    slow = pd.DataFrame({"t": np.arange(100.0), "y": walk_log(100).y})
    fast = pd.DataFrame({"t": 0.001 + np.arange(100) / 100, "z": walk_log(100, 1).y})
    logs = [{"file": each, "time": "t"} for each in (slow, fast)]
    tables = walk(slow.assign(true=0), model={"outputs": ["y", "z"], "A": 0, "C": [[1], [1]], "continuous": True})
    tables = merged(
        tables, filter={"Q": None, "Qc": "q"}, scenarios=[{"name": "s", "kind": "log", "holdout": 0.3, "logs": logs}]
    )
    found = " ".join(Study(tables).check())
    assert "held back has no z" in found and "60 % of the time" in found
    late = walk_log()
    late.loc[500:, "true"] = np.nan
    assert "the test data has no truth" in " ".join(Study(walk(late, truth=True)).check())


@pytest.mark.parametrize(
    ("model", "u", "hidden"),
    [
        ({"A": np.eye(2), "C": [[1, "u"]]}, np.random.default_rng(0).uniform(-1, 1, 300), None),
        ({"A": np.eye(2), "C": [[1, "u"]]}, 1.0 * (np.arange(300) == 101), None),
        ({"A": np.eye(2), "C": [[1, "u"]]}, np.full(300, 5.0), "a, b"),
        ({"A": np.eye(2), "C": [["cos(t)", "sin(t)"]]}, np.zeros(300), None),
        # As the heading of a navigation filter shows in its position only while it accelerates.
        ({"A": [[1, "u"], [0, 1]], "C": [[1, 0]]}, np.r_[np.zeros(150), np.ones(150)], None),
        ({"A": [[1, "u"], [0, 1]], "C": [[1, 0]]}, np.zeros(300), "b"),
    ],
)
def test_detectability_is_judged_along_the_data(model, u, hidden):
    frame = pd.DataFrame({"y": walk_log(300).y, "u": u})
    tables = walk(frame, model={"states": ["a", "b"], "inputs": ["u"], **model}, scenarios=recorded(frame))
    found = Study(tables).check()
    assert found == [] if hidden is None else f"undetectable: an error in {hidden} never" in found[0]
