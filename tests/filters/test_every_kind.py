"""What holds for every kind of filter."""

import numpy as np
import pytest
from kinds import KEYS, of_kind
from studies import STEADY, aiming_at, cart_log, figures, filtered, recorded, simulation

from paretune import Study
from paretune.filters.registry import KINDS

every_kind = pytest.mark.parametrize("kind", KINDS)
LONG = simulation(runs=64, steps=600, skip=200, inputs={"push": "sin(t)"})


def test_the_suite_knows_every_kind():
    assert KEYS.keys() == KINDS.keys()


@every_kind
@pytest.mark.parametrize("noise", [{}, {"color": 0.6}, {"process_color": 0.5}], ids=["white", "sensor", "process"])
def test_its_covariance_is_honest_in_the_world_it_believes_in(kind, noise):
    # θ makes P a bound, and a disturbance that never comes makes it cautious.
    exact = {"mixed": {"theta": 0}, "pi_kalman": {"Qs": 0}, "unknown_input_pi": {"Qs": 0}}.get(kind, {})
    if kind == "gain" and noise:
        exact = {"K": [*KEYS["gain"]["K"], [0.1, 0], [0, 0.1]]}
    found = figures(of_kind(kind, scenarios=LONG, noise=noise, filter=exact))
    assert found["divergence_rate"] == 0
    assert found["nees"] == pytest.approx(1, abs=0.06)
    assert found["nis"] == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("kind", [name for name, kind in KINDS.items() if kind.steady])
def test_its_recursion_settles_at_its_steady_state(kind):
    """The innovation's covariance is H P Hᵀ + R of the prediction, with H = I here."""
    changes = {"filter": {"theta": 0}} if kind == "mixed" else {}
    exact = figures(of_kind(kind, scenarios=STEADY, search=aiming_at("j2"), **changes))
    last = filtered(Study(of_kind(kind, **changes)), cart_log(1500)).iloc[-1]
    predicted = last["yp_innovation_sd"] ** 2 + last["yv_innovation_sd"] ** 2 - 0.04 - 0.09
    assert predicted == pytest.approx(exact["j2_bound"], rel=1e-7)


@every_kind
def test_a_channel_that_is_always_missing_is_as_good_as_absent(kind):
    frame = cart_log().assign(yp=np.nan)
    keys = {"P0": 1, **({"theta": 0.05} if kind == "mixed" else {})}
    both = filtered(Study(of_kind(kind, filter=keys)), frame)
    single = {"model": {"outputs": ["yv"], "C": [0, 1]}, "noise": {"R": 0.09}}
    keys |= {"K": [0.05, 0.25]} if kind == "gain" else {}
    one = filtered(Study(of_kind(kind, filter=keys, **single)), frame.drop(columns="yp"))
    assert np.isfinite(one[["p", "v"]]).all(axis=None)
    np.testing.assert_allclose(both[one.columns], one, rtol=1e-9, atol=1e-12)


@pytest.mark.slow
@every_kind
@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_rescaling_the_states_rescales_the_results_and_nothing_else(kind, unit):
    def tables(scale, **changes):
        keys = {"P0": scale**2, "Q": f"q*{scale**2}"}
        keys |= {"mixed": {"theta": 0.5 / scale}, "gain": {"K": scale * np.array(KEYS["gain"]["K"])}}.get(kind, {})
        keys |= {"E": [scale, 0]} if "pi" in kind else {}
        model = {"B": [[0, 0], [0.1 * scale] * 2], "C": np.eye(2) / scale, "x0": [scale, 0]}
        return of_kind(kind, **changes, model=model, noise={"Q": 0.01 * scale**2}, filter=keys)

    plain, scaled = figures(tables(1)), figures(tables(unit))
    for name, value in plain.items():
        in_states = name.startswith(("rmse", "bias", "max_error", "roughness"))
        assert scaled[name] == pytest.approx(value * (unit if in_states else 1), rel=1e-7), name
    if KINDS[kind].steady:
        plain, scaled = (figures(tables(each, scenarios=STEADY, search=aiming_at("j2"))) for each in (1, unit))
        assert {name: value / unit**2 for name, value in scaled.items()} == pytest.approx(plain, rel=1e-7)


@every_kind
def test_it_runs_on_an_irregular_log_with_gaps_and_a_gate(kind):
    frame = cart_log(gaps=0.2, stamped=True)
    frame.loc[40, "yp"] = 50.0
    found = figures(of_kind(kind, scenarios=recorded(frame), search=aiming_at("nll"), filter={"gate": 8}))
    assert found["rejection_rate"] == pytest.approx(1 / frame[["yp", "yv"]].count().sum())
    assert found["longest_streak"] == 1
