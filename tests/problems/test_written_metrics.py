"""Metrics that a study writes, and truth for definitions."""

import numpy as np
import pytest
from studies import aiming_at, cart, cart_log, figures, filtered, refusal, simulation

from paretune import Study

DEFINITIONS = {"energy": "v**2/2 + drag*p", "bearing": "atan2(v, p)"}


def with_truth(truth, **changes):
    frame = cart_log(90, gaps=0.2).assign(a=np.where(np.arange(90) % 3, np.nan, 0.3), b=3.0)
    log = {"file": frame, "outputs": {"yp": "yp", "yv": "yv"}, "inputs": {"push": "push"}, "truth": truth}
    model = {"definitions": DEFINITIONS, "angles": ["bearing"]}
    study = Study(cart(model=model, scenarios=[{"name": "log", "kind": "log", "logs": [log]}], **changes))
    return study.evaluate().scenarios["log"], frame.join(filtered(study, frame))


def test_a_definition_may_have_truth():
    found, table = with_truth({"energy": "a", "bearing": "b"}, search=aiming_at("rmse", "max_error(bearing)"))
    energy = np.nanmean((table.v**2 / 2 + 0.5 * table.p - table.a) ** 2)
    bearing = np.angle(np.exp(1j * (np.arctan2(table.v, table.p) - 3)))
    assert found["rmse(energy)"] == pytest.approx(np.sqrt(energy))
    assert found["rmse"] == pytest.approx(np.sqrt(energy + np.mean(bearing**2)))
    assert found["max_error(bearing)"] == pytest.approx(np.abs(bearing).max()) and "nees" not in found


def test_without_brackets_a_metric_keeps_to_the_states():
    found, _ = with_truth({"energy": "a", "p": "b"}, search=aiming_at("rmse(p, energy)"))
    assert found["rmse"] == found["rmse(p)"]
    assert found["rmse(p, energy)"] == pytest.approx(np.hypot(found["rmse(p)"], found["rmse(energy)"]))


def test_in_a_simulation_the_world_gives_a_definitions_truth():
    tables = cart(
        constants={"gain": 2},
        model={"definitions": {"scaled": "3*p", "told": "gain + 0*p"}},
        scenarios=simulation(plant={"gain": 2.5}),
        metrics={"own": {"rms": "scaled - scaled_true"}},
        search=aiming_at("rmse(scaled)", "bias(told)"),
    )
    found = figures(tables)
    assert found["rmse(scaled)"] == pytest.approx(3 * found["rmse(p)"]) == found["own"]
    assert found["bias(told)"] == pytest.approx(0.5)


def test_a_written_metric_counts_the_samples_that_have_what_it_uses():
    metrics = {
        "miss": {"mean": "abs(p - p_true)"},
        "peak": {"max": "abs(p_error)/p_sd"},
        "both": {"rms": "size*level", "definitions": {"size": "yp_innovation/yp_innovation_sd + yv_predicted"}},
        "work": {"sum": "energy*push*dt + t + q"},
        "lag": {"mean": "yp - p"},
    }
    found, table = with_truth({"p": "a"}, metrics=metrics, search=aiming_at("miss", "worst(peak)"))
    expected = {
        "miss": (table.p - table.a).abs().mean(),
        "peak": ((table.p - table.a).abs() / table.p_sd).max(),
        "both": 0.04 * np.sqrt(table.eval("(yp_innovation/yp_innovation_sd + yv - yv_innovation)**2").mean()),
        "work": table.eval("(v**2/2 + 0.5*p)*push*0.1 + t + 0.01").sum(),
        "lag": (table.yp - table.p).mean(),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("metrics", "objective", "message"),
    [
        ({"own": {"mean": "p - p_ture"}}, "own", "metrics.own.mean: unknown name 'p_ture'. Did you mean 'p_true'"),
        ({"own": {"mean": "a", "definitions": {"a": "1 +"}}}, "nll", "metrics.own.definitions.a: "),
        ({"own": {"mean": "p", "max": "p"}}, "own", "exactly one of"),
        ({"own": {"mean": "v_error"}}, "own", "own needs the truth of v"),
        ({"own": {"mean": "p"}}, "own(p)", "takes no names"),
        ({"own": {"mean": "p"}}, "onw", "Did you mean 'own'"),
        ({"rmse": {"mean": "p"}}, "nll", "metrics.rmse: the name is taken"),
        ({}, "rmse(energy)", "needs the truth of energy"),
        ({}, "nees(energy)", "there is no state 'energy'"),
    ],
)
def test_a_wrong_metric_is_refused(metrics, objective, message):
    log = {"file": cart_log(), "outputs": {"yp": "yp"}, "inputs": {"push": "push"}, "truth": {"p": "yp"}}
    scenarios = [{"name": "log", "kind": "log", "logs": [log]}]
    tables = cart(model={"definitions": DEFINITIONS}, scenarios=scenarios, metrics=metrics, search=aiming_at(objective))
    assert message in refusal(tables)
