"""Settings that lose digits are named, and the same settings are left alone where they lose none."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter
from studies import aiming_at, recorded

from paretune import Study

SEASONS = np.array([[1, 1, 0, 0, 0], [0, 1, 0, 0, 0], [0, 0, -1, -1, -1], [0, 0, 1, 0, 0], [0, 0, 0, 1, 0]], float)
C, Q = np.array([[1.0, 0, 1, 0, 0]]), np.diag([0.01, 1e-4, 1e-3, 0, 0])
Y = 1000 + np.tile([1, -2, 3, -2], 15) + 0.2 * np.random.default_rng(0).standard_normal(60)


def seasonal(P0):
    setup, scenarios = {"kind": "kalman", "Q": Q, "R": 0.04, "P0": P0}, recorded(pd.DataFrame({"y1": Y}), skip=5)
    return Study({"model": {"A": SEASONS, "C": C}, "filter": setup, "scenarios": scenarios, "search": aiming_at("nll")})


@pytest.mark.parametrize("P0", [1e9, 1e14, 1e20, 1e100])
def test_a_huge_p0_gives_the_diffuse_likelihood_or_a_warning(P0):
    peer = KalmanFilter(1, 5, design=C, obs_cov=[[0.04]], transition=SEASONS, selection=np.eye(5), state_cov=Q)
    peer.bind(Y[:, None])
    peer.initialize_diffuse()
    result = seasonal(P0).evaluate()
    named = [each for each in result.warnings if "filter.P0" in each and "Lower P0 to 1e+07" in each]
    assert bool(named) == (P0 > 1e9)
    if not named:
        assert result.objectives["nll"] == pytest.approx(-peer.filter().llf_obs[5:].sum(), abs=1e-3)


def test_a_huge_p0_that_loses_nothing_gets_no_warning():
    tables = {"model": {"A": np.eye(1), "C": np.eye(1)}, "filter": {"kind": "kalman", "Q": 0.01, "R": 0.04, "P0": 1e14}}
    study = Study(tables | {"scenarios": recorded(pd.DataFrame({"y1": Y})), "search": aiming_at("nll")})
    assert study.evaluate().warnings == []


@pytest.mark.parametrize(("h", "lost"), [("hypot(p, 100)", True), ("p", False)])
def test_a_tiny_alpha_is_named_where_it_loses_digits(h, lost):
    frame = pd.DataFrame({"z": 5.4e6 + 0.1 * np.arange(100) + 0.01 * np.random.default_rng(0).standard_normal(100)})
    model = {"states": ["p", "v"], "outputs": ["z"], "f": ["p + 0.1*v", "v"], "h": h}
    setup = {"kind": "unscented", "alpha": 1e-4, "Q": [1e-6, 0.05], "R": 1e-4, "x0": ["z", 0]}
    study = Study({"model": model, "filter": setup, "scenarios": recorded(frame), "search": aiming_at("nll")})
    assert any("filter.alpha" in each and "α" in each for each in study.evaluate().warnings) == lost
