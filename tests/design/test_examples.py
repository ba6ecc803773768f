"""The bundled examples, run in full."""

import json

import numpy as np
import pandas as pd
import pytest

from paretune import open_run
from paretune.design.examples import example_paths


def table(folder, name="front"):
    return pd.read_csv(folder / f"{name}.csv")


@pytest.mark.parametrize("name", example_paths())
def test_each_gives_a_front_a_design_and_a_small_report(example_run, name):
    folder = example_run(name)
    design, front = json.loads((folder / "design.json").read_text()), table(folder).set_index("id")
    assert front.loc[design["id"], [*design["parameters"]]].to_dict() == pytest.approx(design["parameters"], 1e-13)
    assert front.loc[design["id"], [*design["objectives"]]].to_dict() == pytest.approx(design["objectives"], 1e-13)
    assert np.isfinite(front[[*design["objectives"]]]).all(axis=None)
    assert (folder / "report.html").stat().st_size < 8_000_000


def test_the_pendulums_fronts_reach_from_the_kalman_end_to_theta_max(example_run):
    fronts = table(example_run("pendulum")).groupby("zeta")
    expected = {0.2: (3.1641762, 0.203085), 0.5: (6.1892635, 0.161647), 0.9: (45.94579, 0.064499)}
    for zeta, (j2, largest) in expected.items():
        front = fronts.get_group(zeta)
        assert len(front) >= 40 and front["j2"].is_monotonic_increasing and front["jinf"].is_monotonic_decreasing
        assert front["j2"].min() == pytest.approx(j2, rel=1e-3)
        assert 0.99 * largest < front["theta"].max() < largest


def test_the_pendulums_tables_on_coloured_noise(example_run):
    white = table(example_run("pendulum"), "analyses/white_noise")
    assert list(white["ζ"]) == [0, 0.2, 0.4, 0.6, 0.7, 0.9]
    assert list(white["colour modelled"]) == pytest.approx(
        [2.344082, 3.164176, 4.755260, 8.537393, 12.784875, 45.945790], rel=1e-6
    )
    assert list(white["taken for white"]) == pytest.approx(
        [2.344082, 3.190282, 4.943999, 9.579627, 15.509928, 93.227197], rel=1e-6
    )
    assert list(table(example_run("pendulum"), "analyses/seven_points")["point"]) == list("ABCDEFG") * 3


def test_the_oscillator_has_an_accurate_and_a_safe_design_on_fresh_noise(example_run):
    front = table(example_run("oscillator"))
    assert front["validation nominal.rmse"].min() <= 0.12
    assert front["validation divergence_rate"].min() <= 0.02


def test_the_oscillators_default_choice_is_safe_in_every_scenario(example_run):
    folder = example_run("oscillator")
    chosen = table(folder).set_index("id").loc[json.loads((folder / "design.json").read_text())["id"]]
    rates = chosen.filter(like=".divergence_rate")
    assert len(rates) == 3 and rates.max() < 0.05


@pytest.mark.parametrize("name", example_paths())
def test_none_draws_a_warning_that_its_study_could_avoid(example_run, name):
    # The oscillator's filters are not told of the loud sensor, so they cannot be both safe and consistent.
    inherent = ("The chosen design diverges", "The chosen filter is inconsistent") if "oscillator" in name else ()
    assert [each for each in open_run(example_run(name)).warnings if not each.startswith(inherent)] == []


def test_the_oscillators_stability_constants_are_near_the_papers(example_run):
    baseline = table(example_run("oscillator"), "analyses/stability").set_index("quantity")["baseline"]
    # These are maxima over 32 runs. The reference values are their lower limits.
    assert 1.0001 <= baseline["a: largest ‖A‖"] < 1.003
    assert 1.4469 <= baseline["c: largest ‖C‖"] < 1.6
    assert 5.4 <= baseline["p₊: largest eigenvalue of P"] < 6
    assert baseline["measured final mean square error"] < baseline["bound on the final mean square error"]


def test_a_free_gain_beats_the_theta_family(example_run):
    fronts = table(example_run("pendulum_gain")).groupby("filter")
    for name, expected in (("gain", [True, True]), ("mixed", [False, False])):
        front = fronts.get_group(name)
        assert [
            front.query(f"jinf <= {jinf}")["j2"].min() <= j2 for jinf, j2 in ((61.6, 7.6), (46.5, 11.6))
        ] == expected


def test_three_nonlinear_filters_are_compared(example_run):
    assert set(table(example_run("oscillator_filters"))["filter"]) == {"sdre", "extended", "unscented"}


def test_the_generated_log_gives_back_its_noise(example_run):
    likeliest = table(example_run("cart_log")).sort_values("nll").iloc[0]
    chosen = json.loads((example_run("cart_log") / "design.json").read_text())["parameters"]
    assert list(likeliest[["q", "r"]]) == pytest.approx([0.02, 0.0025], rel=0.3)
    assert 0.01 < chosen["q"] < likeliest["q"] and chosen["r"] == pytest.approx(0.0025, rel=0.3)


def test_the_robots_logs_give_back_the_noise_and_the_scale_of_its_ranges(example_run):
    found = json.loads((example_run("wheeled_robot") / "design.json").read_text())["parameters"]
    assert found["range_sd"] == pytest.approx(0.3, rel=0.2) and found["range_scale"] == pytest.approx(1.05, abs=0.005)


def test_the_tuned_box_tracker_beats_its_baseline_on_every_kind_of_data(example_run):
    losses = table(example_run("box_tracker"), "analyses/recordings").groupby("data").mean(numeric_only=True)
    assert len(losses) == 3 and (losses["chosen iou_loss"] < 0.8 * losses["baseline iou_loss"]).all()


def test_the_battery_finds_its_charge_and_its_resistance(example_run):
    design = json.loads((example_run("battery") / "design.json").read_text())
    assert design["parameters"]["r0"] == pytest.approx(0.021, rel=0.05)
    assert table(example_run("battery")).set_index("id").loc[design["id"], "validation rmse"] < 0.005
