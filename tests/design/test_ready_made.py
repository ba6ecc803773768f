"""The ready-made studies of navigation: their examples find what was simulated, and are the benchmarks' models."""

import json
import tomllib

import pytest
from studies import ROOT

from paretune.design.examples import example_tables


@pytest.mark.parametrize("name", ["attitude", "gnss_ins"])
def test_the_example_is_the_filter_that_the_benchmark_proves(name):
    example, field = example_tables(name), tomllib.loads((ROOT / f"benchmarks/field/{name}.toml").read_text("utf-8"))
    field["model"].pop("dt", None)
    assert (example["model"], example["filter"]) == (field["model"], field["filter"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "parameter", "simulated", "tolerance"),
    [("attitude", "gyro_lag", 0.004, 0.003), ("gnss_ins", "imu_lag", 0.08, 0.02), ("gnss_ins", "antenna", 0.5, 0.15)],
)
def test_the_search_finds_what_was_simulated(example_run, name, parameter, simulated, tolerance):
    design = json.loads((example_run(name) / "design.json").read_text("utf-8"))
    assert design["parameters"][parameter] == pytest.approx(simulated, abs=tolerance)
