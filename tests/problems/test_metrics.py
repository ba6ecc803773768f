"""Each metric beside its definition, worked out in NumPy from the filter's estimates."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from studies import aiming_at, cart, cart_log, figures, filtered, recorded, simulation

from paretune import Metric, Study

EVERY = ("rmse", "settling_time", "nis_error", "nees_error", "robust_nll", "nis(yv)", "roughness(v)", "bias(p)")


def test_metrics_on_a_log_follow_their_definitions():
    frame = cart_log(200, gaps=0.2)
    truth = frame[["yp", "yv"]].interpolate().to_numpy() + np.array([0.1, 0])
    # Two separate channels, so that the standard deviations tell the whole of P and S.
    model, skip = {"A": [[0.9, 0], [0, 0.8]], "B": [0, 0]}, 7
    scenarios = recorded(frame.assign(true_p=truth[:, 0], true_v=truth[:, 1]), skip=skip, settled_below=0.45)
    scenarios[0]["logs"][0] |= {
        "outputs": {"yp": "yp", "yv": "yv"},
        "inputs": {"push": "push"},
        "truth": {"p": "true_p", "v": "true_v"},
    }
    study = Study(cart(model=model, scenarios=scenarios, search=aiming_at(*EVERY)))
    table = filtered(study, frame)

    def pair(layout, names):
        return table[[layout.format(name) for name in names]].to_numpy()

    x, innovation, deviation = (
        pair("{}", "pv"),
        pair("{}_innovation", ["yp", "yv"]),
        pair("{}_innovation_sd", ["yp", "yv"]),
    )
    correction, error, z = (
        (x - np.vstack([[0, 0], x[:-1] * [0.9, 0.8]]))[skip:],
        (x - truth)[skip:],
        innovation / deviation,
    )
    size, measured = np.linalg.norm(error, axis=1), np.isfinite(z[skip:]).any(axis=1)
    nis, nees = np.nanmean(z[skip:] ** 2), np.mean((error / pair("{}_sd", "pv")[skip:]) ** 2)
    correlations = []
    for channel in z.T:
        series, first = channel[np.isfinite(channel)], np.isfinite(channel[:skip]).sum()
        padded = np.r_[np.zeros(4), series]
        correlations += [
            series[first:] @ padded[4 + first - lag : -lag] / (series[first:] ** 2).sum() for lag in (1, 2, 3, 4)
        ]
    expected = {
        "rmse": np.sqrt(np.mean(size**2)),
        "rmse(v)": np.sqrt(np.mean(error[:, 1] ** 2)),
        "bias": np.linalg.norm(error.mean(axis=0)),
        "bias(p)": abs(error[:, 0].mean()),
        "max_error": size.max(),
        "settling_time": 0.1 * (skip + np.flatnonzero(size > 0.45)[-1]),
        "nll": -np.nansum(stats.norm.logpdf(innovation, scale=deviation)[skip:]),
        "mean_nll": -np.nanmean(stats.norm.logpdf(innovation, scale=deviation)[skip:]),
        "robust_nll": -np.nansum(stats.t.logpdf(innovation, 4, scale=deviation)[skip:]),
        "nis": nis,
        "nis(yv)": np.nanmean(z[skip:, 1] ** 2),
        "nis_error": abs(np.log(nis)),
        "nees": nees,
        "nees_error": abs(np.log(nees)),
        "innovation_rms": np.sqrt(np.nanmean(innovation[skip:] ** 2, axis=0).sum()),
        "whiteness": np.sqrt(np.mean(np.square(correlations))),
        "roughness": np.sqrt((correction[measured] ** 2).sum(axis=1).mean()),
        "roughness(v)": np.sqrt((correction[measured, 1] ** 2).mean()),
    }
    found = study.evaluate().scenarios["log"]
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-9)


def test_rejecting_data_buys_no_better_score():
    tables = cart(scenarios=recorded(cart_log(300)), search=aiming_at("nll"))
    open_gate, shut = (figures(tables | {"filter": tables["filter"] | {"gate": gate}}) for gate in (100, 0.01))
    assert open_gate["rejection_rate"] == 0 and shut["rejection_rate"] > 0.9
    assert shut["longest_streak"] > 50
    for name in ("nll", "robust_nll", "innovation_rms", "roughness"):
        assert shut[name] > open_gate[name]


def test_the_rate_has_a_wilson_interval():
    result = Study(cart(scenarios=simulation(runs=70, diverged_above=0.5))).evaluate()
    rate = result.scenarios["runs"]["divergence_rate"]
    assert 0.1 < rate < 0.9
    expected = stats.binomtest(round(70 * rate), 70).proportion_ci(method="wilson")
    assert result.intervals["runs"]["divergence_rate"] == pytest.approx(tuple(expected))


@pytest.mark.slow
def test_intervals_cover_the_truth_as_often_as_they_claim():
    tables = cart(scenarios=simulation(runs=40, steps=60, skip=30, validation_runs=1), search=aiming_at("nis"))
    tuning = Study(tables).problem()._tuning
    runs, covered = tuning.scenarios["runs"].runs, []
    for runs._seed in range(300):
        runs._groups.clear()
        _, low, high = tuning.assess(np.array([[0.01]]), in_full=True).metrics["nis"][:3]
        covered.append(low[0] < 1 < high[0])
    assert 0.91 < np.mean(covered) < 0.99


def test_objectives_take_the_mean_or_the_worst_over_scenarios():
    scenarios = [*simulation(name="calm"), *simulation(name="very.loud", plant={"level": 1})]
    goals = aiming_at("calm.rmse(p)", "very.loud.rmse(p)", "rmse( p )", "worst(rmse(p))")
    calm, loud, mean, worst = Study(cart(scenarios=scenarios, search=goals)).evaluate().objectives.values()
    assert calm < loud == worst
    assert mean == pytest.approx((calm + loud) / 2)


def test_users_metrics_are_compiled_like_the_others():
    metrics = [Metric("own_rms", lambda sample: sample.error[0], "rms", needs_truth=True)]
    metrics += [Metric(f"own_{how}", lambda sample: sample.error[0] ** 2, how, True) for how in ("mean", "sum", "max")]
    found = figures(cart(search=aiming_at("max_error(p)", *(each.name for each in metrics))), metrics=metrics)
    rmse = found["rmse(p)"]
    expected = [rmse, rmse**2, 200 * rmse**2, found["max_error(p)"] ** 2]
    assert [found[each.name] for each in metrics] == pytest.approx(expected)


def _constant_level(frame, **keys):
    log = {"file": frame, "outputs": {"a": "a", "b": "b"}, "truth": {"x": "true_x", "y": "true_y"}}
    return {
        "model": {"states": ["x", "y"], "outputs": ["a", "b"], "A": np.eye(2), "C": np.eye(2)},
        "filter": {"kind": "kalman", "Q": 0, "R": 1, "x0": ["a", "b"]},
        "scenarios": [{"name": "log", "kind": "log", "logs": [log], **keys}],
    }


@pytest.mark.parametrize("how", ["mean", "rms", "sum", "max"])
@pytest.mark.parametrize("other_truth", [np.nan, 5.0])
def test_a_users_metric_counts_only_samples_with_the_truth_that_it_uses(how, other_truth):
    frame = pd.DataFrame({"a": 1.0, "b": 2.0, "true_x": [0.75, np.nan] * 10, "true_y": other_truth})
    metrics = [
        Metric("by_truth", lambda sample: sample.estimate[0] - sample.truth[0], how, needs_truth=True),
        Metric("by_error", lambda sample: sample.error[0], how, needs_truth=True),
    ]
    found = figures(_constant_level(frame) | {"search": aiming_at("by_truth", "by_error")}, metrics=metrics)
    assert found["by_truth"] == found["by_error"] == pytest.approx(2.5 if how == "sum" else 0.25)


def test_data_without_truth_has_no_error_rather_than_a_zero_one():
    frame = pd.DataFrame({"a": 1.0, "b": 2.0, "true_x": [0.5] * 10 + [np.nan] * 10, "true_y": np.nan})
    goals = aiming_at("max_error", "settling_time", "own")
    metrics = [Metric("own", lambda sample: sample.error[0], "sum", needs_truth=True)]
    result = Study(_constant_level(frame, holdout=0.5) | {"search": goals}, metrics=metrics).evaluate()
    assert result.objectives == pytest.approx({"max_error": 0.5, "settling_time": 9, "own": 5})
    assert set(result.validation.values()) == {None}


@pytest.mark.parametrize("sentinel", [np.finfo(float).max, 1e200])
@pytest.mark.parametrize("kind", ["kalman", "unscented"])
def test_a_huge_reported_variance_marks_a_missing_value(sentinel, kind):
    frame, ignored = cart_log(60).assign(push=0.04), np.arange(60) % 7 == 3
    tables = cart(model={"B": [0, 0]}, filter={"kind": kind, "R": ["4*push", 0.09]}, search=aiming_at("nll"))
    marked, missing = (frame.assign(push=frame.push.mask(ignored, sentinel)), frame.assign(yp=frame.yp.mask(ignored)))
    assert figures(tables | {"scenarios": recorded(marked)}) == pytest.approx(
        figures(tables | {"scenarios": recorded(missing)})
    )


@pytest.mark.parametrize("variance", [1e120, 1e-120])
def test_the_likelihood_of_many_extreme_variances_is_finite(variance):
    names = list("abcde")
    tables = {
        "model": {"states": ["x"], "outputs": names, "A": 1, "C": [0] * 5},
        "filter": {"kind": "kalman", "Q": 1, "R": variance},
        "scenarios": recorded(pd.DataFrame(np.zeros((3, 5)), columns=names)),
    }
    assert figures(tables | {"search": aiming_at("nll")})["nll"] == pytest.approx(7.5 * np.log(2 * np.pi * variance))
