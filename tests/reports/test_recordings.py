"""A row for each recording, and the worst one opened."""

import numpy as np
import pytest
from studies import cart, cart_log, figures, recorded

from paretune import Study
from paretune.design.analyses.recordings import _worst_first
from paretune.problems.metrics.metric import Request
from paretune.problems.scenarios.scenario import RecordingValues
from paretune.reports.recordings import overview, table_data


@pytest.mark.slow
def test_each_recording_has_a_row_and_the_worst_is_drawn():
    """The noisy one is short, so that another has the greatest sum."""
    frames = [cart_log(length, seed=seed) for seed, length in enumerate([900, 60, 20, 50, 70, 40])]
    frames[2][["yp", "yv"]] *= 2
    scenario = {"name": "log", "kind": "log", "recordings": frames, "logs": [{}], "holdout": 0.5}
    search = {"objectives": ["roughness", "nll"], "population": 8, "generations": 2}
    run = Study(cart(scenarios=[scenario], search=search)).run(quiet=True)
    table = run.analyses["recordings"].set_index("samples")
    assert sorted(table.index) == sorted(map(len, frames)) and set(table["data"]) == {"search", "validation", "test"}
    assert table.index[0] == 20 and table["chosen nll"].idxmax() == 900
    alone = cart(scenarios=recorded(frames[3]), search=search)
    for design, values in (("chosen", run.parameters), ("baseline", None)):
        expected = figures(alone, values)
        assert table.loc[50, f"{design} nll per sample"] == pytest.approx(expected["nll"] / 50)
        assert table.loc[50, f"{design} roughness"] == pytest.approx(expected["roughness"])
    tested = table[table["data"] == "test"]
    assert tested["chosen nll"].mean() == pytest.approx(run.comparison.loc["nll", "chosen"])
    np.testing.assert_allclose(run.figures()["measurement:log"].data[0].y, frames[2]["yp"])


def test_a_recording_that_diverges_is_the_worst_and_one_without_a_value_is_not():
    values = np.array([[1, np.nan, 3, np.nan], [2, np.nan, np.nan, 5]])
    diverged = np.array([[False, False, False, True], [False, False, True, False]])
    data = ["search", "search", "final", "final"]
    table = _worst_first(
        "log", RecordingValues([0, 1, 2, 3], list("abcd"), data, [9] * 4, {Request("rmse"): values}, diverged)
    )
    assert table_data(table)["rows"] == [
        ("d", "test", "9", "diverged", "5"),
        ("c", "test", "9", "3", "diverged"),
        ("a", "search", "9", "1", "2"),
        ("b", "search", "9", "–", "–"),
    ]
    assert "in 1 of 2 test and 1 of 2 search recordings. The chosen design diverges in 1 recording." in overview(table)
