import json

import numpy as np
import pandas as pd
import pytest
from studies import cart, figures, merged, refusal

from paretune import InputError, Study, open_run


def looking_up(file, **keys):
    table = {"file": file, "x": "a", "y": "b", **keys}
    model = {"C": None, "h": ["curve(p)", "v"], "tables": {"curve": table}}
    return cart(model=model, filter={"kind": "extended"}, search={"generations": 1, "refine": "none"})


def curve_of(tables):
    return Study(tables)._definition.spec.model.tables["curve"].curve


def test_a_table_from_a_file_is_interp():
    tables = looking_up(pd.DataFrame({"a": [9, -9, 0, 0], "b": [5, -20, 0.5, 0.5]}))
    written = merged(tables, model={"tables": None, "h": ["interp(p, [-9, 0, 9], [-20, 0.5, 5])", "v"]})
    assert figures(tables) == figures(written)


def test_a_long_noisy_table_is_fitted_closely():
    x = np.linspace(0, 1, 5000)
    exact = 3.4 + 0.7 * x - 0.6 * np.exp(-40 * x)
    knots, values, warnings = curve_of(
        looking_up(pd.DataFrame({"a": x, "b": exact + np.random.default_rng(0).normal(0, 5e-4, len(x))}))
    )
    assert len(knots) == 48
    assert np.abs(np.interp(x, knots, values) - exact).max() < 2e-3
    assert not warnings


def test_two_curves_in_one_file_draw_a_warning_until_one_is_selected():
    frame = pd.DataFrame({"a": [0, 1, 0, 1], "b": [0, 1, 0.5, 1.5], "way": [1, 1, -1, -1]})
    assert any("select one with `where`" in warning for warning in Study(looking_up(frame)).check())
    assert curve_of(looking_up(frame, where="way < 0")) == ([0, 1], [0.5, 1.5], [])


@pytest.mark.slow
def test_a_run_folder_keeps_the_numbers(tmp_path):
    file = tmp_path / "curve.csv"
    file.write_text("a,b\n-9,-20\n0,0.5\n9,5\n")
    Study(looking_up(file)).run(tmp_path / "run", quiet=True)
    file.write_text("a,b\n-9,-20\n9,5\n")
    with pytest.raises(InputError, match="the table curve changed"):
        Study(looking_up(file)).run(tmp_path / "run", resume=True, quiet=True)
    file.unlink()
    (exported,) = open_run(tmp_path / "run").export("json", tmp_path / "filter.json")
    assert json.loads(exported.read_text())["tables"] == {"curve": {"x": [-9, 0, 9], "y": [-20, 0.5, 5]}}


def test_refusals():
    assert "fewer than two different values of x" in refusal(looking_up(pd.DataFrame({"a": [1, 1], "b": [0, 1]})))
    assert len(refusal(looking_up("nowhere.csv")).splitlines()) == 1
    twice = merged(looking_up(pd.DataFrame({"a": [0, 1], "b": [0, 1]})), model={"h": ["curve(p, v)", "v"]})
    assert "takes one argument" in refusal(twice)
