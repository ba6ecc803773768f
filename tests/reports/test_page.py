import numpy as np
import pytest

from paretune.reports.figures.catalog import figures
from paretune.reports.page import render


@pytest.mark.parametrize(
    ("name", "present", "absent"),
    [
        ("pendulum", {"sweep", "response"}, {"parallel", "validation", "filters"}),
        ("oscillator", {"validation", "consistency", "autocorrelation", "hypervolume"}, {"sweep", "response", "plan"}),
        ("tracker", {"parallel", "matrix", "plan"}, {"sweep"}),
        ("rivals", {"front", "validation"}, {"sweep", "parameters"}),
    ],
)
def test_only_the_figures_that_apply_appear(study, name, present, absent):
    found = {key.split(":")[0] for key in figures(study(name))}
    assert present <= found and not absent & found


@pytest.mark.slow
def test_a_long_trace_is_thinned_without_hiding_its_spike(study):
    content = study("million")
    drawn = figures(content)
    for key, spike in {"consistency": 400, "estimate": 9, "measurement": 7, "innovation": 7}.items():
        values = np.concatenate([np.array(trace.y, dtype=float) for trace in drawn[f"{key}:log"].data])
        assert len(values) < 50_000 and spike in values
    assert len(render(content)) < 8_000_000


@pytest.mark.slow
def test_a_report_of_many_fronts_and_scenarios_stays_small(study):
    assert len(render(study("largest")).encode()) < 8_000_000
