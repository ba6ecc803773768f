"""The smoother, beside statsmodels and filterpy, and against a known truth."""

import numpy as np
import pandas as pd
import pytest
from filterpy.kalman import MerweScaledSigmaPoints, UnscentedKalmanFilter
from kinds import of_kind
from scipy.spatial.transform import Rotation
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother
from studies import aiming_at, cart, cart_log, deployment, recorded, simulation

from paretune import InputError, Study
from paretune.design.export.applying import apply

A, R = np.array([[0.98, 0.1], [0, 0.95]]), np.diag([0.04, 0.09])
SMOOTHED = ["p_smoothed", "v_smoothed", "p_smoothed_sd", "v_smoothed_sd"]


def smoothed(tables, frame):
    return apply(deployment(Study(tables)), [frame], None, smooth=True)[0]


def by_statsmodels(frame, F, H, Q, R, P0):
    size = len(F)
    peer = KalmanSmoother(2, size, design=H, obs_cov=R, transition=F, selection=np.eye(size), state_cov=Q, tolerance=0)
    peer.bind(np.ascontiguousarray(frame[["yp", "yv"]]))
    peer["state_intercept"] = np.outer(0.1 * np.eye(size)[1], frame["push"])
    peer.initialize_known(np.zeros(size), P0)
    result = peer.smooth()
    return np.c_[result.smoothed_state[:2].T, np.sqrt(np.diagonal(result.smoothed_state_cov)[:, :2])]


@pytest.mark.parametrize("keys", [{"kind": "kalman"}, {"kind": "unscented"}, {"kind": "sdre", "form": "two_step"}])
def test_it_matches_statsmodels_with_missing_channels(keys):
    frame = cart_log(5000, gaps=0.3)
    expected = by_statsmodels(frame, A, np.eye(2), 0.01 * np.eye(2), R, np.eye(2))
    np.testing.assert_allclose(smoothed(cart(filter=keys), frame)[SMOOTHED], expected, rtol=1e-8, atol=1e-10)


def test_it_matches_statsmodels_with_coloured_noise():
    frame, I, O = cart_log(gaps=0.2), np.eye(2), np.zeros((2, 2))
    F, Q, P0 = (np.block([[a, O], [O, b]]) for a, b in ((A, 0.6 * I), (0.01 * I, R), (I, R / 0.64)))
    expected = by_statsmodels(frame, F, np.hstack([I, I]), Q, O, P0)
    np.testing.assert_allclose(smoothed(cart(noise={"color": 0.6}), frame)[SMOOTHED], expected, rtol=1e-7, atol=1e-9)


def test_with_correlated_noise_it_matches_statsmodels_on_a_state_that_holds_the_sensor_noise():
    frame, I, O, S = cart_log(gaps=0.2), np.eye(2), np.zeros((2, 2)), np.array([[0.012, -0.01], [0.006, 0.02]])
    J = S @ np.linalg.inv(R)
    F, Q, P0 = np.block([[A, J], [O, O]]), np.block([[0.01 * I - J @ S.T, O], [O, R]]), np.block([[I, O], [O, R]])
    expected = by_statsmodels(frame, F, np.hstack([I, I]), Q, O, P0)
    np.testing.assert_allclose(smoothed(cart(noise={"S": S}), frame)[SMOOTHED], expected, rtol=1e-7, atol=1e-9)


def test_a_state_that_is_known_exactly_stays_as_it_is():
    table = smoothed(cart(model={"B": [0, 0]}, filter={"Q": ["q", 0], "P0": [1, 0], "x0": [0, 2]}), cart_log())
    np.testing.assert_allclose(table["v_smoothed"], 2 * 0.95 ** np.arange(80))
    assert (table["p_smoothed_sd"][:-1] < table["p_sd"][:-1]).all()


def test_the_unscented_smoother_matches_filterpy():
    def swing(x, dt=0.1):
        return np.array([x[0] + dt * x[1], x[1] - dt * np.sin(3 * x[0])])

    frame, keys = cart_log(), {"kind": "unscented", "alpha": 0.6, "kappa": 1}
    table = smoothed(cart(model={"A": None, "B": None, "f": lambda x: swing(x)}, filter=keys), frame)
    points, means, covariances = MerweScaledSigmaPoints(2, 0.6, 2, 1), [], []
    peer = UnscentedKalmanFilter(2, 2, 0.1, lambda x: x, swing, points)
    peer.Q, peer.R = 0.01 * np.eye(2), R
    for y in frame[["yp", "yv"]].to_numpy():
        peer.sigmas_f = points.sigma_points(peer.x, peer.P)
        peer.update(y)
        means.append(peer.x)
        covariances.append(peer.P)
        peer.predict()
    expected = peer.rts_smoother(np.array(means), np.array(covariances))[0]
    np.testing.assert_allclose(table[SMOOTHED[:2]], expected, atol=1e-10)


