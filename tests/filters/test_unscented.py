"""The unscented filter where angles are wide and coordinates are large."""

import numpy as np
import pandas as pd
import pytest
from studies import aiming_at, figures, filtered, recorded

from paretune import Study


def on_log(frame, model, **keys):
    return Study({"model": model, "filter": keys, "scenarios": recorded(frame), "search": aiming_at("nll")})


@pytest.mark.parametrize("yaw", ["yaw + 4*rate", "atan2(sin(yaw + 4*rate), cos(yaw + 4*rate))"])
def test_it_equals_the_extended_filter_through_an_unknown_heading_and_an_outage(yaw):
    random = np.random.default_rng(0)
    z = (1 + 0.2 * np.arange(60) + 0.05 * random.standard_normal(60) + np.pi) % (2 * np.pi) - np.pi
    z[1:3] = z[20:50] = np.nan
    frame = pd.DataFrame({"z": z})
    model = {"states": ["yaw", "rate"], "outputs": ["z"], "angles": ["yaw", "z"], "f": [yaw, "rate"], "h": "yaw"}
    unscented, extended = (
        filtered(on_log(frame, model, kind=kind, Q=[1e-4, 1e-3], R=0.0025, P0=[9, 1]), frame)
        for kind in ("unscented", "extended")
    )
    assert extended["yaw_sd"][49] > np.pi
    pd.testing.assert_frame_equal(unscented, extended, rtol=1e-8, atol=1e-9)


def test_it_finds_an_unknown_heading_from_positions_alone():
    model = {
        "states": ["x", "y", "yaw", "a", "b"],
        "outputs": ["zx", "zy"],
        "angles": ["yaw"],
        "f": ["x + cos(yaw)", "y + sin(yaw)", "yaw", "a", "b"],
        "h": ["x", "y"],
    }
    runs = {"name": "runs", "kind": "simulation", "runs": 32, "steps": 30, "skip": 20}
    tables = {
        "model": model | {"x0": [0, 0, 1, 0, 0]},
        "noise": {"Q": 1e-4, "R": 0.01},
        "filter": {"kind": "unscented", "x0": 0, "P0": [0.01, 0.01, np.pi**2 / 3, 1, 1]},
    }
    found = figures(tables | {"scenarios": [runs], "search": aiming_at("rmse")})
    assert found["rmse(yaw)"] < 0.05


def test_a_tiny_alpha_gives_the_same_estimates_at_map_coordinates_as_near_the_origin():
    random, k = np.random.default_rng(1), np.arange(200)
    near = pd.DataFrame({"z": 0.1 * k + 0.01 * random.standard_normal(200)})
    model = {"states": ["p", "v"], "outputs": ["z"], "f": ["p + 0.1*sinh(v)", "v"], "h": "p + 0.05*sin(v)"}
    keys = {"kind": "unscented", "alpha": 1e-4, "Q": [1e-6, 1e-3], "R": 1e-4, "x0": ["z", 0]}
    here, there = (filtered(on_log(frame, model, **keys), frame) for frame in (near, near + 5.4e6))
    np.testing.assert_allclose(there["p"] - 5.4e6, here["p"], atol=1e-6)
    np.testing.assert_allclose(there[["v", "p_sd", "v_sd"]], here[["v", "p_sd", "v_sd"]], atol=1e-6)
