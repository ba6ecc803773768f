"""The verdict, and how well the data determine each parameter."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.stats import ttest_rel
from studies import STEADY, aiming_at, cart, simulation
from walks import Q, R, expected_nll, on_log_scale, walk, walk_log

from paretune import Study
from paretune.design.analyses.parameter_intervals import from_likelihood
from paretune.design.results import Score
from paretune.design.runs.records import Findings
from paretune.design.runs.verdict import verdict_of
from paretune.design.studies.definition import Case
from paretune.problems.metrics.metric import Request
from paretune.problems.metrics.values import MetricValues, mean_of, paired_difference

TRUE = {"q": on_log_scale(baseline=Q), "r": on_log_scale(baseline=R)}


def tuning_of(tables):
    return Study(tables)._definition.using(workers=1).tuning(Case(0, {}))


def run_of(tables, out=None):
    return Study(tables).run(out, quiet=True, workers=1)


def likeliest(tuning):
    """On ever finer grids, whose designs fill the lanes."""
    centre, grid = np.log([Q, R]), np.array(np.meshgrid(*[np.linspace(-1, 1, 7)] * 2)).reshape(2, -1).T
    for width in (1.2, 0.4, 0.12, 0.04):
        points = centre + width * grid
        centre = points[tuning.assess(np.exp(points)).F.argmin()]
    return np.exp(centre)


def test_the_paired_difference_of_a_mean_is_the_paired_t_interval():
    tuning = tuning_of(cart(scenarios=simulation(runs=24, steps=50), search=aiming_at("nis")))
    designs = np.array([[0.01], [0.012]])
    values = tuning.assess(designs, in_full=True).metrics["nis"]
    ours, theirs = tuning.scenarios["runs"].by_run(designs, Request("nis"), "search")
    expected = (np.mean(ours - theirs), *ttest_rel(ours, theirs).confidence_interval())
    assert paired_difference(values, 0, 1) == pytest.approx(expected)
    assert values.low[0] < values.high[1] and expected[1] > 0, "the separate intervals cannot tell them apart"
    difference, low, _ = paired_difference(
        mean_of([values, MetricValues(*map(np.copy, values[:3]), values.left_out)]), 0, 1
    )
    assert difference - low == pytest.approx((expected[0] - expected[1]) / np.sqrt(2))


@pytest.mark.slow
def test_the_intervals_cover_the_truth_as_often_as_they_claim():
    covered, baseline = [], [0.3, 0.2]
    for seed in range(200):
        tuning = tuning_of(walk(walk_log(seed=seed), holdout=0.5))
        best = likeliest(tuning)
        q, r = from_likelihood(tuning, "nll", best).parameters.values()
        _, low, high = paired_difference(tuning.examine(np.array([best, baseline]), "final").metrics["nll"], 0, 1)
        difference = 150 * (expected_nll(*best) - expected_nll(*baseline))
        covered.append([q.low < Q < q.high, r.low < R < r.high, low < difference < high])
    assert ((np.mean(covered, axis=0) >= 0.9) & (np.mean(covered, axis=0) <= 0.99)).all(), np.mean(covered, axis=0)


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["nll", "mean_nll"])
def test_the_interval_is_near_that_of_the_profile_likelihood(objective):
    tuning = tuning_of(walk(walk_log()))

    def nll(log_q, log_r):
        return tuning.assess(np.exp([[log_q, log_r]])).F.item()

    best = minimize(lambda x: nll(*x), np.log([Q, R]), method="Nelder-Mead")

    def excess(log_q):
        return minimize_scalar(lambda log_r: nll(log_q, log_r), (-2, 0)).fun - best.fun - 1.9207

    expected = [np.exp(brentq(excess, best.x[0], best.x[0] + side, xtol=1e-3)) for side in (-2, 2)]
    found = from_likelihood(tuning_of(walk(walk_log(), search=aiming_at(objective))), objective, np.exp(best.x))
    assert [found.parameters["q"].low, found.parameters["q"].high] == pytest.approx(expected, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["q*a", "q + a"])
def test_parameters_that_act_only_together_or_not_at_all_are_named(noise):
    further = {"a": on_log_scale(), "p": on_log_scale(0.5, 2)}
    run = run_of(walk(walk_log(), parameters=further, filter={"Q": noise, "P0": "p"}))
    table, notes = run.intervals, " ".join(run._result.decision.intervals.notes)
    assert table["acts_with"].to_dict() == {"q": ["a"], "a": ["q"], "r": [], "p": []}
    assert table.loc[["q", "a", "p"], ["low", "high"]].isna().all(axis=None) and table.low["r"] < R < table.high["r"]
    assert "q and a act only together" in notes and "hardly matter within their ranges: p." in notes


@pytest.mark.slow
def test_the_jumps_of_a_gate_do_not_pass_for_a_flat_direction():
    frame = walk_log()
    frame.loc[::20, "y"] += 3
    table = run_of(walk(frame, filter={"gate": 2.5}, search=aiming_at("robust_nll"))).intervals
    assert (table.low < table.best).all() and (table.best < table.high).all() and not table.acts_with.any()


@pytest.mark.slow
def test_without_a_likelihood_the_range_ends_where_an_objective_has_moved_by_one_percent():
    tables = cart(scenarios=STEADY, search=aiming_at("j2"))
    run = run_of(tables)
    for end in run.intervals.loc["q", ["low", "high"]]:
        assert Study(tables).evaluate({"q": end}).objectives["j2"] / run.comparison.chosen["j2"] == pytest.approx(
            1.01, abs=1e-3
        )
    only_the_ratio = run_of(
        walk(
            walk_log(),
            truth=True,
            parameters={"q": on_log_scale(1e-8, 1e8), "r": on_log_scale(1e-8, 1e8)},
            filter={"P0": "r"},
            search=aiming_at("rmse"),
        )
    )
    assert only_the_ratio.intervals.acts_with.to_dict() == {"q": ["r"], "r": ["q"]}


@pytest.mark.slow
def test_the_verdict_comes_first_and_is_the_same_everywhere(paretune, tmp_path):
    run = run_of(walk(walk_log(), search=aiming_at("nll", "roughness")), tmp_path / "run")
    stored = json.loads((tmp_path / "run/design.json").read_text(encoding="utf-8"))
    assert run.verdict.outcome == stored["verdict"]["outcome"] == "better than the baseline"
    assert run.comparison["difference high"]["nll"] == stored["differences"]["nll"]["high"] < 0
    assert stored["intervals"]["parameters"]["q"]["low"] == run.intervals.low["q"]
    assert "Better than the baseline" in (tmp_path / "run/report.html").read_text(encoding="utf-8")
    _, output, _ = paretune("pick", "run", "--minimize", "roughness", "--limit", "nis <= 1e9")
    assert output.startswith("Verdict: Better than the baseline.\nroughness is")
    _, output, _ = paretune("pick", "run", "--id", run.front.id[run.front.roughness.idxmin()])
    assert output.startswith("Verdict: Keep the baseline.\nnll is")
    assert all(label in output for label in ("test data", "(search data)", "(validation data)"))


@pytest.mark.slow
def test_test_recordings_without_validation_ones_are_labelled_as_what_they_are(paretune, tmp_path):
    for seed in range(3):
        walk_log(100, seed).to_csv(tmp_path / f"log{seed}.csv", index=False)
    scenario = {"name": "s", "kind": "log", "recordings": "log*.csv", "test_recordings": "log2.csv"}
    scenario["logs"] = [{"outputs": {"y": "y"}}]
    run_of(walk("log0.csv", scenarios=[scenario], search=aiming_at("nll", "roughness")), "run")
    output = paretune("pick", "run")[1]
    assert "nll         test data" in output and "nll (search data)" in output and "validation" not in output


def test_a_baseline_that_is_the_truth_is_not_beaten():
    assert run_of(walk(walk_log(), parameters=TRUE)).verdict.outcome == "no clear difference"
    assert "optimistic" in run_of(walk(walk_log(), holdout=None)).verdict.evidence
    without = {"q": {"low": 0.01, "high": 1}}
    assert run_of(walk(walk_log(), parameters=without)).verdict.outcome == "no baseline"


@pytest.mark.parametrize(
    ("changes", "broken", "outcome", "words"),
    [
        ({"rmse": (0.5, -0.6, -0.4), "bias": (1, -0.1, 0.1)}, [], "better than the baseline", "50 % lower"),
        ({"rmse": (0.5, -0.6, -0.4), "bias": (1.5, 0.4, 0.6)}, [], "no clear difference", "trade-off"),
        ({"rmse": (0.9, -0.3, 0.1), "roughness": (0.5, -0.6, -0.4)}, [], "no clear difference", "roughness is"),
        ({"rmse": (0.9999, -2e-4, -1e-5)}, [], "no clear difference", "lower"),
        ({"rmse": (1.5, 0.4, 0.6)}, ["nis <= 2"], "better than the baseline", "The baseline breaks nis <= 2"),
        ({"rmse": (np.nan, None, None)}, ["nis <= 2"], "keep the baseline", "chosen design has no value"),
        ({"max_error": (0.99, None, None)}, [], "no clear difference", "no interval"),
    ],
)
def test_the_rules_of_the_verdict(changes, broken, outcome, words):
    findings = Findings(
        figures={name: Score(value) for name, (value, _, _) in changes.items()},
        baseline_figures=dict.fromkeys(changes, Score(1)),
        differences={name: Score(value - 1, low, high) for name, (value, low, high) in changes.items()},
    )
    verdict = verdict_of(findings, [], None, broken)
    assert verdict.outcome == outcome and words in verdict.evidence


@pytest.mark.slow
def test_divergence_counts_in_the_verdict_though_it_is_no_objective():
    run = run_of(cart(scenarios=simulation(diverged_above=0.65), parameters={"q": on_log_scale(1e-5, 10, 10)}))
    assert "runs.divergence_rate is" in run.verdict.evidence