@pytest.mark.slow
def test_across_a_gap_in_pieces_it_equals_the_smoother_with_empty_samples_there():
    model = {"continuous": True, "A": None, "B": None, "f": ["v", "push - sin(p) - drag*v"]}
    full = cart_log(60).assign(push=0.5, time=0.1 * np.arange(60))
    full.loc[20:39, ["yp", "yv"]] = np.nan
    tables = cart(model=model, filter={"kind": "extended", "Q": None, "Qc": "q"}, search=aiming_at("nll"))
    with_rows, without = (smoothed(tables | {"scenarios": recorded(each)}, each) for each in (full, full.dropna()))
    # Q holds its Jacobian for a piece of two samples there, which is worth less than 1 % of a standard deviation.
    np.testing.assert_allclose(without[SMOOTHED], with_rows.loc[full.dropna().index, SMOOTHED], atol=7e-4)


def test_each_track_is_smoothed_by_itself():
    tracks = [cart_log(20, seed=seed) for seed in range(2)]
    frame = pd.concat([each.assign(id=number) for number, each in enumerate(tracks)], ignore_index=True)
    scenario = {"name": "log", "kind": "log", "logs": [{"file": frame, "track": "id"}]}
    together = smoothed(cart(scenarios=[scenario], search=aiming_at("nll")), frame)
    np.testing.assert_allclose(together[SMOOTHED], pd.concat([smoothed(cart(), each) for each in tracks])[SMOOTHED])


@pytest.mark.slow
def test_an_attitude_is_smoothed_as_a_rotation():
    random, truth = np.random.default_rng(0), [Rotation.identity()]
    for _ in range(299):
        truth.append(truth[-1] * Rotation.from_rotvec([0.2, 0.1, -0.15] + 0.01 * random.standard_normal(3)))
    truth, parts = Rotation.concatenate(truth), ["qw", "qx", "qy", "qz"]
    seen = np.hstack([truth.inv().apply(axis) for axis in np.eye(3)[:2]]) + 0.2 * random.standard_normal((300, 6))
    model = {"states": parts, "outputs": list("abcdef"), "quaternions": {"q": parts}}
    model |= {
        "f": ["qmul(q, quaternion([0.2, 0.1, -0.15]))"],
        "h": [f"rotate(conj(q), {axis})" for axis in ([1, 0, 0], [0, 1, 0])],
    }
    tables = {"model": model, "noise": {"Q": 1e-4, "R": 0.04}, "filter": {"kind": "extended", "P0": 0.01}}
    tables |= {"scenarios": simulation(), "search": aiming_at("nll")}
    table = smoothed(tables, pd.DataFrame(seen, columns=model["outputs"]))

    def error(suffix):
        q = table[[name + suffix for name in parts]].to_numpy()
        np.testing.assert_allclose(np.linalg.norm(q, axis=1), 1)
        return np.sqrt(np.mean((Rotation.from_quat(q[:, [1, 2, 3, 0]]) * truth.inv()).magnitude() ** 2))

    assert error("_smoothed") < 0.85 * error("")


@pytest.mark.parametrize("kind", ["imm", "mixed", "gain", "sdre", "unknown_input", "extrapolator"])
def test_kinds_without_a_smoother_are_refused(kind):
    with pytest.raises(InputError, match=f"not defined for the {kind} filter"):
        smoothed(of_kind(kind), cart_log())


def test_the_command_adds_the_columns(paretune):
    paretune("init", "cart_log")
    assert paretune("apply", "cart_log.toml", "cart_log.csv", "--out", "out.csv", "--smooth")[0] == 0
    table = pd.read_csv("out.csv")
    assert table["position_smoothed"].iloc[-1] == pytest.approx(table["position"].iloc[-1])
    assert table["position_smoothed_sd"].median() < 0.7 * table["position_sd"].median()
